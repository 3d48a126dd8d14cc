//! Solves the equation over one θ-step: stages 4 to 6 of the paper's Algorithm 1.

use std::sync::Arc;

use glam::DVec3;

use super::assembly::{Assembly, at_corners};
use super::cache::Cache;
use super::equations::{Equations, Iterate, Linearisation};
use super::{newton, solenoidal};
use crate::fem::balance::mass::{Ingredients, MassBalance};
use crate::fem::boundary::conditions::Conditions;
use crate::fem::boundary::fluxes::{BoundaryPoint, boundary_points};
use crate::fem::data::capacity::lumped_masses;
use crate::fem::data::coefficients::{BadValue, Coefficients};
use crate::fem::error::SolveError;
use crate::fem::form::crosswind::crosswind_viscosities;
use crate::fem::step::Step;
use crate::mesh::{Range, Stencil, Topology};
use crate::parallel;
use crate::points::Degree;
use crate::stopwatch::{Phase, Stopwatch};

/// The storage for steps on one topology.
pub struct Solver {
    conditions: Arc<Conditions>,
    assembly: Assembly,
    cache: Cache,
}

/// What drove a step, as it was integrated.
#[derive(Clone)]
pub struct Loads {
    /// ∫fφᵢ on each triangle, of the terms of f that are independent of u.
    pub source: Arc<Vec<DVec3>>,
    pub boundary: Vec<BoundaryPoint>,
    pub conditions: Arc<Conditions>,
    /// As in [`Iterate`].
    pub reactions: Option<[f64; 2]>,
    pub has_fronts: bool,
}

/// The solution of a θ-step, and the system that it solves.
pub struct Solved<'a> {
    pub values: Vec<f64>,
    pub loads: Loads,
    pub system: &'a mut Assembly,
    pub cache: &'a Cache,
}

impl Solver {
    pub fn new(
        coefficients: &dyn Coefficients,
        topology: &Topology,
        stencil: Arc<Stencil>,
    ) -> Self {
        Self {
            conditions: Arc::new(Conditions::new(coefficients, topology)),
            assembly: Assembly::new(stencil, topology.triangles.len()),
            cache: Cache::default(),
        }
    }

    /// Must come before a step with other coefficients or settings.
    pub fn change(&mut self, coefficients: &dyn Coefficients, topology: &Topology) {
        self.conditions = Arc::new(Conditions::new(coefficients, topology));
        self.assembly.boundary_loads.fill(0.0);
        self.cache = Cache::default();
    }

    pub fn conditions(&self) -> &Conditions {
        &self.conditions
    }

    /// Takes the `step` from the values `start`. An iteration sets out from the `guess`.
    pub fn solve(
        &mut self,
        step: &Step,
        start: &[f64],
        guess: &[f64],
        watch: &mut Stopwatch,
    ) -> Result<Solved<'_>, SolveError> {
        let settings = &step.settings.for_step(step.coefficients, step.dt);
        let step = &Step { settings, ..*step };
        let source = self.cache.update(step, &mut self.assembly.terms)?;
        let mut guess = guess.to_vec();
        self.conditions
            .impose(step.coefficients, step.to, step.time_at(1.0), &mut guess)?;
        step.topology.seams.copy(&mut guess);
        watch.lap(Phase::Source);
        let mut velocity_correction = Vec::new();
        if step.is_steady() && step.coefficients.is_solenoidal() && self.cache.forms.is_empty() {
            let solution = &guess;
            let boundary = boundary_points(&Step { solution, ..*step }, &self.conditions)?;
            velocity_correction =
                solenoidal::velocity_correction(step, &boundary, &mut self.assembly)?;
        }
        let mut equations = Equations {
            conditions: &self.conditions,
            source: &source,
            kept: &self.cache.forms,
            crosswind: Vec::new(),
            velocity_correction,
            assembly: &mut self.assembly,
            watch,
        };
        let Iterate {
            values,
            boundary,
            reactions,
            has_fronts,
        } = solve_with_crosswind(&mut equations, step, start, &guess)?;
        Ok(Solved {
            values,
            loads: Loads {
                source,
                boundary,
                conditions: self.conditions.clone(),
                reactions,
                has_fronts,
            },
            system: &mut self.assembly,
            cache: &self.cache,
        })
    }
}

