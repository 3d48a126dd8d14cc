//! Carries a solution to a reconnected mesh by L² projection, which keeps linear data and ∫u.

use glam::{DMat3, DVec2, DVec3};
use smallvec::SmallVec;

use super::outcomes::Reconnected;
use crate::mesh::{Finder, Lumped, NONE, Range, Topology, Triangle};
use crate::parallel;

/// An overlap under this share of the new triangle is round-off.
const SLIVER: f64 = 1e-13;

/// A piece of a new triangle, by the barycentric coordinates of its corners. Three cuts leave at
/// most six, but for round-off.
#[derive(Default)]
struct Polygon {
    corners: [DVec3; 8],
    count: usize,
}

/// The `values` at the old `vertices`, interpolated to the vertices of the new mesh.
pub fn interpolate(
    old: &Topology,
    vertices: &[DVec2],
    values: &[f64],
    onto: &Reconnected,
) -> Vec<f64> {
    let finder = Finder::new(old, vertices);
    parallel::collect(onto.homes.len(), |vertex| {
        finder
            .find(onto.homes[vertex] as usize, onto.topology.reference[vertex])
            .interpolate(old, values)
    })
}

/// A solution on the new mesh. Beside a jump, it overshoots.
pub struct Projection {
    pub values: Vec<f64>,
    /// The range of the old solution over the triangles at each new vertex.
    pub ranges: Vec<Range>,
}

/// The `values` at the old `vertices`, projected onto the new mesh.
pub fn project(
    old: &Topology,
    vertices: &[DVec2],
    values: &[f64],
    onto: &Reconnected,
) -> Projection {
    let (finder, new) = (Finder::new(old, vertices), &onto.topology);
    let mut projected = interpolate(old, vertices, values, onto);
    let overlaps = parallel::collect(new.triangles.len(), |k| {
        let corners = new.triangles[k].map(|vertex| vertex as usize);
        let triangle = new.corners(&new.reference, k);
        let first = finder
            .find(onto.homes[corners[0]] as usize, triangle.centroid())
            .triangle;
        overlap(
            &finder,
            values,
            first,
            triangle,
            corners.map(|vertex| projected[vertex]).into(),
        )
    });
    let moments = parallel::collect(projected.len(), |vertex| {
        new.star(vertex)
            .iter()
            .map(|at| overlaps[at.triangle as usize].0[usize::from(at.corner)])
            .sum()
    });
    let ranges = parallel::collect(projected.len(), |vertex| {
        let ranges = new
            .star(vertex)
            .iter()
            .map(|at| overlaps[at.triangle as usize].1);
        ranges.fold(Range::EMPTY.including(projected[vertex]), Range::union)
    });
    Lumped::new(new, &new.reference).add_projection(&moments, &mut projected);
    Projection {
        values: projected,
        ranges,
    }
}

/// Over a new `triangle`: the moments of the old solution less its `interpolant`, and the old
/// solution's range. The old triangle `first` holds its centroid.
fn overlap(
    old: &Finder,
    values: &[f64],
    first: usize,
    triangle: Triangle,
    interpolant: DVec3,
) -> (DVec3, Range) {
    let topology = old.topology;
    let (mut moments, mut range) = (DVec3::ZERO, Range::EMPTY);
    let mut open: SmallVec<[u32; 16]> = SmallVec::from_slice(&[first as u32]);
    let mut seen = open.clone();
    let (first_piece, second_piece) = (&mut Polygon::default(), &mut Polygon::default());
    while let Some(k) = open.pop() {
        let under = topology.corners(old.vertices, k as usize);
        if triangle.0.iter().all(|corner| under.0.contains(corner)) {
            return (
                DVec3::ZERO,
                interpolant
                    .to_array()
                    .into_iter()
                    .fold(range, Range::including),
            );
        }
        let hats = hats_at(under, triangle);
        let piece = clipped([&mut *first_piece, &mut *second_piece], hats);
        let old_values = hats
            * DVec3::from(topology.triangles[k as usize].map(|vertex| values[vertex as usize]));
        let (share, piece_moments) = integrate(piece, old_values - interpolant);
        if share <= SLIVER {
            continue;
        }
        moments += piece_moments;
        range = piece
            .iter()
            .map(|corner| corner.dot(old_values))
            .fold(range, Range::including);
        for (side, &next) in topology.neighbours[k as usize].iter().enumerate() {
            if next != NONE && hats.col(side).min_element() < 0.0 && !seen.contains(&next) {
                seen.push(next);
                open.push(next);
            }
        }
    }
    (moments * triangle.signed_area(), range)
}

/// Column i is the hat function i of the `old` triangle, at the corners of the `new` one.
#[inline]
fn hats_at(Triangle([a, b, c]): Triangle, Triangle([p, q, r]): Triangle) -> DMat3 {
    let scale = (b - a).perp_dot(c - a).recip();
    let hat = |from: DVec2, to: DVec2| {
        let at = |corner: DVec2| (from - corner).perp_dot(to - corner);
        DVec3::new(at(p), at(q), at(r)) * scale
    };
    DMat3::from_cols(hat(b, c), hat(c, a), hat(a, b))
}

/// The part of the new triangle where none of the `hats` is negative.
#[inline]
fn clipped([mut polygon, mut kept]: [&mut Polygon; 2], hats: DMat3) -> &[DVec3] {
    polygon.corners[..3].copy_from_slice(&DVec3::AXES);
    polygon.count = 3;
    for levels in [hats.x_axis, hats.y_axis, hats.z_axis] {
        if levels.max_element() <= 0.0 || polygon.count == 0 {
            return &[];
        } else if levels.min_element() >= 0.0 {
            continue;
        }
        let (mut from, mut count) = (polygon.corners[polygon.count - 1], 0);
        let (mut start, last) = (from.dot(levels), kept.corners.len() - 1);
        // Each corner is written, and then counted or not, which leaves no branch to mispredict.
        for &to in &polygon.corners[..polygon.count] {
            let end = to.dot(levels);
            kept.corners[count.min(last)] = from + (to - from) * (start / (start - end));
            count += usize::from((start >= 0.0) != (end >= 0.0));
            kept.corners[count.min(last)] = to;
            count += usize::from(end >= 0.0);
            (from, start) = (to, end);
        }
        kept.count = count.min(last);
        std::mem::swap(&mut polygon, &mut kept);
    }
    &polygon.corners[..polygon.count]
}

/// A polygon's share of its triangle, and ∫vφᵢ over it for the linear v with these corner values,
/// both for a triangle of unit area.
fn integrate(polygon: &[DVec3], linear: DVec3) -> (f64, DVec3) {
    let (mut share, mut moments) = (0.0, DVec3::ZERO);
    for side in polygon.windows(2).skip(1) {
        let corners = DMat3::from_cols(polygon[0], side[0], side[1]);
        let (area, values) = (corners.determinant(), corners.transpose() * linear);
        share += area;
        moments += corners * (values + values.element_sum()) * (area / 12.0);
    }
    (share, moments)
}
