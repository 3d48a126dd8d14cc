//! A mesh from arrays.

use std::sync::Arc;

use glam::DVec2;

use super::error::Error;
use crate::mesh::{self, Diagonal, Draft, Line, Locator, MeshError, Topology};

/// Triangles and the positions of their vertices. It never changes, and is cheap to clone.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Mesh {
    pub(super) topology: Arc<Topology>,
    pub(super) vertices: Arc<Vec<DVec2>>,
}

impl Mesh {
    /// Keeps the numbering, and turns each triangle counter-clockwise. Every vertex must be used.
    pub fn new(vertices: &[[f64; 2]], triangles: &[[u32; 3]]) -> Result<Self, Error> {
        let mut is_used = vec![false; vertices.len()];
        for (index, triangle) in triangles.iter().enumerate() {
            for &vertex in triangle {
                *is_used.get_mut(vertex as usize).ok_or_else(|| {
                    let count = vertices.len();
                    Error::BadInput(format!(
                        "triangle {index} names vertex {vertex}, but there are {count} vertices"
                    ))
                })? = true;
            }
        }
        if let Some(vertex) = is_used.iter().position(|&is_used| !is_used) {
            return Err(Error::BadInput(format!(
                "vertex {vertex} is in no triangle"
            )));
        }
        let draft = Draft {
            vertices: vertices.iter().copied().map(DVec2::from).collect(),
            triangles: triangles.to_vec(),
            ..Draft::default()
        };
        Self::undeformed(draft.build_in_order())
    }

    /// Two triangles to a cell. The sides are the parts `left`, `right`, `bottom` and `top`.
    pub fn rectangle(x: [f64; 2], y: [f64; 2], cells: [usize; 2]) -> Result<Self, Error> {
        Self::undeformed(mesh::rectangle(x, y, cells, Diagonal::Up, &[]))
    }

    /// The same mesh as the undeformed one, with its boundary named anew: each edge is in the part
    /// that `part_at` its midpoint gives, if any. A vertex between two parts never moves.
    pub fn with_parts<'a>(
        &self,
        part_at: impl Fn([f64; 2]) -> Option<&'a str>,
    ) -> Result<Self, Error> {
        let mut draft = Draft {
            vertices: self.vertices.to_vec(),
            triangles: self.topology.triangles.clone(),
            ..Draft::default()
        };
        for edge in &self.topology.boundary {
            let [a, b] = edge.vertices.map(|vertex| self.vertices[vertex as usize]);
            let part = part_at(a.midpoint(b).into()).map(|name| draft.part(name));
            draft.lines.push(Line {
                vertices: edge.vertices,
                curve: 0,
                part,
            });
        }
        Self::undeformed(draft.build_in_order())
    }

    fn undeformed(built: Result<Topology, MeshError>) -> Result<Self, Error> {
        let topology = built.map_err(|error| Error::BadInput(error.to_string()))?;
        Ok(Self {
            vertices: Arc::new(topology.reference.clone()),
            topology: Arc::new(topology),
        })
    }

    /// The position of each vertex.
    pub fn vertices(&self) -> impl ExactSizeIterator<Item = [f64; 2]> {
        self.vertices.iter().map(|vertex| vertex.to_array())
    }

    /// The vertices of each triangle, counter-clockwise.
    pub fn triangles(&self) -> &[[u32; 3]] {
        &self.topology.triangles
    }

    /// The piecewise linear function with `values` at the vertices, at each of the `points`. A
    /// point outside the mesh gets the value at the nearest one inside.
    pub fn interpolate(
        &self,
        values: &[f64],
        points: impl IntoIterator<Item = [f64; 2]>,
    ) -> Result<Vec<f64>, Error> {
        self.check_values(values)?;
        let locator = Locator::new(&self.topology, &self.vertices);
        let value = |point: [f64; 2]| {
            let place = locator.nearest(&self.topology, &self.vertices, point.into());
            place.interpolate(&self.topology, values)
        };
        Ok(points.into_iter().map(value).collect())
    }

    pub(super) fn check_values(&self, values: &[f64]) -> Result<(), Error> {
        let (given, wanted) = (values.len(), self.vertices.len());
        if given != wanted {
            return Err(Error::BadInput(format!(
                "{given} values are given for {wanted} vertices"
            )));
        }
        match values.iter().position(|value| !value.is_finite()) {
            Some(vertex) => Err(Error::BadInput(format!(
                "the value at vertex {vertex} is not finite"
            ))),
            None => Ok(()),
        }
    }

    pub(super) fn check_topology(&self, topology: &Arc<Topology>) -> Result<(), Error> {
        if Arc::ptr_eq(&self.topology, topology) {
            return Ok(());
        }
        Err(Error::BadInput(
            "the mesh is neither the one given to `new` nor moved from it".to_owned(),
        ))
    }
}
