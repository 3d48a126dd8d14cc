//! Cells of any shape as straight triangles that know which of their edges to draw.

use std::collections::HashMap;
use std::ops::{Add, Mul, Range};

use super::element::Element;
use super::jacobian::Subdivision;
use super::list::Cells;
use crate::mesh::MAX_TRIANGLES;

/// A side in so many pieces looks smooth, even on a cell that fills the window.
const MOST_PIECES: usize = 16;

/// Its points are the mesh's own, and then those within each curved cell.
#[derive(Debug)]
pub struct Tessellation {
    pub facets: Vec<Facet>,
    curved: Cells,
    subdivisions: HashMap<Element, Subdivision>,
}

#[derive(Clone, Copy, Debug)]
pub struct Facet {
    pub points: [u32; 3],
    /// One of the triangles between its cell's corners.
    pub parent: u32,
    /// For the edge opposite each point, whether it is within the cell.
    pub is_inner: [bool; 3],
}

impl Tessellation {
    /// `triangles` are those between the corners, and `triangles_of` gives each cell's.
    pub fn new(
        cells: &Cells,
        point_count: usize,
        triangles: &[[u32; 3]],
        triangles_of: impl Fn(usize) -> Range<usize>,
    ) -> Self {
        let pieces = (MAX_TRIANGLES / 8 / triangles.len().max(1))
            .isqrt()
            .clamp(2, MOST_PIECES);
        let mut all = Self {
            facets: Vec::new(),
            curved: Cells::default(),
            subdivisions: HashMap::new(),
        };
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
            let own = all
                .subdivisions
                .entry(element)
                .or_insert_with(|| Subdivision::new(element, pieces));
            all.facets
                .extend(
                    own.triangles
                        .iter()
                        .zip(&own.inner_edges)
                        .map(|(points, &is_inner)| Facet {
                            points: points.map(|point| first + point),
                            parent: parents.start as u32,
                            is_inner,
                        }),
                );
            first += own.weights.len() as u32;
            all.curved.push(element, cells.nodes(cell));
        }
        all
    }

    /// Positions or values at all its points, from those at the mesh's own.
    pub fn refine<T: Copy + Default + Add<Output = T> + Mul<f64, Output = T>>(
        &self,
        own: &[T],
    ) -> Vec<T> {
        let mut all = own.to_vec();
        for (cell, element) in self.curved.elements().iter().enumerate() {
            all.extend(self.subdivisions[element].weights.iter().map(|weights| {
                let terms = self.curved.nodes(cell).iter().zip(weights);
                terms.fold(T::default(), |sum, (&node, &weight)| {
                    sum + own[node as usize] * weight
                })
            }));
        }
        all
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.facets[..]) + size_of_val(self.curved.all_nodes())
    }

    /// How many points it adds.
    pub fn added_points(&self) -> usize {
        self.curved
            .elements()
            .iter()
            .map(|element| self.subdivisions[element].weights.len())
            .sum()
    }
}
