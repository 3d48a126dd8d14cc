//! The quantities of a frame that a picture can be coloured by.

use super::{DmpCondition, Frame};
use crate::mesh::quality::{self, Measure};

/// What the colours of a picture show.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Colouring {
    #[default]
    Solution,
    Error,
    Excursion,
    Tau,
    Peclet,
    Area,
    Aspect,
    SmallestAngle,
    LargestAngle,
    Equidistribution,
    Alignment,
    MeshSpeed,
    Dmp,
    Plain,
}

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
    pub const ALL: [Self; 14] = [
        Self::Solution,
        Self::Error,
        Self::Excursion,
        Self::Tau,
        Self::Peclet,
        Self::Area,
        Self::Aspect,
        Self::SmallestAngle,
        Self::LargestAngle,
        Self::Equidistribution,
        Self::Alignment,
        Self::MeshSpeed,
        Self::Dmp,
        Self::Plain,
    ];

    /// The key, the label, the heading of the colour bar, and the help.
    fn words(self) -> [&'static str; 4] {
        match self {
            Self::Solution => [
                "u",
                "Solution u",
                "u",
                "The computed solution. Values outside the bounds have two colours of their own.",
            ],
            Self::Error => [
                "error",
                "Error",
                "error",
                "The computed solution minus the exact one, at the vertices.",
            ],
            Self::Excursion => [
                "undershoot",
                "Undershoot and overshoot",
                "excess",
                "How far u lies below its lower bound (negative) or above its upper bound (positive).",
            ],
            Self::Tau => [
                "tau",
                "Stabilisation τ",
                "τ",
                "The SUPG parameter τ = h/(2‖b‖)·ξ(Pe) of each triangle.",
            ],
            Self::Peclet => [
                "peclet",
                "Péclet number",
                "Pe",
                "Pe = ‖b‖h/(2ε). Above 1, the triangle cannot resolve a layer.",
            ],
            Self::Area => [
                "area",
                "Triangle area",
                "area",
                "The area of each triangle.",
            ],
            Self::Aspect => [
                "aspect",
                "Aspect ratio",
                "aspect",
                "How stretched each triangle is; 1 is equilateral.",
            ],
            Self::SmallestAngle => [
                "min-angle",
                "Smallest angle",
                "angle °",
                "The smallest angle of each triangle, in degrees.",
            ],
            Self::LargestAngle => [
                "max-angle",
                "Largest angle",
                "angle °",
                "The largest angle of each triangle, in degrees.",
            ],
            Self::Equidistribution => [
                "equidistribution",
                "Equidistribution",
                "equidist.",
                "Each triangle's area in the metric over the mean; 1 is ideal.",
            ],
            Self::Alignment => [
                "alignment",
                "Alignment",
                "alignment",
                "How far each triangle is from equilateral in the metric; 1 is ideal.",
            ],
            Self::MeshSpeed => [
                "mesh-speed",
                "Mesh speed",
                "speed",
                "How fast each vertex moved in the last step.",
            ],
            Self::Dmp => [
                "dmp",
                "Maximum principle",
                "",
                "The first condition of the discrete maximum principle that each triangle fails.",
            ],
            Self::Plain => ["none", "Nothing", "", "The bare mesh."],
        }
    }

    /// The name on the command line and in lessons.
    pub fn key(self) -> &'static str {
        self.words()[0]
    }

    pub fn from_key(key: &str) -> Option<Self> {
        Self::ALL
            .into_iter()
            .find(|colouring| colouring.key().eq_ignore_ascii_case(key))
    }

    pub fn label(self) -> &'static str {
        self.words()[1]
    }

    /// A word short enough to stand over a colour bar.
    pub fn symbol(self) -> &'static str {
        self.words()[2]
    }

    pub fn help(self) -> &'static str {
        self.words()[3]
    }

    /// Whether the values span decades.
    pub fn is_logarithmic(self) -> bool {
        matches!(
            self,
            Self::Tau
                | Self::Peclet
                | Self::Area
                | Self::Aspect
                | Self::Equidistribution
                | Self::Alignment
        )
    }

    /// Why these cannot be the ends of the colour bar.
    pub fn fault_in_range(self, [low, high]: [f64; 2]) -> Option<&'static str> {
        if matches!(self, Self::Plain | Self::Dmp) {
            Some("This colouring has no colour bar.")
        } else if self.is_logarithmic() && low <= 0.0 {
            Some("The colour bar is logarithmic, so its ends must be positive.")
        } else {
            (low >= high || !(high - low).is_finite())
                .then_some("The first end must be below the second.")
        }
    }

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

/// A triangle's signed area over its area in the reference mesh: negative once it has inverted,
/// whichever way round its corners are listed.
pub fn area_ratio(frame: &Frame, triangle: usize) -> f64 {
    let area = |vertices| frame.topology.corners(vertices, triangle).signed_area();
    area(&frame.vertices) / area(&frame.topology.reference)
}

/// When a triangle counts as thin.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Threshold {
    /// Its aspect ratio is above this.
    Aspect(f64),
    /// It has less than this share of its area in the reference mesh.
    AreaRatio(f64),
}

impl Threshold {
    /// Angles of about a degree: more than a layer usually needs.
    pub const ASPECT: Self = Self::Aspect(50.0);
    pub const AREA_RATIO: Self = Self::AreaRatio(0.01);

    /// The measure of a triangle that this threshold limits.
    pub fn measure(self, frame: &Frame, triangle: usize) -> f64 {
        match self {
            Self::Aspect(_) => frame.topology.corners(&frame.vertices, triangle).aspect(),
            Self::AreaRatio(_) => area_ratio(frame, triangle),
        }
    }

    /// Grows as the triangle gets worse, and passes 1 at the threshold.
    pub fn severity(self, frame: &Frame, triangle: usize) -> f64 {
        let measure = self.measure(frame, triangle);
        match self {
            Self::Aspect(limit) => measure / limit,
            Self::AreaRatio(limit) => limit / measure.max(0.0),
        }
    }

    pub fn thin_triangles(self, frame: &Frame) -> impl Iterator<Item = usize> {
        (0..frame.topology.triangles.len())
            .filter(move |&triangle| self.severity(frame, triangle) > 1.0)
    }

    pub fn is_crossed(self, frame: &Frame) -> bool {
        self.thin_triangles(frame).next().is_some()
    }
}

impl Default for Threshold {
    fn default() -> Self {
        Self::ASPECT
    }
}
