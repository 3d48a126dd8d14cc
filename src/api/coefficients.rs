//! The data of the equation, from Rust code.

use glam::{DMat2, DVec2};

use crate::fem::{self, Blend, Dependence, Prescribed, Term};
use crate::points::EvaluationPoints;
use crate::tensor::Sym2;

/// The data of uₜ − ε∇·(D∇u) + b·∇u + cu = f. Unless a method says otherwise, D = I, c = f = 0,
/// and u = 0 on the boundary. The methods are inlined into loops over batches of points.
pub trait Coefficients: Sync {
    /// ε, at least 0.
    fn epsilon(&self) -> f64;

    /// b.
    fn velocity(&self, point: [f64; 2], time: f64) -> [f64; 2];

    /// D as `[xx, xy, yy]`, positive definite.
    fn diffusion(&self, _point: [f64; 2], _time: f64) -> [f64; 3] {
        [1.0, 0.0, 1.0]
    }

    /// c.
    fn reaction(&self, _point: [f64; 2], _time: f64) -> f64 {
        0.0
    }

    /// f.
    fn source(&self, _point: [f64; 2], _time: f64) -> f64 {
        0.0
    }

    /// Whether a part of the boundary has its flux εD∇u·n prescribed, and not its value. `None`
    /// stands for the edges that are in no part.
    fn is_flux(&self, _part: Option<&str>) -> bool {
        false
    }

    /// The value or the flux on a part of the boundary.
    fn boundary(&self, _part: Option<&str>, _point: [f64; 2], _time: f64) -> f64 {
        0.0
    }
}

type Closure<'a, T> = Box<dyn Fn([f64; 2], f64) -> T + Send + Sync + 'a>;

/// [`Coefficients`] given as closures of a point and a time, with D = I and values on the whole
/// boundary.
#[non_exhaustive]
pub struct Equation<'a> {
    epsilon: f64,
    velocity: Closure<'a, [f64; 2]>,
    reaction: Closure<'a, f64>,
    source: Closure<'a, f64>,
    boundary: Closure<'a, f64>,
}

impl<'a> Equation<'a> {
    /// uₜ − εΔu + b·∇u = 0, with u = 0 on the boundary.
    pub fn new(
        epsilon: f64,
        velocity: impl Fn([f64; 2], f64) -> [f64; 2] + Send + Sync + 'a,
    ) -> Self {
        let zero = || Box::new(|_, _| 0.0);
        Self {
            epsilon,
            velocity: Box::new(velocity),
            reaction: zero(),
            source: zero(),
            boundary: zero(),
        }
    }

    /// Sets c.
    pub fn with_reaction(self, c: impl Fn([f64; 2], f64) -> f64 + Send + Sync + 'a) -> Self {
        Self {
            reaction: Box::new(c),
            ..self
        }
    }

    /// Sets f.
    pub fn with_source(self, f: impl Fn([f64; 2], f64) -> f64 + Send + Sync + 'a) -> Self {
        Self {
            source: Box::new(f),
            ..self
        }
    }

    /// Sets u on the boundary.
    pub fn with_boundary(self, u: impl Fn([f64; 2], f64) -> f64 + Send + Sync + 'a) -> Self {
        Self {
            boundary: Box::new(u),
            ..self
        }
    }
}

impl Coefficients for Equation<'_> {
    fn epsilon(&self) -> f64 {
        self.epsilon
    }

    fn velocity(&self, point: [f64; 2], time: f64) -> [f64; 2] {
        (self.velocity)(point, time)
    }

    fn reaction(&self, point: [f64; 2], time: f64) -> f64 {
        (self.reaction)(point, time)
    }

    fn source(&self, point: [f64; 2], time: f64) -> f64 {
        (self.source)(point, time)
    }

    fn boundary(&self, _part: Option<&str>, point: [f64; 2], time: f64) -> f64 {
        (self.boundary)(point, time)
    }
}

/// A caller's coefficients, as the scheme reads them.
pub(super) struct Batched<C> {
    pub coefficients: C,
    pub part_names: Vec<String>,
}

fn fill<T>(points: &[DVec2], out: &mut [T], value: impl Fn([f64; 2]) -> T) {
    for (point, out) in points.iter().zip(out) {
        *out = value(point.to_array());
    }
}

impl<C: Coefficients> fem::Coefficients for Batched<C> {
    fn epsilon(&self) -> f64 {
        self.coefficients.epsilon()
    }

    fn dependence(&self, term: Term) -> Dependence {
        match term {
            Term::Capacity
            | Term::VelocityGradient
            | Term::Divergence
            | Term::NonlinearSource
            | Term::PointSources => Dependence::ZERO,
            _ => Dependence::SPACE_AND_TIME,
        }
    }

    fn velocity(&self, points: EvaluationPoints, time: f64, out: &mut [DVec2]) {
        fill(points.positions, out, |at| {
            self.coefficients.velocity(at, time).into()
        });
    }

    /// Only the paper's K term reads it, which the solver leaves out.
    fn velocity_gradient(&self, _: EvaluationPoints, _: f64, out: &mut [DMat2]) {
        out.fill(DMat2::ZERO);
    }

    fn diffusion(&self, points: EvaluationPoints, time: f64, out: &mut [Sym2]) {
        fill(points.positions, out, |at| {
            let [xx, xy, yy] = self.coefficients.diffusion(at, time);
            Sym2::new(xx, xy, yy)
        });
    }

    fn reaction(&self, points: EvaluationPoints, time: f64, out: &mut [f64]) {
        fill(points.positions, out, |at| {
            self.coefficients.reaction(at, time)
        });
    }

    fn source(&self, points: EvaluationPoints, times: Blend, out: &mut [f64]) {
        fill(points.positions, out, |at| {
            let counted = times.iter().filter(|(_, weight)| *weight != 0.0);
            counted
                .map(|&(time, weight)| weight * self.coefficients.source(at, time))
                .sum()
        });
    }

    fn conditions(&self) -> Vec<(Option<&str>, Prescribed)> {
        let parts = self.part_names.iter().map(|name| Some(name.as_str()));
        let condition = |part| match self.coefficients.is_flux(part) {
            true => (part, Prescribed::Flux),
            false => (part, Prescribed::Value),
        };
        parts.chain([None]).map(condition).collect()
    }

    fn boundary(
        &self,
        condition: usize,
        points: EvaluationPoints,
        _: &[DVec2],
        time: f64,
        out: &mut [f64],
    ) {
        let part = self.part_names.get(condition).map(String::as_str);
        fill(points.positions, out, |at| {
            self.coefficients.boundary(part, at, time)
        });
    }
}
