//! A whole step: its stages, the repair of its bounds, and the balance of ∫u.

use std::sync::Arc;

use glam::DVec2;

use super::balance;
use super::coefficients::{BadValue, Coefficients, Term};
use super::density::weighed;
use super::error::SolveError;
use super::ledger::Ledger;
use super::limiter::fit_for_correction;
use super::newton;
use super::pushes::Supplies;
use super::quiet::quiet_vertices;
use super::repair::Repair;
use super::scheme::{Linearisation, Scheme};
use super::settings::{Integrator, Limiter, SDIRK_STAGE, SchemeSettings};
use super::step::{MeshMotion, Step};
use crate::mesh::{Path, Range, Stencil, Topology};
use crate::parallel;
use crate::sites::Degree;
use crate::stopwatch::{Phase, Stopwatch};

/// A step that leaks this share of ∫u is tried again by backward Euler.
const GROSS_LEAK: f64 = 1e-8;

/// A solve that misses ∫mu by this share of what it moved is repeated from its result, twice at most.
const LOOSE: f64 = 1e-3;
const MOST_SOLVES: usize = 3;

/// What a step starts from.
#[derive(Clone, Copy)]
pub struct Start<'a> {
    pub values: &'a [f64],
    /// The range of all values so far.
    pub range: Range,
    /// An estimate of the error that is under this need not be sharp.
    pub negligible_error: f64,
    /// How the vertices go from one place to the other under ALE. Empty for straight lines.
    pub paths: &'a [Path],
}

/// What a step comes to.
pub struct Solved {
    pub values: Vec<f64>,
    /// The root mean square of the error that a first-order step would make, or
    /// 0 unless the settings ask for it.
    pub error: f64,
    /// What the step added to ∫u against the equation, and could not take back.
    pub leak: f64,
    pub ledger: Ledger,
}

/// What one solve comes to.
struct Stage {
    values: Vec<f64>,
    ledger: Ledger,
    /// What the values leave of the equations of the free and the quiet vertices, if the step is repaired.
    residual: f64,
}

/// What the stages of a step add up to.
#[derive(Default)]
struct Stages {
    error: f64,
    /// Δt∫uₜ by the equation, if the step is to be held to it.
    change: Option<f64>,
    supplies: Supplies,
    ledger: Ledger,
}

pub struct Stepper {
    pub scheme: Scheme,
}

impl Stepper {
    pub fn new(
        coefficients: &dyn Coefficients,
        topology: &Topology,
        stencil: Arc<Stencil>,
    ) -> Self {
        Self {
            scheme: Scheme::new(coefficients, topology, stencil),
        }
    }

    pub fn step(
        &mut self,
        step: &Step,
        start: Start,
        watch: &mut Stopwatch,
    ) -> Result<Solved, SolveError> {
        let mut settings = fit_for_correction(step)?;
        if step.coefficients.dependence(Term::Velocity).solution != Degree::Free
            && !step.is_steady()
        {
            // Otherwise the test function would stay nonlinear however short the step.
            settings.tau_limit = settings.tau_limit.min(step.dt);
        }
        let settings = &settings;
        let solved = self.take(&Step { settings, ..*step }, start, watch)?;
        let is_gross = || {
            let mean = root_mean_square(step, |k| solved.values[k] - start.range.low)
                .min(start.range.width());
            solved.leak.abs() > GROSS_LEAK * mean * step.topology.area
        };
        if settings.integrator != Integrator::Sdirk || solved.leak == 0.0 || !is_gross() {
            return Ok(solved);
        }
        // What decays far within a step overshoots in two stages, by more than a repair can place.
        let settings = &SchemeSettings {
            integrator: Integrator::Theta(1.0),
            estimates_error: false,
            ..*settings
        };
        let damped = self.take(&Step { settings, ..*step }, start, watch)?;
        Ok(match damped.leak.abs() < 0.1 * solved.leak.abs() {
            true => Solved {
                error: solved.error,
                ..damped
            },
            false => solved,
        })
    }

    fn take(
        &mut self,
        step: &Step,
        start: Start,
        watch: &mut Stopwatch,
    ) -> Result<Solved, SolveError> {
        let mut stages = Stages::default();
        let mut values = match step.settings.integrator {
            Integrator::Sdirk => self.two_stages(step, start, &mut stages, watch)?,
            Integrator::Steady | Integrator::Theta(_) => {
                self.one_stage(step, start.values, &mut stages, watch)?
            }
        };
        let leak = self.settle(step, start, &stages, &mut values)?;
        watch.lap(Phase::Limiter);
        Ok(Solved {
            values,
            error: stages.error,
            leak,
            ledger: stages.ledger,
        })
    }

    /// The range to which the data of the `step` just solved can drive values that are within `range`.
    pub fn reach(&self, step: &Step, range: Range) -> Result<Range, BadValue> {
        let mut supplies = Supplies::default();
        supplies.note(&self.scheme, step);
        let repair = Repair {
            step,
            dt: f64::INFINITY,
            conditions: &self.scheme.conditions,
            wall: self.scheme.wall(),
            supplies: &supplies,
        };
        Ok(repair.reach(&repair.pushes()?, range, Range::ALL, f64::INFINITY))
    }

