//! Evaluates the coefficients on triangles, a batch at a time.

use glam::{DMat2, DVec2, DVec3};

use super::coefficients::{BadValue, Coefficients, Form, Jacobians, Term};
use super::element::{Element, Extension};
use crate::fem::integration::quadrature::{THREE_POINTS, three_points, through_points};
use crate::mesh::{Space, Triangle};
use crate::points::{Degree, EvaluationPoints, zones_of_points};
use crate::tensor::Sym2;

/// Triangles whose coefficients are evaluated at once.
pub const BATCH: usize = 64;
/// A divergence under this share of ∇b is round-off.
pub const SOLENOIDAL: f64 = 1e-9;

/// The coefficients on a batch of triangles. Those that are the same everywhere are taken once.
pub struct Samples<'a> {
    coefficients: &'a dyn Coefficients,
    time: f64,
    epsilon: f64,
    velocity: Field<DVec2>,
    diffusion: Field<Sym2>,
    reaction: Field<f64>,
    velocity_gradient: Field<DMat2>,
    /// `None` for the paper's equation.
    more: Option<Box<MoreSamples>>,
}

struct MoreSamples {
    form: Form,
    space: Space,
    capacity: Field<f64>,
    divergence: Field<f64>,
    nonlinear_source: Field<f64>,
    jacobians: Field<Jacobians>,
}

