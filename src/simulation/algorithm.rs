//! The paper's Algorithm 1: metric, move, transfer, solve. The mesh may reconnect before it moves.

use std::sync::Arc;

use glam::DVec2;

use super::drag::pulled;
use super::state::{Pass, State, Task};
use super::stop::Stop;
use super::workspace::Workspace;
use crate::fem::{self, Earlier, Limiter, MeshMotion, Start};
use crate::mesh::{Finder, locate_vertices};
use crate::motion::{self, Effort, Follower, Goal, Misfit, Move, Relaxation};
use crate::parallel;
use crate::problem::{CaseError, Motion};
use crate::stopwatch::Phase;
use crate::tensor::Sym2;

/// M at the vertices of the mesh that is about to move.
type Tensors = Arc<Vec<Sym2>>;

/// A pass that could not be finished.
pub enum Halt {
    /// The move inverted a triangle, so the equation was not solved.
    Tangled {
        pass: Box<Pass>,
        arrival: f64,
        dt: f64,
    },
    Stopped(Stop),
}

impl From<CaseError> for Halt {
    fn from(error: CaseError) -> Self {
        Self::Stopped(error.into())
    }
}

/// One pass of Algorithm 1. A later pass adapts to the solution that the `earlier` one found, so
/// that the mesh does not lag.
pub fn pass(work: &mut Workspace, task: Task, earlier: Option<&Pass>) -> Result<Pass, Halt> {
    let metric = metric(work, task, earlier)?;
    let (pass, metric) = reconnect(work, task, earlier, metric);
    let (pass, moved) = move_mesh(work, task, pass, &metric)?;
    let pass = transfer(work, task, pass, moved)?;
    solve(work, task, pass).map_err(Halt::Stopped)
}

/// Nothing, unless the mesh is to move or reconnect.
fn metric(work: &mut Workspace, task: Task, earlier: Option<&Pass>) -> Result<Tensors, CaseError> {
    let (problem, time) = (task.problem, task.formula_time());
    let moves = match problem.settings.motion {
        Motion::Mmpde => true,
        Motion::Follow => task
            .experience
            .drift
            .as_ref()
            .is_some_and(|drift| !drift.is_still()),
        Motion::Fixed | Motion::Prescribed => false,
    };
    if !moves && effort(task, earlier).is_none() {
        return Ok(Tensors::default());
    }
    let Some(Pass { start, end, .. }) = earlier else {
        return work.metric(problem, task.before, time);
    };
    if problem.settings.motion == Motion::Mmpde {
        let ahead = work.metric(problem, end, time)?;
        let places = locate_vertices(&end.topology, &end.vertices, &start.vertices, |_| true);
        return Ok(Arc::new(motion::metric_at(&end.topology, &places, &ahead)));
    }
    // The mesh must suit the new values too, each at the place from which its vertex sets out.
    let ahead = work.metric(
        problem,
        &State {
            values: end.values.clone(),
            ..start.clone()
        },
        time,
    )?;
    let now = work.metric(problem, start, time)?;
    Ok(Arc::new(parallel::collect(now.len(), |vertex| {
        now[vertex].intersection(ahead[vertex])
    })))
}

/// How far the mesh is to be reconnected, if at all.
fn effort(task: Task, earlier: Option<&Pass>) -> Option<Effort> {
    let (settings, experience) = (&task.problem.settings, task.experience);
    let is_redone = earlier.is_some() && settings.motion != Motion::Mmpde;
    if !settings.reconnect || !task.drags.is_empty() {
        None
    } else if settings.steady || experience.fit.is_none() || (is_redone && task.time == 0.0) {
        Some(Effort::Thorough)
    } else {
        (is_redone || experience.is_outgrown).then_some(Effort::Sparing)
    }
}

fn reconnect(
    work: &mut Workspace,
    task: Task,
    earlier: Option<&Pass>,
    metric: Tensors,
) -> (Pass, Tensors) {
    let (settings, before) = (&task.problem.settings, task.before);
    let mut pass = Pass::still(earlier.map_or(before, |earlier| &earlier.start).clone());
    if let Some(earlier) = earlier {
        (pass.edits, pass.fit) = (earlier.edits.clone(), earlier.fit);
    }
    let Some(effort) = effort(task, earlier) else {
        return (pass, metric);
    };
    let State {
        topology, vertices, ..
    } = &pass.start;
    let goal = Goal {
        budget: task.experience.budget,
        effort,
        alpha: settings.mover.alpha,
    };
    work.leave_topology();
    let mut edited = motion::reconnect(topology, vertices, &metric, goal);
    work.watch.lap(Phase::Mesh);
    pass.edits.append(&mut edited.edits);
    let metric = Arc::new(std::mem::take(&mut edited.metric));
    let start = before.carried_to(
        edited,
        &pass.start,
        task.experience.range,
        task.problem,
        task.formula_time(),
    );
    let fit = Some(Misfit::of(&start.topology, &start.vertices, &metric));
    work.watch.lap(Phase::Transfer);
    (
        Pass {
            edits: pass.edits,
            fit,
            ..Pass::still(start)
        },
        metric,
    )
}

