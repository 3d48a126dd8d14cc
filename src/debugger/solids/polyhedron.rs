//! Cells by their faces alone, measured as OpenFOAM does: by the pyramids from the faces to the centre.

use glam::DVec3;
use smallvec::SmallVec;

use crate::debugger::cells::Sets;
use crate::mesh::NONE;

/// The corners of a face, in order around it.
pub type Face = SmallVec<[u32; 4]>;

/// Of a list with `NONE` after each face.
pub fn faces(nodes: &[u32]) -> impl Iterator<Item = &[u32]> + Clone {
    nodes
        .split(|&node| node == NONE)
        .filter(|face| !face.is_empty())
}

pub fn edges(face: &[u32]) -> impl Iterator<Item = [u32; 2]> {
    (0..face.len()).map(|k| [face[k], face[(k + 1) % face.len()]])
}

/// For each face, whether it runs against most of the others.
pub fn contrary(faces: &[Face]) -> Vec<bool> {
    let mut sides = Vec::new();
    for (index, face) in (0_u32..).zip(faces) {
        sides.extend(edges(face).map(|[a, b]| ([a.min(b), a.max(b)], index, a < b)));
    }
    sides.sort_unstable();
    let pairs = sides
        .chunk_by(|a, b| a.0 == b.0)
        .filter_map(|edge| match edge {
            [one, other] => Some(([one.1, other.1], one.2 == other.2)),
            _ => None,
        });
    let (_, mut turned) = Sets::oriented(faces.len(), pairs);
    if 2 * turned.iter().filter(|&&own| own).count() > faces.len() {
        turned.iter_mut().for_each(|own| *own ^= true);
    }
    turned
}

/// A face's area vector and the mean of its corners. A warped face is the fan about that mean,
/// which bounds the same volume as a bilinear face does.
#[inline]
pub fn area_and_middle(face: &[u32], at: impl Fn(u32) -> DVec3) -> (DVec3, DVec3) {
    let first = at(face[0]);
    let (mut area, mut sum, mut last) = (DVec3::ZERO, DVec3::ZERO, DVec3::ZERO);
    for &corner in &face[1..] {
        let next = at(corner) - first;
        (area, sum, last) = (area + last.cross(next), sum + next, next);
    }
    (0.5 * area, first + sum / face.len() as f64)
}

fn area_and_centroid(face: &[u32], at: impl Fn(u32) -> DVec3) -> (DVec3, DVec3) {
    let (area, middle) = area_and_middle(face, &at);
    let (mut moment, mut total) = (DVec3::ZERO, 0.0);
    for [a, b] in edges(face).map(|ends| ends.map(|end| at(end) - middle)) {
        let weight = a.cross(b).length();
        (moment, total) = (moment + weight * (a + b), total + weight);
    }
    (
        area,
        if total > 0.0 {
            middle + moment / (3.0 * total)
        } else {
            middle
        },
    )
}

/// For each face, the signed volume of its pyramid and its centroid.
pub fn pyramids(nodes: &[u32], at: impl Fn(u32) -> DVec3) -> SmallVec<[(f64, DVec3); 16]> {
    let measured: SmallVec<[_; 16]> = faces(nodes)
        .map(|face| area_and_centroid(face, &at))
        .collect();
    let guess = measured.iter().map(|face| face.1).sum::<DVec3>() / measured.len() as f64;
    let (mut moment, mut total) = (DVec3::ZERO, 0.0);
    for &(area, centroid) in &measured {
        let weight = area.dot(centroid - guess);
        (moment, total) = (moment + 0.75 * weight * (centroid - guess), total + weight);
    }
    let centre = if total.is_normal() {
        guess + moment / total
    } else {
        guess
    };
    (measured.iter())
        .map(|&(area, centroid)| (area.dot(centroid - centre) / 3.0, centroid))
        .collect()
}
