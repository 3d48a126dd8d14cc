//! The range that the true solution keeps. All of it follows from the comparison principle, with
//! the [`SourceBounds`] of a step.

mod clip;
mod invariant;
mod kernel;
mod local;
mod sources;
mod tail;
mod unstable;

pub use clip::{Outlet, clamp, clip};
pub use invariant::InvariantRange;
pub use local::{JUMP, local, relaxed};
pub use sources::{Forcing, SourceBounds};
pub use tail::tail;
pub use unstable::UnstableState;

/// A feature under this share of the range of u is too faint for the mesh to see, and any smooth
/// function of u is linear over it.
pub const FAINT: f64 = 1e-3;
