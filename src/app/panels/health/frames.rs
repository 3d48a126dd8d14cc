//! The frames that the panel looks into.

use std::sync::Arc;

use crate::simulation::Frame;

/// The frames of one run.
pub struct StoredFrames<'a> {
    /// Those that are stored, by step, with the tangled one.
    pub frames: &'a [Arc<Frame>],
    pub shown: &'a Arc<Frame>,
}

impl StoredFrames<'_> {
    /// The stored frames before the one shown.
    pub fn earlier(&self) -> &[Arc<Frame>] {
        &self.frames[..self
            .frames
            .partition_point(|frame| frame.step < self.shown.step)]
    }

    /// The frame shown, or if that is tangled, the last before it that is not.
    pub fn last_good(&self) -> Option<&Arc<Frame>> {
        self.earlier()
            .iter()
            .chain([self.shown])
            .rfind(|frame| frame.tangle.is_none())
    }
}
