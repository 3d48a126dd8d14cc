//! The mesh debugger: it reads other solvers' meshes, judges their cells and untangles them.
//!
//! A file becomes a `Dataset`, then cells with a `Verdict`, then a `Snapshot`. Nothing here knows
//! of equations, cases or the solver.

pub mod cells;
pub mod formats;
pub mod series;
pub mod solids;
mod untangle;
