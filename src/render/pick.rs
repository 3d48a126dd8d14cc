//! What lies at a point of a snapshot.

use glam::DVec2;

use crate::mesh::Location;
use crate::snapshot::Snapshot;

/// A barycentric coordinate this far below zero is round-off on an edge.
const ON_THE_EDGE: f64 = 1e-10;

/// The triangle that is drawn at a point; of folded ones, the inverted. It looks around `guess`,
/// then everywhere: for one point, that is quicker than building a search tree.
pub fn triangle_at(snapshot: &Snapshot, point: DVec2, guess: Option<usize>) -> Option<Location> {
    let topology = &snapshot.topology;
    let inverted = snapshot
        .tangle
        .iter()
        .flat_map(|tangle| &tangle.triangles)
        .copied();
    let corners = guess
        .and_then(|guess| topology.triangles.get(guess))
        .into_iter()
        .flatten();
    let around = corners.flat_map(|&vertex| topology.star(vertex as usize));
    let likely = inverted
        .chain(around.map(|corner| corner.triangle))
        .map(|triangle| triangle as usize);
    likely
        .chain(0..topology.triangles.len())
        .find_map(|triangle| {
            let corners = topology.corners(&snapshot.vertices, triangle);
            let [a, b, c] = corners.0;
            if point.cmplt(a.min(b).min(c)).any() || point.cmpgt(a.max(b).max(c)).any() {
                return None;
            }
            let weights = corners.barycentric(point);
            let is_inside = weights.iter().all(|&weight| weight >= -ON_THE_EDGE);
            is_inside.then_some(Location { triangle, weights })
        })
}
