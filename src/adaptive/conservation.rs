//! Holds ∫mu to its balance. A moving mesh, a limiter, the quadrature of b and an iterative solve each
//! leave a small mass defect.

use glam::{DVec2, DVec3};

use super::bounds::Outlet;
use crate::fem::{
    self, BadValue, Conditions, Loads, MeshMotion, Step, THREE_POINTS, at_corners, densities,
};
use crate::mesh::{Lumped, Range};
use crate::parallel;
use crate::points::EvaluationPoints;
use crate::tensor::Sym2;

/// A layer has reached a vertex around which u varies by over this share of its range.
const LAYER: f64 = 1e-2;

/// What it took to remove a mass defect.
#[derive(Clone, Copy, Debug, Default)]
pub struct Correction {
    /// The size of what was added to ∫mu or taken from it.
    pub size: f64,
    /// The part of the defect that is left.
    pub left: f64,
}

impl Correction {
    pub fn plus(self, other: Self) -> Self {
        Self {
            size: self.size + other.size,
            left: self.left + other.left,
        }
    }
}

/// Adds the `defect` to ∫mu by moving each value the same share of the way to its highest
/// neighbour, or its lowest. That shifts each front by a part of a triangle, and makes no new
/// extreme. The share is at most ½.
pub fn restore_mass(
    mesh: &Lumped,
    values: &mut [f64],
    defect: f64,
    is_fixed: impl Fn(usize) -> bool + Sync + Send,
) -> Correction {
    let mut placed = 0.0;
    if defect != 0.0 {
        let room = parallel::collect(values.len(), |vertex| {
            let near = Range::around(mesh.topology, values, vertex);
            let limit = if defect > 0.0 { near.high } else { near.low };
            if is_fixed(vertex) {
                0.0
            } else {
                limit - values[vertex]
            }
        });
        let space = mesh.integral(&room);
        let share = (defect / space).abs().min(0.5);
        (values.iter_mut().zip(room)).for_each(|(value, room)| *value += share * room);
        placed = share * space;
    }
    mesh.join_seams(values);
    Correction {
        size: placed.abs(),
        left: defect - placed,
    }
}

/// By how much ∫mu of the `values` at the end of a `step` is short, if the equation asks for this
/// `change` at fixed places. `mesh` has the masses at the end.
pub fn defect(step: &Step, mesh: &Lumped, values: &[f64], change: f64) -> Result<f64, BadValue> {
    let start = step.solution;
    let before = match step.motion {
        MeshMotion::Ale => {
            let time = step.time_at(0.5);
            fem::lumped_masses(step.coefficients, step.topology, step.from, time)?.integral(start)
                + swept(mesh, [step.from, step.to], [start, values])
        }
        MeshMotion::Still | MeshMotion::Rezoned => mesh.integral(start),
    };
    Ok(before + change - mesh.integral(values))
}

/// The Dirichlet vertices that a layer of the step's solution has reached, unless they are `closed`.
/// What a limiter cuts beside them is part of their flux. In ascending order.
pub fn outlets(step: &Step, loads: &Loads, closed: &[usize]) -> Vec<Outlet> {
    let least = LAYER * Range::of(step.solution).width();
    let dirichlet = loads.boundary.chunks(2).filter(|edge| edge[0].is_dirichlet);
    let mut outlets: Vec<Outlet> = dirichlet
        .flat_map(|edge| edge[0].ends.map(|(vertex, _)| (vertex, edge[0].edge)))
        .filter(|&(vertex, _)| Range::around(step.topology, step.solution, vertex).width() > least)
        .filter(|(vertex, _)| closed.binary_search(vertex).is_err())
        .collect();
    outlets.sort_unstable();
    outlets.dedup_by_key(|outlet| outlet.0);
    outlets
}

