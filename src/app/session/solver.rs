//! The window's side of one solver thread.

use std::sync::Arc;
use std::time::Duration;

use super::arrival::Arrival;
use super::paint::Dabs;
use crate::problem::{CaseError, Change, Problem};
use crate::simulation::history::HistoryEntry;
use crate::simulation::worker::{Command, Event, Wake, Worker, sets_same_keys};
use crate::simulation::{Frame, Simulation};

pub struct Solver {
    worker: Worker,
    /// What the next step solves. It shows a change at once, before the thread has seen it.
    pub problem: Arc<Problem>,
    pub finished: bool,
    pub(super) edits: Vec<Arc<Edit>>,
    /// The step that it was restarted from, until it is let go on.
    held_at: Option<usize>,
    /// As last sent, so that an idle solver is not woken to hear the same again.
    steering: Option<Steering>,
}

/// What the user changed, and after which step.
#[derive(Clone)]
pub struct Edit {
    step: usize,
    change: Change,
    paint: Option<Dabs>,
}

#[derive(Clone, Copy, PartialEq)]
pub struct Steering {
    pub playing: bool,
    pub pace: Duration,
    pub horizon: f64,
}

impl Solver {
    pub fn new(simulation: Simulation, threads: usize, wake: Wake) -> Solver {
        Solver {
            problem: Arc::clone(simulation.problem()),
            finished: simulation.is_finished(),
            worker: Worker::spawn(simulation, threads, wake),
            edits: Vec::new(),
            held_at: None,
            steering: None,
        }
    }

    pub fn steer(&mut self, steering: Steering) {
        self.held_at.take_if(|_| steering.playing);
        if self.steering.replace(steering) != Some(steering) {
            self.worker.send(Command::Pace(steering.pace));
            self.worker.send(Command::Horizon(steering.horizon));
            self.worker.send(match steering.playing {
                true => Command::Play,
                false => Command::Pause,
            });
        }
    }

    pub fn step(&mut self) {
        self.held_at = None;
        self.worker.send(Command::Step);
    }

    pub fn poll(&mut self) -> Vec<Arrival> {
        let events = self.worker.poll().into_iter();
        let arrivals = events.filter_map(|event| match event {
            Event::Frame(frame, measures) => {
                Some(Arrival::Frame(HistoryEntry::Solved(frame), measures))
            }
            Event::Warning(text) => Some(Arrival::Warning(text)),
            Event::Stopped(failure) => Some(Arrival::Stopped(failure)),
            Event::Ready { problem, finished } => {
                self.problem = problem;
                self.finished = finished;
                None
            }
        });
        arrivals.collect()
    }

    pub fn is_edited(&self) -> bool {
        !self.edits.is_empty()
    }

    /// Whether its next step is sure to be the one after `step`.
    pub fn is_held_at(&self, step: usize) -> bool {
        self.held_at == Some(step)
    }

    fn edits_at(&self, step: usize) -> impl Iterator<Item = &Arc<Edit>> {
        self.edits.iter().filter(move |edit| edit.step == step)
    }

    /// The edits made at a step as one change, which is as cheap to apply as one of them.
    fn change_at(&self, step: usize) -> Option<Change> {
        self.edits_at(step)
            .map(|edit| edit.change.clone())
            .reduce(|mut all, later| {
                all.merge(later);
                all
            })
    }

    pub fn paint_at(&self, step: usize) -> Vec<Dabs> {
        self.edits_at(step)
            .filter_map(|edit| edit.paint.clone())
            .collect()
    }

    /// Says that the last change was this paint.
    pub fn note_paint(&mut self, dabs: &Dabs) {
        if let Some(last) = self.edits.last_mut() {
            Arc::make_mut(last).paint = Some(dabs.clone());
        }
    }

    /// What a restart from `frame` would solve: its problem, and the edits made at that frame.
    pub fn problem_from(&self, frame: &Frame) -> Result<Arc<Problem>, CaseError> {
        let problem = &frame.problem;
        match self.change_at(frame.step) {
            Some(change) => problem.with_live_change(frame.time, &change).map(Arc::new),
            None => Ok(Arc::clone(problem)),
        }
    }

    pub fn restart_from(&mut self, frame: &Arc<Frame>) {
        if let Ok(problem) = self.problem_from(frame) {
            self.problem = problem;
        }
        self.finished = false;
        self.edits.retain(|edit| edit.step <= frame.step);
        self.held_at = Some(frame.step);
        // Until the next steering, or a step could slip in ahead of the changes that follow.
        self.steering = None;
        self.worker.send(Command::Pause);
        self.worker.send(Command::RestartFrom(Arc::clone(frame)));
        if let Some(change) = self.change_at(frame.step) {
            self.worker.send(Command::Change(change));
        }
    }

    /// Sends a change that is known to give `changed`.
    pub fn change(&mut self, step: usize, change: Change, changed: Problem) {
        self.problem = Arc::new(changed);
        self.finished = false;
        self.edits
            .pop_if(|last| last.step == step && sets_same_keys(&last.change, &change));
        self.edits.push(Arc::new(Edit {
            step,
            change: change.clone(),
            paint: None,
        }));
        self.worker.send(Command::Change(change));
    }
}
