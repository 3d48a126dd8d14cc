//! The mesh equation on its own.

use std::sync::Arc;

use super::error::Error;
use super::mesh::Mesh;
use super::metric::{Checked, Metric};
use crate::mesh::{Stencil, Topology};
use crate::motion::{self, Conditioning, Formulation, Monitor, Relaxation};

/// How a [`Mover`] weighs and paces its moves.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct MoverSettings {
    /// α in (0, ½]: the weight of the triangles' shape against their size. ⅓ by default.
    pub alpha: f64,
    /// The exponent in the mesh's energy, in (1, 10]. 1.5 by default.
    pub p: f64,
    /// γ/Δt: about how many steps the mesh takes to answer a change of the metric. 1 by default.
    pub lag: f64,
    /// How many times the metric is averaged over neighbouring vertices. 2 by default.
    pub smoothing: usize,
}

impl Default for MoverSettings {
    fn default() -> Self {
        Self {
            alpha: 1.0 / 3.0,
            p: 1.5,
            lag: 1.0,
            smoothing: 2,
        }
    }
}

/// Moves the vertices of a mesh toward a metric. Corners stay, the other vertices of the boundary
/// slide along it, and no triangle inverts.
#[non_exhaustive]
pub struct Mover {
    settings: MoverSettings,
    topology: Arc<Topology>,
    monitor: Monitor,
    mover: motion::Mover,
}

impl Mover {
    /// For `mesh` and the meshes that are moved from it.
    pub fn new(mesh: &Mesh, settings: MoverSettings) -> Result<Self, Error> {
        let MoverSettings { alpha, p, lag, .. } = settings;
        if !(alpha > 0.0 && alpha <= 0.5 && p > 1.0 && p <= 10.0 && lag > 0.0 && lag.is_finite()) {
            return Err(Error::BadInput(format!(
                "a mover needs 0 < alpha ≤ 0.5, 1 < p ≤ 10 and a finite lag > 0, but they are {alpha}, {p} and {lag}"
            )));
        }
        let topology = mesh.topology.clone();
        Ok(Self {
            settings,
            monitor: Monitor::new(&topology),
            mover: motion::Mover::new(topology.clone(), Arc::new(Stencil::new(&topology))),
            topology,
        })
    }

    /// One step of the mesh equation, toward the `metric` of the `values` at the vertices.
    pub fn step(
        &mut self,
        mesh: &Mesh,
        values: &[f64],
        metric: &dyn Metric,
    ) -> Result<Mesh, Error> {
        mesh.check_topology(&self.topology)?;
        mesh.check_values(values)?;
        let MoverSettings {
            alpha,
            p,
            lag,
            smoothing,
        } = self.settings;
        let metric = Checked {
            metric,
            fault: None.into(),
        };
        let tensors = self.monitor.evaluate(
            &metric,
            Conditioning::for_moving(smoothing),
            &self.topology,
            &mesh.vertices,
            values,
        );
        if let Some(fault) = metric.fault.take() {
            return Err(Error::BadInput(fault));
        }
        let settings = motion::MoverSettings {
            alpha,
            p,
            formulation: Formulation::Xi,
            substeps: 1,
            guard: true,
        };
        let moved = self
            .mover
            .step(&settings, &mesh.vertices, &tensors, Relaxation::full(lag))
            .map_err(|error| Error::BadInput(error.to_string()))?;
        Ok(Mesh {
            topology: self.topology.clone(),
            vertices: Arc::new(moved.vertices),
        })
    }
}
