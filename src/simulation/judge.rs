//! Judges a new frame: whether it is sound, how far it is past its bounds, and what it is evidence of.

use super::clock;
use super::concerns::Standing;
use super::frame::{Continuation, Frame};
use super::stop::Stop;
use crate::fem::Loads;
use crate::mesh::Range;
use crate::problem::Problem;
use crate::snapshot::Diagnostics;

/// Values this large are one step from overflow in every norm and picture.
const LARGEST_VALUE: f64 = 1e150;
/// The share of its range by which u may be past the true one without its data being blamed.
const OVERSHOOT_ALLOWED: f64 = 0.15;

impl Frame {
    /// Refuses values that have overflowed.
    pub(super) fn check(&self) -> Result<(), Stop> {
        let (problem, steady) = (&self.problem, self.problem.settings.steady);
        let Diagnostics {
            min, max, integral, ..
        } = self.diagnostics;
        if !(min > -LARGEST_VALUE && max < LARGEST_VALUE && integral.is_finite()) {
            let key = match (self.step, steady) {
                (0, true) => "time.steady",
                (0, false) => &problem.equation.initial.key,
                _ => return Err(Stop::Diverged),
            };
            let cause = format!("u is past the limit of ±{LARGEST_VALUE:e} at the start");
            return Err(problem.blame(key, cause).into());
        }
        Ok(())
    }

    /// Refuses data that make no sense at values that the true solution has too.
    pub(super) fn check_data(&self) -> Result<(), Stop> {
        let (problem, figures) = (&self.problem, &self.diagnostics);
        let is_solved = self.step > 0 || problem.settings.steady;
        let margin = if is_solved {
            OVERSHOOT_ALLOWED * (figures.max - figures.min)
        } else {
            0.0
        };
        let bound = |own: Option<f64>| own.filter(|_| is_solved).unwrap_or(f64::NAN);
        let trusted = Range {
            low: (figures.min + margin).max(bound(figures.lower)),
            high: (figures.max - margin).min(bound(figures.upper)),
        };
        let (topology, time) = (&self.topology, self.formula_time());
        Ok(problem.check_solution(topology, &self.vertices, &self.values, time, trusted)?)
    }

    /// Measures it against its bounds, and adds it to the figures and the evidence of the run.
    /// `loads` are of its last step, and `due` is the problem of the next if that is another.
    pub(super) fn record(
        &mut self,
        earlier: Option<&Frame>,
        loads: Option<&Loads>,
        due: Option<&Problem>,
    ) -> Result<(), Stop> {
        let (problem, snapshot) = (self.problem.clone(), self.snapshot.clone());
        let step = problem.step_to(&snapshot, earlier.map_or(0.0, |earlier| earlier.time));
        let bounds = &mut self.continuation.bounds;
        if let Some(exact) = &problem.equation.exact {
            let time = snapshot.formula_time();
            let values = problem.sample_all(&exact.value, &snapshot.vertices, time)?;
            bounds.include(Range::of(&values));
        } else if let Some(loads) = loads {
            (bounds.include_step(&step, loads)).map_err(|bad| problem.blame_value(bad))?;
        }
        let mut figures = (snapshot.diagnostics).within(bounds.resolve(problem.equation.bounds));
        if let Some(earlier) = earlier {
            let mut before = earlier.diagnostics;
            if problem.settings.steady {
                // Earlier rounds are thrown away.
                (before.worst_undershoot, before.worst_overshoot) = (0.0, 0.0);
            }
            figures = figures.following(&before, !self.held_back.is_empty(), self.edits.len());
        }
        self.continuation.is_last = is_last(&self.continuation, self.time, &problem, due);
        let standing = Standing {
            problem: &problem,
            state: &self.state(),
            step: self.step,
            time: self.time,
            range: self.continuation.control.range,
            excursions: [figures.undershoot, figures.overshoot],
            is_last: self.continuation.is_last,
        };
        let solved = loads.map(|loads| (&step, loads));
        self.continuation.evidence.note_frame(standing, solved);
        drop(snapshot);
        self.diagnostics = figures;
        Ok(())
    }
}

fn is_last(run: &Continuation, time: f64, problem: &Problem, due: Option<&Problem>) -> bool {
    let settings = &due.unwrap_or(problem).settings;
    if !settings.steady {
        return clock::has_ended(time, settings);
    }
    due.is_none()
        && !problem.has_due_changes(settings.end)
        && run.rounds.are_over(settings, run.clock.steps())
}
