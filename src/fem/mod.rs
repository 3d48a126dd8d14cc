//! P1 finite elements with SUPG, for m uₜ − ε∇·(D∇u) + b·∇u + cu = f.

mod assembly;
mod balance;
mod boundary;
mod coefficients;
mod density;
pub mod dmp;
mod element;
mod error;
mod kept_forms;
mod kernel;
mod ledger;
mod limiter;
mod moments;
mod newton;
mod norms;
mod pushes;
mod quadrature;
mod quiet;
mod repair;
mod samples;
mod scheme;
mod settings;
mod source;
mod step;
mod stepper;
mod tail;
mod tangent;
mod tau;
mod terms;
#[cfg(test)]
mod tests;
mod uniqueness;
mod unstable;
mod wall;
mod weak_form;

pub use balance::slope;
pub use boundary::Conditions;
pub use coefficients::{
    BadValue, Blend, Coefficients, Dependence, Form, Physics, PinnedSource, Prescribed, Slopes,
    Term, require_finite,
};
pub use density::{density_moments, weighed};
pub use error::SolveError;
pub use ledger::Ledger;
pub use moments::Integrand;
pub use norms::{Errors, ExactSolution, Precision, errors};
pub use scheme::{Forcing, Scheme};
pub use settings::{
    ElementSize, Integrator, Limiter, SchemeSettings, SourceQuadrature, Stabilization, Tau,
};
pub use source::thorough_moments;
pub use step::{MeshMotion, Step};
pub use stepper::{Start, Stepper};
pub use tail::{Earlier, bound_tail};
pub use unstable::UnstableState;
