//! The transport solver on its own.

use std::sync::Arc;

use super::coefficients::{Batched, Coefficients};
use super::error::Error;
use super::mesh::Mesh;
use crate::adaptive::{Corrector, Integration, integrate};
use crate::fem::{
    self, ElementSize, Integrator, MeshMotion, SchemeSettings, SolveError, SourceQuadrature,
    Stabilization, Step, Tau,
};
use crate::mesh::{Range, Stencil, Topology};
use crate::problem::Limiter;
use crate::stopwatch::Stopwatch;

/// How a [`Solver`] discretises.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct SolverSettings {
    /// θ in [0, 1], the weight of the new time level. ½ by default.
    pub theta: f64,
    /// A factor on SUPG's τ. 1 by default, and 0 is Galerkin.
    pub tau_scale: f64,
    /// Whether flux correction keeps u within its bounds. Off by default.
    pub flux_correction: bool,
}

impl Default for SolverSettings {
    fn default() -> Self {
        Self {
            theta: 0.5,
            tau_scale: 1.0,
            flux_correction: false,
        }
    }
}

/// SUPG with linear elements, on a mesh that may move.
#[non_exhaustive]
pub struct Solver<C> {
    coefficients: Batched<C>,
    settings: SolverSettings,
    topology: Arc<Topology>,
    solver: fem::Solver,
    corrector: Option<Corrector>,
}

impl<C: Coefficients> Solver<C> {
    /// For `mesh` and the meshes that are moved from it.
    pub fn new(mesh: &Mesh, coefficients: C, settings: SolverSettings) -> Result<Self, Error> {
        let (
            epsilon,
            SolverSettings {
                theta, tau_scale, ..
            },
        ) = (coefficients.epsilon(), settings);
        let finite = 0.0..f64::INFINITY;
        if !(finite.contains(&epsilon)
            && finite.contains(&tau_scale)
            && (0.0..=1.0).contains(&theta))
        {
            return Err(Error::BadInput(format!(
                "a solver needs epsilon ≥ 0, tau_scale ≥ 0 and 0 ≤ theta ≤ 1, but they are {epsilon}, {tau_scale} and {theta}"
            )));
        }
        let topology = mesh.topology.clone();
        let coefficients = Batched {
            coefficients,
            part_names: topology.part_names.clone(),
        };
        let solver = fem::Solver::new(&coefficients, &topology, Arc::new(Stencil::new(&topology)));
        Ok(Self {
            coefficients,
            settings,
            topology,
            solver,
            corrector: None,
        })
    }

    /// The values at `time + dt`, from those at `time`. Meanwhile the vertices go `from` one mesh
    /// `to` another, which may be the same, and the values ride on them.
    pub fn step(
        &mut self,
        from: &Mesh,
        to: &Mesh,
        values: &[f64],
        time: f64,
        dt: f64,
    ) -> Result<Vec<f64>, Error> {
        from.check_values(values)?;
        if !(dt > 0.0 && (time + dt).is_finite()) {
            return Err(Error::BadInput(format!(
                "a step needs a finite time and dt > 0, but they are {time} and {dt}"
            )));
        }
        self.solve(
            Integrator::Theta(self.settings.theta),
            [from, to],
            values,
            time,
            dt,
        )
    }

    /// The solution of the equation without uₜ, with the data of t = 0.
    pub fn steady(&mut self, mesh: &Mesh) -> Result<Vec<f64>, Error> {
        self.solve(
            Integrator::Steady,
            [mesh; 2],
            &vec![0.0; mesh.vertices.len()],
            0.0,
            1.0,
        )
    }

    fn solve(
        &mut self,
        integrator: Integrator,
        [from, to]: [&Mesh; 2],
        values: &[f64],
        time: f64,
        dt: f64,
    ) -> Result<Vec<f64>, Error> {
        from.check_topology(&self.topology)?;
        to.check_topology(&self.topology)?;
        let settings = SchemeSettings {
            integrator,
            stabilization: Stabilization::Supg,
            element_size: ElementSize::Streamline,
            tau: Tau::Linear,
            tau_scale: self.settings.tau_scale,
            crosswind: 0.0,
            tau_limit: f64::INFINITY,
            usual_step: dt,
            is_corrected: false,
            extrapolation: 1.0,
            least_size: 0.0,
            k_term: false,
            source_quadrature: SourceQuadrature::Adaptive,
        };
        let step = Step {
            coefficients: &self.coefficients,
            settings: &settings,
            topology: &self.topology,
            from: &from.vertices,
            to: &to.vertices,
            motion: MeshMotion::Ale,
            time,
            dt,
            solution: values,
        };
        let integration = Integration {
            limiter: if self.settings.flux_correction {
                Limiter::Fct
            } else {
                Limiter::None
            },
            estimates_error: false,
            before: None,
            range: Range::of(values),
            negligible_error: f64::INFINITY,
            earlier_cut: 0.0,
            earlier_defect: 0.0,
            paths: &[],
        };
        let solved = integrate(
            &mut self.solver,
            &mut self.corrector,
            &step,
            integration,
            &mut Stopwatch::default(),
        );
        match solved.map(|solved| solved.values) {
            Ok(values) if values.iter().all(|value| value.is_finite()) => Ok(values),
            Ok(_) => Err(Error::Diverged),
            Err(SolveError::Singular) if !step.is_steady() => Err(Error::Diverged),
            Err(SolveError::BadValue(bad)) => {
                Err(Error::BadInput(format!("{:?}: {bad}", bad.term)))
            }
            Err(error) => Err(Error::BadInput(error.to_string())),
        }
    }
}
