//! Solves the equation over one step: stages 4 to 6 of the paper's Algorithm 1.

use std::sync::Arc;

use glam::DVec3;

use super::assembly::{Assembly, at_corners};
use super::boundary::Conditions;
use super::coefficients::{BadValue, Coefficients, Term};
use super::density::weighed;
use super::error::SolveError;
use super::kept_forms::KeptForms;
use super::limiter::{Correction, Corrector};
use super::settings::{Limiter, Stabilization};
use super::source::Source;
use super::step::{MeshMotion, Step};
use super::tangent::{Frozen, Linearised, ShockCapturing};
use super::terms::Terms;
use super::uniqueness;
use super::wall::{self, WallPoint};
use super::weak_form::{Forms, Weights};
use crate::linear::Strategy;
use crate::mesh::{Range, Stencil, Topology};
use crate::parallel;
use crate::sites::{Degree, Sites};
use crate::stopwatch::{Phase, Stopwatch};

/// The ways in which the data of a step push the solution past its earlier range.
#[derive(Clone, Copy, Debug, Default)]
pub struct Forcing {
    /// A source or a flux adds somewhere, or removes.
    pub up: bool,
    pub down: bool,
    /// The reaction pulls toward zero somewhere, or away from it.
    pub decay: bool,
    pub growth: bool,
}

/// Says that the last solve was on a still mesh, so its source serves any other such solve, and its
/// matrices one with the same weights.
#[derive(Clone, Copy, PartialEq)]
struct Kept {
    weights: Weights,
    tau_limit: f64,
    limiter: Limiter,
}

/// What stands for data that use u.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Linearisation {
    /// Their tangents.
    Newton,
    /// Their values.
    Picard,
}

pub struct Scheme {
    pub conditions: Conditions,
    supg: Assembly,
    source: Source,
    wall: Vec<WallPoint>,
    /// Empty unless an iteration is slow to settle.
    pub(super) frozen: Vec<Frozen>,
    /// The held vertices through which nothing passed in the last solve, in ascending order.
    pub(super) quiet: Vec<usize>,
    flux_loads: Vec<f64>,
    corrector: Option<Corrector>,
    kept: Option<Kept>,
    /// Filled once the matrices are known to repeat.
    forms: KeptForms,
    /// For the balance.
    terms: Vec<Terms>,
}

impl Scheme {
    pub fn new(
        coefficients: &dyn Coefficients,
        topology: &Topology,
        stencil: Arc<Stencil>,
    ) -> Self {
        Self {
            conditions: Conditions::new(coefficients, topology),
            supg: Assembly::new(stencil, topology.triangles.len()),
            source: Source::new(topology.triangles.len()),
            flux_loads: vec![0.0; topology.reference.len()],
            wall: Vec::new(),
            frozen: Vec::new(),
            quiet: Vec::new(),
            corrector: None,
            kept: None,
            forms: KeptForms::default(),
            terms: Vec::new(),
        }
    }

    /// Must come before a step with other coefficients or settings.
    pub fn change(&mut self, coefficients: &dyn Coefficients, topology: &Topology) {
        self.conditions = Conditions::new(coefficients, topology);
        self.flux_loads.fill(0.0);
        self.kept = None;
    }

    /// Takes in the source of a step, and returns `guess` with the boundary's values.
    pub(super) fn prepare(&mut self, step: &Step, guess: &[f64]) -> Result<Vec<f64>, BadValue> {
        let wanted = Kept {
            weights: step.weights(),
            tau_limit: step.settings.tau_limit,
            limiter: step.settings.limiter,
        };
        let stands_still = step.motion == MeshMotion::Still;
        let kept = self.kept.take().filter(|_| stands_still);
        self.source.update(step, kept.is_some())?;
        let mut guess = guess.to_vec();
        self.conditions
            .impose(step.coefficients, step.to, step.time_at(1.0), &mut guess)?;
        step.topology.seams.copy(&mut guess);
        let operator = [
            Term::Capacity,
            Term::Velocity,
            Term::Diffusion,
            Term::Reaction,
        ];
        let physics = step.coefficients.physics();
        // Terms that use u are taken once it is known.
        let has_terms = physics.interior == Degree::Free && Terms::are_needed(step);
        let count = if has_terms {
            step.topology.triangles.len()
        } else {
            0
        };
        self.terms.resize(count, Terms::default());
        if kept != Some(wanted)
            || !physics.keeps_constants()
            || operator
                .iter()
                .any(|&term| step.coefficients.dependence(term).time)
        {
            self.forms = KeptForms::default();
        } else if self.forms.is_empty() {
            self.forms = KeptForms::of(step, &mut self.terms)?;
        }
        self.kept = stands_still.then_some(wanted);
        Ok(guess)
    }

