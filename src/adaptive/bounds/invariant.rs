//! The range that the true solution keeps, against which undershoot and overshoot are measured.

use super::sources::{Forcing, SourceBounds};
use crate::fem::{BadValue, Loads, Step};
use crate::mesh::Range;
use crate::points::Degree;

/// Of the range, for a bound that is found twice.
const BOUND_ROUND_OFF: f64 = 1e-6;

/// What the data of a run have shown so far.
#[derive(Clone, Copy, Debug, Default)]
pub struct InvariantRange {
    data: Range,
    /// Whether a source, a flux or a reaction has lifted the lower bound, and the upper.
    is_open: [bool; 2],
    /// The range of u with what was added to it by hand.
    painted: Range,
}

impl InvariantRange {
    pub fn include(&mut self, values: Range) {
        self.data = self.data.union(values);
    }

    /// As [`InvariantRange::include`], but it also widens bounds that the case states.
    pub fn include_paint(&mut self, values: Range) {
        self.painted = self.painted.union(values);
        self.include(values);
    }

    /// Takes in the data of a `step`, which has the solution at its end.
    pub fn include_step(&mut self, step: &Step, loads: &Loads) -> Result<(), BadValue> {
        self.include(loads.conditions.range(step.solution));
        if self.is_open == [true; 2] {
            return Ok(());
        }
        let mut forcing = Forcing::default();
        forcing.include(step, loads);
        let (sources, physics) = (
            SourceBounds::new(step, loads, &forcing)?,
            step.coefficients.physics(),
        );
        let Range { low, high } = self.data;
        let opens = if physics.keeps_constants() {
            // The classical maximum principle, which asks only for the signs of the data.
            let rates = sources.rates();
            let fluxes = forcing.fluxes(None).map(|flux| flux.at_zero);
            let (f, c) = (fluxes.fold(rates.source, Range::including), rates.reaction);
            [
                f.low < 0.0 || (c.high > 0.0 && low > 0.0) || (c.low < 0.0 && low < 0.0),
                f.high > 0.0 || (c.high > 0.0 && high < 0.0) || (c.low < 0.0 && high > 0.0),
            ]
        } else if low <= high {
            let (before, for_ever) = (self.data, |range| {
                sources.reach(range, Range::ALL, f64::INFINITY)
            });
            let mut reach = for_ever(before);
            let ends = [reach.low, reach.high].into_iter();
            self.data = ends
                .filter(|end| end.is_finite())
                .fold(before, Range::including);
            // The zero of the linearised source only approximates that of the nonlinear one.
            if physics.degree() == Degree::Nonlinear && reach != before {
                reach = for_ever(self.data);
            }
            let slack = BOUND_ROUND_OFF * self.data.width();
            [
                reach.low < self.data.low - slack,
                reach.high > self.data.high + slack,
            ]
        } else {
            [false; 2]
        };
        self.is_open = [0, 1].map(|end| self.is_open[end] || opens[end]);
        Ok(())
    }

    /// The lower and the upper bound, given those that the case `states`.
    pub fn resolve(self, states: Option<[f64; 2]>) -> [Option<f64>; 2] {
        let (Range { low, high }, is_open) = match states {
            Some([low, high]) => (Range { low, high }.union(self.painted), [false; 2]),
            None => (self.data, self.is_open),
        };
        [0, 1].map(|end| Some([low, high][end]).filter(|own| own.is_finite() && !is_open[end]))
    }
}
