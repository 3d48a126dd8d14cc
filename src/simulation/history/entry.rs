//! One entry of a timeline: a snapshot, with what is known of how it came about.

use std::ops::Deref;
use std::sync::Arc;

use crate::problem::Problem;
use crate::simulation::{Concern, Frame, Measures};
use crate::snapshot::Snapshot;

/// It dereferences to its snapshot.
#[derive(Clone)]
pub enum HistoryEntry {
    Solved(Arc<Frame>),
    /// From a file. One of our own recordings also gives the problem.
    Read(Arc<Snapshot>, Option<Arc<Problem>>),
}

impl Deref for HistoryEntry {
    type Target = Arc<Snapshot>;

    fn deref(&self) -> &Arc<Snapshot> {
        match self {
            Self::Solved(frame) => &frame.snapshot,
            Self::Read(snapshot, _) => snapshot,
        }
    }
}

impl HistoryEntry {
    pub fn read(mut snapshot: Arc<Snapshot>, problem: Option<Arc<Problem>>) -> Self {
        if let Some(problem) = &problem {
            Arc::make_mut(&mut snapshot).source = Some(problem.clone());
        }
        Self::Read(snapshot, problem)
    }

    pub fn frame(&self) -> Option<&Arc<Frame>> {
        match self {
            Self::Solved(frame) => Some(frame),
            Self::Read(..) => None,
        }
    }

    pub fn problem(&self) -> Option<&Arc<Problem>> {
        match self {
            Self::Solved(frame) => Some(&frame.problem),
            Self::Read(_, problem) => problem.as_ref(),
        }
    }

    pub fn concerns(&self) -> Vec<Concern> {
        self.frame().map_or(Vec::new(), |frame| frame.concerns())
    }

    pub fn measure(&self) -> Measures {
        Measures::of(self, self.problem().map(Arc::as_ref), None)
    }
}
