//! What data that use u add to the weak form on one triangle.

use glam::{DMat3, DVec2, DVec3};

use super::coefficients::{Form, Slopes};
use super::element::{Element, Extension};
use super::quadrature::THREE_POINTS;
use super::weak_form::{Forms, flux_matrix, moments, products, times_hats};

/// The viscosity in a shock, over l·Δb. Upwinding across one triangle has a quarter.
const SHOCK_VISCOSITY: f64 = 0.5;

/// The stabilisation of a triangle, held fixed so that an iteration can settle.
#[derive(Clone, Copy)]
pub struct Frozen {
    pub test: DMat3,
    pub viscosity: f64,
}

/// The viscosity l²|∂b/∂u·∇u| of von Neumann and Richtmyer (1950),
/// which picks the physical shock and is of second order elsewhere. l is the triangle's
/// width, or more, so that a shock does not cross many triangles in a step.
#[derive(Clone, Copy)]
pub struct ShockCapturing {
    /// The range of u, times the time for which l is the distance that characteristics close in.
    pub closing: f64,
}

impl ShockCapturing {
    /// That viscosity, and what the equation's own leaves of it.
    #[inline]
    pub fn viscosity(self, element: &Element, more: &Extension) -> Option<[f64; 2]> {
        let (normal, steepness) = more.gradient.normalize_and_length();
        // Where a flux turns from convex to concave, the viscosity must go on, or a false shock forms.
        let at_point = |slopes: &Slopes| {
            slopes
                .characteristic
                .dot(normal)
                .abs()
                .max(slopes.velocity.dot(normal).abs())
        };
        let sensitivity = more.slopes.iter().map(at_point).fold(0.0, f64::max);
        if sensitivity * steepness == 0.0 {
            return None;
        }
        let heights = DVec3::from(element.triangle.0.map(|corner| corner.dot(normal)));
        let length = (heights.max_element() - heights.min_element())
            .max(self.closing * sensitivity / element.capacity());
        let whole = SHOCK_VISCOSITY * length * length * sensitivity * steepness;
        let added = whole - element.epsilon * element.diffusion.form(normal, normal);
        (added > 0.0).then_some([whole, added])
    }
}

pub struct Linearised {
    /// With the data taken at the element's u.
    pub forms: Forms,
    /// ∫fφᵢ of the terms of f that use u.
    pub feedback: DVec3,
    /// What the derivatives of the data add to A in Newton's method. Those of the test function are left out.
    pub tangent: DMat3,
}

impl Linearised {
    #[inline]
    pub fn of(
        element: &Element,
        more: &Extension,
        mut forms: Forms,
        shocks: Option<ShockCapturing>,
        frozen: Option<&Frozen>,
    ) -> Self {
        let (weights, gradients) = (element.weights(), element.triangle.gradients());
        forms.test = frozen.map_or(forms.test, |frozen| frozen.test);
        let steepening = DVec3::from(
            more.slopes
                .map(|slopes| slopes.characteristic.dot(more.gradient)),
        );
        let mut flux = more
            .slopes
            .map(|slopes| -element.epsilon * slopes.diffusion.apply(more.gradient));
        let mut tangent = forms.test * moments(weights, times_hats(more.stiffening() + steepening));
        if more.form == Form::Conservative {
            // The Galerkin part has it in the flux.
            tangent -= moments(weights, times_hats(steepening));
            flux = [0, 1, 2].map(|q| flux[q] + more.slopes[q].velocity * more.solution[q]);
        }
        if flux != [DVec2::ZERO; 3] {
            tangent += flux_matrix(&gradients, weights, flux);
        }
        let viscosity = match frozen {
            Some(frozen) => Some([0.0, frozen.viscosity]),
            None => shocks.and_then(|shocks| shocks.viscosity(element, more)),
        };
        if let Some([growth, added]) = viscosity {
            let normal = more.gradient.normalize_or_zero();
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