    /// One θ-step from `start`.
    fn solve(
        &mut self,
        step: &Step,
        start: &[f64],
        guess: &[f64],
        watch: &mut Stopwatch,
    ) -> Result<Stage, SolveError> {
        let scheme = &mut self.scheme;
        let mut values = scheme.prepare(step, guess)?;
        watch.lap(Phase::Source);
        let repairs = step.settings.limiter == Limiter::Repair && !step.is_steady();
        let mut residual = 0.0;
        scheme.quiet.clear();
        for _ in 0..MOST_SOLVES {
            values = match step.coefficients.physics().degree() {
                Degree::Nonlinear => newton::solve(scheme, step, start, &values, watch)?,
                Degree::Free | Degree::Affine => {
                    scheme.solve_about(step, start, &values, Linearisation::Newton, watch)?
                }
            };
            if !repairs {
                break;
            }
            residual = scheme.residual(step, &values);
            if !is_loose(step, residual, start, &values)? {
                break;
            }
        }
        if repairs {
            scheme.quiet = quiet_vertices(scheme.wall(), step, start, &values);
            residual += scheme
                .quiet
                .iter()
                .map(|&vertex| scheme.residual_at(step, &values, vertex))
                .sum::<f64>();
        }
        watch.lap(Phase::Limiter);
        let ledger = Ledger::of(scheme, step, start, &values)?;
        watch.lap(Phase::Diagnostics);
        if step.settings.limiter == Limiter::Fct {
            values = scheme.corrected(step, start, &values)?;
            watch.lap(Phase::Limiter);
        }
        Ok(Stage {
            values,
            ledger,
            residual,
        })
    }

    fn one_stage(
        &mut self,
        step: &Step,
        start: &[f64],
        stages: &mut Stages,
        watch: &mut Stopwatch,
    ) -> Result<Vec<f64>, SolveError> {
        let mut other = None;
        if step.settings.estimates_error && !step.is_steady() {
            let theta = if step.theta() < 0.75 { 1.0 } else { 0.5 };
            let settings = &SchemeSettings {
                integrator: Integrator::Theta(theta),
                ..*step.settings
            };
            other = Some(
                self.solve(&Step { settings, ..*step }, start, start, watch)?
                    .values,
            );
        }
        let Stage {
            values,
            ledger,
            residual,
        } = self.solve(step, start, start, watch)?;
        stages.ledger = ledger;
        stages.error = other.map_or(0.0, |other| {
            root_mean_square(step, |k| values[k] - other[k])
        });
        let repairs = step.settings.limiter == Limiter::Repair && !step.is_steady();
        if (repairs || step.motion == MeshMotion::Ale) && step.settings.conserves {
            stages.change = Some(balance::change_in_place(step, start, &values)? - residual);
        }
        self.note_data(step, stages);
        Ok(values)
    }

    /// Alexander's L-stable method of second order, as two steps of backward Euler.
    fn two_stages(
        &mut self,
        step: &Step,
        start: Start,
        stages: &mut Stages,
        watch: &mut Stopwatch,
    ) -> Result<Vec<f64>, SolveError> {
        const GAMMA: f64 = SDIRK_STAGE;
        let (count, old) = (start.values.len(), start.values);
        let settings = &SchemeSettings {
            integrator: Integrator::Theta(1.0),
            // A mesh that rides with the flow needs no upwinding, and b − w is then only noise.
            tau_limit: step.dt,
            ..*step.settings
        };
        let (rides, mut change) = (step.motion == MeshMotion::Ale, 0.0);
        let mut stage = |end: f64, weight: f64, known: &[f64], guess: &[f64]| {
            let path = |vertex: usize| match start.paths.get(vertex) {
                Some(path) => *path,
                None => Path::straight(step.to[vertex] - step.from[vertex]),
            };
            let moved = if rides { count } else { 0 };
            let to =
                parallel::collect(moved, |vertex| step.from[vertex] + path(vertex).offset(end));
            let from = parallel::collect(moved, |vertex| {
                to[vertex] - GAMMA * path(vertex).tangent(end)
            });
            let (from, to): (&[DVec2], &[DVec2]) = if rides {
                (&from, &to)
            } else {
                (step.from, step.to)
            };
            let stage = Step {
                settings,
                from,
                to,
                time: step.time + (end - GAMMA) * step.dt,
                dt: GAMMA * step.dt,
                ..*step
            };
            let Stage {
                values,
                ledger,
                residual,
            } = self.solve(&stage, known, guess, watch)?;
            let errors = ledger.quadrature_error - residual;
            stages.ledger.add(weight / GAMMA, &ledger);
            change += weight / GAMMA * (balance::change_in_place(&stage, known, &values)? + errors);
            self.note_data(&stage, stages);
            watch.lap(Phase::Limiter);
            Ok::<_, SolveError>(values)
        };
        let first = stage(GAMMA, 1.0 - GAMMA, old, old)?;
        let onward = |share: f64| {
            parallel::collect(count, |k| old[k] + (first[k] - old[k]) * (share / GAMMA))
        };
        let known = onward(1.0 - GAMMA);
        let values = stage(1.0, GAMMA, &known, &onward(1.0))?;
        stages.change = step.settings.conserves.then_some(change);
        let error = parallel::collect(count, |k| (values[k] - known[k]) - (first[k] - old[k]));
        stages.error = root_mean_square(step, |k| error[k]);
        if stages.error > start.negligible_error {
            // The estimate is far too large for what decays within the step (Hosea and Shampine, 1996).
            let damped = self.scheme.damped(step, &error)?;
            stages.error = root_mean_square(step, |k| damped[k]);
        }
        Ok(values)
    }

