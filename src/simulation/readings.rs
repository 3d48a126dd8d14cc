//! What can be worked out from a snapshot and its problem on demand, away from the solver's path.

use std::sync::Arc;

use glam::{DMat2, DVec2};

use super::concerns::{self, Concern};
use super::frame::Frame;
use crate::adaptive;
use crate::algorithm::{self, State};
use crate::fem::dmp::{self, DmpReport};
use crate::fem::{self, Errors, Precision, Step};
use crate::flow::Steadiness;
use crate::mesh::{Locator, Quality, quality};
use crate::motion::Monitor;
use crate::points::{Degree, EvaluationPoints};
use crate::problem::{Coefficient, ConcernKind, Problem};
use crate::snapshot::{FieldSource, PointField, Snapshot, TriangleField, Variable};
use crate::tensor::Sym2;

/// The figures of a frame that cost about as much as a step.
#[derive(Clone, Copy, Debug)]
pub struct Measures {
    pub l2_error: Option<f64>,
    pub quality: Quality,
}

impl Measures {
    /// `metric` is the snapshot's, if that is known already.
    pub fn of(
        snapshot: &Snapshot,
        problem: Option<&Problem>,
        metric: Option<Arc<Vec<Sym2>>>,
    ) -> Self {
        let metric = metric.or_else(|| Some(Arc::new(problem?.metric_field(snapshot)?)));
        let metric = metric.as_deref().map(Vec::as_slice);
        let errors = problem.and_then(|problem| problem.errors(snapshot, Precision::Quick));
        Self {
            l2_error: errors.map(|errors| errors.l2),
            quality: quality::worst(&snapshot.topology, &snapshot.vertices, metric),
        }
    }
}

impl Problem {
    /// The step from `time` that led to `end`, or for step 0 one that follows on a still mesh.
    pub(super) fn step_to<'a>(&'a self, end: &'a Snapshot, time: f64) -> Step<'a> {
        let Self { settings, .. } = self;
        Step {
            coefficients: self,
            settings: &settings.scheme,
            topology: &end.topology,
            from: &end.previous,
            to: &end.vertices,
            motion: settings.mesh_motion(),
            time,
            solution: &end.values,
            dt: if end.dt > 0.0 { end.dt } else { settings.dt },
        }
    }

    /// `None` on a tangled mesh, where the equation has no meaning.
    fn last_step<'a>(&'a self, end: &'a Snapshot) -> Option<Step<'a>> {
        (end.tangle.is_none()).then(|| self.step_to(end, end.time - end.dt))
    }

    /// Against the exact solution, if there is one and the error is a finite number.
    pub fn errors(&self, at: &Snapshot, precision: Precision) -> Option<Errors> {
        let exact = self
            .equation
            .exact
            .as_ref()
            .filter(|_| at.tangle.is_none())?;
        let time = at.formula_time();
        let errors = fem::errors(
            exact,
            &at.topology,
            &at.vertices,
            &at.values,
            time,
            precision,
        );
        errors.l2.is_finite().then_some(errors)
    }

    /// The mesh's response time, with `"auto"` resolved.
    pub fn gamma(&self, at: &Snapshot) -> f64 {
        self.response_time(&at.topology, &at.vertices, &at.values, at.formula_time())
    }

    pub fn dmp(&self, at: &Snapshot) -> Option<DmpReport> {
        dmp::check(&self.last_step(at)?).ok()
    }

    fn formula_of(&self, field: PointField) -> Option<&Coefficient> {
        match field {
            PointField::Exact => Some(&self.equation.exact.as_ref()?.value),
            PointField::Velocity(axis) => self.equation.velocity.get(axis),
            PointField::Pressure | PointField::Vorticity => None,
        }
    }
}

impl FieldSource for Problem {
    fn end_time(&self) -> Option<f64> {
        (!self.settings.steady).then_some(self.settings.end)
    }

    fn depends_on(&self, field: PointField, variable: Variable) -> bool {
        match field {
            PointField::Vorticity => {
                return (0..2).any(|axis| self.depends_on(PointField::Velocity(axis), variable));
            }
            PointField::Pressure => {
                let evolves = self
                    .flow
                    .as_ref()
                    .is_some_and(|own| own.equations.evolves());
                return variable == Variable::Time && evolves;
            }
            PointField::Exact | PointField::Velocity(_) => {}
        }
        self.formula_of(field)
            .is_some_and(|formula| match variable {
                Variable::Time => formula.depends_on_time(),
                Variable::Solution => formula.degree() != Degree::Independent,
            })
    }

    fn sample(&self, field: PointField, points: EvaluationPoints, time: f64) -> Option<Vec<f64>> {
        let mut values = vec![0.0; points.positions.len()];
        match field {
            PointField::Pressure => {
                let readings = self.flow.as_ref()?.solved.read(points.positions, time);
                return Some(readings.iter().map(|own| own.pressure).collect());
            }
            PointField::Vorticity => {
                let mut gradients = vec![DMat2::ZERO; values.len()];
                (self.coefficients()).velocity_gradient(points, time, &mut gradients);
                return Some(
                    gradients
                        .iter()
                        .map(|own| own.x_axis.y - own.y_axis.x)
                        .collect(),
                );
            }
            _ => self.formula_of(field)?.sample(points, time, &mut values),
        }
        Some(values)
    }

