//! The computed flow: potential flow, Darcy's law, and Stokes's and the Navier–Stokes equations.
//!
//! It has a mesh of its own, and the transport sees only a [`Flow`], which can be sampled.
//! `viscous.rs` and `porous.rs` have the weak forms.

mod anderson;
mod boundary;
mod element;
mod equations;
mod feedback;
mod field;
mod grading;
mod level;
mod mesh;
mod porous;
mod stability;
mod state;
mod steady;
mod system;
mod turns;
mod unknowns;
mod unsteady;
mod viscous;
mod walls;

pub use equations::{Condition, Equations, FlowError, Given, MAX_TRIANGLES, Model};
pub use field::{Flow, Solution};
pub use state::{FlowState, FlowWorkspace, Steadiness};
pub use steady::Carried;
pub use turns::Cancelled;
pub use unsteady::Pace;
pub use walls::Walls;
