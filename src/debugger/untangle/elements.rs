//! What the untangler needs to know of cells, the same in the plane and in space.

use std::f64::consts::TAU;

use glam::{DMat3, DVec2, DVec3};
use smallvec::SmallVec;

use crate::debugger::cells::{Connectivity, Element, Geometry, corner_area};
use crate::debugger::solids::{Solid, SolidMesh};

pub type Nodes = SmallVec<[u32; 8]>;

/// An edge of a flat cell, or a face of a volume.
pub struct Side {
    /// In order around it.
    pub corners: Nodes,
    /// The rest of its nodes, if it is curved.
    pub others: Nodes,
}

/// The points of a plane mesh have z = 0.
pub trait Elements {
    fn dimension(&self) -> usize;
    fn count(&self) -> usize;
    fn is_judged(&self, cell: usize) -> bool;
    /// For each point, the first that stands for the same vertex.
    fn joined(&self) -> &[u32];
    /// Each comes once.
    fn nodes(&self, cell: usize) -> Nodes;
    fn sides(&self, cell: usize) -> Vec<Side>;
    /// Those with no neighbour: each one's cell, and its place among the sides of that.
    fn open_sides(&self) -> Vec<[u32; 2]>;
    /// Cells that are not judged, and whose nodes must stay.
    fn pinned(&self) -> &[u32];
    fn is_valid(&self, cell: usize, points: &[DVec3]) -> bool;
    /// The area or the volume between the corners; negative if the cell is turned over.
    fn size(&self, cell: usize, points: &[DVec3]) -> f64;
    /// For each place in a cell where J is taken, the gradient of each node's shape function on the
    /// ideal cell, whose faces are regular and whose size is 1.
    fn ideal_gradients(&self, cell: usize) -> Vec<Vec<DVec3>>;
}

/// From a reference cell whose axes have these images in the ideal cell.
fn pulled_back(mut gradients: Vec<Vec<DVec3>>, axes: DMat3) -> Vec<Vec<DVec3>> {
    let pull = axes.inverse().transpose();
    gradients
        .iter_mut()
        .flatten()
        .for_each(|gradient| *gradient = pull * *gradient);
    gradients
}

pub struct Plane<'a> {
    pub geometry: &'a Geometry,
    pub connectivity: &'a Connectivity,
}

fn flat(nodes: &[u32], points: &[DVec3]) -> Vec<DVec2> {
    nodes
        .iter()
        .map(|&node| points[node as usize].truncate())
        .collect()
}

impl Elements for Plane<'_> {
    fn dimension(&self) -> usize {
        2
    }

    fn count(&self) -> usize {
        self.geometry.cells.len()
    }

    fn is_judged(&self, cell: usize) -> bool {
        self.connectivity.is_judged[cell]
    }

    fn joined(&self) -> &[u32] {
        &self.connectivity.joined
    }

    fn nodes(&self, cell: usize) -> Nodes {
        self.geometry.cells.nodes(cell).into()
    }

    fn sides(&self, cell: usize) -> Vec<Side> {
        let cells = &self.geometry.cells;
        let side = |side| Side {
            corners: cells.side(cell, side)[..].into(),
            others: cells.side_nodes(cell, side).skip(2).collect(),
        };
        (0..cells.corners(cell).len()).map(side).collect()
    }

    fn open_sides(&self) -> Vec<[u32; 2]> {
        (self.connectivity.open_sides.iter())
            .map(|open| [open.cell, open.side])
            .collect()
    }

    fn pinned(&self) -> &[u32] {
        &self.connectivity.wrapping
    }

    fn is_valid(&self, cell: usize, points: &[DVec3]) -> bool {
        let at = flat(self.geometry.cells.nodes(cell), points);
        self.geometry
            .least_at(cell, &at, self.connectivity.sign(cell))
            .0
            > 0.0
    }

    fn size(&self, cell: usize, points: &[DVec3]) -> f64 {
        let at = flat(self.geometry.cells.corners(cell), points);
        self.connectivity.sign(cell) * corner_area(&Nodes::from_iter(0..at.len() as u32), &at)
    }

    fn ideal_gradients(&self, cell: usize) -> Vec<Vec<DVec3>> {
        let (element, count) = (
            self.geometry.cells.elements()[cell],
            self.geometry.cells.nodes(cell).len(),
        );
        let at = |place: DVec2| {
            element
                .shape_functions(place)
                .into_iter()
                .map(|own| own.1)
                .collect()
        };
        // The ideal image of the reference cell's two axes: the angle between them, and their area.
        let (gradients, angle, area): (Vec<Vec<DVec2>>, _, _) = match element {
            Element::Polygon => {
                let sector = |side: usize| {
                    let mut own = vec![DVec2::splat(-1.0 / count as f64); count];
                    own[side] += DVec2::X;
                    own[(side + 1) % count] += DVec2::Y;
                    own
                };
                (
                    (0..count).map(sector).collect(),
                    TAU / count as f64,
                    2.0 / count as f64,
                )
            }
            _ if element.is_triangle() => (vec![at(DVec2::ZERO)], TAU / 6.0, 2.0),
            _ => (
                [DVec2::ZERO, DVec2::X, DVec2::ONE, DVec2::Y].map(at).into(),
                TAU / 4.0,
                1.0,
            ),
        };
        let lifted = |own: &Vec<DVec2>| own.iter().map(|gradient| gradient.extend(0.0)).collect();
        let gradients = self
            .geometry
            .gradients(cell)
            .unwrap_or(&gradients)
            .iter()
            .map(lifted);
        let [first, second] = [0.0, self.connectivity.sign(cell) * angle]
            .map(|own| DVec2::from_angle(own).extend(0.0) * (area / angle.sin()).sqrt());
        pulled_back(
            gradients.collect(),
            DMat3::from_cols(first, second, DVec3::Z),
        )
    }
}

