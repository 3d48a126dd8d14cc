//! One try at a step: Algorithm 1 with whatever the settings add to each stage, and its measures.

use std::sync::Arc;

use glam::DVec2;

use super::conservation::Correction;
use super::drag::{Drag, pulled};
use super::flux_correction::Corrector;
use super::following::{FittedVelocity, fit_velocity, follow, wanted_paths};
use super::integrator::{Integration, integrate};
use super::remesh::{Remeshed, metric};
use super::state::ControllerState;
use super::step_length::allowed_error;
use crate::algorithm::{self, Failure, Moved, Pass, Task, Workspace};
use crate::fem::{Integrator, MeshMotion, SchemeSettings, Step};
use crate::flow::FlowWorkspace;
use crate::mesh::{Path, Range};
use crate::motion::Misfit;
use crate::parallel;
use crate::problem::{Limiter, Motion, Settings};
use crate::stopwatch::Phase;
use crate::tensor::Sym2;

/// On a still mesh, the misfit is measured once u has changed by this share of its range.
const SMALL_CHANGE: f64 = 0.05;
/// A front of steep data jolts u at each vertex that it passes. Shorter steps would only resolve that
/// error of the mesh, so chosen steps are allowed this many times the error.
const FRONT_SLACK: f64 = 10.0;

/// The storage of a run, on which no result depends.
#[derive(Default)]
pub struct Storage {
    pub work: Workspace,
    pub flow: FlowWorkspace,
    pub(super) corrector: Option<Corrector>,
}

/// How a step is to be tried.
pub struct Plan<'a> {
    pub task: Task<'a>,
    /// The task's solution, on the mesh from which the step sets out.
    pub start: Remeshed,
    pub drags: &'a [Drag],
    /// What the mesh is to follow, and the share of that motion that it takes.
    pub velocity: Option<Arc<FittedVelocity>>,
    pub motion_share: f64,
    /// The squeezed triangles that made that share less than 1.
    pub squeezed: Vec<u32>,
    pub integrator: Integrator,
    /// SDIRK's error estimate, kept when the step is tried again by backward Euler.
    pub undamped_error: Option<f64>,
}

pub enum Outcome {
    Solved(Box<Try>),
    /// Following would squeeze these triangles, so nothing was solved.
    Squeezed(Vec<u32>),
    Failed(Failure),
}

impl<E: Into<Failure>> From<E> for Outcome {
    fn from(failure: E) -> Self {
        Self::Failed(failure.into())
    }
}

pub struct Try {
    pub pass: Pass,
    /// The estimate of the error in time, in the root mean square; 0 if none was made.
    pub error: f64,
    pub correction: Correction,
    /// Whether the conservation step left more than round-off.
    pub has_overshot: bool,
    /// Whether it is the first step, starts at a jump in the data, or more than doubled the range of u.
    pub is_abrupt: bool,
    /// How the new mesh fits the metric of the new solution, if that was measured.
    pub fit: Option<Misfit>,
    /// The factor by which the step made the misfit worse.
    pub distortion: f64,
    /// The controller's state, if this try stands.
    pub state: ControllerState,
    /// Each vertex's displacement, less the part due to b. Empty unless the mesh followed.
    slips: Vec<DVec2>,
}

/// Whether nothing is added to any stage of Algorithm 1, as under the paper's four methods.
fn is_plain(settings: &Settings) -> bool {
    let rides = settings.moves_vertices() && settings.mesh_motion() == MeshMotion::Ale;
    settings.limiter == Limiter::None
        && settings.scheme.integrator != Integrator::Sdirk
        && settings.tolerance.is_none()
        && settings.motion != Motion::Follow
        && !rides
}

pub fn attempt(storage: &mut Storage, plan: &Plan, state: &ControllerState) -> Outcome {
    let tried = if is_plain(&plan.task.problem.settings) && plan.drags.is_empty() {
        let pass = algorithm::step(&mut storage.work, plan.on_start());
        pass.map(|pass| Try::of(pass, state)).map_err(Outcome::from)
    } else {
        passes(storage, plan, state)
    };
    let measured =
        tried.and_then(|tried| Ok(tried.measured(&mut storage.work, plan, state.range)?));
    measured.map_or_else(|outcome| outcome, |tried| Outcome::Solved(Box::new(tried)))
}

/// As [`algorithm::step`], with the additions.
fn passes(storage: &mut Storage, plan: &Plan, state: &ControllerState) -> Result<Try, Outcome> {
    let task = plan.on_start();
    let (problem, time) = (task.problem, task.formula_time());
    let is_mmpde = problem.settings.motion == Motion::Mmpde;
    let follows = plan.velocity.as_ref().is_some_and(|own| !own.is_zero());
    let tensors = match &plan.start.metric {
        Some(tensors) => tensors.clone(),
        None if is_mmpde || follows => metric(
            &mut storage.work,
            problem,
            task.before,
            time,
            state.unstable,
        )?,
        None => Arc::default(),
    };
    let mut tried = pass(storage, plan, state, &tensors)?;
    for _ in (1..problem.settings.iterations).filter(|_| is_mmpde) {
        let (end, unstable) = (&tried.pass.end, tried.state.unstable);
        let tensors = metric(&mut storage.work, problem, end, time, unstable)?;
        let ahead = algorithm::metric_ahead(&tried.pass, &tensors);
        tried = pass(storage, plan, state, &ahead)?;
    }
    Ok(tried)
}

