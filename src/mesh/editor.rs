//! Local edits of a mesh: flips, splits, collapses, and moves of single vertices. Each keeps the
//! domain and the names of its boundary, provided that the triangles it makes are sound.

use std::collections::BTreeMap;

use glam::DVec2;
use smallvec::SmallVec;

use super::NONE;
use super::adjacency::{Corner, Lists, opposite_edge};
use super::draft::{Draft, Line};
use super::renumber::renumbered_by;
use super::segments::{Freedom, Segments};
use super::topology::Topology;
use super::triangle::Triangle;
use crate::parallel;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EditKind {
    Flip,
    Split,
    Collapse,
}

/// One change of the connectivity, at the middle of its edge.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Edit {
    pub kind: EditKind,
    pub place: [f32; 2],
}

/// A triangle at a vertex, with its far side, which runs counter-clockwise as seen from there.
#[derive(Clone, Copy)]
pub struct Sector {
    pub triangle: u32,
    pub side: [u32; 2],
}

type Star = SmallVec<[Sector; 8]>;

/// A removed triangle.
const GAP: [u32; 3] = [NONE; 3];

pub struct Editor {
    pub points: Vec<DVec2>,
    pub segments: Segments,
    /// The triangles around each vertex. A removed vertex has none.
    stars: Vec<Star>,
    triangles: Vec<[u32; 3]>,
    zones: Vec<u32>,
    gaps: Vec<u32>,
    /// For each axis, the vertex that faces each one of a periodic side.
    twins: [BTreeMap<u32, u32>; 2],
}

/// A triangle on one side of an edge, and its corner off that edge.
#[derive(Clone, Copy)]
pub struct Wing {
    pub triangle: u32,
    pub apex: u32,
}

impl Editor {
    pub fn new(topology: &Topology, vertices: &[DVec2]) -> Self {
        let sector = |at: &Corner| Sector {
            triangle: at.triangle,
            side: opposite_edge(topology.triangles[at.triangle as usize], at.corner.into()),
        };
        let star = |vertex| topology.star(vertex).iter().map(sector).collect();
        Self {
            points: vertices.to_vec(),
            segments: Segments::new(topology, vertices),
            stars: parallel::collect(vertices.len(), star),
            triangles: topology.triangles.clone(),
            zones: (0..topology.triangles.len())
                .map(|k| topology.zones.get(k).copied().unwrap_or(0))
                .collect(),
            gaps: Vec::new(),
            twins: topology
                .seams
                .pairs
                .each_ref()
                .map(|pairs| pairs.iter().flat_map(|&[a, b]| [(a, b), (b, a)]).collect()),
        }
    }

    pub fn triangle_count(&self) -> usize {
        self.triangles.len() - self.gaps.len()
    }

    /// No triangle's number is this high.
    pub fn triangle_bound(&self) -> usize {
        self.triangles.len()
    }

    #[inline]
    pub fn star(&self, vertex: u32) -> &[Sector] {
        &self.stars[vertex as usize]
    }

    /// The far side of each triangle around a vertex.
    #[inline]
    pub fn fan(&self, vertex: u32) -> impl Iterator<Item = [u32; 2]> {
        self.star(vertex).iter().map(|sector| sector.side)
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
        let (mut left, mut right) = ([NONE; 2], [NONE; 2]);
        for &Sector { triangle, side } in self.star(a) {
            left = if side[0] == b {
                [triangle, side[1]]
            } else {
                left
            };
            right = if side[1] == b {
                [triangle, side[0]]
            } else {
                right
            };
        }
        let wing =
            |[triangle, apex]: [u32; 2]| (triangle != NONE).then_some(Wing { triangle, apex });
        [wing(left), wing(right)]
    }

    /// Replaces an edge by the one between its two opposite corners. It must lie on no segment.
    /// Returns the new triangles at `a` and at `b`.
    pub fn flip(&mut self, a: u32, b: u32, [left, right]: [Wing; 2]) -> [u32; 2] {
        let zone = self.remove(left.triangle);
        self.remove(right.triangle);
        [
            self.add([a, right.apex, left.apex], zone),
            self.add([b, left.apex, right.apex], zone),
        ]
    }

