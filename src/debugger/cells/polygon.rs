//! The straight-sided polygon between a cell's corners.

use glam::DVec2;

use crate::mesh::Triangle;
use crate::mesh::quadrilateral::{best_halves, halves};

/// The work on a polygon grows at least as the square of its corners.
pub const MAX_CORNERS: usize = 256;

/// Positive when the corners run counter-clockwise.
pub fn corner_area(corners: &[u32], points: &[DVec2]) -> f64 {
    fan(corners)
        .map(|triangle| Triangle::of(points, triangle).signed_area())
        .sum()
}

fn fan(corners: &[u32]) -> impl Iterator<Item = [u32; 3]> {
    corners[1..]
        .windows(2)
        .map(|pair| [corners[0], pair[0], pair[1]])
}

/// Adds the polygon's triangles, two fewer than its corners and in its direction. They lie inside
/// it, unless its sides cross.
pub fn corner_triangles(corners: &[u32], points: &[DVec2], triangles: &mut Vec<[u32; 3]>) {
    match *corners {
        [a, b, c] => triangles.push([a, b, c]),
        [a, b, c, d] => {
            // A straight corner must not become a triangle of no area.
            let is_flat = |half: &[u32; 3]| Triangle::of(points, *half).signed_area() == 0.0;
            let best = best_halves([a, b, c, d], points);
            let mut choices = [best].into_iter().chain(halves([a, b, c, d]));
            triangles.extend(
                choices
                    .find(|pair| !pair.iter().any(is_flat))
                    .unwrap_or(best),
            );
        }
        _ => clip_ears(corners.to_vec(), points, triangles),
    }
}

fn clip_ears(mut corners: Vec<u32>, points: &[DVec2], triangles: &mut Vec<[u32; 3]>) {
    /// A corner this close to an ear, in barycentric terms, is on its edge.
    const ON_EDGE: f64 = 1e-6;
    let sign = corner_area(&corners, points).signum();
    while corners.len() > 3 {
        let count = corners.len();
        let ear = |tip: usize| [count - 1, 0, 1].map(|step| corners[(tip + step) % count]);
        let is_ear = |&tip: &usize| {
            let shape = Triangle::of(points, ear(tip));
            let is_inside = |&other: &u32| {
                let weights = shape.barycentric(points[other as usize]);
                weights.iter().all(|&weight| weight > -ON_EDGE) && !ear(tip).contains(&other)
            };
            sign * shape.signed_area() > ON_EDGE * shape.edges()[1].length_squared()
                && !corners.iter().any(is_inside)
        };
        let Some(tip) = (0..count).find(is_ear) else {
            break;
        };
        triangles.push(ear(tip));
        corners.remove(tip);
    }
    triangles.extend(fan(&corners));
}

/// A place where two of the polygon's sides cross.
pub(super) fn crossing(corners: &[u32], points: &[DVec2]) -> Option<DVec2> {
    let count = corners.len();
    let side = |k: usize| [k, (k + 1) % count].map(|end| points[corners[end] as usize]);
    let mut pairs = (0..count).flat_map(|one| (one + 2..count).map(move |other| (one, other)));
    pairs.find_map(|(one, other)| {
        let ([a, b], [c, d]) = (side(one), side(other));
        let heights = |[from, to]: [DVec2; 2], ends: [DVec2; 2]| {
            ends.map(|end| (to - from).perp_dot(end - from))
        };
        let ([at_a, at_b], [at_c, at_d]) = (heights([c, d], [a, b]), heights([a, b], [c, d]));
        // Sides on one line have heights of any sign, from round-off.
        let boxes_meet = a.min(b).max(c.min(d)).cmple(a.max(b).min(c.max(d))).all();
        (boxes_meet && at_a * at_b < 0.0 && at_c * at_d < 0.0)
            .then(|| a.lerp(b, at_a / (at_a - at_b)))
    })
}
