//! The terms that data which use u add to the weak form on one triangle, and to its Jacobian.

use glam::{DMat3, DVec2, DVec3};

use super::weak_form::{Forms, flux_matrix, moments, products, times_hats};
use crate::fem::data::coefficients::{Form, Jacobians, Term};
use crate::fem::data::element::{Element, Extension};
use crate::fem::data::panels::PointList;
use crate::fem::integration::quadrature::THREE_POINTS;
use crate::fem::settings::Stabilization;
use crate::fem::step::Step;
use crate::mesh::Range;
use crate::points::Degree;

/// A shock is as wide as the distance by which characteristics converge in this share of a step.
const SHOCK_DURATION: f64 = 0.3;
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
    /// l is at least this times |∂b/∂u|/m.
    closing: f64,
    /// But that asks for no more than this, however sharply the flux bends.
    widest: f64,
}

impl ShockCapturing {
    /// `None` unless the scheme has SUPG's τ and b uses u, whose `range` is given.
    pub fn of(step: &Step, range: impl FnOnce() -> Range) -> Option<Self> {
        let steepens = step.coefficients.dependence(Term::Velocity).solution != Degree::Independent;
        let time = if step.is_steady() {
            0.0
        } else {
            SHOCK_DURATION * step.settings.usual_step
        };
        let scheme = step.settings.stabilization;
        (steepens && !matches!(scheme, Stabilization::None | Stabilization::Upwind)).then(|| {
            let range = range();
            Self {
                closing: time * range.width(),
                widest: time * spread_of_speeds(step, range),
            }
        })
    }

    /// That viscosity, and its excess over εD across the shock.
    #[inline]
    pub fn viscosity(self, element: &Element, more: &Extension) -> Option<[f64; 2]> {
        let (normal, steepness) = more.gradient.normalize_and_length();
        // Where a flux turns from convex to concave, the viscosity must go on, or a false shock forms.
        let at_point = |jacobians: &Jacobians| {
            jacobians
                .characteristic
                .dot(normal)
                .abs()
                .max(jacobians.velocity.dot(normal).abs())
        };
        let sensitivity = more.jacobians.iter().map(at_point).fold(0.0, f64::max);
        if sensitivity * steepness == 0.0 {
            return None;
        }
        let heights = DVec3::from(element.triangle.0.map(|corner| corner.dot(normal)));
        let length = (heights.max_element() - heights.min_element())
            .max((self.closing * sensitivity / element.capacity()).min(self.widest));
        let whole = SHOCK_VISCOSITY * length * length * sensitivity * steepness;
        let added = whole - element.epsilon * element.diffusion.form(normal, normal);
        (added > 0.0).then_some([whole, added])
    }
}

/// The largest difference between the velocities of characteristics at one place, over a `range` of u.
fn spread_of_speeds(step: &Step, range: Range) -> f64 {
    const PLACES: usize = 32;
    const LEVELS: usize = 9;
    let mut list = PointList::default();
    for &place in step.to.iter().step_by(step.to.len().div_ceil(PLACES)) {
        for level in 0..LEVELS {
            list.push(
                place,
                None,
                range.low + range.width() * level as f64 / (LEVELS - 1) as f64,
            );
        }
    }
    let mut speeds = vec![DVec2::ZERO; list.values.len()];
    (step.coefficients).characteristics(list.points(), step.theta_time(), &mut speeds);
    let spread = |own: &[DVec2]| {
        own.iter()
            .fold(own[0], |a, b| a.max(*b))
            .distance(own.iter().fold(own[0], |a, b| a.min(*b)))
    };
    speeds.chunks(LEVELS).map(spread).fold(0.0, f64::max)
}

pub struct Linearised {
    /// ∫fφᵢ of the terms of f that use u.
    pub source: DVec3,
    /// What the derivatives of the data add to A in Newton's method. Those of the test function are left out.
    pub jacobian: DMat3,
}

impl Linearised {
    /// Adds the viscosity of a shock to the `forms`, whose data are taken at the element's u.
    #[inline(always)]
    pub fn of(
        element: &Element,
        forms: &mut Forms,
        shocks: Option<ShockCapturing>,
        frozen: Option<&Frozen>,
    ) -> Self {
        let more = element
            .extension
            .expect("data that use u extend the element");
        let (weights, gradients) = (element.weights(), element.triangle.gradients());
        if let Some(frozen) = frozen {
            forms.test = frozen.test;
        }
        let steepening = DVec3::from(
            more.jacobians
                .map(|jacobians| jacobians.characteristic.dot(more.gradient)),
        );
        let mut flux = more
            .jacobians
            .map(|jacobians| -element.epsilon * jacobians.diffusion.apply(more.gradient));
        let mut jacobian =
            forms.test * moments(weights, times_hats(more.reaction_jacobian() + steepening));
        if more.form == Form::Conservative {
            // The Galerkin part has it in the flux.
            jacobian -= moments(weights, times_hats(steepening));
            flux = [0, 1, 2].map(|q| flux[q] + more.jacobians[q].velocity * more.solution[q]);
        }
        if flux != [DVec2::ZERO; 3] {
            jacobian += flux_matrix(&gradients, weights, flux);
        }
        let viscosity = match frozen {
            Some(frozen) => Some([0.0, frozen.viscosity]),
            None => shocks.and_then(|shocks| shocks.viscosity(element, more)),
        };
        if let Some([growth, added]) = viscosity {
            let normal = more.gradient.normalize_or_zero();
            let across = gradients.map(|gradient| normal * normal.dot(gradient));
            forms.diffusion += products(&gradients, &gradients) * (added * weights.element_sum());
            jacobian += products(&across, &across) * (growth * weights.element_sum());
        }
        Self {
            source: THREE_POINTS * (weights * more.nonlinear_source),
            jacobian,
        }
    }
}
