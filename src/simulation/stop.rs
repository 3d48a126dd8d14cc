//! Why a run cannot take its next step.

use std::sync::Arc;

use super::frame::Frame;
use crate::algorithm::Failure;
use crate::problem::CaseError;

/// The last good frame stands.
#[derive(Clone, Debug, thiserror::Error)]
pub enum Stop {
    /// Holds the frame with the inverted triangles.
    #[error("{}", .0.tangle.as_ref().map_or(String::new(), ToString::to_string))]
    Tangled(Arc<Frame>),
    #[error("the solution diverged: a step has no solution, or none that is finite")]
    Diverged,
    #[error(transparent)]
    BadInput(#[from] CaseError),
}

impl Stop {
    /// Of a failure that leaves no frame to show.
    pub(super) fn of(failure: Failure) -> Self {
        match failure {
            Failure::BadInput(error) => error.into(),
            Failure::Unconverged | Failure::Tangled { .. } => Self::Diverged,
        }
    }
}
