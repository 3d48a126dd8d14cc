//! An outlet that is held at 0 only because the case says nothing about it.

use glam::DVec2;

use super::concern::{Concern, Cure, rounded};
use crate::algorithm::State;
use crate::fem::{Coefficients, Conditions};
use crate::mesh::{BoundaryEdge, Finder, Range};
use crate::points::EvaluationPoints;
use crate::problem::{Change, ConcernKind, Problem};
use crate::tensor::Sym2;

/// The most edges that are looked at.
const MOST_EDGES: usize = 64;
/// A layer is thinner than this share of the domain's extent across it.
const THIN: f64 = 0.05;
/// Across a layer, u falls by over this share of its range.
const HEIGHT: f64 = 0.1;

pub fn layer_at_outlet(
    problem: &Problem,
    conditions: &Conditions,
    state: &State,
    range: Range,
    time: f64,
) -> Option<Concern> {
    if !problem.boundary.default_is_assumed {
        return None;
    }
    let State {
        topology,
        vertices,
        values,
    } = state;
    let edges: Vec<&BoundaryEdge> = conditions
        .edges(problem.boundary.named.len())
        .iter()
        .map(|&k| &topology.boundary[k as usize])
        .collect();
    let [width, height] = problem.extent().map(|span| span.high - span.low);
    let finder = Finder::new(topology, vertices);
    let fall = |edge: &&BoundaryEdge| {
        let [a, b] = edge.vertices.map(|vertex| vertices[vertex as usize]);
        let (middle, normal) = (a.midpoint(b), (a - b).perp().normalize());
        let (mut flow, mut diffusion) = ([DVec2::ZERO], [Sym2::ZERO]);
        let level = [range.low.midpoint(range.high)];
        problem.velocity(
            EvaluationPoints::at(&[middle]).with_values(&level),
            time,
            &mut flow,
        );
        problem.diffusion(
            EvaluationPoints::at(&[middle]).with_values(&level),
            time,
            &mut diffusion,
        );
        let outward = flow[0].dot(normal);
        let thickness = 3.0 * problem.epsilon() * diffusion[0].form(normal, normal) / outward;
        let across = normal.abs().dot(DVec2::new(width, height));
        // Round-off, and the chords of a curved wall, let a little flow through.
        if !(outward > 0.1 * flow[0].length() && thickness < THIN * across) {
            return None;
        }
        let own = 2.0
            * topology
                .corners(vertices, edge.triangle as usize)
                .signed_area()
            / a.distance(b);
        let inside = middle - normal * thickness.max(own).max(0.2 * THIN * across);
        Some((
            finder
                .find(edge.triangle as usize, inside)
                .interpolate(topology, values),
            middle,
            edge.parts.first().copied(),
        ))
    };
    let falls = edges
        .iter()
        .step_by(edges.len() / MOST_EDGES + 1)
        .filter_map(fall);
    let (value, place, part) = falls.max_by(|a, b| a.0.abs().total_cmp(&b.0.abs()))?;
    if value.abs() <= HEIGHT * range.width() {
        return None;
    }
    let name = part.map_or("default", |part| &topology.part_names[part as usize]);
    let finding = format!(
        "the flow leaves through `{name}`, which is held at 0 only because the case gives it no condition, so u drops there from {} in a thin layer",
        rounded(value)
    );
    let cure = Cure {
        label: format!("Let it flow out, with {name} = {{ flux = 0 }} under [boundary]"),
        change: Change::one(format!("boundary.{name}.flux"), 0.0),
    };
    Some(Concern::new(
        ConcernKind::Outflow,
        finding,
        Some(place),
        Some(cure),
    ))
}
