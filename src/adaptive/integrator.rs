//! Solves a step on a mesh whose motion is known: its stages, its bounds, and its mass balance.

use glam::DVec2;

use super::bounds::{self, Forcing, SourceBounds, UnstableState};
use super::conservation::{self, Correction, restore_enthalpy, restore_mass};
use super::flux_correction::{Corrector, fit_for_correction};
use super::swept::Swept;
use crate::algorithm::State;
use crate::fem::{
    self, Enthalpy, Integrator, Loads, MassBalance, MeshMotion, SchemeSettings, SolveError, Solved,
    Solver, Step,
};
use crate::mesh::{Lumped, Path, Range};
use crate::parallel;
use crate::points::Degree;
use crate::problem::Limiter;
use crate::stopwatch::{Phase, Stopwatch};

/// The share of the step at which the first stage of Alexander's method ends: 1 − 1/√2.
const GAMMA: f64 = 1.0 - std::f64::consts::FRAC_1_SQRT_2;
/// Of the range of u times the domain's mass.
const MASS_ROUND_OFF: f64 = 1e-9;

/// Of the largest u so far. With Newton's tolerance, that leaves an error near round-off.
const FADED: f64 = 1e-6;

/// The share of a step at which an integrator first assembles.
pub fn first_stage(integrator: Integrator) -> f64 {
    match integrator {
        Integrator::Steady => 1.0,
        Integrator::Theta(theta) => theta,
        Integrator::Sdirk => GAMMA,
    }
}

/// What is asked of a step beyond its scheme.
#[derive(Clone, Copy)]
pub struct Integration<'a> {
    pub limiter: Limiter,
    /// Whether the θ-scheme pays a second solve for an estimate of its error.
    pub estimates_error: bool,
    /// An error estimate below this is not filtered.
    pub negligible_error: f64,
    /// [`Integrated::cut`] of the step before.
    pub earlier_cut: f64,
    /// The mass defect that earlier steps had no room to remove.
    pub earlier_defect: f64,
    /// Of all values so far.
    pub range: Range,
    /// How the vertices go from one place to the other under ALE. Empty for straight lines.
    pub paths: &'a [Path],
    /// The solution before any reconnection, which blurs the tail of a front.
    pub before: Option<&'a State>,
}

pub struct Integrated {
    pub values: Vec<f64>,
    /// The root mean square of the gap to a step of another order, or 0 if there is no estimate.
    pub error: f64,
    /// The root mean square of what the limiter cut.
    pub cut: f64,
    pub balance: MassBalance,
    /// Of the last stage.
    pub loads: Loads,
    pub correction: Correction,
    /// Whether the step has added more than round-off to the defect that is left.
    pub has_overshot: bool,
    pub unstable: Option<UnstableState>,
}

/// The sums over the stages of a step.
#[derive(Default)]
struct Totals {
    balance: MassBalance,
    /// Δt∫m uₜ by the equation, if the step is held to it.
    change: Option<f64>,
    forcing: Forcing,
    swept: Swept,
    /// The Dirichlet vertices through which nothing can pass.
    closed: Vec<usize>,
}

impl Totals {
    /// Adds a `stage` from `start`, which counts `weight` times.
    fn add(
        &mut self,
        weight: f64,
        stage: &Step,
        start: &[f64],
        solved: &Solved,
    ) -> Result<(), SolveError> {
        let is_repaired = stage.settings.is_corrected;
        if is_repaired {
            self.forcing.include(stage, &solved.loads);
        }
        let closed = &self.closed;
        let balance = solved.balance(stage, start, closed)?;
        self.balance.add(weight, &balance);
        self.swept
            .add(weight, stage, [start, &solved.values], &solved.loads);
        if let Some(change) = &mut self.change {
            let mut own = conservation::change_in_place(stage, start, &solved.values)?;
            if is_repaired {
                let at_closed = closed.iter().map(|&k| solved.residual_at(stage, k));
                own += balance.quadrature_error - solved.residual(stage) - at_closed.sum::<f64>();
            }
            *change += weight * own;
        }
        Ok(())
    }
}

