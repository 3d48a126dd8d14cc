//! Finds the cells of a periodic mesh that join one end of the domain to the other.

use glam::DVec2;

use super::list::Cells;
use super::sets::Sets;

/// A side that spans more than this share of the mesh may wrap round the domain.
const SPAN: f64 = 0.6;

/// The cells that span the mesh, if the others hold all their corners together without them. A
/// vertex that was flung away makes long cells too, but only those connect it to the rest.
pub(super) fn spanning(cells: &Cells, points: &[DVec2], joined: &[u32]) -> Vec<u32> {
    let used = cells.all_nodes().iter().map(|&node| points[node as usize]);
    let (low, high) = used.fold(
        (DVec2::INFINITY, DVec2::NEG_INFINITY),
        |(low, high), point| (low.min(point), high.max(point)),
    );
    let longest = SPAN * (high - low);
    let spans = |cell: &usize| {
        let mut sides = cells.sides(*cell);
        sides.any(|[a, b]| {
            (points[a as usize] - points[b as usize])
                .abs()
                .cmpgt(longest)
                .any()
        })
    };
    let (long, short): (Vec<usize>, Vec<usize>) = (0..cells.len()).partition(spans);
    if long.is_empty() {
        return Vec::new();
    }
    let vertices = |cell| cells.vertices(cell, joined);
    let mut sets = Sets::new(points.len());
    short.iter().for_each(|&cell| sets.unite(vertices(cell)));
    let is_held = long.iter().all(|&cell| {
        let mut roots = vertices(cell).map(|vertex| sets.find(vertex));
        let first = roots.next();
        roots.all(|root| Some(root) == first)
    });
    if is_held {
        long.into_iter().map(|cell| cell as u32).collect()
    } else {
        Vec::new()
    }
}

/// Whether cells with this signed area cancel that of the rest, as those that run back across the
/// whole domain do.
pub(super) fn runs_back(spanning: f64, rest: f64) -> bool {
    (-1.5..-0.5).contains(&(spanning / rest))
}
