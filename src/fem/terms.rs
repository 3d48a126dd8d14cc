//! The integrals over one triangle that the balance needs, as weights on u at its corners.

use glam::DVec3;

use super::element::Element;
use super::quadrature::THREE_POINTS;

/// A divergence under this share of ∇b is round-off.
pub const SOLENOIDAL: f64 = 1e-9;

pub struct Terms {
    /// ∫b·∇φⱼ.
    pub convection: DVec3,
    /// ∫cφⱼ.
    pub reaction: DVec3,
    /// The integral of the terms of f that use u.
    pub feedback: f64,
    pub is_solenoidal: bool,
}

impl Terms {
    #[inline]
    pub fn of(element: &Element) -> Self {
        let weights = element.weights();
        let (moments, [a, b, c]) = (THREE_POINTS * weights, element.velocity);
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
            feedback: element
                .extension
                .map_or(0.0, |more| weights.dot(more.feedback)),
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
