//! A run: it takes steps, judges their frames, and applies changes between them.

use std::sync::Arc;
use std::time::Duration;

use super::clock::{self, Clock};
use super::frame::Progress;
use super::stages::{Stages, State, following};
use super::{Diagnostics, Frame};
use crate::fem::Step;
use crate::parallel;
use crate::problem::{CaseError, Change, Motion, Problem, Settings, Setup};
use crate::stopwatch::Phase;

/// A steady mesh has settled when a round moves its vertices by this share of their triangles'
/// heights, in the mean square.
const SETTLED: f64 = 0.01;
/// Values this large are one step from overflow in every norm and picture.
const LARGEST_VALUE: f64 = 1e150;

/// Why a run cannot take its next step. The last good frame stands.
#[derive(Clone, Debug, thiserror::Error)]
pub enum Stop {
    /// Holds the frame with the inverted triangles.
    #[error("the mesh tangled at step {}: {}", .0.step, .0.tangle.as_ref().map_or("", |tangle| &tangle.cause))]
    Tangled(Arc<Frame>),
    #[error("the solution diverged: a step gave a value that is not finite")]
    Diverged,
    #[error(transparent)]
    BadInput(#[from] CaseError),
}

pub struct Simulation {
    frame: Arc<Frame>,
    /// For the next step.
    problem: Arc<Problem>,
    stages: Stages,
}

impl Simulation {
    /// Adapts the mesh to the initial data, or solves a steady problem once. That is frame 0.
    pub fn start(setup: &Setup) -> Result<Self, Stop> {
        Self::start_unless(setup, &|| false).map(|started| started.expect("it was not cancelled"))
    }

    /// As [`Simulation::start`], but gives up with `None` once `cancelled`.
    pub fn start_unless(setup: &Setup, cancelled: &dyn Fn() -> bool) -> Result<Option<Self>, Stop> {
        let Setup { problem, topology } = setup;
        let mut stages = Stages::new(problem, topology.clone());
        stages.warnings.extend_from_slice(problem.warnings());
        let Some(State {
            vertices, values, ..
        }) = stages.initial_state(problem, cancelled)?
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
        let mut progress = Progress::default();
        if !problem.settings.steady && problem.equation.exact.is_none() {
            progress.bounds.include(frame.values.iter().copied());
        }
        let mut simulation = Self {
            frame: Arc::new(frame.clone()),
            problem: problem.clone(),
            stages,
        };
        simulation.accept(frame, progress)?;
        Ok(Some(simulation))
    }

    /// Goes on from a good frame of one of our own runs, exactly as that run did.
    pub fn resume(frame: Arc<Frame>) -> Option<Self> {
        let problem = frame.problem.clone().filter(|_| frame.is_resumable())?;
        let mut simulation = Self {
            stages: Stages::new(&problem, frame.topology.clone()),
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
        std::mem::take(&mut self.stages.warnings)
    }

    pub fn timings(&self) -> Vec<(&'static str, Duration)> {
        self.stages.watch.totals()
    }

    /// One pass of Algorithm 1, or one round of a steady problem.
    pub fn advance(&mut self) -> Result<Arc<Frame>, Stop> {
        self.stages.watch.resume();
        let (before, problem) = (self.frame.clone(), self.problem.clone());
        let mut progress = before
            .progress
            .expect("a simulation holds only its own frames");
        if problem.settings.steady && self.has_changed() {
            progress = Progress {
                clock: Clock::at(before.time),
                ..Progress::default()
            };
        }
        let tick = progress.clock.tick(before.time, &problem.settings);
        let mut state = self.stages.pass(&problem, &before, &tick, None)?;
        if problem.settings.motion == Motion::Mmpde {
            for _ in 1..problem.settings.iterations {
                state = self.stages.pass(&problem, &before, &tick, Some(&state))?;
            }
        }
        self.accept(
            following(&before, &problem, &tick, state),
            Progress {
                clock: tick.clock,
                ..progress
            },
        )?;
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
            self.stages.scheme.change(&problem, &self.stages.topology);
            self.problem = Arc::new(problem);
        }
    }

    /// Judges a new frame, and makes it the last good one.
    fn accept(&mut self, mut frame: Frame, mut progress: Progress) -> Result<(), Stop> {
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
        let (problem, scheme) = (&*self.problem, &self.stages.scheme);
        if let Some(exact) = &problem.equation.exact {
            progress.bounds.include(
                problem
                    .sample_all(&exact.value, &frame.vertices, frame.formula_time())?
                    .into_iter(),
            );
        } else {
            progress
                .bounds
                .include(scheme.conditions.held().map(|vertex| frame.values[vertex]));
            if frame.step > 0 || problem.settings.steady {
                let (topology, time, dt) = (&*frame.topology, self.frame.time, frame.dt);
                progress.bounds.open(scheme.drive(&Step {
                    problem,
                    topology,
                    from: &frame.previous,
                    to: &frame.vertices,
                    time,
                    dt,
                })?);
            }
        }
        frame.diagnostics = frame
            .diagnostics
            .within(progress.bounds.resolve(&problem.equation));
        if frame.step > 0 {
            frame.diagnostics = frame
                .diagnostics
                .following(&self.frame.diagnostics, !frame.held_back.is_empty());
        }
        let due = problem.with_due_changes(frame.time)?;
        let next = due.as_ref().unwrap_or(problem);
        progress.is_last = match next.settings.steady {
            true => {
                due.is_none()
                    && !next.has_due_changes(next.settings.end)
                    && has_settled(&frame, &next.settings, progress.clock)
            }
            false => clock::has_ended(frame.time, &next.settings),
        };
        self.frame = Arc::new(Frame {
            progress: Some(progress),
            ..frame
        });
        self.set_problem(due);
        self.stages.watch.lap(Phase::Diagnostics);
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
