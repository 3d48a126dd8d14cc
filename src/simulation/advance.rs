//! From one frame to the next: one step of the controller, or several if a given step is cut.

use std::sync::Arc;

use super::clock::Clock;
use super::coupling::Coupling;
use super::diagnosis::diagnose;
use super::frame::{Continuation, Frame};
use super::stop::{Stop, Unfinished};
use crate::adaptive::{Accepted, Controller, ControllerState};
use crate::algorithm::{Failure, Moved, State, Task};
use crate::fem::{Loads, MassBalance, Step};
use crate::mesh::Edit;
use crate::problem::Problem;
use crate::snapshot::Snapshot;
use crate::stopwatch::Phase;

/// A flow that u drives cuts a given step into at most this many spans.
const MOST_SPANS: f64 = 256.0;

impl Frame {
    /// The frame after this one under `problem`, not yet judged, and the loads of its last step.
    pub(super) async fn next(
        self: &Arc<Self>,
        controller: &mut Controller,
        problem: &Arc<Problem>,
        cancelled: &dyn Fn() -> bool,
    ) -> Result<(Self, Loads), Unfinished> {
        let mut coupling = (self.continuation.flow.clone()).map(|state| Coupling { state });
        let is_same = self.problem.is_same(problem);
        let problem = &match &coupling {
            Some(_) if is_same => self.problem.clone(),
            Some(coupling) => coupling.bound(problem)?,
            None => problem.clone(),
        };
        let (before, mut edits) = self.painted(problem, &mut controller.storage.work)?;
        let (settings, drags) = (&problem.settings, before.drags(problem));
        let mut run = before.continuation_under(problem);
        let tick = run.clock.tick(before.time, settings);
        let (mut state, mut time, mut balance) =
            (before.state(), before.time, MassBalance::default());
        if let Some(coupling) = &mut coupling {
            let (start, storage) = ((&state, time), &mut controller.storage);
            Box::pin(coupling.prepare(problem, !is_same, start, storage, cancelled)).await?;
        }
        // The step is one span, unless a flow that u drives needs shorter ones.
        let (mut pieces, mut span) = (0, (tick.dt, tick.arrival));
        let (mut bound, mut is_repeated) = (problem.clone(), false);
        let (last, arrival) = loop {
            let longest = coupling.as_ref().and_then(|own| own.state.longest_step());
            match longest.filter(|_| !settings.steady) {
                Some(longest) if settings.tolerance.is_some() => run.control.limit_step(longest),
                Some(longest) if pieces == 0 => {
                    let (left, longest) = (tick.arrival - time, longest.max(tick.dt / MOST_SPANS));
                    let count = (left / longest - 0.1).ceil();
                    span = match count > 1.0 {
                        true => (left / count, time + left / count),
                        false => (left, tick.arrival),
                    };
                }
                _ => {}
            }
            let task = Task {
                problem,
                before: &state,
                time,
                dt: span.0,
                arrival: span.1,
                round: tick.clock.steps(),
            };
            let may_repeat = problem.drives_flow() && !settings.steady && !is_repeated;
            let unadvanced = coupling.as_ref().filter(|_| may_repeat).cloned();
            if let Some(coupling) = &mut coupling {
                let horizon = Controller::reach(task, &run.control);
                let (start, storage) = ((&state, time), &mut controller.storage);
                Box::pin(coupling.advance(problem, start, horizon, storage, cancelled)).await?;
                bound = coupling.bound(&bound)?;
                controller.storage.work.watch.lap(Phase::Flow);
            }
            let task = Task {
                problem: &bound,
                ..task
            };
            let drags = if time == before.time { &drags[..] } else { &[] };
            let mut step = (controller.step(task, &run.control, drags, pieces))
                .map_err(|failure| self.stopped(failure, task, &edits, !drags.is_empty()))?;
            let end = (&step.pass.end, step.arrival);
            let again = unadvanced.and_then(|own| own.with_hindsight((&state, time), end));
            is_repeated = again.is_some();
            if is_repeated {
                coupling = again;
                continue;
            }
            edits.append(&mut step.edits);
            balance.add(1.0, &step.pass.balance);
            run.evidence.note_step(task, &step);
            run.corrected += step.correction.size;
            run.control = step.state.clone();
            if step.arrival == tick.arrival || settings.tolerance.is_some() {
                break (step.pass, step.arrival);
            }
            run.note_piece(task, &step)?;
            pieces = if step.arrival == span.1 {
                0
            } else {
                pieces + 1
            };
            (state, time) = (step.pass.end, step.arrival);
        };
        let problem = &bound;
        run.flow = coupling.map(|own| own.state);
        let (dt, clock) = match settings.tolerance {
            Some(_) => (arrival - before.time, Clock::at(arrival)),
            None => (tick.dt, tick.clock),
        };
        run.clock = clock;
        run.balance.add(1.0, &balance);
        if settings.steady {
            let has_gone_back = settings.reconnect
                && drags.is_empty()
                && Arc::ptr_eq(&last.end.topology, &before.topology);
            run.rounds = match has_gone_back {
                true => run.rounds.given_up(),
                false => run.rounds.after(&last, settings, clock.steps()),
            };
        }
        let snapshot = self.snapshot_after(last.moved, last.end, edits, arrival, dt);
        let mut frame = Self::new(snapshot, problem, run);
        if !settings.steady {
            let mass = |frame: &Self| frame.mass(problem, arrival - 0.5 * dt);
            frame.continuation.stored += mass(&frame) - mass(&before);
        }
        Ok((frame, last.loads))
    }

