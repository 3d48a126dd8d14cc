//! The formats that the program reads and writes.

pub mod case;
mod disk;
pub mod gmsh;
pub mod text;
mod vtk;
