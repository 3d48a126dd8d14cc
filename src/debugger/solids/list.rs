//! The volume cells of a mesh, stored end to end.

use smallvec::SmallVec;

use super::polyhedron::{self, Face};
use super::shape::Solid;
use crate::mesh::NONE;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Solids {
    elements: Vec<Solid>,
    ends: Vec<u32>,
    nodes: Vec<u32>,
}

impl Solids {
    pub fn with_capacity(cells: usize) -> Self {
        Self {
            elements: Vec::with_capacity(cells),
            ends: Vec::with_capacity(cells),
            nodes: Vec::with_capacity(4 * cells),
        }
    }

    #[inline(always)]
    pub fn push(&mut self, element: Solid, nodes: &[u32]) {
        self.elements.push(element);
        self.nodes.extend_from_slice(nodes);
        self.ends.push(self.nodes.len() as u32);
    }

    /// Repeated corners are dropped, and so are faces that are left with no area. The faces are
    /// turned to agree with each other, as most of them run.
    pub fn push_polyhedron(&mut self, faces: impl Iterator<Item = Face>) {
        let tidy = |mut face: Face| {
            face.dedup();
            face.truncate(face.len() - usize::from(face.len() > 1 && face.first() == face.last()));
            (face.len() > 2).then_some(face)
        };
        let mut faces: Vec<Face> = faces.filter_map(tidy).collect();
        for (face, is_against) in polyhedron::contrary(&faces).into_iter().enumerate() {
            if is_against {
                faces[face].reverse();
            }
            self.nodes.extend(faces[face].iter().chain(&[NONE]));
        }
        self.push(Solid::Polyhedron, &[]);
    }

    pub fn len(&self) -> usize {
        self.elements.len()
    }

    pub fn elements(&self) -> &[Solid] {
        &self.elements
    }

    /// As the element lists them.
    #[inline]
    pub fn listed(&self, cell: usize) -> &[u32] {
        let start = cell.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.nodes[start as usize..self.ends[cell] as usize]
    }

    /// A polyhedron's come once for each of their faces.
    pub fn nodes(&self, cell: usize) -> impl Iterator<Item = u32> + Clone + use<'_> {
        self.listed(cell)
            .iter()
            .copied()
            .filter(|&node| node != NONE)
    }

    /// Calls `visit` with the corners of each face.
    #[inline]
    pub fn for_each_face(&self, cell: usize, mut visit: impl FnMut(&[u32])) {
        let nodes = self.listed(cell);
        match self.elements[cell].shape() {
            Some(shape) => shape.faces().iter().for_each(|face| match **face {
                [a, b, c] => visit(&[nodes[a], nodes[b], nodes[c]]),
                _ => visit(&[0, 1, 2, 3].map(|k| nodes[face[k]])),
            }),
            None => polyhedron::faces(nodes).for_each(visit),
        }
    }

    pub fn faces(&self, cell: usize) -> SmallVec<[Face; 6]> {
        let mut faces = SmallVec::new();
        self.for_each_face(cell, |face| faces.push(Face::from_slice(face)));
        faces
    }
}
