//! The moments ∫fφᵢ of a function that may be rough, or narrower than the points of any rule.

use glam::{DVec2, DVec3};

use super::quadrature::{self, BATCH, Cell, Effort, Estimate, RADON};
use crate::mesh::{Range, Triangle};
use crate::points::{EvaluationPoints, zones_of_points};

/// A cell resolves f when f strays from a plane by less than this share of its size.
const ROUGHNESS: f64 = 0.1;
/// Six halvings reach a layer a hundred times thinner than the triangle.
const ADAPTIVE: Effort = Effort {
    tolerance: 1e-2,
    depth: 6,
    wide: 6,
    cells: 1 << 18,
};
/// A peak hides in a cell when its bounds exceed what the points saw by this factor.
const HIDDEN: f64 = 4.0;

/// Writes a function's values at some points.
pub type Sampler<'a, Error> =
    &'a (dyn Fn(EvaluationPoints, &mut [f64]) -> Result<(), Error> + Sync);
/// Writes bounds of a function over each of some triangles, whose zones are as in [`EvaluationPoints`].
pub type Bounder<'a> = &'a (dyn Fn(&[Triangle], &[u32], &mut [Range]) + Sync);

pub struct Integrand<'a, Error> {
    pub values: Sampler<'a, Error>,
    /// With bounds, cells are halved until a hidden peak is found.
    pub bounds: Option<Bounder<'a>>,
    /// Of each triangle, or empty.
    pub zones: &'a [u32],
}

impl<Error: Send> Integrand<'_, Error> {
    /// Sets `out` to the moments on each `triangle`.
    pub fn moments(
        &self,
        triangle: impl Fn(usize) -> Triangle + Sync + Send,
        out: &mut [DVec3],
    ) -> Result<(), Error> {
        /// Enough to find a peak ten million times narrower than its triangle.
        const DEEPEST: usize = 24;
        /// A bound under this share of the function's largest is only the tail of a peak.
        const TAIL: f64 = 1e-6;
        let (mut effort, mut tail) = (ADAPTIVE, 0.0);
        if let Some(bounds) = self.bounds {
            let corners = (0..out.len()).flat_map(|k| triangle(k).0);
            let (low, high) = corners
                .fold((DVec2::INFINITY, DVec2::NEG_INFINITY), |(low, high), at| {
                    (low.min(at), high.max(at))
                });
            let mut whole = [Range::EMPTY];
            bounds(&[Triangle([low, high, high])], &[], &mut whole);
            tail = Some(TAIL * whole[0].size())
                .filter(|tail| tail.is_finite())
                .unwrap_or(0.0);
            effort.depth = DEEPEST;
        }
        quadrature::integrate(effort, out, |cells, out| {
            self.estimate(&triangle, tail, cells, out)
        })
    }

    fn estimate(
        &self,
        triangle: impl Fn(usize) -> Triangle,
        tail: f64,
        cells: &[Cell],
        out: &mut [Estimate],
    ) -> Result<(), Error> {
        let count = cells.len();
        let mut pieces = [Triangle([DVec2::ZERO; 3]); BATCH];
        let (mut points, mut values) = ([[DVec2::ZERO; 7]; BATCH], [[0.0; 7]; BATCH]);
        for ((cell, points), piece) in cells.iter().zip(&mut points).zip(&mut pieces) {
            *piece = cell.within(triangle(cell.triangle));
            *points = RADON.map(|(at, _)| piece.point(at.into()));
        }
        let zones: Vec<u32> = cells
            .iter()
            .filter_map(|cell| self.zones.get(cell.triangle))
            .copied()
            .collect();
        let at_points = zones_of_points::<7>(&zones);
        (self.values)(
            EvaluationPoints {
                zones: &at_points,
                ..EvaluationPoints::at(points[..count].as_flattened())
            },
            values[..count].as_flattened_mut(),
        )?;
        let mut bounds = [Range {
            low: 0.0,
            high: 0.0,
        }; BATCH];
        if let Some(bound) = self.bounds {
            bound(&pieces[..count], &zones, &mut bounds[..count]);
        }
        for (k, (cell, out)) in cells.iter().zip(out).enumerate() {
            let weighted = RADON
                .iter()
                .zip(&values[k])
                .map(|((at, weight), value)| *at * (weight * value));
            let (moments, area): (DVec3, f64) = (weighted.sum(), pieces[k].signed_area());
            // The corner values of the plane with these moments.
            let plane = 12.0 * moments - 3.0 * moments.element_sum();
            let (mut stray, mut size) = (0.0_f64, 0.0_f64);
            for ((at, _), value) in RADON.iter().zip(&values[k]) {
                stray = stray.max((value - plane.dot(*at)).abs());
                size = size.max(value.abs());
            }
            let bound = bounds[k].size();
            let doubt = if bound > HIDDEN * size + tail && bound.is_finite() {
                bound
            } else if stray > ROUGHNESS * size {
                stray
            } else {
                0.0
            };
            *out = Estimate {
                value: cell.corners * moments * area,
                doubt: DVec3::splat(doubt * area / 3.0),
            };
        }
        Ok(())
    }
}
