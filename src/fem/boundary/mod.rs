//! Boundary conditions.

pub mod conditions;
pub mod fluxes;
