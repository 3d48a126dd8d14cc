//! The one place where a step is accepted or rejected.

use std::sync::Arc;

use super::attempt::{Outcome, Plan, Storage, Try, attempt};
use super::conservation::Correction;
use super::drag::Drag;
use super::following::FittedVelocity;
use super::remesh::Remeshed;
use super::state::ControllerState;
use super::step_length::{self, Limits, MOST_GROWTH};
use super::tries::{Rejection, Tries};
use crate::algorithm::{Failure, Pass, Task};
use crate::fem::Integrator;
use crate::mesh::Edit;
use crate::motion::{Effort, Misfit};
use crate::points::Degree;
use crate::problem::Motion;

/// A step is shortened at most one time fewer than this, for its error or a squeezed triangle.
const MOST_TRIES: usize = 4;
/// The least factor on Δt or on the mesh's motion. The trial step of a first fit is this short too.
const LEAST_FACTOR: f64 = 0.05;
/// A step is taken again on other triangles if it made the misfit worse by this factor.
const WORST_DISTORTION: f64 = 2.5;
/// At most this often, but three times as often in an abrupt step, in which layers appear from nothing.
const MOST_REMESHES: usize = 2;
/// A given step is cut into at most this many pieces, so that data that switch for ever cannot hang a run.
const MOST_PIECES: usize = 256;

/// What is to become of a try.
#[derive(Clone, Copy)]
enum Decision {
    Accept,
    /// Try again with this Δt.
    Shorten(f64, Rejection),
    /// Try again up to this time, at which a change would otherwise never be made.
    Land(f64),
    /// Try again on a mesh that suits the result as well as the start.
    Remesh,
    /// Try again on the mesh from before any reconnection.
    GoBack,
    /// Try again by backward Euler after an overshoot, or with half the motion after a squeeze.
    Damp,
    Fail,
}

/// What the controller may do with the step in hand.
#[derive(Clone, Copy)]
struct Leeway {
    limits: Limits,
    /// Whether Δt may be shortened for its error or a squeezed triangle.
    is_controlled: bool,
    /// Whether it may be shortened if the nonlinear iteration fails.
    may_cut: bool,
    /// This step's own, so far.
    tries: Tries,
}

fn decide(outcome: &Outcome, plan: &Plan, leeway: Leeway) -> Decision {
    let (Task { problem, dt, .. }, Leeway { limits, tries, .. }) = (plan.task, leeway);
    let settings = &problem.settings;
    let shortenings =
        tries.rejected_for(Rejection::Error) + tries.rejected_for(Rejection::Squeezed);
    let may_shorten = leeway.is_controlled
        && plan.drags.is_empty()
        && shortenings + 1 < MOST_TRIES
        && !limits.is_shortest(dt);
    let shorten = |factor: f64, reason: Rejection| {
        Decision::Shorten((dt * factor.max(LEAST_FACTOR)).max(limits.shortest), reason)
    };
    let tried = match outcome {
        Outcome::Failed(Failure::Unconverged)
            if problem.physics.degree() == Degree::Nonlinear
                && leeway.may_cut
                && !limits.is_hopeless(dt) =>
        {
            return Decision::Shorten(dt / (MOST_GROWTH * MOST_GROWTH), Rejection::Unconverged);
        }
        // The last round had a solution, so it may be the new mesh that is at fault.
        Outcome::Failed(Failure::Unconverged) if settings.steady && plan.start.metric.is_some() => {
            return Decision::GoBack;
        }
        // After a shorter step, the mesh may reconnect before a wall runs over it.
        Outcome::Failed(Failure::Tangled { .. })
            if settings.has_walls
                && settings.reconnect
                && leeway.may_cut
                && limits.may_untangle(dt) =>
        {
            return Decision::Shorten(dt / MOST_GROWTH, Rejection::Squeezed);
        }
        Outcome::Failed(_) => return Decision::Fail,
        Outcome::Squeezed(_) if may_shorten => {
            return shorten(1.0 / MOST_GROWTH, Rejection::Squeezed);
        }
        Outcome::Squeezed(_) => return Decision::Damp,
        Outcome::Solved(tried) => tried,
    };
    let by_error = error_factor(tried, plan);
    let (is_misfit, most_remeshes) = match tried.fit {
        Some(fit) if tried.is_abrupt => (fit.error >= Misfit::FAIR, 3 * MOST_REMESHES),
        _ => (tried.distortion >= WORST_DISTORTION, MOST_REMESHES),
    };
    if by_error < 1.0 / MOST_GROWTH && may_shorten {
        shorten(by_error, Rejection::Error)
    } else if tried.has_overshot && plan.integrator == Integrator::Sdirk {
        Decision::Damp
    } else if is_misfit
        && tries.rejected_for(Rejection::Misfit) < most_remeshes
        && settings.motion != Motion::Mmpde
        && plan.drags.is_empty()
    {
        Decision::Remesh
    } else {
        let passed = problem.change_passed_over(plan.task.time, limits.rounded(plan.task.arrival));
        (passed.filter(|_| settings.tolerance.is_some())).map_or(Decision::Accept, Decision::Land)
    }
}

