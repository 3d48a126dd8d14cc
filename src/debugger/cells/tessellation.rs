//! Cuts cells into the straight triangles that are drawn.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use super::jacobian::Subdivision;
use super::list::Cells;
use crate::mesh::MAX_TRIANGLES;
use crate::snapshot::{Facet, Tessellation};

/// A side in so many pieces looks smooth, even on a cell that fills the window.
const MOST_PIECES: usize = 16;

/// `triangles` are those between the corners, and `triangles_of` gives each cell's.
pub fn tessellate(
    cells: &Cells,
    point_count: usize,
    triangles: &[[u32; 3]],
    triangles_of: impl Fn(usize) -> Range<usize>,
) -> Tessellation {
    let pieces = (MAX_TRIANGLES / 8 / triangles.len().max(1))
        .isqrt()
        .clamp(2, MOST_PIECES);
    let (mut all, mut subdivisions) = (Tessellation::default(), HashMap::new());
    let mut first = point_count as u32;
    for (cell, &element) in cells.elements().iter().enumerate() {
        let parents = triangles_of(cell);
        if !element.is_curved() || parents.is_empty() {
            let own = &triangles[parents.clone()];
            let is_diagonal = |ends: [u32; 2]| {
                let has_it = |other: &&[u32; 3]| ends.iter().all(|end| other.contains(end));
                own.iter().filter(has_it).count() > 1
            };
            let diagonals = |[a, b, c]: [u32; 3]| [[b, c], [c, a], [a, b]].map(is_diagonal);
            all.facets.extend(parents.map(|k| Facet {
                points: triangles[k],
                parent: k as u32,
                is_inner: diagonals(triangles[k]),
            }));
            continue;
        }

        let (own, weights) = subdivisions.entry(element).or_insert_with(|| {
            let own = Subdivision::new(element, pieces);
            let weights = Arc::from(&own.weights[..]);
            (own, weights)
        });
        let facets = own.triangles.iter().zip(&own.inner_edges);
        all.facets.extend(facets.map(|(points, &is_inner)| Facet {
            points: points.map(|point| first + point),
            parent: parents.start as u32,
            is_inner,
        }));
        first += own.weights.len() as u32;
        all.nodes.extend(cells.nodes(cell));
        all.weights.push(match cells.rational_weights(cell) {
            Some(rational) => own.rational(&rational).into(),
            None => Arc::clone(weights),
        });
    }
    all
}
