//! The metrics of the maximum principle, which align the mesh with D and with K = (∇b)D.

use super::metric::{CURVATURE_FLOOR, Metric, Solution};
use crate::parallel;
use crate::tensor::Sym2;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Alignment {
    /// M = D⁻¹.
    Diffusion,
    /// M = K⁻¹.
    Flow,
    /// M = D⁻¹ ∩ K⁻¹.
    Both,
}

pub struct Aligned {
    pub alignment: Alignment,
    /// Whether the size follows the Hessian of u, as in Li and Huang's metric.
    pub is_adaptive: bool,
    /// D at each vertex.
    pub diffusion: Vec<Sym2>,
    /// K at each vertex. It is left out where it is not symmetric positive definite.
    pub flow: Vec<Option<Sym2>>,
}

impl Metric for Aligned {
    fn tensors(&self, solution: &Solution) -> Vec<Sym2> {
        let densities = self
            .is_adaptive
            .then(|| densities(solution, &self.diffusion));
        let mut tensors = parallel::collect(self.diffusion.len(), |vertex| {
            let aligned_with = |tensor: Sym2| match &densities {
                Some(densities) => with_density(tensor.inverse(), densities[vertex]),
                None => tensor.inverse(),
            };
            let diffusion = aligned_with(self.diffusion[vertex]);
            match (self.alignment, self.flow[vertex].map(aligned_with)) {
                (Alignment::Flow, flow) => flow.unwrap_or(Sym2::IDENTITY),
                (Alignment::Both, Some(flow)) => diffusion.intersection(flow),
                _ => diffusion,
            }
        });
        // D and K have units, but the cap on the metric's trace has none, so the metric is normalised.
        let mean_density = parallel::sum(tensors.len(), |vertex| {
            solution.shares[vertex] * tensors[vertex].det().sqrt()
        });
        tensors
            .iter_mut()
            .for_each(|tensor| *tensor = *tensor * (1.0 / mean_density));
        tensors
    }

    fn warning(&self) -> Option<&'static str> {
        (self.alignment != Alignment::Diffusion && self.flow.contains(&None)).then_some(
            "K = (∇b)D is not symmetric positive definite everywhere (it is 0 for a constant flow), so the metric leaves it out where it is not",
        )
    }
}

/// √(1 + B/a) of Li and Huang's metric, which refines without giving up the alignment with D.
fn densities(solution: &Solution, diffusion: &[Sym2]) -> Vec<f64> {
    let unit = solution.scale() / solution.area;
    let roots = parallel::collect(diffusion.len(), |vertex| {
        let shape = with_density(diffusion[vertex], 1.0);
        let product =
            shape.matrix() * (solution.derivatives(vertex).hessian.abs() * (1.0 / unit)).matrix();
        let root =
            (Sym2::IDENTITY.pulled_back(product).eigenvalues().0 * shape.eigenvalues().0).sqrt();
        if root.is_finite() { root } else { 0.0 }
    });
    let mean = parallel::sum(roots.len(), |vertex| {
        solution.shares[vertex] * roots[vertex]
    })
    .max(CURVATURE_FLOOR);
    roots
        .iter()
        .map(|root| (1.0 + (root / mean).powi(2)).sqrt())
        .collect()
}

/// `tensor`, scaled so that the root of its determinant is `density`.
fn with_density(tensor: Sym2, density: f64) -> Sym2 {
    tensor * (density / tensor.det().sqrt())
}
