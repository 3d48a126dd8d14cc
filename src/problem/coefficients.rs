//! A problem's formulas as the scheme's coefficients.

use glam::{DMat2, DVec2, DVec3};

use super::boundary::Condition;
use super::equation::{Coefficient, Exact};
use super::error::CaseError;
use super::formulas::EXACT;
use super::in_force::Problem;
use crate::fem::{
    self, BadValue, Blend, Coefficients, Dependence, ExactSolution, Integrand, PinnedSource,
    Prescribed, Term,
};
use crate::formula::{Formula, Interval};
use crate::mesh::{Lumped, Range, Triangle};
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

/// Bounds `formula` less `level` on each triangle.
fn bound(formula: &Formula, triangles: &[Triangle], time: f64, level: f64, out: &mut [Range]) {
    let mut enclosure = formula.during(Interval::point(time));
    for (Triangle(corners), out) in triangles.iter().zip(out) {
        let [x, y] = [0, 1].map(|axis| Interval::spanning(corners.map(|corner| corner[axis])));
        let Interval { low, high } = enclosure.over(x, y);
        *out = Range {
            low: low - level,
            high: high - level,
        };
    }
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

    fn source_factors(&self, times: Blend) -> Option<Vec<f64>> {
        self.equation.source.time_factors(times)
    }

    fn source_term(&self, k: usize, points: &[DVec2], out: &mut [f64]) {
        self.equation.source.evaluate_term(k, points, out);
    }

    /// The bounds of a derived source are too loose to tell anything, and the solution shows where it acts.
    fn source_may_hide(&self) -> bool {
        !self.equation.source_is_derived && self.equation.source.depends_on_space()
    }

    fn source_bounds(&self, triangles: &[Triangle], time: f64, out: &mut [Range]) {
        bound(&self.equation.source, triangles, time, 0.0, out);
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
            Term::Boundary(index) => boundary.conditions().nth(index)?.formula()?,
        })
    }

    /// The error at the key whose formula gave the value.
    pub fn blame_value(&self, bad: BadValue) -> CaseError {
        let key = self
            .coefficient(bad.term)
            .map_or(EXACT, |coefficient| &coefficient.key);
        self.blame(key, bad.cause)
    }

    /// For the initial value u and its interpolant through `values`: the moments ∫(u − interpolant)φᵢ,
    /// and the mean of u around each vertex.
    pub fn missed_by_interpolation(
        &self,
        mesh: &Lumped,
        vertices: &[DVec2],
        values: &[f64],
    ) -> Result<(Vec<f64>, Vec<f64>), CaseError> {
        let (initial, topology) = (&self.equation.initial, mesh.topology);
        // Peaks are measured from the background, wherever u has its zero.
        let level = mesh.integral(values) / topology.area;
        let above_level = |points: &[DVec2], out: &mut [f64]| {
            initial.evaluate(points, 0.0, out);
            out.iter_mut().for_each(|value| *value -= level);
            fem::require_finite(points, 0.0, out, f64::from)
        };
        let integrand = Integrand {
            values: &above_level,
            bounds: Some(&|triangles, out| bound(initial, triangles, 0.0, level, out)),
        };
        let mut moments = vec![DVec3::ZERO; topology.triangles.len()];
        integrand
            .moments(|k| topology.corners(vertices, k), &mut moments)
            .map_err(|cause| self.blame(&initial.key, cause))?;
        let at_vertex = |vertex: usize| {
            let (mut whole, mut interpolant) = (0.0, 0.0);
            for at in topology.star(vertex) {
                let (k, own) = (at.triangle as usize, values[vertex] - level);
                let corners: f64 = topology.triangles[k]
                    .iter()
                    .map(|&corner| values[corner as usize] - level)
                    .sum();
                whole += moments[k][usize::from(at.corner)];
                interpolant += mesh.areas[k] * (corners + own) / 12.0;
            }
            (whole - interpolant, level + whole / mesh.masses[vertex])
        };
        Ok((0..values.len()).map(at_vertex).unzip())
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
