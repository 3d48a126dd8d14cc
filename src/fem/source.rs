//! The moments ∫fφᵢ of the source on each triangle.

use std::ops::Range;

use glam::{DVec2, DVec3};

use super::coefficients::{BadValue, Blend, PinnedSource, Term};
use super::quadrature::{self, BATCH, Cell, Effort, Estimate, RADON, THREE_POINTS, three_points};
use super::settings::SourceQuadrature;
use super::step::{MeshMotion, Step};
use crate::parallel::{self, chunks_mut};

/// Triangles whose three points are evaluated at once.
const THREE_POINT_BATCH: usize = 256;
/// A cell resolves f when f strays from a plane by less than this share of its size.
const ROUGHNESS: f64 = 0.1;
/// Six halvings reach a layer a hundred times thinner than the triangle.
const EFFORT: Effort = Effort {
    tolerance: 1e-2,
    depth: 6,
    cells: 1 << 18,
};

pub struct Source {
    pub moments: Vec<DVec3>,
    /// For each chunk of a mesh that stands still, the parts of f that do not depend on t.
    pinned: Vec<Option<PinnedSource>>,
}

impl Source {
    pub fn new(triangles: usize) -> Self {
        Self {
            moments: vec![DVec3::ZERO; triangles],
            pinned: parallel::chunks(triangles).map(|_| None).collect(),
        }
    }

    /// `is_unchanged` promises the mesh and the problem of the last call.
    pub fn update(&mut self, step: &Step, is_unchanged: bool) -> Result<(), BadValue> {
        let source = step.coefficients.dependence(Term::Source);
        if is_unchanged && !source.time {
            return Ok(());
        }
        if source.is_zero {
            self.moments.fill(DVec3::ZERO);
            return Ok(());
        }
        if !is_unchanged {
            self.pinned.fill_with(|| None);
        }
        let times = times(step);
        if step.settings.source_quadrature == SourceQuadrature::Adaptive {
            return quadrature::integrate(EFFORT, &mut self.moments, |cells, out| {
                estimate(step, &times, cells, out)
            });
        }
        parallel::try_each(
            chunks_mut(&mut self.moments).zip(&mut self.pinned),
            |((range, out), pinned)| {
                if is_unchanged && from_pinned(step, &times, range.clone(), pinned, out) {
                    return Ok(());
                }
                from_three_points(step, &times, range, out)
            },
        )?;
        Ok(())
    }
}

/// When f is taken, with what weight: θfᵐ⁺¹ + (1−θ)fᵐ, or under ALE where the mesh is taken.
fn times(step: &Step) -> [(f64, f64); 2] {
    let theta = step.theta();
    if step.motion == MeshMotion::Ale || step.is_steady() {
        [(step.theta_time(), 1.0), (0.0, 0.0)]
    } else {
        [(step.time_at(1.0), theta), (step.time, 1.0 - theta)]
    }
}

fn evaluate(step: &Step, times: Blend, points: &[DVec2], out: &mut [f64]) -> Result<(), BadValue> {
    step.coefficients.source(points, times, out);
    Term::Source.require_finite(points, step.theta_time(), out, f64::from)
}

fn from_three_points(
    step: &Step,
    times: Blend,
    range: Range<usize>,
    out: &mut [DVec3],
) -> Result<(), BadValue> {
    let mut points = [[DVec2::ZERO; 3]; THREE_POINT_BATCH];
    let mut values = [[0.0; 3]; THREE_POINT_BATCH];
    let mut areas = [0.0; THREE_POINT_BATCH];
    for (first, out) in range
        .step_by(THREE_POINT_BATCH)
        .zip(out.chunks_mut(THREE_POINT_BATCH))
    {
        let count = out.len();
        for (k, (points, area)) in points.iter_mut().zip(&mut areas).take(count).enumerate() {
            let triangle = step.triangle(first + k);
            (*points, *area) = (three_points(triangle), triangle.signed_area());
        }
        evaluate(
            step,
            times,
            points[..count].as_flattened(),
            values[..count].as_flattened_mut(),
        )?;
        for ((moments, values), area) in out.iter_mut().zip(&values).zip(&areas) {
            *moments = three_point_moments(*values, *area);
        }
    }
    Ok(())
}

/// Tells whether the source could be pinned, and every value was finite.
fn from_pinned(
    step: &Step,
    times: Blend,
    range: Range<usize>,
    pinned: &mut Option<PinnedSource>,
    out: &mut [DVec3],
) -> bool {
    if pinned.is_none() {
        let points: Vec<DVec2> = range
            .clone()
            .flat_map(|k| three_points(step.triangle(k)))
            .collect();
        *pinned = step.coefficients.pinned_source(&points);
    }
    let Some(pinned) = pinned else { return false };
    let mut values = vec![[0.0; 3]; out.len()];
    pinned(times, values.as_flattened_mut());
    let mut is_finite = true;
    for ((triangle, moments), values) in range.zip(out).zip(values) {
        *moments = three_point_moments(values, step.triangle(triangle).signed_area());
        is_finite &= moments.x.is_finite();
    }
    is_finite
}

#[inline]
fn three_point_moments(values: [f64; 3], area: f64) -> DVec3 {
    THREE_POINTS * DVec3::from(values) * (area * (1.0 / 3.0))
}

fn estimate(
    step: &Step,
    times: Blend,
    cells: &[Cell],
    out: &mut [Estimate],
) -> Result<(), BadValue> {
    let mut points = [[DVec2::ZERO; 7]; BATCH];
    let mut values = [[0.0; 7]; BATCH];
    let mut areas = [0.0; BATCH];
    for ((cell, points), area) in cells.iter().zip(&mut points).zip(&mut areas) {
        let piece = cell.within(step.triangle(cell.triangle));
        *points = RADON.map(|(at, _)| piece.point(at.into()));
        *area = piece.signed_area();
    }
    evaluate(
        step,
        times,
        points[..cells.len()].as_flattened(),
        values[..cells.len()].as_flattened_mut(),
    )?;
    for (((cell, values), &area), out) in cells.iter().zip(&values).zip(&areas).zip(out) {
        let moments: DVec3 = RADON
            .iter()
            .zip(values)
            .map(|((at, weight), value)| *at * (weight * value))
            .sum();
        // The corner values of the plane with these moments.
        let plane = 12.0 * moments - 3.0 * moments.element_sum();
        let (mut stray, mut size) = (0.0_f64, 0.0_f64);
        for ((at, _), value) in RADON.iter().zip(values) {
            stray = stray.max((value - plane.dot(*at)).abs());
            size = size.max(value.abs());
        }
        let doubt = if stray > ROUGHNESS * size {
            stray * area / 3.0
        } else {
            0.0
        };
        *out = Estimate {
            value: cell.corners * moments * area,
            doubt: DVec3::splat(doubt),
        };
    }
    Ok(())
}
