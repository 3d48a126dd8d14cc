//! A problem's formulas as the scheme's coefficients.

use glam::{DMat2, DVec2};

use super::boundary::Condition;
use super::equation::{Coefficient, Exact};
use super::error::CaseError;
use super::formulas::EXACT;
use super::in_force::Problem;
use crate::fem::{
    self, BadValue, Blend, Coefficients, Dependence, ExactSolution, PinnedSource, Prescribed, Term,
};
use crate::formula::Formula;
use crate::parallel::{self, chunks_mut};
use crate::tensor::Sym2;

/// Points that the components of a vector or a tensor are evaluated for at once, on the stack.
const BATCH: usize = 192;

/// Evaluates the `formulas`, and lets `join` make one value of them at each point.
fn components<T, const N: usize>(
    formulas: [&Formula; N],
    points: &[DVec2],
    time: f64,
    out: &mut [T],
    join: impl Fn([f64; N]) -> T,
) {
    let mut values = [[0.0; BATCH]; N];
    for (points, out) in points.chunks(BATCH).zip(out.chunks_mut(BATCH)) {
        for (formula, values) in formulas.iter().zip(&mut values) {
            formula.evaluate(points, time, &mut values[..points.len()]);
        }
        for (k, out) in out.iter_mut().enumerate() {
            *out = join(std::array::from_fn(|component| values[component][k]));
        }
    }
}

fn dependence<'a>(formulas: impl IntoIterator<Item = &'a Formula>) -> Dependence {
    let zero = Dependence {
        space: false,
        time: false,
        is_zero: true,
    };
    formulas.into_iter().fold(zero, |all, formula| Dependence {
        space: all.space || formula.depends_on_space(),
        time: all.time || formula.depends_on_time(),
        is_zero: all.is_zero && formula.as_constant() == Some(0.0),
    })
}

fn formulas<const N: usize>(coefficients: &[Coefficient; N]) -> [&Formula; N] {
    coefficients
        .each_ref()
        .map(|coefficient| &coefficient.formula)
}

impl Coefficients for Problem {
    fn epsilon(&self) -> f64 {
        self.settings.epsilon
    }

    fn dependence(&self, term: Term) -> Dependence {
        let equation = &self.equation;
        match term {
            Term::Velocity => dependence(formulas(&equation.velocity)),
            Term::VelocityGradient => dependence(equation.velocity_gradient.as_flattened()),
            Term::Diffusion => dependence(formulas(&equation.diffusion)),
            _ => self
                .coefficient(term)
                .map_or(Dependence::ANY, |one| dependence([&one.formula])),
        }
    }

    fn velocity(&self, points: &[DVec2], time: f64, out: &mut [DVec2]) {
        components(
            formulas(&self.equation.velocity),
            points,
            time,
            out,
            DVec2::from,
        );
    }

    /// Where b has a cusp, the entry counts as 0.
    fn velocity_gradient(&self, points: &[DVec2], time: f64, out: &mut [DMat2]) {
        let [[xx, xy], [yx, yy]] = &self.equation.velocity_gradient;
        components([xx, yx, xy, yy], points, time, out, |entries| {
            DMat2::from_cols_array(
                &entries.map(|entry| if entry.is_finite() { entry } else { 0.0 }),
            )
        });
    }

    fn diffusion(&self, points: &[DVec2], time: f64, out: &mut [Sym2]) {
        components(
            formulas(&self.equation.diffusion),
            points,
            time,
            out,
            |[xx, xy, yy]| Sym2::new(xx, xy, yy),
        );
    }

    fn reaction(&self, points: &[DVec2], time: f64, out: &mut [f64]) {
        self.equation.reaction.evaluate(points, time, out);
    }

    fn source(&self, points: &[DVec2], times: Blend, out: &mut [f64]) {
        self.equation.source.evaluate_blend(points, times, out);
    }

    fn pinned_source(&self, points: &[DVec2]) -> Option<PinnedSource> {
        let pinned = self.equation.source.pin(points);
        Some(Box::new(move |times, out| {
            pinned.evaluate_blend(times, out)
        }))
    }

    fn conditions(&self) -> Vec<(Option<&str>, Prescribed)> {
        let named = self
            .boundary
            .named
            .iter()
            .map(|(name, condition)| (Some(name.as_str()), condition));
        let all = named.chain([(None, &self.boundary.default)]);
        all.map(|(name, condition)| match condition {
            Condition::Value(_) => (name, Prescribed::Value),
            Condition::Flux(_) | Condition::ExactFlux => (name, Prescribed::Flux),
        })
        .collect()
    }

    fn boundary(
        &self,
        condition: usize,
        points: &[DVec2],
        normals: &[DVec2],
        time: f64,
        out: &mut [f64],
    ) {
        if let Some(given) = self.coefficient(Term::Boundary(condition)) {
            return given.evaluate(points, time, out);
        }
        let exact = self
            .equation
            .exact
            .as_ref()
            .expect("an exact flux is accepted only with an exact solution");
        let mut diffusion = vec![Sym2::ZERO; points.len()];
        self.diffusion(points, time, &mut diffusion);
        for (k, flux) in out.iter_mut().enumerate() {
            let gradient = exact
                .gradient
                .each_ref()
                .map(|slope| slope.at(points[k], time));
            *flux = self.epsilon() * diffusion[k].form(normals[k], gradient.into());
        }
    }
}

impl ExactSolution for Exact {
    fn values(&self, points: &[DVec2], time: f64, out: &mut [f64]) {
        self.value.evaluate(points, time, out);
    }

    fn slopes(&self, axis: usize, points: &[DVec2], time: f64, out: &mut [f64]) {
        self.gradient[axis].evaluate(points, time, out);
    }
}

impl Problem {
    /// The formula of a term, or its first. The flux of the exact solution has none.
    fn coefficient(&self, term: Term) -> Option<&Coefficient> {
        let (equation, boundary) = (&self.equation, &self.boundary);
        Some(match term {
            Term::Velocity | Term::VelocityGradient => &equation.velocity[0],
            Term::Diffusion => &equation.diffusion[0],
            Term::Reaction => &equation.reaction,
            Term::Source => &equation.source,
            Term::Boundary(index) => match boundary
                .named
                .get(index)
                .map_or(&boundary.default, |named| &named.1)
            {
                Condition::Value(given) | Condition::Flux(given) => given,
                Condition::ExactFlux => return None,
            },
        })
    }

    /// The error at the key whose formula gave the value.
    pub fn blame_value(&self, bad: BadValue) -> CaseError {
        let key = self
            .coefficient(bad.term)
            .map_or(EXACT, |coefficient| &coefficient.key);
        self.blame(key, bad.cause)
    }

    /// A formula at many points, on all threads.
    pub fn sample_all(
        &self,
        coefficient: &Coefficient,
        points: &[DVec2],
        time: f64,
    ) -> Result<Vec<f64>, CaseError> {
        let mut values = vec![0.0; points.len()];
        parallel::try_each(chunks_mut(&mut values), |(range, out)| {
            coefficient.evaluate(&points[range.clone()], time, out);
            fem::require_finite(&points[range], time, out, f64::from)
        })
        .map_err(|cause| self.blame(&coefficient.key, cause))?;
        Ok(values)
    }
}
