//! What can be worked out from a frame on demand, away from the solver's path.

use std::sync::Arc;

use glam::DVec2;

use super::concerns::Concern;
use super::frame::Frame;
use crate::fem::dmp::{self, DmpReport};
use crate::fem::{self, Errors, Precision, Stabilizer, Step};
use crate::mesh::{Locator, Quality, quality};
use crate::motion::Monitor;
use crate::problem::{Motion, Problem};
use crate::tensor::Sym2;

/// The figures of a frame that cost about as much as a step.
#[derive(Clone, Copy, Debug)]
pub struct Measures {
    pub l2_error: Option<f64>,
    pub quality: Quality,
}

impl Frame {
    /// The problem, unless the mesh is one on which it has no meaning.
    fn solved_problem(&self) -> Option<&Problem> {
        self.problem.as_deref().filter(|_| self.tangle.is_none())
    }

    /// The step from `time` that led here, or for a first frame one that follows on a still mesh.
    pub(super) fn step_from<'a>(&'a self, time: f64, problem: &'a Problem) -> Step<'a> {
        Step {
            coefficients: problem,
            settings: &problem.settings.scheme,
            topology: &self.topology,
            from: &self.previous,
            to: &self.vertices,
            motion: problem.settings.mesh_motion(),
            time,
            solution: &self.values,
            dt: if self.dt > 0.0 {
                self.dt
            } else {
                problem.settings.dt
            },
        }
    }

    fn last_step(&self) -> Option<Step<'_>> {
        Some(self.step_from(self.time - self.dt, self.solved_problem()?))
    }

    /// Against the exact solution, if there is one and the error is a finite number.
    pub fn errors(&self, precision: Precision) -> Option<Errors> {
        let exact = self.solved_problem()?.equation.exact.as_ref()?;
        let errors = fem::errors(
            exact,
            &self.topology,
            &self.vertices,
            &self.values,
            self.formula_time(),
            precision,
        );
        errors.l2.is_finite().then_some(errors)
    }

    pub fn exact_values(&self) -> Option<Vec<f64>> {
        let problem = self.problem.as_ref()?;
        problem
            .sample_all(
                &problem.equation.exact.as_ref()?.value,
                &self.vertices,
                self.formula_time(),
            )
            .ok()
    }

    /// M at each vertex. In a tangled frame it is the one that drove the move.
    pub fn metric(&self) -> Option<Vec<Sym2>> {
        let vertices = if self.tangle.is_some() {
            &self.previous
        } else {
            &self.vertices
        };
        let problem = self.problem.as_ref()?;
        let metric = problem
            .metric(vertices, &self.values, self.formula_time())
            .ok()?;
        let (topology, conditioning) = (&self.topology, problem.settings.conditioning());
        let stretched = problem.stretched_tail(vertices, &self.values, self.formula_time());
        Some(Monitor::new(topology).evaluate(
            &*metric,
            conditioning,
            topology,
            vertices,
            stretched.as_ref().unwrap_or(&self.values),
        ))
    }

    /// The mesh's response time, with `"auto"` resolved.
    pub fn gamma(&self) -> Option<f64> {
        let problem = self.problem.as_ref()?;
        Some(problem.response_time(
            &self.topology,
            &self.vertices,
            &self.values,
            self.formula_time(),
        ))
    }

    /// τ and Pe of each triangle.
    pub fn stabilization(&self) -> Option<Vec<Stabilizer>> {
        self.last_step()?.stabilizers().ok()
    }

    pub fn dmp(&self) -> Option<DmpReport> {
        dmp::check(&self.last_step()?).ok()
    }

    /// The reasons to doubt the run up to here. Another solver's frame has none.
    pub fn concerns(&self) -> Vec<Concern> {
        let (Some(problem), Some(continuation)) = (&self.problem, &self.continuation) else {
            return Vec::new();
        };
        let range = continuation.experience.range;
        let (low, high) = match problem.settings.steady {
            true => (self.diagnostics.min, self.diagnostics.max),
            false => (range.low, range.high),
        };
        let width = match (self.diagnostics.lower, self.diagnostics.upper) {
            (Some(lower), Some(upper)) if upper > lower => upper - lower,
            _ => high - low,
        };
        let unsettled = continuation
            .rounds
            .unsettled()
            .filter(|_| continuation.is_last);
        // A constant has no range but round-off.
        continuation
            .evidence
            .concerns(problem, width.max(1e-6 * range.size()), unsettled)
    }

    /// For a steady problem, whether the answer has stopped changing.
    pub fn is_settled(&self) -> Option<bool> {
        let continuation = self.continuation.as_ref()?;
        let is_steady = self.problem.as_ref()?.settings.steady;
        is_steady.then(|| continuation.is_last && continuation.rounds.unsettled().is_none())
    }

    /// u at each point; `None` where a prescribed motion has carried the mesh away from it.
    pub fn probe(&self, points: &[DVec2]) -> Vec<Option<f64>> {
        if points.is_empty() {
            return Vec::new();
        }
        let (topology, vertices) = (&*self.topology, &self.vertices[..]);
        let prescribed = self
            .problem
            .as_ref()
            .is_some_and(|problem| problem.settings.motion == Motion::Prescribed);
        let locator = Locator::new(topology, vertices);
        let value = |&point: &DVec2| {
            // Vertices that slide along a curved side may leave a point of it just outside the mesh.
            let location = if prescribed {
                locator.locate(topology, vertices, point)?
            } else {
                locator.nearest(topology, vertices, point)
            };
            Some(location.interpolate(topology, &self.values))
        };
        points.iter().map(value).collect()
    }

    pub fn measure(&self) -> Measures {
        self.measure_with(None)
    }

    /// The same, with the frame's [`Frame::metric`] if that is `known`.
    pub fn measure_with(&self, known: Option<Arc<Vec<Sym2>>>) -> Measures {
        let metric = known.or_else(|| self.metric().map(Arc::new));
        Measures {
            l2_error: self.errors(Precision::Quick).map(|errors| errors.l2),
            quality: quality::worst(
                &self.topology,
                &self.vertices,
                metric.as_deref().map(Vec::as_slice),
            ),
        }
    }
}
