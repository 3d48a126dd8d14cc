//! Polynomials on the unit square or cube in Bernstein form, whose coefficients bound their values.

use std::f64::consts::PI;

use faer::Mat;
use faer::linalg::solvers::DenseSolveCore;

/// A value within this share of the largest coefficient is zero, to the accuracy of the transform.
const ZERO: f64 = 1e-9;

/// The search for the least value ends within this share of it, once it is known to be negative.
const ACCURACY: f64 = 0.05;

/// Only a polynomial that touches zero along a curve needs more splits than this.
const MOST_SPLITS: usize = 2000;

/// Turns the values of a polynomial of one variable into its coefficients.
pub struct Transform {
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

/// In `N` variables. The coefficients go row by row, and a row runs along the first variable.
#[derive(Clone)]
pub struct Polynomial<const N: usize> {
    pub coefficients: Vec<f64>,
    /// How many there are along each variable.
    pub sizes: [usize; N],
}

impl<const N: usize> Polynomial<N> {
    pub fn through(values: &[f64], transforms: &[Transform; N]) -> Self {
        let mut coefficients = values.to_vec();
        // Each pass transforms the first variable and makes it the last.
        for transform in transforms {
            let rows = coefficients.chunks(transform.places.len());
            let along = |index| {
                rows.clone()
                    .map(move |row| transform.coefficient(index, |k| row[k]))
            };
            coefficients = (0..transform.places.len()).flat_map(along).collect();
        }
        Self {
            coefficients,
            sizes: transforms.each_ref().map(|own| own.places.len()),
        }
    }

    /// A number with the sign of the least value, and the place of that value. If it is negative
    /// it is close to the least value, and if positive it is a lower bound.
    pub fn least(&self) -> (f64, [f64; N]) {
        let zero = ZERO
            * self
                .coefficients
                .iter()
                .fold(0.0, |most, c| c.abs().max(most));
        let (mut found, mut bound) = ((f64::INFINITY, [0.0; N]), f64::INFINITY);
        let mut waiting = std::collections::VecDeque::from([(self.clone(), [0.0; N], 1.0)]);
        for _ in 0..MOST_SPLITS {
            let Some((part, origin, size)) = waiting.pop_front() else {
                break;
            };
            let toward = |corner: usize, length: f64| -> [f64; N] {
                std::array::from_fn(|axis| origin[axis] + length * (corner >> axis & 1) as f64)
            };
            for corner in 0..1 << N {
                if part.at_corner(corner) < found.0 {
                    found = (part.at_corner(corner), toward(corner, size));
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
                let mut pieces = vec![(part, 0)];
                for axis in 0..N {
                    let split = |(piece, corner): (Self, usize)| {
                        let [low, high] = piece.halves_turned();
                        [(low, corner), (high, corner | 1 << axis)]
                    };
                    pieces = pieces.into_iter().flat_map(split).collect();
                }
                let placed = |(piece, corner)| (piece, toward(corner, 0.5 * size), 0.5 * size);
                waiting.extend(pieces.into_iter().map(placed));
            }
        }
        let value = match found.0 {
            value if value < -zero => value,
            value if value > zero && waiting.is_empty() => bound,
            _ => 0.0,
        };
        (value, found.1)
    }

    /// At a corner, the coefficient is the value. Each bit of `corner` is one variable.
    fn at_corner(&self, corner: usize) -> f64 {
        let step = |index, axis: usize| {
            index * self.sizes[axis] + (corner >> axis & 1) * (self.sizes[axis] - 1)
        };
        self.coefficients[(0..N).rev().fold(0, step)]
    }

    /// De Casteljau's split along the first variable, which then becomes the last.
    fn halves_turned(&self) -> [Self; 2] {
        let (width, mut sizes) = (self.sizes[0], self.sizes);
        let height = self.coefficients.len() / width;
        sizes.rotate_left(1);
        let mut halves = [(); 2].map(|()| Self {
            coefficients: vec![0.0; self.coefficients.len()],
            sizes,
        });
        for (j, row) in self.coefficients.clone().chunks_mut(width).enumerate() {
            for (i, last) in (0..width).rev().enumerate() {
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
