//! Quadrature on triangles: the paper's three points, and a rule that subdivides where it must.

use glam::{DMat3, DVec2, DVec3};

use crate::mesh::Triangle;
use crate::parallel::{self, chunks_mut};

/// The barycentric coordinates of the three interior points, of degree 2 with equal weights.
pub const THREE_POINTS: DMat3 = {
    let (near, far) = (2.0 / 3.0, 1.0 / 6.0);
    DMat3::from_cols_array(&[near, far, far, far, near, far, far, far, near])
};

#[inline]
pub fn three_points(triangle: Triangle) -> [DVec2; 3] {
    let [a, b, c] = triangle.0;
    let half_centroid = (a + b + c) * (1.0 / 6.0);
    triangle.0.map(|corner| 0.5 * corner + half_centroid)
}

/// At the corners, the linear field with these values at the three points, each of which lies
/// halfway between a corner and the centroid.
#[inline]
pub fn through_points(at: [DVec2; 3]) -> [DVec2; 3] {
    at.map(|value| 2.0 * value - (at[0] + at[1] + at[2]) * (1.0 / 3.0))
}

/// Points in barycentric coordinates, with weights that sum to 1.
pub type Rule = [(DVec3, f64); 7];

/// The centroid and two orbits of three points, each given by its repeated coordinate.
const fn symmetric_rule([(a, first), (b, second)]: [(f64, f64); 2]) -> Rule {
    [
        (DVec3::splat(1.0 / 3.0), 1.0 - 3.0 * (first + second)),
        (DVec3::new(1.0 - 2.0 * a, a, a), first),
        (DVec3::new(a, 1.0 - 2.0 * a, a), first),
        (DVec3::new(a, a, 1.0 - 2.0 * a), first),
        (DVec3::new(1.0 - 2.0 * b, b, b), second),
        (DVec3::new(b, 1.0 - 2.0 * b, b), second),
        (DVec3::new(b, b, 1.0 - 2.0 * b), second),
    ]
}

const SQRT_15: f64 = 3.872_983_346_207_417;

/// Radon's rule, of degree 5.
pub const RADON: Rule = symmetric_rule([
    ((6.0 - SQRT_15) / 21.0, (155.0 - SQRT_15) / 1200.0),
    ((6.0 + SQRT_15) / 21.0, (155.0 + SQRT_15) / 1200.0),
]);

/// Corners, midpoints and centroid, of degree 3. It sees a layer that hugs an edge.
pub const CLOSED: Rule = symmetric_rule([(0.0, 1.0 / 20.0), (0.5, 2.0 / 15.0)]);

/// A piece of a triangle.
#[derive(Clone, Copy)]
pub struct Cell {
    pub triangle: usize,
    /// The columns are its corners, in the triangle's barycentric coordinates.
    pub corners: DMat3,
    /// Its share of the triangle's area.
    pub share: f64,
}

impl Cell {
    /// Its corners in space, given those of its triangle.
    #[inline]
    pub fn within(&self, triangle: Triangle) -> Triangle {
        if self.share == 1.0 {
            return triangle;
        }
        Triangle(
            self.corners
                .to_cols_array_2d()
                .map(|corner| triangle.point(corner)),
        )
    }

    fn quarters(self) -> [Self; 4] {
        let DMat3 {
            x_axis: a,
            y_axis: b,
            z_axis: c,
        } = self.corners;
        let (ab, bc, ca) = (a.midpoint(b), b.midpoint(c), c.midpoint(a));
        [[a, ab, ca], [ab, b, bc], [ca, bc, c], [bc, ca, ab]].map(|[a, b, c]| Self {
            corners: DMat3::from_cols(a, b, c),
            share: 0.25 * self.share,
            ..self
        })
    }
}

/// Three integrals over a cell, and how far off each may be.
#[derive(Clone, Copy, Default)]
pub struct Estimate {
    pub value: DVec3,
    /// Zero where the cell resolves the integrand.
    pub doubt: DVec3,
}

/// How hard [`integrate`] tries.
#[derive(Clone, Copy)]
pub struct Effort {
    /// The doubt allowed on a triangle, over the mean size of the integral on one.
    pub tolerance: f64,
    /// The most halvings of a triangle's sides.
    pub depth: usize,
    /// The most cells on one level of one chunk, which bounds the cost of an integrand that is
    /// rough everywhere.
    pub cells: usize,
    /// Past this many halvings only a few cells go on: enough for a peak, but not for a line.
    pub wide: usize,
}

const PEAK_CELLS: usize = 1 << 13;

/// The most cells that `estimate` is given at once.
pub const BATCH: usize = 64;

/// Sets `out` to three integrals over each triangle, quartering the cells that leave doubt.
pub fn integrate<Error: Send>(
    effort: Effort,
    out: &mut [DVec3],
    estimate: impl Fn(&[Cell], &mut [Estimate]) -> Result<(), Error> + Sync + Send,
) -> Result<(), Error> {
    let count = out.len();
    let estimate_all = |cells: &mut dyn Iterator<Item = Cell>,
                        take: &mut dyn FnMut(Cell, Estimate)| {
        let mut batch = Vec::with_capacity(BATCH);
        let mut estimates = [Estimate::default(); BATCH];
        loop {
            batch.clear();
            batch.extend((&mut *cells).take(BATCH));
            if batch.is_empty() {
                return Ok(());
            }
            estimate(&batch, &mut estimates[..batch.len()])?;
            batch
                .iter()
                .zip(&estimates)
                .for_each(|(&cell, &found)| take(cell, found));
        }
    };
    let whole = |triangle: usize| Cell {
        triangle,
        corners: DMat3::IDENTITY,
        share: 1.0,
    };
    let first_look = parallel::try_each(chunks_mut(out), |(range, out)| {
        let (mut size, mut doubtful) = (DVec3::ZERO, Vec::new());
        estimate_all(&mut range.clone().map(whole), &mut |cell, found| {
            out[cell.triangle - range.start] = found.value;
            size += found.value.abs();
            if found.doubt != DVec3::ZERO {
                doubtful.push((cell.triangle, found.doubt));
            }
        })?;
        Ok((size, doubtful))
    })?;
    let allowed =
        first_look.iter().map(|look| look.0).sum::<DVec3>() * (effort.tolerance / count as f64);
    parallel::try_each(
        chunks_mut(out).zip(first_look),
        |((range, out), (_, doubtful))| {
            let too_much = doubtful
                .into_iter()
                .filter(|(_, doubt)| doubt.cmpgt(allowed).any());
            let mut open: Vec<Cell> = too_much.map(|(triangle, _)| whole(triangle)).collect();
            for depth in 1..=effort.depth {
                let parents = std::mem::take(&mut open);
                let most = if depth < effort.wide {
                    effort.cells
                } else {
                    PEAK_CELLS
                };
                let is_last = depth == effort.depth || 16 * parents.len() > most;
                // A layer crosses twice as many cells on each level, so each may add half the doubt.
                let allowed = allowed * 0.5_f64.powi(depth as i32);
                if depth == 1 {
                    parents
                        .iter()
                        .for_each(|cell| out[cell.triangle - range.start] = DVec3::ZERO);
                }
                estimate_all(
                    &mut parents.into_iter().flat_map(Cell::quarters),
                    &mut |cell, found| {
                        if !is_last && found.doubt.cmpgt(allowed).any() {
                            open.push(cell);
                        } else {
                            out[cell.triangle - range.start] += found.value;
                        }
                    },
                )?;
                if open.is_empty() {
                    break;
                }
            }
            Ok(())
        },
    )?;
    Ok(())
}