/// The Dirichlet vertices at which εD and b are 0, and which no layer has reached. The residuals of
/// their equations come from the mass matrix alone, and are no flux. In ascending order.
pub fn closed_vertices(step: &Step, conditions: &Conditions) -> Vec<usize> {
    let (topology, start, time) = (step.topology, step.solution, step.time_at(1.0));
    let mut given = start.to_vec();
    if (conditions.impose(step.coefficients, step.to, time, &mut given)).is_err() {
        return Vec::new();
    }
    let least = LAYER * Range::of(start).width();
    let is_quiet = |&vertex: &usize| {
        let near = Range::around(topology, start, vertex).including(given[vertex]);
        near.width() <= least && topology.seams.group(vertex as u32).is_empty()
    };
    let quiet: Vec<usize> = conditions.dirichlet_vertices().filter(is_quiet).collect();
    let (places, values): (Vec<DVec2>, Vec<f64>) =
        quiet.iter().map(|&k| (step.to[k], given[k])).unzip();
    let points = EvaluationPoints::at(&places).with_values(&values);
    let mut velocities = vec![DVec2::ZERO; quiet.len()];
    let mut tensors = vec![Sym2::ZERO; quiet.len()];
    step.coefficients.velocity(points, time, &mut velocities);
    step.coefficients.diffusion(points, time, &mut tensors);
    let epsilon = step.coefficients.epsilon();
    let is_closed =
        |&k: &usize| velocities[k] == DVec2::ZERO && epsilon * tensors[k].trace() == 0.0;
    let mut closed: Vec<usize> = (0..quiet.len())
        .filter(is_closed)
        .map(|k| quiet[k])
        .collect();
    closed.sort_unstable();
    closed.dedup();
    closed
}

/// Δt∫m uₜ at fixed places, as the θ-step from `start` to `end` has it.
pub fn change_in_place(step: &Step, start: &[f64], end: &[f64]) -> Result<f64, BadValue> {
    let densities = densities(
        step.coefficients,
        step.topology,
        |k| step.triangle(k),
        step.theta_time(),
    )?;
    Ok(parallel::sum(step.topology.triangles.len(), |k| {
        let (corners, triangle) = (step.topology.triangles[k], step.triangle(k));
        let (start, end) = (at_corners(start, corners), at_corners(end, corners));
        let mut change = end - start;
        if step.motion == MeshMotion::Ale {
            let gradient = triangle.gradient_of(start + change * step.theta());
            change -=
                DVec3::from(corners.map(|vertex| {
                    gradient.dot(step.to[vertex as usize] - step.from[vertex as usize])
                }));
        }
        let weights = densities.as_ref().map_or(DVec3::ONE, |densities| {
            THREE_POINTS * DVec3::from(densities[k])
        });
        weights.dot(change) * triangle.signed_area() / 3.0
    }))
}

/// What the domain gains by the motion of its boundary, by Simpson's rule, which is exact here.
/// `mesh` has the masses at the end, which give the density at each edge.
fn swept(mesh: &Lumped, [from, to]: [&[DVec2]; 2], [start, end]: [&[f64]; 2]) -> f64 {
    let (topology, mut total) = (mesh.topology, 0.0);
    let area_around = |vertex: usize| {
        topology
            .star(vertex)
            .iter()
            .map(|at| topology.corners(to, at.triangle as usize).signed_area() / 3.0)
            .sum::<f64>()
    };
    for edge in &topology.boundary {
        let ends = edge.vertices.map(|vertex| vertex as usize);
        let shifts = ends.map(|vertex| to[vertex] - from[vertex]);
        let density = (mesh.masses[ends[0]] + mesh.masses[ends[1]])
            / (area_around(ends[0]) + area_around(ends[1]));
        for (share, weight) in [(0.0, 1.0 / 6.0), (0.5, 2.0 / 3.0), (1.0, 1.0 / 6.0)] {
            let normal = (from[ends[0]] - from[ends[1]] + (shifts[0] - shifts[1]) * share).perp();
            let [a, b] = ends.map(|vertex| start[vertex] + (end[vertex] - start[vertex]) * share);
            total += density
                * weight
                * normal.dot(shifts[0] * (2.0 * a + b) + shifts[1] * (a + 2.0 * b))
                / 6.0;
        }
    }
    total
}
