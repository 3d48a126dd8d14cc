//! Why a run cannot take its next step.

use std::sync::Arc;

use super::frame::Frame;
use crate::fem::SolveError;
use crate::problem::{CaseError, Problem};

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
    pub(super) fn unsolved(problem: &Problem, error: SolveError) -> Self {
        let cause = match error {
            SolveError::BadValue(bad) => return problem.blame_value(bad).into(),
            SolveError::OutOfMemory => return problem.blame("domain", error.to_string()).into(),
            SolveError::Unconverged => return Self::Diverged,
            SolveError::Singular if !problem.settings.steady => return Self::Diverged,
            SolveError::Singular => format!(
                "this steady problem has no unique solution: {error}, as when ε = 0 and the flow stops or circles"
            ),
            SolveError::Unanchored | SolveError::Sealed => error.to_string(),
        };
        problem.blame("time.steady", cause).into()
    }
}
