//! The formats that the program reads and writes.

pub mod case;
mod disk;
pub mod gmsh;
pub mod recording;
pub mod series;
pub mod study;
pub mod text;
mod vtk;
