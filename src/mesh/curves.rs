//! The lines along which vertices slide, and the vertices that stay.

use std::collections::{BTreeMap, BTreeSet};

use super::adjacency::{Adjacency, opposite_edge, undirected};
use super::{Draft, NONE};

/// A line that turns by more than this at a vertex has a corner there, which sliding would cut.
const CORNER_TURN: f64 = 20.0_f64.to_radians();

/// How a vertex may move.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Free,
    /// Along its curve.
    Sliding,
    Pinned,
}

/// A stretch of the boundary or of an inner line, from one pinned vertex to the next.
#[derive(Clone, Debug, PartialEq)]
pub struct Curve {
    /// In order, with both ends, which are the same vertex on a loop. On the boundary, the domain
    /// is on the left.
    pub vertices: Vec<u32>,
}

/// What an edge belongs to. A vertex between edges that differ in this is pinned.
#[derive(Default, PartialEq)]
struct Marks {
    labels: Vec<u32>,
    parts: Vec<u32>,
}

#[derive(Default)]
struct Feature {
    marks: Marks,
    /// On the boundary, the end from which the domain is on the left.
    start: Option<u32>,
}

/// The edges that must stay on their lines: the boundary, borders of zones, and drawn lines.
pub(super) struct Features(BTreeMap<[u32; 2], Feature>);

impl Features {
    pub fn new(draft: &Draft, adjacency: &Adjacency) -> Self {
        let mut edges = BTreeMap::<[u32; 2], Feature>::new();
        for (triangle, across) in adjacency.neighbours.iter().enumerate() {
            for (corner, &other) in across.iter().enumerate() {
                let edge = opposite_edge(draft.triangles[triangle], corner);
                if other == NONE {
                    edges.entry(undirected(edge)).or_default().start = Some(edge[0]);
                } else if draft.zones.get(triangle) != draft.zones.get(other as usize) {
                    edges.entry(undirected(edge)).or_default();
                }
            }
        }
        for line in &draft.lines {
            let [a, b] = line.vertices;
            if adjacency.rings.of(a as usize).binary_search(&b).is_ok() {
                let marks = &mut edges.entry(undirected([a, b])).or_default().marks;
                marks.labels.push(line.curve);
                marks.parts.extend(line.part);
            }
        }
        for Feature { marks, .. } in edges.values_mut() {
            for list in [&mut marks.labels, &mut marks.parts] {
                list.sort_unstable();
                list.dedup();
            }
        }
        Self(edges)
    }

    fn feature(&self, edge: [u32; 2]) -> &Feature {
        &self.0[&undirected(edge)]
    }

    pub fn parts(&self, edge: [u32; 2]) -> &[u32] {
        &self.feature(edge).marks.parts
    }

    /// The edges of the boundary, with the domain on their left.
    pub fn boundary(&self) -> Vec<[u32; 2]> {
        let directed = |(&[a, b], feature): (&[u32; 2], &Feature)| {
            Some(if feature.start? == a { [a, b] } else { [b, a] })
        };
        self.0.iter().filter_map(directed).collect()
    }

    pub fn all_parts(&self) -> impl Iterator<Item = u32> {
        self.0
            .values()
            .flat_map(|feature| feature.marks.parts.iter().copied())
    }

    pub fn curves(&self, draft: &Draft) -> (Vec<Curve>, Vec<Role>) {
        let mut links = BTreeMap::<u32, Vec<u32>>::new();
        for &[a, b] in self.0.keys() {
            links.entry(a).or_default().push(b);
            links.entry(b).or_default().push(a);
        }
        let mut roles = vec![Role::Free; draft.vertices.len()];
        for (&vertex, others) in &links {
            roles[vertex as usize] = match others[..] {
                [before, after] if self.runs_on(draft, [before, vertex, after]) => Role::Sliding,
                _ => Role::Pinned,
            };
        }
        for vertex in draft
            .pinned
            .iter()
            .filter(|vertex| links.contains_key(vertex))
        {
            roles[*vertex as usize] = Role::Pinned;
        }

        let mut curves = Vec::new();
        let mut laid = BTreeSet::new();
        // A line with no pinned vertex is a smooth loop, and one of its vertices is pinned.
        for role in [Role::Pinned, Role::Sliding] {
            for (&first, others) in &links {
                if roles[first as usize] != role {
                    continue;
                }
                for &second in others {
                    let backward = self.feature([first, second]).start == Some(second);
                    if backward || laid.contains(&undirected([first, second])) {
                        continue;
                    }
                    roles[first as usize] = Role::Pinned;
                    let vertices = follow([first, second], &links, &roles);
                    laid.extend(
                        vertices
                            .windows(2)
                            .map(|ends| undirected([ends[0], ends[1]])),
                    );
                    curves.push(Curve { vertices });
                }
            }
        }
        (curves, roles)
    }

    /// Whether one smooth line runs through the middle vertex.
    fn runs_on(&self, draft: &Draft, path: [u32; 3]) -> bool {
        let [a, b, c] = path.map(|vertex| draft.vertices[vertex as usize]);
        let turn = (b - a).perp_dot(c - b).atan2((b - a).dot(c - b));
        turn.abs() <= CORNER_TURN
            && self.feature([path[0], path[1]]).marks == self.feature([path[1], path[2]]).marks
    }
}

/// The vertices from an edge's first end to the next pinned vertex.
fn follow(edge: [u32; 2], links: &BTreeMap<u32, Vec<u32>>, roles: &[Role]) -> Vec<u32> {
    let mut vertices = edge.to_vec();
    let [mut before, mut here] = edge;
    while roles[here as usize] == Role::Sliding {
        let both = &links[&here];
        (before, here) = (here, if both[0] == before { both[1] } else { both[0] });
        vertices.push(here);
    }
    vertices
}
