//! An estimate of the error from a second, coarser run. It never reads the exact solution.

use std::sync::Arc;

use glam::DVec2;

use super::balance::Balance;
use super::concerns::{self, Concern};
use super::frame::Frame;
use super::run::Simulation;
use super::shift::Shift;
use super::stop::Stop;
use crate::mesh::{Locator, Range, Topology, Triangle};
use crate::motion::{self, Effort, Goal};
use crate::parallel;
use crate::platform::task;
use crate::problem::{Problem, Setup};
use crate::tensor::Sym2;

/// The gap between the runs over the finer one's error. Where both resolve u, twice the spacing makes
/// an error 4 times as large, and the gap 2 to 4 times. Where they do not, it is far less.
const GAP_OVER_ERROR: [f64; 2] = [2.5, 1.5];
/// The gaps, as shares of how much u varies, under which the first holds and over which the second does.
const RESOLVED: [f64; 2] = [0.02, 0.3];
/// Fewer triangles than this tell nothing.
const FEWEST_TRIANGLES: usize = 8;

#[derive(Clone, Debug)]
pub struct Verification {
    /// The estimate of the L² error.
    pub error: f64,
    /// The estimate of the error at each vertex of the frame.
    pub at_vertices: Vec<f64>,
    /// The estimate of the root mean square error of a computed flow.
    pub flow_error: Option<f64>,
    /// The last frame of the coarser run.
    pub coarse: Arc<Frame>,
    fine: Frame,
    gap_over_error: f64,
}

impl Verification {
    /// As [`Verification::in_turns`], on this thread.
    #[cfg(test)]
    pub fn of(
        frame: &Frame,
        problem: &Problem,
        cancelled: &dyn Fn() -> bool,
    ) -> Result<Option<Self>, Stop> {
        task::finish(Self::in_turns(frame, problem, cancelled))
    }

    /// Runs the case of `frame`, which is `problem`'s, to the frame's time with a quarter of the
    /// triangles and steps twice as long, and gives way to the window. `None` once `cancelled`.
    pub async fn in_turns(
        frame: &Frame,
        problem: &Problem,
        cancelled: &dyn Fn() -> bool,
    ) -> Result<Option<Self>, Stop> {
        let topology = Arc::new(coarsened(problem, &frame.topology));
        let count = frame.topology.triangles.len();
        if count <= FEWEST_TRIANGLES && topology.triangles.len() >= count {
            return Err(problem
                .blame("domain", "no mesh is coarser than this one".to_owned())
                .into());
        }
        let problem = Arc::new(problem.coarser(&topology, frame.time)?);
        let Some(mut simulation) =
            Simulation::start_in_turns(&Setup { problem, topology }, cancelled).await?
        else {
            return Ok(None);
        };
        while !simulation.is_finished() && (frame.step > 0 || simulation.problem().settings.steady)
        {
            task::give_way().await;
            if cancelled() || simulation.advance_in_turns(cancelled).await?.is_none() {
                return Ok(None);
            }
        }
        let coarse = simulation.frame().clone();
        let locator = Locator::new(&coarse.topology, &coarse.vertices);
        let coarse_at = |point: DVec2| {
            let place = locator.nearest(&coarse.topology, &coarse.vertices, point);
            place.interpolate(&coarse.topology, &coarse.values)
        };
        let shift = Shift::matching(frame, coarse_at);
        let gap = |point: DVec2, value: f64| (value - coarse_at(shift.of(point))).abs();
        let squares = parallel::sum(frame.topology.triangles.len(), |k| {
            let triangle = frame.topology.corners(&frame.vertices, k);
            let values = frame.topology.triangles[k].map(|vertex| frame.values[vertex as usize]);
            let sum: f64 = values.iter().sum();
            let at_points = (0..3).map(|corner| {
                gap(
                    triangle.0[corner].midpoint(triangle.centroid()),
                    0.5 * values[corner] + sum / 6.0,
                )
            });
            let weight = frame.topology.space.radial_weight(triangle.centroid())
                * triangle.signed_area()
                / 3.0;
            at_points.map(|gap| gap * gap).sum::<f64>() * weight
        });
        let share = squares.sqrt() / frame.state().variation()[0];
        let roughness = (share / RESOLVED[0]).log(RESOLVED[1] / RESOLVED[0]);
        let [smooth, rough] = GAP_OVER_ERROR;
        let gap_over_error = Range {
            low: rough,
            high: smooth,
        }
        .nearest(smooth + (rough - smooth) * roughness);
        let at_vertices = parallel::collect(frame.values.len(), |vertex| {
            gap(frame.vertices[vertex], frame.values[vertex]) / gap_over_error
        });
        let flows = frame.flow().zip(coarse.flow());
        let flow_gap = flows.map(|(own, other)| {
            own.distance_through(other, &|point| shift.of(point), frame.formula_time())
        });
        Ok(Some(Self {
            flow_error: flow_gap.map(|gap| gap / smooth),
            error: squares.sqrt() / gap_over_error,
            at_vertices,
            coarse,
            fine: frame.clone(),
            gap_over_error,
        }))
    }