    fn on_triangles(&self, field: TriangleField, at: &Snapshot) -> Option<Vec<f64>> {
        let stabilizers = || Some(self.last_step(at)?.stabilizers().ok()?.into_iter());
        Some(match field {
            TriangleField::Tau => stabilizers()?.map(|own| own.tau).collect(),
            TriangleField::Peclet => stabilizers()?.map(|own| own.peclet).collect(),
            TriangleField::FailedCondition(only) => {
                let number = |fails: [bool; 4]| {
                    let first = (0..4).find(|&k| fails[k] && only.is_none_or(|only| k == only));
                    first.map_or(0.0, |k| k as f64 + 1.0)
                };
                self.dmp(at)?.fails.into_iter().map(number).collect()
            }
        })
    }

    fn metric_field(&self, at: &Snapshot) -> Option<Vec<Sym2>> {
        let vertices = match at.tangle {
            Some(_) => &at.previous,
            None => &at.vertices,
        };
        let state = State {
            topology: at.topology.clone(),
            vertices: vertices.clone(),
            values: at.values.clone(),
        };
        let (time, monitor) = (at.formula_time(), Monitor::new(&at.topology));
        let monitored = adaptive::unstable_state(self, &state, time)
            .and_then(|unstable| unstable.stretched(&state.values, self.settings.end));
        let found = algorithm::metric_of(self, &monitor, &state, time, monitored.as_deref());
        found.ok().map(|(tensors, _)| tensors)
    }

    fn point_sources(&self, time: f64) -> Vec<(DVec2, f64)> {
        let sources = self.equation.point_sources.iter();
        sources
            .map(|own| (own.at, own.rate.at(own.at, time)))
            .collect()
    }
}

impl Frame {
    pub fn errors(&self, precision: Precision) -> Option<Errors> {
        self.problem.errors(self, precision)
    }

    pub fn dmp(&self) -> Option<DmpReport> {
        self.problem.dmp(self)
    }

    pub fn measure(&self) -> Measures {
        Measures::of(self, Some(&self.problem), None)
    }

    /// The reasons to doubt the run up to here. A tangled frame has none.
    pub fn concerns(&self) -> Vec<Concern> {
        if self.tangle.is_some() {
            return Vec::new();
        }
        let (problem, continuation) = (&self.problem, &self.continuation);
        let range = continuation.control.range;
        let (low, high) = match problem.settings.steady {
            true => (self.diagnostics.min, self.diagnostics.max),
            false => (range.low, range.high),
        };
        let width = match (self.diagnostics.lower, self.diagnostics.upper) {
            (Some(lower), Some(upper)) if upper > lower => upper - lower,
            _ => high - low,
        };
        // A constant has no range but round-off.
        let width = width.max(1e-6 * range.size());
        let mut concerns = continuation.evidence.concerns(problem, width);
        if let Some(change) = continuation
            .rounds
            .unsettled()
            .filter(|_| continuation.is_last)
        {
            let is_stuck = problem.settings.reconnect && continuation.rounds.are_stuck();
            concerns.push(concerns::unsettled(problem, change, is_stuck));
        }
        if concerns.iter().all(|own| own.kind != ConcernKind::Mass) {
            let (stored, balance) = (continuation.stored, &continuation.balance);
            let (state, time) = (self.state(), self.formula_time());
            concerns.extend(concerns::open_balance(
                problem, &state, time, stored, balance,
            ));
        }
        concerns.extend((continuation.flow.iter()).flat_map(|own| concerns::of_flow(problem, own)));
        concerns.retain(|own| !problem.settings.accepted.contains(&own.kind));
        concerns
            .into_iter()
            .map(|own| own.worded_for(problem))
            .collect()
    }

    /// For a steady problem, whether the answer has stopped changing.
    pub fn is_settled(&self) -> Option<bool> {
        let continuation = &self.continuation;
        let flow = continuation.flow.as_ref();
        let is_stable = flow.is_none_or(|own| own.steadiness == Steadiness::Stable);
        self.is_steady()
            .then(|| is_stable && continuation.is_last && continuation.rounds.unsettled().is_none())
    }

    /// u at each point; `None` outside the domain, and where its boundary has moved away.
    pub fn probe(&self, points: &[DVec2]) -> Vec<Option<f64>> {
        if points.is_empty() {
            return Vec::new();
        }
        let (topology, vertices) = (&*self.topology, &self.vertices[..]);
        let has_moved = self.problem.settings.moves_boundary();
        let locator = Locator::new(topology, vertices);
        let value = |&point: &DVec2| {
            // Vertices that slide along a curved side may leave a point of it just outside the mesh.
            let nearest = || {
                (!has_moved && !self.problem.is_outside(point))
                    .then(|| locator.nearest(topology, vertices, point))
            };
            let location = locator.locate(topology, vertices, point).or_else(nearest)?;
            Some(location.interpolate(topology, &self.values))
        };
        points.iter().map(value).collect()
    }
}
