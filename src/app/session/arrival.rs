//! What a solver or a reader hands to the window.

use crate::simulation::Measures;
use crate::simulation::history::HistoryEntry;
use crate::simulation::worker::FrameError;

pub enum Arrival {
    Frame(HistoryEntry, Option<Measures>),
    Warning(String),
    Stopped(FrameError),
}
