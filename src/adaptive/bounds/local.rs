//! The bounds of the limiter `repair`. They rule out only the extremes that the equation cannot have
//! made, so every other value stays as the accurate scheme gave it.

use std::collections::BinaryHeap;

use glam::DVec2;

use super::sources::SourceBounds;
use crate::fem::{MeshMotion, Step};
use crate::mesh::{Range, Topology};
use crate::parallel;
use crate::points::EvaluationPoints;

/// A field that varies by this share of its range within one ring has a jump there, not a peak.
pub const JUMP: f64 = 0.2;

/// A `near` range, with a `margin` and with room for a smooth peak between the vertices, but still
/// within the `whole`.
#[inline]
pub fn relaxed(near: Range, margin: f64, whole: Range) -> Range {
    let smoothness = (1.0 - near.width() / (JUMP * whole.width())).max(0.0);
    let margin = margin + 0.5 * smoothness * near.width();
    Range {
        low: (near.low - margin).max(whole.low),
        high: (near.high + margin).min(whole.high),
    }
}

/// At each of some `vertices`, how many triangles the flow crosses in the step, as the mesh sees it.
fn courant_numbers(step: &Step, vertices: &[usize]) -> Vec<f64> {
    let (places, values): (Vec<DVec2>, Vec<f64>) =
        (vertices.iter().map(|&k| (step.to[k], step.solution[k]))).unzip();
    let mut velocities = vec![DVec2::ZERO; vertices.len()];
    let points = EvaluationPoints::at(&places).with_values(&values);
    (step.coefficients).characteristics(points, step.time_at(0.5), &mut velocities);
    let courant = |(&vertex, velocity): (&usize, DVec2)| {
        let mut shift = velocity * step.dt;
        if step.motion == MeshMotion::Ale {
            shift -= step.to[vertex] - step.from[vertex];
        }
        let star = step.topology.star(vertex).iter();
        let gradients = star.flat_map(|at| step.triangle(at.triangle as usize).gradients());
        gradients.fold(0.0, |most, own| own.dot(shift).abs().max(most))
    };
    vertices.iter().zip(velocities).map(courant).collect()
}

/// The bounds of each value that a step made from `start`, given the range of all `earlier` ones.
pub fn local(sources: &SourceBounds, start: &[f64], earlier: Range) -> Vec<Range> {
    if sources.loads.reactions.is_some() {
        // Steep data may have acted at values that the step has left behind, so only their signs count.
        return vec![sources.whole_range(earlier, f64::INFINITY); start.len()];
    }
    let (step, whole) = (sources.step, sources.whole_range(earlier, sources.step.dt));
    let (topology, values) = (step.topology, step.solution);
    let mut bounds = vec![Range::ALL; values.len()];
    parallel::each(parallel::chunks_mut(&mut bounds), |(range, bounds)| {
        let near = |vertex: usize| Range::around(topology, start, vertex);
        let is_suspect = |&vertex: &usize| {
            near(vertex).nearest(values[vertex]) != values[vertex]
                && !sources.loads.conditions.is_dirichlet(vertex)
        };
        let suspects: Vec<usize> = range.clone().filter(is_suspect).collect();
        for (&vertex, courant) in suspects.iter().zip(courant_numbers(step, &suspects)) {
            // Half of the neighbours of a vertex on a periodic side are on the far one.
            let reach = if topology.seams.group(vertex as u32).is_empty() {
                let near = near(vertex);
                let margin = ((courant - 1.0) * near.width()).max(0.0);
                sources.reach_at(vertex, relaxed(near, margin, whole))
            } else {
                whole
            };
            bounds[vertex - range.start] = Range {
                low: reach.low.max(whole.low),
                high: reach.high.min(whole.high),
            };
        }
    });
    for sign in [1.0, -1.0] {
        let ceilings = parallel::collect(bounds.len(), |vertex| {
            if sign > 0.0 {
                bounds[vertex].high
            } else {
                -bounds[vertex].low
            }
        });
        for (vertex, ceiling) in
            raised_along_slopes(topology, ceilings, |vertex| sign * values[vertex])
        {
            let range = &mut bounds[vertex as usize];
            if sign > 0.0 {
                range.high = ceiling
            } else {
                range.low = -ceiling
            }
        }
    }
    bounds
}

/// A value above its ceiling is sound if a path leads from it, never downhill, to a sound one: in a
/// long step it may have come from afar. So only new peaks and ridges are cut, down to their
/// saddles. Returns the ceilings that this gives to the vertices that were above theirs.
fn raised_along_slopes(
    topology: &Topology,
    mut ceilings: Vec<f64>,
    value: impl Fn(usize) -> f64 + Sync + Send,
) -> Vec<(u32, f64)> {
    /// An integer that orders as the number does.
    fn rank(level: f64) -> i64 {
        let bits = level.to_bits().cast_signed();
        bits ^ ((bits >> 63).cast_unsigned() >> 1).cast_signed()
    }
    let suspects = parallel::select(ceilings.len(), |vertex| value(vertex) > ceilings[vertex]);
    let raised = parallel::collect(suspects.len(), |index| {
        let vertex = suspects[index] as usize;
        let levels = topology
            .ring(vertex)
            .iter()
            .map(|&other| value(other as usize).min(ceilings[other as usize]));
        levels.fold(ceilings[vertex], f64::max).min(value(vertex))
    });
    for (&vertex, level) in suspects.iter().zip(&raised) {
        ceilings[vertex as usize] = *level;
    }
    // The search is serial, so it starts only from those that can raise a neighbour.
    let seeds = parallel::select(suspects.len(), |index| {
        let raises =
            |&other: &u32| raised[index].min(value(other as usize)) > ceilings[other as usize];
        topology.ring(suspects[index] as usize).iter().any(raises)
    });
    let seed = |index: u32| (rank(raised[index as usize]), suspects[index as usize]);
    let mut open: BinaryHeap<(i64, u32)> = seeds.into_iter().map(seed).collect();
    while let Some((_, vertex)) = open.pop() {
        let level = ceilings[vertex as usize];
        for &other in topology.ring(vertex as usize) {
            let reached = level.min(value(other as usize));
            if reached > ceilings[other as usize] {
                ceilings[other as usize] = reached;
                open.push((rank(reached), other));
            }
        }
    }
    suspects
        .into_iter()
        .map(|vertex| (vertex, ceilings[vertex as usize]))
        .collect()
}
