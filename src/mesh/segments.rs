//! The straight stretches of the boundary and of inner lines. A vertex that keeps to its stretch
//! leaves the domain exactly as it is.

use std::collections::BTreeMap;

use glam::DVec2;

use super::adjacency::undirected;
use super::topology::Topology;

/// A vertex this near the line through its neighbours, as a share of its coordinates, is on it.
const ROUND_OFF: f64 = 1e-13;

#[derive(Clone, Debug)]
pub struct Segment {
    pub ends: [u32; 2],
    /// An index into [`Topology::curves`].
    pub curve: u32,
    /// Indices into [`Topology::part_names`].
    pub parts: Vec<u32>,
}

/// Where a vertex may go.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Freedom {
    Free,
    /// Along the segment with this index.
    Along(u32),
    Pinned,
}

pub struct Segments {
    pub list: Vec<Segment>,
    /// Of each vertex.
    pub freedoms: Vec<Freedom>,
    by_ends: BTreeMap<[u32; 2], u32>,
}

impl Segments {
    pub fn new(topology: &Topology, vertices: &[DVec2]) -> Self {
        let edges = topology.boundary.iter();
        let parts: BTreeMap<[u32; 2], &Vec<u32>> =
            edges.map(|edge| (edge.vertices, &edge.parts)).collect();
        let (mut list, mut freedoms) = (Vec::new(), vec![Freedom::Free; vertices.len()]);
        for (curve, number) in topology.curves.iter().zip(0..) {
            let path = &curve.vertices;
            let parts = parts
                .get(&[path[0], path[1]])
                .map_or(Vec::new(), |&parts| parts.clone());
            let mut first = path[0];
            freedoms[first as usize] = Freedom::Pinned;
            for (index, &vertex) in path.iter().enumerate().skip(1) {
                let runs_on = path.get(index + 1).is_some_and(|&next| {
                    is_straight([first, vertex, next].map(|at| vertices[at as usize]))
                });
                if runs_on {
                    freedoms[vertex as usize] = Freedom::Along(list.len() as u32);
                } else {
                    freedoms[vertex as usize] = Freedom::Pinned;
                    list.push(Segment {
                        ends: [first, vertex],
                        curve: number,
                        parts: parts.clone(),
                    });
                    first = vertex;
                }
            }
        }
        let by_ends = list
            .iter()
            .zip(0..)
            .map(|(segment, index)| (undirected(segment.ends), index))
            .collect();
        Self {
            list,
            freedoms,
            by_ends,
        }
    }

    /// The segment on which the edge between two vertices lies.
    #[inline]
    pub fn under(&self, a: u32, b: u32) -> Option<u32> {
        let ends_at = |segment: u32, vertex: u32| {
            self.list[segment as usize]
                .ends
                .contains(&vertex)
                .then_some(segment)
        };
        match (self.freedoms[a as usize], self.freedoms[b as usize]) {
            (Freedom::Free, _) | (_, Freedom::Free) => None,
            (Freedom::Along(first), Freedom::Along(second)) => (first == second).then_some(first),
            (Freedom::Along(segment), Freedom::Pinned) => ends_at(segment, b),
            (Freedom::Pinned, Freedom::Along(segment)) => ends_at(segment, a),
            (Freedom::Pinned, Freedom::Pinned) => self.by_ends.get(&undirected([a, b])).copied(),
        }
    }

    /// From the first end of a segment to the second.
    #[inline]
    pub fn direction(&self, segment: u32, vertices: &[DVec2]) -> DVec2 {
        let [a, b] = self.list[segment as usize].ends;
        vertices[b as usize] - vertices[a as usize]
    }

    /// The nearest point on a segment's line, so that round-off does not add up over many moves.
    pub fn snapped(&self, segment: u32, vertices: &[DVec2], point: DVec2) -> DVec2 {
        let origin = vertices[self.list[segment as usize].ends[0] as usize];
        origin + (point - origin).project_onto(self.direction(segment, vertices))
    }
}

fn is_straight([a, b, c]: [DVec2; 3]) -> bool {
    let reach = a.abs().max(c.abs()).max_element();
    (b - a).perp_dot(c - a).abs() <= ROUND_OFF * reach * a.distance(c)
}
