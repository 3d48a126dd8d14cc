//! What can be worked out from a frame on demand, away from the solver's path.

use super::Frame;
use crate::fem::dmp::{self, DmpReport};
use crate::fem::{self, Errors, Precision, Stabilizer, Step};
use crate::mesh::{Quality, quality};
use crate::motion::Monitor;
use crate::problem::Problem;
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
        let metric = problem.metric(vertices, self.formula_time()).ok()?;
        let (topology, smoothing) = (&self.topology, problem.settings.smoothing);
        Some(Monitor::new(topology).evaluate(&*metric, smoothing, topology, vertices, &self.values))
    }

    /// The mesh's response time, with `"auto"` resolved.
    pub fn gamma(&self) -> Option<f64> {
        let problem = self.problem.as_ref()?;
        problem
            .response_time(&self.topology, &self.vertices, self.formula_time())
            .ok()
    }

    /// τ and Pe of each triangle.
    pub fn stabilization(&self) -> Option<Vec<Stabilizer>> {
        self.last_step()?.stabilizers().ok()
    }

    pub fn dmp(&self) -> Option<DmpReport> {
        dmp::check(&self.last_step()?).ok()
    }

    pub fn measure(&self) -> Measures {
        Measures {
            l2_error: self.errors(Precision::Quick).map(|errors| errors.l2),
            quality: quality::worst(&self.topology, &self.vertices, self.metric().as_deref()),
        }
    }
}
