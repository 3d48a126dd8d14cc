//! One step of a run.

use std::sync::Arc;

use crate::simulation::{self, Precision};

/// The mesh and the solution after one step. It never changes, and is cheap to clone.
#[derive(Clone)]
#[non_exhaustive]
pub struct Frame(pub(super) Arc<simulation::Frame>);

impl Frame {
    /// The number of steps that led here.
    pub fn step(&self) -> usize {
        self.0.step
    }

    /// The time, or in a steady problem the round.
    pub fn time(&self) -> f64 {
        self.0.time
    }

    /// The position of each vertex.
    pub fn vertices(&self) -> impl ExactSizeIterator<Item = [f64; 2]> {
        self.0.vertices.iter().map(|vertex| vertex.to_array())
    }

    /// The vertices of each triangle, counter-clockwise. They are the same throughout a run,
    /// unless the case asks for `mesh.reconnect` or the method `auto`.
    pub fn triangles(&self) -> &[[u32; 3]] {
        &self.0.topology.triangles
    }

    /// The solution at each vertex.
    pub fn values(&self) -> &[f64] {
        &self.0.values
    }

    /// How far this frame falls below the lower bound, or 0.
    pub fn undershoot(&self) -> f64 {
        self.0.diagnostics.undershoot
    }

    /// How far this frame rises above the upper bound, or 0.
    pub fn overshoot(&self) -> f64 {
        self.0.diagnostics.overshoot
    }

    /// The L² error, if the case has an exact solution. It costs several steps to compute.
    pub fn l2_error(&self) -> Option<f64> {
        self.0.errors(Precision::Full).map(|errors| errors.l2)
    }
}

impl std::fmt::Debug for Frame {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut fields = formatter.debug_struct("Frame");
        fields
            .field("step", &self.step())
            .field("time", &self.time())
            .finish_non_exhaustive()
    }
}
