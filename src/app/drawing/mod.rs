//! From what is drawn with the pointer to the keys of an ordinary case.

mod dimensions;
mod keys;
mod shape;

pub use keys::{Drawing, blank_case};
pub use shape::Shape;
