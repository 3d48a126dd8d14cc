//! The state of a run after one step. The next step depends on nothing else.

use std::ops::{Deref, DerefMut};
use std::sync::Arc;

use super::bounds::Bounds;
use super::clock::Clock;
use super::concerns::Evidence;
use super::rounds::Rounds;
use super::state::{Experience, State};
use crate::fem::Ledger;
use crate::problem::Problem;
use crate::snapshot::Snapshot;

/// It dereferences to its snapshot.
#[derive(Clone, Debug)]
pub struct Frame {
    pub snapshot: Arc<Snapshot>,
    /// What was in force during the step that led here.
    pub problem: Arc<Problem>,
    pub(super) continuation: Continuation,
}

impl Deref for Frame {
    type Target = Snapshot;

    fn deref(&self) -> &Snapshot {
        &self.snapshot
    }
}

impl DerefMut for Frame {
    fn deref_mut(&mut self) -> &mut Snapshot {
        Arc::make_mut(&mut self.snapshot)
    }
}

/// What a run carries from step to step besides the mesh and the solution.
#[derive(Clone, Debug, Default)]
pub(super) struct Continuation {
    pub clock: Clock,
    pub bounds: Bounds,
    pub experience: Experience,
    pub evidence: Evidence,
    pub rounds: Rounds,
    /// What the equation has added to ∫mu, and what that has in fact grown by, paint aside.
    pub ledger: Ledger,
    pub stored: f64,
    pub is_last: bool,
}

impl Frame {
    /// With an empty continuation, which the run fills in when it accepts the frame.
    pub(super) fn new(mut snapshot: Snapshot, problem: &Arc<Problem>) -> Self {
        snapshot.source = Some(problem.clone());
        Self {
            snapshot: Arc::new(snapshot),
            problem: Arc::clone(problem),
            continuation: Continuation::default(),
        }
    }

    pub(super) fn state(&self) -> State {
        State {
            topology: self.topology.clone(),
            vertices: self.vertices.clone(),
            values: self.values.clone(),
        }
    }

    /// Whether the end time is reached, or a steady problem has settled.
    pub fn is_last(&self) -> bool {
        self.continuation.is_last
    }
}
