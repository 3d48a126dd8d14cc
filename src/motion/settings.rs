//! The choices within the mesh equation.

use crate::choice::choices;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct MoverSettings {
    /// α, the weight of shape against size in the mesh's energy.
    pub alpha: f64,
    /// The exponent in the mesh's energy.
    pub p: f64,
    pub formulation: Formulation,
    /// Forward Euler steps of the mesh in one Δt.
    pub substeps: usize,
    /// Whether a move that would invert a triangle is shortened.
    pub guard: bool,
}

choices! {
    /// The unknowns and the integrator of the mesh equation.
    Formulation {
        Xi = "xi", "Move the reference coordinates ξ by one linearly implicit step, then map back. Fast and robust.";
        X = "x", "Move the vertices themselves with a stiff implicit integrator, as in the paper.";
        XExplicit = "x-explicit", "Move the vertices themselves by forward Euler. Too large a step overshoots and tangles the mesh.";
    }
}
