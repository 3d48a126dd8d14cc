//! Drives a run from its start to whatever ends it.

use std::sync::Arc;
use std::time::Duration;

use super::{Frame, Simulation, Stop};
use crate::adaptive::Tries;
use crate::platform::{Instant, task};
use crate::problem::Setup;

/// What a run has to tell on its way.
pub enum Event<'a> {
    /// Every frame from step 0, a tangled one too.
    Frame(&'a Arc<Frame>),
    Warning(String),
}

/// Why a run is over.
pub enum Ending {
    Finished,
    Interrupted,
    Stopped(Stop),
}

/// A run that is over.
pub struct Outcome {
    pub ending: Ending,
    /// The last good frame, unless the run ended before its first.
    pub last: Option<Arc<Frame>>,
    pub phases: Vec<(&'static str, Duration)>,
    pub tries: Tries,
    pub started: Instant,
}

/// Runs until the end, a stop, `cancelled`, or an error of `observe`.
///
/// Each step runs inside the thread pool, and is quickest when the caller is already there.
pub fn run<E>(
    setup: &Setup,
    cancelled: &(dyn Fn() -> bool + Sync),
    observe: impl FnMut(Event) -> Result<(), E>,
) -> Result<Outcome, E> {
    task::finish(run_in_turns(setup, cancelled, observe))
}

/// As [`run`], but it gives way to the window between steps, and within those of a flow.
pub async fn run_in_turns<E>(
    setup: &Setup,
    cancelled: &(dyn Fn() -> bool + Sync),
    mut observe: impl FnMut(Event) -> Result<(), E>,
) -> Result<Outcome, E> {
    let started = Instant::now();
    let start = async || Simulation::start_in_turns(setup, cancelled).await;
    let (ending, simulation) = match task::in_pool(start).await {
        Ok(Some(mut simulation)) => (
            advance_to_end(&mut simulation, cancelled, &mut observe).await?,
            Some(simulation),
        ),
        Ok(None) => (Ending::Interrupted, None),
        Err(stop) => (Ending::Stopped(stop), None),
    };
    if let Ending::Stopped(Stop::Tangled(frame)) = &ending {
        observe(Event::Frame(frame))?;
    }
    Ok(Outcome {
        ending,
        last: simulation
            .as_ref()
            .map(|simulation| simulation.frame().clone()),
        phases: simulation
            .as_ref()
            .map(Simulation::timings)
            .unwrap_or_default(),
        tries: simulation
            .as_ref()
            .map(Simulation::tries)
            .unwrap_or_default(),
        started,
    })
}

async fn advance_to_end<E>(
    simulation: &mut Simulation,
    cancelled: &(dyn Fn() -> bool + Sync),
    observe: &mut impl FnMut(Event) -> Result<(), E>,
) -> Result<Ending, E> {
    let mut latest = Ok(Some(simulation.frame().clone()));
    loop {
        for warning in simulation.take_warnings() {
            observe(Event::Warning(warning))?;
        }
        match latest {
            Ok(Some(frame)) => observe(Event::Frame(&frame))?,
            Ok(None) => return Ok(Ending::Interrupted),
            Err(stop) => return Ok(Ending::Stopped(stop)),
        }
        if simulation.is_finished() {
            return Ok(Ending::Finished);
        }
        task::give_way().await;
        if cancelled() {
            return Ok(Ending::Interrupted);
        }
        latest = task::in_pool(async || simulation.advance_in_turns(cancelled).await).await;
    }
}
