//! The integrals over one triangle that the balance needs, as weights on u at its corners.

use glam::DVec3;

use crate::fem::data::coefficients::{Form, Term};
use crate::fem::data::element::Element;
use crate::fem::data::samples::SOLENOIDAL;
use crate::fem::integration::quadrature::THREE_POINTS;
use crate::fem::step::Step;
use crate::points::Degree;

#[derive(Clone, Copy, Default)]
pub struct Terms {
    /// ∫b·∇φⱼ.
    pub convection: DVec3,
    /// ∫cφⱼ.
    pub reaction: DVec3,
    /// The integral of the terms of f that use u.
    pub nonlinear_source: f64,
    pub is_solenoidal: bool,
}

/// Whether ∫b·∇u may differ from what the flow carries through the boundary.
pub fn convects(step: &Step) -> bool {
    let of = |term| step.coefficients.dependence(term);
    let is_uneven =
        of(Term::Velocity).may_jump || of(Term::Velocity).solution != Degree::Independent;
    let is_curved = of(Term::VelocityGradient).space && step.settings.is_corrected;
    step.coefficients.physics().form == Form::Advective
        && (is_uneven || is_curved || !of(Term::Divergence).is_zero)
}

impl Terms {
    /// Whether the balance of this step has any.
    pub fn are_needed(step: &Step) -> bool {
        let is_zero = |term| step.coefficients.dependence(term).is_zero;
        convects(step) || !is_zero(Term::Reaction) || !is_zero(Term::NonlinearSource)
    }

    #[inline]
    pub fn of(element: &Element) -> Self {
        let weights = element.weights();
        let (moments, [a, b, c]) = (THREE_POINTS * weights, element.velocity_at_rest);
        let flow = a * moments.x + b * moments.y + c * moments.z;
        let (along_x, along_y) = (
            element.velocity_gradient.x_axis,
            element.velocity_gradient.y_axis,
        );
        Self {
            convection: element
                .triangle
                .gradients()
                .map(|gradient| gradient.dot(flow))
                .into(),
            reaction: THREE_POINTS * (weights * element.reaction),
            nonlinear_source: element
                .extension
                .map_or(0.0, |more| weights.dot(more.nonlinear_source)),
            is_solenoidal: match element.extension {
                Some(more) => more.divergence == DVec3::ZERO,
                None => {
                    (along_x.x + along_y.y).abs()
                        <= SOLENOIDAL * (along_x.abs() + along_y.abs()).element_sum()
                }
            },
        }
    }
}
