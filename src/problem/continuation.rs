//! Continues a formula of u past the range in which it has a value.
//!
//! An iterate or an overshoot may stray there though the true u does not, and the formula is then
//! taken at the edge of that range. `soundness.rs` reports a solution that is truly outside it.

use crate::formula::Formula;
use crate::points::{Degree, EvaluationPoints};

const HALVINGS: usize = 60;
/// A formula that is infinite at the edge is taken this share of the way back from it.
const SETBACK: f64 = 1e-6;

/// An overflow is left as it is. `inside` is a u at which the formula should have a value. Without one, only a negative u is mended.
pub fn sample(
    formula: &Formula,
    points: EvaluationPoints,
    time: f64,
    inside: Option<f64>,
    out: &mut [f64],
) {
    formula.sample(points, time, out);
    let is_whole = |out: &[f64]| out.iter().fold(true, |all, value| all & !value.is_nan());
    if formula.degree() != Degree::Nonlinear || points.values.is_empty() || is_whole(out) {
        return;
    }
    // The usual edge is that of a root or a power.
    let mended = |(&u, value): (&f64, &f64)| if value.is_nan() { u.max(0.0) } else { u };
    let mut values: Vec<f64> = points.values.iter().zip(&*out).map(mended).collect();
    formula.sample(points.with_values(&values), time, out);
    while let Some(first) = out.iter().position(|value| value.is_nan()) {
        let at = |u: f64| {
            let mut value = [0.0];
            formula.sample(
                points.part(first..first + 1).with_values(&[u]),
                time,
                &mut value,
            );
            value[0]
        };
        let Some(inside) =
            inside.and_then(|own| [own, 0.5].into_iter().find(|&u| at(u).is_finite()))
        else {
            return;
        };
        let (mut edge, mut outside) = (inside, values[first]);
        for _ in 0..HALVINGS {
            let middle = edge.midpoint(outside);
            *(if at(middle).is_finite() {
                &mut edge
            } else {
                &mut outside
            }) = middle;
        }
        let back = edge + SETBACK * (inside - edge);
        let edge = if at(edge).abs() > 2.0 * at(back).abs() {
            back
        } else {
            edge
        };
        let is_above = values[first] > inside;
        for k in (first..out.len()).filter(|&k| out[k].is_nan()) {
            if k == first || (values[k] > inside) == is_above {
                values[k] = edge;
            }
        }
        formula.sample(points.with_values(&values), time, out);
    }
}
