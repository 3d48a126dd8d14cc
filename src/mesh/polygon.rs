//! A closed line through some corners.

use glam::DVec2;

/// From each corner to the next.
pub fn sides(corners: &[DVec2]) -> impl Iterator<Item = [DVec2; 2]> {
    (0..corners.len()).map(|corner| [corners[corner], corners[(corner + 1) % corners.len()]])
}
