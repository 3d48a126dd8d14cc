//! Where a curved cell's nodes are in its reference cell, times its degrees, in a format's order.

use glam::{IVec3, ivec3};

use super::shape::{Mapped, Shape};
use crate::debugger::cells::{Basis, Element};

/// An order that takes the corners, the edges and the faces in turn, and then the inside in the
/// same way. A face goes round from the outside in.
pub struct Nested {
    pub edges: &'static [[usize; 2]],
    pub faces: &'static [&'static [usize]],
}

const TETRAHEDRON: Nested = Nested {
    edges: &[[0, 1], [1, 2], [2, 0], [0, 3], [1, 3], [2, 3]],
    faces: &[&[0, 1, 3], &[2, 3, 1], &[0, 3, 2], &[0, 2, 1]],
};

const PYRAMID: Nested = Nested {
    edges: &[
        [0, 1],
        [1, 2],
        [2, 3],
        [3, 0],
        [0, 4],
        [1, 4],
        [2, 4],
        [3, 4],
    ],
    faces: &[
        &[0, 1, 2, 3],
        &[0, 1, 4],
        &[1, 2, 4],
        &[2, 3, 4],
        &[3, 0, 4],
    ],
};

/// The nodes of a triangle or a square of this degree, ring by ring.
pub fn rings(corners: usize, degree: i32) -> Vec<[i32; 2]> {
    let mut nodes = Vec::new();
    for low in 0.. {
        let side = degree - low * if corners == 3 { 3 } else { 2 };
        if side <= 0 {
            nodes.extend((side == 0).then_some([low, low]));
            break;
        }
        let steps: &[[i32; 2]] = match corners {
            3 => &[[0, 0], [1, 0], [0, 1]],
            _ => &[[0, 0], [1, 0], [1, 1], [0, 1]],
        };
        let at = |from: usize, along: i32| {
            let (a, b) = (steps[from], steps[(from + 1) % corners]);
            [0, 1].map(|k| low + side * a[k] + along * (b[k] - a[k]))
        };
        nodes.extend((0..corners).map(|from| at(from, 0)));
        nodes.extend((0..corners).flat_map(|from| (1..side).map(move |along| at(from, along))));
    }
    nodes
}

impl Nested {
    pub fn nodes(&self, shape: Shape, degree: i32) -> Vec<IVec3> {
        if degree <= 0 {
            return Vec::from_iter((degree == 0).then_some(IVec3::ZERO));
        }
        let corners = shape.corners();
        let mut nodes: Vec<IVec3> = corners.iter().map(|corner| corner * degree).collect();
        for [a, b] in self.edges.iter().map(|ends| ends.map(|end| corners[end])) {
            nodes.extend((1..degree).map(|k| a * degree + (b - a) * k));
        }
        for face in self.faces {
            let [a, b, c] = [0, 1, face.len() - 1].map(|k| corners[face[k]]);
            let inner = rings(face.len(), degree - if face.len() == 3 { 3 } else { 2 });
            nodes.extend(
                inner
                    .iter()
                    .map(|[i, j]| a * degree + (b - a) * (i + 1) + (c - a) * (j + 1)),
            );
        }
        let inside = match shape {
            Shape::Tetrahedron => self.nodes(shape, degree - 4),
            Shape::Pyramid => self.nodes(shape, degree - 3),
            Shape::Hexahedron => self.nodes(shape, degree - 2),
            Shape::Prism => {
                let ends = [0, degree - 2]
                    .into_iter()
                    .take(if degree > 2 { 2 } else { 0 });
                let line = ends.chain(1..degree - 2);
                let column = |[i, j]: [i32; 2]| line.clone().map(move |k| ivec3(i, j, k));
                rings(3, degree - 3).into_iter().flat_map(column).collect()
            }
        };
        nodes.extend(inside.into_iter().map(|node| node + 1));
        nodes
    }
}

