//! The values that each colouring gives the vertices or the triangles of a frame.

use glam::DVec2;

use super::colouring::Colouring;
use crate::mesh::quality::{self, Measure};
use crate::simulation::{DmpCondition, Frame};
use crate::sites::Sites;

/// One number for each vertex, or for each triangle.
#[derive(Clone, Debug, PartialEq)]
pub struct Field {
    pub values: Vec<f64>,
    pub per_triangle: bool,
}

impl Field {
    /// As for [`Colouring::Dmp`], but with no regard to the other conditions.
    pub fn failing(condition: DmpCondition, frame: &Frame) -> Option<Field> {
        let place = condition as usize;
        let value = |fails: &[bool; 4]| f64::from(fails[place]) * (place + 1) as f64;
        Some(Field {
            values: frame.dmp()?.fails.iter().map(value).collect(),
            per_triangle: true,
        })
    }
}

impl Colouring {
    /// Why the frame has no such field, as far as can be told without computing it.
    pub fn missing(self, frame: &Frame) -> Option<&'static str> {
        let needs_equation = matches!(
            self,
            Self::Error
                | Self::Tau
                | Self::Peclet
                | Self::Equidistribution
                | Self::Alignment
                | Self::Dmp
        );
        let diagnostics = &frame.diagnostics;
        match (self, &frame.problem) {
            (_, None) if needs_equation => Some("A series of meshes comes without its equation."),
            _ if needs_equation && frame.tangle.is_some() => {
                Some("The equation is not solved on a tangled mesh.")
            }
            (Self::Error, Some(problem)) if problem.equation.exact.is_none() => {
                Some("The case has no exact solution.")
            }
            (Self::Excursion, _) if diagnostics.lower.or(diagnostics.upper).is_none() => {
                Some("The solution has no known bounds.")
            }
            _ => None,
        }
    }

    /// The values, unless they are [missing](Self::missing). For [`Self::Dmp`] they are 0 where
    /// every condition holds, and else one more than the place in [`DmpCondition::ALL`].
    pub fn field(self, frame: &Frame) -> Option<Field> {
        if self.missing(frame).is_some() {
            return None;
        }
        let shape =
            |measure| quality::per_triangle(measure, &frame.topology, &frame.vertices, None);
        let in_metric = |measure| {
            quality::per_triangle(
                measure,
                &frame.topology,
                &frame.vertices,
                Some(&frame.metric()?),
            )
        };
        let values = match self {
            Self::Plain => return None,
            Self::Solution => frame.values.to_vec(),
            Self::Error => frame
                .values
                .iter()
                .zip(frame.exact_values()?)
                .map(|(u, exact)| u - exact)
                .collect(),
            Self::Excursion => excursions(frame),
            Self::Tau => frame.stabilization()?.iter().map(|s| s.tau).collect(),
            Self::Peclet => frame.stabilization()?.iter().map(|s| s.peclet).collect(),
            Self::Area => shape(Measure::Area)?.into_iter().map(f64::abs).collect(),
            Self::Aspect => shape(Measure::Aspect)?,
            Self::SmallestAngle => shape(Measure::MinAngle)?,
            Self::LargestAngle => shape(Measure::MaxAngle)?,
            Self::Equidistribution => in_metric(Measure::Equidistribution)?,
            Self::Alignment => in_metric(Measure::Alignment)?,
            Self::MeshSpeed => (0..frame.vertices.len())
                .map(|vertex| mesh_velocity(frame, vertex).length())
                .collect(),
            Self::Dmp => frame
                .dmp()?
                .failing
                .iter()
                .map(|&failing| {
                    let place = DmpCondition::ALL
                        .iter()
                        .position(|&condition| Some(condition) == failing);
                    place.map_or(0.0, |place| place as f64 + 1.0)
                })
                .collect(),
        };
        let per_triangle = !matches!(
            self,
            Self::Solution | Self::Error | Self::Excursion | Self::MeshSpeed
        );
        Some(Field {
            values,
            per_triangle,
        })
    }
}

/// An excursion below this share of the solution's size is left by the linear solver, whose
/// relative residual is 10⁻¹⁰, and is not the scheme's.
pub const ROUND_OFF: f64 = 1e-8;

/// The size against which an excursion past the bounds is measured.
pub fn solution_size(frame: &Frame) -> f64 {
    let d = &frame.diagnostics;
    let size = d
        .lower
        .unwrap_or(d.min)
        .abs()
        .max(d.upper.unwrap_or(d.max).abs());
    if size.is_normal() {
        size
    } else {
        d.min.abs().max(d.max.abs()).max(f64::MIN_POSITIVE)
    }
}

fn excursions(frame: &Frame) -> Vec<f64> {
    let lower = frame.diagnostics.lower.unwrap_or(f64::NEG_INFINITY);
    let upper = frame.diagnostics.upper.unwrap_or(f64::INFINITY);
    let noise = ROUND_OFF * solution_size(frame);
    let beyond = frame.values.iter().map(|u| u - u.max(lower).min(upper));
    beyond
        .map(|excess| if excess.abs() > noise { excess } else { 0.0 })
        .collect()
}

/// b at a vertex, for the u that is there; 0 in a frame with no equation.
pub fn velocity_at(frame: &Frame, vertex: usize) -> DVec2 {
    let sites =
        Sites::at(&frame.vertices[vertex..=vertex]).with_values(&frame.values[vertex..=vertex]);
    let mut velocity = [0.0; 2];
    let parts = frame
        .problem
        .iter()
        .flat_map(|problem| &problem.equation.velocity);
    for (part, out) in parts.zip(velocity.chunks_mut(1)) {
        part.sample(sites, frame.formula_time(), out);
    }
    velocity.into()
}

/// The velocity w of a vertex over the step that led to the frame.
pub fn mesh_velocity(frame: &Frame, vertex: usize) -> glam::DVec2 {
    let moved = frame.vertices[vertex] - frame.previous[vertex];
    // The rounds of a steady problem take no time.
    if frame.dt > 0.0 && frame.dt.is_finite() {
        moved / frame.dt
    } else {
        moved
    }
}
