//! Painting on the runs and pulling at their vertices.

use std::sync::Arc;

use super::paint::Dabs;
use super::{PlayState, Session, Trajectory};
use crate::problem::{CaseError, Change, Gesture};
use crate::snapshot::Snapshot;

impl Session {
    /// The frame of `run` under the playhead, with any paint that is yet to be solved.
    pub fn drawn<'a>(&self, run: &'a Trajectory) -> Option<&'a Arc<Snapshot>> {
        let shown = self.shown(run)?;
        let preview = run
            .preview
            .as_ref()
            .filter(|preview| Arc::ptr_eq(&preview.base.snapshot, shown));
        Some(preview.map_or(&**shown, |preview| &preview.painted))
    }

    pub fn paint(&mut self, dabs: &Dabs) -> Result<(), CaseError> {
        self.make_room_for_a_step()?;
        let formula = dabs.formula();
        self.strokes.insert(formula.clone(), dabs.clone());
        self.change(&Gesture::Add(formula).into())
    }

    /// Takes one step with a vertex dragged. Until [`Session::let_go`] the solvers take no other,
    /// so that the vertex is where the window sees it.
    pub fn pull(&mut self, drag: Gesture) -> Result<(), CaseError> {
        let was_playing = self.status() != PlayState::Paused;
        self.playback.plays_after_pull.get_or_insert(was_playing);
        self.make_room_for_a_step()?;
        self.pause();
        self.change(&Change::from(drag))?;
        self.step_forward();
        Ok(())
    }

    /// Whether time goes on while a held vertex stands still.
    pub fn plays_after_pull(&self) -> bool {
        self.playback.plays_after_pull == Some(true)
    }

    pub fn let_go(&mut self) {
        let is_sound = self.runs.iter().all(|run| run.failure.is_none());
        if self.playback.plays_after_pull.take() == Some(true) && is_sound {
            self.solve_on();
        }
    }

    fn make_room_for_a_step(&mut self) -> Result<(), CaseError> {
        if self.is_over() && !self.is_steady() {
            self.run_on()?;
        }
        Ok(())
    }
}
