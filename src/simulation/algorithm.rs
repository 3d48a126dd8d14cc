//! The paper's Algorithm 1: metric, move, transfer, solve.

use std::sync::Arc;

use glam::DVec2;

use super::clock::Tick;
use super::frame::Frame;
use super::stop::Stop;
use super::tangle::Tangle;
use crate::fem::{MeshMotion, Scheme, Step};
use crate::mesh::{Stencil, Topology, locate_vertices};
use crate::motion::{self, Formulation, Monitor, Move, Mover, MoverSettings, Relaxation};
use crate::problem::{CaseError, Motion, Problem};
use crate::stopwatch::{Phase, Stopwatch};
use crate::tensor::Sym2;

/// γ/Δt in a round of adaptation to the initial data.
const INITIAL_LAG: f64 = 1.0;

/// It keeps work space and factorisations, but nothing that a result depends on.
pub struct Algorithm {
    pub topology: Arc<Topology>,
    stencil: Arc<Stencil>,
    pub scheme: Scheme,
    /// Built when the mesh first moves.
    adapter: Option<(Monitor, Mover)>,
    pub warnings: Vec<String>,
    has_warned_of_metric: bool,
    pub watch: Stopwatch,
}

/// The step that is to be taken.
#[derive(Clone, Copy)]
pub struct Task<'a> {
    pub problem: &'a Arc<Problem>,
    pub before: &'a Frame,
    pub tick: &'a Tick,
}

/// A solution on a mesh, and how the mesh got there.
pub struct State {
    pub vertices: Arc<Vec<DVec2>>,
    pub values: Arc<Vec<f64>>,
    pub motion: MeshMotion,
    pub held_back: Vec<u32>,
}

impl Algorithm {
    /// One pass of Algorithm 1. A later pass adapts to the solution that is `ahead` from the pass
    /// before, so that the mesh does not lag.
    pub fn pass(&mut self, task: Task, ahead: Option<&State>) -> Result<State, Stop> {
        let metric = self.metric(task, ahead)?;
        let moved = self.move_mesh(task, &metric)?;
        let moved = task.before.pulled(task.problem, moved);
        let start = self.transfer(task, moved)?;
        self.solve(
            task.problem,
            &task.before.vertices,
            start,
            task.before.time,
            task.tick.dt,
        )
    }

    /// M at the old vertices; nothing unless the mesh equation wants it.
    fn metric(&mut self, task: Task, ahead: Option<&State>) -> Result<Vec<Sym2>, CaseError> {
        let Task {
            problem, before, ..
        } = task;
        let time = before.formula_time();
        match (problem.settings.motion, ahead) {
            (Motion::Fixed | Motion::Prescribed, _) => Ok(Vec::new()),
            (Motion::Mmpde, None) => {
                self.metric_of(problem, &before.vertices, &before.values, time)
            }
            (
                Motion::Mmpde,
                Some(State {
                    vertices, values, ..
                }),
            ) => {
                let metric = self.metric_of(problem, vertices, values, time)?;
                let places = locate_vertices(&self.topology, vertices, &before.vertices, |_| true);
                Ok(motion::metric_at(&self.topology, &places, &metric))
            }
        }
    }

    fn move_mesh(&mut self, task: Task, metric: &[Sym2]) -> Result<Option<Move>, CaseError> {
        let Task {
            problem,
            before,
            tick,
        } = task;
        let (settings, topology, old) = (&problem.settings, &*before.topology, &before.vertices);
        Ok(match settings.motion {
            Motion::Fixed => None,
            Motion::Prescribed => Some(Move::to(
                problem.mapped_vertices(topology, tick.arrival)?,
                topology,
                old,
            )),
            Motion::Mmpde => {
                let lag = problem.response_time(topology, old, before.formula_time())? / tick.dt;
                let relaxation = match settings.steady {
                    true => Relaxation::steady(lag, tick.clock.steps()),
                    false => Relaxation::transient(lag, settings.mover.formulation),
                };
                Some(
                    self.adapter()
                        .1
                        .step(&settings.mover, old, metric, relaxation),
                )
            }
        })
    }

    /// The old solution on the new mesh, unless that has tangled.
    fn transfer(&mut self, task: Task, moved: Option<Move>) -> Result<State, Stop> {
        let Task {
            problem,
            before,
            tick,
        } = task;
        let settings = &problem.settings;
        let mut state = State::still(before.vertices.clone(), before.values.clone());
        let Some(mut moved) = moved else {
            return Ok(state);
        };
        state.motion = settings.mesh_motion();
        state.vertices = Arc::new(std::mem::take(&mut moved.vertices));
        state.held_back = std::mem::take(&mut moved.held_back);
        let is_guarded = settings.motion == Motion::Mmpde && settings.mover.guard;
        let find = || {
            Tangle::find(
                before.step + 1,
                tick.arrival,
                &before.topology,
                &before.vertices,
                &state.vertices,
            )
        };
        if let Some(tangle) = (!is_guarded).then(find).flatten() {
            return Err(Stop::Tangled(Arc::new(
                task.frame(state).tangled(before, tangle),
            )));
        }
        self.watch.lap(Phase::Mesh);
        if state.motion == MeshMotion::Rezoned {
            state.values = Arc::new(moved.interpolate(&before.topology, &before.values));
        }
        self.watch.lap(Phase::Transfer);
        Ok(state)
    }

