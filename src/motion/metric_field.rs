//! A metric as a field over the domain, scaled so that a mesh of unit edges has a given size.

use glam::DVec2;

use crate::mesh::{Finder, Topology, Triangle};
use crate::parallel;
use crate::tensor::Sym2;

/// The area of an equilateral triangle with unit sides.
const UNIT_AREA: f64 = 0.433_012_701_892_219_3;

/// A mesh is reconnected when its misfit has grown by this factor, or a triangle has become a sliver.
const OUTGROWN: f64 = 1.18;
const SLIVER: f64 = 0.1;
/// A metric recovered on the new mesh differs from the one that made it, and fits this much worse.
const RECOVERY_NOISE: f64 = 1.1;

/// Interpolates the logarithm of the metric, under which sizes grade geometrically.
pub struct MetricField<'a> {
    finder: Finder<'a>,
    logarithms: Vec<Sym2>,
}

impl<'a> MetricField<'a> {
    pub fn new(topology: &'a Topology, vertices: &'a [DVec2], metric: &[Sym2]) -> Self {
        Self {
            finder: Finder::new(topology, vertices),
            logarithms: parallel::collect(metric.len(), |vertex| {
                metric[vertex].map_eigenvalues(libm::log)
            }),
        }
    }

    /// M at `point`, and the triangle there. The search starts from the triangle `near`.
    pub fn at(&self, point: DVec2, near: u32) -> (Sym2, u32) {
        let place = self.finder.find(near as usize, point);
        let corners = self.finder.topology.triangles[place.triangle];
        let [a, b, c] = corners.map(|vertex| self.logarithms[vertex as usize]);
        let logarithm = a * place.weights[0] + b * place.weights[1] + c * place.weights[2];
        (logarithm.map_eigenvalues(libm::exp), place.triangle as u32)
    }
}

/// The factor on `metric` at which `triangles` equilateral ones with unit sides fill the domain.
pub fn scale_for(
    triangles: usize,
    topology: &Topology,
    vertices: &[DVec2],
    metric: &[Sym2],
) -> f64 {
    let roots = parallel::collect(metric.len(), |vertex| metric[vertex].det().sqrt().sqrt());
    let volume = parallel::sum(topology.triangles.len(), |k| {
        let root = topology.triangles[k]
            .iter()
            .map(|&vertex| roots[vertex as usize])
            .sum::<f64>()
            / 3.0;
        root * root * topology.corners(vertices, k).signed_area()
    });
    triangles as f64 * UNIT_AREA / volume
}

/// A triangle's area and mean squared edge in the `metric`.
#[inline(always)]
fn measured(Triangle([a, b, c]): Triangle, metric: Sym2) -> (f64, f64) {
    let (first, second) = (b - a, c - a);
    // The third edge is the difference of the other two.
    let half_squares = metric.form(first - second, first) + metric.form(second, second);
    (
        first.perp_dot(second) * metric.det().sqrt() * (0.5 / UNIT_AREA),
        half_squares * (2.0 / 3.0),
    )
}

/// 1 for a triangle that is equilateral in the `metric`, 0 for a flat one, and less if inverted.
#[inline(always)]
pub fn shape_quality(triangle: Triangle, metric: Sym2) -> f64 {
    let (area, square) = measured(triangle, metric);
    area / square
}

/// How far a mesh is from the one that its metric asks for.
#[derive(Clone, Copy, Debug, Default)]
pub struct Misfit {
    /// The L² error of interpolation, divided by that on an ideal mesh with as many triangles.
    pub error: f64,
    /// The worst [`shape_quality`].
    pub worst_shape: f64,
}

impl Misfit {
    /// A mesh that is well adapted to its metric has an `error` under this.
    pub const FAIR: f64 = 1.8;

    /// Whether the mesh has become enough worse than its `best` to be worth reconnecting.
    pub fn has_outgrown(self, best: Self) -> bool {
        self.error > OUTGROWN * best.error
            || self.worst_shape < (0.5 * best.worst_shape).min(SLIVER)
    }

    /// Whether the mesh is well adapted, and the last round of reconnection hardly improved on the
    /// `earlier` misfit.
    pub fn has_settled(self, earlier: Self) -> bool {
        self.error * RECOVERY_NOISE > earlier.error && self.error < Self::FAIR
    }

    /// The misfit to expect once the metric is recovered on the new mesh, if this is the misfit to
    /// the metric from which that mesh was made.
    pub fn with_noise(self) -> Self {
        Self {
            error: RECOVERY_NOISE * self.error,
            worst_shape: 0.5 * self.worst_shape,
        }
    }

    pub fn best(self, other: Self) -> Self {
        Self {
            error: self.error.min(other.error),
            ..self
        }
    }

    pub fn of(topology: &Topology, vertices: &[DVec2], metric: &[Sym2]) -> Self {
        if topology.space.is_line() {
            return Self {
                error: super::line::misfit(vertices, metric),
                worst_shape: 1.0,
            };
        }
        let count = topology.triangles.len();
        let parts = parallel::each(parallel::chunks(count), |range| {
            let (mut volume, mut squared_error, mut worst) = (0.0, 0.0, 1.0_f64);
            for k in range {
                let [a, b, c] = topology.triangles[k].map(|vertex| metric[vertex as usize]);
                let (area, square) = measured(topology.corners(vertices, k), a + b + c);
                volume += area;
                squared_error += area * square * square;
                worst = worst.min(area / square);
            }
            [volume, squared_error, worst]
        });
        let [volume, squared_error] = [0, 1].map(|k| parts.iter().map(|part| part[k]).sum::<f64>());
        Self {
            error: (squared_error / volume).sqrt() * count as f64 / volume,
            worst_shape: parts.iter().map(|part| part[2]).fold(1.0, f64::min),
        }
    }
}
