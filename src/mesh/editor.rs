//! Local edits of a mesh: flips, splits, collapses, and moves of single vertices. Each keeps the
//! domain and the names of its boundary, provided that the triangles it makes are sound.

use glam::DVec2;
use smallvec::SmallVec;

use super::NONE;
use super::draft::{Draft, Line};
use super::renumber::renumbered;
use super::segments::{Freedom, Segments};
use super::topology::Topology;

type Star = SmallVec<[u32; 8]>;

/// A removed triangle.
const GAP: [u32; 3] = [NONE; 3];

pub struct Editor {
    pub points: Vec<DVec2>,
    pub segments: Segments,
    /// The triangles around each vertex. A removed vertex has none.
    stars: Vec<Star>,
    triangles: Vec<[u32; 3]>,
    gaps: Vec<u32>,
}

/// A triangle on one side of an edge, and its corner off that edge.
#[derive(Clone, Copy)]
pub struct Wing {
    triangle: u32,
    pub apex: u32,
}

impl Editor {
    pub fn new(topology: &Topology, vertices: &[DVec2]) -> Self {
        let star = |vertex| topology.star(vertex).iter().map(|at| at.triangle).collect();
        Self {
            points: vertices.to_vec(),
            segments: Segments::new(topology, vertices),
            stars: (0..vertices.len()).map(star).collect(),
            triangles: topology.triangles.clone(),
            gaps: Vec::new(),
        }
    }

    pub fn triangle_count(&self) -> usize {
        self.triangles.len() - self.gaps.len()
    }

    /// The far side of each triangle around a vertex, counter-clockwise as seen from it.
    #[inline]
    pub fn fan(&self, vertex: u32) -> impl Iterator<Item = [u32; 2]> {
        self.stars[vertex as usize]
            .iter()
            .map(move |&triangle| self.far_side(triangle, vertex))
    }

    #[inline]
    fn far_side(&self, triangle: u32, vertex: u32) -> [u32; 2] {
        match self.triangles[triangle as usize] {
            [a, b, c] if a == vertex => [b, c],
            [a, b, c] if b == vertex => [c, a],
            [a, b, _] => [a, b],
        }
    }

    /// The vertices that share an edge with this one, each once.
    #[inline]
    pub fn ring(&self, vertex: u32) -> SmallVec<[u32; 12]> {
        let mut ring: SmallVec<[u32; 12]> = self.fan(vertex).map(|[first, _]| first).collect();
        if self.segments.freedoms[vertex as usize] != Freedom::Free {
            for [_, second] in self.fan(vertex) {
                if !ring.contains(&second) {
                    ring.push(second);
                }
            }
        }
        ring
    }

    /// What lies to the left and to the right of the edge from `a` to `b`.
    #[inline]
    pub fn wings(&self, a: u32, b: u32) -> [Option<Wing>; 2] {
        let mut wings = [None; 2];
        for &triangle in &self.stars[a as usize] {
            match self.far_side(triangle, a) {
                [first, apex] if first == b => wings[0] = Some(Wing { triangle, apex }),
                [apex, second] if second == b => wings[1] = Some(Wing { triangle, apex }),
                _ => {}
            }
        }
        wings
    }

    /// Joins the apexes of an edge that lies on no segment, in place of its ends.
    pub fn flip(&mut self, a: u32, b: u32, [left, right]: [Wing; 2]) {
        self.remove(left.triangle);
        self.remove(right.triangle);
        self.add([a, right.apex, left.apex]);
        self.add([b, left.apex, right.apex]);
    }

    /// The point at `share` of the way along an edge.
    pub fn point_on(&self, a: u32, b: u32, share: f64) -> DVec2 {
        let from = self.points[a as usize];
        let point = from + (self.points[b as usize] - from) * share;
        self.segments.under(a, b).map_or(point, |segment| {
            self.segments.snapped(segment, &self.points, point)
        })
    }

    /// Puts a new vertex on an edge, and returns it.
    pub fn split(&mut self, a: u32, b: u32, point: DVec2) -> u32 {
        let (vertex, [left, right]) = (self.points.len() as u32, self.wings(a, b));
        let freedom = self
            .segments
            .under(a, b)
            .map_or(Freedom::Free, Freedom::Along);
        self.segments.freedoms.push(freedom);
        self.points.push(point);
        self.stars.push(Star::new());
        for (wing, [from, to]) in [(left, [a, b]), (right, [b, a])] {
            if let Some(Wing { triangle, apex }) = wing {
                self.remove(triangle);
                self.add([from, vertex, apex]);
                self.add([vertex, to, apex]);
            }
        }
        vertex
    }

    /// Whether `vertex` may merge into its neighbour without a change to any segment.
    #[inline]
    pub fn may_collapse(&self, vertex: u32, onto: u32) -> bool {
        match self.segments.freedoms[vertex as usize] {
            Freedom::Free => true,
            Freedom::Along(_) => self.segments.under(vertex, onto).is_some(),
            Freedom::Pinned => false,
        }
    }

    /// Merges `vertex` into its neighbour.
    pub fn collapse(&mut self, vertex: u32, onto: u32) {
        while let Some(&triangle) = self.stars[vertex as usize].last() {
            let [b, c] = self.far_side(triangle, vertex);
            self.remove(triangle);
            if b != onto && c != onto {
                self.add([onto, b, c]);
            }
        }
    }

    fn remove(&mut self, triangle: u32) {
        for vertex in std::mem::replace(&mut self.triangles[triangle as usize], GAP) {
            self.stars[vertex as usize].retain(|other| *other != triangle);
        }
        self.gaps.push(triangle);
    }

    fn add(&mut self, corners: [u32; 3]) {
        let triangle = self.gaps.pop().unwrap_or_else(|| {
            self.triangles.push(GAP);
            self.triangles.len() as u32 - 1
        });
        self.triangles[triangle as usize] = corners;
        for vertex in corners {
            self.stars[vertex as usize].push(triangle);
        }
    }

    /// The edited mesh, renumbered, and the editor's number for each of its vertices. `before` is
    /// the mesh that the editor was made from.
    pub fn finish(self, before: &Topology) -> (Topology, Vec<u32>) {
        let mut lines = Vec::new();
        for a in 0..self.points.len() as u32 {
            if self.segments.freedoms[a as usize] == Freedom::Free {
                continue;
            }
            for b in self.ring(a).into_iter().filter(|&b| a < b) {
                if let Some(curve) = self.segments.under(a, b) {
                    let line = |part| Line {
                        vertices: [a, b],
                        curve,
                        part,
                    };
                    lines.push(line(None));
                    lines.extend(
                        self.segments.list[curve as usize]
                            .parts
                            .iter()
                            .map(|&part| line(Some(part))),
                    );
                }
            }
        }
        let (draft, numbers) = renumbered(Draft {
            vertices: self.points,
            triangles: self
                .triangles
                .into_iter()
                .filter(|&corners| corners != GAP)
                .collect(),
            lines,
            part_names: before.part_names.clone(),
            ..Draft::default()
        });
        let mut topology = Topology::from_oriented(draft).expect("sound edits leave a sound mesh");
        topology.inner_names.clone_from(&before.inner_names);
        topology.is_reconnected = true;
        (topology, numbers)
    }
}
