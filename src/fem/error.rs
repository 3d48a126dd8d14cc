//! Why a step has no solution.

use super::coefficients::BadValue;
use crate::linear::Singular;

#[derive(Debug, thiserror::Error)]
pub enum SolveError {
    #[error(transparent)]
    BadValue(#[from] BadValue),
    #[error(
        "this steady problem has no unique solution: with only flux conditions and no reaction, any constant can be added to u. Give a value on some part of the boundary of each piece of the domain"
    )]
    Unanchored,
    #[error("its matrix is singular")]
    Singular,
}

impl From<Singular> for SolveError {
    fn from(_: Singular) -> Self {
        Self::Singular
    }
}
