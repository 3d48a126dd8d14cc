//! P1 finite elements with SUPG and the θ-scheme, for u_t − ε∇·(D∇u) + b·∇u + cu = f.

mod assembly;
mod boundary;
pub mod dmp;
mod element;
mod limiter;
mod norms;
mod quadrature;
mod scheme;
mod source;
mod step;
mod tau;
#[cfg(test)]
mod tests;

pub use norms::{Errors, Precision, errors};
pub use scheme::{Drive, Failure, Scheme};
pub use step::Step;
pub use tau::Stabilizer;