fn move_mesh(
    work: &mut Workspace,
    task: Task,
    mut pass: Pass,
    metric: &[Sym2],
) -> Result<(Pass, Option<Move>), CaseError> {
    let (
        problem,
        State {
            topology,
            vertices: old,
            ..
        },
    ) = (task.problem, &pass.start);
    let settings = &problem.settings;
    let moved = match (settings.motion, &task.experience.drift) {
        (Motion::Prescribed, _) => Some(Move::to(
            problem.mapped_vertices(topology, task.arrival)?,
            topology,
            old,
        )),
        (Motion::Mmpde, _) => {
            let lag = problem.response_time(topology, old, &pass.start.values, task.formula_time())
                / task.dt;
            let relaxation = match settings.steady {
                true => Relaxation::steady(lag, task.round),
                false => Relaxation::transient(lag, settings.mover.formulation),
            };
            let moved = work
                .mover(topology)
                .step(&settings.mover, old, metric, relaxation);
            Some(moved.map_err(|error| problem.blame("mesh.motion", error.to_string()))?)
        }
        (Motion::Follow, Some(drift)) if !drift.is_still() => {
            let follower = Follower {
                topology,
                from: old,
                metric,
                stage: settings.scheme.integrator.first_stage(),
            };
            let flow = |points: &[DVec2], time: f64, out: &mut [DVec2]| {
                problem.front_velocity(task.experience.range, points, time, out)
            };
            let followed = follower.step(drift, &flow, task.time, task.dt);
            (pass.paths, pass.slips) = (followed.paths, followed.slips);
            let moved = match settings.mesh_motion() {
                MeshMotion::Ale => Move {
                    vertices: followed.vertices,
                    origins: Vec::new(),
                    held_back: Vec::new(),
                },
                MeshMotion::Still | MeshMotion::Rezoned => {
                    Move::to(followed.vertices, topology, old)
                }
            };
            Some(Move {
                held_back: followed.held_back,
                ..moved
            })
        }
        (Motion::Fixed | Motion::Follow, _) => None,
    };
    let moved = pulled(task, &mut pass, moved);
    work.watch.lap(Phase::Mesh);
    Ok((pass, moved))
}

/// Puts the old solution on the moved mesh, unless that has tangled.
fn transfer(
    work: &mut Workspace,
    task: Task,
    mut pass: Pass,
    moved: Option<Move>,
) -> Result<Pass, Halt> {
    let (settings, Some(mut moved)) = (&task.problem.settings, moved) else {
        return Ok(pass);
    };
    pass.motion = settings.mesh_motion();
    pass.end.vertices = Arc::new(std::mem::take(&mut moved.vertices));
    pass.held_back = std::mem::take(&mut moved.held_back);
    let State {
        topology,
        vertices,
        values,
    } = &pass.end;
    let is_guarded =
        matches!(settings.motion, Motion::Follow | Motion::Mmpde) && settings.mover.guard;
    if !is_guarded
        && (0..topology.triangles.len()).any(|k| topology.corners(vertices, k).is_inverted())
    {
        return Err(Halt::Tangled {
            pass: Box::new(pass),
            arrival: task.arrival,
            dt: task.dt,
        });
    }
    if pass.motion == MeshMotion::Rezoned {
        pass.end.values = Arc::new(moved.interpolate(topology, values));
        pass.rezoned = Some(pass.end.values.clone());
    }
    work.watch.lap(Phase::Transfer);
    Ok(pass)
}

pub fn solve(work: &mut Workspace, task: Task, mut pass: Pass) -> Result<Pass, Stop> {
    let problem = task.problem;
    let step = pass.step(problem, task.time, task.dt);
    let start = Start {
        values: &pass.end.values,
        range: task.experience.range,
        negligible_error: 0.2 * problem.settings.allowed_error(task.experience.range),
        paths: &pass.paths,
    };
    let (stepper, watch) = work.stepper(problem, &pass.end.topology);
    let mut solved = stepper
        .step(&step, start, watch)
        .map_err(|error| Stop::unsolved(problem, error))?;
    if step.settings.limiter != Limiter::None && !step.is_steady() {
        let earlier = Earlier {
            finder: Finder::new(&task.before.topology, &task.before.vertices),
            values: &task.before.values,
        };
        fem::bound_tail(&stepper.scheme, &step, &earlier, &mut solved.values)
            .map_err(|bad| problem.blame_value(bad))?;
    }
    (pass.end.values, pass.error, pass.leak) = (Arc::new(solved.values), solved.error, solved.leak);
    pass.ledger = solved.ledger;
    Ok(pass)
}
