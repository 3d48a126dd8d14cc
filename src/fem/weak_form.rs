//! The weak form on one triangle. With the test function v = φᵢ + τb·∇φᵢ, it is
//!
//! (uₜ + b·∇u + cu, v) + ε(D∇u, ∇φᵢ) = (f, v).
//!
//! Rows are test functions, columns are trial functions.

use glam::{DMat3, DVec2, DVec3};

use super::element::Element;
use super::quadrature::THREE_POINTS;
use super::settings::SchemeSettings;
use super::tau::Stabilizer;

/// ∫φᵢφⱼ on a triangle of unit area.
const UNIT_MASS: DMat3 = {
    let (same, other) = (1.0 / 6.0, 1.0 / 12.0);
    DMat3::from_cols_array(&[same, other, other, other, same, other, other, other, same])
};

/// The element matrices, kept apart so that SUPG is one product with `test`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Forms {
    pub area: f64,
    /// Row i is the test function φᵢ + τb·∇φᵢ, in the hat functions.
    pub test: DMat3,
    /// ∫φᵢ(b·∇φⱼ + cφⱼ).
    pub transport: DMat3,
    /// ε∫∇φᵢ·D∇φⱼ.
    pub diffusion: DMat3,
}

/// The weights in (mass·M + implicit·A) uᵐ⁺¹ = (mass·M − explicit·A) uᵐ + load·F.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Weights {
    pub mass: f64,
    pub implicit: f64,
    pub explicit: f64,
    pub load: f64,
}

impl Weights {
    pub const STEADY: Self = Self {
        mass: 0.0,
        implicit: 1.0,
        explicit: 0.0,
        load: 1.0,
    };

    pub fn theta_scheme(theta: f64, dt: f64) -> Self {
        Self {
            mass: 1.0,
            implicit: theta * dt,
            explicit: (1.0 - theta) * dt,
            load: dt,
        }
    }
}

impl Forms {
    #[inline(always)]
    pub fn of(element: &Element, settings: &SchemeSettings) -> Self {
        let (area, gradients) = (element.triangle.signed_area(), element.triangle.gradients());
        let tau = Stabilizer::of(element, &gradients, settings).tau;
        // b·∇φⱼ at corner i.
        let along_flow = products(&element.velocity, &gradients);
        // The paper's τε∇φᵢ·K∇φⱼ, with K = (∇b)D, joins the diffusion.
        let mut conductivity = element.diffusion.matrix();
        if settings.k_term {
            conductivity += tau * element.velocity_gradient * conductivity;
        }
        let fluxes = gradients.map(|gradient| conductivity * gradient);
        let mut transport = hat_moments(area, along_flow);
        if element.reaction != DVec3::ZERO {
            transport +=
                THREE_POINTS * DMat3::from_diagonal(element.reaction * (area / 3.0)) * THREE_POINTS;
        }
        Self {
            area,
            test: DMat3::IDENTITY + tau * along_flow.transpose(),
            transport,
            diffusion: products(&gradients, &fluxes) * (element.epsilon * area),
        }
    }

    /// M + θΔtA.
    #[inline]
    pub fn matrix(&self, weights: Weights) -> DMat3 {
        let residual = UNIT_MASS * (weights.mass * self.area) + self.transport * weights.implicit;
        self.test * residual + self.diffusion * weights.implicit
    }

    /// (M − (1−θ)ΔtA) uᵐ + ΔtF, where `source` is ∫fφᵢ.
    #[inline]
    pub fn vector(&self, weights: Weights, start: DVec3, source: DVec3) -> DVec3 {
        let known = UNIT_MASS * start * (weights.mass * self.area)
            - self.transport * start * weights.explicit
            + source * weights.load;
        self.test * known - self.diffusion * start * weights.explicit
    }

    /// The limiter's low-order scheme: lumped mass, backward Euler, and just enough diffusion
    /// along each edge to leave no positive entry off the diagonal.
    #[inline]
    pub fn monotone_matrix(&self, weights: Weights) -> DMat3 {
        let mut columns = (self.transport + self.diffusion).to_cols_array_2d();
        for (i, j) in [(0, 1), (1, 2), (2, 0)] {
            let added = columns[i][j].max(columns[j][i]).max(0.0);
            columns[i][j] -= added;
            columns[j][i] -= added;
            columns[i][i] += added;
            columns[j][j] += added;
        }
        DMat3::IDENTITY * (weights.mass * self.area / 3.0)
            + DMat3::from_cols_array_2d(&columns) * weights.load
    }

    #[inline]
    pub fn monotone_vector(&self, weights: Weights, start: DVec3, source: DVec3) -> DVec3 {
        start * (weights.mass * self.area / 3.0) + source * weights.load
    }
}

/// The matrix of left\[i\]·right\[j\].
#[inline]
fn products(left: &[DVec2; 3], right: &[DVec2; 3]) -> DMat3 {
    let column = |j: usize| {
        DVec3::new(
            left[0].dot(right[j]),
            left[1].dot(right[j]),
            left[2].dot(right[j]),
        )
    };
    DMat3::from_cols(column(0), column(1), column(2))
}

/// ∫φᵢvⱼ, where column j of `corners` holds the corner values of a linear function vⱼ.
#[inline]
fn hat_moments(area: f64, corners: DMat3) -> DMat3 {
    let moments = |values: DVec3| (values + values.element_sum()) * (area * (1.0 / 12.0));
    DMat3::from_cols(
        moments(corners.x_axis),
        moments(corners.y_axis),
        moments(corners.z_axis),
    )
}
