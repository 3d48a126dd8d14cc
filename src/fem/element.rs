//! A triangle and the coefficients on it.

use glam::{DMat2, DVec2, DVec3};

use super::coefficients::{Form, Slopes};
use crate::mesh::Triangle;
use crate::tensor::Sym2;

#[derive(Clone, Copy, Debug)]
pub struct Element<'a> {
    pub triangle: Triangle,
    /// The speed of the characteristics at the corners: b, or ∂(bu)/∂u in the conservative form, less
    /// m times the mesh's own velocity under ALE. It is the linear field through the quadrature
    /// points, so exact integrals of it equal the three-point rule.
    pub velocity: [DVec2; 3],
    /// The same past a mesh at rest.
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
    /// 1, or 2πx in a body of revolution.
    pub depth: DVec3,
    /// The derivative of that along x.
    pub depth_slope: f64,
    /// m.
    pub capacity: DVec3,
    /// b.
    pub flow: [DVec2; 3],
    /// ∇·b.
    pub divergence: DVec3,
    /// The terms of f that use u.
    pub feedback: DVec3,
    /// The u at which all these are taken, and its gradient.
    pub solution: DVec3,
    pub gradient: DVec2,
    pub slopes: [Slopes; 3],
}

impl Extension {
    /// The speed of the characteristics past a mesh at rest.
    #[inline]
    pub fn characteristics(&self) -> [DVec2; 3] {
        match self.form {
            Form::Advective => self.flow,
            Form::Conservative => {
                [0, 1, 2].map(|q| self.flow[q] + self.slopes[q].velocity * self.solution[q])
            }
        }
    }

    /// What the flow adds to c when the equation is written with b·∇u.
    #[inline]
    pub fn dilation(&self) -> DVec3 {
        match self.form {
            Form::Advective => DVec3::ZERO,
            Form::Conservative => self.divergence,
        }
    }

    /// The derivative in u of what c·u − f has beyond c.
    #[inline]
    pub fn stiffening(&self) -> DVec3 {
        DVec3::from(
            [0, 1, 2].map(|q| self.slopes[q].reaction * self.solution[q] - self.slopes[q].feedback),
        )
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
        self.extension.map_or(DVec3::ONE, |more| more.depth) * (self.triangle.signed_area() / 3.0)
    }
}
