//! Finds where the vertices of one mesh lie in another with the same topology.

use glam::DVec2;

use super::{Location, Locator, NONE, Topology};
use crate::parallel;

/// A point this far outside a triangle, in barycentric coordinates, is on its edge.
const ROUND_OFF: f64 = 1e-12;
/// A walk can circle in a mesh that is not Delaunay. Few honest ones are this long.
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

/// Locates `targets[i]` in the mesh at `vertices` by walking from vertex i, for each i that is
/// `wanted`; the others stay at their own vertex. A walk that meets a hole or a re-entrant corner
/// falls back on a search, and a point outside the mesh gets the nearest one inside.
pub fn locate_vertices(
    topology: &Topology,
    vertices: &[DVec2],
    targets: &[DVec2],
    wanted: impl Fn(usize) -> bool + Sync + Send,
) -> Vec<Location> {
    const LOST: Location = Location {
        triangle: usize::MAX,
        weights: [0.0; 3],
    };
    let mut found = parallel::collect(targets.len(), |vertex| {
        if !wanted(vertex) {
            return Location::of_vertex(topology, vertex);
        }
        let start = topology.star(vertex)[0].triangle as usize;
        walk(topology, vertices, start, targets[vertex]).unwrap_or(LOST)
    });
    let mut locator = None;
    for vertex in parallel::select(found.len(), |vertex| {
        found[vertex].triangle == LOST.triangle
    }) {
        let locator = locator.get_or_insert_with(|| Locator::new(topology, vertices));
        found[vertex as usize] = locator.nearest(topology, vertices, targets[vertex as usize]);
    }
    found
}

#[inline]
fn walk(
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
