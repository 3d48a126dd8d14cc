//! Reasons to doubt a run, whatever its method.

mod concern;
mod data;
mod evidence;
mod outflow;
mod tail;

pub use concern::Concern;
pub use concern::ConcernKind;
pub use evidence::{Evidence, Standing};
