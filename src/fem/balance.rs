//! By how much ∫mu should change in a step. A moving mesh, the quadrature of b and an iterative
//! solve each make it change by a little more or less.

use glam::{DVec2, DVec3};

use super::assembly::at_corners;
use super::coefficients::BadValue;
use super::density::densities;
use super::quadrature::THREE_POINTS;
use super::step::{MeshMotion, Step};
use crate::mesh::Lumped;
use crate::parallel;

#[inline]
pub fn slope(values: DVec3, [_, b, c]: [DVec2; 3]) -> DVec2 {
    (values.y - values.x) * b + (values.z - values.x) * c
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
            let gradient = slope(start + change * step.theta(), triangle.gradients());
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
pub fn swept(mesh: &Lumped, [from, to]: [&[DVec2]; 2], [start, end]: [&[f64]; 2]) -> f64 {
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
