//! What a solver or a reader hands to the window.

use std::sync::Arc;

use crate::simulation::worker::FrameError;
use crate::simulation::{Frame, Measures};

pub enum Arrival {
    Frame(Arc<Frame>, Option<Measures>),
    Warning(String),
    Stopped(FrameError),
}
