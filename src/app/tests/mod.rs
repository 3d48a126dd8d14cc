//! The window as a user meets it, through its accessibility tree.

mod analysis;
mod comparing;
mod editing;
mod files;
pub(super) mod harness;
mod looks;
mod playing;
mod plotting;
mod tangles;