/// Some triangles, with u at their corners and their zones. Either may be empty, as in [`EvaluationPoints`].
#[derive(Clone, Copy)]
pub struct Batch<'a> {
    pub triangles: &'a [Triangle],
    pub values: &'a [DVec3],
    pub zones: &'a [u32],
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
        points: EvaluationPoints,
        is_first: bool,
        sample: impl Fn(EvaluationPoints, &mut [T]) -> Result<(), BadValue>,
    ) -> Result<(), BadValue> {
        match (self.varies, is_first) {
            (true, _) => sample(points, &mut self.values[..points.positions.len()]),
            (false, true) => sample(points.part(0..1), &mut self.values[..1]),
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

    #[inline]
    fn on(&self, k: usize) -> [T; 3] {
        self.varying(k).unwrap_or([self.values[0]; 3])
    }
}

impl<'a> Samples<'a> {
    /// Unless it `wants_gradient`, an element's ∇b may be that of another place.
    pub fn new(
        coefficients: &'a dyn Coefficients,
        space: Space,
        time: f64,
        wants_gradient: bool,
    ) -> Self {
        let varies = |term| coefficients.dependence(term).space;
        let physics = coefficients.physics();
        let uses_solution = physics.interior != Degree::Independent;
        let is_plain = physics.form == Form::Advective
            && !physics.has_capacity
            && !uses_solution
            && space.is_planar();
        let more = (!is_plain).then(|| {
            Box::new(MoreSamples {
                form: physics.form,
                space,
                capacity: Field::new(varies(Term::Capacity)),
                divergence: Field::new(varies(Term::Divergence)),
                nonlinear_source: Field::new(varies(Term::NonlinearSource)),
                jacobians: Field::new(uses_solution),
            })
        });
        Self {
            coefficients,
            time,
            epsilon: coefficients.epsilon(),
            velocity: Field::new(varies(Term::Velocity)),
            diffusion: Field::new(varies(Term::Diffusion)),
            reaction: Field::new(varies(Term::Reaction)),
            velocity_gradient: Field::new(
                (wants_gradient || !(is_plain || coefficients.is_solenoidal()))
                    && varies(Term::VelocityGradient),
            ),
            more,
        }
    }

    pub fn take(&mut self, batch: Batch, is_first: bool) -> Result<(), BadValue> {
        if !(is_first
            || self.velocity.varies
            || self.diffusion.varies
            || self.reaction.varies
            || self.more.is_some())
        {
            return Ok(());
        }
        let (coefficients, time, count) = (self.coefficients, self.time, batch.triangles.len());
        let (mut points, mut centroids) = ([[DVec2::ZERO; 3]; BATCH], [DVec2::ZERO; BATCH]);
        for ((points, centroid), triangle) in
            points.iter_mut().zip(&mut centroids).zip(batch.triangles)
        {
            (*points, *centroid) = (three_points(*triangle), triangle.centroid());
        }
        let values: Vec<[f64; 3]> = batch
            .values
            .iter()
            .map(|&corners| (THREE_POINTS * corners).into())
            .collect();
        let zones = zones_of_points::<3>(batch.zones);
        let points = EvaluationPoints {
            positions: points[..count].as_flattened(),
            values: values.as_flattened(),
            zones: &zones,
        };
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
        if let Some(more) = &mut self.more {
            more.take(coefficients, points, time, is_first)?;
        }
        let means: Vec<f64> = batch
            .values
            .iter()
            .map(|corners| corners.element_sum() / 3.0)
            .collect();
        let centroids = EvaluationPoints {
            positions: &centroids[..count],
            values: &means,
            zones: batch.zones,
        };
        self.velocity_gradient
            .take(centroids, is_first, |points, out| {
                coefficients.velocity_gradient(points, time, out);
                Ok(())
            })
    }

    #[inline]
    fn gradient_on(&self, k: usize) -> DMat2 {
        self.velocity_gradient.values[if self.velocity_gradient.varies { k } else { 0 }]
    }

    #[inline]
    pub fn is_extended(&self) -> bool {
        self.more.is_some()
    }

    /// What triangle `k` of the `batch` has beyond the paper's equation.
    #[inline(always)]
    pub fn extension(&self, batch: Batch, k: usize) -> Option<Extension> {
        let (more, triangle) = (self.more.as_ref()?, batch.triangles[k]);
        let corners = batch.values.get(k).copied().unwrap_or_default();
        let gradient = self.gradient_on(k);
        let noise = SOLENOIDAL * (gradient.x_axis.abs() + gradient.y_axis.abs()).element_sum();
        Some(Extension {
            form: more.form,
            radial_weight: three_points(triangle)
                .map(|point| more.space.radial_weight(point))
                .into(),
            radial_weight_slope: more.space.radial_weight_slope(triangle.centroid()),
            capacity: more.capacity.on(k).into(),
            flow: self.velocity.on(k),
            divergence: more
                .divergence
                .on(k)
                .map(|rate| if rate.abs() > noise { rate } else { 0.0 })
                .into(),
            nonlinear_source: more.nonlinear_source.on(k).into(),
            solution: THREE_POINTS * corners,
            gradient: triangle.gradient_of(corners),
            jacobians: more.jacobians.on(k),
        })
    }

    /// With the mesh at rest.
    #[inline(always)]
    pub fn element<'e>(
        &self,
        k: usize,
        triangle: Triangle,
        extension: Option<&'e Extension>,
    ) -> Element<'e> {
        let mean = |[a, b, c]: [Sym2; 3]| match extension {
            None => (a + b + c) * (1.0 / 3.0),
            Some(Extension { radial_weight, .. }) => {
                (a * radial_weight.x + b * radial_weight.y + c * radial_weight.z)
                    * radial_weight.element_sum().recip()
            }
        };
        let velocity = match extension {
            None => self
                .velocity
                .varying(k)
                .map_or([self.velocity.values[0]; 3], through_points),
            Some(more) => through_points(more.characteristics()),
        };
        Element {
            triangle,
            epsilon: self.epsilon,
            velocity,
            velocity_at_rest: velocity,
            diffusion: self
                .diffusion
                .varying(k)
                .map_or(self.diffusion.values[0], mean),
            reaction: self.reaction.on(k).into(),
            velocity_gradient: self.gradient_on(k),
            extension,
        }
    }
}

impl MoreSamples {
    fn take(
        &mut self,
        coefficients: &dyn Coefficients,
        points: EvaluationPoints,
        time: f64,
        is_first: bool,
    ) -> Result<(), BadValue> {
        self.capacity.take(points, is_first, |points, out| {
            coefficients.checked_capacity(points, time, out)
        })?;
        self.nonlinear_source
            .take(points, is_first, |points, out| {
                coefficients.nonlinear_source(points, time, out);
                Term::NonlinearSource.require_finite(points, time, out, f64::from)
            })?;
        self.divergence.take(points, is_first, |points, out| {
            coefficients.divergence(points, time, out);
            Ok(())
        })?;
        self.jacobians.take(points, is_first, |points, out| {
            coefficients.jacobians(points, time, out);
            Ok(())
        })
    }
}
