//! Finds points in a mesh by walking to them from nearby.

use std::sync::OnceLock;

use glam::DVec2;

use super::{Location, Locator, NONE, Topology};
use crate::parallel;

/// A point this far outside a triangle, in barycentric coordinates, is on its edge.
const ROUND_OFF: f64 = 1e-12;
/// A walk can circle in a mesh that is not Delaunay. A walk that does not is seldom this long.
const LONGEST_WALK: usize = 256;

impl Location {
    /// The place of a vertex itself.
    pub fn of_vertex(topology: &Topology, vertex: usize) -> Self {
        let at = topology.star(vertex)[0];
        let mut weights = [0.0; 3];
        weights[usize::from(at.corner)] = 1.0;
        Self {
            triangle: at.triangle as usize,
            weights,
        }
    }
}

/// A walk that meets a hole or a re-entrant corner falls back on a search, and a point outside the
/// mesh gets the nearest one inside.
pub struct Finder<'a> {
    pub topology: &'a Topology,
    pub vertices: &'a [DVec2],
    locator: OnceLock<Locator>,
}

impl<'a> Finder<'a> {
    pub fn new(topology: &'a Topology, vertices: &'a [DVec2]) -> Self {
        Self {
            topology,
            vertices,
            locator: OnceLock::new(),
        }
    }

    /// Where `point` is, by a walk from the triangle `near`.
    #[inline]
    pub fn find(&self, near: usize, point: DVec2) -> Location {
        let Self {
            topology, vertices, ..
        } = *self;
        walk(topology, vertices, near, point).unwrap_or_else(|| {
            let locator = self
                .locator
                .get_or_init(|| Locator::new(topology, vertices));
            locator.nearest(topology, vertices, point)
        })
    }
}

/// Locates `targets[i]` in the mesh at `vertices` by walking from vertex i, for each i that is
/// `wanted`; the others stay at their own vertex.
pub fn locate_vertices(
    topology: &Topology,
    vertices: &[DVec2],
    targets: &[DVec2],
    wanted: impl Fn(usize) -> bool + Sync + Send,
) -> Vec<Location> {
    let finder = Finder::new(topology, vertices);
    parallel::collect(targets.len(), |vertex| match wanted(vertex) {
        true => finder.find(topology.star(vertex)[0].triangle as usize, targets[vertex]),
        false => Location::of_vertex(topology, vertex),
    })
}

#[inline]
pub(super) fn walk(
    topology: &Topology,
    vertices: &[DVec2],
    mut triangle: usize,
    point: DVec2,
) -> Option<Location> {
    for _ in 0..LONGEST_WALK {
        let [a, b, c] = topology
            .corners(vertices, triangle)
            .0
            .map(|corner| corner - point);
        let areas = [b.perp_dot(c), c.perp_dot(a), a.perp_dot(b)];
        let whole = areas[0] + areas[1] + areas[2];
        let outside = -ROUND_OFF * whole;
        if areas[0] >= outside && areas[1] >= outside && areas[2] >= outside && whole > 0.0 {
            let weights = areas.map(|area| area.max(0.0));
            let scale = 1.0 / (weights[0] + weights[1] + weights[2]);
            return Some(Location {
                triangle,
                weights: weights.map(|weight| weight * scale),
            });
        }
        let (mut next, mut farthest) = (NONE, outside);
        for (&neighbour, &area) in topology.neighbours[triangle].iter().zip(&areas) {
            if area < farthest && neighbour != NONE {
                (next, farthest) = (neighbour, area);
            }
        }
        if next == NONE {
            return None;
        }
        triangle = next as usize;
    }
    None
}
