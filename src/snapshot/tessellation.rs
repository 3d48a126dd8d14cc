//! Cells of any shape as straight triangles that know which of their edges to draw.

use std::ops::{Add, Mul};
use std::sync::Arc;

/// Its points are the mesh's own, and then those within each curved cell.
#[derive(Debug, Default)]
pub struct Tessellation {
    pub facets: Vec<Facet>,
    /// The nodes of each curved cell in turn.
    pub nodes: Vec<u32>,
    /// For each curved cell, and each point within it, the weight of each of its nodes.
    pub weights: Vec<Arc<[Vec<f64>]>>,
}

#[derive(Clone, Copy, Debug)]
pub struct Facet {
    pub points: [u32; 3],
    /// One of the triangles between its cell's corners.
    pub parent: u32,
    /// For the edge opposite each point, whether it is within the cell.
    pub is_inner: [bool; 3],
}

impl Tessellation {
    /// Positions or values at all its points, from those at the mesh's own.
    pub fn refine<T>(&self, own: &[T]) -> Vec<T>
    where
        T: Copy + Default + Add<Output = T> + Mul<f64, Output = T>,
    {
        let (mut all, mut nodes) = (own.to_vec(), &self.nodes[..]);
        let add = |sum, (&node, &weight): (&u32, &f64)| sum + own[node as usize] * weight;
        for points in &self.weights {
            let interpolate = |weights| nodes.iter().zip(weights).fold(T::default(), add);
            all.extend(points.iter().map(interpolate));
            nodes = &nodes[points[0].len()..];
        }
        all
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.facets[..])
            + size_of_val(&self.nodes[..])
            + size_of_val(&self.weights[..])
    }

    pub fn added_points(&self) -> usize {
        self.weights.iter().map(|points| points.len()).sum()
    }
}
