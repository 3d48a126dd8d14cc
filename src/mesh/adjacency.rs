//! Which triangles and vertices touch which.

use super::NONE;

/// One corner of one triangle.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Corner {
    pub triangle: u32,
    pub corner: u8,
}

/// A list for each vertex, stored end to end.
#[derive(Debug)]
pub(super) struct Lists<T> {
    starts: Vec<u32>,
    items: Vec<T>,
}

impl<T> Lists<T> {
    pub fn collect<List: IntoIterator<Item = T>>(lists: impl Iterator<Item = List>) -> Self {
        let (mut starts, mut items) = (vec![0], Vec::new());
        for list in lists {
            items.extend(list);
            starts.push(items.len() as u32);
        }
        Self { starts, items }
    }

    #[inline]
    pub fn of(&self, vertex: usize) -> &[T] {
        &self.items[self.starts[vertex] as usize..self.starts[vertex + 1] as usize]
    }
}

/// An edge that no flat, counter-clockwise mesh has.
#[derive(Clone, Copy, Debug)]
pub(super) enum BadEdge {
    /// Three or more triangles share it.
    Crowded([u32; 2]),
    /// Its two triangles run along it in the same direction.
    Folded([u32; 2]),
}

pub(super) struct Adjacency {
    pub stars: Lists<Corner>,
    pub rings: Lists<u32>,
    pub neighbours: Vec<[u32; 3]>,
    pub bad_edge: Option<BadEdge>,
}

/// An edge of one triangle, seen from one of its ends.
struct Spoke {
    tip: u32,
    triangle: u32,
    opposite: usize,
    outward: bool,
}

impl Adjacency {
    pub fn new(vertex_count: usize, triangles: &[[u32; 3]]) -> Self {
        let stars = stars(vertex_count, triangles);
        let mut rings = Lists {
            starts: Vec::with_capacity(vertex_count + 1),
            items: Vec::with_capacity(2 * (vertex_count + triangles.len())),
        };
        let mut neighbours = vec![[NONE; 3]; triangles.len()];
        let (mut crowded, mut folded) = (None, None);
        let mut spokes = Vec::new();
        rings.starts.push(0);
        for vertex in 0..vertex_count as u32 {
            spokes.clear();
            for &Corner { triangle, corner } in stars.of(vertex as usize) {
                let (next, last) = ((corner as usize + 1) % 3, (corner as usize + 2) % 3);
                for (tip, opposite, outward) in [(next, last, true), (last, next, false)] {
                    let tip = triangles[triangle as usize][tip];
                    if tip != vertex {
                        spokes.push(Spoke {
                            tip,
                            triangle,
                            opposite,
                            outward,
                        });
                    }
                }
            }
            spokes.sort_unstable_by_key(|spoke| spoke.tip);
            for edge in spokes.chunk_by(|a, b| a.tip == b.tip) {
                let ends = [vertex, edge[0].tip];
                rings.items.push(ends[1]);
                match edge {
                    _ if ends[1] < vertex => {}
                    [_] => {}
                    [a, b] => {
                        neighbours[a.triangle as usize][a.opposite] = b.triangle;
                        neighbours[b.triangle as usize][b.opposite] = a.triangle;
                        if a.outward == b.outward {
                            folded.get_or_insert(BadEdge::Folded(ends));
                        }
                    }
                    _ => crowded = crowded.or(Some(BadEdge::Crowded(ends))),
                }
            }
            rings.starts.push(rings.items.len() as u32);
        }
        Self {
            stars,
            rings,
            neighbours,
            bad_edge: crowded.or(folded),
        }
    }
}

fn stars(vertex_count: usize, triangles: &[[u32; 3]]) -> Lists<Corner> {
    let mut starts = vec![0_u32; vertex_count + 1];
    for &vertex in triangles.as_flattened() {
        starts[vertex as usize + 1] += 1;
    }
    for vertex in 0..vertex_count {
        starts[vertex + 1] += starts[vertex];
    }
    let mut next = starts.clone();
    let mut items = vec![Corner::default(); 3 * triangles.len()];
    for (triangle, vertices) in (0..).zip(triangles) {
        for (corner, &vertex) in (0..).zip(vertices) {
            let slot = &mut next[vertex as usize];
            items[*slot as usize] = Corner { triangle, corner };
            *slot += 1;
        }
    }
    Lists { starts, items }
}

/// The edge opposite `corner`, with the triangle on its left.
pub(super) fn opposite_edge(triangle: [u32; 3], corner: usize) -> [u32; 2] {
    [triangle[(corner + 1) % 3], triangle[(corner + 2) % 3]]
}

/// An edge's ends in a form that is the same for both of its directions.
pub(super) fn undirected([a, b]: [u32; 2]) -> [u32; 2] {
    [a.min(b), a.max(b)]
}