    /// The values at the end of a prepared θ-step from `start`, with the data linearised about
    /// the `iterate`.
    pub(super) fn solve_about(
        &mut self,
        step: &Step,
        start: &[f64],
        iterate: &[f64],
        linearisation: Linearisation,
        watch: &mut Stopwatch,
    ) -> Result<Vec<f64>, SolveError> {
        let (physics, weights) = (step.coefficients.physics(), step.weights());
        let solution = &if physics.degree() == Degree::Free {
            Vec::new()
        } else {
            step.blend(start, iterate)
        };
        let step = &Step { solution, ..*step };
        self.wall = wall::wall_points(step, &self.conditions)?;
        wall::set_loads(
            &self.wall,
            step.topology,
            physics.form,
            &mut self.flux_loads,
        );
        self.assemble(step, start, iterate, linearisation)?;
        watch.lap(Phase::Assembly);

        if step.is_steady() && physics.degree() != Degree::Nonlinear {
            uniqueness::require(step, &self.conditions, &self.supg)?;
        }
        let strategy = if step.is_steady() {
            Strategy::Direct
        } else if step.settings.limiter == Limiter::Repair || physics.degree() == Degree::Nonlinear
        {
            Strategy::Incremental
        } else {
            Strategy::Iterative
        };
        let flux_load = |row: usize| weights.load * self.flux_loads[row];
        let mut values = self
            .supg
            .solve(strategy, &self.conditions, flux_load, iterate)?;
        step.topology.seams.copy(&mut values);
        watch.lap(Phase::Solve);
        Ok(values)
    }

    fn assemble(
        &mut self,
        step: &Step,
        start: &[f64],
        iterate: &[f64],
        linearisation: Linearisation,
    ) -> Result<(), BadValue> {
        let (weights, moments, triangles) = (
            step.weights(),
            &self.source.moments,
            &step.topology.triangles,
        );
        let vector = |k: usize, forms: &Forms| {
            forms.vector(weights, at_corners(start, triangles[k]), moments[k])
        };
        if !self.forms.is_empty() {
            self.supg.compute_vectors(&self.forms, vector);
            return Ok(());
        }
        let physics = step.coefficients.physics();
        if physics.interior == Degree::Free {
            self.supg.compute(step, &mut self.terms, |k, _, forms| {
                (forms.matrix(weights), vector(k, forms))
            })?;
        } else {
            let (shocks, frozen) = (self.shock_capturing(step, start, iterate), &self.frozen);
            let share = if linearisation == Linearisation::Newton {
                weights.implicit
            } else {
                0.0
            };
            self.supg.compute(step, &mut [], |k, element, forms| {
                let more = element
                    .extension
                    .expect("data that use u extend the element");
                let Linearised {
                    forms,
                    feedback,
                    tangent,
                } = Linearised::of(element, more, *forms, shocks, frozen.get(k));
                let known = forms.test * feedback * weights.load
                    + tangent * at_corners(iterate, triangles[k]) * share;
                (
                    forms.matrix(weights) + tangent * share,
                    vector(k, &forms) + known,
                )
            })?;
        }
        if !physics.keeps_constants() {
            wall::add_to_elements(&self.wall, step, start, &mut self.supg);
        }
        self.supg.gather_matrix(&self.conditions, |_| 0.0);
        Ok(())
    }

    fn shock_capturing(
        &self,
        step: &Step,
        start: &[f64],
        iterate: &[f64],
    ) -> Option<ShockCapturing> {
        /// The share of a usual step in which characteristics may close in by a shock's length.
        const CLOSING: f64 = 0.3;
        let steepens = step.coefficients.dependence(Term::Velocity).solution != Degree::Free;
        let time = if step.is_steady() {
            0.0
        } else {
            CLOSING * step.settings.usual_step
        };
        (steepens && step.settings.stabilization == Stabilization::Supg).then(|| ShockCapturing {
            closing: time
                * Range::of(start)
                    .union(self.conditions.range(iterate))
                    .width(),
        })
    }

