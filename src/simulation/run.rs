//! The paper's Algorithm 1: metric, move, transfer, solve.

use std::sync::Arc;
use std::time::Duration;

use glam::DVec2;

use super::clock::{self, Clock, Tick};
use super::frame::Progress;
use super::{Diagnostics, Frame, Tangle};
use crate::fem::{Failure, Scheme, Step};
use crate::mesh::{Location, Stencil, Topology, locate_vertices};
use crate::motion::{self, Monitor, Move, Mover, Pace};
use crate::parallel;
use crate::problem::{CaseError, Change, Formulation, Motion, Problem, Settings, Setup};
use crate::stopwatch::{Phase, Stopwatch};
use crate::tensor::Sym2;

/// γ/Δt in a round of adaptation to the initial data.
const INITIAL_LAG: f64 = 1.0;
/// A steady mesh has settled when a round moves its vertices by this share of their triangles'
/// heights, in the mean square.
const SETTLED: f64 = 0.01;
/// Values this large are one step from overflow in every norm and picture.
const LARGEST_VALUE: f64 = 1e150;

const NO_FLOW_TENSOR: &str = "K = (∇b)D is not symmetric positive definite everywhere (it is 0 for a constant flow), so the metric leaves it out where it is not";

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

/// The stages of a step. They keep work space and factorisations, but nothing that a result
/// depends on.
struct Stages {
    topology: Arc<Topology>,
    stencil: Arc<Stencil>,
    scheme: Scheme,
    /// Built when the mesh first moves.
    adapter: Option<(Monitor, Mover)>,
    warnings: Vec<String>,
    has_warned_of_flow: bool,
    watch: Stopwatch,
}

/// A solution on a mesh.
struct State {
    vertices: Arc<Vec<DVec2>>,
    values: Arc<Vec<f64>>,
    held_back: Vec<u32>,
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
                self.stages.too_large(&self.problem)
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

impl Stages {
    fn new(problem: &Problem, topology: Arc<Topology>) -> Self {
        let mut watch = Stopwatch::start();
        let stencil = Arc::new(Stencil::new(&topology));
        let scheme = Scheme::new(problem, &topology, stencil.clone());
        watch.lap(Phase::Setup);
        Self {
            topology,
            stencil,
            scheme,
            adapter: None,
            warnings: Vec::new(),
            has_warned_of_flow: false,
            watch,
        }
    }

    /// From the frame `before` to the next time level. A later pass adapts to the `earlier` one's
    /// solution, so that the mesh does not lag.
    fn pass(
        &mut self,
        problem: &Arc<Problem>,
        before: &Frame,
        tick: &Tick,
        earlier: Option<&State>,
    ) -> Result<State, Stop> {
        let topology = &*before.topology;
        let moved = match problem.settings.motion {
            Motion::Fixed => None,
            Motion::Prescribed => Some(motion::follow_map(
                problem,
                topology,
                &before.vertices,
                tick.arrival,
            )?),
            Motion::Mmpde => {
                let metric = match earlier {
                    None => self.metric(
                        problem,
                        &before.vertices,
                        &before.values,
                        before.formula_time(),
                    )?,
                    Some(state) => self.metric_ahead(problem, state, before)?,
                };
                let settings = &problem.settings;
                let lag = motion::response_time(
                    problem,
                    topology,
                    &before.vertices,
                    before.formula_time(),
                )? / tick.dt;
                let pace = if settings.steady {
                    Pace::steady(lag, tick.clock.steps())
                } else {
                    Pace::transient(lag, settings.formulation)
                };
                Some(
                    self.adapter()
                        .1
                        .step(settings, &before.vertices, &metric, pace),
                )
            }
        };
        let (vertices, origins, held_back) = match moved {
            Some(Move {
                vertices,
                origins,
                held_back,
            }) => (Arc::new(vertices), origins, held_back),
            None => (before.vertices.clone(), Vec::new(), Vec::new()),
        };
        let carried = State {
            vertices,
            values: before.values.clone(),
            held_back,
        };
        let is_guarded = problem.settings.motion == Motion::Mmpde && problem.settings.guard;
        if !origins.is_empty()
            && !is_guarded
            && let Some(tangle) = Tangle::find(
                before.step + 1,
                tick.arrival,
                topology,
                &before.vertices,
                &carried.vertices,
            )
        {
            return Err(tangled(
                before,
                following(before, problem, tick, carried),
                tangle,
            ));
        }
        self.watch.lap(Phase::Mesh);

        let step = Step {
            problem,
            topology,
            from: &before.vertices,
            to: &carried.vertices,
            time: before.time,
            dt: tick.dt,
        };
        let start = match origins.is_empty() || step.rides() {
            true => before.values.clone(),
            false => Arc::new(interpolate(topology, &origins, &before.values)),
        };
        self.watch.lap(Phase::Transfer);
        Ok(State {
            values: self.solve(&step, &start)?,
            ..carried
        })
    }

    fn solve(&mut self, step: &Step, start: &[f64]) -> Result<Arc<Vec<f64>>, Stop> {
        let singular = "this steady problem has no unique solution: its matrix is singular, as when ε = 0 and the flow stops or circles";
        match self.scheme.solve(step, start, &mut self.watch) {
            Ok(values) => Ok(Arc::new(values)),
            Err(Failure::BadInput(error)) => Err(error.into()),
            Err(Failure::Singular) if step.problem.settings.steady => Err(step
                .problem
                .blame("time.steady", singular.to_owned())
                .into()),
            Err(Failure::Singular) => Err(Stop::Diverged),
        }
    }

