//! What a run measures on its way, and the concerns that follow from it.

use std::sync::Arc;

use glam::DVec2;

use super::concern::{Concern, Cure, percent, rounded};
use super::{data, flow, obstacle, outflow, reaction, tail};
use crate::adaptive::Accepted;
use crate::algorithm::{Pass, State, Task};
use crate::fem::{self, Loads, MeshMotion, SourceQuadrature, Step};
use crate::mesh::{Range, Topology};
use crate::parallel;
use crate::problem::{ConcernKind, Problem};

/// The shares, of the range, of ∫|u| and of the variance, past which each is a concern.
const EXCURSION: f64 = 0.05;
const LEAK: f64 = 0.01;
const SMEARING: f64 = 0.1;
/// u flips when its largest change is mostly undone this many times running.
const FLIPS: usize = 3;
/// The dearer checks are made on steps whose number is a power of two or a multiple of this.
const CHECK_EVERY: usize = 32;

/// The largest of something so far, and where and when it was.
#[derive(Clone, Copy, Debug, Default)]
struct Worst {
    size: f64,
    place: DVec2,
    time: f64,
}

#[derive(Clone, Debug, Default)]
pub struct Evidence {
    excursion: Worst,
    /// The mesh of the last step, the vertex that changed most in it, and its change.
    swing: Option<(Arc<Topology>, usize, f64)>,
    flips: usize,
    flip: Worst,
    leak: f64,
    largest_mass: f64,
    variance_lost: f64,
    largest_variance: f64,
    has_seen_source: bool,
    /// Those that stand once they are found, one of each kind.
    found: Arc<Vec<Concern>>,
}

/// Where a run stands after a step.
#[derive(Clone, Copy)]
pub struct Standing<'a> {
    pub problem: &'a Problem,
    pub state: &'a State,
    pub step: usize,
    pub time: f64,
    /// Of all values so far.
    pub range: Range,
    /// How far u is below and above its bounds.
    pub excursions: [f64; 2],
    pub is_last: bool,
}

/// ∫u, ∫|u| and ∫(u − ū)².
pub(super) fn moments(state: &State) -> [f64; 3] {
    let State {
        topology,
        vertices,
        values,
    } = state;
    let parts = parallel::each(parallel::chunks(topology.triangles.len()), |range| {
        range.fold([0.0; 4], |sums, k| {
            let area = topology.corners(vertices, k).signed_area();
            let [a, b, c] = topology.triangles[k].map(|vertex| values[vertex as usize] - values[0]);
            let sum = a + b + c;
            let terms = [
                1.0,
                sum / 3.0,
                (sum / 3.0 + values[0]).abs(),
                (a * a + b * b + c * c + sum * sum) / 12.0,
            ];
            std::array::from_fn(|k| sums[k] + area * terms[k])
        })
    });
    let [area, sum, size, squares] =
        [0, 1, 2, 3].map(|k| parts.iter().map(|part| part[k]).sum::<f64>());
    [sum + area * values[0], size, squares - sum * sum / area]
}

/// ∫m|u|, unless that is the plain integral over the plane.
pub(super) fn weighted_size(problem: &Problem, state: &State, time: f64) -> Option<f64> {
    if !problem.physics.has_capacity && state.topology.space.is_planar() {
        return None;
    }
    let State {
        topology,
        vertices,
        values,
    } = state;
    let mesh = fem::lumped_masses(problem, topology, vertices, values, time).ok()?;
    let sizes: Vec<f64> = values.iter().map(|value| value.abs()).collect();
    // Latent heat counts too.
    let enthalpy = problem
        .coefficients()
        .has_enthalpy()
        .then(|| state.weighted_mass(problem, time));
    Some(
        mesh.integral(&sizes)
            .max(enthalpy.flatten().map_or(0.0, f64::abs)),
    )
}

fn has_doubtful_source(problem: &Problem) -> bool {
    problem.equation.source.as_constant().is_none() && !problem.equation.source_is_derived
}

