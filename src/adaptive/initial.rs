//! The first solution of a run: the initial value on a mesh that is adapted to it, or a steady
//! problem's solution on the starting mesh.

use std::sync::Arc;

use glam::DVec2;

use super::attempt::{self, Plan, Storage};
use super::bounds::{self, UnstableState};
use super::conservation::restore_mass;
use super::remesh::{Remeshed, metric, unstable_state};
use super::state::ControllerState;
use crate::algorithm::{self, Failure, Moved, Pass, State, Task};
use crate::fem::SourceQuadrature;
use crate::mesh::{Lumped, Range, Topology};
use crate::motion::{self, Effort, Goal, Misfit};
use crate::parallel;
use crate::problem::{CaseError, Problem};
use crate::stopwatch::Phase;

/// How the initial formula becomes values under the thorough rule.
#[derive(Clone, Copy, PartialEq)]
enum Sampling {
    /// At the vertices; but where a peak hides between them, the mean around each, so that the mesh finds it.
    Seek,
    /// The L² projection, with no new extreme.
    Project,
}

impl Storage {
    /// The solution of a steady problem on the mesh of the `guess`.
    pub fn first_round(
        &mut self,
        problem: &Arc<Problem>,
        guess: &State,
    ) -> Result<(Pass, ControllerState), Failure> {
        let task = Task::at(problem, guess, 0.0);
        let plan = Plan::new(task, Remeshed::unchanged(guess), &[]);
        let state = ControllerState::new(guess.topology.triangles.len());
        let tried = attempt::solve(self, &plan, &state, Moved::still(guess), &[])?;
        Ok((tried.pass, tried.state))
    }

    /// The initial value, on a mesh that is adapted from this one. `None` once `cancelled`.
    pub fn initial_state(
        &mut self,
        problem: &Arc<Problem>,
        topology: &Arc<Topology>,
        vertices: Vec<DVec2>,
        cancelled: &dyn Fn() -> bool,
    ) -> Result<Option<(State, ControllerState)>, CaseError> {
        let (settings, work) = (&problem.settings, &mut self.work);
        let mut control = ControllerState::new(topology.triangles.len());
        let mut state = sampled(problem, topology.clone(), vertices, Sampling::Seek)?;
        for _ in (0..settings.initial_rounds).filter(|_| settings.adapts()) {
            if cancelled() {
                return Ok(None);
            }
            let tensors = metric(
                work,
                problem,
                &state,
                0.0,
                unstable_state(problem, &state, 0.0),
            )?;
            let (topology, vertices) = if settings.reconnect {
                let fit = Misfit::of(&state.topology, &state.vertices, &tensors);
                if (control.best_fit.replace(fit)).is_some_and(|earlier| fit.has_settled(earlier)) {
                    break;
                }
                let goal = Goal {
                    budget: control.budget,
                    effort: Effort::Thorough,
                    alpha: settings.mover.alpha,
                };
                let edited = motion::reconnect(&state.topology, &state.vertices, &tensors, goal);
                work.watch.lap(Phase::Mesh);
                let vertices = edited.topology.reference.clone();
                (Arc::new(edited.topology), vertices)
            } else {
                match algorithm::adapt_to_initial_value(work, problem, &state, &tensors)? {
                    Some(vertices) => (state.topology, vertices),
                    None => break,
                }
            };
            state = sampled(problem, topology, vertices, Sampling::Seek)?;
        }
        if settings.scheme.source_quadrature == SourceQuadrature::Thorough {
            let vertices = state.vertices.to_vec();
            state = sampled(problem, state.topology, vertices, Sampling::Project)?;
        }
        (control.range, control.unstable) = (
            Range::of(&state.values),
            unstable_state(problem, &state, 0.0),
        );
        if settings.reconnect {
            let tensors = metric(work, problem, &state, 0.0, control.unstable)?;
            control.best_fit = Some(Misfit::of(&state.topology, &state.vertices, &tensors));
        }
        Ok(Some((state, control)))
    }
}

fn sampled(
    problem: &Problem,
    topology: Arc<Topology>,
    vertices: Vec<DVec2>,
    sampling: Sampling,
) -> Result<State, CaseError> {
    let values = match problem.settings.scheme.source_quadrature {
        SourceQuadrature::Thorough => integrated(problem, &topology, &vertices, sampling)?,
        _ => algorithm::interpolated(problem, &topology, &vertices)?,
    };
    Ok(State {
        topology,
        vertices: Arc::new(vertices),
        values: Arc::new(values),
    })
}

/// The vertex values of the initial formula, with no Dirichlet values imposed. If those differ, the
/// first step forms the boundary layer.
fn integrated(
    problem: &Problem,
    topology: &Topology,
    vertices: &[DVec2],
    sampling: Sampling,
) -> Result<Vec<f64>, CaseError> {
    let initial = &problem.equation.initial;
    let mut values = problem.initial_values(topology, vertices)?;
    if !initial.depends_on_space() {
        return Ok(values);
    }
    let mesh = Lumped::new(topology, vertices);
    let (missed, means) = problem.missed_by_interpolation(&mesh, vertices, &values)?;
    let noise = bounds::FAINT * Range::of(&values).width();
    let mut seen = parallel::collect(values.len(), |vertex| {
        let (near, mean) = (Range::around(topology, &values, vertex), means[vertex]);
        let is_hidden = (mean - near.high).max(near.low - mean) > near.width() + noise;
        if is_hidden { mean } else { values[vertex] }
    });
    // The mean on an interface has the right amount already.
    if sampling == Sampling::Seek || initial.uses_regions() {
        mesh.join_seams(&mut seen);
        return Ok(seen);
    }
    let whole = Range::of(&seen);
    let limits = parallel::collect(values.len(), |vertex| {
        bounds::relaxed(Range::around(topology, &seen, vertex), 0.0, whole)
    });
    mesh.add_projection(&missed, &mut values);
    // Beside an unstable state, the projection's ripples would grow into fronts of their own.
    let unstable = UnstableState::find(problem, vertices, || whole, 0.0);
    let is_kept = |vertex: usize| unstable.is_some_and(|state| state.is_near(seen[vertex]));
    let mut defect = 0.0;
    for vertex in (0..values.len()).filter(|&vertex| is_kept(vertex)) {
        defect += mesh.masses[vertex] * (values[vertex] - seen[vertex]);
        values[vertex] = seen[vertex];
    }
    defect += bounds::clip(&mesh, &mut values, &limits, is_kept, &[]).unplaced;
    restore_mass(&mesh, &mut values, defect, is_kept);
    Ok(values)
}
