//! The mesh and the coefficients on which one step is assembled.

use std::ops::Range;

use glam::{DVec2, DVec3};

use super::data::coefficients::{BadValue, Coefficients, Term};
use super::data::element::Element;
use super::data::samples::{BATCH, Batch, Samples};
use super::form::tau::Stabilizer;
use super::form::weak_form::Weights;
use super::integration::quadrature::{three_points, through_points};
use super::settings::{Integrator, SchemeSettings};
use crate::mesh::{Topology, Triangle};
use crate::parallel;
use crate::points::Degree;

/// What the mesh does in a step, as the scheme sees it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum MeshMotion {
    /// It is the mesh of the step before, so its matrices may serve again.
    #[default]
    Still,
    /// It is at its new place throughout, and the starting values are given there.
    Rezoned,
    /// The values ride on the moving vertices, and the flow past them is b − w.
    Ale,
}

/// A step from `time` to `time + dt`, in which the vertices go `from` one place `to` another.
#[derive(Clone, Copy)]
pub struct Step<'a> {
    pub coefficients: &'a dyn Coefficients,
    pub settings: &'a SchemeSettings,
    pub topology: &'a Topology,
    pub from: &'a [DVec2],
    pub to: &'a [DVec2],
    pub motion: MeshMotion,
    pub time: f64,
    pub dt: f64,
    /// The u at which data that use it are taken, at each vertex.
    pub solution: &'a [f64],
}

impl Step<'_> {
    pub fn is_steady(&self) -> bool {
        self.settings.integrator == Integrator::Steady
    }

    /// Whether f has terms that are free of u, or there are point sources.
    pub fn has_source(&self) -> bool {
        [Term::Source, Term::PointSources]
            .iter()
            .any(|&term| !self.coefficients.dependence(term).is_zero)
    }

    /// θ, the weight of the new time level. Each stage of SDIRK has 1.
    #[inline]
    pub fn theta(&self) -> f64 {
        match self.settings.integrator {
            Integrator::Steady | Integrator::Sdirk => 1.0,
            Integrator::Theta(theta) => theta,
        }
    }

    /// The values at the θ-point.
    pub fn blend(&self, start: &[f64], end: &[f64]) -> Vec<f64> {
        let share = 1.0 - self.theta();
        parallel::collect(end.len(), |k| end[k] + share * (start[k] - end[k]))
    }

    /// When the coefficients are taken: t + θΔt.
    pub fn theta_time(&self) -> f64 {
        self.time_at(self.theta())
    }

    pub fn time_at(&self, share: f64) -> f64 {
        if self.is_steady() {
            0.0
        } else {
            self.time + share * self.dt
        }
    }

    pub fn weights(&self) -> Weights {
        match self.settings.integrator {
            Integrator::Steady => Weights::STEADY,
            Integrator::Theta(_) | Integrator::Sdirk => {
                Weights::theta_scheme(self.theta(), self.dt)
            }
        }
    }

    /// Where a vertex stands for assembly: on the new mesh, or under ALE at the θ-point.
    #[inline]
    pub fn vertex(&self, vertex: u32) -> DVec2 {
        let to = self.to[vertex as usize];
        if self.motion == MeshMotion::Ale {
            to + (self.from[vertex as usize] - to) * (1.0 - self.theta())
        } else {
            to
        }
    }

    #[inline(always)]
    pub fn triangle(&self, triangle: usize) -> Triangle {
        let [a, b, c] = self.topology.triangles[triangle];
        Triangle([self.vertex(a), self.vertex(b), self.vertex(c)])
    }

    /// Calls `visit` with each triangle of `range`, in order. ∇b is right only if it
    /// `wants_gradient`, or under the K term.
    #[inline]
    pub fn elements(
        &self,
        wants_gradient: bool,
        range: Range<usize>,
        mut visit: impl FnMut(usize, &Element),
    ) -> Result<(), BadValue> {
        let topology = self.topology;
        let mut samples = Samples::new(
            self.coefficients,
            topology.space,
            self.theta_time(),
            wants_gradient && !self.coefficients.is_solenoidal() || self.settings.k_term,
        );
        let mut triangles = [Triangle([DVec2::ZERO; 3]); BATCH];
        let uses_solution = self.coefficients.physics().interior != Degree::Independent;
        let (per_time, mut values) = (1.0 / self.dt, Vec::<DVec3>::new());
        for first in range.clone().step_by(BATCH) {
            let own = first..range.end.min(first + BATCH);
            let triangles = &mut triangles[..own.len()];
            for (k, triangle) in triangles.iter_mut().enumerate() {
                *triangle = self.triangle(first + k);
            }
            if uses_solution {
                values.clear();
                let corners = topology.triangles[own.clone()].iter();
                values.extend(corners.map(|corners| {
                    DVec3::from(corners.map(|vertex| self.solution[vertex as usize]))
                }));
            }
            let batch = Batch {
                triangles,
                values: &values,
                zones: topology.named_zones().get(own).unwrap_or_default(),
            };
            samples.take(batch, first == range.start)?;
            for (k, &triangle) in triangles.iter().enumerate() {
                let extension;
                let mut element = match samples.is_extended() {
                    false => samples.element(k, triangle, None),
                    true => {
                        extension = samples.extension(batch, k);
                        samples.element(k, triangle, extension.as_ref())
                    }
                };
                if self.motion == MeshMotion::Ale {
                    let corners = topology.triangles[first + k].map(|vertex| vertex as usize);
                    let mut own =
                        corners.map(|vertex| (self.to[vertex] - self.from[vertex]) * per_time);
                    if let Some(more) = element.extension {
                        let [a, b, c] = three_points(Triangle(own));
                        let DVec3 { x, y, z } = more.capacity;
                        own = through_points([a * x, b * y, c * z]);
                    }
                    for (velocity, own) in element.velocity.iter_mut().zip(own) {
                        *velocity -= own;
                    }
                }
                visit(first + k, &element);
            }
        }
        Ok(())
    }

    /// `describe` of every triangle.
    pub fn map_elements<T: Send>(
        &self,
        describe: impl Fn(&Element) -> T + Sync + Send,
    ) -> Result<Vec<T>, BadValue> {
        self.map_numbered(|_, element| describe(element))
    }

    /// The same, with each triangle's number.
    pub fn map_numbered<T: Send>(
        &self,
        describe: impl Fn(usize, &Element) -> T + Sync + Send,
    ) -> Result<Vec<T>, BadValue> {
        let chunks =
            parallel::try_each(parallel::chunks(self.topology.triangles.len()), |range| {
                let mut described = Vec::with_capacity(range.len());
                self.elements(true, range, |k, element| {
                    described.push(describe(k, element))
                })?;
                Ok(described)
            })?;
        let mut all = Vec::with_capacity(self.topology.triangles.len());
        chunks.into_iter().for_each(|chunk| all.extend(chunk));
        Ok(all)
    }

    /// τ and Pe of every triangle.
    pub fn stabilizers(&self) -> Result<Vec<Stabilizer>, BadValue> {
        let settings = self.settings.for_step(self.coefficients, self.dt);
        self.map_elements(|element| {
            Stabilizer::of(element, &element.triangle.gradients(), &settings)
        })
    }
}
