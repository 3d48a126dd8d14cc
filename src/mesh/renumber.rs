//! Reverse Cuthill–McKee numbering, which keeps neighbours close in memory.

use super::adjacency::{Adjacency, Lists};
use super::{Draft, NONE};

/// The same mesh without its unused vertices, with the triangles in the order of their vertices,
/// and the old number of each vertex.
pub(super) fn renumbered(draft: Draft) -> (Draft, Vec<u32>) {
    let rings = Adjacency::new(draft.vertices.len(), &draft.triangles).rings;
    renumbered_by(draft, &rings)
}

/// The same, if each vertex's neighbours are known, in any order.
pub(super) fn renumbered_by(mut draft: Draft, rings: &Lists<u32>) -> (Draft, Vec<u32>) {
    let count = draft.vertices.len();
    let order = reverse_cuthill_mckee(rings, count);
    let mut new_index = vec![NONE; count];
    for (new, &old) in (0..).zip(&order) {
        new_index[old as usize] = new;
    }
    let rename = |vertex: u32| new_index[vertex as usize];

    draft.vertices = gather(&draft.vertices, &order);
    for line in &mut draft.lines {
        line.vertices = line.vertices.map(rename);
    }
    draft.lines.retain(|line| !line.vertices.contains(&NONE));
    draft.pinned = draft
        .pinned
        .into_iter()
        .map(rename)
        .filter(|&v| v != NONE)
        .collect();

    let mut lowest = Vec::with_capacity(draft.triangles.len());
    for (index, triangle) in (0_u32..).zip(&mut draft.triangles) {
        *triangle = triangle.map(rename);
        lowest.push((triangle[0].min(triangle[1]).min(triangle[2]), index));
    }
    lowest.sort_unstable();
    let sorted: Vec<u32> = lowest.into_iter().map(|(_, index)| index).collect();
    draft.triangles = gather(&draft.triangles, &sorted);
    if !draft.zones.is_empty() {
        draft.zones = gather(&draft.zones, &sorted);
    }
    (draft, order)
}

fn gather<T: Copy>(items: &[T], order: &[u32]) -> Vec<T> {
    order.iter().map(|&index| items[index as usize]).collect()
}

/// The vertices that have neighbours, in their new order.
fn reverse_cuthill_mckee(rings: &Lists<u32>, count: usize) -> Vec<u32> {
    let mut order = Vec::with_capacity(count);
    let mut seen = vec![false; count];
    for seed in 0..count {
        if seen[seed] || rings.of(seed).is_empty() {
            continue;
        }
        // A first search finds a far end of this piece, from which the fronts are narrow.
        let begin = order.len();
        search(rings, seed as u32, &mut seen, &mut order);
        let far_end = order[order.len() - 1];
        for vertex in order.drain(begin..) {
            seen[vertex as usize] = false;
        }
        search(rings, far_end, &mut seen, &mut order);
    }
    order.reverse();
    order
}

/// Breadth first, taking each vertex's neighbours by rising degree.
fn search(rings: &Lists<u32>, start: u32, seen: &mut [bool], order: &mut Vec<u32>) {
    let mut next = order.len();
    order.push(start);
    seen[start as usize] = true;
    while let Some(&vertex) = order.get(next) {
        let fresh = order.len();
        for &other in rings.of(vertex as usize) {
            if !std::mem::replace(&mut seen[other as usize], true) {
                order.push(other);
            }
        }
        order[fresh..].sort_unstable_by_key(|&other| (rings.of(other as usize).len(), other));
        next += 1;
    }
}
