//! A triangle and the coefficients on it.

use glam::{DMat2, DVec2, DVec3};

use crate::mesh::Triangle;
use crate::tensor::Sym2;

#[derive(Clone, Copy, Debug)]
pub struct Element {
    pub triangle: Triangle,
    /// b at the corners, less the mesh's own velocity under ALE. It is the linear field through
    /// the quadrature points, so exact integrals of it equal the three-point rule.
    pub velocity: [DVec2; 3],
    /// ε.
    pub epsilon: f64,
    /// The mean of D.
    pub diffusion: Sym2,
    /// c at the quadrature points.
    pub reaction: DVec3,
    /// ∇b at the centroid.
    pub velocity_gradient: DMat2,
}

impl Element {
    /// ‖b‖, the largest on the triangle.
    #[inline]
    pub fn speed(&self) -> f64 {
        let [a, b, c] = self.velocity.map(DVec2::length_squared);
        a.max(b).max(c).sqrt()
    }
}