impl Elements for SolidMesh {
    fn dimension(&self) -> usize {
        3
    }

    fn count(&self) -> usize {
        self.numbers.len()
    }

    fn is_judged(&self, cell: usize) -> bool {
        self.is_judged[cell]
    }

    fn joined(&self) -> &[u32] {
        &self.joined
    }

    fn nodes(&self, cell: usize) -> Nodes {
        let mut nodes: Nodes = self.cells().nodes(cell).collect();
        if self.cells().elements()[cell] == Solid::Polyhedron {
            nodes.sort_unstable();
            nodes.dedup();
        }
        nodes
    }

    fn sides(&self, cell: usize) -> Vec<Side> {
        let side = |face: &[u32]| Side {
            corners: face.into(),
            others: Nodes::new(),
        };
        let mut sides: Vec<Side> = self
            .cells()
            .faces(cell)
            .iter()
            .map(|face| side(face))
            .collect();
        if let Solid::Mapped(element) = self.cells().elements()[cell]
            && element.degree() > 1
        {
            let (lattice, nodes) = (element.lattice(), self.cells().listed(cell));
            for (side, face) in sides.iter_mut().zip(element.shape.faces()) {
                let [a, b, c] = [0, 1, 2].map(|k| lattice[face[k]]);
                let is_on = |&node: &usize| (b - a).cross(c - a).dot(lattice[node] - a) == 0;
                let others = (element.shape.corners().len()..nodes.len()).filter(is_on);
                side.others = others.map(|node| nodes[node]).collect();
            }
        }
        sides
    }

    fn open_sides(&self) -> Vec<[u32; 2]> {
        (self.open_faces.iter())
            .map(|open| [open.cell, open.face])
            .collect()
    }

    fn pinned(&self) -> &[u32] {
        &[]
    }

    fn is_valid(&self, cell: usize, points: &[DVec3]) -> bool {
        SolidMesh::is_valid(self, cell, points)
    }

    fn size(&self, cell: usize, points: &[DVec3]) -> f64 {
        self.volume(cell, points)
    }

    fn ideal_gradients(&self, cell: usize) -> Vec<Vec<DVec3>> {
        let (element, mirror) = (
            self.cells().elements()[cell],
            DMat3::from_diagonal(DVec3::ONE.with_z(self.sign(cell))),
        );
        if let Some(shape) = element.shape() {
            let [a, b, c] = shape.ideal_axes();
            let axes = DMat3::from_cols(a, b, c);
            return pulled_back(
                self.gradients(cell).to_vec(),
                mirror * axes / (axes.determinant() * shape.volume()).cbrt(),
            );
        }
        // The tetrahedra between an edge, the middle of its face and that of the cell. The ideal
        // cell has equal faces, with the surface and the depth of a cube.
        let (nodes, faces, mut all) = (
            Elements::nodes(self, cell),
            self.cells().faces(cell),
            Vec::new(),
        );
        for face in &faces {
            let (count, angle) = (face.len() as f64, TAU / face.len() as f64);
            let radius = (12.0 / (faces.len() as f64 * count * angle.sin())).sqrt();
            let sector = |side: usize| {
                let gradient = |&node: &u32| {
                    let ends = [side, (side + 1) % face.len()].map(|k| f64::from(face[k] == node));
                    DVec2::from(ends).extend(1.0 / nodes.len() as f64)
                        - f64::from(face.contains(&node)) / count
                };
                nodes.iter().map(gradient).collect()
            };
            let axes = DMat3::from_cols(
                radius * DVec3::X,
                radius * DVec2::from_angle(angle).extend(0.0),
                -0.5 * DVec3::Z,
            );
            all.extend(pulled_back(
                (0..face.len()).map(sector).collect(),
                mirror * axes,
            ));
        }
        all
    }
}