impl Evidence {
    /// Takes in a step that stands.
    pub fn note_step(&mut self, task: Task, step: &Accepted) {
        let (settings, before, pass) = (&task.problem.settings, task.before, &step.pass);
        if settings.steady {
            return;
        }
        self.leak -= step.correction.left;
        if step.correction.left.abs() > 1e-6 * self.largest_mass {
            let size = weighted_size(task.problem, &pass.end, task.time)
                .unwrap_or_else(|| moments(&pass.end)[1]);
            self.largest_mass = self.largest_mass.max(size);
        }
        let carried = match pass.moved.motion {
            MeshMotion::Rezoned => Some(&pass.moved.carried),
            _ => Some(&pass.moved.start).filter(|own| !Arc::ptr_eq(&own.values, &before.values)),
        };
        if let Some(carried) = carried {
            self.note_transfer(task, carried);
        }
        self.note_swing(pass, step.arrival);
        if settings.scheme.source_quadrature != SourceQuadrature::Thorough {
            self.look_for(ConcernKind::Source, || {
                data::brief(task.problem, task.time, step.arrival)
            });
        }
    }

    /// What it did to the task's solution to be `carried` to another mesh.
    fn note_transfer(&mut self, task: Task, carried: &State) {
        let [integral, size, variance] = moments(task.before);
        let size = weighted_size(task.problem, task.before, task.time).unwrap_or(size);
        self.largest_mass = self.largest_mass.max(size);
        self.largest_variance = self.largest_variance.max(variance);
        // A boundary that moves takes ∫u with it.
        let settings = &task.problem.settings;
        if !(settings.moves_boundary() && settings.mesh_motion() == MeshMotion::Rezoned) {
            let [new_integral, _, new_variance] = moments(carried);
            let mass = |state: &State| state.weighted_mass(task.problem, task.time);
            self.leak +=
                mass(carried).unwrap_or(new_integral) - mass(task.before).unwrap_or(integral);
            self.variance_lost += variance - new_variance;
        }
    }

    fn note_swing(&mut self, pass: &Pass, time: f64) {
        let start = &pass.moved.carried.values;
        let change = |vertex: usize| pass.end.values[vertex] - start[vertex];
        let undone = self.swing.take().and_then(|(topology, vertex, swing)| {
            (Arc::ptr_eq(&topology, &pass.end.topology) && change(vertex) / swing < -0.7)
                .then_some(vertex)
        });
        self.flips = undone.map_or(0, |_| self.flips + 1);
        if let Some(vertex) =
            undone.filter(|&vertex| self.flips >= FLIPS && change(vertex).abs() > self.flip.size)
        {
            self.flip = Worst {
                size: change(vertex).abs(),
                place: pass.end.vertices[vertex],
                time,
            };
        }
        let larger = |best: usize, vertex: usize| {
            if change(vertex).abs() > change(best).abs() {
                vertex
            } else {
                best
            }
        };
        let vertex = parallel::each(parallel::chunks(start.len()), |range| range.fold(0, larger))
            .into_iter()
            .fold(0, larger);
        self.swing = Some((pass.end.topology.clone(), vertex, change(vertex)));
    }

