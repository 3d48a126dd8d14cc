//! Keeps Newton's method from jumping over a narrow range of u in which the data are stiff.
//!
//! Each value stops just past the first break beyond which its own equation is far stiffer than
//! the tangent said, as in Appleyard's chop (Younis, 2011). So it crosses no pole either.

use crate::fem::boundary::conditions::Conditions;
use crate::fem::data::coefficients::BadValue;
use crate::fem::data::panels::{Panels, PointList};
use crate::fem::form::nodal::PointData;
use crate::fem::step::Step;
use crate::parallel;

/// The factor by which a diagonal entry of the Jacobian may grow along a vertex's move.
const STIFFENING: f64 = 4.0;
/// A value stops this share of the way into the next panel.
const INSIDE: f64 = 1e-3;

/// Shortens the move of each value `from` one iterate `to` the next.
pub fn chop(
    step: &Step,
    panels: &Panels,
    conditions: &Conditions,
    from: &[f64],
    to: &mut [f64],
) -> Result<(), BadValue> {
    parallel::try_each(parallel::chunks_mut(to), |(vertices, to)| {
        // The start of each move that crosses a break, then a value in each panel that it enters.
        let mut stops: Vec<(usize, f64)> = Vec::new();
        for (vertex, &end) in vertices.clone().zip(&*to) {
            let mut crossed = panels.between(from[vertex], end).to_vec();
            if crossed.is_empty() || conditions.is_dirichlet(vertex) {
                continue;
            } else if end < from[vertex] {
                crossed.reverse();
            }
            crossed.push(end);
            stops.push((vertex, from[vertex]));
            let inside = |panel: &[f64]| (vertex, panel[0] + INSIDE * (panel[1] - panel[0]));
            stops.extend(crossed.windows(2).map(inside));
        }
        let mut diagonals = diagonals(step, panels, &stops)?.into_iter();
        for path in stops.chunk_by(|a, b| a.0 == b.0) {
            let own: Vec<f64> = diagonals.by_ref().take(path.len()).collect();
            if let Some(first) = own.iter().position(|&entry| entry > STIFFENING * own[0]) {
                to[path[0].0 - vertices.start] = path[first].1;
            }
        }
        Ok(())
    })?;
    step.topology.seams.copy(to);
    Ok(())
}

/// About the Jacobian's diagonal entry for each vertex, at each value of u.
fn diagonals(step: &Step, panels: &Panels, stops: &[(usize, f64)]) -> Result<Vec<f64>, BadValue> {
    let (topology, weights, mut list) = (step.topology, step.weights(), PointList::default());
    for &(vertex, value) in stops {
        for at in topology.star(vertex) {
            let (k, zones) = (at.triangle as usize, topology.named_zones());
            list.push(step.triangle(k).centroid(), zones.get(k).copied(), value);
        }
    }
    let mut flows = vec![glam::DVec2::ZERO; list.values.len()];
    (step.coefficients).velocity(list.points(), step.theta_time(), &mut flows);
    let mut data = PointData::at(step, panels, list.points())?
        .into_iter()
        .zip(flows);
    let epsilon = step.coefficients.epsilon();
    let diagonal = |&(vertex, _): &(usize, f64)| {
        let star = topology.star(vertex).iter().zip(data.by_ref());
        star.map(|(at, (own, flow))| {
            let triangle = step.triangle(at.triangle as usize);
            let hat = triangle.gradients()[usize::from(at.corner)];
            let rate = own.slope.max(0.0)
                + flow.dot(hat).abs()
                + 3.0 * epsilon * own.diffusion.form(hat, hat);
            triangle.signed_area() * (weights.mass * own.capacity + weights.implicit * rate)
        })
        .sum()
    };
    Ok(stops.iter().map(diagonal).collect())
}
