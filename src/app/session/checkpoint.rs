//! A moment of a session that can be gone back to.

use std::sync::Arc;

use super::solver::Edit;
use super::{LoadError, Prepared, Scene, Session};
use crate::simulation::history::HistoryEntry;
use crate::simulation::{Frame, Simulation};

#[derive(Clone)]
pub struct Checkpoint {
    scene: Scene,
    session: Arc<()>,
    /// For each run, its frame and the edits up to that.
    runs: Vec<(Arc<Frame>, Vec<Arc<Edit>>)>,
}

impl Checkpoint {
    /// Solvers that go on from its frames, for when its own session is gone.
    pub fn prepare(&self) -> Result<Prepared, LoadError> {
        let resume = |(frame, _): &(Arc<Frame>, _)| {
            Some((Simulation::resume(Arc::clone(frame))?, frame.measure()))
        };
        let simulations: Option<Vec<_>> = self.runs.iter().map(resume).collect();
        let simulations =
            simulations.ok_or_else(|| LoadError::Other("that run cannot be resumed".to_owned()))?;
        Ok(Prepared::Solvers(self.scene.clone(), simulations))
    }

    pub fn is_of(&self, session: &Session) -> bool {
        Arc::ptr_eq(&self.session, &session.identity)
    }
}

impl Session {
    /// At the playhead. A series has none.
    pub fn checkpoint(&self) -> Option<Checkpoint> {
        let runs = self.runs.iter().map(|run| {
            Some((
                Arc::clone(run.good_frame_at(self.time())?),
                run.solver()?.edits.clone(),
            ))
        });
        Some(Checkpoint {
            scene: self.scene.clone()?,
            session: Arc::clone(&self.identity),
            runs: runs.collect::<Option<_>>()?,
        })
    }

    /// Goes to a checkpoint of this session, or to the one that it was prepared from.
    pub fn restore(&mut self, checkpoint: &Checkpoint) {
        for (run, (frame, edits)) in self.runs.iter_mut().zip(&checkpoint.runs) {
            run.leave_ghost();
            if !run
                .history
                .at_step(frame.step)
                .is_some_and(|stored| Arc::ptr_eq(stored, &frame.snapshot))
            {
                run.history.truncate(frame.step.saturating_sub(1));
                run.history
                    .push(HistoryEntry::Solved(Arc::clone(frame)), None);
            }
            run.solver_mut()
                .into_iter()
                .for_each(|solver| solver.edits.clone_from(edits));
            run.rewind(frame);
        }
        self.follow();
    }
}
