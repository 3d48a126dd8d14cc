//! The closed curves of an outline, and the coordinates in which they are triangulated.

use std::f64::consts::TAU;

use glam::DVec2;

use super::{Hole, Outline, Shape};
use crate::mesh::MeshError;
use crate::mesh::draft::check_size;
use crate::mesh::error::Place;
use crate::mesh::polygon::sides;

/// A circle with this many sides turns by 5.6° at a vertex, and lacks 0.16% of its area.
const CIRCLE_SIDES: f64 = 64.0;

/// The smallest radius, in the unit box, whose sides stay clear of each other.
const SMALLEST_RADIUS: f64 = 1e-7;

/// Keeps round-off from adding an edge to a side that is a whole number of them long.
const LENGTH_SLACK: f64 = 1e-6;

/// Coordinates in the unit box are multiples of 2⁻³⁶. That erases the round-off of a change of
/// units, which would otherwise decide the ties between points on one circle.
const GRID: f64 = (1_u64 << 36) as f64;

pub(super) fn snap(value: f64) -> f64 {
    (value * GRID).round() / GRID + 0.0
}

/// Coordinates in which the outline starts at the origin and its longer extent is 1.
pub(super) struct UnitBox {
    low: DVec2,
    high: DVec2,
    pub extent: f64,
}

impl UnitBox {
    pub fn around(outer: &Contour) -> Result<Self, MeshError> {
        let low = outer
            .points
            .iter()
            .copied()
            .fold(DVec2::INFINITY, DVec2::min);
        let high = outer
            .points
            .iter()
            .copied()
            .fold(DVec2::NEG_INFINITY, DVec2::max);
        if !(high - low).element_product().is_normal() {
            return Err(outer.fault("encloses no area that can be measured".to_owned()));
        }
        Ok(Self {
            low,
            high,
            extent: (high - low).max_element(),
        })
    }

    pub fn enter(&self, point: DVec2) -> DVec2 {
        ((point - self.low) / self.extent).map(snap)
    }

    pub fn leave(&self, point: DVec2) -> DVec2 {
        self.low + point * self.extent
    }

    /// For a message: without the digits that the grid has blurred.
    pub fn leave_rounded(&self, point: DVec2) -> DVec2 {
        let last_digit = 10.0_f64.powf((1e3 * self.extent / GRID).log10().ceil());
        (self.leave(point) / last_digit).round() * last_digit + 0.0
    }

    /// An edge length in the box, where none can exceed the diagonal.
    pub fn length(&self, length: f64) -> f64 {
        let length = (length / self.extent).min(2.0);
        if snap(length) > 0.0 {
            snap(length)
        } else {
            length
        }
    }

    pub fn holds(&self, point: DVec2) -> bool {
        point.cmpge(self.low).all() && point.cmple(self.high).all()
    }
}

/// A closed polygon: the outline, or a hole.
#[derive(Clone)]
pub(super) struct Contour {
    /// `None` for the outline.
    hole: Option<String>,
    pub points: Vec<DVec2>,
    /// For each side, the curve it is part of: a side as it was given, or the whole of a circle.
    pub curves: Vec<usize>,
    /// One for each curve, or one for all.
    pub names: Vec<String>,
}

impl Contour {
    pub fn outer(shape: &Outline) -> Result<Self, MeshError> {
        let mut contour = Self::polygon(None, &shape.points)?;
        if !shape.sides.is_empty() {
            let (points, names) = (contour.points.len(), shape.sides.len());
            if names != points {
                return Err(MeshError::SideNames { points, names });
            }
            contour.names.clone_from(&shape.sides);
        }
        Ok(contour)
    }

    pub fn hole(hole: &Hole, size: f64, unit: &UnitBox) -> Result<Self, MeshError> {
        let fault = |fault: String| MeshError::Hole {
            name: hole.name.clone(),
            fault,
        };
        match hole.shape {
            Shape::Polygon(ref points) => Self::polygon(Some(&hole.name), points),
            Shape::Circle { center, radius } => {
                let smallest = SMALLEST_RADIUS * unit.extent;
                if radius < smallest || !radius.is_finite() {
                    return Err(fault(format!(
                        "needs a radius of at least {smallest:.1e}, not {radius}"
                    )));
                }
                // A multiple of four is symmetric about both axes.
                let sides = (4.0 * (TAU * radius / size / 4.0).ceil()).max(CIRCLE_SIDES);
                check_size(sides)?;
                let point = |k| center + DVec2::from_angle(TAU * k as f64 / sides) * radius;
                let points: Vec<DVec2> = (0..sides as usize).map(point).collect();
                Ok(Self {
                    curves: vec![0; points.len()],
                    ..Self::polygon(Some(&hole.name), &points)?
                })
            }
        }
    }

    fn polygon(hole: Option<&str>, points: &[DVec2]) -> Result<Self, MeshError> {
        let closed = points.len() > 1 && points.first() == points.last();
        let points = &points[..points.len() - usize::from(closed)];
        let contour = Self {
            hole: hole.map(str::to_owned),
            points: points.to_vec(),
            curves: (0..points.len()).collect(),
            names: vec![hole.unwrap_or("outline").to_owned()],
        };
        let fault = if points.len() < 3 {
            format!("needs at least 3 points, and has {}", points.len())
        } else if let Some(&point) = points.iter().find(|point| !point.is_finite()) {
            format!("has a point that is not finite, {}", Place(point))
        } else if let Some([point, _]) = contour.sides().find(|[from, to]| from == to) {
            format!("has the point {} twice in a row", Place(point))
        } else {
            return Ok(contour);
        };
        Err(contour.fault(fault))
    }

    pub fn fault(&self, fault: String) -> MeshError {
        match self.hole.clone() {
            Some(name) => MeshError::Hole { name, fault },
            None => MeshError::Outline(fault),
        }
    }

    /// What a message calls it.
    pub fn title(&self) -> String {
        self.hole.as_ref().map_or("the outline".to_owned(), |name| {
            format!("the hole `{name}`")
        })
    }

    pub fn sides(&self) -> impl Iterator<Item = [DVec2; 2]> {
        sides(&self.points)
    }

    /// In the unit box; positive if the points run counter-clockwise.
    pub fn signed_area(&self, unit: &UnitBox) -> f64 {
        self.sides()
            .map(|[from, to]| 0.5 * unit.enter(from).perp_dot(unit.enter(to)))
            .sum()
    }

    /// How many sides [`Self::divided`] would have.
    pub fn edge_count(&self, size: f64) -> f64 {
        self.sides().map(|side| pieces(side, size)).sum()
    }

    /// With each side cut into equal edges no longer than `size`.
    pub fn divided(&self, size: f64) -> Self {
        let (mut points, mut curves) = (Vec::new(), Vec::new());
        for ([from, to], &curve) in self.sides().zip(&self.curves) {
            let count = pieces([from, to], size);
            points.extend((0..count as usize).map(|k| from + (to - from) * (k as f64 / count)));
            curves.resize(points.len(), curve);
        }
        Self {
            points,
            curves,
            ..self.clone()
        }
    }
}

fn pieces([from, to]: [DVec2; 2], size: f64) -> f64 {
    (from.distance(to) / size * (1.0 - LENGTH_SLACK))
        .ceil()
        .max(1.0)
}
