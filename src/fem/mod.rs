//! P1 finite elements with SUPG, for u_t − ε∇·(D∇u) + b·∇u + cu = f.

mod assembly;
mod balance;
mod boundary;
mod coefficients;
pub mod dmp;
mod element;
mod error;
mod limiter;
mod moments;
mod norms;
mod quadrature;
mod repair;
mod samples;
mod scheme;
mod settings;
mod source;
mod step;
mod stepper;
mod tau;
#[cfg(test)]
mod tests;
mod weak_form;

pub use boundary::Conditions;
pub use coefficients::{
    BadValue, Blend, Coefficients, Dependence, PinnedSource, Prescribed, Term, require_finite,
};
pub use error::SolveError;
pub use moments::Integrand;
pub use norms::{Errors, ExactSolution, Precision, errors};
pub use scheme::{Forcing, Scheme};
pub use settings::{
    ElementSize, Integrator, Limiter, SchemeSettings, SourceQuadrature, Stabilization, Tau,
};
pub use source::thorough_moments;
pub use step::{MeshMotion, Step};
pub use stepper::{Start, Stepper};
pub use tau::Stabilizer;
