//! A run: it takes steps, judges their frames, and applies changes between them.

use std::sync::Arc;
use std::time::Duration;

use super::algorithm::{Algorithm, State, Task};
use super::clock::{self, Clock};
use super::frame::Continuation;
use super::stop::Stop;
use super::{Diagnostics, Frame};
use crate::parallel;
use crate::problem::{CaseError, Change, Motion, Problem, Settings, Setup};
use crate::stopwatch::Phase;

/// A steady mesh has settled when a round moves its vertices by this share of their triangles'
/// heights, in the mean square.
const SETTLED: f64 = 0.01;
/// Values this large are one step from overflow in every norm and picture.
const LARGEST_VALUE: f64 = 1e150;

pub struct Simulation {
    frame: Arc<Frame>,
    /// For the next step.
    problem: Arc<Problem>,
    algorithm: Algorithm,
}

impl Simulation {
    /// Adapts the mesh to the initial data, or solves a steady problem once. That is frame 0.
    pub fn start(setup: &Setup) -> Result<Self, Stop> {
        Self::start_unless(setup, &|| false).map(|started| started.expect("it was not cancelled"))
    }

    /// As [`Simulation::start`], but gives up with `None` once `cancelled`.
    pub fn start_unless(setup: &Setup, cancelled: &dyn Fn() -> bool) -> Result<Option<Self>, Stop> {
        let Setup { problem, topology } = setup;
        let mut algorithm = Algorithm::new(problem, topology.clone());
        algorithm.warnings.extend_from_slice(problem.warnings());
        let Some(State {
            vertices, values, ..
        }) = algorithm.initial_state(problem, cancelled)?
        else {
            return Ok(None);
        };
        let mut frame = Frame::from_mesh(
            0,
            0.0,
            topology.clone(),
            vertices.clone(),
            vertices,
            values,
            0.0,
        );
        frame.problem = Some(problem.clone());
        let mut continuation = Continuation::default();
        if !problem.settings.steady && problem.equation.exact.is_none() {
            continuation.bounds.include(frame.values.iter().copied());
        }
        let mut simulation = Self {
            frame: Arc::new(frame.clone()),
            problem: problem.clone(),
            algorithm,
        };
        simulation.accept(frame, continuation)?;
        Ok(Some(simulation))
    }

    /// Goes on from a good frame of one of our own runs, exactly as that run did.
    pub fn resume(frame: Arc<Frame>) -> Option<Self> {
        let problem = frame.problem.clone().filter(|_| frame.is_resumable())?;
        let mut simulation = Self {
            algorithm: Algorithm::new(&problem, frame.topology.clone()),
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

    pub fn take_warnings(&mut self) -> Vec<String> {
        std::mem::take(&mut self.algorithm.warnings)
    }

    pub fn timings(&self) -> Vec<(&'static str, Duration)> {
        self.algorithm.watch.totals()
    }

    /// One pass of Algorithm 1, or one round of a steady problem.
    pub fn advance(&mut self) -> Result<Arc<Frame>, Stop> {
        self.algorithm.watch.resume();
        let problem = self.problem.clone();
        let before = self
            .frame
            .painted(&problem, self.algorithm.scheme.conditions.held())?;
        let mut continuation = before
            .continuation
            .expect("a simulation holds only its own frames");
        if problem.settings.steady && self.has_changed() {
            continuation = Continuation {
                clock: Clock::at(before.time),
                ..Continuation::default()
            };
        }
        let tick = continuation.clock.tick(before.time, &problem.settings);
        let task = Task {
            problem: &problem,
            before: &before,
            tick: &tick,
        };
        let mut state = self.algorithm.pass(task, None)?;
        for _ in
            (1..problem.settings.iterations).filter(|_| problem.settings.motion == Motion::Mmpde)
        {
            state = self.algorithm.pass(task, Some(&state))?;
        }
        continuation.clock = tick.clock;
        self.accept(task.frame(state), continuation)?;
        Ok(self.frame.clone())
    }

    fn has_changed(&self) -> bool {
        !self
            .frame
            .problem
            .as_ref()
            .is_some_and(|stepped| Arc::ptr_eq(stepped, &self.problem))
    }

    fn set_problem(&mut self, changed: Option<Problem>) {
        if let Some(problem) = changed {
            self.algorithm
                .scheme
                .change(&problem, &self.algorithm.topology);
            self.problem = Arc::new(problem);
        }
    }

    /// Judges a new frame, and makes it the last good one.
    fn accept(&mut self, mut frame: Frame, mut continuation: Continuation) -> Result<(), Stop> {
        let Diagnostics {
            min, max, integral, ..
        } = frame.diagnostics;
        if !(min > -LARGEST_VALUE && max < LARGEST_VALUE && integral.is_finite()) {
            return Err(if frame.step == 0 {
                too_large(&self.problem)
            } else {
                Stop::Diverged
            });
        }
        let (problem, scheme) = (&*self.problem, &self.algorithm.scheme);
        if let Some(exact) = &problem.equation.exact {
            continuation.bounds.include(
                problem
                    .sample_all(&exact.value, &frame.vertices, frame.formula_time())?
                    .into_iter(),
            );
        } else {
            continuation
                .bounds
                .include(scheme.conditions.held().map(|vertex| frame.values[vertex]));
            if frame.step > 0 || problem.settings.steady {
                let forcing = scheme.forcing(&frame.step_from(self.frame.time, problem));
                continuation
                    .bounds
                    .open(forcing.map_err(|bad| problem.blame_value(bad))?);
            }
        }
        frame.diagnostics = frame
            .diagnostics
            .within(continuation.bounds.resolve(&problem.equation));
        if frame.step > 0 {
            frame.diagnostics = frame
                .diagnostics
                .following(&self.frame.diagnostics, !frame.held_back.is_empty());
        }
        let due = problem.with_due_changes(frame.time)?;
        let next = due.as_ref().unwrap_or(problem);
        continuation.is_last = match next.settings.steady {
            true => {
                due.is_none()
                    && !next.has_due_changes(next.settings.end)
                    && has_settled(&frame, &next.settings, continuation.clock)
            }
            false => clock::has_ended(frame.time, &next.settings),
        };
        self.frame = Arc::new(Frame {
            continuation: Some(continuation),
            ..frame
        });
        self.set_problem(due);
        self.algorithm.watch.lap(Phase::Diagnostics);
        Ok(())
    }
}

fn too_large(problem: &Problem) -> Stop {
    let key = if problem.settings.steady {
        "time.steady"
    } else {
        &problem.equation.initial.key
    };
    problem
        .blame(
            key,
            format!("u is past the limit of ±{LARGEST_VALUE:e} at the start"),
        )
        .into()
}

/// Whether a steady problem needs no more rounds. Some never quite settle, so they are limited.
fn has_settled(frame: &Frame, settings: &Settings, clock: Clock) -> bool {
    if settings.motion == Motion::Fixed || clock.steps() >= settings.rounds {
        return true;
    }
    let topology = &frame.topology;
    let squares = parallel::sum(topology.triangles.len(), |k| {
        let (old, new) = (
            topology.corners(&frame.previous, k),
            topology.corners(&frame.vertices, k),
        );
        let shift = new.centroid() - old.centroid();
        old.gradients()
            .iter()
            .map(|gradient| gradient.dot(shift).powi(2))
            .fold(0.0, f64::max)
    });
    frame.step > 0
        && frame.held_back.is_empty()
        && squares <= SETTLED * SETTLED * topology.triangles.len() as f64
}
