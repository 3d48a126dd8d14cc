//! A polygon with holes.

use glam::DVec2;

/// A polygon with holes, and the edge length to triangulate it with.
#[derive(Clone, Debug, PartialEq)]
pub struct Outline {
    /// In either direction. The first may be repeated at the end.
    pub points: Vec<DVec2>,
    /// The name of the side that starts at each point. With none, all are named `outline`.
    pub sides: Vec<String>,
    pub holes: Vec<Hole>,
    pub size: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Hole {
    pub name: String,
    pub shape: Shape,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Shape {
    Circle { center: DVec2, radius: f64 },
    Polygon(Vec<DVec2>),
}
