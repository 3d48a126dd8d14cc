//! Held walls through which nothing can pass. What the equations of their vertices lack is an
//! artefact of the mass matrix, and no flux.

use glam::DVec2;

use super::assembly::at_corners;
use super::step::Step;
use super::wall::WallPoint;
use crate::mesh::Range;
use crate::sites::Sites;
use crate::tensor::Sym2;

/// The share of the flux that the whole range of u would drive across the domain.
const NEGLIGIBLE: f64 = 1e-3;

/// The held vertices of a step from `start` to `end` whose values stay, whose edges no flow crosses,
/// and where diffusion vanishes and no front has yet arrived. In ascending order.
pub fn quiet_vertices(wall: &[WallPoint], step: &Step, start: &[f64], end: &[f64]) -> Vec<usize> {
    let (topology, coefficients) = (step.topology, step.coefficients);
    let range = Range::of(end);
    // Reconnection disturbs a held value a little.
    let is_still = |points: &&[WallPoint]| {
        points.iter().all(|point| point.outflow == 0.0)
            && points[0].ends.iter().all(|&(vertex, _)| {
                (start[vertex] - end[vertex]).abs() <= NEGLIGIBLE * range.width()
            })
    };
    let (still, others): (Vec<&[WallPoint]>, Vec<_>) = wall
        .chunks(2)
        .filter(|points| points[0].is_held)
        .partition(is_still);
    if still.is_empty() {
        return Vec::new();
    }
    let triangles = || {
        still
            .iter()
            .map(|points| topology.boundary[points[0].edge as usize].triangle as usize)
    };
    let points: Vec<DVec2> = triangles().map(|k| step.triangle(k).centroid()).collect();
    let zones: Vec<u32> = triangles()
        .filter_map(|k| topology.named_zones().get(k).copied())
        .collect();
    let edge = |index: usize| {
        let [a, b] = still[index][0]
            .ends
            .map(|(vertex, _)| step.vertex(vertex as u32));
        a - b
    };
    // εD across each edge, where u has these values.
    let across = |values: &[f64]| -> Vec<f64> {
        let mut diffusion = vec![Sym2::ZERO; values.len()];
        coefficients.diffusion(
            Sites {
                points: &points,
                values,
                zones: &zones,
            },
            step.theta_time(),
            &mut diffusion,
        );
        let normals = (0..values.len()).map(|index| edge(index).perp().normalize());
        diffusion
            .iter()
            .zip(normals)
            .map(|(tensor, normal)| coefficients.epsilon() * tensor.form(normal, normal))
            .collect()
    };
    let held: Vec<f64> = still
        .iter()
        .map(|points| points[0].interpolate(end))
        .collect();
    let at_wall = across(&held);
    if !at_wall.contains(&0.0) {
        return Vec::new();
    }
    let means: Vec<f64> = triangles()
        .map(|k| at_corners(end, topology.triangles[k]).element_sum() / 3.0)
        .collect();
    let inside = across(&means);
    let [lowest, highest] = [range.low, range.high].map(|level| across(&vec![level; held.len()]));
    let ends = |points: &[WallPoint]| {
        points[0]
            .ends
            .map(|(vertex, _)| topology.seams.original(vertex as u32) as usize)
    };
    let (mut quiet, mut open): (Vec<usize>, Vec<usize>) =
        (Vec::new(), others.into_iter().flat_map(ends).collect());
    for (index, k) in triangles().enumerate() {
        let slope = 1.5 * (means[index] - held[index]).abs() * edge(index).length()
            / step.triangle(k).signed_area();
        let whole = lowest[index].max(highest[index]) * range.width() / topology.area.sqrt();
        match at_wall[index] == 0.0 && inside[index] * slope <= NEGLIGIBLE * whole {
            true => quiet.extend(ends(still[index])),
            false => open.extend(ends(still[index])),
        }
    }
    open.sort_unstable();
    quiet.sort_unstable();
    quiet.dedup();
    quiet.retain(|vertex| open.binary_search(vertex).is_err());
    quiet
}
