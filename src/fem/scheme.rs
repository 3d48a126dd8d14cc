//! Solves the equation over one step: stages 4 to 6 of the paper's Algorithm 1.

use std::sync::Arc;

use glam::DVec3;

use super::assembly::{Assembly, at_corners};
use super::boundary::Conditions;
use super::coefficients::{BadValue, Coefficients, Term};
use super::error::SolveError;
use super::limiter::{Correction, Corrector};
use super::settings::Limiter;
use super::source::Source;
use super::step::{MeshMotion, Step};
use super::weak_form::{Forms, Weights};
use crate::linear::Strategy;
use crate::mesh::{Lumped, Stencil, Topology};
use crate::parallel;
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
}

pub struct Scheme {
    pub conditions: Conditions,
    supg: Assembly,
    source: Source,
    flux_loads: Vec<f64>,
    corrector: Option<Corrector>,
    kept: Option<Kept>,
    /// Filled once the matrices are known to repeat.
    forms: Vec<Forms>,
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
            corrector: None,
            kept: None,
            forms: Vec::new(),
        }
    }

    /// Must come before a step with other coefficients or settings.
    pub fn change(&mut self, coefficients: &dyn Coefficients, topology: &Topology) {
        self.conditions = Conditions::new(coefficients, topology);
        self.flux_loads.fill(0.0);
        self.kept = None;
    }

    /// The values at the end of `step`, from `start` at the same vertices, by one θ-step.
    pub fn solve(
        &mut self,
        step: &Step,
        start: &[f64],
        guess: &[f64],
        watch: &mut Stopwatch,
    ) -> Result<Vec<f64>, SolveError> {
        let settings = step.settings;
        let stands_still = step.motion == MeshMotion::Still;
        let wanted = Kept {
            weights: step.weights(),
            tau_limit: settings.tau_limit,
        };
        let kept = self.kept.take().filter(|_| stands_still);
        let is_unchanged = kept == Some(wanted);
        self.source.update(step, kept.is_some())?;
        self.conditions.flux_loads(step, &mut self.flux_loads)?;
        let mut guess = guess.to_vec();
        self.conditions
            .impose(step.coefficients, step.to, step.time_at(1.0), &mut guess)?;
        watch.lap(Phase::Source);

        let operator = [Term::Velocity, Term::Diffusion, Term::Reaction];
        if !is_unchanged
            || operator
                .iter()
                .any(|&term| step.coefficients.dependence(term).time)
        {
            self.forms = Vec::new();
        } else if self.forms.is_empty() {
            self.forms = step.map_elements(|element| Forms::of(element, settings))?;
        }
        let (weights, moments) = (step.weights(), &self.source.moments);
        let vector = |k: usize, forms: &Forms| {
            forms.vector(
                weights,
                at_corners(start, step.topology.triangles[k]),
                moments[k],
            )
        };
        if self.forms.is_empty() {
            self.supg
                .compute(step, |forms| forms.matrix(weights), vector)?;
            self.supg.gather_matrix(&self.conditions, |_| 0.0);
        } else {
            self.supg.compute_vectors(&self.forms, vector);
        }
        watch.lap(Phase::Assembly);

        if step.is_steady() {
            self.require_uniqueness(step)?;
        }
        let strategy = if step.is_steady() {
            Strategy::Direct
        } else if settings.limiter == Limiter::Repair {
            Strategy::Incremental
        } else {
            Strategy::Iterative
        };
        let flux_load = |row: usize| weights.load * self.flux_loads[row];
        let mut values = self
            .supg
            .solve(strategy, &self.conditions, flux_load, &guess)?;
        watch.lap(Phase::Solve);

        if settings.limiter == Limiter::Fct {
            let correction = Correction {
                step,
                supg: &self.supg,
                conditions: &self.conditions,
                forms: &self.forms,
                moments,
                flux_loads: &self.flux_loads,
                start,
            };
            let corrector = self
                .corrector
                .get_or_insert_with(|| Corrector::new(&self.supg));
            values = corrector.limit(&correction, &values)?;
            watch.lap(Phase::Limiter);
        }
        self.kept = stands_still.then_some(wanted);
        Ok(values)
    }

    /// What is left of a disturbance after the last `step`, of backward Euler, is taken again.
    pub fn damped(&mut self, step: &Step, disturbance: &[f64]) -> Result<Vec<f64>, SolveError> {
        let masses = Lumped::new(step.topology, step.to).masses;
        let moments =
            parallel::collect(masses.len(), |vertex| masses[vertex] * disturbance[vertex]);
        Ok(self.supg.solve_roughly(&self.conditions, &moments)?)
    }

    /// ∫fφᵢ on each triangle, in the last solve.
    pub fn source_moments(&self) -> &[DVec3] {
        &self.source.moments
    }

    /// ∫gφᵢ over the flux boundary, in the last solve.
    pub fn flux_loads(&self) -> &[f64] {
        &self.flux_loads
    }

    /// What the `values` from the last solve leave of its equations, summed over the free vertices.
    pub fn residual(&self, step: &Step, values: &[f64]) -> f64 {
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

    /// How the data of the step just solved push.
    pub fn forcing(&self, step: &Step) -> Result<Forcing, BadValue> {
        let signs = |values: &[f64]| {
            (
                values.iter().any(|&value| value > 0.0),
                values.iter().any(|&value| value < 0.0),
            )
        };
        let (mut up, mut down) = signs(&self.flux_loads);
        if !step.coefficients.dependence(Term::Source).is_zero {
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
                .reaction(&step.to[..1], step.theta_time(), &mut rates);
        }
        let (decay, growth) = signs(&rates);
        Ok(Forcing {
            up,
            down,
            decay,
            growth,
        })
    }

    /// With no value and no reaction on a piece of the domain, any constant can be added there.
    fn require_uniqueness(&self, step: &Step) -> Result<(), SolveError> {
        let topology = step.topology;
        let reacts = step.map_elements(|element| element.reaction != DVec3::ZERO)?;
        let mut anchored = parallel::collect(topology.reference.len(), |vertex| {
            self.conditions.holds(vertex)
                || topology
                    .star(vertex)
                    .iter()
                    .any(|at| reacts[at.triangle as usize])
        });
        let mut front = parallel::select(anchored.len(), |vertex| anchored[vertex]);
        while let Some(vertex) = front.pop() {
            let ring = topology.ring(vertex as usize).iter();
            front.extend(
                ring.filter(|&&other| !std::mem::replace(&mut anchored[other as usize], true)),
            );
        }
        if anchored.contains(&false) {
            return Err(SolveError::Unanchored);
        }
        Ok(())
    }
}
