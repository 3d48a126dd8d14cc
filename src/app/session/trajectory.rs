//! One run: where its frames come from, and what is remembered of them.

use std::sync::Arc;

use super::arrival::Arrival;
use super::paint::Preview;
use super::probe::ProbeCurve;
use super::reader::Reader;
use super::solver::Solver;
use crate::problem::Problem;
use crate::simulation::Frame;
use crate::simulation::history::{Curves, History, HistoryEntry};
use crate::simulation::worker::FrameError;

/// More would crowd the plots.
const MOST_GHOSTS: usize = 3;

pub enum Feed {
    Solver(Solver),
    Series(Box<Reader>),
}

pub struct Trajectory {
    /// Empty for a run on its own.
    pub label: String,
    pub feed: Feed,
    pub history: History,
    /// The curves of earlier attempts, oldest first, which the plots draw faintly.
    pub ghosts: Vec<Curves>,
    /// Why the solver stopped, or why a frame of a series cannot be read.
    pub failure: Option<FrameError>,
    /// One for each of the view's probes.
    pub probes: Vec<ProbeCurve>,
    /// Whether the newest frame is past the threshold for pausing.
    pub(super) past_threshold: bool,
    pub(super) preview: Option<Preview>,
}

impl Trajectory {
    pub(super) fn new(label: String, feed: Feed, history: History) -> Trajectory {
        Trajectory {
            label,
            feed,
            history,
            ghosts: Vec::new(),
            failure: None,
            probes: Vec::new(),
            past_threshold: false,
            preview: None,
        }
    }

    pub fn solver(&self) -> Option<&Solver> {
        match &self.feed {
            Feed::Solver(solver) => Some(solver),
            Feed::Series(_) => None,
        }
    }

    pub(super) fn solver_mut(&mut self) -> Option<&mut Solver> {
        match &mut self.feed {
            Feed::Solver(solver) => Some(solver),
            Feed::Series(_) => None,
        }
    }

    pub fn reader(&self) -> Option<&Reader> {
        match &self.feed {
            Feed::Series(reader) => Some(reader),
            Feed::Solver(_) => None,
        }
    }

    /// Whether the solver has steps left to take.
    pub fn can_advance(&self) -> bool {
        self.failure.is_none() && self.solver().is_some_and(|solver| !solver.finished)
    }

    /// The furthest place on the timeline that can be shown.
    pub fn reach(&self) -> f64 {
        match &self.feed {
            Feed::Solver(_) => self.history.last().map(|frame| frame.time),
            Feed::Series(reader) => reader.positions.last().copied(),
        }
        .unwrap_or(0.0)
    }

    /// Where a step sits on the timeline.
    pub fn position_of(&self, step: usize) -> Option<f64> {
        match &self.feed {
            Feed::Solver(_) => self.history.at_step(step).map(|frame| frame.time),
            Feed::Series(reader) => reader.positions.get(step).copied(),
        }
    }

    /// The frame to show at `time`. While a series' frame is being read, another stands in.
    pub fn frame_at(&self, time: f64) -> Option<&HistoryEntry> {
        let Feed::Series(reader) = &self.feed else {
            return self.history.at_time(time);
        };
        let index = reader.index_at(time);
        let repaired = reader.shown_repair().filter(|frame| frame.step == index);
        let at_hand = [
            repaired,
            self.history.at_step(index),
            reader.fetched.as_ref(),
        ];
        at_hand
            .into_iter()
            .flatten()
            .min_by_key(|frame| frame.step.abs_diff(index))
    }

    /// The place of the frame before or after the one at `time`.
    pub(super) fn neighbour(&self, time: f64, forward: bool) -> Option<f64> {
        let shift = |index: usize| index.checked_add_signed(if forward { 1 } else { -1 });
        match &self.feed {
            Feed::Series(reader) => reader.positions.get(shift(reader.index_at(time))?).copied(),
            Feed::Solver(_) => {
                let index = self.history.up_to(self.history.at_time(time)?.step).len() - 1;
                Some(self.history.frames().get(shift(index)?)?.time)
            }
        }
    }

    /// The frame at `time`, or the one before if that is tangled.
    pub(super) fn good_frame_at(&self, time: f64) -> Option<&Arc<Frame>> {
        let stored = self.history.up_to(self.history.at_time(time)?.step);
        stored.iter().rfind(|frame| frame.tangle.is_none())?.frame()
    }

    /// Asks for a series' frame if it is not at hand.
    pub(super) fn want(&mut self, time: f64) {
        let at_hand = self.frame_at(time).map(|frame| frame.step);
        if let Feed::Series(reader) = &mut self.feed {
            let index = reader.index_at(time);
            if at_hand != Some(index) {
                reader.fetch(index);
            }
        }
    }

    pub(super) fn poll(&mut self) -> Vec<Arrival> {
        match &mut self.feed {
            Feed::Solver(solver) => solver.poll(),
            Feed::Series(reader) => {
                let had_failed = reader.has_failed();
                let arrivals = reader.poll();
                self.failure.take_if(|_| had_failed && !reader.has_failed());
                arrivals
            }
        }
    }

    /// Keeps the present curves as a ghost, if there is more to them than a starting point.
    pub(super) fn leave_ghost(&mut self) {
        if self.history.samples().len() > 1 {
            self.ghosts.push(self.history.curves().clone());
            self.ghosts
                .drain(..self.ghosts.len().saturating_sub(MOST_GHOSTS));
        }
    }

    /// Forgets what came after `frame`, and sets the solver to go on from it.
    pub(super) fn rewind(&mut self, frame: &Arc<Frame>, problem: Arc<Problem>) {
        if let Feed::Solver(solver) = &mut self.feed {
            solver.go_on(frame, problem);
            self.history.truncate(frame.step);
            self.probes
                .iter_mut()
                .for_each(|probe| probe.forget_after(frame.step));
            self.failure = None;
        }
    }
}
