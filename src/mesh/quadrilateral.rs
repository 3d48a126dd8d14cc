//! Cuts a quadrilateral into two triangles.

use glam::DVec2;

use super::Triangle;

/// The second diagonal must beat the first by this factor, so that round-off does not choose
/// between the equal diagonals of a rectangle.
const CLEARLY_BETTER: f64 = 1.001;

/// The halves along each of the two diagonals. All keep the quadrilateral's direction.
pub fn halves([a, b, c, d]: [u32; 4]) -> [[[u32; 3]; 2]; 2] {
    [[[a, b, c], [a, c, d]], [[a, b, d], [b, c, d]]]
}

/// The halves along the diagonal that lies inside and leaves the better shapes.
pub fn best_halves(corners: [u32; 4], vertices: &[DVec2]) -> [[u32; 3]; 2] {
    let worst_aspect = |pair: [[u32; 3]; 2]| {
        let [one, other] = pair.map(|half| Triangle::of(vertices, half));
        let inside = one.signed_area().signum() == other.signed_area().signum();
        if inside {
            one.aspect().max(other.aspect())
        } else {
            f64::INFINITY
        }
    };
    let [first, second] = halves(corners);
    if worst_aspect(second) * CLEARLY_BETTER < worst_aspect(first) {
        second
    } else {
        first
    }
}
