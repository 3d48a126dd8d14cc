//! The mesh and the coefficients on which one step is assembled.

use std::ops::Range;

use glam::{DMat2, DVec2, DVec3};

use super::element::{Element, Weights};
use super::quadrature::three_points;
use super::tau::Stabilizer;
use crate::mesh::{Topology, Triangle};
use crate::parallel;
use crate::problem::{CaseError, Problem, Transfer};
use crate::tensor::Sym2;

/// Triangles whose coefficients are evaluated at once.
const BATCH: usize = 64;

/// A step from `time` to `time + dt`, in which the vertices go `from` one place `to` another.
#[derive(Clone, Copy)]
pub struct Step<'a> {
    pub problem: &'a Problem,
    pub topology: &'a Topology,
    pub from: &'a [DVec2],
    pub to: &'a [DVec2],
    pub time: f64,
    pub dt: f64,
}

impl Step<'_> {
    /// Whether values ride with the vertices (ALE), so that the scheme must see the mesh move.
    #[inline]
    pub fn rides(&self) -> bool {
        let settings = &self.problem.settings;
        settings.transfer == Transfer::Ale && !settings.steady && !std::ptr::eq(self.from, self.to)
    }

    /// When the coefficients are taken: t + θΔt. A steady problem's are taken at 0.
    pub fn theta_time(&self) -> f64 {
        self.time_at(self.problem.settings.theta)
    }

    pub fn time_at(&self, share: f64) -> f64 {
        if self.problem.settings.steady {
            0.0
        } else {
            self.time + share * self.dt
        }
    }

    pub(super) fn weights(&self) -> Weights {
        let settings = &self.problem.settings;
        if settings.steady {
            Weights::STEADY
        } else {
            Weights::theta_scheme(settings.theta, self.dt)
        }
    }

    /// Where a vertex stands for assembly: on the new mesh, or under ALE at the θ-point.
    #[inline]
    pub fn vertex(&self, vertex: u32) -> DVec2 {
        let to = self.to[vertex as usize];
        if self.rides() {
            to + (self.from[vertex as usize] - to) * (1.0 - self.problem.settings.theta)
        } else {
            to
        }
    }

    #[inline]
    pub fn triangle(&self, triangle: usize) -> Triangle {
        let [a, b, c] = self.topology.triangles[triangle];
        Triangle([self.vertex(a), self.vertex(b), self.vertex(c)])
    }

    /// Calls `visit` with each triangle of `range`, in order.
    #[inline]
    pub(super) fn elements(
        &self,
        range: Range<usize>,
        mut visit: impl FnMut(usize, &Element),
    ) -> Result<(), CaseError> {
        let mut samples = Samples::new(self);
        let mut triangles = [Triangle([DVec2::ZERO; 3]); BATCH];
        let (rides, per_time) = (self.rides(), 1.0 / self.dt);
        for first in range.clone().step_by(BATCH) {
            let triangles = &mut triangles[..BATCH.min(range.end - first)];
            for (k, triangle) in triangles.iter_mut().enumerate() {
                *triangle = self.triangle(first + k);
            }
            samples.take(self, triangles, first == range.start)?;
            for (k, &triangle) in triangles.iter().enumerate() {
                let mut element = samples.element(k, triangle);
                if rides {
                    for (velocity, vertex) in element
                        .velocity
                        .iter_mut()
                        .zip(self.topology.triangles[first + k])
                    {
                        *velocity -=
                            (self.to[vertex as usize] - self.from[vertex as usize]) * per_time;
                    }
                }
                visit(first + k, &element);
            }
        }
        Ok(())
    }

    /// `describe` of every triangle.
    pub(super) fn map_elements<T: Send>(
        &self,
        describe: impl Fn(&Element) -> T + Sync + Send,
    ) -> Result<Vec<T>, CaseError> {
        let chunks =
            parallel::try_each(parallel::chunks(self.topology.triangles.len()), |range| {
                let mut described = Vec::with_capacity(range.len());
                self.elements(range, |_, element| described.push(describe(element)))?;
                Ok(described)
            })?;
        Ok(chunks.into_iter().flatten().collect())
    }

    /// τ and Pe of every triangle.
    pub fn stabilizers(&self) -> Result<Vec<Stabilizer>, CaseError> {
        self.map_elements(|element| {
            Stabilizer::of(
                element,
                &element.triangle.gradients(),
                &self.problem.settings,
            )
        })
    }
}

