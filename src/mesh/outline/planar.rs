//! A constrained Delaunay triangulation of contours, and the faults that it brings to light.

use glam::DVec2;
use spade::handles::{FixedDirectedEdgeHandle, FixedVertexHandle};
use spade::{ConstrainedDelaunayTriangulation, Point2, Triangulation};

use super::contour::{Contour, UnitBox};
use super::lattice::distance_to_edge;
use crate::mesh::MeshError;
use crate::mesh::error::Place;

/// A point this close to a side, in the unit box, touches it: no mesh fits between them.
pub(super) const TOUCHING: f64 = 1e-9;

/// Far corners keep the convex hull, which refinement treats as a boundary, off the outline.
const FRAME: [[f64; 2]; 4] = [[-2.0, -2.0], [3.0, -2.0], [3.0, 3.0], [-2.0, 3.0]];

pub(super) fn place(point: Point2<f64>) -> DVec2 {
    DVec2::new(point.x, point.y)
}

/// The contours' points are the first vertices of `mesh`, in order, and their sides are its
/// constraints.
pub(super) struct Planar<'a> {
    pub mesh: ConstrainedDelaunayTriangulation<Point2<f64>>,
    contours: &'a [Contour],
    unit: &'a UnitBox,
    /// The first vertex of each contour, and the end of the last.
    starts: Vec<usize>,
}

impl<'a> Planar<'a> {
    /// Refuses contours that cross or touch. `inner` are more vertices, in the unit box.
    pub fn new(
        contours: &'a [Contour],
        unit: &'a UnitBox,
        inner: &[DVec2],
    ) -> Result<Self, MeshError> {
        let (mut points, mut starts) = (Vec::new(), vec![0]);
        for contour in contours {
            points.extend(
                contour
                    .points
                    .iter()
                    .map(|&point| unit.enter(point).to_array()),
            );
            starts.push(points.len());
        }
        let mut planar = Self {
            mesh: ConstrainedDelaunayTriangulation::new(),
            contours,
            unit,
            starts,
        };

        let mut order: Vec<usize> = (0..points.len()).collect();
        order.sort_by_key(|&vertex| points[vertex].map(f64::to_bits));
        if let Some(pair) = order
            .windows(2)
            .find(|pair| points[pair[0]] == points[pair[1]])
        {
            return Err(planar.clash("touches", [pair[0], pair[1]], points[pair[0]].into()));
        }
        points.extend(inner.iter().map(DVec2::to_array).chain(FRAME));
        let points = points.into_iter().map(Point2::from).collect();
        planar.mesh = ConstrainedDelaunayTriangulation::bulk_load_cdt(points, Vec::new())
            .map_err(|error| MeshError::Outline(format!("cannot be triangulated: {error}")))?;

        let mut sides = Vec::new();
        for (index, contour) in contours.iter().enumerate() {
            for side in 0..contour.points.len() {
                let ends = planar.ends(index, side);
                planar.constrain(ends)?;
                sides.push(ends);
            }
        }
        sides
            .into_iter()
            .try_for_each(|ends| planar.check_clearance(ends))?;
        Ok(planar)
    }

    fn ends(&self, contour: usize, side: usize) -> [FixedVertexHandle; 2] {
        let (start, count) = (self.starts[contour], self.contours[contour].points.len());
        [side, (side + 1) % count].map(|point| FixedVertexHandle::from_index(start + point))
    }

    fn edge(&self, [from, to]: [FixedVertexHandle; 2]) -> FixedDirectedEdgeHandle {
        let edge = self.mesh.get_edge_from_neighbors(from, to);
        edge.expect("every side was made an edge").fix()
    }

    fn constrain(&mut self, [from, to]: [FixedVertexHandle; 2]) -> Result<(), MeshError> {
        if let Some(other) = self
            .mesh
            .get_conflicting_edges_between_vertices(from, to)
            .next()
        {
            let [a, b] = [from, to].map(|end| place(self.mesh.vertex(end).position()));
            let [c, d] = other.positions().map(place);
            let crossing = a.lerp(b, (c - a).perp_dot(d - c) / (b - a).perp_dot(d - c));
            return Err(self.clash(
                "crosses",
                [from.index(), other.from().fix().index()],
                crossing,
            ));
        }
        let pieces = self.mesh.try_add_constraint(from, to);
        if pieces.len() == 1 {
            return Ok(());
        }
        // The side runs through a vertex.
        let met = pieces
            .first()
            .map_or(from, |&piece| self.mesh.directed_edge(piece).to().fix());
        let position = place(self.mesh.vertex(met).position());
        Err(self.clash("touches", [from.index(), met.index()], position))
    }

