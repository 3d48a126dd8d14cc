//! The choices within the scheme.

use super::data::coefficients::{Coefficients, Term};
use crate::choice::choices;
use crate::points::Degree;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SchemeSettings {
    pub integrator: Integrator,
    pub stabilization: Stabilization,
    pub element_size: ElementSize,
    pub tau: Tau,
    /// A factor on τ.
    pub tau_scale: f64,
    /// Codina's C.
    pub crosswind: f64,
    /// Δt before any shortening. It sets the width of a shock.
    pub usual_step: f64,
    /// The largest τ.
    pub tau_limit: f64,
    /// Whether the operator holds τε ∇φᵢ·K∇φⱼ.
    pub k_term: bool,
    pub source_quadrature: SourceQuadrature,
    /// Whether the caller corrects ∫mu after the step. The linear solve then stops sooner, and the
    /// mass balance measures the error in the quadrature of b·∇u.
    pub is_corrected: bool,
    /// A stage of SDIRK starts from the old solution plus this many times the last stage's change.
    /// Otherwise 1.
    pub extrapolation: f64,
    /// A solution that has faded below this is solved no more precisely than one of this size.
    pub least_size: f64,
}

impl SchemeSettings {
    /// With τ limited to `dt` where that is needed, unless it has a limit already. Under SDIRK a mesh
    /// may ride with the flow, and b − w is then only noise. If b uses u, the test function would
    /// otherwise stay nonlinear however short the step.
    pub fn for_step(self, coefficients: &dyn Coefficients, dt: f64) -> Self {
        let is_limited = match self.integrator {
            _ if self.tau_limit.is_finite() => false,
            Integrator::Steady => false,
            Integrator::Sdirk => true,
            Integrator::Theta(_) => {
                coefficients.dependence(Term::Velocity).solution != Degree::Independent
            }
        };
        let tau_limit = if is_limited { dt } else { self.tau_limit };
        Self { tau_limit, ..self }
    }
}

/// The discretisation of uₜ.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Integrator {
    /// uₜ = 0. The data are taken at t = 0.
    Steady,
    /// The θ-scheme, with this weight on the new time level.
    Theta(f64),
    /// Two implicit stages: second order, and L-stable.
    Sdirk,
}

choices! {
    /// What is added to Galerkin's method.
    Stabilization {
        None = "none", "Galerkin: the test function is φ itself, so τ = 0.";
        Upwind = "upwind", "The diffusion ‖b‖h/2 is added in all directions. It is of first order, and smears across the flow too.";
        Su = "su", "Streamline upwinding: only τ(b·∇u, b·∇φ) is added. The exact solution does not satisfy that, so it is of first order.";
        Supg = "supg", "The test function is φ + τ b·∇φ, which leans upwind and damps wiggles along the flow.";
        Gls = "gls", "Galerkin least squares: the test function is φ + τ(b·∇φ + cφ).";
        Sgs = "sgs", "Subgrid scales: the test function is φ + τ(b·∇φ − cφ), with the adjoint operator.";
    }
}

impl Stabilization {
    /// Whether what is added vanishes for the exact solution, and is not 0.
    #[inline]
    pub fn tests_residual(self) -> bool {
        matches!(self, Self::Supg | Self::Gls | Self::Sgs)
    }
}

choices! {
    /// The length h in τ and in the element Péclet number.
    ElementSize {
        Diameter = "diameter", "The longest edge, as in the paper. It makes τ far too large on a thin triangle that lies across the flow.";
        Streamline = "streamline", "The triangle's length along the flow, h = 2‖b‖ / Σ|b·∇φᵢ|.";
    }
}

choices! {
    /// The rule that integrates the source.
    SourceQuadrature {
        ThreePoint = "three-point", "Three points in each triangle, as in the paper. They can miss a thin layer in f.";
        Adaptive = "adaptive", "Subdivide the triangles on which f is rough.";
        Thorough = "thorough", "As adaptive, but interval arithmetic also finds narrow peaks and short pulses. Steps end where the data jump, and the initial value is L²-projected.";
    }
}

choices! {
    /// The factor ξ(Pe) in τ = h/(2‖b‖)·ξ(Pe).
    Tau {
        Linear = "linear", "ξ = min(1, Pe/3), as in the paper.";
        Coth = "coth", "ξ = coth Pe − 1/Pe, which is exact at the vertices for steady flow in one dimension.";
        Critical = "critical", "ξ = max(0, 1 − 1/Pe), the least that stops wiggles in one dimension. A resolved layer gets none. Its Pe counts D along the flow too.";
    }
}
