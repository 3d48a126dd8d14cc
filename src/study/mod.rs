//! Studies: one case run many times, and the table of results.

mod csv;
mod sweep;

pub use self::csv::{csv, inert};
pub use self::sweep::{Axis, Study, StudyEvent, Trial, fill_orders};
