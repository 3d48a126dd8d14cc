//! Where each triangle's entries go in a matrix with a row and a column for each vertex.

use std::sync::Arc;

use smallvec::SmallVec;

use super::Topology;
use super::adjacency::{Corner, opposite_edge};
use crate::linear::Graph;
use crate::parallel;

/// One triangle's share of one row.
#[derive(Clone, Copy)]
pub struct Visit {
    /// 4 × the triangle + the corner at which the row's vertex stands.
    packed: u32,
    /// The places within the row of the next and the previous corner.
    pub next: u32,
    pub previous: u32,
}

impl Visit {
    #[inline]
    pub fn triangle(self) -> usize {
        (self.packed >> 2) as usize
    }

    /// The row's own corner, the next and the previous one.
    #[inline]
    pub fn corners(self) -> [usize; 3] {
        [[0, 1, 2], [1, 2, 0], [2, 0, 1], [0, 1, 2]][(self.packed & 3) as usize]
    }
}

/// Rows gather from their triangles in ascending order, so threads never write to the same place.
pub struct Stencil {
    pub graph: Arc<Graph>,
    ends: Vec<u32>,
    visits: Vec<Visit>,
}

impl Stencil {
    pub fn new(topology: &Topology) -> Self {
        let rows = topology.reference.len();
        let seams = &topology.seams;
        // On a periodic side, the original's row takes the triangles of its copies, whose rows are empty.
        let members = |row: usize| match seams.group(row as u32) {
            [] => SmallVec::<[u32; 4]>::from_slice(&[row as u32]),
            group if group[0] == row as u32 => group.into(),
            _ => SmallVec::new(),
        };
        let graph = Graph::new(rows, |row, columns| {
            for member in members(row) {
                columns.extend(
                    topology
                        .ring(member as usize)
                        .iter()
                        .map(|&other| seams.original(other)),
                );
            }
        });
        let stars = |row: usize| {
            let own = members(row).into_iter();
            own.flat_map(|member| topology.star(member as usize))
        };
        let mut ends = vec![0];
        for row in 0..rows {
            ends.push(ends[row] + stars(row).count() as u32);
        }
        let visit = |row: usize, at: &Corner| {
            let side = opposite_edge(topology.triangles[at.triangle as usize], at.corner.into());
            let place = |vertex: u32| graph.place(row, seams.original(vertex)) as u32;
            Visit {
                packed: 4 * at.triangle + u32::from(at.corner),
                next: place(side[0]),
                previous: place(side[1]),
            }
        };
        let parts = parallel::each(parallel::chunks(rows), |range| {
            let mut visits = Vec::with_capacity((ends[range.end] - ends[range.start]) as usize);
            range.for_each(|row| stars(row).for_each(|at| visits.push(visit(row, at))));
            visits
        });
        let visits = parts.concat();
        Self {
            graph: Arc::new(graph),
            ends,
            visits,
        }
    }

    #[inline]
    pub fn visits(&self, row: usize) -> &[Visit] {
        &self.visits[self.ends[row] as usize..self.ends[row + 1] as usize]
    }

    /// Whether another row stands for this vertex, on the far side of a periodic domain.
    #[inline]
    pub fn is_copy(&self, row: usize) -> bool {
        self.ends[row] == self.ends[row + 1]
    }

    /// Σ `share(triangle, corner)` over the triangles around a vertex.
    #[inline]
    pub fn gather(&self, row: usize, share: impl Fn(usize, usize) -> f64) -> f64 {
        self.visits(row)
            .iter()
            .map(|visit| share(visit.triangle(), visit.corners()[0]))
            .sum()
    }
}
