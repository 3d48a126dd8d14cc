//! The cells of a mesh, stored end to end.

use super::element::{Basis, Element};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Cells {
    elements: Vec<Element>,
    ends: Vec<usize>,
    nodes: Vec<u32>,
    /// For each point, its weight in a rational Bézier cell. Empty if no cell is rational.
    pub weights: Vec<f64>,
}

impl Cells {
    /// `nodes` are as many as the element has.
    pub fn push(&mut self, element: Element, nodes: &[u32]) {
        self.elements.push(element);
        self.nodes.extend_from_slice(nodes);
        self.ends.push(self.nodes.len());
    }

    pub fn len(&self) -> usize {
        self.elements.len()
    }

    pub fn elements(&self) -> &[Element] {
        &self.elements
    }

    /// Those of every cell, with repeats.
    pub fn all_nodes(&self) -> &[u32] {
        &self.nodes
    }

    pub fn nodes(&self, cell: usize) -> &[u32] {
        let start = cell.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.nodes[start..self.ends[cell]]
    }

    /// Those of its nodes, if the cell is rational.
    pub fn rational_weights(&self, cell: usize) -> Option<Vec<f64>> {
        let is_bezier = matches!(
            self.elements[cell],
            Element::Triangle(Basis::Bezier, _) | Element::Quadrilateral(Basis::Bezier, _)
        );
        let weights = self
            .nodes(cell)
            .iter()
            .map(|&node| self.weights[node as usize]);
        (is_bezier && !self.weights.is_empty()).then(|| weights.collect())
    }

    pub fn corners(&self, cell: usize) -> &[u32] {
        let nodes = self.nodes(cell);
        match self.elements[cell] {
            Element::Polygon => nodes,
            Element::Quadrilateral(..) => &nodes[..4],
            _ => &nodes[..3],
        }
    }

    /// The vertex of each corner, where `joined` gives that of each point.
    pub fn vertices(&self, cell: usize, joined: &[u32]) -> impl Iterator<Item = u32> {
        self.corners(cell).iter().map(|&node| joined[node as usize])
    }

    /// The corners at the ends of a side, in the cell's own direction.
    pub fn side(&self, cell: usize, side: usize) -> [u32; 2] {
        let corners = self.corners(cell);
        [corners[side], corners[(side + 1) % corners.len()]]
    }

    pub fn sides(&self, cell: usize) -> impl Iterator<Item = [u32; 2]> {
        (0..self.corners(cell).len()).map(move |side| self.side(cell, side))
    }

    /// The corners of a side, and then the nodes between them.
    pub fn side_nodes(&self, cell: usize, side: usize) -> impl Iterator<Item = u32> {
        let between = &self.nodes(cell)[self.elements[cell].side_nodes(side)];
        self.side(cell, side)
            .into_iter()
            .chain(between.iter().copied())
    }
}
