//! Minimises the energy by L-BFGS, while its regularisation δ is lowered.

use std::collections::VecDeque;

use super::energy::{Sample, energy, regularised};

const ROUNDS: usize = 60;
const ITERATIONS: usize = 60;
const HALVINGS: usize = 40;

/// The steps from which L-BFGS learns the curvature.
const MEMORY: usize = 8;

/// A round that lowers the energy by less than this share is the last, if no cell is inverted.
const SETTLED: f64 = 1e-3;

/// δ once no cell is inverted, next to an ideal determinant of 1.
const LEAST_DELTA: f64 = 1e-9;

/// Each term that is evaluated is taken from `budget`.
pub(super) fn minimise(samples: &[Sample], unknowns: &mut Vec<f64>, budget: &mut usize) {
    let least = |unknowns: &[f64]| {
        samples
            .iter()
            .flat_map(|sample| sample.maps(unknowns))
            .map(|map| map.determinant())
            .fold(f64::INFINITY, f64::min)
    };
    let cost: usize = samples
        .iter()
        .map(|sample| sample.places.len() * (4 + sample.moves.len()))
        .sum();
    let mut delta = 0.01_f64.hypot(0.2 * least(unknowns).min(0.0));
    for _ in 0..ROUNDS {
        let fall = descend(unknowns, &mut |at| {
            *budget = budget.saturating_sub(cost);
            energy(samples, at, delta)
        });
        let least = least(unknowns);
        if least > 0.0 && fall < SETTLED || *budget == 0 {
            return;
        }
        // The paper's rule: χ of the worst cell falls as the energy did, and by at least a fifth.
        let chi = (1.0 - fall.max(0.2)) * regularised(least, delta);
        delta = (2.0 * (chi * (chi - least)).max(0.0).sqrt()).max(LEAST_DELTA);
    }
}

fn dot(one: &[f64], other: &[f64]) -> f64 {
    one.iter().zip(other).map(|(a, b)| a * b).sum()
}

fn added(base: &[f64], scale: f64, other: &[f64]) -> Vec<f64> {
    base.iter().zip(other).map(|(a, b)| a + scale * b).collect()
}

/// Gives the share by which the function fell.
fn descend(at: &mut Vec<f64>, function: &mut impl FnMut(&[f64]) -> (f64, Vec<f64>)) -> f64 {
    let (mut value, mut gradient) = function(at);
    let (first, mut history) = (value, VecDeque::new());
    for _ in 0..ITERATIONS {
        let direction = uphill(&gradient, &history);
        let slope = dot(&direction, &gradient);
        let mut lengths =
            std::iter::successors(Some(1.0), |length| Some(0.5 * length)).take(HALVINGS);
        let found = lengths.find_map(|length| {
            let trial = added(at, -length, &direction);
            let (own, own_gradient) = function(&trial);
            (own < value - 1e-4 * length * slope).then_some((trial, own, own_gradient))
        });
        let Some((trial, own, own_gradient)) = found else {
            break;
        };
        let (step, change) = (
            added(&trial, -1.0, at),
            added(&own_gradient, -1.0, &gradient),
        );
        if dot(&step, &change) > 0.0 {
            history.truncate(MEMORY - 1);
            history.push_front([step, change]);
        }
        let has_stalled = value - own < 1e-6 * value;
        (*at, value, gradient) = (trial, own, own_gradient);
        if has_stalled {
            break;
        }
    }
    1.0 - value / first
}

/// The gradient times the inverse Hessian, by the two-loop recursion. The newest step is first.
fn uphill(gradient: &[f64], history: &VecDeque<[Vec<f64>; 2]>) -> Vec<f64> {
    let (mut direction, mut shares) = (gradient.to_vec(), Vec::new());
    for [step, change] in history {
        let share = dot(step, &direction) / dot(step, change);
        direction = added(&direction, -share, change);
        shares.push(share);
    }
    let scale = match history.front() {
        Some([step, change]) => dot(step, change) / dot(change, change),
        None => 1.0 / dot(gradient, gradient).sqrt(),
    };
    direction.iter_mut().for_each(|own| *own *= scale);
    for ([step, change], share) in history.iter().zip(shares).rev() {
        direction = added(
            &direction,
            share - dot(change, &direction) / dot(step, change),
            step,
        );
    }
    direction
}