    /// The vertex that must move with one that slides along a periodic side.
    #[inline]
    pub fn twin(&self, vertex: u32) -> Option<u32> {
        self.twins
            .iter()
            .find_map(|twins| twins.get(&vertex))
            .copied()
    }

    /// For an edge on a periodic side, its copy on the opposite side, and the axis of that periodicity.
    #[inline]
    pub fn mirror(&self, a: u32, b: u32) -> Option<([u32; 2], usize)> {
        self.twins.iter().zip(0..).find_map(|(twins, axis)| {
            let ends = [*twins.get(&a)?, *twins.get(&b)?];
            let along = (self.points[b as usize] - self.points[a as usize]).abs();
            (along[axis] < along[1 - axis] && self.segments.under(a, b).is_some())
                .then_some((ends, axis))
        })
    }

    /// The edge and its mirror, if it has one. Whatever is done to the one must be done to the other.
    #[inline]
    pub fn with_mirror(&self, a: u32, b: u32) -> impl Iterator<Item = [u32; 2]> + Clone + use<> {
        std::iter::once([a, b]).chain(self.mirror(a, b).map(|(ends, _)| ends))
    }

    /// Whether a split at `share` of an edge would leave only sound triangles.
    pub fn may_split(&self, a: u32, b: u32, share: f64) -> bool {
        let at = |vertex: u32| self.points[vertex as usize];
        self.with_mirror(a, b).all(|[a, b]| {
            let point = self.point_on(a, b, share);
            self.wings(a, b)
                .iter()
                .zip([[a, b], [b, a]])
                .all(|(wing, [from, to])| {
                    wing.is_none_or(|wing| {
                        Triangle([at(from), point, at(wing.apex)]).is_sound()
                            && Triangle([point, at(to), at(wing.apex)]).is_sound()
                    })
                })
        })
    }

    /// Puts a new vertex at `share` of an edge, and one on its mirror. They come last among the points.
    pub fn split(&mut self, a: u32, b: u32, share: f64) -> u32 {
        let mirror = self.mirror(a, b);
        let vertex = self.split_one(a, b, share);
        if let Some(([c, d], axis)) = mirror {
            let twin = self.split_one(c, d, share);
            self.twins[axis].extend([(vertex, twin), (twin, vertex)]);
        }
        vertex
    }

    /// Puts a new vertex inside the triangle to the left of an edge, and returns it.
    pub fn insert(&mut self, a: u32, b: u32, point: DVec2) -> u32 {
        let Wing { triangle, apex } = self.wings(a, b)[0].expect("a triangle is to the left");
        let (vertex, zone) = (self.add_vertex(point, Freedom::Free), self.remove(triangle));
        for [from, to] in [[a, b], [b, apex], [apex, a]] {
            self.add([from, to, vertex], zone);
        }
        vertex
    }

    fn add_vertex(&mut self, point: DVec2, freedom: Freedom) -> u32 {
        self.segments.freedoms.push(freedom);
        self.points.push(point);
        self.stars.push(Star::new());
        self.points.len() as u32 - 1
    }

    /// The corners and the zone of each triangle.
    pub fn triangles(&self) -> impl Iterator<Item = ([u32; 3], u32)> {
        let all = self
            .triangles
            .iter()
            .copied()
            .zip(self.zones.iter().copied());
        all.filter(|(corners, _)| *corners != GAP)
    }

    /// Sets the zones, in the order of [`Editor::triangles`].
    pub fn set_zones(&mut self, zones: impl IntoIterator<Item = u32>) {
        let own = self
            .zones
            .iter_mut()
            .zip(&self.triangles)
            .filter(|(_, corners)| **corners != GAP);
        own.zip(zones).for_each(|((own, _), zone)| *own = zone);
    }

    pub fn zone(&self, wing: Wing) -> u32 {
        self.zones[wing.triangle as usize]
    }

    /// The point at `share` of the way along an edge.
    pub fn point_on(&self, a: u32, b: u32, share: f64) -> DVec2 {
        let from = self.points[a as usize];
        let point = from + (self.points[b as usize] - from) * share;
        self.segments.under(a, b).map_or(point, |segment| {
            self.segments.snapped(segment, &self.points, point)
        })
    }