    fn check_clearance(&self, ends: [FixedVertexHandle; 2]) -> Result<(), MeshError> {
        let edge = self.mesh.directed_edge(self.edge(ends));
        for facing in [edge, edge.rev()]
            .into_iter()
            .filter_map(|side| side.opposite_vertex())
        {
            let position = place(facing.position());
            if distance_to_edge(position, edge.positions().map(place)) < TOUCHING {
                return Err(self.clash(
                    "touches",
                    [ends[0].index(), facing.fix().index()],
                    position,
                ));
            }
        }
        Ok(())
    }

    /// Blames the later of the two vertices' contours, which is a hole if either is.
    fn clash(&self, verb: &str, vertices: [usize; 2], position: DVec2) -> MeshError {
        let starts = &self.starts[..self.contours.len()];
        let [a, b] = vertices.map(|vertex| starts.partition_point(|&start| start <= vertex) - 1);
        let other = if a == b {
            "itself".to_owned()
        } else {
            self.contours[a.min(b)].title()
        };
        let place = Place(self.unit.leave_rounded(position));
        self.contours[a.max(b)].fault(format!("{verb} {other} at {place}"))
    }

    /// Refuses a hole that is not directly inside the outline.
    pub fn check_nesting(&self) -> Result<(), MeshError> {
        let regions = self.regions();
        let (within, around): (Vec<usize>, Vec<usize>) = (0..self.contours.len())
            .map(|index| {
                let edge = self.mesh.directed_edge(self.edge(self.ends(index, 0)));
                let [left, right] =
                    [edge, edge.rev()].map(|side| regions[side.face().fix().index()]);
                let counter_clockwise = self.contours[index].signed_area(self.unit) > 0.0;
                if counter_clockwise {
                    (left, right)
                } else {
                    (right, left)
                }
            })
            .unzip();
        let Some(stray) = (1..self.contours.len()).find(|&hole| around[hole] != within[0]) else {
            return Ok(());
        };
        let whereabouts = match within.iter().position(|&region| region == around[stray]) {
            Some(host) => format!("inside {}", self.contours[host].title()),
            None => "outside the outline".to_owned(),
        };
        let hole = &self.contours[stray];
        Err(hole.fault(format!("lies {whereabouts}, at {}", Place(hole.points[0]))))
    }

    /// For each face, the first face that can be reached from it without crossing a side.
    fn regions(&self) -> Vec<usize> {
        let mut regions = vec![usize::MAX; self.mesh.num_all_faces()];
        for seed in self.mesh.inner_faces() {
            let mut pending = vec![seed];
            while let Some(face) = pending.pop() {
                let region = &mut regions[face.fix().index()];
                if *region == usize::MAX {
                    *region = seed.fix().index();
                    let open = face
                        .adjacent_edges()
                        .into_iter()
                        .filter(|e| !e.is_constraint_edge());
                    pending.extend(open.filter_map(|edge| edge.rev().face().as_inner()));
                }
            }
        }
        regions
    }

    /// The vertices along a side that refinement may have split, with both ends.
    pub fn path(&self, contour: usize, side: usize) -> Vec<u32> {
        let [from, to] = self.ends(contour, side).map(|end| end.index());
        let onward = |vertex: usize| {
            let edges = self
                .mesh
                .vertex(FixedVertexHandle::from_index(vertex))
                .out_edges();
            edges
                .filter(|edge| edge.is_constraint_edge())
                .map(|edge| edge.to().fix().index())
        };
        let mut paths = onward(from).map(|second| {
            let (mut path, mut before, mut here) = (vec![from as u32, second as u32], from, second);
            while here >= self.starts[self.contours.len()]
                && let Some(next) = onward(here).find(|&next| next != before)
            {
                (before, here) = (here, next);
                path.push(here as u32);
            }
            path
        });
        paths
            .find(|path| path.last() == Some(&(to as u32)))
            .expect("refinement keeps every side")
    }
}
