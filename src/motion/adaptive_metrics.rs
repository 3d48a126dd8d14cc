//! The metrics that follow the solution. H is its Hessian, and A = I + |H|/intensity.

use super::intensity::{Density, Strengths, inverse_cube_root};
use super::metric::{CURVATURE_FLOOR, Metric, Solution};
use super::recovery::Derivatives;
use crate::parallel::{self, chunks_mut};
use crate::tensor::Sym2;

/// The divisor in A = I + |H|/intensity, which the paper also calls α. `None` picks it from the solution.
type Intensity = Option<f64>;

/// M = det(A)^(−1/6) A, which minimises the L² error of interpolation.
pub struct Hessian(pub Intensity);

impl Metric for Hessian {
    fn tensors(&self, solution: &Solution) -> Vec<Sym2> {
        let strength = |found: Derivatives| found.hessian.abs();
        let shape = |a: Sym2| a * inverse_cube_root(a.det()).sqrt();
        adapted(solution, self.0, Density::CubeRoot, 1, strength, shape)
    }
}

/// M = det(A)^(−1/4) tr(A)^(1/2) A, which minimises the error of the gradient.
pub struct HessianH1(pub Intensity);

impl Metric for HessianH1 {
    fn tensors(&self, solution: &Solution) -> Vec<Sym2> {
        let strength = |found: Derivatives| found.hessian.abs();
        let shape = |a: Sym2| a * (a.trace() / a.det().sqrt()).sqrt();
        adapted(
            solution,
            self.0,
            Density::FourthRootWithTrace,
            1,
            strength,
            shape,
        )
    }
}

/// M = (1 + ‖H‖/intensity)^(2/3) I.
pub struct Isotropic(pub Intensity);

impl Metric for Isotropic {
    fn tensors(&self, solution: &Solution) -> Vec<Sym2> {
        let strength = |found: Derivatives| Sym2::IDENTITY * found.hessian.abs().eigenvalues().0;
        let shape = |a: Sym2| a * inverse_cube_root(a.xx);
        adapted(solution, self.0, Density::CubeRoot, 1, strength, shape)
    }
}

/// M = (I + ∇u∇uᵀ/intensity)^(1/2).
pub struct Arclength(pub Intensity);

impl Metric for Arclength {
    fn tensors(&self, solution: &Solution) -> Vec<Sym2> {
        let strength = |found: Derivatives| Sym2::outer(found.gradient);
        let shape = Sym2::sqrt;
        adapted(solution, self.0, Density::FourthRoot, 2, strength, shape)
    }
}

/// `shape` of A = I + S/intensity, where the `strength` S is of the given `degree` in u.
fn adapted(
    solution: &Solution,
    intensity: Intensity,
    density: Density,
    degree: i32,
    strength: impl Fn(Derivatives) -> Sym2 + Sync + Send,
    shape: impl Fn(Sym2) -> Sym2 + Sync + Send,
) -> Vec<Sym2> {
    let count = solution.vertices.len();
    let mut tensors = vec![Sym2::IDENTITY; count];
    // S is divided by this, so that it neither overflows nor depends on the units of u and of length.
    let unit = solution.scale().powi(degree) / solution.area;
    if !unit.is_normal() {
        return tensors;
    }
    let (mut traces, mut determinants) = (vec![0.0; count], vec![0.0; count]);
    let parts = chunks_mut(&mut tensors)
        .zip(chunks_mut(&mut traces))
        .zip(chunks_mut(&mut determinants));
    parallel::each(
        parts,
        |(((range, tensors), (_, traces)), (_, determinants))| {
            for (k, vertex) in range.enumerate() {
                let mut derivatives = solution.derivatives(vertex);
                if let Some(stretch) = solution.stretch {
                    derivatives.gradient = stretch.apply(derivatives.gradient);
                    derivatives.hessian = derivatives.hessian.pulled_back(stretch.matrix());
                }
                let found = strength(derivatives) * (1.0 / unit);
                let found = if found.trace().is_finite() {
                    found
                } else {
                    Sym2::ZERO
                };
                (tensors[k], traces[k], determinants[k]) =
                    (found, found.trace(), found.det().max(0.0));
            }
        },
    );
    let intensity = match intensity {
        Some(intensity) => intensity / unit,
        None => Strengths {
            shares: &solution.shares,
            traces: &traces,
            determinants: &determinants,
        }
        .intensity(density, CURVATURE_FLOOR),
    };
    parallel::each(chunks_mut(&mut tensors), |(_, tensors)| {
        tensors
            .iter_mut()
            .for_each(|tensor| *tensor = shape(Sym2::IDENTITY + *tensor * (1.0 / intensity)));
    });
    if let Some(stretch) = solution.stretch {
        let shortening = stretch.matrix().inverse();
        (tensors.iter_mut()).for_each(|tensor| *tensor = tensor.pulled_back(shortening));
    }
    tensors
}
