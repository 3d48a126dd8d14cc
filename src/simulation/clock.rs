//! The times of the steps.

use crate::problem::Settings;

/// A gap to the end under this share of Δt is round-off, and no step of its own.
const ROUND_OFF: f64 = 1e-6;

/// Counts steps from where Δt last changed, so that round-off does not add up.
#[derive(Clone, Copy, Debug, Default)]
pub struct Clock {
    origin: f64,
    steps: usize,
    dt: f64,
}

/// One step of a [`Clock`].
pub struct Tick {
    pub dt: f64,
    pub arrival: f64,
    pub clock: Clock,
}

impl Clock {
    /// A clock that starts counting at `time`.
    pub fn at(time: f64) -> Self {
        Self {
            origin: time,
            steps: 0,
            dt: 0.0,
        }
    }

    /// The steps since it started counting.
    pub fn steps(self) -> usize {
        self.steps
    }

    /// The step from `time`. The last one is shortened to land on the end.
    pub fn tick(self, time: f64, settings: &Settings) -> Tick {
        let dt = settings.dt;
        let before = if self.dt == dt { self } else { Self::at(time) };
        let clock = Self {
            steps: before.steps + 1,
            dt,
            ..before
        };
        let arrival = clock.origin + clock.steps as f64 * dt;
        let excess = arrival - settings.end;
        if settings.steady || excess < -ROUND_OFF * dt || has_ended(time, settings) {
            return Tick { dt, arrival, clock };
        }
        let dt = if excess > ROUND_OFF * dt {
            settings.end - time
        } else {
            dt
        };
        Tick {
            dt,
            arrival: settings.end,
            clock: Self::at(settings.end),
        }
    }
}

pub fn has_ended(time: f64, settings: &Settings) -> bool {
    let step = if settings.tolerance.is_some() {
        0.0
    } else {
        settings.dt.min(settings.end)
    };
    settings.end - time <= ROUND_OFF * step
}
