//! Where the playhead is, and how fast it goes.

use serde::{Deserialize, Serialize};

use super::trajectory::Trajectory;
use crate::choice::named;

/// At normal speed a whole run takes at least this long, so that the eye can follow.
const SECONDS_FOR_A_RUN: f64 = 10.0;

/// A run of a few steps should not look stuck.
const LONGEST_STEP_SECONDS: f64 = 0.4;

named! {
    #[derive(Default, Serialize, Deserialize)]
    #[serde(rename_all = "kebab-case")]
    Speed {
        Quarter = "¼×",
        Half = "½×",
        #[default]
        Normal = "1×",
        Double = "2×",
        Quadruple = "4×",
        Unlimited = "max",
    }
}

impl Speed {
    pub(super) fn factor(self) -> f64 {
        match self {
            Speed::Quarter => 0.25,
            Speed::Half => 0.5,
            Speed::Normal => 1.0,
            Speed::Double => 2.0,
            Speed::Quadruple => 4.0,
            Speed::Unlimited => f64::INFINITY,
        }
    }
}

#[derive(Clone, Copy)]
pub(super) enum Playhead {
    /// At the newest time that every run has reached.
    Newest,
    Still(f64),
    Replaying(f64),
}

#[derive(Clone)]
pub(super) struct Playback {
    pub playhead: Playhead,
    /// The solvers may run while the playhead is elsewhere.
    pub solving: bool,
    pub speed: Speed,
    /// While a vertex is held, whether the solvers were running before.
    pub plays_after_pull: Option<bool>,
    /// Whether a step was asked for while the runs were about to start again.
    pub owes_a_step: bool,
    /// The length of the timeline at the start, which sets the pace.
    length: f64,
    /// The step at which the present count began, and the seconds since.
    pub counting: (usize, f64),
    pub steps_per_second: Option<f64>,
}

impl Playback {
    pub(super) fn new(runs: &[Trajectory]) -> Playback {
        let [start, end] = extent(runs);
        Playback {
            playhead: match runs[0].reader() {
                Some(_) => Playhead::Still(start),
                None => Playhead::Newest,
            },
            solving: false,
            plays_after_pull: None,
            owes_a_step: false,
            speed: Speed::default(),
            length: end - start,
            counting: (0, 0.0),
            steps_per_second: None,
        }
    }

    /// The clock time that a step of length `dt` takes at normal speed.
    pub(super) fn seconds_for(&self, dt: f64) -> f64 {
        (SECONDS_FOR_A_RUN * dt / self.length).min(LONGEST_STEP_SECONDS)
    }
}

pub(super) fn is_steady(run: &Trajectory) -> bool {
    run.solver()
        .is_some_and(|solver| solver.problem.settings.steady)
}

/// How far one step goes on the timeline.
pub(super) fn step_length(run: &Trajectory) -> f64 {
    match (run.solver(), run.reader()) {
        (Some(solver), _) => {
            let settings = &solver.problem.settings;
            let chosen = settings
                .tolerance
                .and(run.history.last())
                .map(|frame| frame.dt);
            chosen.filter(|dt| *dt > 0.0).unwrap_or(settings.dt)
        }
        (_, Some(reader)) if reader.positions.len() > 1 => {
            (run.reach() - reader.positions[0]) / (reader.positions.len() - 1) as f64
        }
        _ => 1.0,
    }
}

pub(super) fn extent(runs: &[Trajectory]) -> [f64; 2] {
    let start = runs[0].position_of(0).unwrap_or(0.0);
    let ends = runs.iter().map(|run| match run.solver() {
        // A steady problem may settle before its last round.
        Some(solver) if !solver.finished => solver.problem.final_end(),
        _ => run.reach(),
    });
    [
        start,
        ends.chain(runs.iter().map(Trajectory::reach))
            .fold(start, f64::max),
    ]
}
