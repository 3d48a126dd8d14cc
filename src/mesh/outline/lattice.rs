//! The corners of nearly equilateral triangles that fill a domain.

use std::collections::HashSet;

use glam::DVec2;

use super::contour::snap;

/// The area of an equilateral triangle with edges of length 1.
pub const UNIT_AREA: f64 = 0.433_012_701_892_219_3;

/// Points keep this many edge lengths from the boundary. Past ½, none lies in the circle over a
/// boundary edge, which would make refinement split it.
const CLEARANCE: f64 = 0.6;

/// The lattice points well inside the closed curves that `edges` form. The curves start at the
/// axes, and no edge is longer than `size`.
pub(super) fn inside(edges: &[[DVec2; 2]], size: f64) -> Vec<DVec2> {
    // Whole numbers of rows and columns make a rectangle come out even.
    let extent = edges
        .iter()
        .map(|edge| edge[0])
        .fold(DVec2::ZERO, DVec2::max);
    let cells = (extent / (DVec2::new(1.0, 2.0 * UNIT_AREA) * size)).ceil();
    if cells.min_element() < 2.0 {
        return Vec::new();
    }
    let spacing = extent / cells;
    let shift = |row: i64| 0.5 * (row & 1) as f64;
    let point =
        |row: i64, column: i64| DVec2::new(column as f64 + shift(row), row as f64) * spacing;
    let rows =
        |low: f64, high: f64| (low / spacing.y).floor() as i64..=(high / spacing.y).ceil() as i64;
    let columns = |row: i64, low: f64, high: f64| {
        let [low, high] = [low, high].map(|x| x / spacing.x - shift(row));
        low.ceil() as i64..=high.floor() as i64
    };

    let clearance = CLEARANCE * size;
    let mut crowded = HashSet::new();
    let mut crossings = Vec::new();
    for &[from, to] in edges {
        let (low, high) = (from.min(to) - clearance, from.max(to) + clearance);
        for row in rows(low.y, high.y) {
            let near = |&column: &i64| distance_to_edge(point(row, column), [from, to]) < clearance;
            crowded.extend(
                columns(row, low.x, high.x)
                    .filter(near)
                    .map(|column| (row, column)),
            );
            let y = point(row, 0).y;
            if (from.y > y) != (to.y > y) {
                crossings.push((row, from.lerp(to, (y - from.y) / (to.y - from.y)).x));
            }
        }
    }
    crossings.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
    // A row enters and leaves the domain by turns.
    let mut points = Vec::new();
    for &[(row, enters), (_, leaves)] in crossings.as_chunks::<2>().0 {
        let clear =
            columns(row, enters, leaves).filter(|&column| !crowded.contains(&(row, column)));
        points.extend(clear.map(|column| point(row, column).map(snap)));
    }
    points
}

pub(super) fn distance_to_edge(point: DVec2, [from, to]: [DVec2; 2]) -> f64 {
    let share = (point - from).dot(to - from) / from.distance_squared(to);
    point.distance(from.lerp(to, share.clamp(0.0, 1.0)))
}
