//! Solves for the computed flow before each step of the transport, and hands it to the problem.

use std::sync::Arc;

use glam::DVec2;

use super::stop::{Stop, Unfinished};
use crate::adaptive::Storage;
use crate::algorithm::{self, State, Workspace};
use crate::fem::{Integrator, MeshMotion, SchemeSettings, SolveError, Step};
use crate::flow::{Cancelled, Carried, Flow, FlowError, FlowState, Pace, Solution, Walls};
use crate::mesh::Topology;
use crate::problem::{CaseError, Problem};
use crate::stopwatch::Phase;

/// The error of the flow in a step, as a share of its speed, when the transport's steps are given.
const STEP_TOLERANCE: f64 = 3e-4;
/// A flow that u drives is solved to this share of its speed: in a round that others will follow,
/// and on a mesh that is final.
const ROUND_TOLERANCE: f64 = 1e-2;
const FINAL_TOLERANCE: f64 = 1e-6;

fn stop(problem: &Problem, error: FlowError) -> Unfinished {
    match error {
        FlowError::BadInput(key, cause) => problem.blame(&key, cause).into(),
        FlowError::Unconverged => Stop::Diverged.into(),
        FlowError::Cancelled => Unfinished::Cancelled,
    }
}

fn solution(state: &State, time: f64) -> Solution {
    Solution {
        topology: state.topology.clone(),
        vertices: state.vertices.clone(),
        values: state.values.clone(),
        time,
    }
}

/// Calls `work` with how the flow of a `problem` is to step.
async fn with_pace<T>(
    problem: &Problem,
    cancelled: Cancelled<'_>,
    work: impl AsyncFnOnce(Pace) -> T,
) -> T {
    let settings = &problem.settings;
    let places = |topology: &Topology, vertices: &[DVec2], time: f64| {
        problem
            .wall_places(topology, vertices, time)
            .map_err(bad_input)
    };
    work(Pace {
        end: settings.end,
        tolerance: settings.tolerance.unwrap_or(STEP_TOLERANCE),
        lands: settings.tolerance.is_none() || settings.has_walls || problem.drives_flow(),
        walls: settings.has_walls.then_some(Walls {
            places: &places,
            end: settings.end,
        }),
        smooth_until: &|from, to| problem.smooth_until(from, to),
        cancelled,
    })
    .await
}

fn bad_input(error: CaseError) -> FlowError {
    FlowError::BadInput(error.key.unwrap_or_default(), error.message)
}

/// The flow of a run, with what it needs to go on. Its futures are large, so callers box them.
#[derive(Clone)]
pub struct Coupling {
    pub state: FlowState,
}

impl Coupling {
    /// `None` if the case computes no flow.
    pub fn new(problem: &Problem, topology: &Arc<Topology>) -> Option<Self> {
        let state = FlowState::new(&problem.flow.as_ref()?.equations, topology);
        Some(Self { state })
    }

    /// The `problem` in this flow.
    pub fn bound(&self, problem: &Arc<Problem>) -> Result<Arc<Problem>, Stop> {
        Ok(problem.with_flow(&self.state.flow)?)
    }

    /// The flow at the start of a run in time, with u as in `start`.
    pub async fn begin(
        &mut self,
        problem: &Problem,
        start: &State,
        time: f64,
        storage: &mut Storage,
        cancelled: Cancelled<'_>,
    ) -> Result<(), Unfinished> {
        let start = solution(start, time);
        let begun = with_pace(problem, cancelled, async |pace| {
            self.state.begin(&mut storage.flow, &start, pace).await
        })
        .await;
        storage.work.watch.lap(Phase::Flow);
        begun.map_err(|error| stop(problem, error))
    }

    /// The first steady flow. It returns a guess of u, if u drives the flow.
    pub async fn begin_steady(
        &mut self,
        problem: &Arc<Problem>,
        topology: &Arc<Topology>,
        vertices: &[DVec2],
        storage: &mut Storage,
        cancelled: Cancelled<'_>,
    ) -> Result<Option<Vec<f64>>, Unfinished> {
        let is_driven = problem.drives_flow();
        let mut start = State {
            topology: topology.clone(),
            vertices: Arc::new(vertices.to_vec()),
            values: Arc::new(vec![0.0; vertices.len()]),
        };
        if is_driven {
            start.values = Arc::new(algorithm::interpolated(problem, topology, vertices)?);
            if !problem.states("equation.initial") || !problem.feels_flow() {
                let guess = algorithm::steady_guess(problem, topology, vertices)?;
                // With no flow there may be no steady u, and then the initial value stands.
                if let Ok(values) = transport(problem, &start, &guess, None, &mut storage.work) {
                    start.values = Arc::new(values);
                }
            }
        }
        let values = self
            .settle(problem, &start, true, storage, cancelled)
            .await?;
        Ok(is_driven.then_some(values))
    }

