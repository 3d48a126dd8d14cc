//! By how much ∫u should change in a step. A moving mesh, the quadrature of b and an iterative
//! solve each make it change by a little more or less.

use glam::{DVec2, DVec3};

use super::assembly::at_corners;
use super::boundary::GAUSS;
use super::coefficients::{BadValue, Term};
use super::step::{MeshMotion, Step};
use crate::mesh::Topology;
use crate::parallel;

/// A divergence under this share of ∇b is round-off.
const SOLENOIDAL: f64 = 1e-9;
/// A larger share of ∫|b·∇u| is no error of quadrature, but a jump in b.
const LARGEST_QUADRATURE_ERROR: f64 = 1e-2;

#[inline]
fn slope(values: DVec3, [_, b, c]: [DVec2; 3]) -> DVec2 {
    (values.y - values.x) * b + (values.z - values.x) * c
}

/// Δt∫uₜ at fixed places, as the θ-step from `start` to `end` has it.
pub fn change_in_place(step: &Step, start: &[f64], end: &[f64]) -> f64 {
    parallel::sum(step.topology.triangles.len(), |k| {
        let (corners, triangle) = (step.topology.triangles[k], step.triangle(k));
        let (start, end) = (at_corners(start, corners), at_corners(end, corners));
        let mut change = (end - start).element_sum();
        if step.motion == MeshMotion::Ale {
            let shifts =
                corners.map(|vertex| step.to[vertex as usize] - step.from[vertex as usize]);
            let middle = start + (end - start) * step.theta();
            change -= slope(middle, triangle.gradients()).dot(shifts.into_iter().sum());
        }
        change * triangle.signed_area() / 3.0
    })
}

/// What the domain gains by the motion of its boundary, by Simpson's rule, which is exact here.
pub fn swept(topology: &Topology, [from, to]: [&[DVec2]; 2], [start, end]: [&[f64]; 2]) -> f64 {
    let mut total = 0.0;
    for edge in &topology.boundary {
        let ends = edge.vertices.map(|vertex| vertex as usize);
        let shifts = ends.map(|vertex| to[vertex] - from[vertex]);
        for (share, weight) in [(0.0, 1.0 / 6.0), (0.5, 2.0 / 3.0), (1.0, 1.0 / 6.0)] {
            let normal = (from[ends[0]] - from[ends[1]] + (shifts[0] - shifts[1]) * share).perp();
            let [a, b] = ends.map(|vertex| start[vertex] + (end[vertex] - start[vertex]) * share);
            total +=
                weight * normal.dot(shifts[0] * (2.0 * a + b) + shifts[1] * (a + 2.0 * b)) / 6.0;
        }
    }
    total
}

/// For a flow with no divergence, ∫b·∇u by the scheme's quadrature less its true value ∮u b·n.
/// The step is one of backward Euler.
pub fn convection_error(step: &Step, values: &[f64]) -> Result<f64, BadValue> {
    if !step.coefficients.dependence(Term::VelocityGradient).space {
        return Ok(0.0);
    }
    let (topology, at_rest) = (
        step.topology,
        Step {
            motion: MeshMotion::Rezoned,
            ..*step
        },
    );
    let parts = parallel::try_each(parallel::chunks(topology.triangles.len()), |range| {
        let (mut sum, mut size, mut is_solenoidal) = (0.0, 0.0, true);
        at_rest.elements(range, |k, element| {
            let gradient = slope(
                at_corners(values, topology.triangles[k]),
                element.triangle.gradients(),
            );
            let term = gradient.dot(element.velocity.into_iter().sum())
                * element.triangle.signed_area()
                / 3.0;
            let (along_x, along_y) = (
                element.velocity_gradient.x_axis,
                element.velocity_gradient.y_axis,
            );
            is_solenoidal &= (along_x.x + along_y.y).abs()
                <= SOLENOIDAL * (along_x.abs() + along_y.abs()).element_sum();
            (sum, size) = (sum + term, size + term.abs());
        })?;
        Ok((sum, size, is_solenoidal))
    })?;
    if parts.iter().any(|part| !part.2) {
        return Ok(0.0);
    }
    let ends = |vertices: [u32; 2]| vertices.map(|vertex| step.to[vertex as usize]);
    let points: Vec<DVec2> = (topology.boundary.iter().map(|edge| ends(edge.vertices)))
        .flat_map(|[a, b]| GAUSS.map(|share| a + (b - a) * share))
        .collect();
    let mut flows = vec![DVec2::ZERO; points.len()];
    step.coefficients
        .velocity(&points, step.theta_time(), &mut flows);
    let mut error: f64 = parts.iter().map(|part| part.0).sum();
    for (edge, flows) in topology.boundary.iter().zip(flows.chunks(2)) {
        let ([a, b], [first, second]) = (
            ends(edge.vertices),
            edge.vertices
                .map(|vertex| values[vertex as usize] - values[0]),
        );
        for (share, flow) in GAUSS.iter().zip(flows) {
            error -= 0.5 * (first + (second - first) * share) * flow.dot((a - b).perp());
        }
    }
    let size: f64 = parts.iter().map(|part| part.1).sum();
    Ok(if error.abs() <= LARGEST_QUADRATURE_ERROR * size {
        error
    } else {
        0.0
    })
}
