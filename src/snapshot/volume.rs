//! A mesh of volume cells at one time, as far as it is drawn.

use std::sync::Arc;

use glam::DVec3;

/// Volume cells by the corners of their faces.
pub trait Polyhedra: std::fmt::Debug + Send + Sync {
    fn count(&self) -> usize;
    /// What the file counts the cell as.
    fn number(&self, cell: usize) -> u32;
    /// Each face runs counter-clockwise from outside while its cell is sound.
    fn for_each_face(&self, cell: usize, visit: &mut dyn FnMut(&[u32]));
    /// The faces with no neighbour: each one's cell, and its place among the faces of that.
    fn boundary(&self) -> Vec<[u32; 2]>;
}

#[derive(Clone, Debug)]
pub struct Volume {
    pub cells: Arc<dyn Polyhedra>,
    pub points: Arc<Vec<DVec3>>,
    /// The points in the first frame with these cells.
    pub reference: Arc<Vec<DVec3>>,
    /// Worst first.
    pub inverted: Vec<u32>,
    /// The worst inverted cell, or else the one with the largest aspect.
    pub worst: u32,
}