    /// The estimate of the error at each of the `points`. The runs may agree at one by chance, so
    /// it is no less than their mean gap on the coarse triangle there.
    pub fn at(&self, points: &[DVec2]) -> Vec<Option<f64>> {
        let (topology, vertices) = (&self.coarse.topology, &self.coarse.vertices);
        let locator = Locator::new(topology, vertices);
        let around = |&point: &DVec2| {
            let home = locator.nearest(topology, vertices, point).triangle;
            let [a, b, c] = topology.corners(vertices, home).0;
            [point, a, b, c, a.midpoint(b), b.midpoint(c), c.midpoint(a)]
        };
        let places: Vec<DVec2> = points.iter().flat_map(around).collect();
        let pairs = self
            .fine
            .probe(&places)
            .into_iter()
            .zip(self.coarse.probe(&places));
        let gaps: Vec<Option<f64>> = pairs
            .map(|(fine, coarse)| Some((fine? - coarse?).abs()))
            .collect();
        let estimate = |gaps: &[Option<f64>]| {
            let mean = gaps.iter().flatten().sum::<f64>() / gaps.len() as f64;
            Some(gaps[0]?.max(mean) / self.gap_over_error)
        };
        gaps.chunks(7).map(estimate).collect()
    }

    /// The vertex with the largest estimate.
    pub fn worst_place(&self) -> DVec2 {
        let errors = self.at_vertices.iter().zip(self.fine.vertices.iter());
        let worst = errors.max_by(|a, b| a.0.total_cmp(b.0));
        worst.map_or(DVec2::ZERO, |(_, place)| *place)
    }

    /// Whether the error is large, in the mean or at one of the `probes`, unless the case accepts that.
    pub fn concern(&self, probes: &[DVec2]) -> Option<Concern> {
        let (problem, state) = (&self.fine.problem, self.fine.state());
        let widest = match self.fine.is_steady() {
            true => Range::of(&state.values),
            false => self.fine.continuation.control.range,
        };
        let estimates = self.at(probes).into_iter().zip(probes);
        let estimates = estimates.filter_map(|(error, &place)| Some((error?, place)));
        let norm = (self.error, self.worst_place());
        let flow = self.fine.continuation.flow.as_ref().zip(self.flow_error);
        concerns::inaccurate(problem, &state, widest, norm, estimates)
            .or_else(|| flow.and_then(|(own, error)| concerns::inaccurate_flow(own, error)))
            .filter(|found| !problem.settings.accepted.contains(&found.kind))
            .map(|found| found.worded_for(problem))
    }

    /// The estimate of the error of what came in through each part of the boundary.
    pub fn of_boundary(&self, fine: &Balance) -> Option<Vec<(String, f64)>> {
        let coarse = self.coarse.balance()?.boundary;
        let estimate = |(part, amount): &(String, f64)| {
            let (_, other) = coarse.iter().find(|(name, _)| name == part)?;
            Some((part.clone(), (amount - other).abs() / self.gap_over_error))
        };
        Some(fine.boundary.iter().filter_map(estimate).collect())
    }
}

/// A rectangle with half the cells each way, or any other mesh with edges twice as long.
fn coarsened(problem: &Problem, topology: &Topology) -> Topology {
    if let Some(rectangle) = problem.case().halved_rectangle() {
        return rectangle;
    }
    let topology = problem.starting_mesh().unwrap_or(topology);
    let vertices = &topology.reference;
    let metric = parallel::collect(vertices.len(), |vertex| {
        let star = topology.star(vertex);
        let areas = star
            .iter()
            .map(|at| Triangle::signed_area(topology.corners(vertices, at.triangle as usize)));
        Sym2::IDENTITY * (star.len() as f64 / areas.sum::<f64>())
    });
    let budget = (topology.triangles.len() / 4).max(FEWEST_TRIANGLES);
    let goal = Goal {
        budget,
        effort: Effort::Thorough,
        alpha: 1.0 / 3.0,
    };
    let mut coarse = motion::reconnect(topology, vertices, &metric, goal).topology;
    // It is an undeformed mesh in its own right.
    coarse.is_reconnected = false;
    coarse
}
