//! From one frame to the next: steps that choose their length, and steps cut where the data jump.

use super::algorithm::Halt;
use super::bounds::Bounds;
use super::concerns::Evidence;
use super::state::{Experience, Pass, State, Task};
use super::step::{self, Taken};
use super::stop::Stop;
use super::workspace::Workspace;
use crate::fem::{Ledger, SourceQuadrature};
use crate::problem::{Motion, Problem};
use crate::sites::Degree;

/// The first chosen step and the longest, as shares of the run.
const FIRST_STEP: f64 = 1e-3;
const LONGEST_STEP: f64 = 0.02;
/// No step is shorter than this share of the run, so that every run ends.
const SHORTEST_STEP: f64 = 1e-6;
/// A step is tried again if it should have been shorter by this factor, but only a few times.
const REJECTED: f64 = 0.5;
const MOST_TRIES: usize = 4;
/// A chosen step grows by at most this factor, and not at all by less than the second, which lets
/// a still mesh keep its matrices.
const MOST_GROWTH: f64 = 2.0;
const LEAST_GROWTH: f64 = 1.2;
/// The most pieces into which a given step is cut.
const MOST_PIECES: usize = 256;
/// Its shortest piece, as a share of it, unless the data jump sooner.
const SHORTEST_PIECE: f64 = 1.0 / 16.0;
/// A nonlinear step is given up when it cannot be solved at this share of the longest.
const UNSOLVED_STEP: f64 = 1e-6;
/// The factor by which a chosen step should make the mesh fit its metric worse.
const DISTORTION: f64 = 2.0;
/// The fit is a noisy measure, so it shortens a step by at most this factor.
const LEAST_MESH_FACTOR: f64 = 0.8;
/// What is left of a step after a switch is round-off if it is under this share of the time.
const SLIVER: f64 = 1e-11;

/// The steps that lead to a frame, as one.
pub struct Advance {
    /// The last step, with the edits and the ledger of all.
    pub pass: Pass,
    pub experience: Experience,
    pub arrival: f64,
}

/// The step that `task` names. Under the thorough rule it is taken in pieces where the data jump,
/// where its error would be gross, or where the mesh cannot follow. Under any rule, so is a
/// nonlinear one that cannot be solved whole.
pub fn given(
    work: &mut Workspace,
    task: Task,
    evidence: &mut Evidence,
    bounds: &mut Bounds,
) -> Result<Advance, Halt> {
    let settings = &task.problem.settings;
    if settings.steady || settings.scheme.source_quadrature != SourceQuadrature::Thorough {
        match step::take(work, task) {
            Ok(Taken {
                pass, experience, ..
            }) => {
                evidence.note_pass(task, &pass);
                return Ok(Advance {
                    pass,
                    experience,
                    arrival: task.arrival,
                });
            }
            Err(halt) if !may_be_too_long(task, &halt) => return Err(halt),
            Err(_) => {}
        }
    }
    let (mut experience, mut state): (Experience, State) =
        (task.experience.clone(), task.before.clone());
    let (mut time, mut edits, mut ledger) = (task.time, Vec::new(), Ledger::default());
    for pieces in 1.. {
        // A drag is one move, so its step is one piece.
        let is_cut = pieces < MOST_PIECES && task.drags.is_empty();
        let limits = Limits {
            lengths: [
                if is_cut {
                    SHORTEST_PIECE * task.dt
                } else {
                    task.dt
                },
                task.dt,
            ],
            end: task.arrival,
            is_cut,
        };
        let mut advance = controlled(
            work,
            Task {
                experience: &experience,
                before: &state,
                time,
                ..task
            },
            limits,
            evidence,
        )?;
        edits.append(&mut advance.pass.edits);
        ledger.add(1.0, &advance.pass.ledger);
        if advance.arrival == task.arrival {
            (advance.pass.edits, advance.pass.ledger) = (edits, ledger);
            return Ok(advance);
        }
        // The frame will show only the last piece's data.
        let (problem, end) = (task.problem, &advance.pass.end);
        let stepper = work.stepper(problem, &end.topology).0;
        evidence.note_source(problem, &stepper.scheme);
        if problem.equation.exact.is_none() {
            let step = advance.pass.step(problem, time, advance.arrival - time);
            bounds
                .note_step(stepper, &step)
                .map_err(|bad| problem.blame_value(bad))?;
        }
        (experience, state, time) = (advance.experience, advance.pass.end, advance.arrival);
    }
    unreachable!("the last piece ends at the arrival")
}

