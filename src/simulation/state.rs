//! What the stages of a step hand to each other.

use std::sync::Arc;

use glam::DVec2;

use crate::fem::{self, Ledger, MeshMotion, Step};
use crate::mesh::{Edit, Locator, Lumped, Path, Range, Topology};
use crate::motion::{self, Drift, Misfit, Reconnected};
use crate::parallel;
use crate::problem::Problem;

/// A solution on a mesh.
#[derive(Clone)]
pub struct State {
    pub topology: Arc<Topology>,
    pub vertices: Arc<Vec<DVec2>>,
    pub values: Arc<Vec<f64>>,
}

impl State {
    /// This solution, within `bounds`, on a mesh that was `edited` from this one or from a `later`
    /// one. However many edits came between, the solution is blurred only once.
    pub fn carried_to(
        &self,
        mut edited: Reconnected,
        later: &Self,
        bounds: Range,
        problem: &Problem,
        time: f64,
    ) -> Self {
        let Self {
            topology,
            vertices,
            values,
        } = self;
        let points = Arc::new(edited.topology.reference.clone());
        if !Arc::ptr_eq(topology, &later.topology) {
            let locator = Locator::new(topology, vertices);
            edited.homes = parallel::collect(points.len(), |k| {
                locator.nearest(topology, vertices, points[k]).triangle as u32
            });
        }
        // A steady solution is only a guess for the next.
        let mut values = match problem.settings.steady {
            true => motion::interpolate(topology, vertices, values, &edited),
            false => motion::project(topology, vertices, values, &edited, bounds),
        };
        // The projection keeps ∫u, where it is ∫mu that counts. A bad capacity is for the step to report.
        if !problem.settings.steady
            && let Some(content) = self.weighted_content(problem, time)
            && let Ok(mesh) = fem::weighed(problem, &edited.topology, &points, time)
        {
            let owed = content - mesh.integral(&values);
            mesh.absorb(&mut values, owed, |_| false);
        }
        Self {
            topology: Arc::new(edited.topology),
            vertices: points,
            values: Arc::new(values),
        }
    }

    /// ∫mu, unless that is the plain integral of u over the plane.
    pub fn weighted_content(&self, problem: &Problem, time: f64) -> Option<f64> {
        let moments =
            fem::density_moments(problem, &self.topology, &self.vertices, time).ok()??;
        Some(Lumped::with_density(&self.topology, &moments).integral(&self.values))
    }
}

/// What a run has learnt about its solution, and carries from step to step.
#[derive(Clone, Debug, Default)]
pub struct Experience {
    /// The number of triangles at the start.
    pub budget: usize,
    /// Of all values so far.
    pub range: Range,
    /// `None` until a step has shown it.
    pub drift: Option<Arc<Drift>>,
    /// The best fit since the mesh was last reconnected; `None` if it has yet to suit this metric.
    pub fit: Option<Misfit>,
    /// Whether the fit has become so much worse that the next step must reconnect.
    pub is_outgrown: bool,
    /// The most that u can have changed on a still mesh since its fit was last measured, over its range.
    pub unmeasured_change: f64,
    /// The length that the error of the last step suggests for the next.
    pub next_dt: Option<f64>,
}

/// The step that is to be taken.
#[derive(Clone, Copy)]
pub struct Task<'a> {
    pub problem: &'a Arc<Problem>,
    pub experience: &'a Experience,
    /// The solution at `time`.
    pub before: &'a State,
    pub time: f64,
    pub dt: f64,
    pub arrival: f64,
    /// In a steady problem, the rounds since it last changed, this one included.
    pub round: usize,
    /// Whether a step whose error is too large will be taken again, shorter.
    pub may_shorten: bool,
    /// Vertices of `before` that the hand pulls, and where to. Such a step does not reconnect.
    pub drags: &'a [(usize, DVec2)],
}

impl Task<'_> {
    /// The `t` of the formulas at the start of the step.
    pub fn formula_time(&self) -> f64 {
        if self.problem.settings.steady {
            0.0
        } else {
            self.time
        }
    }
}

/// One pass of Algorithm 1, as far as it has come.
#[derive(Clone)]
pub struct Pass {
    /// The old solution on the mesh that moves, which is reconnected if that was due.
    pub start: State,
    pub edits: Vec<Edit>,
    /// How well reconnection met its metric.
    pub fit: Option<Misfit>,
    /// The moved mesh, with the old values until the equation is solved.
    pub end: State,
    pub motion: MeshMotion,
    /// Empty unless the mesh follows the solution.
    pub paths: Vec<Path>,
    pub slips: Vec<DVec2>,
    pub held_back: Vec<u32>,
    /// The old solution on the moved mesh, if it had to be interpolated.
    pub rezoned: Option<Arc<Vec<f64>>>,
    /// As in [`crate::fem::Solved`].
    pub error: f64,
    pub leak: f64,
    pub ledger: Ledger,
}

impl Pass {
    /// As the scheme sees it.
    pub fn step<'a>(&'a self, problem: &'a Problem, time: f64, dt: f64) -> Step<'a> {
        Step {
            coefficients: problem,
            settings: &problem.settings.scheme,
            topology: &self.end.topology,
            from: &self.start.vertices,
            to: &self.end.vertices,
            motion: self.motion,
            time,
            dt,
            solution: &self.end.values,
        }
    }

    pub fn still(start: State) -> Self {
        Self {
            end: start.clone(),
            start,
            edits: Vec::new(),
            fit: None,
            motion: MeshMotion::Still,
            paths: Vec::new(),
            slips: Vec::new(),
            held_back: Vec::new(),
            rezoned: None,
            error: 0.0,
            leak: 0.0,
            ledger: Ledger::default(),
        }
    }
}
