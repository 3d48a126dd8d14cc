//! Matrices, factors and patches for one topology. No result depends on what it has kept.

use std::sync::Arc;

use glam::DVec2;

use super::state::State;
use crate::fem::Stepper;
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
    stepper: Option<(Stepper, Arc<Problem>)>,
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

pub struct Workspace {
    parts: Parts,
    /// A step that reconnects ends by measuring its mesh in the metric that the next one starts with.
    last_metric: Option<KnownMetric>,
    pub warnings: Vec<String>,
    has_warned_of_metric: bool,
    pub watch: Stopwatch,
}

impl Workspace {
    pub fn new() -> Self {
        Self {
            parts: Parts::default(),
            last_metric: None,
            warnings: Vec::new(),
            has_warned_of_metric: false,
            watch: Stopwatch::start(),
        }
    }

    /// Frees all that was made for the present topology, before another is built beside it.
    pub fn leave_topology(&mut self) {
        self.parts = Parts::default();
    }

    pub fn stepper(
        &mut self,
        problem: &Arc<Problem>,
        topology: &Arc<Topology>,
    ) -> (&mut Stepper, &mut Stopwatch) {
        let parts = self.parts.on(topology);
        let stencil = parts.stencil(topology);
        let (stepper, solved) = parts.stepper.get_or_insert_with(|| {
            let stepper = Stepper::new(&**problem, topology, stencil);
            self.watch.lap(Phase::Setup);
            (stepper, problem.clone())
        });
        if !Arc::ptr_eq(solved, problem) {
            stepper.scheme.change(&**problem, topology);
            *solved = problem.clone();
        }
        (stepper, &mut self.watch)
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

    /// M at the vertices.
    pub fn metric(
        &mut self,
        problem: &Arc<Problem>,
        state: &State,
        time: f64,
    ) -> Result<Arc<Vec<Sym2>>, CaseError> {
        if let Some(tensors) = self.known_metric(problem, state, time) {
            return Ok(tensors);
        }
        let (topology, vertices): (_, &[DVec2]) = (&state.topology, &state.vertices);
        let metric = problem.metric(vertices, &state.values, time)?;
        if let Some(warning) = metric.warning()
            && !std::mem::replace(&mut self.has_warned_of_metric, true)
        {
            self.warnings.push(warning.to_owned());
        }
        let stretched = problem.stretched_tail(vertices, &state.values, time);
        let monitor = self
            .parts
            .on(topology)
            .monitor
            .get_or_insert_with(|| Monitor::new(topology));
        let tensors = Arc::new(monitor.evaluate(
            &*metric,
            problem.settings.conditioning(),
            topology,
            vertices,
            stretched.as_ref().unwrap_or(&state.values),
        ));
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
