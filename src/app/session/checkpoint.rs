//! A moment of a session that can be gone back to: its scene, and the frames that it had.

use std::collections::HashSet;
use std::sync::Arc;

use super::playhead::{Playback, Playhead};
use super::solver::Solver;
use super::trajectory::{Feed, Trajectory};
use super::{ProbeCurve, Scene, Session};
use crate::simulation::Simulation;
use crate::simulation::history::History;
use crate::simulation::worker::{FrameError, Wake};

/// What is left to a run that is thinned to make room: its ends, and the numbers of its steps.
const LEAST_BUDGET: usize = 4 << 20;

pub struct Checkpoint {
    solved: Scene,
    wanted: Option<Scene>,
    runs: Vec<StoredRun>,
    focus: usize,
    playback: Playback,
}

/// Its frames are shared with the run itself and with other checkpoints.
struct StoredRun {
    history: History,
    probes: Vec<ProbeCurve>,
    failure: Option<FrameError>,
}

impl Checkpoint {
    pub fn was_solving(&self) -> bool {
        self.playback.solving
    }

    /// The session as it was, with solvers of its own.
    pub fn session(self, is_solving: bool, wake: &Wake) -> Option<Session> {
        let count = self.runs.len();
        let resume = |(index, stored): (usize, StoredRun)| {
            let frame = stored
                .history
                .frames()
                .iter()
                .rfind(|frame| frame.tangle.is_none())?
                .frame()?;
            let mut simulation = Simulation::resume(Arc::clone(frame))?;
            simulation.go_on_with(
                frame
                    .problem
                    .rescheduled(&self.solved.case_of(index).ok()?, frame.time)
                    .ok()?,
            );
            let feed = Feed::Solver(Solver::new(simulation, count, wake));
            let mut run = Trajectory::new(self.solved.title_of(index), feed, stored.history);
            (run.probes, run.failure) = (stored.probes, stored.failure);
            Some(run)
        };
        let runs = self
            .runs
            .into_iter()
            .enumerate()
            .map(resume)
            .collect::<Option<_>>()?;
        let mut session = Session::of(Some(self.solved), runs, self.focus);
        (session.wanted, session.playback) = (self.wanted, self.playback);
        (session.playback.solving, session.playback.plays_after_pull) = (is_solving, None);
        if let Playhead::Replaying(time) = session.playback.playhead {
            session.seek(time);
        }
        Some(session)
    }
}

impl Session {
    /// A series has none.
    pub fn checkpoint(&self) -> Option<Checkpoint> {
        let stored = |run: &Trajectory| StoredRun {
            history: run.history.clone(),
            probes: run.probes.clone(),
            failure: run.failure.clone(),
        };
        Some(Checkpoint {
            solved: self.solved.clone()?,
            wanted: self.wanted.clone(),
            runs: self.runs.iter().map(stored).collect(),
            focus: self.focus,
            playback: self.playback.clone(),
        })
    }

    /// Once the frames that only `checkpoints` hold pass `budget`, thins those that come after.
    pub fn thin<'a>(&self, checkpoints: impl Iterator<Item = &'a mut Checkpoint>, budget: usize) {
        let frames = self.runs.iter().flat_map(|run| run.history.frames());
        let mut seen: HashSet<_> = frames.map(|frame| Arc::as_ptr(frame)).collect();
        let mut bytes = 0;
        for checkpoint in checkpoints {
            let is_past_budget = bytes > budget;
            for StoredRun { history, .. } in &mut checkpoint.runs {
                if is_past_budget {
                    history.set_budget(LEAST_BUDGET);
                }
                let frames = history.frames();
                let own = frames
                    .iter()
                    .filter(|frame| seen.insert(Arc::as_ptr(frame)))
                    .count();
                bytes += history.bytes() / frames.len() * own + size_of_val(history.samples());
            }
        }
    }
}
