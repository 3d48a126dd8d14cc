//! Van der Vorst's BiCGSTAB, preconditioned on the right.

use super::graph::Graph;
use super::ilu::Ilu;
use crate::parallel::{self, chunks_mut};

/// A solve is done when ‖r‖ ≤ `of_rhs`·‖rhs‖ or ‖r‖ ≤ `of_guess`·‖r₀‖, where r₀ is the guess's residual.
#[derive(Clone, Copy)]
pub struct Goal {
    pub of_rhs: f64,
    pub of_guess: f64,
}

impl Goal {
    pub const ROUGH: Self = Self {
        of_rhs: 3e-3,
        of_guess: 0.0,
    };
    pub const OF_RHS: Self = Self {
        of_rhs: 1e-10,
        of_guess: 0.0,
    };
    pub const ROUND_OFF: Self = Self {
        of_rhs: 1e-13,
        of_guess: 0.0,
    };
    pub const OF_GUESS: Self = Self {
        of_rhs: 1e-13,
        of_guess: 1e-5,
    };
}

/// A time step needs only a few iterations. Past this many plus √rows/4, LU is cheaper.
const MOST_ITERATIONS: usize = 30;

pub struct Bicgstab {
    pub preconditioner: Ilu,
    residual: Vec<f64>,
    shadow: Vec<f64>,
    direction: Vec<f64>,
    correction: Vec<f64>,
    first_image: Vec<f64>,
    second_image: Vec<f64>,
}

impl Bicgstab {
    pub fn new(graph: &Graph) -> Self {
        let vector = || vec![0.0; graph.rows()];
        Self {
            preconditioner: Ilu::new(graph),
            residual: vector(),
            shadow: vector(),
            direction: vector(),
            correction: vector(),
            first_image: vector(),
            second_image: vector(),
        }
    }

    /// The residual of the last solve.
    pub fn residual(&self) -> &[f64] {
        &self.residual
    }

    /// Improves `x` in place, and returns the number of iterations if it converged.
    pub fn solve(
        &mut self,
        graph: &Graph,
        values: &[f64],
        rhs: &[f64],
        x: &mut [f64],
        goal: Goal,
    ) -> Option<usize> {
        let Self {
            preconditioner,
            residual,
            shadow,
            direction,
            correction,
            ..
        } = self;
        let (first_image, second_image) = (&mut self.first_image, &mut self.second_image);
        let parts = chunks_mut(residual)
            .zip(chunks_mut(shadow))
            .zip(chunks_mut(direction));
        let [mut rho, size] = total(parallel::each(parts, |((residual, shadow), direction)| {
            let (range, residual) = residual;
            let mut sums = [0.0; 2];
            for (row, entry) in range.zip(residual.iter_mut()) {
                *entry = rhs[row] - row_times(graph, values, row, x);
                sums = [sums[0] + *entry * *entry, sums[1] + rhs[row] * rhs[row]];
            }
            shadow.1.copy_from_slice(residual);
            direction.1.copy_from_slice(residual);
            sums
        }));
        let goal = (goal.of_rhs * goal.of_rhs * size).max(goal.of_guess * goal.of_guess * rho);
        // Outside this range the squares below overflow or lose their digits.
        if !(1e-250..1e250).contains(&size) {
            return None;
        }
        if rho <= goal {
            return Some(0);
        }
        for count in 1..=MOST_ITERATIONS + graph.rows().isqrt() / 4 {
            preconditioner.apply(direction, correction);
            let alpha = rho / multiply(graph, values, correction, first_image, shadow)[0];
            if advance(alpha, correction, first_image, shadow, x, residual)[0] <= goal {
                return Some(count);
            }
            preconditioner.apply(residual, correction);
            let [along, length] = multiply(graph, values, correction, second_image, residual);
            let omega = along / length;
            let [left, next_rho] = advance(omega, correction, second_image, shadow, x, residual);
            if left <= goal {
                return Some(count);
            }
            let beta = next_rho / rho * alpha / omega;
            if !beta.is_finite() {
                return None;
            }
            rho = next_rho;
            parallel::each(chunks_mut(direction), |(range, direction)| {
                let sources = residual[range.clone()].iter().zip(&first_image[range]);
                for (direction, (residual, image)) in direction.iter_mut().zip(sources) {
                    *direction = residual + beta * (*direction - omega * image);
                }
            });
        }
        None
    }
}

#[inline]
fn row_times(graph: &Graph, values: &[f64], row: usize, x: &[f64]) -> f64 {
    let entries = values[graph.slots(row)].iter().zip(graph.columns(row));
    entries
        .map(|(value, &column)| value * x[column as usize])
        .sum()
}

/// Sets `image` = A `x`, and returns image·`other` and image·image.
fn multiply(
    graph: &Graph,
    values: &[f64],
    x: &[f64],
    image: &mut [f64],
    other: &[f64],
) -> [f64; 2] {
    total(parallel::each(chunks_mut(image), |(range, image)| {
        let mut sums = [0.0; 2];
        for (row, entry) in range.zip(image) {
            *entry = row_times(graph, values, row, x);
            sums = [sums[0] + *entry * other[row], sums[1] + *entry * *entry];
        }
        sums
    }))
}

/// Steps `x` along `correction`, and returns residual·residual and residual·`shadow`.
fn advance(
    length: f64,
    correction: &[f64],
    image: &[f64],
    shadow: &[f64],
    x: &mut [f64],
    residual: &mut [f64],
) -> [f64; 2] {
    let parts = chunks_mut(x).zip(chunks_mut(residual));
    total(parallel::each(parts, |((range, x), (_, residual))| {
        for (x, correction) in x.iter_mut().zip(&correction[range.clone()]) {
            *x += length * correction;
        }
        let mut sums = [0.0; 2];
        let sources = image[range.clone()].iter().zip(&shadow[range]);
        for (entry, (image, shadow)) in residual.iter_mut().zip(sources) {
            *entry -= length * image;
            sums = [sums[0] + *entry * *entry, sums[1] + *entry * shadow];
        }
        sums
    }))
}

fn total(parts: Vec<[f64; 2]>) -> [f64; 2] {
    parts
        .iter()
        .fold([0.0; 2], |sum, part| [sum[0] + part[0], sum[1] + part[1]])
}