    /// Holds the test functions at those of the `iterate`, if they are not held yet, and the viscosity
    /// of shocks at the most that it has been.
    pub(super) fn freeze(
        &mut self,
        step: &Step,
        start: &[f64],
        iterate: &[f64],
    ) -> Result<(), BadValue> {
        let Some(shocks) = self.shock_capturing(step, start, iterate) else {
            return Ok(());
        };
        let solution = &step.blend(start, iterate);
        let mut frozen = Step { solution, ..*step }.map_elements(|element| Frozen {
            test: Forms::of(element, step.settings).test,
            viscosity: element
                .extension
                .and_then(|more| shocks.viscosity(element, more))
                .map_or(0.0, |[_, added]| added),
        })?;
        for (new, old) in frozen.iter_mut().zip(&self.frozen) {
            *new = Frozen {
                viscosity: new.viscosity.max(old.viscosity),
                ..*old
            };
        }
        self.frozen = frozen;
        Ok(())
    }

    /// Corrects the fluxes of the last solve, which gave `values`.
    pub(super) fn corrected(
        &mut self,
        step: &Step,
        start: &[f64],
        values: &[f64],
    ) -> Result<Vec<f64>, SolveError> {
        let correction = Correction {
            step,
            supg: &self.supg,
            conditions: &self.conditions,
            forms: &self.forms,
            moments: &self.source.moments,
            flux_loads: &self.flux_loads,
            start,
        };
        let corrector = self
            .corrector
            .get_or_insert_with(|| Corrector::new(&self.supg));
        corrector.limit(&correction, values)
    }

    /// What is left of a disturbance after the last `step`, of backward Euler, is taken again.
    pub fn damped(&mut self, step: &Step, disturbance: &[f64]) -> Result<Vec<f64>, SolveError> {
        let (topology, masses) = (
            step.topology,
            weighed(step.coefficients, step.topology, step.to, step.theta_time())?.masses,
        );
        let mut moments =
            parallel::collect(masses.len(), |vertex| masses[vertex] * disturbance[vertex]);
        topology.seams.merge(&mut moments, |group, moments| {
            group.iter().map(|&vertex| moments[vertex as usize]).sum()
        });
        let mut damped = self.supg.solve_roughly(&self.conditions, &moments)?;
        topology.seams.copy(&mut damped);
        Ok(damped)
    }

    /// ∫fφᵢ on each triangle, in the last solve, of the terms of f that are free of u.
    pub fn source_moments(&self) -> &[DVec3] {
        &self.source.moments
    }

    /// Those of the last solve. Empty if they use u, or are not needed.
    pub(super) fn terms(&self) -> &[Terms] {
        &self.terms
    }

    /// The boundary in the last solve.
    pub(super) fn wall(&self) -> &[WallPoint] {
        &self.wall
    }

    /// What the `values` from the last solve leave of its equations, summed over the free vertices.
    pub(super) fn residual(&self, step: &Step, values: &[f64]) -> f64 {
        let triangles = &step.topology.triangles;
        let is_free = |vertex: usize| f64::from(u8::from(!self.conditions.holds(vertex)));
        let inside = parallel::sum(triangles.len(), |k| {
            let free = triangles[k].map(|vertex| is_free(vertex as usize));
            self.supg
                .residual(k, at_corners(values, triangles[k]))
                .dot(free.into())
        });
        inside
            - step.weights().load
                * parallel::sum(values.len(), |vertex| {
                    is_free(vertex) * self.flux_loads[vertex]
                })
    }

    /// The same at one vertex, as if no value held it.
    pub(super) fn residual_at(&self, step: &Step, values: &[f64], vertex: usize) -> f64 {
        let share = |k: usize, corner: usize| {
            self.supg
                .residual(k, at_corners(values, step.topology.triangles[k]))[corner]
        };
        self.supg.stencil.gather(vertex, share) - step.weights().load * self.flux_loads[vertex]
    }

    /// How the data of the step just solved push, if the equation keeps constants.
    pub fn forcing(&self, step: &Step) -> Result<Forcing, BadValue> {
        let signs = |values: &[f64]| {
            (
                values.iter().any(|&value| value > 0.0),
                values.iter().any(|&value| value < 0.0),
            )
        };
        let (mut up, mut down) = signs(&self.flux_loads);
        if step.has_source() {
            up |= self
                .source
                .moments
                .iter()
                .any(|moments| moments.cmpgt(DVec3::ZERO).any());
            down |= self
                .source
                .moments
                .iter()
                .any(|moments| moments.cmplt(DVec3::ZERO).any());
        }
        let reaction = step.coefficients.dependence(Term::Reaction);
        let mut rates = vec![0.0];
        if reaction.space {
            rates = step.map_elements(|element| element.reaction.element_sum())?;
        } else {
            step.coefficients
                .reaction(Sites::at(&step.to[..1]), step.theta_time(), &mut rates);
        }
        let (decay, growth) = signs(&rates);
        Ok(Forcing {
            up,
            down,
            decay,
            growth,
        })
    }
}
