//! A run: its steps, and the frames that they yield.

mod advance;
mod balance;
mod clock;
mod concerns;
mod coupling;
mod diagnosis;
mod flow_report;
mod frame;
mod gestures;
#[cfg(feature = "gui")]
pub mod history;
mod judge;
mod readings;
mod rounds;
mod run;
mod shift;
mod start;
mod stop;
#[cfg(test)]
mod tests;
mod verify;
#[cfg(feature = "gui")]
pub mod worker;

pub use balance::Balance;
pub use concerns::{COMPUTE_FLOW, Concern, why_not_computed};
pub use flow_report::FlowSummary;
pub use frame::Frame;
pub use readings::Measures;
pub use run::Simulation;
pub use stop::Stop;
pub use verify::Verification;

pub use crate::fem::Precision;
pub use crate::fem::dmp::{DmpCondition, DmpOutcome, DmpReport};
pub mod outcome;
pub mod summary;
