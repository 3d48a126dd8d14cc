//! A run: it takes steps, judges their frames, and applies changes between them.

use std::sync::Arc;
use std::time::Duration;

use super::clock;
use super::frame::Frame;
use super::start::first_frame;
use super::stop::{Stop, unless_cancelled};
use crate::adaptive::{Controller, Tries};
use crate::fem::Loads;
use crate::platform::task;
use crate::problem::{CaseError, Change, Problem, Setup};
use crate::stopwatch::Phase;
use crate::tensor::Sym2;

pub struct Simulation {
    frame: Arc<Frame>,
    /// For the next step.
    problem: Arc<Problem>,
    controller: Controller,
}

impl Simulation {
    /// Adapts the mesh to the initial data, or solves a steady problem once. That is frame 0.
    pub fn start(setup: &Setup) -> Result<Self, Stop> {
        let started = task::finish(Self::start_in_turns(setup, &|| false))?;
        Ok(started.expect("it was not cancelled"))
    }

    /// As [`Simulation::start`], but it gives way to the window while it solves a flow. `None` once `cancelled`.
    pub async fn start_in_turns(
        setup: &Setup,
        cancelled: &dyn Fn() -> bool,
    ) -> Result<Option<Self>, Stop> {
        let mut controller = Controller::default();
        controller.storage.work.warnings = setup.problem.warnings().to_vec();
        let first = first_frame(&mut controller.storage, setup, cancelled).await;
        let Some((frame, loads)) = unless_cancelled(first)? else {
            return Ok(None);
        };
        let mut simulation = Self {
            frame: Arc::new(frame.clone()),
            problem: setup.problem.clone(),
            controller,
        };
        simulation.accept(frame, loads.as_ref())?;
        Ok(Some(simulation))
    }

    /// Goes on from a good frame of one of our own runs, exactly as that run did.
    pub fn resume(frame: Arc<Frame>) -> Option<Self> {
        let problem = frame.tangle.is_none().then(|| frame.problem.clone())?;
        let mut simulation = Self {
            controller: Controller::default(),
            problem,
            frame,
        };
        let due = simulation
            .problem
            .with_due_changes(simulation.frame.time)
            .ok()?;
        simulation.set_problem(due);
        Some(simulation)
    }

    /// The last good frame.
    pub fn frame(&self) -> &Arc<Frame> {
        &self.frame
    }

    /// Its metric, if the last step has worked that out.
    pub fn known_metric(&self) -> Option<Arc<Vec<Sym2>>> {
        let frame = &self.frame;
        self.controller.storage.work.known_metric(
            &frame.problem,
            &frame.state(),
            frame.formula_time(),
        )
    }

    /// What the next step will solve.
    pub fn problem(&self) -> &Arc<Problem> {
        &self.problem
    }

    pub fn is_finished(&self) -> bool {
        match self.problem.settings.steady {
            true => self.frame.is_last() && !self.has_changed(),
            false => clock::has_ended(self.frame.time, &self.problem.settings),
        }
    }

    /// Takes effect at the next step, and joins the case's schedule.
    pub fn change(&mut self, change: &Change) -> Result<(), CaseError> {
        let changed = self.problem.with_live_change(self.frame.time, change)?;
        self.set_problem(Some(changed));
        Ok(())
    }

    /// Solves `problem` from the next step on. It must be that of the frame, with a later schedule.
    pub fn go_on_with(&mut self, problem: Arc<Problem>) {
        self.problem = problem;
    }

    pub fn take_warnings(&mut self) -> Vec<String> {
        std::mem::take(&mut self.controller.storage.work.warnings)
    }

    pub fn timings(&self) -> Vec<(&'static str, Duration)> {
        self.controller.storage.work.watch.totals()
    }

    pub fn tries(&self) -> Tries {
        self.controller.tries
    }

    /// One time step, or one round of a steady problem.
    pub fn advance(&mut self) -> Result<Arc<Frame>, Stop> {
        let frame = task::finish(self.advance_in_turns(&|| false))?;
        Ok(frame.expect("it was not cancelled"))
    }

    /// As [`Simulation::advance`], but it gives way to the window while it solves a flow. Once
    /// `cancelled` it may return `None`, and then the run stands where it stood.
    pub async fn advance_in_turns(
        &mut self,
        cancelled: &dyn Fn() -> bool,
    ) -> Result<Option<Arc<Frame>>, Stop> {
        self.controller.storage.work.watch.resume();
        let next = self
            .frame
            .next(&mut self.controller, &self.problem, cancelled);
        let Some((frame, loads)) = unless_cancelled(next.await)? else {
            // The work space may be that of a mesh which no frame has.
            let old = std::mem::take(&mut self.controller.storage).work;
            let work = &mut self.controller.storage.work;
            (work.watch, work.warnings) = (old.watch, old.warnings);
            return Ok(None);
        };
        self.accept(frame, Some(&loads))?;
        Ok(Some(self.frame.clone()))
    }

    fn has_changed(&self) -> bool {
        !self.frame.problem.is_same(&self.problem)
    }

    fn set_problem(&mut self, changed: Option<Problem>) {
        if let Some(problem) = changed {
            self.problem = Arc::new(problem);
        }
    }

    /// Judges a new frame, and makes it the last good one.
    fn accept(&mut self, mut frame: Frame, loads: Option<&Loads>) -> Result<(), Stop> {
        frame.check().map_err(|stop| match stop {
            Stop::Diverged => Stop::diverged(&self.problem, &self.frame.state(), self.frame.time),
            other => other,
        })?;
        let due = self.problem.with_due_changes(frame.time)?;
        let earlier = (frame.step > 0).then_some(&*self.frame);
        frame.record(earlier, loads, due.as_ref())?;
        frame.check_data()?;
        self.frame = Arc::new(frame);
        self.set_problem(due);
        self.controller.storage.work.watch.lap(Phase::Diagnostics);
        Ok(())
    }
}
