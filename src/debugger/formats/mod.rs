//! The readers of mesh formats, which all yield a `Dataset`, and the writers.

pub mod content;
pub mod dataset;
pub mod disk;
pub mod error;
mod exodus;
mod freefem;
pub mod gmsh;
pub mod kind;
pub mod listing;
mod lists;
mod medit;
mod mfem;
pub mod number;
pub mod planar;
pub mod reader;
mod scanner;
mod su2;
pub mod text;
pub mod vtk;
mod xdmf;
