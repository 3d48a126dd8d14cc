//! A computed flow that is not steady, or that its mesh does not resolve.

use super::concern::{Concern, Cure, percent, rounded};
use crate::flow::{FlowState, MAX_TRIANGLES, Steadiness};
use crate::problem::{Change, ConcernKind, Problem};

/// A flow is unresolved past this roughness, and inaccurate past this share of its speed.
const ROUGH: f64 = 0.02;
const LARGE_ERROR: f64 = 0.1;

fn finer(triangles: usize) -> Option<Cure> {
    let more = (4 * triangles).min(MAX_TRIANGLES);
    (more > triangles).then(|| Cure {
        label: format!("Set flow.triangles to {more}"),
        change: Change::one("flow.triangles", more as i64),
    })
}

/// What the flow itself shows.
pub fn of_flow(problem: &Problem, state: &FlowState) -> Vec<Concern> {
    let mut concerns = Vec::new();
    if let Some(time) = state.stalled_at {
        let finding = format!(
            "the flow's {} triangles could not follow the walls past t = {}, as when they meet, so the flow is that of an earlier time",
            state.triangles(),
            rounded(time)
        );
        let cure = finer(state.triangles());
        concerns.push(Concern::new(ConcernKind::Unresolved, finding, None, cure));
    } else if state.roughness() > ROUGH {
        let finding = format!(
            "the flow varies too fast for its {} triangles, across which it is off by about {} of its speed",
            state.triangles(),
            percent(state.roughness())
        );
        let cure = finer(state.triangles());
        concerns.push(Concern::new(ConcernKind::Unresolved, finding, None, cure));
    }
    let (finding, time) = match state.steadiness {
        Steadiness::Stable => return concerns,
        Steadiness::Unsettled => (
            "no steady flow was found, so it may have no steady state, and this is only the last try".to_owned(),
            state.turnover(),
        ),
        Steadiness::Unstable { rate, period } => {
            let manner = period.map_or(String::new(), |own| {
                format!(", and oscillates with the period {}", rounded(own))
            });
            let finding = format!(
                "this steady flow is unstable, so the true one never settles on it: a disturbance doubles in the time {}{manner}",
                rounded(std::f64::consts::LN_2 / rate)
            );
            (finding, rate.recip())
        }
    };
    let end: f64 = rounded(20.0 * time).parse().unwrap_or(1.0);
    let cure = match problem.settings.steady {
        true => Cure {
            label: format!("Run it in time, with time.end = {end} and time.dt = \"auto\""),
            change: Change::one("time.end", end).and("time.dt", "auto"),
        },
        false => Cure {
            label: "Set flow.steady to false".to_owned(),
            change: Change::one("flow.steady", false),
        },
    };
    concerns.push(Concern::new(
        ConcernKind::Unsteady,
        finding,
        None,
        Some(cure),
    ));
    concerns
}

/// `error` is the estimate of the root mean square error of b.
pub fn inaccurate_flow(state: &FlowState, error: f64) -> Option<Concern> {
    let speed = state.typical_speed();
    (error > LARGE_ERROR * speed).then(|| {
        let (error, share) = (rounded(error), percent((error / speed).min(10.0)));
        let finding =
            format!("the error of the flow is about {error}, which is {share} of {}, the speed that it has reached or that its force could stir up", rounded(speed));
        Concern::new(
            ConcernKind::Inaccurate,
            finding,
            None,
            finer(state.triangles()),
        )
    })
}