    fn note_data(&self, stage: &Step, stages: &mut Stages) {
        if stage.settings.limiter == Limiter::Repair {
            stages.supplies.note(&self.scheme, stage);
        }
    }

    /// The held vertices by which an excess may leave: those that a layer has reached. In ascending order.
    fn outlets(&self, topology: &Topology, values: &[f64]) -> Vec<usize> {
        /// Of the range of u.
        const LAYER: f64 = 1e-2;
        let least = LAYER * Range::of(values).width();
        let is_outlet = |vertex: &usize| {
            self.scheme.quiet.binary_search(vertex).is_err()
                && Range::around(topology, values, *vertex).width() > least
        };
        let mut outlets: Vec<usize> = self.scheme.conditions.held().filter(is_outlet).collect();
        outlets.sort_unstable();
        outlets
    }

    /// Repairs the bounds and restores the balance. Returns the leak that is left.
    fn settle(
        &self,
        step: &Step,
        start: Start,
        stages: &Stages,
        values: &mut [f64],
    ) -> Result<f64, SolveError> {
        let (topology, conditions) = (step.topology, &self.scheme.conditions);
        let uses_solution = step.coefficients.physics().interior != Degree::Free;
        let solution = if uses_solution {
            values.to_vec()
        } else {
            Vec::new()
        };
        let repair = Repair {
            step: &Step {
                solution: &solution,
                ..*step
            },
            dt: step.dt,
            conditions,
            wall: self.scheme.wall(),
            supplies: &stages.supplies,
        };
        let repairs = step.settings.limiter == Limiter::Repair;
        if repairs && step.is_steady() {
            repair.clamp(values)?;
        }
        if step.is_steady()
            || !(repairs || stages.change.is_some())
            || !values.iter().all(|value| value.is_finite())
        {
            return Ok(0.0);
        }
        let weighed_at =
            |vertices| weighed(step.coefficients, topology, vertices, step.time_at(0.5));
        let (lumped, is_held) = (weighed_at(step.to)?, |vertex| conditions.holds(vertex));
        let mut owed = 0.0;
        if let Some(change) = stages.change {
            let before = match step.motion {
                MeshMotion::Ale => {
                    weighed_at(step.from)?.integral(start.values)
                        + balance::swept(&lumped, [step.from, step.to], [start.values, values])
                }
                MeshMotion::Still | MeshMotion::Rezoned => lumped.integral(start.values),
            };
            owed = before + change - lumped.integral(values);
        }
        if repairs {
            let (bounds, is_stiff) = repair.bounds(start.values, values, start.range)?;
            let outlets = self.outlets(topology, values);
            let unplaced = lumped.clip(values, &bounds, is_held, |vertex| {
                outlets.binary_search(&vertex).is_ok()
            });
            // Where a fast reaction overshoots, the step's own account of ∫u is what is wrong.
            owed += if is_stiff { 0.0 } else { unplaced };
        }
        Ok(-lumped.absorb(values, owed, is_held))
    }
}

/// An iteration stops when its residual has fallen a long way. In a stiff step, that of the guess is
/// so large that this can leave much of ∫mu astray.
fn is_loose(step: &Step, residual: f64, start: &[f64], values: &[f64]) -> Result<bool, BadValue> {
    /// Of u, under which a change is round-off.
    const NOISE: f64 = 1e-9;
    let moved =
        |vertex: usize| (values[vertex] - start[vertex]).abs() + NOISE * values[vertex].abs();
    let topology = step.topology;
    let plain = parallel::sum(topology.triangles.len(), |k| {
        moved(topology.triangles[k][0] as usize) * topology.corners(step.to, k).signed_area()
    });
    if residual.abs() <= LOOSE * plain
        && !step.coefficients.physics().has_capacity
        && topology.space.is_planar()
    {
        return Ok(false);
    }
    let masses = weighed(step.coefficients, topology, step.to, step.theta_time())?.masses;
    Ok(residual.abs()
        > LOOSE * parallel::sum(masses.len(), |vertex| masses[vertex] * moved(vertex)))
}

/// Over the domain, of a function given at the vertices.
fn root_mean_square(step: &Step, at: impl Fn(usize) -> f64 + Sync + Send) -> f64 {
    let topology = step.topology;
    let integral = parallel::sum(topology.triangles.len(), |k| {
        let squares = topology.triangles[k].map(|vertex| at(vertex as usize).powi(2));
        squares.iter().sum::<f64>() * topology.corners(step.to, k).signed_area()
    });
    (integral / (3.0 * topology.area)).sqrt()
}
