//! Metrics, built in and one's own.

use std::cell::Cell;

use crate::motion::{self, Solution};
use crate::tensor::Sym2;

/// Says what size and shape the triangles should have: the mover makes them equal and equilateral
/// as measured by the tensor M.
pub trait Metric {
    /// M at each vertex, as `[xx, xy, yy]`. It must be positive definite. Keep it near the identity
    /// where nothing is asked for: its trace is capped at 10⁶.
    fn tensors(&self, field: &Field) -> Vec<[f64; 3]>;
}

/// A piecewise linear function on a mesh, as a metric reads it.
#[non_exhaustive]
pub struct Field<'a>(&'a Solution<'a>);

impl Field<'_> {
    /// The value at each vertex.
    pub fn values(&self) -> &[f64] {
        self.0.values
    }

    /// The position of each vertex.
    pub fn vertices(&self) -> impl ExactSizeIterator<Item = [f64; 2]> {
        self.0.vertices.iter().map(|vertex| vertex.to_array())
    }

    /// The gradient at each vertex, from a least-squares quadratic around it.
    pub fn gradients(&self) -> impl ExactSizeIterator<Item = [f64; 2]> {
        (0..self.0.values.len()).map(|vertex| self.0.derivatives(vertex).gradient.to_array())
    }

    /// The Hessian of that quadratic at each vertex, as `[xx, xy, yy]`.
    pub fn hessians(&self) -> impl ExactSizeIterator<Item = [f64; 3]> {
        (0..self.0.values.len()).map(|vertex| entries(self.0.derivatives(vertex).hessian))
    }
}

fn entries(tensor: Sym2) -> [f64; 3] {
    [tensor.xx, tensor.xy, tensor.yy]
}

/// The paper's metric: M = det(A)^(−1/6) A with A = I + |H|/intensity, for the Hessian H.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct HessianMetric {
    /// `None` picks it from the field, whatever its units.
    pub intensity: Option<f64>,
}

impl Metric for HessianMetric {
    fn tensors(&self, field: &Field) -> Vec<[f64; 3]> {
        let tensors = motion::Metric::tensors(&motion::Hessian(self.intensity), field.0);
        tensors.into_iter().map(entries).collect()
    }
}

/// A caller's metric, as the mover reads it.
pub(super) struct Checked<'a> {
    pub metric: &'a dyn Metric,
    /// Set when the tensors were unusable, and the identity stood in for them.
    pub fault: Cell<Option<String>>,
}

impl motion::Metric for Checked<'_> {
    fn tensors(&self, solution: &Solution) -> Vec<Sym2> {
        let given = self.metric.tensors(&Field(solution));
        let tensors: Vec<Sym2> = given
            .iter()
            .map(|&[xx, xy, yy]| Sym2::new(xx, xy, yy))
            .collect();
        let count = solution.values.len();
        let is_bad = |tensor: &Sym2| !(tensor.is_positive_definite() && tensor.det().is_finite());
        let fault = match tensors.iter().position(is_bad) {
            Some(vertex) => format!(
                "the metric {:?} at vertex {vertex} is not positive definite",
                given[vertex]
            ),
            None if given.len() != count => format!(
                "the metric gave {} tensors for {count} vertices",
                given.len()
            ),
            None => return tensors,
        };
        self.fault.set(Some(fault));
        vec![Sym2::IDENTITY; count]
    }
}
