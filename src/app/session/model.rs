//! What is open in the window: one to four runs, and the playhead they share.

use std::sync::Arc;

use super::playhead::Playback;
use super::solver::Solver;
use super::trajectory::{Feed, Trajectory};
use super::{Prepared, Reader, Scene};
use crate::simulation::history::{History, HistoryEntry};
use crate::simulation::worker::Wake;

pub struct Session {
    /// As it started, without the live changes. `None` for a series.
    pub(super) scene: Option<Scene>,
    /// Never empty.
    pub(super) runs: Vec<Trajectory>,
    /// The run that the controls, the mesh health panel and saved files speak of.
    pub focus: usize,
    pub(super) playback: Playback,
    /// Tells its checkpoints from those of other sessions.
    pub(super) identity: Arc<()>,
}

impl Session {
    /// Starts paused, at the first frame. The runs share `budget`, in bytes.
    pub fn new(prepared: Prepared, budget: usize, wake: &Wake) -> Session {
        let (scene, runs) = match prepared {
            Prepared::Solvers(scene, simulations) => {
                let count = simulations.len();
                let threads = rayon::current_num_threads().div_ceil(count);
                let mut labels = scene
                    .comparison
                    .variants
                    .iter()
                    .map(|variant| &variant.label);
                let runs = simulations.into_iter().map(|(simulation, measures)| {
                    let mut history = History::new(budget / count);
                    let first = HistoryEntry::Solved(Arc::clone(simulation.frame()));
                    history.push(first, Some(measures));
                    let solver = Solver::new(simulation, threads, Arc::clone(wake));
                    let label = labels.next().cloned().unwrap_or_default();
                    Trajectory::new(label, Feed::Solver(solver), history)
                });
                let runs = runs.collect();
                (Some(scene), runs)
            }
            Prepared::Series(source, series, problem) => {
                let reader = Reader::new(source, *series, problem, Arc::clone(wake));
                let (feed, history) = (Feed::Series(Box::new(reader)), History::new(budget));
                (None, vec![Trajectory::new(String::new(), feed, history)])
            }
        };
        Session {
            scene,
            focus: runs.len() - 1,
            playback: Playback::new(&runs),
            identity: Arc::default(),
            runs,
        }
    }

    /// Keeps the curves of the session that this one replaces, as earlier attempts.
    pub fn inherit(&mut self, earlier: Session) {
        if self.runs.len() != earlier.runs.len() {
            return;
        }
        self.focus = earlier.focus;
        for (run, mut old) in self.runs.iter_mut().zip(earlier.runs) {
            old.leave_ghost();
            run.ghosts = old.ghosts;
        }
    }

    pub fn clear_ghosts(&mut self) {
        self.runs.iter_mut().for_each(|run| run.ghosts.clear());
    }

    pub fn set_budget(&mut self, budget: usize) {
        let share = budget / self.runs.len();
        self.runs
            .iter_mut()
            .for_each(|run| run.history.set_budget(share));
    }

    pub fn scene(&self) -> Option<&Scene> {
        self.scene.as_ref()
    }

    pub fn runs(&self) -> &[Trajectory] {
        &self.runs
    }

    pub fn focused(&self) -> &Trajectory {
        &self.runs[self.focus]
    }

    pub fn title(&self) -> String {
        match (&self.scene, self.focused().reader()) {
            (Some(scene), _) => scene.case.title().to_owned(),
            (None, Some(reader)) => crate::app::text::file_name(&reader.source.path),
            (None, None) => String::new(),
        }
    }
}
