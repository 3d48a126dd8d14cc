//! The closed shapes that a drag makes.

use std::f64::consts::TAU;

use glam::{DVec2, dvec2};

use crate::app::text::rounded_to;
use crate::app::tools::ShapeKind;
use crate::mesh::polygon::sides;
use crate::render::Extent;

/// Enough that the mesh takes the polygon for a smooth curve.
const CIRCLE_CORNERS: usize = 48;
/// A freehand line keeps the corners that stand out by this share of its extent.
const STRAIGHT: f64 = 0.02;

pub enum Shape {
    Box(Extent),
    Circle { centre: DVec2, radius: f64 },
    Polygon(Vec<DVec2>),
}

impl Shape {
    /// What the pointer's `path` makes, if it is more than a few times `resolution` across.
    pub fn along(kind: ShapeKind, path: &[DVec2], resolution: f64) -> Option<Shape> {
        let round = |point: DVec2| point.map(|value| rounded_to(value, resolution));
        let (first, last) = (round(*path.first()?), round(*path.last()?));
        let shape = match kind {
            ShapeKind::Box => Shape::Box(Extent::around([first, last])),
            ShapeKind::Circle => Shape::Circle {
                centre: first,
                radius: rounded_to(first.distance(last), resolution),
            },
            ShapeKind::Freehand => {
                let tolerance = STRAIGHT * Extent::around(path.iter().copied()).longer_side();
                // A hand that closes the loop ends near its start, or a little past it.
                let is_near_start = |point: &&DVec2| point.distance(first) < 4.0 * tolerance;
                let mut ring = path
                    [..path.len() - path.iter().rev().take_while(is_near_start).count()]
                    .to_vec();
                ring.push(first);
                let mut corners = Vec::new();
                simplify(&ring, tolerance, &mut corners);
                Shape::Polygon(corners.into_iter().map(round).collect())
            }
        };
        let size = Extent::around(shape.corners()).size();
        (shape.area() > 0.0 && size.min_element() > 4.0 * resolution).then_some(shape)
    }

    /// Counter-clockwise.
    pub fn corners(&self) -> Vec<DVec2> {
        match self {
            Shape::Box(Extent { min, max }) => {
                vec![*min, dvec2(max.x, min.y), *max, dvec2(min.x, max.y)]
            }
            Shape::Circle { centre, radius } => {
                let angle = |corner| TAU * (corner as f64 / CIRCLE_CORNERS as f64 - 0.125);
                let point = |corner| *centre + *radius * DVec2::from_angle(angle(corner));
                (0..CIRCLE_CORNERS)
                    .map(|corner| point(corner).map(|value| rounded_to(value, 1e-4 * radius)))
                    .collect()
            }
            Shape::Polygon(corners) if signed_area(corners) < 0.0 => {
                corners.iter().rev().copied().collect()
            }
            Shape::Polygon(corners) => corners.clone(),
        }
    }

    /// From each corner to the next.
    pub fn sides(&self) -> Vec<[DVec2; 2]> {
        sides(&self.corners()).collect()
    }

    pub fn side_names(&self) -> Vec<String> {
        match self {
            Shape::Box(_) => ["bottom", "right", "top", "left"]
                .map(String::from)
                .to_vec(),
            Shape::Circle { .. } => {
                let quarter =
                    |corner| ["right", "top", "left", "bottom"][4 * corner / CIRCLE_CORNERS];
                (0..CIRCLE_CORNERS)
                    .map(|corner| quarter(corner).to_owned())
                    .collect()
            }
            Shape::Polygon(corners) => (1..=corners.len())
                .map(|side| format!("side{side}"))
                .collect(),
        }
    }

    pub fn area(&self) -> f64 {
        signed_area(&self.corners())
    }
}

fn signed_area(corners: &[DVec2]) -> f64 {
    0.5 * sides(corners)
        .map(|[a, b]| (a - corners[0]).perp_dot(b - corners[0]))
        .sum::<f64>()
}

/// Douglas and Peucker's corners of a line, less its last point.
fn simplify(line: &[DVec2], tolerance: f64, corners: &mut Vec<DVec2>) {
    let [first, inner @ .., last] = line else {
        return;
    };
    let distance = |point: &DVec2| match (last - first).try_normalize() {
        Some(along) => along.perp_dot(point - first).abs(),
        None => point.distance(*first),
    };
    match (1..)
        .zip(inner.iter().map(distance))
        .max_by(|a, b| a.1.total_cmp(&b.1))
    {
        Some((index, distance)) if distance > tolerance => {
            simplify(&line[..=index], tolerance, corners);
            simplify(&line[index..], tolerance, corners);
        }
        _ => corners.push(*first),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const ELL: [[f64; 2]; 7] = [
        [-1.0, -1.0],
        [-0.9, 1.0],
        [0.0, 1.0],
        [0.1, 0.0],
        [1.0, 0.1],
        [1.0, -1.0],
        [-1.0, -1.0],
    ];

    fn traced() -> Vec<DVec2> {
        let side = |ends: &[[f64; 2]]| {
            (0..20)
                .map(|step| DVec2::from(ends[0]).lerp(ends[1].into(), f64::from(step) / 20.0))
                .collect::<Vec<_>>()
        };
        ELL.windows(2).flat_map(side).collect()
    }

    #[test]
    fn a_traced_polygon_keeps_just_its_corners_and_a_click_makes_nothing() {
        assert_eq!(
            Shape::along(ShapeKind::Freehand, &traced(), 0.01)
                .unwrap()
                .corners()
                .len(),
            6
        );
        for kind in [ShapeKind::Box, ShapeKind::Circle, ShapeKind::Freehand] {
            assert!(Shape::along(kind, &[DVec2::ONE; 2], 0.01).is_none());
        }
    }
}
