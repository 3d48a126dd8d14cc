//! Reconnects the mesh when that is due, and carries the solution over.

use std::sync::Arc;

use super::bounds::{self, UnstableState};
use super::conservation::{Correction, restore_enthalpy, restore_mass};
use super::state::ControllerState;
use crate::algorithm::{State, Task, Workspace};
use crate::fem::{self, BadValue, Enthalpy};
use crate::mesh::{Edit, Finder, Lumped, Range};
use crate::motion::{self, Effort, Goal, Misfit, Projection, Reconnected};
use crate::parallel;
use crate::problem::{CaseError, Limiter, Problem};
use crate::stopwatch::Phase;
use crate::tensor::Sym2;

/// M at the vertices. Ahead of a front that invades an `unstable` state, it resolves the tail too.
pub fn metric(
    work: &mut Workspace,
    problem: &Arc<Problem>,
    state: &State,
    time: f64,
    unstable: Option<UnstableState>,
) -> Result<Arc<Vec<Sym2>>, CaseError> {
    work.metric(problem, state, time, || {
        unstable?.stretched(&state.values, problem.settings.end)
    })
}

/// The unstable equilibrium that a front invades, if any. `None` without a limiter, since the tail is
/// then only noise.
pub fn unstable_state(problem: &Problem, state: &State, time: f64) -> Option<UnstableState> {
    let (settings, range) = (&problem.settings, || Range::of(&state.values));
    (settings.limiter != Limiter::None && !settings.steady)
        .then(|| UnstableState::find(problem, &state.vertices, range, time))?
}

/// A solution on a mesh that may have been reconnected, several times.
pub struct Remeshed {
    pub state: State,
    pub edits: Vec<Edit>,
    /// The metric that the last reconnection aimed for, and how well it met it.
    pub(super) metric: Option<Arc<Vec<Sym2>>>,
    pub(super) fit: Option<Misfit>,
    pub correction: Correction,
    /// For each vertex, a triangle near it in the mesh before any reconnection. Empty if there was none.
    homes: Vec<u32>,
}

impl Remeshed {
    pub fn unchanged(state: &State) -> Self {
        Self {
            state: state.clone(),
            edits: Vec::new(),
            metric: None,
            fit: None,
            correction: Correction::default(),
            homes: Vec::new(),
        }
    }

    /// The task's solution, reconnected if the controller's `state` asks for that.
    pub(super) fn if_due(
        work: &mut Workspace,
        task: Task,
        state: &ControllerState,
    ) -> Result<Self, CaseError> {
        let (settings, unchanged) = (&task.problem.settings, Self::unchanged(task.before));
        let effort = match state.best_fit {
            _ if !settings.reconnect => return Ok(unchanged),
            Some(_) if !settings.steady && !state.is_outgrown => return Ok(unchanged),
            Some(_) if !settings.steady => Effort::Sparing,
            _ => Effort::Thorough,
        };
        let time = task.formula_time();
        let tensors = metric(work, task.problem, task.before, time, state.unstable)?;
        Ok(unchanged.reconnected(work, task, state, &tensors, effort))
    }

    /// The metric that suits both its own solution and `other` values at its vertices.
    pub fn metric_with(
        &self,
        work: &mut Workspace,
        task: Task,
        state: &ControllerState,
        other: Arc<Vec<f64>>,
    ) -> Result<Vec<Sym2>, CaseError> {
        let mut of = |solution: &State| {
            let time = task.formula_time();
            metric(work, task.problem, solution, time, state.unstable)
        };
        let (wanted, own) = (of(&self.state.with_values(other))?, of(&self.state)?);
        Ok(parallel::collect(own.len(), |k| {
            own[k].intersection(wanted[k])
        }))
    }