/// The crosswind diffusion depends on the solution, so the two are found in turn. Each turn takes it
/// part of the way, since the plain iteration oscillates. It need not be exact: any amount stabilises.
fn solve_with_crosswind(
    equations: &mut Equations,
    step: &Step,
    start: &[f64],
    guess: &[f64],
) -> Result<Iterate, SolveError> {
    const RELAXATION: f64 = 0.5;
    /// Of the range of u.
    const SETTLED: f64 = 1e-3;
    const MOST_TURNS: usize = 40;
    let solve =
        |equations: &mut Equations, guess: &[f64]| match step.coefficients.physics().degree() {
            Degree::Nonlinear => newton::solve(equations, step, start, guess),
            Degree::Independent | Degree::Affine => {
                equations.solve_about(step, start, guess, Linearisation::NEWTON)
            }
        };
    let mut last = solve(equations, guess)?;
    for _ in (0..MOST_TURNS).filter(|_| step.settings.crosswind > 0.0) {
        let mut wanted = crosswind_viscosities(step, equations.source, [start, &last.values])?;
        for (new, old) in wanted.iter_mut().zip(&equations.crosswind) {
            *new = old + RELAXATION * (*new - old);
        }
        equations.crosswind = wanted;
        let next = solve(equations, &last.values)?;
        let change = parallel::largest(guess.len(), |k| (next.values[k] - last.values[k]).abs());
        last = next;
        if change <= SETTLED * Range::of(&last.values).width() {
            break;
        }
    }
    Ok(last)
}

impl Solved<'_> {
    /// What the `step` from `start` added to ∫mu. No flux is counted at the Dirichlet vertices
    /// `closed`, which are in ascending order.
    pub fn balance(
        &self,
        step: &Step,
        start: &[f64],
        closed: &[usize],
    ) -> Result<MassBalance, BadValue> {
        let residual = |vertex: usize| {
            (closed.binary_search(&vertex).is_err()).then(|| self.residual_at(step, vertex))
        };
        MassBalance::of(&Ingredients {
            step: &Step {
                solution: &step.blend(start, &self.values),
                ..*step
            },
            source: &self.loads.source,
            boundary: &self.loads.boundary,
            terms: &self.system.terms,
            reactions: self.loads.reactions,
            residual: &residual,
        })
    }

    /// The sum of the residuals of all but the Dirichlet vertices, which an iterative solve leaves.
    pub fn residual(&self, step: &Step) -> f64 {
        let (triangles, system) = (&step.topology.triangles, &*self.system);
        let is_free =
            |vertex: usize| f64::from(u8::from(!self.loads.conditions.is_dirichlet(vertex)));
        let inside = parallel::sum(triangles.len(), |k| {
            let free = triangles[k].map(|vertex| is_free(vertex as usize));
            let residual = system.residual(k, at_corners(&self.values, triangles[k]));
            residual.dot(free.into())
        });
        let loads = parallel::sum(self.values.len(), |vertex| {
            is_free(vertex) * system.boundary_loads[vertex]
        });
        inside - step.weights().load * loads
    }

    /// The residual of one vertex's equation, as if it had no Dirichlet value.
    pub fn residual_at(&self, step: &Step, vertex: usize) -> f64 {
        let system = &*self.system;
        let share = |k: usize, corner: usize| {
            system.residual(k, at_corners(&self.values, step.topology.triangles[k]))[corner]
        };
        system.stencil.gather(vertex, share) - step.weights().load * system.boundary_loads[vertex]
    }

    /// (M + θΔtA)⁻¹M `values`, to two digits, which damps what decays within the `step`.
    pub fn filtered(&mut self, step: &Step, values: &[f64]) -> Result<Vec<f64>, SolveError> {
        let (topology, time) = (step.topology, step.theta_time());
        let masses =
            lumped_masses(step.coefficients, topology, step.to, &self.values, time)?.masses;
        let mut moments = parallel::collect(masses.len(), |vertex| masses[vertex] * values[vertex]);
        topology.seams.merge(&mut moments, |group, moments| {
            group.iter().map(|&vertex| moments[vertex as usize]).sum()
        });
        let mut filtered = self
            .system
            .solve_roughly(&self.loads.conditions, &moments)?;
        topology.seams.copy(&mut filtered);
        Ok(filtered)
    }
}
