//! Assembles and solves (M + θΔtA)uᵐ⁺¹ = (M − (1−θ)ΔtA)uᵐ + ΔtF, with the data linearised in u.

use glam::{DVec2, DVec3};

use super::assembly::{Assembly, at_corners};
use super::cache::KeptForms;
use super::{solenoidal, uniqueness};
use crate::fem::boundary::conditions::Conditions;
use crate::fem::boundary::fluxes::{self, BoundaryPoint};
use crate::fem::data::coefficients::BadValue;
use crate::fem::data::element::Element;
use crate::fem::error::SolveError;
use crate::fem::form::crosswind::crosswind_matrix;
use crate::fem::form::jacobian::{Frozen, Linearised, ShockCapturing};
use crate::fem::form::nodal::{Corners, Nodal};
use crate::fem::form::weak_form::Forms;
use crate::fem::step::Step;
use crate::linear::Strategy;
use crate::mesh::Range;
use crate::points::Degree;
use crate::stopwatch::{Phase, Stopwatch};

/// How data that use u are linearised.
#[derive(Clone, Copy)]
pub struct Linearisation<'a> {
    /// By their tangents, as in Newton's method, or else by their values, as in Picard's.
    pub has_jacobian: bool,
    /// The stabilisation of each triangle, or nothing if it follows the iterate.
    pub frozen: &'a [Frozen],
    /// If the data are taken at the corners.
    pub nodal: Option<&'a Nodal>,
}

impl Linearisation<'_> {
    pub const NEWTON: Self = Self {
        has_jacobian: true,
        frozen: &[],
        nodal: None,
    };
}

/// The solution of the linearised equations, and their boundary terms.
pub struct Iterate {
    pub values: Vec<f64>,
    pub boundary: Vec<BoundaryPoint>,
    /// The rates ∫cu and ∫f of the terms that use u, if the data were taken at the corners.
    pub reactions: Option<[f64; 2]>,
    /// Whether m or D is steep in u.
    pub has_fronts: bool,
}

pub struct Equations<'a> {
    pub conditions: &'a Conditions,
    /// ∫fφᵢ on each triangle.
    pub source: &'a [DVec3],
    pub kept: &'a KeptForms,
    /// The diffusion across the flow on each triangle, or nothing.
    pub crosswind: Vec<f64>,
    /// What is added to b on each triangle to leave it no divergence, or nothing.
    pub velocity_correction: Vec<DVec2>,
    pub assembly: &'a mut Assembly,
    pub watch: &'a mut Stopwatch,
}

impl Equations<'_> {
    /// Takes the `step` from `start`, linearised about the `iterate`, which has the Dirichlet values.
    pub fn solve_about(
        &mut self,
        step: &Step,
        start: &[f64],
        iterate: &[f64],
        linearisation: Linearisation,
    ) -> Result<Iterate, SolveError> {
        let physics = step.coefficients.physics();
        let solution = &match physics.degree() {
            Degree::Independent => Vec::new(),
            Degree::Affine | Degree::Nonlinear => step.blend(start, iterate),
        };
        let step = &Step { solution, ..*step };
        let boundary = fluxes::boundary_points(step, self.conditions)?;
        fluxes::set_loads(&boundary, step, &mut self.assembly.boundary_loads);
        let corners = match linearisation.nodal {
            Some(nodal) => Corners::of_all(step, &nodal.panels, iterate)?,
            None => Vec::new(),
        };
        if self.kept.is_empty() {
            self.assemble(step, start, iterate, linearisation, &corners)?;
            if !physics.keeps_constants() {
                fluxes::add_to_elements(&boundary, step, start, self.assembly);
            }
            self.assembly.gather_matrix(self.conditions, |_| 0.0);
        } else {
            let (source, weights) = (self.source, step.weights());
            self.assembly.compute_vectors(self.kept, |k, forms| {
                let corners = at_corners(start, step.topology.triangles[k]);
                forms.vector(weights, corners, source[k])
            });
        }
        self.watch.lap(Phase::Assembly);

        let is_nonlinear = physics.degree() == Degree::Nonlinear;
        let strategy = if step.is_steady() {
            if !is_nonlinear {
                uniqueness::require(step, self.conditions, self.assembly)?;
            }
            if step.settings.is_corrected {
                Strategy::Exact
            } else {
                Strategy::Direct
            }
        } else if is_nonlinear {
            Strategy::Inexact
        } else if step.settings.is_corrected {
            Strategy::Conserving
        } else {
            Strategy::Iterative
        };
        let load = step.weights().load;
        let mut values =
            self.assembly
                .solve(strategy, self.conditions, |_, own| load * own, iterate)?;
        step.topology.seams.copy(&mut values);
        self.watch.lap(Phase::Solve);
        let reactions = |nodal: &Nodal| nodal.reactions(step, &corners, iterate, &values);
        Ok(Iterate {
            reactions: linearisation.nodal.map(reactions),
            has_fronts: linearisation
                .nodal
                .is_some_and(|own| !own.panels.fronts.is_empty()),
            values,
            boundary,
        })
    }

    fn assemble(
        &mut self,
        step: &Step,
        start: &[f64],
        iterate: &[f64],
        linearisation: Linearisation,
        corners: &[Corners],
    ) -> Result<(), BadValue> {
        let (weights, source, triangles) = (step.weights(), self.source, &step.topology.triangles);
        let vector = |k: usize, forms: &Forms| {
            forms.vector(weights, at_corners(start, triangles[k]), source[k])
        };
        let (crosswind, corrections) = (&self.crosswind, &self.velocity_correction);
        let add_to = |forms: &mut Forms, k: usize, element: &Element| {
            if let Some(&viscosity) = crosswind.get(k) {
                forms.diffusion += crosswind_matrix(element, viscosity);
            }
            if let Some(&correction) = corrections.get(k) {
                solenoidal::add_convection(forms, element, correction);
            }
        };
        if step.coefficients.physics().interior == Degree::Independent {
            return self.assembly.compute(step, |k, element, forms| {
                add_to(forms, k, element);
                (forms.matrix(weights), vector(k, forms))
            });
        }
        let shocks = self.shock_capturing(step, start, iterate);
        let share = if linearisation.has_jacobian {
            weights.implicit
        } else {
            0.0
        };
        self.assembly.compute(step, |k, element, forms| {
            let frozen = linearisation.frozen.get(k);
            let Linearised {
                source,
                mut jacobian,
            } = match linearisation.nodal {
                None => Linearised::of(element, forms, shocks, frozen),
                Some(nodal) => nodal.flow(step, (element, forms), shocks, frozen),
            };
            add_to(forms, k, element);
            let about = at_corners(iterate, triangles[k]);
            let mut known = forms.test * source * weights.load + jacobian * about * share;
            jacobian *= share;
            if let Some(nodal) = linearisation.nodal {
                let (residual, tangent) = nodal.residual(step, k, element, forms.test, &corners[k]);
                known += tangent * about - residual;
                jacobian += tangent;
            }
            (forms.matrix(weights) + jacobian, vector(k, forms) + known)
        })
    }

    pub fn shock_capturing(
        &self,
        step: &Step,
        start: &[f64],
        iterate: &[f64],
    ) -> Option<ShockCapturing> {
        ShockCapturing::of(step, || {
            Range::of(start).union(self.conditions.range(iterate))
        })
    }
}