    async fn settle(
        &mut self,
        problem: &Arc<Problem>,
        start: &State,
        is_new: bool,
        storage: &mut Storage,
        cancelled: Cancelled<'_>,
    ) -> Result<Vec<f64>, Unfinished> {
        let mut solve = |flow: &Flow, values: &[f64], dt: Option<f64>| {
            storage.work.watch.lap(Phase::Flow);
            let bound = problem
                .with_flow(flow)
                .map_err(|_| FlowError::Unconverged)?;
            transport(&bound, start, values, dt, &mut storage.work)
        };
        let mut carried = Carried {
            coefficients: &**problem,
            solve: &mut solve,
            tolerance: match problem.settings.moves() {
                true => ROUND_TOLERANCE,
                false => FINAL_TOLERANCE,
            },
        };
        let carried = (problem.drives_flow() && problem.feels_flow()).then_some(&mut carried);
        let found = (self.state)
            .settle(
                &mut storage.flow,
                &solution(start, 0.0),
                carried,
                is_new,
                cancelled,
            )
            .await;
        storage.work.watch.lap(Phase::Flow);
        found.map_err(|error| stop(problem, error))
    }

    /// Makes ready for a step from `start` under a `problem`, which may have `changed`.
    pub async fn prepare(
        &mut self,
        problem: &Arc<Problem>,
        changed: bool,
        (start, time): (&State, f64),
        storage: &mut Storage,
        cancelled: Cancelled<'_>,
    ) -> Result<(), Unfinished> {
        let differs = (problem.flow.as_ref()).is_some_and(|own| self.state.adopt(&own.equations));
        if !problem.settings.steady {
            if changed {
                self.state.forget_trend();
            }
            if differs {
                self.begin(problem, start, time, storage, cancelled).await?;
            }
        } else if differs || problem.drives_flow() {
            let mut start = start.clone();
            if changed && !problem.feels_flow() {
                let values = transport(problem, &start, &start.values, None, &mut storage.work);
                start.values = Arc::new(values.map_err(|error| stop(problem, error))?);
            }
            self.settle(problem, &start, changed, storage, cancelled)
                .await?;
        }
        Ok(())
    }

    /// As [`FlowState::with_hindsight`], for a step from `start` to `end`.
    pub fn with_hindsight(self, start: (&State, f64), end: (&State, f64)) -> Option<Self> {
        let state =
            (self.state).with_hindsight(&solution(start.0, start.1), solution(end.0, end.1))?;
        Some(Self { state })
    }

    /// Steps the flow from the time of `start` to the `horizon`, if it changes with time.
    pub async fn advance(
        &mut self,
        problem: &Problem,
        (start, time): (&State, f64),
        horizon: f64,
        storage: &mut Storage,
        cancelled: Cancelled<'_>,
    ) -> Result<(), Unfinished> {
        if !problem
            .flow
            .as_ref()
            .is_some_and(|own| own.equations.evolves())
        {
            return Ok(());
        }
        let start = solution(start, time);
        let advanced = with_pace(problem, cancelled, async |pace| {
            self.state
                .advance(&mut storage.flow, &start, horizon, pace)
                .await
        })
        .await;
        advanced.map_err(|error| stop(problem, error))
    }
}

/// u on a still mesh: steady, or after a backward Euler step of `dt` from these `values`.
fn transport(
    problem: &Arc<Problem>,
    mesh: &State,
    values: &[f64],
    dt: Option<f64>,
    work: &mut Workspace,
) -> Result<Vec<f64>, FlowError> {
    let settings = SchemeSettings {
        integrator: dt.map_or(Integrator::Steady, |_| Integrator::Theta(1.0)),
        ..problem.settings.scheme
    };
    let step = Step {
        coefficients: &**problem,
        settings: &settings,
        topology: &mesh.topology,
        from: &mesh.vertices,
        to: &mesh.vertices,
        motion: MeshMotion::Still,
        // The data of a steady problem are those of t = 0.
        time: -dt.unwrap_or(0.0),
        dt: dt.unwrap_or(1.0),
        solution: values,
    };
    let (solver, watch) = work.solver(problem, &mesh.topology);
    match solver.solve(&step, values, values, watch) {
        Ok(solved) if solved.values.iter().all(|value| value.is_finite()) => Ok(solved.values),
        Err(SolveError::BadValue(bad)) => Err(bad_input(problem.blame_value(bad))),
        _ => Err(FlowError::Unconverged),
    }
}
