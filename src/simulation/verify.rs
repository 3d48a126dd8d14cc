//! An estimate of the error from a second, coarser run. It never reads the exact solution.

use std::sync::Arc;

use glam::DVec2;

use super::balance::Balance;
use super::frame::Frame;
use super::run::Simulation;
use super::stop::Stop;
use crate::mesh::{Locator, Topology, Triangle};
use crate::motion::{self, Effort, Goal};
use crate::parallel;
use crate::platform::task;
use crate::problem::{Problem, Setup};
use crate::tensor::Sym2;

/// Twice the spacing makes an error 1.5 to 8 times as large, so the two runs differ by 0.5 to 7
/// times the finer one's error. This is the geometric middle, rounded to the safe side.
const GAP_OVER_ERROR: f64 = 1.5;
/// Fewer triangles than this tell nothing.
const FEWEST_TRIANGLES: usize = 8;

#[derive(Clone, Debug)]
pub struct Verification {
    /// The estimate of the L² error.
    pub error: f64,
    /// The estimate of the error at each vertex of the frame.
    pub at_vertices: Vec<f64>,
    /// The last frame of the coarser run.
    pub coarse: Arc<Frame>,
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
    /// triangles and steps twice as long, and gives way to the window between steps. `None` once `cancelled`.
    pub async fn in_turns(
        frame: &Frame,
        problem: &Problem,
        cancelled: &dyn Fn() -> bool,
    ) -> Result<Option<Self>, Stop> {
        let topology = Arc::new(coarsened(problem, &frame.topology));
        let problem = Arc::new(problem.coarser(&topology, frame.time)?);
        let Some(mut simulation) =
            Simulation::start_unless(&Setup { problem, topology }, cancelled)?
        else {
            return Ok(None);
        };
        while !simulation.is_finished() && (frame.step > 0 || simulation.problem().settings.steady)
        {
            task::give_way().await;
            if cancelled() {
                return Ok(None);
            }
            simulation.advance()?;
        }
        let coarse = simulation.frame().clone();
        let locator = Locator::new(&coarse.topology, &coarse.vertices);
        let gap = |point: DVec2, value: f64| {
            let place = locator.nearest(&coarse.topology, &coarse.vertices, point);
            (value - place.interpolate(&coarse.topology, &coarse.values)).abs() / GAP_OVER_ERROR
        };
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
        let at_vertices = parallel::collect(frame.values.len(), |vertex| {
            gap(frame.vertices[vertex], frame.values[vertex])
        });
        Ok(Some(Self {
            error: squares.sqrt(),
            at_vertices,
            coarse,
        }))
    }

    /// The estimate of the error of each of the frame's `values` at `points`.
    pub fn at(&self, points: &[DVec2], values: &[Option<f64>]) -> Vec<Option<f64>> {
        let pairs = values.iter().zip(self.coarse.probe(points));
        pairs
            .map(|(fine, coarse)| Some(((*fine)? - coarse?).abs() / GAP_OVER_ERROR))
            .collect()
    }

    /// The estimate of the error of what came in through each part of the boundary.
    pub fn of_boundary(&self, fine: &Balance) -> Option<Vec<(String, f64)>> {
        let coarse = self.coarse.balance()?.boundary;
        let estimate = |(part, amount): &(String, f64)| {
            let (_, other) = coarse.iter().find(|(name, _)| name == part)?;
            Some((part.clone(), (amount - other).abs() / GAP_OVER_ERROR))
        };
        Some(fine.boundary.iter().filter_map(estimate).collect())
    }
}

/// A rectangle with half the cells each way, or any other mesh with edges twice as long.
fn coarsened(problem: &Problem, topology: &Topology) -> Topology {
    if let Some(rectangle) = problem.case().halved_rectangle() {
        return rectangle;
    }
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
