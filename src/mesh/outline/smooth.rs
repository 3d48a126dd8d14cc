//! Evens out the triangles that refinement left.

use glam::DVec2;

use crate::mesh::adjacency::Adjacency;
use crate::mesh::{Draft, Triangle};

/// Later passes move next to nothing.
const PASSES: usize = 4;

/// A move must gain more than round-off, so that the unit of length does not decide it.
const GAIN: f64 = 1.0 + 1e-4;

/// Moves each vertex that is on no line to the middle of its neighbours, where that widens the
/// smallest angle around it. The triangles are counter-clockwise.
pub(super) fn smooth(draft: &mut Draft) {
    let Adjacency { stars, rings, .. } = Adjacency::new(draft.vertices.len(), &draft.triangles);
    let mut fixed = vec![false; draft.vertices.len()];
    for vertex in draft.lines.iter().flat_map(|line| line.vertices) {
        fixed[vertex as usize] = true;
    }
    let Draft {
        vertices,
        triangles,
        ..
    } = draft;
    let sharpest = |vertices: &[DVec2], vertex: usize| {
        let around = stars
            .of(vertex)
            .iter()
            .map(|corner| triangles[corner.triangle as usize]);
        around
            .map(|triangle| sharpness(Triangle::of(vertices, triangle)))
            .fold(0.0, f64::max)
    };
    for _ in 0..PASSES {
        for vertex in (0..fixed.len()).filter(|&v| !fixed[v] && !rings.of(v).is_empty()) {
            let (ring, here) = (rings.of(vertex), vertices[vertex]);
            let before = sharpest(vertices, vertex);
            let pull: DVec2 = ring
                .iter()
                .map(|&other| vertices[other as usize] - here)
                .sum();
            vertices[vertex] = here + pull / ring.len() as f64;
            if sharpest(vertices, vertex) * GAIN >= before {
                vertices[vertex] = here;
            }
        }
    }
}

/// The cotangent of the smallest angle.
fn sharpness(triangle: Triangle) -> f64 {
    if triangle.is_inverted() {
        return f64::INFINITY;
    }
    triangle.corner_products().into_iter().fold(0.0, f64::max) / (2.0 * triangle.signed_area())
}
