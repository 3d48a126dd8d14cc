//! Quadrature, for the source and for error norms.

pub mod moments;
pub mod norms;
pub mod quadrature;
pub mod source;
