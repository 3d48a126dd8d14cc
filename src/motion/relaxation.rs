//! How far one step of the mesh equation goes.

use super::settings::Formulation;

#[derive(Clone, Copy)]
pub struct Relaxation {
    /// γ/Δt, which slows the long wavelengths of the mesh's motion.
    pub lag: f64,
    /// The under-relaxation factor: the fraction of the step that is taken. It slows all wavelengths.
    pub reach: f64,
}

impl Relaxation {
    pub fn full(lag: f64) -> Self {
        Self { lag, reach: 1.0 }
    }

    /// Without under-relaxation the shortest wavelengths respond at once, so the mesh jitters with the
    /// metric's noise and interpolation smears each time. The ξ form gives them a response time of γ/100.
    pub fn transient(lag: f64, formulation: Formulation) -> Self {
        const SHORTEST_RESPONSE: f64 = 0.01;
        if formulation != Formulation::Xi {
            return Self::full(lag);
        }
        let reach = 1.0 / (1.0 + SHORTEST_RESPONSE * lag);
        Self {
            lag: lag * reach,
            reach,
        }
    }

    /// In a steady problem, moving and solving in turn need not converge at a sharp layer. So each
    /// round is under-relaxed, and later rounds more and more, until the mesh comes to rest.
    pub fn steady(lag: f64, round: usize) -> Self {
        const FIRST_REACH: f64 = 0.35;
        const ROUNDS_AT_FIRST_REACH: usize = 30;
        const COOLING: f64 = 0.85;
        Self {
            lag,
            reach: FIRST_REACH * COOLING.powi(round.saturating_sub(ROUNDS_AT_FIRST_REACH) as i32),
        }
    }
}
