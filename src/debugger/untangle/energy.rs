//! The distortion energy of Garanzha and others, "Foldover-free maps in 50 lines of code" (2021).
//!
//! With J the map from an ideal cell in n dimensions and d its determinant, it is the sum of
//! (1 − θ) tr JᵀJ / χ(d)^(2/n) + θ (d² + 1) / χ(d), where χ(d) = (d + √(d² + δ²)) / 2 stays positive
//! on an inverted cell. As δ falls to 0, inverted cells become infinitely costly.

use glam::{DMat3, DVec3};
use smallvec::{SmallVec, smallvec};

/// θ: shape matters most, and size just enough to keep cells from shrinking away.
const SIZE_WEIGHT: f64 = 0.1;

pub(super) fn outer(point: DVec3, gradient: DVec3) -> DMat3 {
    DMat3::from_cols(point * gradient.x, point * gradient.y, point * gradient.z)
}

/// J. In the plane, its third row and column are 0.
#[derive(Clone, Copy)]
pub(super) struct Map {
    pub matrix: DMat3,
    pub is_flat: bool,
}

impl Map {
    fn squared_norm(self) -> f64 {
        self.matrix
            .to_cols_array()
            .iter()
            .map(|entry| entry * entry)
            .sum()
    }

    /// The derivative of the determinant.
    fn cofactor(self) -> DMat3 {
        let DMat3 {
            x_axis: x,
            y_axis: y,
            z_axis,
        } = self.matrix;
        let z = if self.is_flat { DVec3::Z } else { z_axis };
        DMat3::from_cols(y.cross(z), z.cross(x), x.cross(y))
    }

    pub fn determinant(self) -> f64 {
        self.matrix.x_axis.dot(self.cofactor().x_axis)
    }

    /// 2/n, and that power of a size.
    fn squared_length(self, size: f64) -> (f64, f64) {
        if self.is_flat {
            (1.0, size)
        } else {
            (2.0 / 3.0, size / size.abs().cbrt())
        }
    }

    /// 1 for the ideal shape, 0 for a flat cell, and negative for an inverted one.
    pub fn shape(self) -> f64 {
        let (exponent, power) = self.squared_length(self.determinant());
        2.0 / exponent * power / self.squared_norm()
    }
}

/// One cell, whose nodes move with the unknowns.
pub(super) struct Sample {
    /// At each place where J is taken: J before any move, and the gradient of the shape function of
    /// each node that moves.
    pub places: Vec<(Map, Vec<DVec3>)>,
    /// For each of those nodes, its unknowns and the directions in which they move it.
    pub moves: Vec<Vec<(usize, DVec3)>>,
}

impl Sample {
    /// J at each place.
    pub fn maps(&self, unknowns: &[f64]) -> impl Iterator<Item = Map> {
        let shift = |own: &Vec<(usize, DVec3)>| {
            own.iter()
                .map(|&(k, direction)| unknowns[k] * direction)
                .sum()
        };
        let shifts: SmallVec<[DVec3; 32]> = self.moves.iter().map(shift).collect();
        self.places.iter().map(move |(start, gradients)| {
            let add =
                |matrix, (&shift, &gradient): (&DVec3, &DVec3)| matrix + outer(shift, gradient);
            Map {
                matrix: shifts.iter().zip(gradients).fold(start.matrix, add),
                ..*start
            }
        })
    }
}

/// χ, in the form that does not cancel.
pub(super) fn regularised(determinant: f64, delta: f64) -> f64 {
    let root = (determinant * determinant + delta * delta).sqrt();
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
        let weight = 1.0 / sample.places.len() as f64;
        let mut forces: SmallVec<[DVec3; 32]> = smallvec![DVec3::ZERO; sample.moves.len()];
        for (map, (_, gradients)) in sample.maps(unknowns).zip(&sample.places) {
            let determinant = map.determinant();
            let chi = regularised(determinant, delta);
            let (exponent, power) = map.squared_length(chi);
            let of_shape = (1.0 - SIZE_WEIGHT) * map.squared_norm() / power;
            let of_size = SIZE_WEIGHT * (determinant * determinant + 1.0) / chi;
            total += weight * (of_shape + of_size);
            let by_determinant = 2.0 * SIZE_WEIGHT * determinant / chi
                - (exponent * of_shape + of_size) / (2.0 * chi - determinant);
            let slope = (map.matrix * (2.0 * (1.0 - SIZE_WEIGHT) / power)
                + map.cofactor() * by_determinant)
                * weight;
            (forces.iter_mut().zip(gradients)).for_each(|(force, &own)| *force += slope * own);
        }
        for (force, moves) in forces.iter().zip(&sample.moves) {
            moves
                .iter()
                .for_each(|&(k, direction)| gradient[k] += force.dot(direction));
        }
    }
    (total, gradient)
}
