//! The distortion energy of Garanzha and others, "Foldover-free maps in 50 lines of code" (2021).
//!
//! With J the map from an ideal cell and d its determinant, it is the sum of
//! ((1 − θ) tr JᵀJ + θ (d² + 1)) / χ(d), where χ(d) = (d + √(d² + δ²)) / 2 stays positive on an
//! inverted cell. As δ falls to 0, inverted cells become infinitely costly.

use std::f64::consts::TAU;

use glam::{DMat2, DVec2};

use crate::debugger::cells::{Element, Geometry};

/// θ: shape matters most, and size just enough to keep cells from shrinking away.
const SIZE_WEIGHT: f64 = 0.1;

/// For each place in a cell where J is taken, the gradient of each node's shape function on the
/// ideal cell of area 1: an equilateral triangle, a square or a regular polygon.
pub(super) fn ideal_gradients(geometry: &Geometry, cell: usize, sign: f64) -> Vec<Vec<DVec2>> {
    let (element, count) = (
        geometry.cells.elements()[cell],
        geometry.cells.nodes(cell).len(),
    );
    let at = |place: DVec2| {
        element
            .shape_functions(place)
            .into_iter()
            .map(|own| own.1)
            .collect()
    };
    // The ideal image of the reference cell's two axes: the angle between them, and their area.
    let (mut gradients, angle, area): (Vec<Vec<DVec2>>, _, _) = match element {
        Element::Polygon => {
            let sector = |side: usize| {
                let mut own = vec![DVec2::splat(-1.0 / count as f64); count];
                own[side] += DVec2::X;
                own[(side + 1) % count] += DVec2::Y;
                own
            };
            (
                (0..count).map(sector).collect(),
                TAU / count as f64,
                2.0 / count as f64,
            )
        }
        _ if element.is_triangle() => (vec![at(DVec2::ZERO)], TAU / 6.0, 2.0),
        _ => (
            [DVec2::ZERO, DVec2::X, DVec2::ONE, DVec2::Y].map(at).into(),
            TAU / 4.0,
            1.0,
        ),
    };
    if let Some(curved) = geometry.gradients(cell) {
        gradients = curved.to_vec();
    }
    let axes =
        DMat2::from_cols(DVec2::X, DVec2::from_angle(sign * angle)) * (area / angle.sin()).sqrt();
    let pull = axes.inverse().transpose();
    gradients
        .iter_mut()
        .flatten()
        .for_each(|gradient| *gradient = pull * *gradient);
    gradients
}

pub(super) fn outer(point: DVec2, gradient: DVec2) -> DMat2 {
    DMat2::from_cols(point * gradient.x, point * gradient.y)
}

fn squared_norm(map: DMat2) -> f64 {
    map.x_axis.length_squared() + map.y_axis.length_squared()
}

/// 1 for the ideal shape, 0 for a flat cell, and negative for an inverted one.
pub(super) fn shape(map: DMat2) -> f64 {
    2.0 * map.determinant() / squared_norm(map)
}

/// J at one place, as an affine function of the unknowns.
pub(super) struct Sample {
    pub weight: f64,
    pub constant: DMat2,
    /// An unknown, and J's derivative by it.
    pub terms: Vec<(usize, DMat2)>,
}

impl Sample {
    pub fn map(&self, unknowns: &[f64]) -> DMat2 {
        self.terms
            .iter()
            .fold(self.constant, |map, &(k, slope)| map + slope * unknowns[k])
    }
}

/// χ, in the form that does not cancel.
pub(super) fn regularised(determinant: f64, delta: f64) -> f64 {
    let root = determinant.hypot(delta);
    if determinant > 0.0 {
        0.5 * (determinant + root)
    } else {
        0.5 * delta * delta / (root - determinant)
    }
}

/// The energy and its gradient.
pub(super) fn energy(samples: &[Sample], unknowns: &[f64], delta: f64) -> (f64, Vec<f64>) {
    let (mut total, mut gradient) = (0.0, vec![0.0; unknowns.len()]);
    for sample in samples {
        let map = sample.map(unknowns);
        let determinant = map.determinant();
        let chi = regularised(determinant, delta);
        let own = ((1.0 - SIZE_WEIGHT) * squared_norm(map)
            + SIZE_WEIGHT * (determinant * determinant + 1.0))
            / chi;
        total += sample.weight * own;
        let by_determinant = 2.0 * SIZE_WEIGHT * determinant / chi - own / determinant.hypot(delta);
        let cofactor = DMat2::from_cols(-map.y_axis.perp(), map.x_axis.perp());
        let slope =
            (map * (2.0 * (1.0 - SIZE_WEIGHT) / chi) + cofactor * by_determinant) * sample.weight;
        for &(k, term) in &sample.terms {
            gradient[k] += slope.x_axis.dot(term.x_axis) + slope.y_axis.dot(term.y_axis);
        }
    }
    (total, gradient)
}
