//! A run: its steps, and the frames that they yield.

mod tangle;

pub use tangle::Tangle;