    /// Takes in a frame. `solved` is its step, unless it is the first frame of an unsteady run.
    pub fn note_frame(&mut self, standing: Standing, solved: Option<(&Step, &Loads)>) {
        let Standing {
            problem,
            state,
            step,
            excursions: [below, above],
            ..
        } = standing;
        let (steady, source) = (problem.settings.steady, &problem.equation.source);
        let time = if steady { 0.0 } else { standing.time };
        if steady {
            *self = Self::default();
        }
        if below.max(above) > self.excursion.size {
            let sign = if below > above { -1.0 } else { 1.0 };
            let extreme = (0..state.values.len())
                .max_by(|&a, &b| (sign * state.values[a]).total_cmp(&(sign * state.values[b])));
            self.excursion = Worst {
                size: below.max(above),
                place: state.vertices[extreme.unwrap_or(0)],
                time,
            };
        }
        let had_seen_source = self.has_seen_source;
        if let Some((_, loads)) = solved {
            self.note_source(problem, loads);
        }
        if step == 0 {
            self.look_for(ConcernKind::Source, || data::narrow_initial(problem, state));
        }
        let is_due = step.is_power_of_two()
            || step % CHECK_EVERY == 0
            || self.has_seen_source != had_seen_source;
        if let Some((solved, loads)) = solved.filter(|_| standing.is_last || (is_due && !steady)) {
            let conditions = &loads.conditions;
            self.look_for(ConcernKind::Reaction, || reaction::too_strong(solved));
            self.look_for(ConcernKind::Source, || {
                data::narrow_source(problem, loads, solved)
            });
            self.look_for(ConcernKind::Source, || {
                data::narrow_boundary(problem, conditions, state, time)
            });
            self.look_for(ConcernKind::Source, || {
                data::narrow_coefficient(problem, state, time)
            });
            self.look_for(ConcernKind::Obstacle, || {
                obstacle::through_obstacle(problem, loads, state, time)
            });
            self.look_for(ConcernKind::Inflow, || {
                flow::unstated_inflow(problem, loads, state)
            });
            self.look_for(ConcernKind::Outflow, || {
                outflow::layer_at_outlet(problem, conditions, state, standing.range, time)
            });
            self.look_for(ConcernKind::Tail, || tail::unresolved(problem, state, time));
        }
        if standing.is_last && has_doubtful_source(problem) && !self.has_seen_source {
            self.look_for(ConcernKind::Source, || Some(data::unseen(source)));
        }
    }

    /// Takes in the source of a step.
    pub fn note_source(&mut self, problem: &Problem, loads: &Loads) {
        let is_seen = || {
            loads
                .source
                .iter()
                .any(|moments| *moments != glam::DVec3::ZERO)
        };
        self.has_seen_source = self.has_seen_source || (has_doubtful_source(problem) && is_seen());
    }

    fn look_for(&mut self, kind: ConcernKind, find: impl FnOnce() -> Option<Concern>) {
        if self.found.iter().all(|concern| concern.kind != kind)
            && let Some(concern) = find()
        {
            Arc::make_mut(&mut self.found).push(concern);
        }
    }

    /// `width` is that of u's bounds or range.
    pub fn concerns(&self, problem: &Problem, width: f64) -> Vec<Concern> {
        let when = |worst: Worst| match problem.settings.steady {
            true => String::new(),
            false => format!(" at t = {}", rounded(worst.time)),
        };
        let mut concerns = Vec::new();
        let mut raise = |kind, finding, place| {
            concerns.push(Concern::new(
                kind,
                finding,
                place,
                Cure::auto_or_shorter_steps(problem),
            ))
        };
        let ringing = [
            (self.excursion, "leaves its bounds by"),
            (self.flip, "flips from step to step by"),
        ];
        if let Some((worst, what)) = ringing
            .into_iter()
            .find(|(worst, _)| worst.size > EXCURSION * width)
        {
            let finding = format!(
                "u {what} {}, which is {} of its range{}",
                rounded(worst.size),
                percent(worst.size / width),
                when(worst)
            );
            raise(ConcernKind::Oscillation, finding, Some(worst.place));
        }
        if self.leak.abs() > LEAK * self.largest_mass && self.largest_mass > 0.0 {
            let verb = if self.leak > 0.0 { "made" } else { "lost" };
            let finding = format!(
                "the scheme itself has {verb} {} of ∫|u| as the mesh moved",
                percent(self.leak.abs() / self.largest_mass)
            );
            raise(ConcernKind::Mass, finding, None);
        }
        if self.variance_lost > SMEARING * self.largest_variance && self.largest_variance > 0.0 {
            let share = percent(self.variance_lost / self.largest_variance);
            let cause = match problem.settings.reconnect {
                true => "projecting onto reconnected meshes",
                false => "interpolating after the mesh's moves",
            };
            let finding = format!("{cause} has taken {share} of the variance of u");
            raise(ConcernKind::Smearing, finding, None);
        }
        concerns.extend(self.found.iter().cloned());
        // An unstable scheme is the cause of the others.
        concerns.sort_by_key(|concern| concern.kind != ConcernKind::Reaction);
        concerns
    }
}