/// Takes the `step` from its own `solution`.
pub fn integrate(
    solver: &mut Solver,
    corrector: &mut Option<Corrector>,
    step: &Step,
    how: Integration,
    watch: &mut Stopwatch,
) -> Result<Integrated, SolveError> {
    let (integrator, limiter) = fit_for_correction(step, how.limiter)?;
    let (is_repaired, is_sdirk) = (limiter == Limiter::Repair, integrator == Integrator::Sdirk);
    let settings = &SchemeSettings {
        integrator,
        is_corrected: is_repaired,
        least_size: if step.is_steady() {
            0.0
        } else {
            FADED * how.range.size().max(0.0)
        },
        ..*step.settings
    }
    .for_step(step.coefficients, step.dt);
    let step = &Step { settings, ..*step };
    let is_balanced = is_repaired || is_sdirk || step.motion == MeshMotion::Ale;
    let mut totals = Totals {
        change: (is_balanced && !step.is_steady()).then_some(0.0),
        ..Totals::default()
    };
    if is_repaired && totals.change.is_some() {
        totals.closed = conservation::closed_vertices(step, solver.conditions());
    }
    let (values, loads, error) = if is_sdirk {
        two_stages(solver, step, how, &mut totals, watch)?
    } else {
        let corrector = (limiter == Limiter::Fct).then_some(corrector);
        one_stage(solver, corrector, step, how, &mut totals, watch)?
    };
    (totals.swept).complete(step, &values, &loads, &mut totals.balance);
    let mut found = Integrated {
        values,
        error,
        cut: 0.0,
        balance: std::mem::take(&mut totals.balance),
        loads,
        correction: Correction::default(),
        has_overshot: false,
        unstable: None,
    };
    if (is_repaired || totals.change.is_some()) && found.values.iter().all(|u| u.is_finite()) {
        found = settled(step, how, &totals, found)?;
    }
    watch.lap(Phase::Limiter);
    Ok(found)
}

fn one_stage(
    solver: &mut Solver,
    mut corrector: Option<&mut Option<Corrector>>,
    step: &Step,
    how: Integration,
    totals: &mut Totals,
    watch: &mut Stopwatch,
) -> Result<(Vec<f64>, Loads, f64), SolveError> {
    let start = step.solution;
    let mut solve = |step: &Step, totals: &mut Totals| {
        let mut solved = solver.solve(step, start, start, watch)?;
        let balanced = totals.change;
        totals.add(1.0, step, start, &solved)?;
        watch.lap(Phase::Diagnostics);
        if let Some(kept) = corrector.as_deref_mut() {
            solved.values = Corrector::limit(kept, step, &solved)?;
            if balanced.is_some() {
                totals.change = Some(conservation::change_in_place(step, start, &solved.values)?);
            }
            watch.lap(Phase::Limiter);
        }
        Ok::<_, SolveError>((solved.values, solved.loads))
    };
    let mut other = None;
    if how.estimates_error && !step.is_steady() {
        let settings = &SchemeSettings {
            integrator: Integrator::Theta(if step.theta() < 0.75 { 1.0 } else { 0.5 }),
            ..*step.settings
        };
        other = Some(solve(&Step { settings, ..*step }, &mut Totals::default())?.0);
    }
    let (values, loads) = solve(step, totals)?;
    let error = other.map(|other| root_mean_square(step, |k| values[k] - other[k]));
    Ok((values, loads, error.unwrap_or(0.0)))
}

