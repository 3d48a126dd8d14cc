//! Tells the pieces of one frame, which cover different places, from frames, which cover the same.

use glam::{DVec2, DVec3};

use super::dataset::Dataset;
use super::planar::Planar;
use super::spatial::Spatial;
use crate::debugger::cells::corner_triangles;
use crate::debugger::solids::Solids;
use crate::mesh::Triangle;

/// So many cells of one mesh are looked for in the other.
const SAMPLES: usize = 32;

/// Whether most of the second mesh lies beside the first, and not on it.
pub fn lie_side_by_side(one: &Dataset, other: &Dataset) -> bool {
    // A process may own no cell.
    if other.cell_count() == 0 || one.cell_count() == 0 {
        return true;
    }
    let covered = match [one, other].map(Dataset::dimension) {
        [3, 3] => covered_in_space(one, other),
        _ => covered_in_plane(one, other),
    };
    covered.is_some_and(|all| 2 * all.iter().filter(|&&own| own).count() < all.len())
}

fn covered_in_plane(one: &Dataset, other: &Dataset) -> Option<Vec<bool>> {
    let triangles = |dataset| -> Option<Vec<Triangle>> {
        let (Planar { cells, points, .. }, mut triangles) = (Planar::of(dataset).ok()?, Vec::new());
        (0..cells.len())
            .for_each(|cell| corner_triangles(cells.corners(cell), &points, &mut triangles));
        Some(
            triangles
                .into_iter()
                .map(|own| Triangle::of(&points, own))
                .collect(),
        )
    };
    let (one, other) = (triangles(one)?, triangles(other)?);
    let is_covered = |point: DVec2| {
        one.iter()
            .any(|own| own.barycentric(point).iter().all(|&weight| weight >= -1e-9))
    };
    let samples = other.iter().step_by(other.len() / SAMPLES + 1);
    Some(samples.map(|own| is_covered(own.centroid())).collect())
}

fn covered_in_space(one: &Dataset, other: &Dataset) -> Option<Vec<bool>> {
    let middle = |dataset: &Dataset, cells: &Solids, cell: usize| {
        let nodes = cells.nodes(cell);
        nodes
            .clone()
            .map(|node| dataset.points[node as usize])
            .sum::<DVec3>()
            / nodes.count() as f64
    };
    let (own, theirs) = (Spatial::of(one).ok()?.cells, Spatial::of(other).ok()?.cells);
    let samples = (0..theirs.len()).step_by(theirs.len() / SAMPLES + 1);
    let samples: Vec<DVec3> = samples.map(|cell| middle(other, &theirs, cell)).collect();
    let mut covered = vec![false; samples.len()];
    for cell in 0..own.len() {
        let (at, centre) = (
            |node: u32| one.points[node as usize],
            middle(one, &own, cell),
        );
        let reach = own
            .nodes(cell)
            .map(|node| at(node).distance_squared(centre))
            .fold(0.0, f64::max);
        for (&point, is_covered) in samples.iter().zip(&mut covered) {
            let is_behind = |face: &[u32]| {
                let [a, b, c] = [0, 1, 2].map(|k| at(face[k]));
                let normal = (b - a).cross(c - a);
                normal.dot(point - a) * normal.dot(centre - a) >= 0.0
            };
            *is_covered |= point.distance_squared(centre) <= reach
                && own.faces(cell).iter().all(|face| is_behind(face));
        }
    }
    Some(covered)
}
