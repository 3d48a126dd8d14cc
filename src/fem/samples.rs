//! Evaluates the coefficients on triangles, a batch at a time.

use glam::{DMat2, DVec2, DVec3};

use super::coefficients::{BadValue, Coefficients, Term};
use super::element::Element;
use super::quadrature::three_points;
use crate::mesh::Triangle;
use crate::tensor::Sym2;

/// Triangles whose coefficients are evaluated at once.
pub const BATCH: usize = 64;

/// The coefficients on a batch of triangles. Those that are the same everywhere are taken once.
pub struct Samples<'a> {
    coefficients: &'a dyn Coefficients,
    time: f64,
    epsilon: f64,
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
        sample: impl Fn(&[DVec2], &mut [T]) -> Result<(), BadValue>,
    ) -> Result<(), BadValue> {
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

impl<'a> Samples<'a> {
    pub fn new(coefficients: &'a dyn Coefficients, time: f64) -> Self {
        let varies = |term| coefficients.dependence(term).space;
        Self {
            coefficients,
            time,
            epsilon: coefficients.epsilon(),
            velocity: Field::new(varies(Term::Velocity)),
            diffusion: Field::new(varies(Term::Diffusion)),
            reaction: Field::new(varies(Term::Reaction)),
            velocity_gradient: Field::new(varies(Term::VelocityGradient)),
        }
    }

    pub fn take(&mut self, triangles: &[Triangle], is_first: bool) -> Result<(), BadValue> {
        if !(is_first || self.velocity.varies || self.diffusion.varies || self.reaction.varies) {
            return Ok(());
        }
        let (coefficients, time) = (self.coefficients, self.time);
        let (mut points, mut centroids) = ([[DVec2::ZERO; 3]; BATCH], [DVec2::ZERO; BATCH]);
        for ((points, centroid), triangle) in points.iter_mut().zip(&mut centroids).zip(triangles) {
            (*points, *centroid) = (three_points(*triangle), triangle.centroid());
        }
        let points = points[..triangles.len()].as_flattened();
        self.velocity.take(points, is_first, |points, out| {
            coefficients.checked_velocity(points, time, out)
        })?;
        self.diffusion.take(points, is_first, |points, out| {
            coefficients.checked_diffusion(points, time, out)
        })?;
        self.reaction.take(points, is_first, |points, out| {
            coefficients.reaction(points, time, out);
            Term::Reaction.require_finite(points, time, out, f64::from)
        })?;
        self.velocity_gradient
            .take(&centroids[..triangles.len()], is_first, |points, out| {
                coefficients.velocity_gradient(points, time, out);
                Ok(())
            })
    }

    #[inline]
    pub fn element(&self, k: usize, triangle: Triangle) -> Element {
        // A quadrature point lies halfway between a corner and the centroid.
        let at_corners =
            |at: [DVec2; 3]| at.map(|value| 2.0 * value - (at[0] + at[1] + at[2]) * (1.0 / 3.0));
        let mean = |[a, b, c]: [Sym2; 3]| (a + b + c) * (1.0 / 3.0);
        Element {
            triangle,
            epsilon: self.epsilon,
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
