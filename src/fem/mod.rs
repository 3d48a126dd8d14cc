//! P1 finite elements with SUPG and the θ-scheme, for u_t − ε∇·(D∇u) + b·∇u + cu = f.

mod assembly;
mod boundary;
mod coefficients;
pub mod dmp;
mod element;
mod error;
mod limiter;
mod norms;
mod quadrature;
mod samples;
mod scheme;
mod settings;
mod source;
mod step;
mod tau;
#[cfg(test)]
mod tests;
mod weak_form;

pub use coefficients::{
    BadValue, Blend, Coefficients, Dependence, PinnedSource, Prescribed, Term, require_finite,
};
pub use error::SolveError;
pub use norms::{Errors, ExactSolution, Precision, errors};
pub use scheme::{Forcing, Scheme};
pub use settings::{
    ElementSize, Integrator, Limiter, SchemeSettings, SourceQuadrature, Stabilization, Tau,
};
pub use step::{MeshMotion, Step};
pub use tau::Stabilizer;