/// Alexander's L-stable method of second order, as two steps of backward Euler.
fn two_stages(
    solver: &mut Solver,
    step: &Step,
    how: Integration,
    totals: &mut Totals,
    watch: &mut Stopwatch,
) -> Result<(Vec<f64>, Loads, f64), SolveError> {
    let (old, count) = (step.solution, step.solution.len());
    let settings = &SchemeSettings {
        integrator: Integrator::Theta(1.0),
        ..*step.settings
    };
    let whole = &Step { settings, ..*step };
    let places = stage_places(whole, how.paths, GAMMA);
    let stage = stage_of(whole, &places, GAMMA);
    let solved = solver.solve(&stage, old, old, watch)?;
    totals.add((1.0 - GAMMA) / GAMMA, &stage, old, &solved)?;
    watch.lap(Phase::Limiter);
    let first = solved.values;
    drop(solved.loads);

    let onward =
        |share: f64| parallel::collect(count, |k| old[k] + (first[k] - old[k]) * (share / GAMMA));
    let (known, places) = (onward(1.0 - GAMMA), stage_places(whole, how.paths, 1.0));
    let settings = &SchemeSettings {
        extrapolation: (1.0 - GAMMA) / GAMMA,
        ..*settings
    };
    let stage = stage_of(&Step { settings, ..*whole }, &places, 1.0);
    let mut solved = solver.solve(&stage, &known, &onward(1.0), watch)?;
    totals.add(1.0, &stage, &known, &solved)?;

    let gap = parallel::collect(count, |k| {
        (solved.values[k] - known[k]) - (first[k] - old[k])
    });
    let mut error = root_mean_square(step, |k| gap[k]);
    if error > how.negligible_error {
        // The estimate is far too large for what decays within the step (Hosea and Shampine, 1996).
        let filtered = solved.filtered(step, &gap)?;
        error = root_mean_square(step, |k| filtered[k]);
    }
    Ok((solved.values, solved.loads, error))
}

/// Under ALE, the start and end positions for the stage that ends at the share `end` of the step: a
/// straight move that matches each path's position and velocity there.
fn stage_places(step: &Step, paths: &[Path], end: f64) -> Option<[Vec<DVec2>; 2]> {
    let path = |vertex: usize| match paths.get(vertex) {
        Some(path) => *path,
        None => Path::straight(step.to[vertex] - step.from[vertex]),
    };
    // A mesh that is rezoned stands at its new place throughout, but its walls have their velocity.
    let end = if step.motion == MeshMotion::Ale {
        end
    } else {
        1.0
    };
    (step.motion == MeshMotion::Ale || step.coefficients.moves_boundary()).then(|| {
        let to = parallel::collect(step.to.len(), |k| step.from[k] + path(k).offset(end));
        let from = parallel::collect(to.len(), |k| to[k] - GAMMA * path(k).tangent(end));
        [from, to]
    })
}

fn stage_of<'a>(step: &Step<'a>, places: &'a Option<[Vec<DVec2>; 2]>, end: f64) -> Step<'a> {
    let [from, to] = match places {
        Some([from, to]) => [&from[..], &to[..]],
        None => [step.from, step.to],
    };
    Step {
        from,
        to,
        time: step.time + (end - GAMMA) * step.dt,
        dt: GAMMA * step.dt,
        ..*step
    }
}

/// The solution within its bounds, and then with ∫mu held to its balance.
fn settled(
    step: &Step,
    how: Integration,
    totals: &Totals,
    mut found: Integrated,
) -> Result<Integrated, SolveError> {
    let (solution, loads) = (found.values.clone(), found.loads.clone());
    let end = &Step {
        solution: &solution,
        ..*step
    };
    let sources = (step.settings.is_corrected)
        .then(|| SourceBounds::new(end, &loads, &totals.forcing))
        .transpose()?;
    if let Some(sources) = sources.as_ref().filter(|_| step.is_steady()) {
        let whole = sources.whole_range(Range::EMPTY, f64::INFINITY);
        (found.values.iter_mut()).for_each(|value| *value = whole.nearest(*value));
        return Ok(found);
    }
    let (topology, time) = (step.topology, step.time_at(0.5));
    let mesh = fem::lumped_masses(step.coefficients, topology, step.to, &solution, time)?;
    let mut defect = match totals.change {
        Some(change) => {
            conservation::defect(step, &mesh, &solution, change + totals.swept.total())?
                + how.earlier_defect
        }
        None => 0.0,
    };
    let mut tail = Vec::new();
    if let Some(sources) = &sources {
        defect += found.limit(step, how, sources, &mesh, &totals.closed)?;
        if let Some(before) = how.before {
            let values = &mut found.values;
            let range = || Range::of(&before.values).union(Range::of(values));
            found.unstable = UnstableState::find(step.coefficients, &before.vertices, range, time);
            tail = found
                .unstable
                .map_or(tail, |state| bounds::tail(sources, state, before, values));
            defect += bounds::clamp(&mesh, values, &tail);
        }
    }
    let is_fixed =
        |k: usize| loads.conditions.is_dirichlet(k) || tail.get(k).is_some_and(Option::is_some);
    found.conserve(
        step,
        how,
        &mesh,
        totals.change.map(|_| how.earlier_defect),
        defect,
        is_fixed,
    )?;
    Ok(found)
}

