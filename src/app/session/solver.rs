//! The window's side of one solver thread.

use std::sync::Arc;
use std::time::Duration;

use super::arrival::Arrival;
use crate::problem::Problem;
use crate::simulation::history::HistoryEntry;
use crate::simulation::worker::{Command, Event, Wake, Worker};
use crate::simulation::{Frame, Simulation};

pub struct Solver {
    worker: Worker,
    /// What the next step solves. It shows a change at once, before the thread has seen it.
    pub problem: Arc<Problem>,
    pub finished: bool,
    /// Whether `problem` has edits that the thread has not been sent.
    is_ahead: bool,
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
    /// One of so many `runs`, which share the cores.
    pub fn new(simulation: Simulation, runs: usize, wake: &Wake) -> Solver {
        let threads = rayon::current_num_threads().div_ceil(runs);
        Solver {
            problem: Arc::clone(simulation.problem()),
            finished: simulation.is_finished(),
            worker: Worker::spawn(simulation, threads, Arc::clone(wake)),
            is_ahead: false,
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
            Event::Frame(frame, measures) => {
                Some(Arrival::Frame(HistoryEntry::Solved(frame), measures))
            }
            Event::Warning(text) => Some(Arrival::Warning(text)),
            Event::Stopped(failure) => Some(Arrival::Stopped(failure)),
            Event::Ready { .. } if self.is_ahead => None,
            Event::Ready { problem, finished } => {
                (self.problem, self.finished) = (problem, finished);
                None
            }
        });
        arrivals.collect()
    }

    /// Whether a later frame than that of `step` is on its way.
    pub fn is_past(&self, step: usize) -> bool {
        self.worker.is_past(step)
    }

    /// Shows `problem` in the controls, and leaves the thread to its step.
    pub fn announce(&mut self, problem: Arc<Problem>) {
        (self.problem, self.is_ahead) = (problem, true);
    }

    /// Whatever the thread has solved after `frame` is dropped.
    pub fn go_on(&mut self, frame: &Arc<Frame>, problem: Arc<Problem>) {
        (self.problem, self.finished, self.is_ahead) = (Arc::clone(&problem), false, false);
        self.worker.send(Command::GoOn(Arc::clone(frame), problem));
    }
}