    fn split_one(&mut self, a: u32, b: u32, share: f64) -> u32 {
        let [left, right] = self.wings(a, b);
        let freedom = self
            .segments
            .under(a, b)
            .map_or(Freedom::Free, Freedom::Along);
        let vertex = self.add_vertex(self.point_on(a, b, share), freedom);
        for (wing, [from, to]) in [(left, [a, b]), (right, [b, a])] {
            if let Some(Wing { triangle, apex }) = wing {
                let zone = self.remove(triangle);
                self.add([from, vertex, apex], zone);
                self.add([vertex, to, apex], zone);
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
        while let Some(&Sector {
            triangle,
            side: [b, c],
        }) = self.star(vertex).last()
        {
            let zone = self.remove(triangle);
            if b != onto && c != onto {
                self.add([onto, b, c], zone);
            }
        }
    }

    /// Removes a triangle, and returns its zone.
    fn remove(&mut self, triangle: u32) -> u32 {
        for vertex in std::mem::replace(&mut self.triangles[triangle as usize], GAP) {
            let star = &mut self.stars[vertex as usize];
            // As `retain`, but with no branch to mispredict.
            let (sectors, mut kept) = (&mut star[..], 0);
            for k in 0..sectors.len() {
                sectors[kept] = sectors[k];
                kept += usize::from(sectors[k].triangle != triangle);
            }
            star.truncate(kept);
        }
        self.gaps.push(triangle);
        self.zones[triangle as usize]
    }

    fn add(&mut self, corners: [u32; 3], zone: u32) -> u32 {
        let triangle = self.gaps.pop().unwrap_or_else(|| {
            self.triangles.push(GAP);
            self.zones.push(0);
            self.triangles.len() as u32 - 1
        });
        self.triangles[triangle as usize] = corners;
        self.zones[triangle as usize] = zone;
        let [a, b, c] = corners;
        for (vertex, side) in [(a, [b, c]), (b, [c, a]), (c, [a, b])] {
            self.stars[vertex as usize].push(Sector { triangle, side });
        }
        triangle
    }

    /// The edited mesh, renumbered, and the editor's number for each of its vertices. `before` is
    /// the mesh that the editor was made from.
    pub fn finish(self, before: &Topology) -> (Topology, Vec<u32>) {
        let (mut topology, numbers) = self.finish_with(before, false);
        topology.is_reconnected = true;
        (topology, numbers)
    }

    /// If it `keeps_curves`, vertices may go on sliding over bends. Otherwise each bend is pinned.
    pub(super) fn finish_with(self, before: &Topology, keeps_curves: bool) -> (Topology, Vec<u32>) {
        let mut lines = Vec::new();
        for a in 0..self.points.len() as u32 {
            if self.segments.freedoms[a as usize] == Freedom::Free {
                continue;
            }
            for b in self.ring(a).into_iter().filter(|&b| a < b) {
                if let Some(index) = self.segments.under(a, b) {
                    let segment = &self.segments.list[index as usize];
                    let curve = if keeps_curves { segment.curve } else { index };
                    let line = |part| Line {
                        vertices: [a, b],
                        curve,
                        part,
                    };
                    lines.push(line(None));
                    lines.extend(segment.parts.iter().map(|&part| line(Some(part))));
                }
            }
        }
        let (triangles, mut zones): (_, Vec<u32>) = self.triangles().unzip();
        if before.regions.is_empty() && zones.iter().all(|&zone| zone == 0) {
            zones.clear();
        }
        let rings = Lists::collect((0..self.points.len() as u32).map(|vertex| self.ring(vertex)));
        let draft = Draft {
            vertices: self.points,
            triangles,
            zones,
            regions: before.regions.clone(),
            space: before.space,
            lines,
            part_names: before.part_names.clone(),
            ..Draft::default()
        };
        let (draft, numbers) = renumbered_by(draft, &rings);
        let mut topology = Topology::from_oriented(draft).expect("sound edits leave a sound mesh");
        topology.inner_names.clone_from(&before.inner_names);
        topology.anchors.clone_from(&before.anchors);
        if !topology.anchors.is_empty() {
            let mut renamed = vec![NONE; self.stars.len()];
            for (new, &old) in (0..).zip(&numbers) {
                renamed[old as usize] = new;
            }
            for anchor in &mut topology.anchors {
                anchor.vertex = renamed[anchor.vertex as usize];
            }
        }
        (topology, numbers)
    }
}
