//! Solves a step whose data use u: by Newton's method, then by Picard's, and a steady problem at
//! last by marching in a false time.

use super::chop::chop;
use super::equations::{Equations, Iterate, Linearisation};
use crate::fem::boundary::fluxes::boundary_points;
use crate::fem::data::coefficients::{BadValue, Term};
use crate::fem::data::enthalpy::panels_on;
use crate::fem::error::SolveError;
use crate::fem::form::jacobian::Frozen;
use crate::fem::form::nodal::Nodal;
use crate::fem::form::weak_form::Forms;
use crate::fem::settings::{Integrator, SchemeSettings};
use crate::fem::step::Step;
use crate::mesh::Range;
use crate::parallel;
use crate::points::Degree;

/// The error that an iteration may leave, over the range of u: this share of its first change, but
/// between these limits. A steady problem has the lower.
const REDUCTION: f64 = 1e-3;
const TOLERANCE: [f64; 2] = [1e-9, 1e-5];
/// A kink or a jump in u can make the iteration oscillate. An oscillation of the first share of the
/// range is accepted, which grows as (usual Δt/Δt)² up to the second.
const DITHER: [f64; 2] = [1e-4, 2e-2];
/// Every so many iterations, the stabilisation is frozen anew.
const FREEZE_EVERY: usize = 4;
const MOST_ITERATIONS: usize = 30;
/// An iteration is given up when so many in a row have not halved its change.
const MOST_STALLED: usize = 8;
/// A front in steep data passes one vertex in each iteration, which gets this many times as many.
const PATIENCE: usize = 3;
/// While the change does not shrink, less of it is taken, down to this share.
const LEAST_RELAXATION: f64 = 0.25;
const MOST_FALSE_STEPS: usize = 400;
/// A step in false time may change u by this share of its size.
const FALSE_CHANGE: f64 = 0.25;

/// The unit in which a change of these values is measured.
fn scale(values: &[f64]) -> f64 {
    let range = Range::of(values);
    range.width().max(1e-4 * range.size())
}

/// Infinite if either is not a number.
fn distance(a: &[f64], b: &[f64]) -> f64 {
    parallel::largest(a.len(), |k| {
        let gap = (a[k] - b[k]).abs();
        if gap.is_nan() { f64::INFINITY } else { gap }
    })
}

/// Whether the two changes between three iterates point nearly the same way.
fn creeps(first: &[f64], second: &[f64], third: &[f64]) -> bool {
    let sum = |of: fn(f64, f64) -> f64| {
        parallel::sum(first.len(), |k| {
            of(second[k] - first[k], third[k] - second[k])
        })
    };
    sum(|a, b| a * b) > 0.9 * (sum(|a, _| a * a) * sum(|_, b| b * b)).sqrt()
}

/// `guess` has the Dirichlet values.
pub fn solve(
    equations: &mut Equations,
    step: &Step,
    start: &[f64],
    guess: &[f64],
) -> Result<Iterate, SolveError> {
    // A steady problem has no old solution but its guess.
    let solution = if step.is_steady() {
        guess
    } else {
        step.solution
    };
    let step = &Step { solution, ..*step };
    for has_jacobian in [true, false] {
        if let Some(values) = iterate(equations, step, start, guess, has_jacobian)? {
            return Ok(values);
        }
    }
    if step.is_steady() {
        return march(equations, step, guess);
    }
    // A fault of the data at values that are known to be right is the user's to mend.
    let known = Step {
        solution: start,
        ..*step
    };
    known.map_elements(|_| ())?;
    boundary_points(&known, equations.conditions)?;
    Err(SolveError::Unconverged)
}

/// `None` for a failure that another iterate may not have.
fn attempt(solved: Result<Iterate, SolveError>) -> Result<Option<Iterate>, SolveError> {
    match solved {
        Ok(values) => Ok(Some(values)),
        Err(SolveError::BadValue(_) | SolveError::Singular) => Ok(None),
        Err(error) => Err(error),
    }
}

/// The nodal form of the `step`, if the data need it for values in a `range`.
fn nodal_form(step: &Step, start: &[f64], range: Range) -> Result<Option<Nodal>, BadValue> {
    let coefficients = step.coefficients;
    let panels = panels_on(
        coefficients,
        step.topology,
        step.to,
        range.including(range.low + step.settings.least_size),
        step.theta_time(),
    );
    let is_needed =
        coefficients.has_enthalpy() || !panels.fronts.is_empty() || panels.has_steep_source;
    is_needed
        .then(|| Nodal::new(step, panels, start))
        .transpose()
}

/// What is to become of an iteration.
enum Verdict {
    Converged,
    Failed,
    /// Take this share of the change.
    GoOn(f64),
}

