//! A run: it takes steps, judges their frames, and applies changes between them.

use std::sync::Arc;
use std::time::Duration;

use super::algorithm::Halt;
use super::clock::{self, Clock};
use super::concerns::Standing;
use super::frame::{Continuation, Frame};
use super::pacing::{self, Advance};
use super::start::first_state;
use super::state::{Experience, Pass, State, Task};
use super::stop::Stop;
use super::workspace::Workspace;
use crate::fem::Ledger;
use crate::mesh::Range;
use crate::problem::{CaseError, Change, Problem, Setup};
use crate::snapshot::{Diagnostics, Snapshot};
use crate::stopwatch::Phase;
use crate::tensor::Sym2;

/// Values this large are one step from overflow in every norm and picture.
const LARGEST_VALUE: f64 = 1e150;

/// The share of its range by which u may be past the true one without its data being blamed.
const STRAY: f64 = 0.15;

pub struct Simulation {
    frame: Arc<Frame>,
    /// For the next step.
    problem: Arc<Problem>,
    work: Workspace,
}

impl Simulation {
    /// Adapts the mesh to the initial data, or solves a steady problem once. That is frame 0.
    pub fn start(setup: &Setup) -> Result<Self, Stop> {
        Self::start_unless(setup, &|| false).map(|started| started.expect("it was not cancelled"))
    }

    /// As [`Simulation::start`], but gives up with `None` once `cancelled`.
    pub fn start_unless(setup: &Setup, cancelled: &dyn Fn() -> bool) -> Result<Option<Self>, Stop> {
        let (problem, mut work) = (&setup.problem, Workspace::new());
        work.warnings.extend_from_slice(problem.warnings());
        let Some((
            State {
                topology,
                vertices,
                values,
            },
            experience,
            ledger,
        )) = first_state(&mut work, setup, cancelled)?
        else {
            return Ok(None);
        };
        let snapshot = Snapshot::new(topology, vertices, values);
        let mut continuation = Continuation {
            experience,
            ledger,
            ..Continuation::default()
        };
        if !problem.settings.steady && problem.equation.exact.is_none() {
            continuation.bounds.include(snapshot.values.iter().copied());
        }
        let frame = Frame::new(snapshot, problem);
        let mut simulation = Self {
            frame: Arc::new(frame.clone()),
            problem: problem.clone(),
            work,
        };
        simulation.accept(frame, continuation)?;
        Ok(Some(simulation))
    }

    /// Goes on from a good frame of one of our own runs, exactly as that run did.
    pub fn resume(frame: Arc<Frame>) -> Option<Self> {
        let problem = frame.tangle.is_none().then(|| frame.problem.clone())?;
        let mut simulation = Self {
            work: Workspace::new(),
            problem,
            frame,
        };
        let due = simulation
            .problem
            .with_due_changes(simulation.frame.time)
            .ok()?;
        simulation.set_problem(due);
        Some(simulation)
    }

    /// The last good frame.
    pub fn frame(&self) -> &Arc<Frame> {
        &self.frame
    }

    /// Its metric, if the last step has worked that out.
    pub fn known_metric(&self) -> Option<Arc<Vec<Sym2>>> {
        let frame = &self.frame;
        self.work
            .known_metric(&frame.problem, &frame.state(), frame.formula_time())
    }

    /// What the next step will solve.
    pub fn problem(&self) -> &Arc<Problem> {
        &self.problem
    }

    pub fn is_finished(&self) -> bool {
        match self.problem.settings.steady {
            true => self.frame.is_last() && !self.has_changed(),
            false => clock::has_ended(self.frame.time, &self.problem.settings),
        }
    }

    /// Takes effect at the next step, and joins the case's schedule.
    pub fn change(&mut self, change: &Change) -> Result<(), CaseError> {
        let changed = self.problem.with_live_change(self.frame.time, change)?;
        self.set_problem(Some(changed));
        Ok(())
    }

    pub fn take_warnings(&mut self) -> Vec<String> {
        std::mem::take(&mut self.work.warnings)
    }

    pub fn timings(&self) -> Vec<(&'static str, Duration)> {
        self.work.watch.totals()
    }

    /// One pass of Algorithm 1, or one round of a steady problem.
    pub fn advance(&mut self) -> Result<Arc<Frame>, Stop> {
        self.work.watch.resume();
        let problem = self.problem.clone();
        let before = self
            .frame
            .primed(&problem, &mut self.work)?
            .painted(&problem)?;
        let mut continuation = before.continuation.clone();
        let settings = &problem.settings;
        if settings.steady && self.has_changed() {
            let experience = Experience {
                budget: continuation.experience.budget,
                ..Experience::default()
            };
            continuation = Continuation {
                clock: Clock::at(before.time),
                experience,
                ..Continuation::default()
            };
        }
        if !before.problem.settings.asks_for_same_mesh(settings) {
            continuation.experience.fit = None;
        }
        let tick = continuation.clock.tick(before.time, settings);
        let task = Task {
            problem: &problem,
            experience: &continuation.experience,
            before: &before.state(),
            time: before.time,
            dt: tick.dt,
            arrival: tick.arrival,
            round: tick.clock.steps(),
            may_shorten: false,
            drags: &before.drags(&problem),
        };
        let advanced = match settings.tolerance {
            Some(_) => pacing::chosen(&mut self.work, task, &mut continuation.evidence),
            None => pacing::given(
                &mut self.work,
                task,
                &mut continuation.evidence,
                &mut continuation.bounds,
            ),
        };
        let Advance {
            mut pass,
            experience,
            arrival,
        } = advanced.map_err(|halt| self.stop(halt))?;
        if !Arc::ptr_eq(&before.topology, &self.frame.topology) {
            pass.edits.extend(&before.edits);
        }
        if settings.steady {
            continuation.rounds = continuation.rounds.after(&pass, settings, task.round);
        }
        let dt = if settings.tolerance.is_some() {
            arrival - before.time
        } else {
            tick.dt
        };
        let clock = if settings.tolerance.is_some() {
            Clock::at(arrival)
        } else {
            tick.clock
        };
        if settings.steady {
            continuation.ledger = Ledger::default();
        }
        continuation.ledger.add(1.0, &pass.ledger);
        let frame = Frame::new(self.snapshot_of(pass, arrival, dt), &problem);
        if !settings.steady {
            let content = |frame: &Frame| {
                let weighted = problem
                    .physics
                    .has_capacity
                    .then(|| frame.state().weighted_content(&problem, arrival - 0.5 * dt));
                weighted.flatten().unwrap_or(frame.diagnostics.integral)
            };
            continuation.stored += content(&frame) - content(&before);
        }
        self.accept(
            frame,
            Continuation {
                clock,
                experience,
                ..continuation
            },
        )?;
        Ok(self.frame.clone())
    }

