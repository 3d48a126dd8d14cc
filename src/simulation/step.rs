//! One step: as many passes of Algorithm 1 as it takes for the mesh to suit the result.

use std::sync::Arc;

use glam::DVec2;

use super::algorithm::{self, Halt};
use super::state::{Experience, Pass, Task};
use super::workspace::Workspace;
use crate::fem::MeshMotion;
use crate::mesh::Range;
use crate::motion::{Drift, Misfit, Observation};
use crate::parallel;
use crate::problem::Motion;
use crate::stopwatch::Phase;

/// The most passes of a step that reconnects, and of the first, in which layers appear from nothing.
const MOST_PASSES: usize = 3;
const MOST_FIRST_PASSES: usize = 8;
/// A step is taken again on other triangles if it made the fit worse by this factor.
const REDONE: f64 = 2.5;
/// The share of its range by which u may change on a still mesh before the fit is measured.
const SMALL_CHANGE: f64 = 0.05;
/// The share of the first step that is tried in advance, to see how the solution drifts.
const TRIAL: f64 = 0.1;

/// The last pass, and what the run has learnt by it.
pub struct Taken {
    pub pass: Pass,
    pub experience: Experience,
    /// The factor by which the step made the mesh fit its metric worse.
    pub distortion: f64,
}

pub fn take(work: &mut Workspace, task: Task) -> Result<Taken, Halt> {
    let settings = &task.problem.settings;
    let mut experience = task.experience.clone();
    let follows = settings.motion == Motion::Follow && !settings.steady;
    if follows && experience.drift.is_none() {
        let carried = &Experience {
            drift: Some(Arc::new(Drift::CARRIED)),
            ..experience.clone()
        };
        let dt = TRIAL * task.dt;
        let trial = Task {
            experience: carried,
            dt,
            arrival: task.time + dt,
            drags: &[],
            ..task
        };
        experience.drift = Some(observe(trial, &algorithm::pass(work, trial, None)?));
    }
    let mut pass = algorithm::pass(
        work,
        Task {
            experience: &experience,
            ..task
        },
        None,
    )?;
    for _ in (1..settings.iterations).filter(|_| settings.motion == Motion::Mmpde) {
        pass = algorithm::pass(work, task, Some(&pass))?;
    }
    experience.range = experience.range.union(Range::of(&pass.end.values));
    let mut distortion = 1.0;
    if !settings.reconnect || settings.steady || is_too_small_to_matter(&pass, &mut experience) {
        return Ok(Taken {
            pass,
            experience,
            distortion,
        });
    }
    let is_first = task.time == 0.0;
    for passes in 1.. {
        let metric = work.metric(task.problem, &pass.end, task.arrival)?;
        let misfit = Misfit::of(&pass.end.topology, &pass.end.vertices, &metric);
        let is_too_long = task.may_shorten
            && ((follows && !pass.held_back.is_empty())
                || pass.error > 4.0 * settings.allowed_error(experience.range));
        let drift = follows.then(|| {
            observe(
                Task {
                    experience: &experience,
                    ..task
                },
                &pass,
            )
        });
        experience.drift = drift;
        work.watch.lap(Phase::Metric);
        let expected = pass
            .fit
            .map(Misfit::with_noise)
            .or(experience.fit)
            .unwrap_or(misfit);
        distortion = misfit.error / expected.error;
        let is_done = match is_first {
            true => passes == MOST_FIRST_PASSES || misfit.error < Misfit::FAIR,
            false => passes == MOST_PASSES || distortion < REDONE,
        };
        if is_done || is_too_long || !task.drags.is_empty() || settings.motion == Motion::Mmpde {
            experience.fit = Some(expected.best(misfit));
            experience.is_outgrown = misfit.has_outgrown(expected);
            break;
        }
        let redo = Experience {
            range: task.experience.range,
            ..experience.clone()
        };
        pass = algorithm::pass(
            work,
            Task {
                experience: &redo,
                ..task
            },
            Some(&pass),
        )?;
        experience.range = redo.range.union(Range::of(&pass.end.values));
    }
    Ok(Taken {
        pass,
        experience,
        distortion,
    })
}

/// Whether the mesh stood still and u has changed so little that the fit need not be measured.
fn is_too_small_to_matter(pass: &Pass, experience: &mut Experience) -> bool {
    if pass.motion == MeshMotion::Still && pass.fit.is_none() {
        let (old, new) = (&pass.start.values, &pass.end.values);
        let change = parallel::largest(new.len(), |vertex| (new[vertex] - old[vertex]).abs());
        // However small the changes, they count for something, so that a fading solution is followed.
        experience.unmeasured_change +=
            (change / experience.range.width()).max(SMALL_CHANGE / 16.0);
        if experience.unmeasured_change < SMALL_CHANGE {
            return true;
        }
    }
    experience.unmeasured_change = 0.0;
    false
}

fn observe(task: Task, pass: &Pass) -> Arc<Drift> {
    let flow = |points: &[DVec2], time: f64, out: &mut [DVec2]| {
        task.problem
            .front_velocity(task.experience.range, points, time, out)
    };
    let is_carried = task
        .experience
        .drift
        .as_ref()
        .is_some_and(|drift| drift.carried);
    Arc::new(Drift::fit(&Observation {
        topology: &pass.end.topology,
        vertices: [&pass.start.vertices, &pass.end.vertices],
        values: [&pass.start.values, &pass.end.values],
        carried: is_carried && pass.motion != MeshMotion::Still,
        slips: &pass.slips,
        flow: &flow,
        time: task.time,
        dt: task.dt,
    }))
}