/// The coefficients on a batch of triangles. Those that are the same everywhere are taken once.
struct Samples {
    velocity: Field<DVec2>,
    diffusion: Field<Sym2>,
    reaction: Field<f64>,
    velocity_gradient: Field<DMat2>,
}

struct Field<T> {
    varies: bool,
    values: [T; 3 * BATCH],
}

impl<T: Copy + Default> Field<T> {
    fn new(varies: bool) -> Self {
        Self {
            varies,
            values: [T::default(); 3 * BATCH],
        }
    }

    fn take(
        &mut self,
        points: &[DVec2],
        is_first: bool,
        sample: impl Fn(&[DVec2], &mut [T]) -> Result<(), CaseError>,
    ) -> Result<(), CaseError> {
        match (self.varies, is_first) {
            (true, _) => sample(points, &mut self.values[..points.len()]),
            (false, true) => sample(&points[..1], &mut self.values[..1]),
            (false, false) => Ok(()),
        }
    }

    /// The values at the quadrature points of triangle `k`, unless there is only one.
    #[inline]
    fn varying(&self, k: usize) -> Option<[T; 3]> {
        self.varies.then(|| {
            [
                self.values[3 * k],
                self.values[3 * k + 1],
                self.values[3 * k + 2],
            ]
        })
    }
}

impl Samples {
    fn new(step: &Step) -> Self {
        let equation = &step.problem.equation;
        Self {
            velocity: Field::new(equation.velocity.iter().any(|part| part.depends_on_space())),
            diffusion: Field::new(
                equation
                    .diffusion
                    .iter()
                    .any(|part| part.depends_on_space()),
            ),
            reaction: Field::new(equation.reaction.depends_on_space()),
            velocity_gradient: Field::new(
                equation
                    .velocity_gradient
                    .iter()
                    .flatten()
                    .any(|part| part.depends_on_space()),
            ),
        }
    }

    fn take(
        &mut self,
        step: &Step,
        triangles: &[Triangle],
        is_first: bool,
    ) -> Result<(), CaseError> {
        if !(is_first || self.velocity.varies || self.diffusion.varies || self.reaction.varies) {
            return Ok(());
        }
        let (problem, time) = (step.problem, step.theta_time());
        let (mut points, mut centroids) = ([[DVec2::ZERO; 3]; BATCH], [DVec2::ZERO; BATCH]);
        for ((points, centroid), triangle) in points.iter_mut().zip(&mut centroids).zip(triangles) {
            (*points, *centroid) = (three_points(*triangle), triangle.centroid());
        }
        let points = points[..triangles.len()].as_flattened();
        self.velocity.take(points, is_first, |points, out| {
            problem.sample_velocity(points, time, out)
        })?;
        self.diffusion.take(points, is_first, |points, out| {
            problem.sample_diffusion(points, time, out)
        })?;
        self.reaction.take(points, is_first, |points, out| {
            problem.sample(&problem.equation.reaction, points, time, out)
        })?;
        self.velocity_gradient
            .take(&centroids[..triangles.len()], is_first, |points, out| {
                problem.sample_velocity_gradient(points, time, out);
                Ok(())
            })
    }

    #[inline]
    fn element(&self, k: usize, triangle: Triangle) -> Element {
        // A quadrature point lies halfway between a corner and the centroid.
        let at_corners =
            |at: [DVec2; 3]| at.map(|value| 2.0 * value - (at[0] + at[1] + at[2]) * (1.0 / 3.0));
        let mean = |[a, b, c]: [Sym2; 3]| (a + b + c) * (1.0 / 3.0);
        Element {
            triangle,
            velocity: self
                .velocity
                .varying(k)
                .map_or([self.velocity.values[0]; 3], at_corners),
            diffusion: self
                .diffusion
                .varying(k)
                .map_or(self.diffusion.values[0], mean),
            reaction: self
                .reaction
                .varying(k)
                .map_or(DVec3::splat(self.reaction.values[0]), DVec3::from),
            velocity_gradient: self.velocity_gradient.values
                [if self.velocity_gradient.varies { k } else { 0 }],
        }
    }
}