    /// ∫mu, with m at this `time`.
    fn mass(&self, problem: &Problem, time: f64) -> f64 {
        let weighted = || self.state().weighted_mass(problem, time);
        let mass = problem.physics.has_capacity.then(weighted).flatten();
        mass.unwrap_or(self.diagnostics.integral)
    }

    /// What still holds of the run so far, when it goes on under `problem`.
    fn continuation_under(&self, problem: &Arc<Problem>) -> Continuation {
        let mut run = self.continuation.clone();
        if problem.settings.steady {
            run.balance = MassBalance::default();
            if !self.problem.is_same(problem) {
                run = Continuation {
                    clock: Clock::at(self.time),
                    control: ControllerState::new(run.control.budget),
                    ..Continuation::default()
                };
            }
        }
        if !self.problem.settings.asks_for_same_mesh(&problem.settings) {
            run.control.forget_fit();
        }
        run
    }

    fn snapshot_after(
        &self,
        moved: Moved,
        end: State,
        edits: Vec<Edit>,
        time: f64,
        dt: f64,
    ) -> Snapshot {
        Snapshot {
            step: self.step + 1,
            time,
            dt,
            previous: moved.start.vertices,
            held_back: moved.held_back,
            edits,
            ..Snapshot::new(end.topology, end.vertices, end.values)
        }
    }

    /// A tangled mesh makes a frame of its own, with the old values.
    fn stopped(&self, failure: Failure, task: Task, edits: &[Edit], is_pulled: bool) -> Stop {
        let (moved, time, dt) = match failure {
            Failure::Tangled { moved, time, dt } => (moved, time, dt),
            Failure::Unconverged => return Stop::diverged(task.problem, task.before, task.time),
            Failure::BadInput(error) => return error.into(),
        };
        let diagnosis = diagnose(task, &moved, time, is_pulled);
        let (end, earlier) = (moved.carried.clone(), &self.diagnostics);
        let snapshot = self.snapshot_after(*moved, end, edits.to_vec(), time, dt);
        let mut tangled = snapshot.diagnosed(diagnosis);
        let own = tangled.diagnostics.within([earlier.lower, earlier.upper]);
        tangled.diagnostics = own.following(earlier, false, edits.len());
        let frame = Self::new(tangled, task.problem, Continuation::default());
        Stop::Tangled(Arc::new(frame))
    }
}

impl Continuation {
    /// Takes in the data of a piece of a step, since the frame will show only those of the last.
    fn note_piece(&mut self, task: Task, piece: &Accepted) -> Result<(), Stop> {
        let (problem, pass) = (task.problem, &piece.pass);
        self.evidence.note_source(problem, &pass.loads);
        if problem.equation.exact.is_none() {
            let step = Step {
                solution: &pass.end.values,
                ..pass.moved.step(problem, task.time, piece.dt)
            };
            (self.bounds.include_step(&step, &pass.loads))
                .map_err(|bad| problem.blame_value(bad))?;
        }
        Ok(())
    }
}