fn pass(
    storage: &mut Storage,
    plan: &Plan,
    state: &ControllerState,
    metric: &[Sym2],
) -> Result<Try, Outcome> {
    let (task, work) = (plan.on_start(), &mut storage.work);
    let (mut paths, mut slips) = (Vec::new(), Vec::new());
    let movement = match plan.velocity.as_deref().filter(|own| !own.is_zero()) {
        None => algorithm::move_mesh(work, task, metric)?,
        Some(velocity) => {
            let mut wanted = wanted_paths(task, velocity, state.range, plan.motion_share);
            let walls = wanted.fit_to_walls(work, task)?;
            let following = follow(task, wanted, &walls, metric, plan.motion_share);
            work.watch.lap(Phase::Mesh);
            let following = following.map_err(Outcome::Squeezed)?;
            (paths, slips) = (following.paths, following.slips);
            let mut movement = algorithm::moved_to(task, following.vertices);
            movement.held_back.clone_from(&plan.squeezed);
            Some(movement)
        }
    };
    let movement = pulled(task, plan.drags, movement, &mut paths);
    let moved = algorithm::transfer(work, task, movement)?;
    let tried = solve(storage, plan, state, moved, &paths)?;
    Ok(Try { slips, ..tried })
}

/// The last stage of Algorithm 1, within bounds and with ∫mu held to its balance.
pub fn solve(
    storage: &mut Storage,
    plan: &Plan,
    state: &ControllerState,
    moved: Moved,
    paths: &[Path],
) -> Result<Try, Failure> {
    let Task {
        problem, time, dt, ..
    } = plan.task;
    let settings = &problem.settings;
    let scheme = SchemeSettings {
        integrator: plan.integrator,
        ..settings.scheme
    };
    let step = Step {
        settings: &scheme,
        ..moved.step(problem, time, dt)
    };
    let integration = Integration {
        limiter: settings.limiter,
        estimates_error: settings.tolerance.is_some() && plan.undamped_error.is_none(),
        negligible_error: 0.2 * allowed_error(settings, state.range),
        earlier_cut: state.cut,
        earlier_defect: state.defect,
        range: state.range,
        paths,
        before: Some(plan.task.before),
    };
    let (solver, watch) = storage.work.solver(problem, &moved.carried.topology);
    let found = integrate(solver, &mut storage.corrector, &step, integration, watch)
        .map_err(|error| Failure::unsolved(problem, error))?;
    let pass = Pass {
        end: moved.carried.with_values(Arc::new(found.values)),
        loads: found.loads,
        balance: found.balance,
        moved,
    };
    let mut tried = Try::of(pass, state);
    (tried.error, tried.correction) = (found.error, found.correction);
    if tried.pass.loads.has_fronts && settings.tolerance.is_some() {
        tried.error /= FRONT_SLACK;
    }
    tried.has_overshot = found.has_overshot;
    (tried.state.unstable, tried.state.cut) = (found.unstable, found.cut);
    Ok(tried)
}

impl Try {
    fn of(pass: Pass, state: &ControllerState) -> Self {
        Self {
            state: ControllerState {
                range: state.range.union(Range::of(&pass.end.values)),
                unstable: None,
                ..state.clone()
            },
            pass,
            error: 0.0,
            correction: Correction::default(),
            has_overshot: false,
            is_abrupt: false,
            fit: None,
            distortion: 1.0,
            slips: Vec::new(),
        }
    }

    /// Adds the misfit and the next fitted velocity, in an unsteady run that reconnects. `earlier` is
    /// the range of u before the step.
    fn measured(
        mut self,
        work: &mut Workspace,
        plan: &Plan,
        earlier: Range,
    ) -> Result<Self, Failure> {
        let (task, Pass { moved, end, .. }, state) = (plan.task, &self.pass, &mut self.state);
        let settings = &task.problem.settings;
        if !settings.reconnect || settings.steady {
            return Ok(self);
        }
        self.is_abrupt = task.problem.jumps_at(task.time, task.dt)
            || task.time == 0.0
            || state.range.width() > 2.0 * earlier.width().max(1e-6 * earlier.size());
        state.velocity.clone_from(&plan.velocity);
        if moved.motion == MeshMotion::Still && plan.start.fit.is_none() {
            let (old, new) = (&moved.start.values, &end.values);
            let change = parallel::largest(new.len(), |vertex| (new[vertex] - old[vertex]).abs());
            // However small the changes, they count for something, so that a fading solution is followed.
            state.unmeasured_change += (change / state.range.width()).max(SMALL_CHANGE.powi(2));
            if state.unmeasured_change < SMALL_CHANGE {
                return Ok(self);
            }
        }
        state.unmeasured_change = 0.0;
        let tensors = metric(work, task.problem, end, task.arrival, state.unstable)?;
        let fit = Misfit::of(&end.topology, &end.vertices, &tensors);
        let fresh = plan.start.fit.map(Misfit::with_noise);
        let expected = fresh.or(state.best_fit).unwrap_or(fit);
        state.best_fit = Some(expected.best(fit));
        state.is_outgrown = fit.has_outgrown(expected);
        if let Some(followed) = &plan.velocity {
            let fitted = fit_velocity(task, &self.pass, followed, &self.slips, state.range);
            state.velocity = Some(Arc::new(fitted));
        }
        work.watch.lap(Phase::Metric);
        (self.fit, self.distortion) = (Some(fit), fit.error / expected.error);
        Ok(self)
    }
}

impl<'a> Plan<'a> {
    pub fn new(task: Task<'a>, start: Remeshed, drags: &'a [Drag]) -> Self {
        Self {
            task,
            start,
            drags,
            velocity: None,
            motion_share: 1.0,
            squeezed: Vec::new(),
            integrator: task.problem.settings.scheme.integrator,
            undamped_error: None,
        }
    }

    /// The task, from the mesh on which the step sets out.
    fn on_start(&self) -> Task<'_> {
        Task {
            before: &self.start.state,
            ..self.task
        }
    }
}
