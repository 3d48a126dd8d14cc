//! Meshes of volumes: tetrahedra, pyramids, prisms, hexahedra and polyhedra, straight or curved.
//! This module says whether their cells are valid. It does not look for overlap.

mod basis;
mod cause;
mod faces;
mod forecast;
mod jacobian;
pub mod lattice;
mod list;
mod mesh;
mod polyhedron;
mod quality;
mod shape;
#[cfg(test)]
pub mod tests;
mod verdict;

pub use basis::ShapeFunctions;
pub use cause::Cause;
pub use list::Solids;
pub use mesh::SolidMesh;
pub use quality::{SolidQuality, Survey};
pub use shape::{MAX_SOLID_DEGREE, Mapped, Shape, Solid};
