//! Why a run cannot take its next step.

use std::sync::Arc;

use glam::DVec2;

use super::frame::Frame;
use crate::algorithm::{Failure, State};
use crate::fem::{Coefficients, Jacobians};
use crate::mesh::Place;
use crate::points::EvaluationPoints;
use crate::problem::{CaseError, Problem};

/// The last good frame stands.
#[derive(Clone, Debug, thiserror::Error)]
pub enum Stop {
    /// Holds the frame with the inverted triangles.
    #[error("{}", .0.tangle.as_ref().map_or(String::new(), ToString::to_string))]
    Tangled(Arc<Frame>),
    #[error("the solution diverged: a step has no solution, or none that is finite")]
    Diverged,
    #[error("u grows without bound near {}, since its source grows with it. That is the problem's own doing, and no shorter step helps", Place(*.0))]
    Runaway(DVec2),
    #[error(transparent)]
    BadInput(#[from] CaseError),
}

/// Why a frame was not made.
pub(super) enum Unfinished {
    Cancelled,
    Stopped(Stop),
}

impl<E: Into<Stop>> From<E> for Unfinished {
    fn from(cause: E) -> Self {
        Self::Stopped(cause.into())
    }
}

/// `None` if the work was cancelled.
pub(super) fn unless_cancelled<T>(result: Result<T, Unfinished>) -> Result<Option<T>, Stop> {
    match result {
        Ok(value) => Ok(Some(value)),
        Err(Unfinished::Cancelled) => Ok(None),
        Err(Unfinished::Stopped(stop)) => Err(stop),
    }
}

/// u runs away where its own source would multiply it by e this many times over the run.
const RUNAWAY: f64 = 50.0;

impl Stop {
    /// Why a run has diverged, whose last good `state` is at this `time`.
    pub(super) fn diverged(problem: &Problem, state: &State, time: f64) -> Self {
        let by_value = |&a: &usize, &b: &usize| state.values[a].total_cmp(&state.values[b]);
        let all = || 0..state.values.len();
        let is_running = |&(vertex, outward): &(usize, f64)| {
            let (place, u) = ([state.vertices[vertex]], [state.values[vertex]]);
            let point = EvaluationPoints::at(&place).with_values(&u);
            let ([mut m, mut c, mut f], mut slopes) = ([[0.0]; 3], [Jacobians::default()]);
            problem.capacity(point, time, &mut m);
            problem.reaction(point, time, &mut c);
            problem.nonlinear_source(point, time, &mut f);
            problem.jacobians(point, time, &mut slopes);
            let rate = (slopes[0].nonlinear_source - slopes[0].reaction * u[0] - c[0]) / m[0];
            outward * (f[0] - c[0] * u[0]) > 0.0 && rate * problem.settings.end > RUNAWAY
        };
        let extremes = [
            (all().max_by(by_value), 1.0),
            (all().min_by(by_value), -1.0),
        ];
        let mut extremes = extremes
            .into_iter()
            .filter_map(|(vertex, sign)| Some((vertex?, sign)));
        match extremes
            .find(is_running)
            .filter(|_| !problem.settings.steady)
        {
            Some((vertex, _)) => Self::Runaway(state.vertices[vertex]),
            None => Self::Diverged,
        }
    }

    /// Of a failure that leaves no frame to show.
    pub(super) fn of(failure: Failure) -> Self {
        match failure {
            Failure::BadInput(error) => error.into(),
            Failure::Unconverged | Failure::Tangled { .. } => Self::Diverged,
        }
    }
}
