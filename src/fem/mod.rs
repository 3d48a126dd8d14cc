//! P1 finite elements with SUPG, for m uₜ − ε∇·(D∇u) + b·∇u + cu = f.
//!
//! [`Solver::solve`] takes one θ-step, and `form/weak_form.rs` has the equation that it solves.

mod balance;
mod boundary;
mod data;
pub mod dmp;
mod error;
mod form;
mod integration;
mod settings;
mod solve;
mod step;
#[cfg(test)]
mod tests;

pub use balance::mass::MassBalance;
pub use boundary::conditions::Conditions;
pub use boundary::fluxes::{Affine, BoundaryPoint};
pub use data::capacity::{densities, density_moments, lumped_masses};
pub use data::coefficients::{
    BadValue, Blend, Coefficients, Dependence, Form, Jacobians, Physics, PinnedSource, Prescribed,
    Term, require_finite,
};
pub use data::element::Element;
pub use data::enthalpy::{Enthalpy, panels_on};
pub use data::panels::Panels;
pub use error::SolveError;
pub use form::weak_form::{Forms, flux_matrix};
pub use integration::moments::Integrand;
pub use integration::norms::{Errors, ExactSolution, Precision, errors};
pub use integration::quadrature::THREE_POINTS;
pub use integration::source::thorough_moments;
pub use settings::{ElementSize, Integrator, SchemeSettings, SourceQuadrature, Stabilization, Tau};
pub use solve::assembly::{Assembly, at_corners};
pub use solve::cache::KeptForms;
pub use solve::theta_step::{Loads, Solved, Solver};
pub use step::{MeshMotion, Step};
