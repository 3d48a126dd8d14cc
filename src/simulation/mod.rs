//! A run: its steps, and the frames that they yield.

mod algorithm;
mod bounds;
mod clock;
mod frame;
mod gestures;
#[cfg(feature = "gui")]
pub mod history;
mod readings;
mod run;
mod stop;
mod tangle;
#[cfg(test)]
mod tests;
#[cfg(feature = "gui")]
pub mod worker;

pub use frame::{Diagnostics, Frame};
pub use readings::Measures;
pub use run::Simulation;
pub use stop::Stop;
pub use tangle::{Tangle, TangleKind};

pub use crate::fem::dmp::{DmpCondition, DmpOutcome, DmpReport};
pub use crate::fem::{Precision, Stabilizer};
pub mod outcome;
pub mod summary;
