//! A triangle and the coefficients on it.

use glam::{DMat2, DVec2, DVec3};

use super::coefficients::{Form, Jacobians};
use crate::mesh::Triangle;
use crate::tensor::Sym2;

#[derive(Clone, Copy, Debug)]
pub struct Element<'a> {
    pub triangle: Triangle,
    /// The speed of the characteristics at the corners: b, or ∂(bu)/∂u in the conservative form, less
    /// m times the mesh's own velocity under ALE. It is the linear field through the quadrature
    /// points, so exact integrals of it equal the three-point rule.
    pub velocity: [DVec2; 3],
    /// The same with w = 0.
    pub velocity_at_rest: [DVec2; 3],
    /// ε.
    pub epsilon: f64,
    /// The mean of D.
    pub diffusion: Sym2,
    /// c at the quadrature points.
    pub reaction: DVec3,
    /// ∇b at the centroid.
    pub velocity_gradient: DMat2,
    /// `None` for the paper's equation.
    pub extension: Option<&'a Extension>,
}

/// The rest of the data, at the quadrature points.
#[derive(Clone, Copy, Debug)]
pub struct Extension {
    pub form: Form,
    /// 1, or 2πx in a body of revolution, or 4πx² in a ball.
    pub radial_weight: DVec3,
    /// The derivative of that along x.
    pub radial_weight_slope: f64,
    /// m.
    pub capacity: DVec3,
    /// b.
    pub flow: [DVec2; 3],
    /// ∇·b.
    pub divergence: DVec3,
    /// The terms of f that use u.
    pub nonlinear_source: DVec3,
    /// The u at which all these are taken, and its gradient.
    pub solution: DVec3,
    pub gradient: DVec2,
    pub jacobians: [Jacobians; 3],
}

impl Extension {
    /// The speed of the characteristics: b, or ∂(bu)/∂u in the conservative form.
    #[inline(always)]
    pub fn characteristics(&self) -> [DVec2; 3] {
        match self.form {
            Form::Advective => self.flow,
            Form::Conservative => {
                let at = |q: usize| self.flow[q] + self.jacobians[q].velocity * self.solution[q];
                [at(0), at(1), at(2)]
            }
        }
    }

    /// ∇·b in the conservative form, where ∇·(bu) = b·∇u + (∇·b)u; otherwise 0.
    #[inline]
    pub fn dilation(&self) -> DVec3 {
        match self.form {
            Form::Advective => DVec3::ZERO,
            Form::Conservative => self.divergence,
        }
    }

    /// ∂(cu − f)/∂u − c.
    #[inline]
    pub fn reaction_jacobian(&self) -> DVec3 {
        DVec3::from([0, 1, 2].map(|q| {
            self.jacobians[q].reaction * self.solution[q] - self.jacobians[q].nonlinear_source
        }))
    }
}

impl Element<'_> {
    /// ‖b‖, the largest on the triangle.
    #[inline]
    pub fn speed(&self) -> f64 {
        let [a, b, c] = self.velocity.map(DVec2::length_squared);
        a.max(b).max(c).sqrt()
    }

    /// The mean of m.
    #[inline]
    pub fn capacity(&self) -> f64 {
        self.extension
            .map_or(1.0, |more| more.capacity.element_sum() / 3.0)
    }

    /// The weight of each quadrature point in an integral.
    #[inline]
    pub fn weights(&self) -> DVec3 {
        self.extension.map_or(DVec3::ONE, |more| more.radial_weight)
            * (self.triangle.signed_area() / 3.0)
    }
}
