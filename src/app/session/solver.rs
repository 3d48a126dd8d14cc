//! The window's side of one solver thread.

use std::sync::Arc;
use std::time::Duration;

use super::arrival::Arrival;
use crate::problem::{CaseError, Change, Problem};
use crate::simulation::worker::{Command, Event, Wake, Worker, sets_same_keys};
use crate::simulation::{Frame, Simulation};

pub struct Solver {
    worker: Worker,
    /// What the next step solves. It shows a change at once, before the thread has seen it.
    pub problem: Arc<Problem>,
    pub finished: bool,
    /// What the user changed, and after which step.
    edits: Vec<(usize, Change)>,
    /// As last sent, so that an idle solver is not woken to hear the same again.
    steering: Option<Steering>,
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
            steering: None,
        }
    }

    pub fn steer(&mut self, steering: Steering) {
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
        self.worker.send(Command::Step);
    }

    pub fn poll(&mut self) -> Vec<Arrival> {
        let events = self.worker.poll().into_iter();
        let arrivals = events.filter_map(|event| match event {
            Event::Frame(frame, measures) => Some(Arrival::Frame(frame, measures)),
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

    /// What a restart from `frame` would solve: its problem, and the edits made at that frame.
    pub fn problem_from(&self, frame: &Frame) -> Result<Arc<Problem>, CaseError> {
        let mut problem = Arc::clone(frame.problem.as_ref().unwrap_or(&self.problem));
        for (_, change) in self.edits.iter().filter(|(step, _)| *step == frame.step) {
            problem = Arc::new(problem.with_live_change(frame.time, change)?);
        }
        Ok(problem)
    }

    pub fn restart_from(&mut self, frame: &Arc<Frame>) {
        if let Ok(problem) = self.problem_from(frame) {
            self.problem = problem;
        }
        self.finished = false;
        self.edits.retain(|(step, _)| *step <= frame.step);
        // Until the next steering, or a step could slip in ahead of the changes that follow.
        self.steering = None;
        self.worker.send(Command::Pause);
        self.worker.send(Command::RestartFrom(Arc::clone(frame)));
        for (_, change) in self.edits.iter().filter(|(step, _)| *step == frame.step) {
            self.worker.send(Command::Change(change.clone()));
        }
    }

    /// Sends a change that is known to give `changed`.
    pub fn change(&mut self, step: usize, change: Change, changed: Problem) {
        self.problem = Arc::new(changed);
        self.finished = false;
        self.edits
            .pop_if(|(at, last)| *at == step && sets_same_keys(last, &change));
        self.edits.push((step, change.clone()));
        self.worker.send(Command::Change(change));
    }
}