impl Mapped {
    /// In VTK's order.
    pub fn lattice(self) -> Vec<IVec3> {
        let [p, q, r] = self.degrees.map(i32::from);
        let (mut nodes, edges) = match self.shape {
            Shape::Tetrahedron => (TETRAHEDRON.nodes(self.shape, p), 6),
            Shape::Pyramid => (PYRAMID.nodes(self.shape, p), 8),
            Shape::Prism => (prism(p, r), 9),
            Shape::Hexahedron => (hexahedron(p, q, r), 12),
        };
        if self.basis == Basis::Serendipity {
            nodes.truncate(self.shape.corners().len() + edges * (p as usize - 1));
        }
        nodes
    }

    /// For each node, the one that takes its place when the cell is listed the other way round.
    /// `None` if the first two axes have different degrees.
    pub fn mirror(self) -> Option<Vec<usize>> {
        let lattice = self.lattice();
        places_in(
            &lattice,
            lattice.iter().map(|node| ivec3(node.y, node.x, node.z)),
        )
    }
}

impl Element {
    /// The same for a flat cell with so many nodes.
    pub fn mirror(self, count: usize) -> Option<Vec<usize>> {
        if self == Self::Polygon {
            return Some((0..count).map(|node| (count - node) % count).collect());
        }
        let lattice = self.lattice();
        places_in(&lattice, lattice.iter().map(|&[i, j]| [j, i]))
    }
}

/// Where each of `wanted` stands in `listed`.
pub fn places_in<T: PartialEq>(
    listed: &[T],
    wanted: impl IntoIterator<Item = T>,
) -> Option<Vec<usize>> {
    wanted
        .into_iter()
        .map(|node| listed.iter().position(|own| *own == node))
        .collect()
}

/// The pairs within a rectangle, the first index running fastest.
fn rows(p: i32, q: i32) -> impl Iterator<Item = (i32, i32)> + Clone {
    (1..q).flat_map(move |j| (1..p).map(move |i| (i, j)))
}

fn hexahedron(p: i32, q: i32, r: i32) -> Vec<IVec3> {
    let corners = Shape::Hexahedron.corners().iter();
    let mut nodes: Vec<IVec3> = corners.map(|corner| corner * ivec3(p, q, r)).collect();
    for k in [0, r] {
        nodes.extend((1..p).map(|i| ivec3(i, 0, k)));
        nodes.extend((1..q).map(|j| ivec3(p, j, k)));
        nodes.extend((1..p).map(|i| ivec3(i, q, k)));
        nodes.extend((1..q).map(|j| ivec3(0, j, k)));
    }
    for corner in 0..4 {
        let foot = nodes[corner];
        nodes.extend((1..r).map(|k| foot.with_z(k)));
    }
    for i in [0, p] {
        nodes.extend(rows(q, r).map(|(j, k)| ivec3(i, j, k)));
    }
    for j in [0, q] {
        nodes.extend(rows(p, r).map(|(i, k)| ivec3(i, j, k)));
    }
    for k in [0, r].into_iter().chain(1..r) {
        nodes.extend(rows(p, q).map(|(i, j)| ivec3(i, j, k)));
    }
    nodes
}

fn prism(p: i32, r: i32) -> Vec<IVec3> {
    let corners = Shape::Prism.corners();
    let mut nodes: Vec<IVec3> = corners
        .iter()
        .map(|corner| corner * ivec3(p, p, r))
        .collect();
    let on_side = |side: usize, along: i32, k: i32| {
        let (from, to) = (corners[side], corners[(side + 1) % 3]);
        (from * p + (to - from) * along).with_z(k)
    };
    let layer = |k: i32| {
        rows(p, p)
            .filter(move |(i, j)| i + j < p)
            .map(move |(i, j)| ivec3(i, j, k))
    };
    for k in [0, r] {
        nodes.extend((0..3).flat_map(|side| (1..p).map(move |along| on_side(side, along, k))));
    }
    nodes.extend((0..3).flat_map(|side| (1..r).map(move |k| on_side(side, 0, k))));
    nodes.extend([0, r].into_iter().flat_map(layer));
    nodes.extend((0..3).flat_map(|side| rows(p, r).map(move |(along, k)| on_side(side, along, k))));
    nodes.extend((1..r).flat_map(layer));
    nodes
}
