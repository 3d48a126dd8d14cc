//! The library's one error.

use super::frame::Frame;
use crate::simulation::Stop;

/// Why input cannot be used, or a run cannot go on.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A fault in the input, with its file, line and key where they are known.
    #[error("{0}")]
    BadInput(String),
    /// A triangle inverted.
    #[error("the mesh tangled: {cause}")]
    #[non_exhaustive]
    Tangled {
        /// The tangled mesh, with the values of the step before.
        frame: Frame,
        /// The inverted triangles, worst first.
        triangles: Vec<u32>,
        /// One sentence on what happened.
        cause: String,
    },
    /// A step gave a value that is not finite.
    #[error("{}", Stop::Diverged)]
    Diverged,
}