    /// The snapshot that a pass makes, not yet judged.
    fn snapshot_of(&self, pass: Pass, time: f64, dt: f64) -> Snapshot {
        let State {
            topology,
            vertices,
            values,
        } = pass.end;
        Snapshot {
            step: self.frame.step + 1,
            time,
            dt,
            previous: pass.start.vertices,
            held_back: pass.held_back,
            edits: pass.edits,
            ..Snapshot::new(topology, vertices, values)
        }
    }

    fn stop(&self, halt: Halt) -> Stop {
        let (pass, time, dt) = match halt {
            Halt::Tangled { pass, arrival, dt } => (*pass, arrival, dt),
            Halt::Stopped(stop) => return stop,
        };
        let mut tangled = self.snapshot_of(pass, time, dt).checked_for_inversion();
        let earlier = &self.frame.diagnostics;
        let own = tangled.diagnostics.within([earlier.lower, earlier.upper]);
        tangled.diagnostics = own.following(earlier, false, tangled.edits.len());
        Stop::Tangled(Arc::new(Frame::new(tangled, &self.problem)))
    }

    fn has_changed(&self) -> bool {
        !Arc::ptr_eq(&self.frame.problem, &self.problem)
    }

    fn set_problem(&mut self, changed: Option<Problem>) {
        if let Some(problem) = changed {
            self.problem = Arc::new(problem);
        }
    }

    /// Judges a new frame, and makes it the last good one.
    fn accept(&mut self, mut frame: Frame, mut continuation: Continuation) -> Result<(), Stop> {
        let Diagnostics {
            min, max, integral, ..
        } = frame.diagnostics;
        if !(min > -LARGEST_VALUE && max < LARGEST_VALUE && integral.is_finite()) {
            return Err(if frame.step == 0 {
                too_large(&self.problem)
            } else {
                Stop::Diverged
            });
        }
        let (problem, stepper) = (
            &*self.problem,
            &*self.work.stepper(&self.problem, &frame.topology).0,
        );
        let scheme = &stepper.scheme;
        let steady = problem.settings.steady;
        let stray = if frame.step == 0 && !steady {
            0.0
        } else {
            STRAY
        };
        problem.check_solution(
            &frame.topology,
            &frame.vertices,
            &frame.values,
            frame.formula_time(),
            stray,
        )?;
        if let Some(exact) = &problem.equation.exact {
            let Range { low, high } = Range::of(&problem.sample_all(
                &exact.value,
                &frame.vertices,
                frame.formula_time(),
            )?);
            continuation.bounds.include([low, high].into_iter());
        } else if frame.step > 0 || steady {
            let step = problem.step_to(&frame, self.frame.time);
            continuation
                .bounds
                .note_step(stepper, &step)
                .map_err(|bad| problem.blame_value(bad))?;
        }
        frame.diagnostics = frame
            .diagnostics
            .within(continuation.bounds.resolve(&problem.equation));
        if frame.step > 0 {
            let mut earlier = self.frame.diagnostics;
            if steady {
                // Earlier rounds are thrown away.
                (earlier.worst_undershoot, earlier.worst_overshoot) = (0.0, 0.0);
            }
            frame.diagnostics = frame.diagnostics.following(
                &earlier,
                !frame.held_back.is_empty(),
                frame.edits.len(),
            );
        }
        let due = problem.with_due_changes(frame.time)?;
        let next = due.as_ref().unwrap_or(problem);
        continuation.is_last = match next.settings.steady {
            true => {
                due.is_none()
                    && !next.has_due_changes(next.settings.end)
                    && continuation
                        .rounds
                        .are_over(&next.settings, continuation.clock.steps())
            }
            false => clock::has_ended(frame.time, &next.settings),
        };
        let standing = Standing {
            problem,
            state: &frame.state(),
            step: frame.step,
            time: frame.time,
            range: continuation.experience.range,
            excursions: [frame.diagnostics.undershoot, frame.diagnostics.overshoot],
            is_last: continuation.is_last,
        };
        let solved = (frame.step > 0 || steady).then(|| problem.step_to(&frame, self.frame.time));
        continuation
            .evidence
            .note_frame(standing, scheme, solved.as_ref());
        self.frame = Arc::new(Frame {
            continuation,
            ..frame
        });
        self.set_problem(due);
        self.work.watch.lap(Phase::Diagnostics);
        Ok(())
    }
}

fn too_large(problem: &Problem) -> Stop {
    let key = if problem.settings.steady {
        "time.steady"
    } else {
        &problem.equation.initial.key
    };
    problem
        .blame(
            key,
            format!("u is past the limit of ±{LARGEST_VALUE:e} at the start"),
        )
        .into()
}