/// How an iteration has gone so far. Changes are in the maximum norm.
struct Progress {
    count: usize,
    /// Over the range of u.
    tolerance: f64,
    dither: f64,
    last_change: f64,
    least_change: f64,
    /// How many in a row have not halved the least change.
    stalled: usize,
    relaxation: f64,
    was_small: bool,
}

impl Progress {
    fn new(step: &Step) -> Self {
        let cut = if step.is_steady() {
            1.0
        } else {
            step.settings.usual_step / step.dt
        };
        Self {
            count: 0,
            tolerance: TOLERANCE[0],
            dither: (DITHER[0] * cut * cut).clamp(DITHER[0], DITHER[1]),
            last_change: f64::NAN,
            least_change: f64::INFINITY,
            stalled: 0,
            relaxation: 1.0,
            was_small: false,
        }
    }

    /// Takes in a `change` of values that vary on a `scale`. `creeps` says whether it goes the way of the
    /// one before.
    fn judge(
        &mut self,
        step: &Step,
        [change, scale]: [f64; 2],
        is_nodal: bool,
        creeps: impl FnOnce() -> bool,
    ) -> Verdict {
        self.count += 1;
        if self.count == 1 && !step.is_steady() && scale > 0.0 {
            self.tolerance = (REDUCTION * change / scale).clamp(TOLERANCE[0], TOLERANCE[1]);
        }
        // What a contraction at this rate has yet to do.
        let rate = change / std::mem::replace(&mut self.last_change, change);
        let left = if rate < 0.5 && self.relaxation == 1.0 && change < scale {
            change * rate / (1.0 - rate)
        } else {
            change
        };
        if change < 0.5 * self.least_change {
            (self.stalled, self.least_change) = (0, change);
        } else {
            self.stalled += 1;
        }
        let patience = if is_nodal { PATIENCE } else { 1 };
        let is_last =
            self.count >= patience * MOST_ITERATIONS || self.stalled >= patience * MOST_STALLED;
        // An iteration that keeps going one way is no oscillation.
        let may_dither = (is_last || self.stalled >= FREEZE_EVERY) && !(is_nodal && creeps());
        let is_small = left
            <= scale
                * if may_dither {
                    self.dither
                } else {
                    self.tolerance
                };
        // A tiny change may take a value off a steep ramp, and only the next one shows what follows.
        let is_sure = !is_nodal || std::mem::replace(&mut self.was_small, is_small);
        if change.is_finite() && is_small && is_sure {
            return Verdict::Converged;
        } else if !change.is_finite() || is_last {
            return Verdict::Failed;
        }
        self.relaxation = if rate > 0.9 && (!is_nodal || self.stalled > MOST_STALLED) {
            (0.5 * self.relaxation).max(LEAST_RELAXATION)
        } else {
            (2.0 * self.relaxation).min(1.0)
        };
        Verdict::GoOn(self.relaxation)
    }
}

fn iterate(
    equations: &mut Equations,
    step: &Step,
    start: &[f64],
    guess: &[f64],
    has_jacobian: bool,
) -> Result<Option<Iterate>, SolveError> {
    let conditions = equations.conditions;
    let known = Range::of(step.solution).union(conditions.range(guess));
    let Ok(mut nodal) = nodal_form(step, start, known) else {
        return Ok(None);
    };
    let (is_nodal, mut iterate) = (nodal.is_some(), guess.to_vec());
    let is_chopped = |nodal: &Option<Nodal>, from: &[f64], to: &mut [f64]| {
        (nodal.as_ref()).is_none_or(|own| chop(step, &own.panels, conditions, from, to).is_ok())
    };
    // With the nodal form, Picard's method would differ only in the flow's terms.
    let steepens = step.coefficients.dependence(Term::Velocity).solution != Degree::Independent;
    if (is_nodal && !has_jacobian && !steepens) || !is_chopped(&nodal, step.solution, &mut iterate)
    {
        return Ok(None);
    }
    // A solution that is 0 has no scale of its own. H and Φ have the round-off of their lower limit.
    let origin = nodal.as_ref().map_or(0.0, |own| own.panels.origin.abs());
    let least_scale = (TOLERANCE[0] * scale(guess))
        .max(step.settings.least_size)
        .max(4.0 * f64::EPSILON * origin / TOLERANCE[0]);
    let (mut progress, mut frozen, mut earlier) = (Progress::new(step), Vec::new(), Vec::new());
    loop {
        if progress.count.is_multiple_of(FREEZE_EVERY)
            && progress.last_change > DITHER[0] * scale(&iterate)
        {
            match freeze(equations, step, start, &iterate, &frozen, is_nodal) {
                Ok(now) => frozen = now,
                Err(_) => return Ok(None),
            }
        }
        let linearisation = Linearisation {
            has_jacobian,
            frozen: &frozen,
            nodal: nodal.as_ref(),
        };
        let Some(next) = attempt(equations.solve_about(step, start, &iterate, linearisation))?
        else {
            return Ok(None);
        };
        let sizes = [
            distance(&next.values, &iterate),
            scale(&next.values).max(least_scale),
        ];
        let share = match progress.judge(step, sizes, is_nodal, || {
            creeps(&earlier, &iterate, &next.values)
        }) {
            Verdict::Converged => return Ok(Some(next)),
            Verdict::Failed => return Ok(None),
            Verdict::GoOn(share) => share,
        };
        let towards = |k: usize| iterate[k] + share * (next.values[k] - iterate[k]);
        let mut moved = parallel::collect(iterate.len(), towards);
        if !is_chopped(&nodal, &iterate, &mut moved) {
            return Ok(None);
        }
        // The values may have left the range that was searched for breaks.
        let range = known.union(Range::of(&moved));
        if nodal.as_ref().is_some_and(|own| !own.suits(range)) {
            nodal = nodal_form(step, start, range).ok().flatten().or(nodal);
            if !is_chopped(&nodal, &iterate, &mut moved) {
                return Ok(None);
            }
        }
        earlier = std::mem::replace(&mut iterate, moved);
    }
}

