//! The error against an exact solution.

use std::convert::Infallible;

use glam::{DVec2, DVec3};

use super::quadrature::{self, BATCH, CLOSED, Cell, Effort, Estimate, RADON};
use crate::mesh::Topology;

/// A function to measure errors against.
pub trait ExactSolution: Sync {
    fn values(&self, points: &[DVec2], time: f64, out: &mut [f64]);
    /// The derivative along x or y, which are the axes 0 and 1.
    fn slopes(&self, axis: usize, points: &[DVec2], time: f64, out: &mut [f64]);
}

/// ‖u − uₕ‖ in L², and in the H¹ seminorm.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Errors {
    pub l2: f64,
    /// NaN with [`Precision::Quick`].
    pub h1: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Precision {
    /// L² alone, to a few per cent: enough for a plot.
    Quick,
    /// Both norms, to under 1%.
    Full,
}

/// The two rules differ by a tenth on a smooth error, where the better one is exact to many digits.
const AGREEMENT: f64 = 0.2;
/// Errors under this share of the solution are round-off, which no subdivision smooths.
const ROUND_OFF: f64 = 1e-9;
/// A coarse mesh is cut into at least this many cells, or a layer could slip between the points.
const FEWEST_CELLS: f64 = 8192.0;

pub fn errors(
    exact: &dyn ExactSolution,
    topology: &Topology,
    vertices: &[DVec2],
    values: &[f64],
    time: f64,
    precision: Precision,
) -> Errors {
    let effort = match precision {
        Precision::Quick => Effort {
            tolerance: 0.3,
            depth: 2,
            wide: 2,
            cells: 1 << 14,
        },
        Precision::Full => Effort {
            tolerance: 3e-3,
            depth: 12,
            wide: 12,
            cells: 1 << 20,
        },
    };
    let noise = ROUND_OFF
        * values
            .iter()
            .fold(0.0_f64, |size, value| size.max(value.abs()));
    let integrand = Integrand {
        exact,
        topology,
        vertices,
        values,
        time,
        precision,
        noise,
    };
    let mut squares = vec![DVec3::ZERO; topology.triangles.len()];
    let Ok(()) = quadrature::integrate(effort, &mut squares, |cells, out| {
        integrand.estimate(cells, out);
        Ok::<(), Infallible>(())
    });
    let total: DVec3 = squares.iter().sum();
    Errors {
        l2: total.x.sqrt(),
        h1: if precision == Precision::Full {
            total.y.sqrt()
        } else {
            f64::NAN
        },
    }
}

struct Integrand<'a> {
    exact: &'a dyn ExactSolution,
    topology: &'a Topology,
    vertices: &'a [DVec2],
    values: &'a [f64],
    time: f64,
    precision: Precision,
    noise: f64,
}

impl Integrand<'_> {
    /// (u − uₕ)² and |∇(u − uₕ)|² by Radon's rule, doubted where the closed rule disagrees.
    fn estimate(&self, cells: &[Cell], out: &mut [Estimate]) {
        let mut points = [[[DVec2::ZERO; 7]; 2]; BATCH];
        for (cell, points) in cells.iter().zip(&mut points) {
            let piece = cell.within(self.topology.corners(self.vertices, cell.triangle));
            *points = [RADON, CLOSED].map(|rule| rule.map(|(at, _)| piece.point(at.into())));
        }
        let points = points[..cells.len()].as_flattened().as_flattened();
        let mut exact = [[0.0; 14 * BATCH]; 3];
        self.exact
            .values(points, self.time, &mut exact[0][..points.len()]);
        let wants_slopes = self.precision == Precision::Full;
        for axis in (0..2).filter(|_| wants_slopes) {
            self.exact.slopes(
                axis,
                points,
                self.time,
                &mut exact[axis + 1][..points.len()],
            );
        }
        for (k, (cell, out)) in cells.iter().zip(out).enumerate() {
            let triangle = self.topology.corners(self.vertices, cell.triangle);
            let nodal = DVec3::from(
                self.topology.triangles[cell.triangle].map(|vertex| self.values[vertex as usize]),
            );
            let [a, b, c] = triangle.gradients();
            let gradient = if wants_slopes {
                nodal.x * a + nodal.y * b + nodal.z * c
            } else {
                DVec2::ZERO
            };
            let at_corners = cell.corners.transpose() * nodal;
            let mean = |rule: &quadrature::Rule, first: usize| -> DVec3 {
                let terms = rule.iter().zip(first..).map(|(&(at, weight), point)| {
                    let slope = DVec2::new(exact[1][point], exact[2][point]) - gradient;
                    DVec3::new(
                        (exact[0][point] - at_corners.dot(at)).powi(2),
                        slope.length_squared(),
                        0.0,
                    ) * (weight * self.topology.space.radial_weight(points[point]))
                });
                terms.sum()
            };
            let (value, check) = (mean(&RADON, 14 * k), mean(&CLOSED, 14 * k + 7));
            // A singular gradient at a corner calls for subdivision, as any disagreement does.
            let gap = DVec3::select(check.is_finite_mask(), (value - check).abs(), value);
            let noise =
                DVec3::new(1.0, a.length_squared() + b.length_squared(), 0.0) * self.noise.powi(2);
            let area = triangle.signed_area() * cell.share;
            let doubt = DVec3::select(
                gap.cmpgt(AGREEMENT * value + noise),
                gap * area,
                DVec3::ZERO,
            );
            let is_too_coarse = self.precision == Precision::Full
                && (self.topology.triangles.len() as f64) < FEWEST_CELLS * cell.share;
            let doubt = if is_too_coarse {
                DVec3::INFINITY
            } else {
                doubt
            };
            *out = Estimate {
                value: value * area,
                doubt,
            };
        }
    }
}
