//! When a steady problem needs no more rounds, and whether its answer has settled.

use crate::algorithm::Pass;
use crate::mesh::{Lumped, Range};
use crate::motion::Relaxation;
use crate::parallel;
use crate::problem::{STEADY_RESPONSE, Settings};

/// A moving mesh is at rest when a round shifts its vertices by this share of their triangles'
/// heights, in the mean square.
const AT_REST: f64 = 0.01;
/// An answer has settled when a round at full pace changes it by this share of its range.
const SETTLED: f64 = 5e-3;
/// A round of reconnection makes progress if its change is under this share of the least so far.
const PROGRESS: f64 = 0.8;

/// Reconnection has done what it can after this many rounds with no progress.
const MOST_STALLED: usize = 2;

/// How the rounds have gone since the problem last changed.
#[derive(Clone, Copy, Debug, Default)]
pub struct Rounds {
    /// The root mean square change of u in the last, over its range, had the mesh not been slowed.
    pub change: Option<f64>,
    least_change: Option<f64>,
    /// How many in a row have made no progress.
    stalled: usize,
    is_at_rest: bool,
}

impl Rounds {
    pub fn after(self, pass: &Pass, settings: &Settings, round: usize) -> Self {
        let (old, new) = (&pass.moved.carried.values, &pass.end.values);
        let squares = parallel::collect(new.len(), |vertex| (new[vertex] - old[vertex]).powi(2));
        let mean = Lumped::new(&pass.end.topology, &pass.end.vertices).integral(&squares)
            / pass.end.topology.area;
        let range = Range::of(new);
        let mut change = mean.sqrt()
            / range
                .width()
                .max(1e-9 * range.size())
                .max(f64::MIN_POSITIVE);
        if !settings.reconnect {
            let lag = settings
                .gamma
                .map_or(1.0, |gamma| (gamma / STEADY_RESPONSE).max(1.0));
            change *= lag * Relaxation::steady(0.0, 0).reach / Relaxation::steady(0.0, round).reach;
        }
        let has_progressed = self
            .least_change
            .is_none_or(|least| change < PROGRESS * least);
        let stalled = if has_progressed {
            0
        } else {
            self.stalled.saturating_add(1)
        };
        let is_at_rest = match settings.reconnect {
            true => change < 1e-9 || (stalled >= MOST_STALLED && change <= SETTLED),
            false => is_at_rest(pass),
        };
        Self {
            change: Some(change),
            least_change: Some(self.least_change.map_or(change, |least| least.min(change))),
            stalled,
            is_at_rest,
        }
    }

    /// After a round that found no solution on its new mesh. The change is still that of the one before.
    pub fn given_up(self) -> Self {
        Self {
            stalled: usize::MAX,
            is_at_rest: true,
            ..self
        }
    }

    /// Some problems never quite settle, so their rounds are limited.
    pub fn are_over(self, settings: &Settings, round: usize) -> bool {
        !settings.moves() || round >= settings.rounds || self.is_at_rest
    }

    /// Whether so many rounds have made no progress that more would not help.
    pub fn are_stuck(self) -> bool {
        self.stalled > 4 * MOST_STALLED
    }

    /// The last round's change, if the answer has not settled.
    pub fn unsettled(self) -> Option<f64> {
        self.change.filter(|&change| change > SETTLED)
    }
}

fn is_at_rest(pass: &Pass) -> bool {
    let topology = &pass.end.topology;
    let squares = parallel::sum(topology.triangles.len(), |k| {
        let (old, new) = (
            topology.corners(&pass.moved.start.vertices, k),
            topology.corners(&pass.end.vertices, k),
        );
        let shift = new.centroid() - old.centroid();
        old.gradients()
            .iter()
            .map(|gradient| gradient.dot(shift).powi(2))
            .fold(0.0, f64::max)
    });
    pass.moved.held_back.is_empty()
        && squares <= AT_REST * AT_REST * topology.triangles.len() as f64
}
