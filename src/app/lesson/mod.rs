//! Lessons: text files whose steps set up a scene, explain it, and claim things of its runs.

mod check;
mod claim;
mod figure;
mod library;
mod model;
mod profile;
mod prose;
mod quote;
mod read;
mod syntax;
#[cfg(test)]
mod tests;

pub use figure::{Figure, written};
pub use library::LESSONS;
pub use model::{Lesson, LessonStep, Look, Passage};
pub use profile::Profile;
pub use prose::{Piece, Prose, Quote};
pub use quote::{LiveNumbers, Readings};
