//! Evaluates the coefficients on triangles, a batch at a time.

use glam::{DMat2, DVec2, DVec3};

use super::coefficients::{BadValue, Coefficients, Form, Slopes, Term};
use super::element::{Element, Extension};
use super::quadrature::{THREE_POINTS, three_points, through_points};
use crate::mesh::{Space, Triangle};
use crate::sites::{Degree, Sites};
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
    feedback: Field<f64>,
    slopes: Field<Slopes>,
}

/// Some triangles, with u at their corners and their zones. Either may be empty, as in [`Sites`].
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
        sites: Sites,
        is_first: bool,
        sample: impl Fn(Sites, &mut [T]) -> Result<(), BadValue>,
    ) -> Result<(), BadValue> {
        match (self.varies, is_first) {
            (true, _) => sample(sites, &mut self.values[..sites.points.len()]),
            (false, true) => sample(sites.part(0..1), &mut self.values[..1]),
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
        let uses_solution = physics.interior != Degree::Free;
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
                feedback: Field::new(varies(Term::Feedback)),
                slopes: Field::new(uses_solution),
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
                (wants_gradient || !is_plain) && varies(Term::VelocityGradient),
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
        let zones: Vec<[u32; 3]> = batch.zones.iter().map(|&zone| [zone; 3]).collect();
        let sites = Sites {
            points: points[..count].as_flattened(),
            values: values.as_flattened(),
            zones: zones.as_flattened(),
        };
        self.velocity.take(sites, is_first, |sites, out| {
            coefficients.checked_velocity(sites, time, out)
        })?;
        self.diffusion.take(sites, is_first, |sites, out| {
            coefficients.checked_diffusion(sites, time, out)
        })?;
        self.reaction.take(sites, is_first, |sites, out| {
            coefficients.reaction(sites, time, out);
            Term::Reaction.require_finite(sites, time, out, f64::from)
        })?;
        if let Some(more) = &mut self.more {
            more.take(coefficients, sites, time, is_first)?;
        }
        let means: Vec<f64> = batch
            .values
            .iter()
            .map(|corners| corners.element_sum() / 3.0)
            .collect();
        let centroids = Sites {
            points: &centroids[..count],
            values: &means,
            zones: batch.zones,
        };
        self.velocity_gradient
            .take(centroids, is_first, |sites, out| {
                coefficients.velocity_gradient(sites, time, out);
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
    pub fn extension(&self, batch: Batch, k: usize) -> Option<Extension> {
        let (more, triangle) = (self.more.as_ref()?, batch.triangles[k]);
        let corners = batch.values.get(k).copied().unwrap_or_default();
        let [_, second, third] = triangle.gradients();
        let gradient = self.gradient_on(k);
        let noise = SOLENOIDAL * (gradient.x_axis.abs() + gradient.y_axis.abs()).element_sum();
        Some(Extension {
            form: more.form,
            depth: three_points(triangle)
                .map(|point| more.space.depth(point))
                .into(),
            depth_slope: more.space.depth(DVec2::X) - more.space.depth(DVec2::ZERO),
            capacity: more.capacity.on(k).into(),
            flow: self.velocity.on(k),
            divergence: more
                .divergence
                .on(k)
                .map(|rate| if rate.abs() > noise { rate } else { 0.0 })
                .into(),
            feedback: more.feedback.on(k).into(),
            solution: THREE_POINTS * corners,
            gradient: (corners.y - corners.x) * second + (corners.z - corners.x) * third,
            slopes: more.slopes.on(k),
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
            Some(Extension { depth, .. }) => {
                (a * depth.x + b * depth.y + c * depth.z) * depth.element_sum().recip()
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
        sites: Sites,
        time: f64,
        is_first: bool,
    ) -> Result<(), BadValue> {
        let places = Sites {
            values: &[],
            ..sites
        };
        self.capacity.take(places, is_first, |sites, out| {
            coefficients.checked_capacity(sites, time, out)
        })?;
        self.feedback.take(sites, is_first, |sites, out| {
            coefficients.feedback(sites, time, out);
            Term::Feedback.require_finite(sites, time, out, f64::from)
        })?;
        self.divergence.take(sites, is_first, |sites, out| {
            coefficients.divergence(sites, time, out);
            Ok(())
        })?;
        self.slopes.take(sites, is_first, |sites, out| {
            coefficients.slopes(sites, time, out);
            Ok(())
        })
    }
}
