//! The terms of the balance of ∫mu.

pub mod mass;
pub mod terms;
