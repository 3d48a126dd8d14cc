//! The frames that the panel looks into.

use crate::simulation::history::HistoryEntry;

/// The frames of one run.
pub struct StoredFrames<'a> {
    /// Those that are stored, by step, with the tangled one.
    pub frames: &'a [HistoryEntry],
    pub shown: &'a HistoryEntry,
    /// If not, a frame's index stands for its time.
    pub is_timed: bool,
}

impl StoredFrames<'_> {
    /// The stored frames before the one shown.
    pub fn earlier(&self) -> &[HistoryEntry] {
        &self.frames[..self
            .frames
            .partition_point(|frame| frame.step < self.shown.step)]
    }

    /// The frame shown, or if that is tangled, the last before it that is not.
    pub fn last_good(&self) -> Option<&HistoryEntry> {
        self.earlier()
            .iter()
            .chain([self.shown])
            .rfind(|frame| frame.tangle.is_none())
    }
}