    /// The solution comes from `task.before`, so however many reconnections lie between, it is
    /// blurred only once.
    pub fn reconnected(
        mut self,
        work: &mut Workspace,
        task: Task,
        state: &ControllerState,
        metric: &[Sym2],
        effort: Effort,
    ) -> Self {
        let goal = Goal {
            budget: state.budget,
            effort,
            alpha: task.problem.settings.mover.alpha,
        };
        let (own, before) = (&self.state, task.before);
        work.leave_topology();
        let mut edited = motion::reconnect(&own.topology, &own.vertices, metric, goal);
        work.watch.lap(Phase::Mesh);
        let places = &edited.topology.reference;
        if !self.homes.is_empty() {
            let finder = Finder::new(&before.topology, &before.vertices);
            edited.homes = parallel::collect(places.len(), |k| {
                let near = own.topology.triangles[edited.homes[k] as usize][0];
                finder
                    .find(self.homes[near as usize] as usize, places[k])
                    .triangle as u32
            });
        }
        let (values, correction) = carried(task, &edited, state.range);
        let fit = Misfit::of(&edited.topology, places, &edited.metric);
        self.edits.append(&mut edited.edits);
        work.watch.lap(Phase::Transfer);
        Self {
            state: State {
                vertices: Arc::new(places.clone()),
                topology: Arc::new(edited.topology),
                values: Arc::new(values),
            },
            edits: self.edits,
            metric: Some(Arc::new(edited.metric)),
            fit: Some(fit),
            correction,
            homes: edited.homes,
        }
    }
}

/// The task's solution on the `edited` mesh, with no new extreme, within `range`, and with its ∫mu.
fn carried(task: Task, edited: &Reconnected, range: Range) -> (Vec<f64>, Correction) {
    let (problem, old, new) = (&**task.problem, task.before, &edited.topology);
    if problem.settings.steady {
        // It is only a guess for the next round.
        let values = motion::interpolate(&old.topology, &old.vertices, &old.values, edited);
        return (values, Correction::default());
    }
    // A bad m is for the step to report.
    let mass = old.weighted_mass(problem, task.time);
    if let Some(enthalpy) = Enthalpy::new(problem, new, || Range::of(&old.values), task.time)
        && let Some(mass) = mass
        && let Ok(found) = carried_by_enthalpy(old, edited, &enthalpy, mass)
    {
        return found;
    }
    let (mut values, mut mesh, mut defect) = projected(old, &old.values, edited, range);
    // The projection keeps ∫u, where it is ∫mu that counts.
    if let Some(mass) = mass
        && let Ok(weighted) = fem::lumped_masses(problem, new, &new.reference, &values, task.time)
    {
        (defect, mesh) = (mass - weighted.integral(&values), weighted);
    }
    let correction = restore_mass(&mesh, &mut values, defect, |_| false);
    (values, correction)
}

/// The L² projection of a `field` on the `old` mesh, with no new extreme and within `range`, and what
/// that has taken from its integral.
fn projected<'a>(
    old: &State,
    field: &[f64],
    edited: &'a Reconnected,
    range: Range,
) -> (Vec<f64>, Lumped<'a>, f64) {
    let Projection { mut values, ranges } =
        motion::project(&old.topology, &old.vertices, field, edited);
    let limits = parallel::collect(ranges.len(), |k| bounds::relaxed(ranges[k], 0.0, range));
    let mesh = Lumped::new(&edited.topology, &edited.topology.reference);
    let defect = bounds::clip(&mesh, &mut values, &limits, |_| false, &[]).unplaced;
    (values, mesh, defect)
}

/// If m uses u, it is the enthalpy that is projected, and whose integral is held to `mass`.
fn carried_by_enthalpy(
    old: &State,
    edited: &Reconnected,
    enthalpy: &Enthalpy,
    mass: f64,
) -> Result<(Vec<f64>, Correction), BadValue> {
    let (new, levels) = (&edited.topology, enthalpy.levels(&old.values)?);
    let (levels, mesh, _) = projected(old, &levels, edited, Range::of(&levels));
    let mut values = enthalpy.values(&levels)?;
    let short = |values: &[f64]| Ok(mass - enthalpy.integral(new, &new.reference, values)?);
    let correction = restore_enthalpy(&mesh, &mut values, enthalpy, short, |_| false)?;
    Ok((values, correction))
}