impl Integrated {
    /// Clips new extrema, and returns the mass that found no place.
    fn limit(
        &mut self,
        step: &Step,
        how: Integration,
        sources: &SourceBounds,
        mesh: &Lumped,
        closed: &[usize],
    ) -> Result<f64, SolveError> {
        let (values, loads) = (&mut self.values, &self.loads);
        let is_dirichlet = |vertex: usize| loads.conditions.is_dirichlet(vertex);
        let limits = bounds::local(sources, step.solution, how.range);
        let bounded = parallel::collect(values.len(), |k| limits[k].nearest(values[k]));
        let outlets = conservation::outlets(step.topology, &bounded, loads, closed);
        self.cut = root_mean_square(step, |k| bounded[k] - values[k]);
        let size = how.range.union(Range::of(&bounded)).size();
        if step.coefficients.physics().degree() == Degree::Nonlinear
            && self.cut > size
            && size > 0.0
        {
            // The iteration has found a root that is no continuation of the old solution.
            return Err(SolveError::Unconverged);
        }
        // A step relaxes what the limiter did in the one before, however short it is. That is no error in time.
        self.error = (self.error - 2.0 * self.cut.min(how.earlier_cut)).max(0.0);
        if step.coefficients.has_enthalpy() {
            // An excess of u is no measure of an amount, so all of it is left to the conservation step.
            for k in (0..values.len()).filter(|&k| !is_dirichlet(k)) {
                values[k] = bounded[k];
            }
        }
        let clipped = bounds::clip(mesh, values, &limits, is_dirichlet, &outlets);
        for (edge, amount) in clipped.drained {
            self.balance.add_inflow(step.topology, edge, -amount);
        }
        let sink = step.coefficients.dependence(fem::Term::NonlinearSource);
        if sink.solution == Degree::Nonlinear && loads.reactions.is_some() {
            // The extrapolation in a step overdraws a sink that stops within it.
            self.balance.sources -= clipped.unplaced;
        } else if sources.fastest_decay() * step.dt > 1.0 {
            // With cΔt > 1 the reaction took u past its bound, so the clipped mass is credited to it.
            self.balance.reaction -= clipped.unplaced;
        } else {
            return Ok(clipped.unplaced);
        }
        Ok(0.0)
    }

    /// Removes the mass `defect`. If the step is held to its balance, `earlier` is the part of that
    /// which earlier steps left.
    fn conserve(
        &mut self,
        step: &Step,
        how: Integration,
        mesh: &Lumped,
        earlier: Option<f64>,
        defect: f64,
        is_fixed: impl Fn(usize) -> bool + Copy + Sync + Send,
    ) -> Result<(), SolveError> {
        let (topology, start, values) = (step.topology, step.solution, &mut self.values);
        let reached = || Range::of(start).union(Range::of(values));
        let enthalpy = Enthalpy::new(step.coefficients, topology, reached, step.time_at(0.5));
        self.correction = match enthalpy.zip(earlier) {
            Some((enthalpy, earlier)) => {
                let from = if step.motion == MeshMotion::Ale {
                    step.from
                } else {
                    step.to
                };
                let target =
                    enthalpy.integral(topology, from, start)? + self.balance.total() + earlier;
                let short =
                    |values: &[f64]| Ok(target - enthalpy.integral(topology, step.to, values)?);
                restore_enthalpy(mesh, values, &enthalpy, short, is_fixed)?
            }
            None => restore_mass(mesh, values, defect, is_fixed),
        };
        if step.coefficients.moves_boundary() {
            self.correction = self.correction.completed(mesh, values, start, is_fixed);
        }
        let (range, earlier) = (how.range.union(Range::of(values)), earlier.unwrap_or(0.0));
        let whole = range.width().max(1e-3 * range.size()) * mesh.masses.iter().sum::<f64>();
        self.has_overshot = self.correction.left.abs() > earlier.abs() + MASS_ROUND_OFF * whole;
        self.correction.left -= earlier;
        Ok(())
    }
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