    fn solve(
        &mut self,
        problem: &Problem,
        from: &[DVec2],
        start: State,
        time: f64,
        dt: f64,
    ) -> Result<State, Stop> {
        let step = Step {
            coefficients: problem,
            settings: &problem.settings.scheme,
            topology: &self.topology,
            from,
            to: &start.vertices,
            motion: start.motion,
            time,
            dt,
        };
        let values = self.scheme.solve(&step, &start.values, &mut self.watch);
        let values = Arc::new(values.map_err(|error| Stop::unsolved(problem, error))?);
        Ok(State { values, ..start })
    }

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
            has_warned_of_metric: false,
            watch,
        }
    }

    fn adapter(&mut self) -> &mut (Monitor, Mover) {
        self.adapter.get_or_insert_with(|| {
            let mover = Mover::new(self.topology.clone(), self.stencil.clone());
            let adapter = (Monitor::new(&self.topology), mover);
            self.watch.lap(Phase::Setup);
            adapter
        })
    }

    fn metric_of(
        &mut self,
        problem: &Problem,
        vertices: &[DVec2],
        values: &[f64],
        time: f64,
    ) -> Result<Vec<Sym2>, CaseError> {
        let (metric, topology) = (problem.metric(vertices, time)?, self.topology.clone());
        if let Some(warning) = metric.warning()
            && !std::mem::replace(&mut self.has_warned_of_metric, true)
        {
            self.warnings.push(warning.to_owned());
        }
        let tensors = self.adapter().0.evaluate(
            &*metric,
            problem.settings.smoothing,
            &topology,
            vertices,
            values,
        );
        self.watch.lap(Phase::Metric);
        Ok(tensors)
    }

    /// The initial data on a mesh that is adapted to them, or a steady problem's first solution.
    pub fn initial_state(
        &mut self,
        problem: &Problem,
        cancelled: &dyn Fn() -> bool,
    ) -> Result<Option<State>, Stop> {
        let (topology, settings) = (self.topology.clone(), &problem.settings);
        let mut vertices = match settings.motion {
            Motion::Prescribed => problem.mapped_vertices(&topology, 0.0)?,
            Motion::Fixed | Motion::Mmpde => topology.reference.clone(),
        };
        if let Some(tangle) = Tangle::find(0, 0.0, &topology, &topology.reference, &vertices) {
            let [x, y] = tangle.position.map(|value| value as f32);
            let cause =
                format!("the map inverts a triangle at the start, near x = {x:?}, y = {y:?}");
            return Err(problem.blame("mesh.map", cause).into());
        }
        if settings.steady {
            let zero = State::still(
                Arc::new(vertices.clone()),
                Arc::new(vec![0.0; vertices.len()]),
            );
            return self
                .solve(problem, &vertices, zero, 0.0, settings.dt)
                .map(Some);
        }
        let mut values = self.initial_values(problem, &vertices)?;
        // Whatever the run is to try, it starts from a sound mesh.
        let careful = MoverSettings {
            formulation: Formulation::Xi,
            guard: true,
            ..settings.mover
        };
        for _ in (0..settings.initial_rounds).filter(|_| settings.motion == Motion::Mmpde) {
            if cancelled() {
                return Ok(None);
            }
            let metric = self.metric_of(problem, &vertices, &values, 0.0)?;
            if metric
                .iter()
                .all(|tensor| *tensor == Sym2::IDENTITY * metric[0].xx)
            {
                break;
            }
            let relaxation = Relaxation::full(INITIAL_LAG);
            vertices = self
                .adapter()
                .1
                .step(&careful, &vertices, &metric, relaxation)
                .vertices;
            values = self.initial_values(problem, &vertices)?;
            self.watch.lap(Phase::Mesh);
        }
        Ok(Some(State::still(Arc::new(vertices), Arc::new(values))))
    }

    fn initial_values(&self, problem: &Problem, vertices: &[DVec2]) -> Result<Vec<f64>, CaseError> {
        let mut values = problem.sample_all(&problem.equation.initial, vertices, 0.0)?;
        let imposed = self
            .scheme
            .conditions
            .impose(problem, vertices, 0.0, &mut values);
        imposed.map_err(|bad| problem.blame_value(bad))?;
        Ok(values)
    }
}

impl State {
    fn still(vertices: Arc<Vec<DVec2>>, values: Arc<Vec<f64>>) -> Self {
        Self {
            vertices,
            values,
            motion: MeshMotion::Still,
            held_back: Vec::new(),
        }
    }
}

impl Task<'_> {
    /// The frame that `state` makes, not yet judged.
    pub fn frame(self, state: State) -> Frame {
        let Self {
            problem,
            before,
            tick,
        } = self;
        let (topology, previous) = (before.topology.clone(), before.vertices.clone());
        Frame {
            problem: Some(problem.clone()),
            held_back: state.held_back,
            ..Frame::from_mesh(
                before.step + 1,
                tick.arrival,
                topology,
                state.vertices,
                previous,
                state.values,
                tick.dt,
            )
        }
    }
}
