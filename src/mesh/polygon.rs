//! A closed line through some corners.

use glam::DVec2;

/// From each corner to the next.
pub fn sides(corners: &[DVec2]) -> impl Iterator<Item = [DVec2; 2]> {
    (0..corners.len()).map(|corner| [corners[corner], corners[(corner + 1) % corners.len()]])
}

/// Whether a point is inside the closed curves that `edges` make up, and in none of their holes.
pub fn encloses(edges: impl Iterator<Item = [DVec2; 2]>, point: DVec2) -> bool {
    let crosses = |&[a, b]: &[DVec2; 2]| {
        (a.y > point.y) != (b.y > point.y) && ((b - a).perp_dot(point - a) > 0.0) == (b.y > a.y)
    };
    edges.filter(crosses).count() % 2 == 1
}