/// Whether a shorter step may be solved where this one was not.
fn may_be_too_long(task: Task, halt: &Halt) -> bool {
    let problem = task.problem;
    matches!(halt, Halt::Stopped(Stop::Diverged))
        && problem.physics.degree() == Degree::Nonlinear
        && !problem.settings.steady
}

/// A step from `task.time` whose error meets the tolerance, and which the mesh can follow.
pub fn chosen(work: &mut Workspace, task: Task, evidence: &mut Evidence) -> Result<Advance, Halt> {
    let run = task.problem.settings.end;
    let end = task
        .problem
        .next_change()
        .filter(|&at| at > task.time)
        .map_or(run, |at| at.min(run));
    let experience = &Experience {
        next_dt: task.experience.next_dt.or(Some(FIRST_STEP * run)),
        ..task.experience.clone()
    };
    let limits = Limits {
        lengths: [SHORTEST_STEP * run, LONGEST_STEP * run],
        end,
        is_cut: true,
    };
    controlled(work, Task { experience, ..task }, limits, evidence)
}

#[derive(Clone, Copy)]
struct Limits {
    /// The shortest step and the longest.
    lengths: [f64; 2],
    /// A time to land on.
    end: f64,
    /// Whether a step ends where the data stop being smooth.
    is_cut: bool,
}

impl Limits {
    /// The end and the length of a step of about `dt`. One that is `dt` but for round-off is
    /// exactly that, so that a still mesh keeps its matrices.
    fn landing(self, problem: &Problem, time: f64, dt: f64) -> (f64, f64) {
        let planned = if time + 1.1 * dt >= self.end {
            self.end
        } else {
            time + dt
        };
        let arrival = if self.is_cut {
            problem.smooth_until(time, planned)
        } else {
            planned
        };
        let is_as_asked = arrival == planned && (arrival - time - dt).abs() <= 1e-7 * dt;
        (arrival, if is_as_asked { dt } else { arrival - time })
    }
}

/// One step of the length that experience suggests, or a shorter one if that turns out too long.
fn controlled(
    work: &mut Workspace,
    task: Task,
    limits: Limits,
    evidence: &mut Evidence,
) -> Result<Advance, Halt> {
    let (settings, [shortest, longest]) = (&task.problem.settings, limits.lengths);
    let mut wanted = task
        .experience
        .next_dt
        .unwrap_or(longest)
        .clamp(shortest, longest);
    let mut tries = 0;
    loop {
        let (arrival, dt) = limits.landing(task.problem, task.time, wanted);
        let may_shorten = tries + 1 < MOST_TRIES && dt > 1.2 * shortest && task.drags.is_empty();
        let attempt = Task {
            dt,
            arrival,
            may_shorten,
            ..task
        };
        let Taken {
            pass,
            mut experience,
            distortion,
        } = match step::take(work, attempt) {
            Err(halt)
                if may_be_too_long(task, &halt)
                    && limits.is_cut
                    && dt > UNSOLVED_STEP * longest =>
            {
                wanted = 0.25 * dt;
                continue;
            }
            taken => taken?,
        };
        tries += 1;
        let by_error = if pass.error > 0.0 {
            0.9 * (settings.allowed_error(experience.range) / pass.error).sqrt()
        } else {
            f64::INFINITY
        };
        let by_mesh = match settings.tolerance {
            _ if settings.motion == Motion::Follow && !pass.held_back.is_empty() => 0.9 * REJECTED,
            Some(_) => (DISTORTION.ln() / distortion.max(1.01).ln()).max(LEAST_MESH_FACTOR),
            None => f64::INFINITY,
        };
        let factor = by_error.min(by_mesh);
        if factor < REJECTED && may_shorten {
            wanted = (dt * factor.max(0.05)).max(shortest);
            continue;
        }
        let next = (dt * factor.max(REJECTED))
            .max(if dt < wanted && factor >= 1.0 {
                wanted
            } else {
                0.0
            })
            .min(MOST_GROWTH * wanted);
        let is_kept = (0.9..LEAST_GROWTH).contains(&(next / wanted));
        experience.next_dt = Some(if is_kept { wanted } else { next });
        evidence.note_pass(attempt, &pass);
        let has_landed = limits.end - arrival <= SLIVER * limits.end;
        return Ok(Advance {
            pass,
            experience,
            arrival: if has_landed { limits.end } else { arrival },
        });
    }
}
