//! From the element matrices of a θ-step to its solution.

pub mod assembly;
pub mod cache;
pub mod chop;
mod equations;
mod newton;
mod solenoidal;
pub mod theta_step;
mod uniqueness;
