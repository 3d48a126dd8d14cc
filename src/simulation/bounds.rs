//! The range that the true solution keeps, against which undershoot and overshoot are measured.

use crate::fem::{BadValue, Forcing, Step, Stepper};
use crate::mesh::Range;
use crate::problem::Equation;
use crate::sites::Degree;

/// What the data of a run have shown so far.
#[derive(Clone, Copy, Debug)]
pub struct Bounds {
    least: f64,
    greatest: f64,
    is_open_below: bool,
    is_open_above: bool,
    /// The range of u with what was added to it by hand.
    painted: [f64; 2],
}

impl Default for Bounds {
    fn default() -> Self {
        Self {
            least: f64::INFINITY,
            greatest: f64::NEG_INFINITY,
            is_open_below: false,
            is_open_above: false,
            painted: [f64::INFINITY, f64::NEG_INFINITY],
        }
    }
}

impl Bounds {
    pub fn include(&mut self, values: impl Iterator<Item = f64>) {
        for value in values {
            // Branches that are all but never taken, and so faster than `min` and `max`.
            if value < self.least {
                self.least = value;
            }
            if value > self.greatest {
                self.greatest = value;
            }
        }
    }

    /// As [`Bounds::include`], but it also widens bounds that the case states.
    pub fn widen(&mut self, values: impl Iterator<Item = f64>) {
        self.painted = values.fold(self.painted, |[least, greatest], value| {
            [least.min(value), greatest.max(value)]
        });
        self.include(self.painted.into_iter());
    }

    /// Takes in the data of the `step` that has just given its solution.
    pub fn note_step(&mut self, stepper: &Stepper, step: &Step) -> Result<(), BadValue> {
        self.include(
            stepper
                .scheme
                .conditions
                .held()
                .map(|vertex| step.solution[vertex]),
        );
        if step.coefficients.physics().keeps_constants() {
            self.open(stepper.scheme.forcing(step)?);
        } else if self.least <= self.greatest && !(self.is_open_below && self.is_open_above) {
            let before = Range {
                low: self.least,
                high: self.greatest,
            };
            let reach = stepper.reach(step, before)?;
            self.include(
                [reach.low, reach.high]
                    .into_iter()
                    .filter(|end| end.is_finite()),
            );
            // Where a tangent says that a nonlinear push ends is only a guess.
            let is_guess = step.coefficients.physics().degree() == Degree::Nonlinear;
            let has_grown = reach != before;
            let again = if is_guess && has_grown {
                stepper.reach(
                    step,
                    Range {
                        low: self.least,
                        high: self.greatest,
                    },
                )?
            } else {
                reach
            };
            let slack = 1e-6 * (self.greatest - self.least);
            self.is_open_below |= again.low < self.least - slack;
            self.is_open_above |= again.high > self.greatest + slack;
        }
        Ok(())
    }

    /// Gives up the bound on each side toward which a source, a flux or a reaction pushes.
    fn open(&mut self, forcing: Forcing) {
        self.is_open_below |= forcing.down
            || (forcing.decay && self.least > 0.0)
            || (forcing.growth && self.least < 0.0);
        self.is_open_above |= forcing.up
            || (forcing.decay && self.greatest < 0.0)
            || (forcing.growth && self.greatest > 0.0);
    }

    /// The lower and the upper bound.
    pub fn resolve(self, equation: &Equation) -> [Option<f64>; 2] {
        let known = |bound: f64, is_open: bool| (bound.is_finite() && !is_open).then_some(bound);
        match equation.bounds {
            Some([lower, upper]) => [lower.min(self.painted[0]), upper.max(self.painted[1])]
                .map(|bound| known(bound, false)),
            None => [
                known(self.least, self.is_open_below),
                known(self.greatest, self.is_open_above),
            ],
        }
    }
}
