//! What data that use u add to the weak form on one triangle.

use glam::{DMat3, DVec2, DVec3};

use super::coefficients::Form;
use super::element::{Element, Extension};
use super::quadrature::{THREE_POINTS, through_points};
use super::weak_form::{Forms, flux_matrix, moments, products, times_hats};

/// The viscosity in a shock, over h·Δb. Upwinding across one triangle has a quarter.
const SHOCK_VISCOSITY: f64 = 0.5;

/// How shocks are kept wide enough to be solved.
#[derive(Clone, Copy)]
pub struct ShockCapturing {
    /// The range of u times the time that is taken implicitly. With ∂b/∂u, it gives how far
    /// characteristics close in on each other in a step.
    pub closing: f64,
}

pub struct Linearised {
    /// With the data frozen at the element's u.
    pub forms: Forms,
    /// ∫fφᵢ of the terms of f that use u.
    pub feedback: DVec3,
    /// What the derivatives of the data add to A in Newton's method. The test function stays frozen.
    pub tangent: DMat3,
}

impl Linearised {
    #[inline]
    pub fn of(
        element: &Element,
        more: &Extension,
        mut forms: Forms,
        shocks: Option<ShockCapturing>,
    ) -> Self {
        let (weights, gradients) = (element.weights(), element.triangle.gradients());
        let steepening = DVec3::from(more.slopes.map(|slopes| slopes.velocity.dot(more.gradient)));
        let mut flux = more
            .slopes
            .map(|slopes| -element.epsilon * slopes.diffusion.apply(more.gradient));
        let mut tangent = match more.form {
            Form::Advective => {
                forms.test * moments(weights, times_hats(more.stiffening() + steepening))
            }
            Form::Conservative => {
                flux = [0, 1, 2].map(|q| flux[q] + more.slopes[q].velocity * more.solution[q]);
                // ∂²(bu)/∂u² is 2∂b/∂u, but for the curvature of b. The Galerkin part has it in the flux.
                let strong = moments(weights, times_hats(2.0 * steepening));
                forms.test * (strong + moments(weights, times_hats(more.stiffening()))) - strong
            }
        };
        if flux != [DVec2::ZERO; 3] {
            tangent += flux_matrix(&gradients, weights, flux);
        }
        if let Some((normal, growth, added)) =
            shocks.and_then(|shocks| shocks.viscosity(element, more, &gradients))
        {
            let across = gradients.map(|gradient| normal * normal.dot(gradient));
            forms.diffusion += products(&gradients, &gradients) * (added * weights.element_sum());
            tangent += products(&across, &across) * (growth * weights.element_sum());
        }
        Self {
            forms,
            feedback: THREE_POINTS * (weights * more.feedback),
            tangent,
        }
    }
}

impl ShockCapturing {
    /// Where characteristics run into each other, the viscosity l²|∂b/∂n| of von Neumann and
    /// Richtmyer (1950), which picks the physical shock and is of second order elsewhere. l is the
    /// triangle's width or the distance closed in a step. Gives the direction of ∇u, that
    /// viscosity, and what the equation's own leaves of it.
    #[inline]
    fn viscosity(
        self,
        element: &Element,
        more: &Extension,
        gradients: &[DVec2; 3],
    ) -> Option<(DVec2, f64, f64)> {
        let (normal, steepness) = more.gradient.normalize_and_length();
        let speeds = through_points(more.characteristics());
        let spreading: f64 = (0..3)
            .map(|corner| speeds[corner].dot(normal) * gradients[corner].dot(normal))
            .sum();
        if !(spreading < 0.0 && steepness > 0.0) {
            return None;
        }
        let heights = DVec3::from(element.triangle.0.map(|corner| corner.dot(normal)));
        let factor = if more.form == Form::Conservative {
            2.0
        } else {
            1.0
        };
        let sensitivity = factor
            * more
                .slopes
                .iter()
                .map(|slopes| slopes.velocity.dot(normal).abs())
                .fold(0.0, f64::max);
        let length = (heights.max_element() - heights.min_element())
            .max(self.closing * sensitivity / element.capacity());
        // What b does of its own accord is no shock.
        let whole =
            SHOCK_VISCOSITY * length * length * (-spreading).min(2.0 * sensitivity * steepness);
        let added = whole - element.epsilon * element.diffusion.form(normal, normal);
        (added > 0.0).then_some((normal, whole, added))
    }
}
