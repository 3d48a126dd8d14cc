//! The choices within the scheme.

use crate::choice::choices;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SchemeSettings {
    pub integrator: Integrator,
    pub stabilization: Stabilization,
    pub element_size: ElementSize,
    pub tau: Tau,
    /// A factor on τ.
    pub tau_scale: f64,
    /// The length of an ordinary step, however this one was cut. It sets the width of a shock.
    pub usual_step: f64,
    /// The largest τ.
    pub tau_limit: f64,
    /// Whether the operator holds τε ∇φᵢ·K∇φⱼ.
    pub k_term: bool,
    pub limiter: Limiter,
    pub source_quadrature: SourceQuadrature,
    /// Whether a step is held to the balance of ∫u, which takes a boundary that keeps its place.
    pub conserves: bool,
    /// Whether a step of the θ-scheme pays for an estimate of its error.
    pub estimates_error: bool,
}

/// What stands for uₜ.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Integrator {
    /// Nothing. The data are taken at t = 0.
    Steady,
    /// The θ-scheme, with this weight on the new time level.
    Theta(f64),
    /// Two implicit stages: second order, and L-stable.
    Sdirk,
}

impl Integrator {
    /// The share of a step at which it first assembles.
    pub fn first_stage(self) -> f64 {
        match self {
            Self::Steady => 1.0,
            Self::Theta(theta) => theta,
            Self::Sdirk => SDIRK_STAGE,
        }
    }
}

/// The share of the step at which the first stage of [`Integrator::Sdirk`] ends: 1 − 1/√2.
pub const SDIRK_STAGE: f64 = 1.0 - std::f64::consts::FRAC_1_SQRT_2;

choices! {
    /// The test functions.
    Stabilization {
        None = "none", "Galerkin: the test function is φ itself, so τ = 0.";
        Supg = "supg", "The test function is φ + τ b·∇φ, which leans upwind and damps wiggles along the flow.";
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
    /// What keeps the solution inside its bounds.
    Limiter {
        None = "none", "Take the step as it comes, undershoots included.";
        Fct = "fct", "Flux correction: take a diffusive step that keeps the bounds, then add as much of the accurate one as they allow.";
        Repair = "repair", "Take the accurate step, cut the extremes that the equation cannot have made, and give what is cut to the nearest vertices.";
    }
}

choices! {
    /// The rule that integrates the source.
    SourceQuadrature {
        ThreePoint = "three-point", "Three points in each triangle, as in the paper. They can miss a thin layer in f.";
        Adaptive = "adaptive", "Subdivide the triangles on which f is rough.";
        Thorough = "thorough", "As adaptive, and bound the formulas to find what is narrow or brief. Steps are cut where the data jump, and the initial value is projected.";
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
