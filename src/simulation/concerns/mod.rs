//! Reasons to doubt a run, whatever its method.

mod accuracy;
mod computed_flow;
mod concern;
mod data;
mod evidence;
mod flow;
mod obstacle;
mod outflow;
mod reaction;
mod tail;

pub use accuracy::{inaccurate, open_balance, unsettled};
pub use computed_flow::{inaccurate_flow, of_flow};
pub use concern::Concern;
pub use evidence::{Evidence, Standing};
pub use obstacle::{COMPUTE_FLOW, computed_instead, why_not_computed};
