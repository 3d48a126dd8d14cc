//! What is open in the window: one to four runs, and the playhead they share.

use std::collections::HashMap;
use std::sync::Arc;

use super::paint::Dabs;
use super::playhead::Playback;
use super::solver::Solver;
use super::trajectory::{Feed, Trajectory};
use super::{Prepared, Reader, Scene};
use crate::problem::Change;
use crate::simulation::history::{History, HistoryEntry};
use crate::simulation::worker::Wake;

pub struct Session {
    /// What the runs are computed from. `None` for a series.
    pub(super) solved: Option<Scene>,
    /// What the user has made, for as long as the runs have yet to start again with it.
    pub(super) wanted: Option<Scene>,
    pub(super) late: Option<LateEdits>,
    /// Never empty.
    pub(super) runs: Vec<Trajectory>,
    /// The run that the controls, the mesh health panel and saved files speak of.
    pub focus: usize,
    pub(super) playback: Playback,
    /// By their formulas, so that a stroke can be shown before it is solved.
    pub(super) strokes: HashMap<String, Dabs>,
}

/// Edits made during a step. They stand at the frame before it, and move on to its own frame if
/// that comes before anything else happens. So a drag does not throw away every step.
pub(super) struct LateEdits {
    /// The scene without them.
    pub before: Scene,
    pub changes: Vec<Change>,
    /// Where they stand.
    pub time: f64,
}

impl Session {
    /// Starts paused, at the first frame. The runs share `budget`, in bytes.
    pub fn new(prepared: Prepared, budget: usize, wake: &Wake) -> Session {
        match prepared {
            Prepared::Solvers(scene, viewing, simulations) => {
                let count = simulations.len();
                let runs =
                    simulations
                        .into_iter()
                        .enumerate()
                        .map(|(run, (simulation, measures))| {
                            let mut history = History::new(budget / count);
                            history.push(
                                HistoryEntry::Solved(Arc::clone(simulation.frame())),
                                Some(measures),
                            );
                            let solver = Solver::new(simulation, count, wake);
                            Trajectory::new(scene.title_of(run), Feed::Solver(solver), history)
                        });
                let runs = runs.collect();
                Session::of(Some(*scene), runs, viewing.chosen)
            }
            Prepared::Series(source, series, problem) => {
                let reader = Reader::new(source, *series, problem, Arc::clone(wake));
                let (feed, history) = (Feed::Series(Box::new(reader)), History::new(budget));
                Session::of(None, vec![Trajectory::new(String::new(), feed, history)], 0)
            }
        }
    }

    pub(super) fn of(solved: Option<Scene>, runs: Vec<Trajectory>, focus: usize) -> Session {
        Session {
            solved,
            wanted: None,
            late: None,
            focus,
            playback: Playback::new(&runs),
            strokes: HashMap::new(),
            runs,
        }
    }

    /// Keeps the curves of the session that this one replaces, as earlier attempts.
    pub fn inherit(&mut self, earlier: Session) {
        self.strokes = earlier.strokes;
        if self.runs.len() != earlier.runs.len() {
            return;
        }
        self.focus = earlier.focus;
        for (run, mut old) in self.runs.iter_mut().zip(earlier.runs) {
            old.leave_ghost();
            run.ghosts = old.ghosts;
        }
    }

    pub fn show_repair(&mut self, shows: bool) {
        if let Feed::Series(reader) = &mut self.runs[0].feed {
            reader.shows_repair = shows;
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

    /// All that the user has made, with every edit that was accepted.
    pub fn scene(&self) -> Option<&Scene> {
        self.wanted.as_ref().or(self.solved.as_ref())
    }

    /// The scene, if the runs must start again to show it.
    pub fn wanted(&self) -> Option<&Scene> {
        self.wanted.as_ref()
    }

    pub fn runs(&self) -> &[Trajectory] {
        &self.runs
    }

    pub fn focused(&self) -> &Trajectory {
        &self.runs[self.focus]
    }

    pub fn title(&self) -> String {
        match (self.scene(), self.focused().reader()) {
            (Some(scene), _) => scene.case.title().to_owned(),
            (None, Some(reader)) => crate::app::text::file_name(&reader.source.path),
            (None, None) => String::new(),
        }
    }
}