fn error_factor(tried: &Try, plan: &Plan) -> f64 {
    let (settings, end) = (&plan.task.problem.settings, &tried.pass.end);
    let error = plan.undamped_error.unwrap_or(tried.error);
    let mut allowed = step_length::allowed_error(settings, tried.state.range);
    if settings.tolerance.is_none() && error > step_length::LEAST_EXTENT * allowed {
        allowed *= step_length::extent(end);
    }
    step_length::factor_for(error, allowed)
}

/// An accepted step.
pub struct Accepted {
    pub pass: Pass,
    pub dt: f64,
    pub arrival: f64,
    pub edits: Vec<Edit>,
    pub correction: Correction,
    pub state: ControllerState,
}

#[derive(Default)]
pub struct Controller {
    pub storage: Storage,
    pub tries: Tries,
}

impl Controller {
    /// The latest time at which the next [`Controller::step`] may arrive.
    pub fn reach(task: Task, state: &ControllerState) -> f64 {
        let (settings, limits) = (&task.problem.settings, Limits::of(task));
        match settings.tolerance {
            Some(_) => (limits.landing(task, limits.first(settings, state.next_dt))).arrival,
            None => task.arrival,
        }
    }

    /// Takes one step from `task.time`. With an automatic Δt, the error estimate sets its length. With
    /// a given Δt, it is the whole step or its next piece; `pieces` counts those already taken.
    pub fn step(
        &mut self,
        task: Task,
        state: &ControllerState,
        drags: &[Drag],
        pieces: usize,
    ) -> Result<Accepted, Failure> {
        let (settings, mut limits) = (&task.problem.settings, Limits::of(task));
        // A drag is one move, so its step is one piece.
        let may_cut = settings.tolerance.is_some()
            || !(settings.steady || pieces + 1 >= MOST_PIECES || !drags.is_empty());
        let mut leeway = Leeway {
            limits,
            is_controlled: may_cut && (pieces > 0 || Limits::are_controlled(settings)),
            may_cut,
            tries: Tries::default(),
        };
        let mut wanted = limits.first(settings, state.next_dt);
        let first = match (leeway.is_controlled, pieces) {
            (true, _) => limits.landing(task, wanted),
            (false, 0) => task,
            (false, _) => Task {
                dt: task.arrival - task.time,
                ..task
            },
        };
        let mut plan = self.first_plan(first, state, drags)?;
        loop {
            let outcome = attempt(&mut self.storage, &plan, state);
            self.tries.total += 1;
            let reason = match (decide(&outcome, &plan, leeway), outcome) {
                (Decision::Accept, Outcome::Solved(mut tried)) => {
                    if leeway.is_controlled {
                        let factor = match plan.squeezed.is_empty() {
                            true => error_factor(&tried, &plan),
                            false => 1.0 / MOST_GROWTH,
                        };
                        tried.state.next_dt = Some(step_length::next(wanted, plan.task.dt, factor));
                    }
                    let correction = plan.start.correction.plus(tried.correction);
                    tried.state.defect += correction.left;
                    return Ok(Accepted {
                        pass: tried.pass,
                        dt: plan.task.dt,
                        arrival: limits.rounded(plan.task.arrival),
                        edits: plan.start.edits,
                        correction,
                        state: tried.state,
                    });
                }
                (Decision::Shorten(dt, reason), _) => {
                    // If the whole step failed, start from the length of the previous step's pieces.
                    let resumes = !leeway.is_controlled && wanted < task.dt;
                    wanted = if resumes { wanted } else { dt };
                    leeway.is_controlled = true;
                    plan = Plan {
                        velocity: plan.velocity,
                        ..Plan::new(limits.landing(task, wanted), plan.start, drags)
                    };
                    reason
                }
                (Decision::Land(time), _) => {
                    limits = limits.ending_at(time);
                    leeway.limits = limits;
                    plan = Plan {
                        velocity: plan.velocity,
                        ..Plan::new(limits.landing(task, wanted), plan.start, drags)
                    };
                    continue;
                }
                (Decision::Remesh, Outcome::Solved(tried)) => {
                    // The mesh must suit the new values too, each at the place from which it set out.
                    let effort = match tried.is_abrupt {
                        true => Effort::Thorough,
                        false => Effort::Sparing,
                    };
                    let (work, values) = (&mut self.storage.work, tried.pass.end.values);
                    let metric = plan.start.metric_with(work, task, state, values)?;
                    let start = plan.start.reconnected(work, task, state, &metric, effort);
                    plan = Plan {
                        velocity: tried.state.velocity,
                        ..Plan::new(plan.task, start, drags)
                    };
                    Rejection::Misfit
                }
                (Decision::GoBack, _) => {
                    plan = Plan::new(plan.task, Remeshed::unchanged(task.before), drags);
                    Rejection::Unconverged
                }
                (Decision::Damp, Outcome::Solved(tried)) => {
                    plan.integrator = Integrator::Theta(1.0);
                    plan.undamped_error = Some(tried.error);
                    Rejection::Overshoot
                }
                (Decision::Damp, Outcome::Squeezed(triangles)) => {
                    let is_stuck = plan.motion_share < LEAST_FACTOR;
                    plan.motion_share *= if is_stuck { 0.0 } else { 0.5 };
                    plan.squeezed = triangles;
                    Rejection::Squeezed
                }
                (_, Outcome::Failed(failure)) => return Err(failure),
                _ => unreachable!("only a failed try fails, and only a solved one stands"),
            };
            self.tries.reject(reason);
            leeway.tries.reject(reason);
        }
    }

    /// The plan for the first try. It reconnects if that is due. If there is no fitted velocity yet, a
    /// short trial step supplies one.
    fn first_plan<'a>(
        &mut self,
        task: Task<'a>,
        state: &ControllerState,
        drags: &'a [Drag],
    ) -> Result<Plan<'a>, Failure> {
        let start = match drags {
            [] => Remeshed::if_due(&mut self.storage.work, task, state)?,
            _ => Remeshed::unchanged(task.before),
        };
        let (mut plan, settings) = (Plan::new(task, start, &[]), &task.problem.settings);
        if settings.motion == Motion::Follow && !settings.steady {
            let carried = || Arc::new(FittedVelocity::CARRIED);
            plan.velocity = Some(state.velocity.clone().unwrap_or_else(carried));
            if state.velocity.is_none() {
                plan.task.dt *= LEAST_FACTOR;
                plan.task.arrival = task.time + plan.task.dt;
                if let Outcome::Solved(tried) = attempt(&mut self.storage, &plan, state) {
                    plan.velocity = tried.state.velocity;
                }
            }
        }
        Ok(Plan {
            task,
            drags,
            ..plan
        })
    }
}
