//! Polynomials on the unit square in Bernstein form, whose coefficients bound their values.

use std::f64::consts::PI;

use faer::Mat;
use faer::linalg::solvers::DenseSolveCore;
use glam::DVec2;

/// A value within this share of the largest coefficient is zero, to the accuracy of the transform.
const ZERO: f64 = 1e-9;

/// The search for the least value ends within this share of it, once it is known to be negative.
const ACCURACY: f64 = 0.05;

/// Only a polynomial that touches zero along a curve needs more splits than this.
const MOST_SPLITS: usize = 2000;

/// Turns the values of a polynomial of one variable into its coefficients.
pub(super) struct Transform {
    /// Chebyshev points of [0, 1] with both ends, where the values are taken.
    pub places: Vec<f64>,
    matrix: Mat<f64>,
}

impl Transform {
    /// `degree` is at least 1.
    pub fn new(degree: usize) -> Self {
        let place = |k: usize| 0.5 - 0.5 * (PI * k as f64 / degree as f64).cos();
        let places: Vec<f64> = (0..=degree).map(place).collect();
        let binomial = |k: usize| (0..k).map(|j| (degree - j) as f64 / (j + 1) as f64);
        let values = Mat::from_fn(degree + 1, degree + 1, |row, k| {
            let (t, ways): (f64, f64) = (places[row], binomial(k).product());
            ways * t.powi(k as i32) * (1.0 - t).powi((degree - k) as i32)
        });
        let matrix = values.partial_piv_lu().inverse();
        Self { places, matrix }
    }

    fn coefficient(&self, index: usize, value: impl Fn(usize) -> f64) -> f64 {
        (0..self.places.len())
            .map(|k| self.matrix[(index, k)] * value(k))
            .sum()
    }
}

/// The coefficients go row by row, and a row runs along the first variable.
#[derive(Clone)]
pub(super) struct Polynomial {
    pub coefficients: Vec<f64>,
    pub width: usize,
}

impl Polynomial {
    pub fn through(values: &[f64], [along, across]: &[Transform; 2]) -> Self {
        let width = along.places.len();
        let places = || (0..values.len()).map(|k| (k % width, k / width));
        let rows: Vec<f64> = places()
            .map(|(i, j)| along.coefficient(i, |k| values[j * width + k]))
            .collect();
        let coefficients = places()
            .map(|(i, j)| across.coefficient(j, |k| rows[k * width + i]))
            .collect();
        Self {
            coefficients,
            width,
        }
    }

    /// A number with the sign of the least value, and the place of that value. If it is negative
    /// it is close to the least value, and if positive it is a lower bound.
    pub fn least(&self) -> (f64, DVec2) {
        let zero = ZERO
            * self
                .coefficients
                .iter()
                .fold(0.0, |most, c| c.abs().max(most));
        let (mut found, mut bound) = ((f64::INFINITY, DVec2::ZERO), f64::INFINITY);
        let mut waiting = std::collections::VecDeque::from([(self.clone(), DVec2::ZERO, 1.0)]);
        for _ in 0..MOST_SPLITS {
            let Some((part, origin, size)) = waiting.pop_front() else {
                break;
            };
            for (value, corner) in part.corners() {
                if value < found.0 {
                    found = (value, origin + size * corner);
                }
            }
            let lowest = part
                .coefficients
                .iter()
                .copied()
                .fold(f64::INFINITY, f64::min);
            if lowest > zero {
                bound = bound.min(lowest);
            } else if found.0 > zero || lowest < (1.0 + ACCURACY) * found.0.min(0.0) - zero {
                for (i, half) in part.halves_transposed().into_iter().enumerate() {
                    for (j, quarter) in half.halves_transposed().into_iter().enumerate() {
                        let corner = DVec2::new(i as f64, j as f64);
                        waiting.push_back((quarter, origin + 0.5 * size * corner, 0.5 * size));
                    }
                }
            }
        }
        let value = match found.0 {
            value if value < -zero => value,
            value if value > zero && waiting.is_empty() => bound,
            _ => 0.0,
        };
        (value, found.1)
    }

    /// At a corner, the coefficient is the value.
    fn corners(&self) -> [(f64, DVec2); 4] {
        let (all, width) = (&self.coefficients, self.width);
        [
            (all[0], DVec2::ZERO),
            (all[width - 1], DVec2::X),
            (all[all.len() - width], DVec2::Y),
            (all[all.len() - 1], DVec2::ONE),
        ]
    }

    /// De Casteljau's split along the first variable, with the variables then exchanged.
    fn halves_transposed(&self) -> [Self; 2] {
        let height = self.coefficients.len() / self.width;
        let mut halves = [(); 2].map(|()| Self {
            coefficients: vec![0.0; self.coefficients.len()],
            width: height,
        });
        for (j, row) in self.coefficients.chunks(self.width).enumerate() {
            let mut row = row.to_vec();
            for (i, last) in (0..self.width).rev().enumerate() {
                halves[0].coefficients[i * height + j] = row[0];
                halves[1].coefficients[last * height + j] = row[last];
                for k in 0..last {
                    row[k] = row[k].midpoint(row[k + 1]);
                }
            }
        }
        halves
    }
}
