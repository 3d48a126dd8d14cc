//! What the stages of a step hand to each other.

use std::sync::Arc;

use glam::DVec2;

use crate::fem::{
    self, BadValue, Enthalpy, Loads, MassBalance, MeshMotion, SolveError, Step, at_corners,
};
use crate::mesh::{Lumped, Range, Topology};
use crate::problem::{CaseError, Problem};

/// A solution on a mesh.
#[derive(Clone)]
pub struct State {
    pub topology: Arc<Topology>,
    pub vertices: Arc<Vec<DVec2>>,
    pub values: Arc<Vec<f64>>,
}

impl State {
    /// Other values on the same mesh.
    pub fn with_values(&self, values: Arc<Vec<f64>>) -> Self {
        Self {
            values,
            ..self.clone()
        }
    }

    /// ‖u − its mean‖, and the domain's area or volume.
    pub fn variation(&self) -> [f64; 2] {
        let (topology, values) = (&self.topology, &self.values);
        let add = |[volume, sum, squares]: [f64; 3], k: usize| {
            let triangle = topology.corners(&self.vertices, k);
            let weight = triangle.signed_area() * topology.space.radial_weight(triangle.centroid());
            let corners = at_corners(values, topology.triangles[k]) - values[0];
            let total = corners.element_sum();
            let square = (corners.length_squared() + total * total) / 12.0;
            [
                volume + weight,
                sum + weight * total / 3.0,
                squares + weight * square,
            ]
        };
        let [volume, sum, squares] = (0..topology.triangles.len()).fold([0.0; 3], add);
        [(squares - sum * sum / volume).max(0.0).sqrt(), volume]
    }

    /// ∫mu, or the enthalpy's integral if m uses u, with 2πx in a body of revolution. `None` where
    /// the weight is 1, or m is not valid.
    pub fn weighted_mass(&self, problem: &Problem, time: f64) -> Option<f64> {
        let (topology, vertices, values) = (&self.topology, &self.vertices, &self.values);
        if let Some(enthalpy) = Enthalpy::new(problem, topology, || Range::of(values), time) {
            return enthalpy.integral(topology, vertices, values).ok();
        }
        let moments = fem::density_moments(problem, topology, vertices, values, time).ok()??;
        Some(Lumped::with_density(topology, &moments).integral(values))
    }
}

/// The step that is to be taken.
#[derive(Clone, Copy)]
pub struct Task<'a> {
    pub problem: &'a Arc<Problem>,
    /// The solution at `time`.
    pub before: &'a State,
    pub time: f64,
    pub dt: f64,
    /// `time + dt`, without its round-off.
    pub arrival: f64,
    /// In a steady problem, the rounds since it last changed, this one included.
    pub round: usize,
}

impl<'a> Task<'a> {
    /// For work at a `time` that does not advance it.
    pub fn at(problem: &'a Arc<Problem>, before: &'a State, time: f64) -> Self {
        Self {
            problem,
            before,
            time,
            dt: problem.settings.dt,
            arrival: time,
            round: 0,
        }
    }

    /// The `t` of the formulas at the start of the step.
    pub fn formula_time(&self) -> f64 {
        if self.problem.settings.steady {
            0.0
        } else {
            self.time
        }
    }
}

/// A step whose mesh has moved, before the equation is solved.
#[derive(Clone)]
pub struct Moved {
    /// The old solution on the old mesh.
    pub start: State,
    /// The old solution on the new mesh: interpolated, or under ALE riding on the vertices.
    pub carried: State,
    pub motion: MeshMotion,
    /// The triangles that made the guard shorten the move.
    pub held_back: Vec<u32>,
}

impl Moved {
    pub fn still(start: &State) -> Self {
        Self {
            start: start.clone(),
            carried: start.clone(),
            motion: MeshMotion::Still,
            held_back: Vec::new(),
        }
    }

    /// The step as the finite elements see it.
    pub fn step<'a>(&'a self, problem: &'a Problem, time: f64, dt: f64) -> Step<'a> {
        Step {
            coefficients: problem,
            settings: &problem.settings.scheme,
            topology: &self.carried.topology,
            from: &self.start.vertices,
            to: &self.carried.vertices,
            motion: self.motion,
            time,
            dt,
            solution: &self.carried.values,
        }
    }
}

/// One pass through Algorithm 1.
pub struct Pass {
    pub moved: Moved,
    /// The new solution.
    pub end: State,
    pub loads: Loads,
    pub balance: MassBalance,
}

/// Why a step has no result.
pub enum Failure {
    /// The move inverted a triangle, so the equation was not solved.
    Tangled {
        moved: Box<Moved>,
        time: f64,
        dt: f64,
    },
    /// The equations have no solution, or none that could be found.
    Unconverged,
    BadInput(CaseError),
}

impl From<CaseError> for Failure {
    fn from(error: CaseError) -> Self {
        Self::BadInput(error)
    }
}

impl Failure {
    pub fn bad_value(problem: &Problem, bad: BadValue) -> Self {
        problem.blame_value(bad).into()
    }

    pub fn unsolved(problem: &Problem, error: SolveError) -> Self {
        let cause = match error {
            SolveError::BadValue(bad) => return Self::bad_value(problem, bad),
            SolveError::OutOfMemory => return problem.blame("domain", error.to_string()).into(),
            SolveError::Unconverged => return Self::Unconverged,
            SolveError::Singular if !problem.settings.steady => return Self::Unconverged,
            SolveError::Singular => format!(
                "this steady problem has no unique solution: {error}, as when ε = 0 and the flow stops or circles"
            ),
            SolveError::Unanchored | SolveError::Sealed => error.to_string(),
        };
        problem.blame("time.steady", cause).into()
    }
}
