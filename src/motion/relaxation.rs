//! How far one step of the mesh equation goes.

use super::settings::Formulation;

#[derive(Clone, Copy)]
pub struct Relaxation {
    /// γ/Δt, which slows the long waves of the motion.
    pub lag: f64,
    /// The share of the step that is taken, which slows the short ones too.
    pub reach: f64,
}

impl Relaxation {
    pub fn full(lag: f64) -> Self {
        Self { lag, reach: 1.0 }
    }

    /// Left alone, the shortest waves answer at once, so the mesh jitters with every wiggle of the
    /// metric and interpolation smears each time. The ξ form gives them a share of γ to answer in.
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

    /// In a steady problem the mesh and a sharp layer can chase each other for ever. So each round
    /// goes only part of the way, and less and less, until they come to rest.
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