/// The test functions of the `earlier` call, or else of the `iterate`, and the greatest viscosity so far.
fn freeze(
    equations: &Equations,
    step: &Step,
    start: &[f64],
    iterate: &[f64],
    earlier: &[Frozen],
    is_nodal: bool,
) -> Result<Vec<Frozen>, BadValue> {
    let shocks = equations.shock_capturing(step, start, iterate);
    if shocks.is_none() && !is_nodal {
        return Ok(Vec::new());
    }
    let solution = &step.blend(start, iterate);
    let mut frozen = Step { solution, ..*step }.map_elements(|element| Frozen {
        test: Forms::of(element, step.settings).test,
        viscosity: element
            .extension
            .and_then(|more| shocks?.viscosity(element, more))
            .map_or(0.0, |[_, added]| added),
    })?;
    for (new, old) in frozen.iter_mut().zip(earlier) {
        *new = Frozen {
            viscosity: new.viscosity.max(old.viscosity),
            ..*old
        };
    }
    Ok(frozen)
}

/// One iteration of Newton's method for a `step` from its solution.
fn false_step(equations: &mut Equations, step: &Step) -> Result<Option<Vec<f64>>, SolveError> {
    let values = step.solution;
    let Ok(nodal) = nodal_form(step, values, Range::of(values)) else {
        return Ok(None);
    };
    let linearisation = Linearisation {
        nodal: nodal.as_ref(),
        ..Linearisation::NEWTON
    };
    let next = attempt(equations.solve_about(step, values, values, linearisation))?;
    Ok(next.map(|next| next.values).and_then(|mut next| {
        let chopped =
            nodal.map(|own| chop(step, &own.panels, equations.conditions, values, &mut next));
        chopped.transpose().ok().map(|_| next)
    }))
}

/// Pseudo-transient continuation: linearly implicit steps that grow for as long as u changes gently (Kelley and Keyes, 1998).
fn march(equations: &mut Equations, steady: &Step, guess: &[f64]) -> Result<Iterate, SolveError> {
    let settings = &SchemeSettings {
        integrator: Integrator::Theta(1.0),
        ..*steady.settings
    };
    let (mut values, area) = (guess.to_vec(), steady.topology.square_size());
    let first = Step {
        solution: guess,
        ..*steady
    };
    let rates = first.map_elements(|element| {
        (element.speed() / area.sqrt()
            + element.epsilon * element.diffusion.trace().max(1.0) / area)
            / element.capacity()
    })?;
    let mut dt = (1e-3 / rates.into_iter().fold(0.0, f64::max)).min(1e100);
    for count in 1..=MOST_FALSE_STEPS {
        // The data of a steady problem are those at t = 0.
        let step = Step {
            settings,
            time: -dt,
            dt,
            solution: &values,
            ..*steady
        };
        let next = false_step(equations, &step)?;
        let change = next.as_ref().map_or(f64::INFINITY, |next| {
            let size = Range::of(&values).size();
            if size > 0.0 {
                distance(next, &values) / size
            } else {
                FALSE_CHANGE
            }
        });
        let Some(next) = next.filter(|_| change <= 2.0 * FALSE_CHANGE) else {
            dt /= 4.0;
            continue;
        };
        values = next;
        dt = (dt * (FALSE_CHANGE / change).clamp(0.5, 3.0)).min(1e100);
        if change < 1e-2 * FALSE_CHANGE
            && count % 4 == 0
            && let Some(values) = iterate(
                equations,
                &Step {
                    solution: &values,
                    ..*steady
                },
                &values,
                &values,
                true,
            )?
        {
            return Ok(values);
        }
    }
    Err(SolveError::Unconverged)
}
