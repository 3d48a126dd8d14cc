//! The paper's Algorithm 1: metric, move, transfer, solve.

use std::sync::Arc;

use glam::DVec2;

use super::clock::Tick;
use super::{Diagnostics, Frame, Stop, Tangle};
use crate::fem::{Failure, Scheme, Step};
use crate::mesh::{Location, Stencil, Topology, locate_vertices};
use crate::motion::{self, Monitor, Move, Mover, Pace};
use crate::parallel;
use crate::problem::{CaseError, Formulation, Motion, Problem, Settings};
use crate::stopwatch::{Phase, Stopwatch};
use crate::tensor::Sym2;

/// γ/Δt in a round of adaptation to the initial data.
const INITIAL_LAG: f64 = 1.0;

const NO_FLOW_TENSOR: &str = "K = (∇b)D is not symmetric positive definite everywhere (it is 0 for a constant flow), so the metric leaves it out where it is not";

/// The stages of a step. They keep work space and factorisations, but nothing that a result
/// depends on.
pub struct Stages {
    pub topology: Arc<Topology>,
    stencil: Arc<Stencil>,
    pub scheme: Scheme,
    /// Built when the mesh first moves.
    adapter: Option<(Monitor, Mover)>,
    pub warnings: Vec<String>,
    has_warned_of_flow: bool,
    pub watch: Stopwatch,
}

/// A solution on a mesh.
pub struct State {
    pub vertices: Arc<Vec<DVec2>>,
    pub values: Arc<Vec<f64>>,
    held_back: Vec<u32>,
}

impl Stages {
    pub fn new(problem: &Problem, topology: Arc<Topology>) -> Self {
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
    pub fn pass(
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

    pub fn initial_state(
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
}

fn interpolate(topology: &Topology, origins: &[Location], values: &[f64]) -> Vec<f64> {
    parallel::collect(origins.len(), |vertex| {
        origins[vertex].interpolate(topology, values)
    })
}

/// The frame after `before`, not yet judged.
pub fn following(before: &Frame, problem: &Arc<Problem>, tick: &Tick, state: State) -> Frame {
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
