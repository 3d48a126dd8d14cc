//! Assembles and solves (M + θΔtA)uᵐ⁺¹ = (M − (1−θ)ΔtA)uᵐ + ΔtF, with the data linearised in u.

use glam::DVec3;

use super::assembly::{Assembly, at_corners};
use super::cache::KeptForms;
use super::uniqueness;
use crate::fem::boundary::conditions::Conditions;
use crate::fem::boundary::fluxes::{self, BoundaryPoint};
use crate::fem::data::coefficients::BadValue;
use crate::fem::error::SolveError;
use crate::fem::form::jacobian::{Frozen, Linearised, ShockCapturing};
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
}

impl Linearisation<'_> {
    pub const NEWTON: Self = Self {
        has_jacobian: true,
        frozen: &[],
    };
}

/// The solution of the linearised equations, and their boundary terms.
pub struct Iterate {
    pub values: Vec<f64>,
    pub boundary: Vec<BoundaryPoint>,
}

pub struct Equations<'a> {
    pub conditions: &'a Conditions,
    /// ∫fφᵢ on each triangle.
    pub source: &'a [DVec3],
    pub kept: &'a KeptForms,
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
        if self.kept.is_empty() {
            self.assemble(step, start, iterate, linearisation)?;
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
            Strategy::Direct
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
        Ok(Iterate { values, boundary })
    }

    fn assemble(
        &mut self,
        step: &Step,
        start: &[f64],
        iterate: &[f64],
        linearisation: Linearisation,
    ) -> Result<(), BadValue> {
        let (weights, source, triangles) = (step.weights(), self.source, &step.topology.triangles);
        let vector = |k: usize, forms: &Forms| {
            forms.vector(weights, at_corners(start, triangles[k]), source[k])
        };
        if step.coefficients.physics().interior == Degree::Independent {
            return self.assembly.compute(step, |k, _, forms| {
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
            let Linearised {
                forms,
                source,
                jacobian,
            } = Linearised::of(element, *forms, shocks, linearisation.frozen.get(k));
            let known = forms.test * source * weights.load
                + jacobian * at_corners(iterate, triangles[k]) * share;
            (
                forms.matrix(weights) + jacobian * share,
                vector(k, &forms) + known,
            )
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