    fn adapter(&mut self) -> &mut (Monitor, Mover) {
        self.adapter.get_or_insert_with(|| {
            let adapter = (
                Monitor::new(&self.topology),
                Mover::new(self.topology.clone(), self.stencil.clone()),
            );
            self.watch.lap(Phase::Setup);
            adapter
        })
    }

    fn metric(
        &mut self,
        problem: &Problem,
        vertices: &[DVec2],
        values: &[f64],
        time: f64,
    ) -> Result<Vec<Sym2>, CaseError> {
        let topology = self.topology.clone();
        let field = self
            .adapter()
            .0
            .evaluate(problem, &topology, vertices, values, time)?;
        if field.lacks_flow_tensor && !std::mem::replace(&mut self.has_warned_of_flow, true) {
            self.warnings.push(NO_FLOW_TENSOR.to_owned());
        }
        self.watch.lap(Phase::Metric);
        Ok(field.tensors)
    }

    /// The metric of the solution `ahead`, at the vertices of the frame `before`.
    fn metric_ahead(
        &mut self,
        problem: &Problem,
        ahead: &State,
        before: &Frame,
    ) -> Result<Vec<Sym2>, CaseError> {
        let metric = self.metric(
            problem,
            &ahead.vertices,
            &ahead.values,
            before.formula_time(),
        )?;
        let places = locate_vertices(&self.topology, &ahead.vertices, &before.vertices, |_| true);
        Ok(motion::metric_at(&self.topology, &places, &metric))
    }

    fn initial_state(
        &mut self,
        problem: &Problem,
        cancelled: &dyn Fn() -> bool,
    ) -> Result<Option<State>, Stop> {
        let (topology, settings) = (self.topology.clone(), &problem.settings);
        let mut vertices = match settings.motion {
            Motion::Prescribed => motion::map_vertices(problem, &topology, 0.0)?,
            Motion::Fixed | Motion::Mmpde => topology.reference.clone(),
        };
        if let Some(Tangle {
            position: [x, y], ..
        }) = Tangle::find(0, 0.0, &topology, &topology.reference, &vertices)
        {
            let cause = format!(
                "the map inverts a triangle at the start, near x = {:?}, y = {:?}",
                x as f32, y as f32
            );
            return Err(problem.blame("mesh.map", cause).into());
        }
        let values = if settings.steady {
            let step = Step {
                problem,
                topology: &topology,
                from: &vertices,
                to: &vertices,
                time: 0.0,
                dt: settings.dt,
            };
            self.solve(&step, &vec![0.0; vertices.len()])?
        } else {
            let mut values = self.initial_values(problem, &vertices)?;
            // Whatever the run is to try, it starts from a sound mesh.
            let careful = Settings {
                formulation: Formulation::Xi,
                guard: true,
                ..settings.clone()
            };
            let rounds = if settings.motion == Motion::Mmpde {
                settings.initial_rounds
            } else {
                0
            };
            for _ in 0..rounds {
                if cancelled() {
                    return Ok(None);
                }
                let metric = self.metric(problem, &vertices, &values, 0.0)?;
                if metric.iter().all(|tensor| {
                    *tensor == metric[0] && tensor.xy == 0.0 && tensor.xx == tensor.yy
                }) {
                    break;
                }
                vertices = self
                    .adapter()
                    .1
                    .step(&careful, &vertices, &metric, Pace::full(INITIAL_LAG))
                    .vertices;
                values = self.initial_values(problem, &vertices)?;
                self.watch.lap(Phase::Mesh);
            }
            Arc::new(values)
        };
        Ok(Some(State {
            vertices: Arc::new(vertices),
            values,
            held_back: Vec::new(),
        }))
    }

    fn initial_values(&self, problem: &Problem, vertices: &[DVec2]) -> Result<Vec<f64>, CaseError> {
        let mut values = problem.sample_all(&problem.equation.initial, vertices, 0.0)?;
        self.scheme
            .conditions
            .impose(problem, vertices, 0.0, &mut values)?;
        Ok(values)
    }

    fn too_large(&self, problem: &Problem) -> Stop {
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
}

fn interpolate(topology: &Topology, origins: &[Location], values: &[f64]) -> Vec<f64> {
    parallel::collect(origins.len(), |vertex| {
        origins[vertex].interpolate(topology, values)
    })
}

/// The frame after `before`, not yet judged.
fn following(before: &Frame, problem: &Arc<Problem>, tick: &Tick, state: State) -> Frame {
    let (topology, previous) = (before.topology.clone(), before.vertices.clone());
    let frame = Frame::from_mesh(
        before.step + 1,
        tick.arrival,
        topology,
        state.vertices,
        previous,
        state.values,
        tick.dt,
    );
    Frame {
        problem: Some(problem.clone()),
        held_back: state.held_back,
        ..frame
    }
}

fn tangled(before: &Frame, frame: Frame, tangle: Tangle) -> Stop {
    let Diagnostics { lower, upper, .. } = before.diagnostics;
    let diagnostics = frame
        .diagnostics
        .within([lower, upper])
        .following(&before.diagnostics, false);
    Stop::Tangled(Arc::new(Frame {
        tangle: Some(tangle),
        diagnostics,
        ..frame
    }))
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
