//! The numbers and choices in force, with every default and formula resolved.

use std::str::FromStr;

use super::choices::{
    ElementSize, Formulation, Limiter, Method, Metric, Motion, SourceQuadrature, Stabilization,
    Tau, Transfer,
};
use super::error::CaseError;
use super::formulas::{EPSILON, Formulas};
use super::keys::key;
use super::kind::{Kind, is_word};
use super::value::{formula_text, number};

/// The plain settings of a problem, named as their keys.
#[derive(Clone, Debug, PartialEq)]
pub struct Settings {
    /// ε, the strength of diffusion.
    pub epsilon: f64,
    /// Δt. A steady problem counts rounds for time, so there it is 1.
    pub dt: f64,
    /// The time at which the run ends; in a steady problem, the most rounds.
    pub end: f64,
    /// θ, the weight of the new time level; 1 in a steady problem.
    pub theta: f64,
    /// Whether uₜ is dropped.
    pub steady: bool,
    /// The method that gave the defaults. The solver reads the settings below instead.
    pub method: Method,
    /// What moves the vertices.
    pub motion: Motion,
    /// The test functions.
    pub stabilization: Stabilization,
    /// How the solution gets to the moved mesh.
    pub transfer: Transfer,
    /// The length h in τ.
    pub element_size: ElementSize,
    /// What keeps the solution inside its bounds.
    pub limiter: Limiter,
    /// The rule that integrates the source.
    pub source_quadrature: SourceQuadrature,
    /// Whether the operator holds τε ∇φᵢ·K∇φⱼ.
    pub k_term: bool,
    /// The factor ξ(Pe) in τ.
    pub tau: Tau,
    /// A factor on τ.
    pub tau_scale: f64,
    /// The tensor in which the mesh tries to be uniform.
    pub metric: Metric,
    /// α, the weight of shape against size in the mesh's energy.
    pub alpha: f64,
    /// The exponent in the mesh's energy.
    pub p: f64,
    /// The Hessian's divisor; `None` to pick it from the solution.
    pub intensity: Option<f64>,
    /// γ, the mesh's response time; `None` to pick it from the flow.
    pub gamma: Option<f64>,
    /// How many times the metric is averaged.
    pub smoothing: usize,
    /// Moves toward the initial value before the first step.
    pub initial_rounds: usize,
    /// Passes of moving and solving in one step.
    pub iterations: usize,
    /// Forward Euler steps of the mesh in one Δt.
    pub substeps: usize,
    /// The unknowns and the integrator of the mesh equation.
    pub formulation: Formulation,
    /// Whether a move that would invert a triangle is shortened.
    pub guard: bool,
    /// The most rounds of a steady problem.
    pub rounds: usize,
}

impl Settings {
    pub(super) fn read(formulas: &mut Formulas) -> Result<Self, CaseError> {
        let steady = formulas.keys.is_steady();
        let rounds = formulas.count("mesh.rounds")?;
        let (end, dt, theta) = if steady {
            (rounds as f64, 1.0, 1.0)
        } else {
            (
                formulas.number("time.end")?,
                formulas.number("time.dt")?,
                formulas.number("time.theta")?,
            )
        };
        Ok(Self {
            epsilon: formulas.within_limits(EPSILON, formulas.epsilon)?,
            dt,
            end,
            theta,
            steady,
            method: formulas.keys.method(),
            motion: formulas.choice("mesh.motion")?,
            stabilization: formulas.choice("scheme.stabilization")?,
            transfer: formulas.choice("scheme.transfer")?,
            element_size: formulas.choice("scheme.element_size")?,
            limiter: formulas.choice("scheme.limiter")?,
            source_quadrature: formulas.choice("scheme.source_quadrature")?,
            k_term: formulas.flag("scheme.k_term")?,
            tau: formulas.choice("scheme.tau")?,
            tau_scale: formulas.number("scheme.tau_scale")?,
            metric: formulas.choice("mesh.metric")?,
            alpha: formulas.number("mesh.alpha")?,
            p: formulas.number("mesh.p")?,
            intensity: formulas.number_or_auto("mesh.intensity")?,
            gamma: formulas.number_or_auto("mesh.gamma")?,
            smoothing: formulas.count("mesh.smoothing")?,
            initial_rounds: formulas.count("mesh.initial_rounds")?,
            iterations: formulas.count("mesh.iterations")?,
            substeps: formulas.count("mesh.substeps")?,
            formulation: formulas.choice("mesh.formulation")?,
            guard: formulas.flag("mesh.guard")?,
            rounds,
        })
    }

    /// The number in force for a key that may have been written as a formula.
    pub(super) fn number(&self, key: &str) -> Option<f64> {
        match key {
            EPSILON => Some(self.epsilon),
            "time.end" if !self.steady => Some(self.end),
            "time.dt" if !self.steady => Some(self.dt),
            "time.theta" if !self.steady => Some(self.theta),
            "scheme.tau_scale" => Some(self.tau_scale),
            "mesh.alpha" => Some(self.alpha),
            "mesh.p" => Some(self.p),
            "mesh.intensity" => self.intensity,
            "mesh.gamma" => self.gamma,
            _ => None,
        }
    }
}

impl Formulas<'_> {
    fn number(&mut self, name: &str) -> Result<f64, CaseError> {
        let value = self.keys.required(name)?;
        let number = number(&value).map_or_else(|| self.constant(name, None, &value), Ok)?;
        self.within_limits(name, number)
    }

    fn within_limits(&self, name: &str, number: f64) -> Result<f64, CaseError> {
        let Some(Kind::Number(limits) | Kind::NumberOrAuto(limits)) = key(name).map(|key| key.kind)
        else {
            unreachable!("{name} is declared as a number");
        };
        limits
            .check(number)
            .map_err(|message| self.keys.error(name, message))
    }

    fn number_or_auto(&mut self, name: &str) -> Result<Option<f64>, CaseError> {
        if is_word(&self.keys.required(name)?, "auto") {
            Ok(None)
        } else {
            self.number(name).map(Some)
        }
    }

    fn count(&self, name: &str) -> Result<usize, CaseError> {
        Ok(self
            .keys
            .required(name)?
            .as_integer()
            .expect("a checked count") as usize)
    }

    fn flag(&self, name: &str) -> Result<bool, CaseError> {
        Ok(self.keys.required(name)?.as_bool().expect("a checked flag"))
    }

    fn choice<T: FromStr<Err = CaseError>>(&self, name: &str) -> Result<T, CaseError> {
        formula_text(&self.keys.required(name)?).parse()
    }
}
