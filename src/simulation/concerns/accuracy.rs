//! The checks that need no knowledge of a cause: the estimated error, the last round's change, and the
//! mass balance.

use glam::DVec2;

use super::concern::{Concern, Cure, NEGLIGIBLE, percent, rounded};
use super::evidence::{moments, weighted_size};
use crate::algorithm::State;
use crate::fem::MassBalance;
use crate::mesh::Range;
use crate::problem::{Change, ConcernKind, Problem};

/// An error is large past this share of how much u varies.
const LARGE_ERROR: f64 = 0.1;
/// It is round-off under this share of the size of u.
const ROUND_OFF: f64 = 1e-7;
/// A balance is open past this share of its largest term.
const LEFT_OVER: f64 = 0.01;

/// `norm` is the estimate of the L² error with its worst place, and `probes` those at points.
/// `widest` is the range of all values so far.
pub fn inaccurate(
    problem: &Problem,
    state: &State,
    widest: Range,
    norm: (f64, DVec2),
    probes: impl Iterator<Item = (f64, DVec2)>,
) -> Option<Concern> {
    let least = (NEGLIGIBLE * widest.width()).max(ROUND_OFF * widest.size());
    let ([variation, volume], range) = (state.variation(), Range::of(&state.values));
    let (finding, place) = if norm.0 > (least * volume.sqrt()).max(LARGE_ERROR * variation) {
        let share = share_of(norm.0, variation);
        let error = rounded(norm.0);
        (
            format!("the L² error is about {error}, which is {share} of how much u varies"),
            norm.1,
        )
    } else {
        let (error, place) = probes.max_by(|a, b| a.0.total_cmp(&b.0))?;
        if error <= least.max(LARGE_ERROR * range.width()) {
            return None;
        }
        let (error, share) = (rounded(error), share_of(error, range.width()));
        (
            format!("the error at a probe is about {error}, which is {share} of the range of u"),
            place,
        )
    };
    let cure = Cure::auto(problem).unwrap_or_else(|| Cure::finer(problem));
    Some(Concern::new(
        ConcernKind::Inaccurate,
        finding,
        Some(place),
        Some(cure),
    ))
}

/// The `whole` may be 0.
fn share_of(part: f64, whole: f64) -> String {
    const MOST: f64 = 10.0;
    match part <= MOST * whole {
        true => percent(part / whole),
        false => format!("over {}", percent(MOST)),
    }
}

/// A steady problem's rounds ended with this `change`, as a share of the range of u.
pub fn unsettled(problem: &Problem, change: f64, is_stuck: bool) -> Concern {
    let rounds = 4 * problem.settings.rounds.min(1000) as i64;
    let cure = Cure::auto(problem).unwrap_or_else(|| match is_stuck {
        true => Cure::finer(problem),
        false => Cure {
            label: format!("Allow {rounds} rounds with mesh.rounds"),
            change: Change::one("mesh.rounds", rounds),
        },
    });
    let finding = format!(
        "the rounds ended while each still changed u by {} of its range",
        percent(change)
    );
    Concern::new(ConcernKind::Unsettled, finding, None, Some(cure))
}

/// ∫mu has grown by `stored`, where the equation has added the `balance`.
pub fn open_balance(
    problem: &Problem,
    state: &State,
    time: f64,
    stored: f64,
    balance: &MassBalance,
) -> Option<Concern> {
    let terms = [stored, balance.sources, balance.reaction, balance.dilation];
    let largest = (terms.iter().chain(&balance.parts)).fold(0.0, |most, term| term.abs().max(most));
    let left_over = stored - balance.total();
    if left_over.abs() <= LEFT_OVER * largest {
        return None;
    }
    // Terms that cancel within one part of the boundary leave only the error of their quadrature.
    let range = Range::of(&state.values);
    let is_negligible = match problem.settings.steady {
        true => {
            left_over.abs() <= NEGLIGIBLE * balance.gross
                || range.width() <= ROUND_OFF * range.size()
        }
        false => {
            let size = weighted_size(problem, state, time).unwrap_or_else(|| moments(state)[1]);
            left_over.abs() <= 1e-6 * size.max(balance.gross)
        }
    };
    (!is_negligible).then(|| {
        let finding = format!(
            "the balance leaves {} over, which is {} of its largest term",
            rounded(left_over),
            percent(left_over.abs() / largest)
        );
        let cure = Cure::auto(problem).unwrap_or_else(|| Cure::finer(problem));
        Concern::new(ConcernKind::Mass, finding, None, Some(cure))
    })
}
