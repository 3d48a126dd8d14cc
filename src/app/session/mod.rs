//! What is open in the window: one to four runs, and the playhead they share.

mod editing;
mod playback;
mod reader;
mod run;
mod scene;
mod solver;

use std::sync::Arc;

pub use playback::{Speed, Status};
pub use reader::Reader;
pub use run::Run;
pub use scene::{
    Comparison, LoadError, METHOD_KEY, MOST_RUNS, Prepared, Scene, SeriesSource, Variant,
};

use self::playback::Playback;
use self::run::{Arrival, Feed};
use self::solver::Solver;
use crate::problem::Problem;
use crate::simulation::Frame;
use crate::simulation::fields::Threshold;
use crate::simulation::history::History;
use crate::simulation::worker::Wake;

pub struct Session {
    /// As it started, without the live changes. `None` for a series.
    scene: Option<Scene>,
    /// Never empty.
    runs: Vec<Run>,
    /// The run that the controls, the mesh health panel and saved files speak of.
    pub focus: usize,
    playback: Playback,
}

/// What the rest of the window should hear of.
pub enum News {
    Warning(String),
    Tangle,
    PastThreshold { step: usize },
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
                    history.push(Arc::clone(simulation.frame()), Some(measures));
                    let solver = Solver::new(simulation, threads, Arc::clone(wake));
                    let label = labels.next().cloned().unwrap_or_default();
                    Run::new(label, Feed::Solver(solver), history)
                });
                let runs = runs.collect();
                (Some(scene), runs)
            }
            Prepared::Series(source, series) => {
                let feed = Feed::Series(Reader::new(source, *series, Arc::clone(wake)));
                (
                    None,
                    vec![Run::new(String::new(), feed, History::new(budget))],
                )
            }
        };
        Session {
            scene,
            focus: runs.len() - 1,
            playback: Playback::new(&runs),
            runs,
        }
    }

    /// Takes the curves of the session that this one replaces as ghosts.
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

    pub fn runs(&self) -> &[Run] {
        &self.runs
    }

    pub fn focused(&self) -> &Run {
        &self.runs[self.focus]
    }

    pub fn title(&self) -> String {
        match (&self.scene, self.focused().reader()) {
            (Some(scene), _) => scene.case.title().to_owned(),
            (None, Some(reader)) => super::text::file_name(&reader.source.path),
            (None, None) => String::new(),
        }
    }

    /// The frame of `run` under the playhead.
    pub fn shown<'a>(&self, run: &'a Run) -> Option<&'a Arc<Frame>> {
        run.frame_at(self.time())
    }

    /// The problem that a step from the shown frame would solve.
    pub fn problem<'a>(&self, run: &'a Run) -> Option<&'a Arc<Problem>> {
        let solver = run.solver()?;
        let shown = self.shown(run)?;
        match self.is_behind() && shown.time < run.reach() {
            true => shown.problem.as_ref(),
            false => Some(&solver.problem),
        }
    }

    /// Takes in what the threads have sent, and moves the playhead on by `seconds` of clock time.
    pub fn update(&mut self, seconds: f64, pause_rule: Option<Threshold>) -> Vec<News> {
        let mut news = Vec::new();
        let mut stop: Option<(f64, usize)> = None;
        let before = self.shown(self.focused()).map(|frame| frame.step);
        for (index, run) in self.runs.iter_mut().enumerate() {
            if let Some(time) = receive(run, pause_rule, &mut news)
                && stop.is_none_or(|(earliest, _)| time < earliest)
            {
                stop = Some((time, index));
            }
        }
        if let Some((time, index)) = stop {
            self.focus = index;
            self.pause();
            self.seek(time);
        }
        self.advance_playhead(seconds);
        if self.is_replaying()
            && let Some(step) = before.and_then(|step| self.crossing_since(step, pause_rule?))
        {
            self.pause();
            self.show_step(step);
            news.push(News::PastThreshold { step });
        }
        news
    }

    /// The first frame after `step`, up to the shown one, at which `rule` turns true.
    fn crossing_since(&self, step: usize, rule: Threshold) -> Option<usize> {
        let run = self.focused();
        let passed = run.history.up_to(self.shown(run)?.step);
        let from = passed
            .partition_point(|frame| frame.step <= step)
            .checked_sub(1)?;
        let mut pairs = passed[from..].windows(2);
        let pair = pairs.find(|pair| rule.is_crossed(&pair[1]) && !rule.is_crossed(&pair[0]))?;
        Some(pair[1].step)
    }
}

/// Stores what has arrived for `run`. Returns the place to pause at, if there is cause.
fn receive(run: &mut Run, pause_rule: Option<Threshold>, news: &mut Vec<News>) -> Option<f64> {
    let mut stop_step = None;
    for arrival in run.poll() {
        match arrival {
            Arrival::Warning(text) => news.push(News::Warning(text)),
            Arrival::Failure(failure) => {
                run.failure.get_or_insert(failure);
            }
            Arrival::Frame(frame, measures) => {
                let was_past = run.past_threshold;
                let rule = pause_rule.filter(|_| run.solver().is_some());
                run.past_threshold = rule.is_some_and(|rule| rule.is_crossed(&frame));
                if frame.tangle.is_some() && run.history.first_tangle().is_none() {
                    stop_step.get_or_insert(frame.step);
                    news.push(News::Tangle);
                } else if run.past_threshold && !was_past && stop_step.is_none() {
                    stop_step = Some(frame.step);
                    news.push(News::PastThreshold { step: frame.step });
                }
                run.history.push(frame, measures);
            }
        }
    }
    run.position_of(stop_step?)
}
