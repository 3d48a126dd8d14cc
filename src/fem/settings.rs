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
    /// Whether the operator holds τε ∇φᵢ·K∇φⱼ.
    pub k_term: bool,
    pub limiter: Limiter,
    pub source_quadrature: SourceQuadrature,
}

/// What stands for uₜ.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Integrator {
    /// Nothing. The data are taken at t = 0.
    Steady,
    /// The θ-scheme, with this weight on the new time level.
    Theta(f64),
}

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
    }
}

choices! {
    /// The rule that integrates the source.
    SourceQuadrature {
        ThreePoint = "three-point", "Three points in each triangle, as in the paper. They can miss a thin layer in f.";
        Adaptive = "adaptive", "Subdivide the triangles on which f is rough.";
    }
}

choices! {
    /// The factor ξ(Pe) in τ = h/(2‖b‖)·ξ(Pe).
    Tau {
        Linear = "linear", "ξ = min(1, Pe/3), as in the paper.";
        Coth = "coth", "ξ = coth Pe − 1/Pe, which is exact at the vertices for steady flow in one dimension.";
    }
}
