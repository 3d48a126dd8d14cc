//! The readers of mesh formats, which all yield a `Dataset`, and the writers.

mod abaqus;
mod changes;
pub mod content;
mod coverage;
pub mod dataset;
pub mod disk;
pub mod error;
mod exodus;
mod export;
mod freefem;
pub mod gmsh;
pub mod kind;
mod layout;
pub mod listing;
mod lists;
mod medit;
mod mfem;
pub mod number;
pub mod planar;
pub mod reader;
mod scanner;
pub mod spatial;
mod su2;
pub mod text;
pub mod vtk;
pub mod write;
mod xdmf;
