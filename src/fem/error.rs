//! Why a step has no solution.

use super::data::coefficients::BadValue;
use crate::linear::Unsolved;

#[derive(Debug, thiserror::Error)]
pub enum SolveError {
    #[error(transparent)]
    BadValue(#[from] BadValue),
    #[error(
        "this steady problem has no unique solution: with only flux conditions and no reaction, any constant can be added to u. Give a value on some part of the boundary of each piece of the domain"
    )]
    Unanchored,
    #[error(
        "this steady problem has no unique solution: the walls fix all that crosses them and nothing reacts, so nothing fixes the amount inside. Give a value or a flux on some part of the boundary, or solve it in time"
    )]
    Sealed,
    #[error("its nonlinear equations have no solution that could be found")]
    Unconverged,
    #[error("its matrix is singular")]
    Singular,
    #[error("there is not enough memory to factorise the matrix; use fewer triangles")]
    OutOfMemory,
}

impl From<Unsolved> for SolveError {
    fn from(unsolved: Unsolved) -> Self {
        match unsolved {
            Unsolved::Singular => Self::Singular,
            Unsolved::OutOfMemory => Self::OutOfMemory,
        }
    }
}
