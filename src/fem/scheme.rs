//! Solves the equation over one step: stages 4 to 6 of the paper's Algorithm 1.

use std::sync::Arc;

use glam::DVec3;

use super::assembly::{Assembly, at_corners};
use super::boundary::Conditions;
use super::element::Forms;
use super::limiter::{Correction, Corrector};
use super::source::Source;
use super::step::Step;
use crate::linear::{Singular, Strategy};
use crate::mesh::{Stencil, Topology};
use crate::parallel;
use crate::problem::{CaseError, Limiter, Problem};
use crate::stopwatch::{Phase, Stopwatch};

#[derive(Debug)]
pub enum Failure {
    BadInput(CaseError),
    Singular,
}

impl From<CaseError> for Failure {
    fn from(error: CaseError) -> Self {
        Self::BadInput(error)
    }
}

impl From<Singular> for Failure {
    fn from(_: Singular) -> Self {
        Self::Singular
    }
}

/// The ways in which the data of a step push the solution past its earlier range.
#[derive(Clone, Copy, Debug, Default)]
pub struct Drive {
    /// A source or a flux adds somewhere, or removes.
    pub up: bool,
    pub down: bool,
    /// The reaction pulls toward zero somewhere, or away from it.
    pub decay: bool,
    pub growth: bool,
}

pub struct Scheme {
    pub conditions: Conditions,
    supg: Assembly,
    source: Source,
    flux_loads: Vec<f64>,
    corrector: Option<Corrector>,
    /// The Δt of the last step, if the mesh has stood still since and the problem is the same.
    settled: Option<f64>,
    /// Filled once the matrices are known to repeat.
    forms: Vec<Forms>,
}

impl Scheme {
    pub fn new(problem: &Problem, topology: &Topology, stencil: Arc<Stencil>) -> Self {
        Self {
            conditions: Conditions::new(problem, topology),
            supg: Assembly::new(stencil, topology.triangles.len()),
            source: Source::new(topology.triangles.len()),
            flux_loads: vec![0.0; topology.reference.len()],
            corrector: None,
            settled: None,
            forms: Vec::new(),
        }
    }

    /// Must come before a step of another problem.
    pub fn change(&mut self, problem: &Problem, topology: &Topology) {
        self.conditions = Conditions::new(problem, topology);
        self.flux_loads.fill(0.0);
        self.settled = None;
    }

    /// The values at the end of `step`, from `start` at the same vertices.
    pub fn solve(
        &mut self,
        step: &Step,
        start: &[f64],
        watch: &mut Stopwatch,
    ) -> Result<Vec<f64>, Failure> {
        let Problem {
            settings, equation, ..
        } = step.problem;
        let stands_still = std::ptr::eq(step.from, step.to);
        let is_unchanged = stands_still && self.settled == Some(step.dt);
        self.settled = None;
        self.source.update(step, is_unchanged)?;
        self.conditions.flux_loads(step, &mut self.flux_loads)?;
        let mut guess = start.to_vec();
        self.conditions
            .impose(step.problem, step.to, step.time_at(1.0), &mut guess)?;
        watch.lap(Phase::Source);

        let mut coefficients = equation
            .velocity
            .iter()
            .chain(&equation.diffusion)
            .chain([&equation.reaction]);
        if !is_unchanged || coefficients.any(|coefficient| coefficient.depends_on_time()) {
            self.forms = Vec::new();
        } else if self.forms.is_empty() {
            self.forms = step.map_elements(|element| element.forms(settings))?;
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

        if settings.steady {
            self.require_uniqueness(step)?;
        }
        let strategy = if settings.steady {
            Strategy::Direct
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
        self.settled = stands_still.then_some(step.dt);
        Ok(values)
    }

    /// How the data of the step just solved push.
    pub fn drive(&self, step: &Step) -> Result<Drive, CaseError> {
        let signs = |values: &[f64]| {
            (
                values.iter().any(|&value| value > 0.0),
                values.iter().any(|&value| value < 0.0),
            )
        };
        let (mut up, mut down) = signs(&self.flux_loads);
        if step.problem.equation.source.as_constant() != Some(0.0) {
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
        let (decay, growth) = match step.problem.equation.reaction.as_constant() {
            Some(reaction) => signs(&[reaction]),
            None => signs(&step.map_elements(|element| element.reaction.element_sum())?),
        };
        Ok(Drive {
            up,
            down,
            decay,
            growth,
        })
    }

    /// With no value and no reaction on a piece of the domain, any constant can be added there.
    fn require_uniqueness(&self, step: &Step) -> Result<(), CaseError> {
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
        if anchored.iter().all(|&is_anchored| is_anchored) {
            return Ok(());
        }
        let cause = "this steady problem has no unique solution: with only flux conditions and no reaction, any constant can be added to u. Give a value on some part of the boundary of each piece of the domain";
        Err(step.problem.blame("time.steady", cause.to_owned()))
    }
}
