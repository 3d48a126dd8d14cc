//! Changes that take effect at a set time, and the count of steps that they add up to.

use super::address::is_live;
use super::change::{Change, Entry, METHOD};
use super::entries::Entries;
use super::error::CaseError;
use super::origin::{Origin, Source};
use super::settings::Settings;

/// The most time steps that a run may take.
pub const MAX_STEPS: usize = 10_000_000;

/// The relative error of a time that was summed over a million steps. Real steps are far longer.
const ROUND_OFF: f64 = 1e-10;

/// A change that holds for the steps that start at or after `at`.
#[derive(Clone, Debug, PartialEq)]
pub struct Scheduled {
    /// A time, or in a steady problem a round.
    pub at: f64,
    /// What changes.
    pub change: Change,
    /// Whether steps that choose themselves are cut to land on it. A change made by hand follows a
    /// step that knew nothing of it, and that step must be taken alike when the run is repeated.
    pub lands: bool,
}

impl Scheduled {
    /// Schedules a checked change, unless one of its keys needs a restart.
    pub(super) fn new(at: f64, change: Change, source: &Source) -> Result<Self, CaseError> {
        match change.entries.iter().find(|entry| !is_live(&entry.key)) {
            Some(entry) => Err(source.error(
                &entry.key,
                Some(entry.origin),
                "cannot change during a run; it needs a restart",
            )),
            None => Ok(Self {
                at,
                change,
                lands: true,
            }),
        }
    }

    /// Adds a change made by a control, with each key once so that it can be saved as a table.
    pub(super) fn merge_live(&mut self, change: Change) {
        let (methods, others): (Vec<_>, _) = change
            .entries
            .into_iter()
            .partition(|entry| entry.key == METHOD);
        for entry in methods.into_iter().chain(others) {
            let entries = vec![Entry {
                origin: Origin::Edit,
                ..entry
            }];
            self.change.merge(entries.into());
        }
        self.change.gestures.extend(change.gestures);
    }

    /// Whether it holds for a step that starts at `time`.
    pub fn is_due(&self, time: f64) -> bool {
        self.at <= time * (1.0 + ROUND_OFF)
    }
}

/// How many steps a run takes to reach a time.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct StepCount {
    pub time: f64,
    pub steps: f64,
}

impl StepCount {
    /// Runs on under `settings` to the first step that starts at or after `time`, or to the end.
    pub fn until(self, time: f64, settings: &Settings) -> Self {
        let span = time.min(settings.end) * (1.0 - ROUND_OFF) - self.time;
        let steps = (span / settings.dt).ceil().max(0.0);
        Self {
            time: (self.time + steps * settings.dt)
                .min(settings.end)
                .max(self.time),
            steps: self.steps + steps,
        }
    }

    /// Refuses a run that is too long, at the time step in `keys`.
    pub fn within_limit(self, keys: &Entries) -> Result<Self, CaseError> {
        if self.steps <= MAX_STEPS as f64 {
            return Ok(self);
        }
        let message = format!(
            "reaching t = {:?} takes {:.2e} steps, and the limit is 10,000,000; raise time.dt or lower time.end",
            self.time as f32, self.steps
        );
        Err(keys.error("time.dt", message))
    }
}
