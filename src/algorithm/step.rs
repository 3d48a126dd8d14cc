//! One time step, or one round of a steady problem.

use std::sync::Arc;

use super::state::{Failure, Moved, Pass, State, Task};
use super::workspace::Workspace;
use crate::fem::{MeshMotion, SolveError};
use crate::mesh::locate_vertices;
use crate::motion::{self, Move, Relaxation};
use crate::problem::{CaseError, Motion};
use crate::stopwatch::Phase;
use crate::tensor::Sym2;

/// Algorithm 1. With `mesh.iterations` above 1, the mesh then moves again from its old place toward
/// the metric of the solution just found, which removes its lag.
pub fn step(work: &mut Workspace, task: Task) -> Result<Pass, Failure> {
    let (problem, time) = (task.problem, task.formula_time());
    if problem.settings.motion != Motion::Mmpde {
        return pass(work, task, &[]);
    }
    let metric = work.metric(problem, task.before, time, || None)?;
    let mut last = pass(work, task, &metric)?;
    for _ in 1..problem.settings.iterations {
        let metric = work.metric(problem, &last.end, time, || None)?;
        last = pass(work, task, &metric_ahead(&last, &metric))?;
    }
    Ok(last)
}

fn pass(work: &mut Workspace, task: Task, metric: &[Sym2]) -> Result<Pass, Failure> {
    let movement = move_mesh(work, task, metric)?;
    let moved = transfer(work, task, movement)?;
    solve(work, task, moved).map_err(|error| Failure::unsolved(task.problem, error))
}

/// The `metric` of a pass's solution, at the places from which its vertices set out.
pub fn metric_ahead(pass: &Pass, metric: &[Sym2]) -> Vec<Sym2> {
    let (end, start) = (&pass.end, &pass.moved.start);
    let places = locate_vertices(&end.topology, &end.vertices, &start.vertices, |_| true);
    motion::metric_at(&end.topology, &places, metric)
}

/// `None` if the mesh stays where it is. Only the mesh equation reads the `metric`.
pub fn move_mesh(
    work: &mut Workspace,
    task: Task,
    metric: &[Sym2],
) -> Result<Option<Move>, CaseError> {
    let (problem, settings) = (task.problem, &task.problem.settings);
    let State {
        topology,
        vertices,
        values,
    } = task.before;
    let movement = match settings.motion {
        Motion::Fixed | Motion::Follow => None,
        Motion::Prescribed => {
            let mapped = problem.mapped_vertices(topology, task.arrival)?;
            Some(Move::to(mapped, topology, vertices))
        }
        Motion::Mmpde => {
            let gamma = problem.response_time(topology, vertices, values, task.formula_time());
            let relaxation = match settings.steady {
                true => Relaxation::steady(gamma / task.dt, task.round),
                false => Relaxation::transient(gamma / task.dt, settings.mover.formulation),
            };
            let movement = work
                .mover(topology)
                .step(&settings.mover, vertices, metric, relaxation);
            Some(movement.map_err(|error| problem.blame("mesh.motion", error.to_string()))?)
        }
    };
    work.watch.lap(Phase::Mesh);
    Ok(movement)
}

/// Puts the old solution on the moved mesh, unless that has tangled.
pub fn transfer(
    work: &mut Workspace,
    task: Task,
    movement: Option<Move>,
) -> Result<Moved, Failure> {
    let (settings, mut moved) = (&task.problem.settings, Moved::still(task.before));
    let Some(mut movement) = movement else {
        return Ok(moved);
    };
    moved.motion = settings.mesh_motion();
    moved.carried.vertices = Arc::new(std::mem::take(&mut movement.vertices));
    moved.held_back = std::mem::take(&mut movement.held_back);
    let State {
        topology,
        vertices,
        values,
    } = &moved.carried;
    let is_guarded =
        matches!(settings.motion, Motion::Follow | Motion::Mmpde) && settings.mover.guard;
    let is_inverted = |k: usize| topology.corners(vertices, k).is_inverted();
    if !is_guarded && (0..topology.triangles.len()).any(is_inverted) {
        return Err(Failure::Tangled {
            moved: Box::new(moved),
            time: task.arrival,
            dt: task.dt,
        });
    }
    if moved.motion == MeshMotion::Rezoned {
        moved.carried.values = Arc::new(movement.interpolate(topology, values));
    }
    work.watch.lap(Phase::Transfer);
    Ok(moved)
}

/// One θ-step with SUPG on the moved mesh.
pub(super) fn solve(work: &mut Workspace, task: Task, moved: Moved) -> Result<Pass, SolveError> {
    let (step, start) = (
        moved.step(task.problem, task.time, task.dt),
        &moved.carried.values,
    );
    let (solver, watch) = work.solver(task.problem, &moved.carried.topology);
    let solved = solver.solve(&step, start, start, watch)?;
    let balance = solved.balance(&step, start, &[])?;
    watch.lap(Phase::Diagnostics);
    Ok(Pass {
        end: moved.carried.with_values(Arc::new(solved.values)),
        loads: solved.loads,
        balance,
        moved,
    })
}
