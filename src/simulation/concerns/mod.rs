//! Reasons to doubt a run, whatever its method.

mod accuracy;
mod computed_flow;
mod concern;
mod data;
mod detour;
mod evidence;
mod flow;
mod outflow;
mod reaction;
mod tail;

pub use accuracy::{inaccurate, open_balance, unsettled};
pub use computed_flow::{inaccurate_flow, of_flow};
pub use concern::Concern;
pub use detour::{COMPUTE_FLOW, computed_instead, why_not_computed};
pub use evidence::{Evidence, Standing};
