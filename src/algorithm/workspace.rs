//! Matrices, factors and patches for one topology. No result depends on what it has kept.

use std::sync::Arc;

use super::state::State;
use crate::fem::Solver;
use crate::mesh::{Stencil, Topology};
use crate::motion::{Monitor, Mover};
use crate::problem::{CaseError, Problem};
use crate::stopwatch::{Phase, Stopwatch};
use crate::tensor::Sym2;

/// The parts for one topology, each built when it is first wanted.
#[derive(Default)]
struct Parts {
    topology: Option<Arc<Topology>>,
    stencil: Option<Arc<Stencil>>,
    solver: Option<(Solver, Arc<Problem>)>,
    monitor: Option<Monitor>,
    mover: Option<Mover>,
}

impl Parts {
    fn on(&mut self, topology: &Arc<Topology>) -> &mut Self {
        if !self
            .topology
            .as_ref()
            .is_some_and(|own| Arc::ptr_eq(own, topology))
        {
            *self = Self {
                topology: Some(topology.clone()),
                ..Self::default()
            };
        }
        self
    }

    fn stencil(&mut self, topology: &Topology) -> Arc<Stencil> {
        self.stencil
            .get_or_insert_with(|| Arc::new(Stencil::new(topology)))
            .clone()
    }
}

/// A metric, and all that it is a function of.
struct KnownMetric {
    problem: Arc<Problem>,
    state: State,
    time: f64,
    tensors: Arc<Vec<Sym2>>,
}

#[derive(Default)]
pub struct Workspace {
    parts: Parts,
    /// A step that reconnects ends by measuring its mesh in the metric that the next one starts with.
    last_metric: Option<KnownMetric>,
    pub warnings: Vec<String>,
    has_warned_of_metric: bool,
    pub watch: Stopwatch,
}

impl Workspace {
    /// Frees all that was made for the present topology, before another is built beside it.
    pub fn leave_topology(&mut self) {
        self.parts = Parts::default();
    }

    pub fn solver(
        &mut self,
        problem: &Arc<Problem>,
        topology: &Arc<Topology>,
    ) -> (&mut Solver, &mut Stopwatch) {
        let parts = self.parts.on(topology);
        let stencil = parts.stencil(topology);
        let (solver, solved) = parts.solver.get_or_insert_with(|| {
            let solver = Solver::new(&**problem, topology, stencil);
            self.watch.lap(Phase::Setup);
            (solver, problem.clone())
        });
        if !Arc::ptr_eq(solved, problem) {
            solver.change(&**problem, topology);
            *solved = problem.clone();
        }
        (solver, &mut self.watch)
    }

    pub fn mover(&mut self, topology: &Arc<Topology>) -> &mut Mover {
        let parts = self.parts.on(topology);
        let stencil = parts.stencil(topology);
        parts.mover.get_or_insert_with(|| {
            let mover = Mover::new(topology.clone(), stencil);
            self.watch.lap(Phase::Setup);
            mover
        })
    }

    /// The last [`Workspace::metric`], if it was this one.
    pub fn known_metric(
        &self,
        problem: &Arc<Problem>,
        state: &State,
        time: f64,
    ) -> Option<Arc<Vec<Sym2>>> {
        let known = self.last_metric.as_ref()?;
        let is_same = Arc::ptr_eq(&known.problem, problem)
            && Arc::ptr_eq(&known.state.vertices, &state.vertices)
            && Arc::ptr_eq(&known.state.values, &state.values)
            && known.time == time;
        is_same.then(|| known.tensors.clone())
    }

    /// M at the vertices. It follows the state's values, unless `monitored` gives others.
    pub fn metric(
        &mut self,
        problem: &Arc<Problem>,
        state: &State,
        time: f64,
        monitored: impl FnOnce() -> Option<Vec<f64>>,
    ) -> Result<Arc<Vec<Sym2>>, CaseError> {
        if let Some(tensors) = self.known_metric(problem, state, time) {
            return Ok(tensors);
        }
        let parts = self.parts.on(&state.topology);
        let monitor = (parts.monitor).get_or_insert_with(|| Monitor::new(&state.topology));
        let (tensors, warning) = metric_of(problem, monitor, state, time, monitored().as_deref())?;
        if let Some(warning) = warning
            && !std::mem::replace(&mut self.has_warned_of_metric, true)
        {
            self.warnings.push(warning.to_owned());
        }
        let tensors = Arc::new(tensors);
        self.last_metric = Some(KnownMetric {
            problem: problem.clone(),
            state: state.clone(),
            time,
            tensors: tensors.clone(),
        });
        self.watch.lap(Phase::Metric);
        Ok(tensors)
    }
}

/// M at the vertices, and a warning if part of the metric could not be applied. It follows the
/// `monitored` values, or else the state's.
pub fn metric_of(
    problem: &Problem,
    monitor: &Monitor,
    state: &State,
    time: f64,
    monitored: Option<&[f64]>,
) -> Result<(Vec<Sym2>, Option<&'static str>), CaseError> {
    let metric = problem.metric(&state.vertices, &state.values, time)?;
    let local_caps = problem.singular_caps(&state.topology, &state.vertices, &state.values, time);
    let mut conditioning = problem.settings.conditioning();
    conditioning.local_caps = &local_caps;
    let values = monitored.unwrap_or(&state.values);
    let tensors = monitor.evaluate(
        &*metric,
        conditioning,
        &state.topology,
        &state.vertices,
        values,
    );
    Ok((tensors, metric.warning()))
}
