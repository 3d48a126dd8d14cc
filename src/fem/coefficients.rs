//! The data of the equation, as the scheme asks for them: at many points at once.

use glam::{DMat2, DVec2};

use crate::mesh::{Range, Triangle};
use crate::tensor::Sym2;

/// A datum of uₜ − ε∇·(D∇u) + b·∇u + cu = f.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Term {
    Velocity,
    VelocityGradient,
    Diffusion,
    Reaction,
    Source,
    /// The value or flux of one of [`Coefficients::conditions`].
    Boundary(usize),
}

/// What a term may vary with. The less it does, the more work is saved.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Dependence {
    pub space: bool,
    pub time: bool,
    pub is_zero: bool,
}

impl Dependence {
    pub const ANY: Self = Self {
        space: true,
        time: true,
        is_zero: false,
    };
}

/// What a boundary condition prescribes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Prescribed {
    /// u.
    Value,
    /// εD∇u·n, with n the outward normal.
    Flux,
}

/// Times with their weights, for Σ weight·f(time).
pub type Blend<'a> = &'a [(f64, f64)];

/// The source on points that stay put, with what does not depend on t worked out.
pub type PinnedSource = Box<dyn Fn(Blend, &mut [f64]) + Send + Sync>;

/// Each method writes one value for each point into `out`. The scheme checks them.
pub trait Coefficients: Sync {
    /// ε.
    fn epsilon(&self) -> f64;
    fn dependence(&self, term: Term) -> Dependence;
    /// b.
    fn velocity(&self, points: &[DVec2], time: f64, out: &mut [DVec2]);
    /// ∇b, with ∂bᵢ/∂xⱼ in row i.
    fn velocity_gradient(&self, points: &[DVec2], time: f64, out: &mut [DMat2]);
    /// D.
    fn diffusion(&self, points: &[DVec2], time: f64, out: &mut [Sym2]);
    /// c.
    fn reaction(&self, points: &[DVec2], time: f64, out: &mut [f64]);
    /// f.
    fn source(&self, points: &[DVec2], times: Blend, out: &mut [f64]);
    fn pinned_source(&self, _points: &[DVec2]) -> Option<PinnedSource> {
        None
    }
    /// If f = Σ gₖ(t)·hₖ(x, y), each gₖ. A still mesh then integrates each hₖ once.
    fn source_factors(&self, _times: Blend) -> Option<Vec<f64>> {
        None
    }
    /// hₖ.
    fn source_term(&self, _k: usize, _points: &[DVec2], out: &mut [f64]) {
        out.fill(0.0);
    }
    /// Whether f may have peaks that [`Coefficients::source_bounds`] would reveal.
    fn source_may_hide(&self) -> bool {
        false
    }
    /// Bounds of f on each triangle.
    fn source_bounds(&self, _triangles: &[Triangle], _time: f64, out: &mut [Range]) {
        out.fill(Range::ALL);
    }
    /// The conditions on named parts of the boundary, then one with no name for the rest.
    fn conditions(&self) -> Vec<(Option<&str>, Prescribed)>;
    /// What a condition prescribes. `normals` are outward, and given only for a flux.
    fn boundary(
        &self,
        condition: usize,
        points: &[DVec2],
        normals: &[DVec2],
        time: f64,
        out: &mut [f64],
    );
}

/// A value of a term that the scheme cannot use.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{cause}")]
pub struct BadValue {
    pub term: Term,
    pub cause: String,
}

impl dyn Coefficients + '_ {
    pub fn checked_velocity(
        &self,
        points: &[DVec2],
        time: f64,
        out: &mut [DVec2],
    ) -> Result<(), BadValue> {
        self.velocity(points, time, out);
        Term::Velocity.require_finite(points, time, out, DVec2::element_sum)
    }

    pub fn checked_diffusion(
        &self,
        points: &[DVec2],
        time: f64,
        out: &mut [Sym2],
    ) -> Result<(), BadValue> {
        self.diffusion(points, time, out);
        Term::Diffusion.require_finite(points, time, out, |tensor| tensor.trace() + tensor.xy)?;
        let Some(index) = out.iter().position(|tensor| !tensor.is_positive_definite()) else {
            return Ok(());
        };
        let ((large, small), place) = (out[index].eigenvalues(), place(points[index], time));
        Err(BadValue {
            term: Term::Diffusion,
            cause: format!(
                "D must be positive definite, but at {place} its eigenvalues are {large:.3e} and {small:.3e}"
            ),
        })
    }
}

impl Term {
    /// Fails if the `size` of one of this term's `values` is not finite.
    pub fn require_finite<T: Copy>(
        self,
        points: &[DVec2],
        time: f64,
        values: &[T],
        size: impl Fn(T) -> f64,
    ) -> Result<(), BadValue> {
        require_finite(points, time, values, size).map_err(|cause| BadValue { term: self, cause })
    }
}

/// Says where the `size` of one of the `values` at `points` is not finite.
pub fn require_finite<T: Copy>(
    points: &[DVec2],
    time: f64,
    values: &[T],
    size: impl Fn(T) -> f64,
) -> Result<(), String> {
    let sizes = || values.iter().map(|&value| size(value));
    // No early exit, so that the usual case runs as vector code.
    if sizes().fold(true, |all, size| all & size.is_finite()) {
        return Ok(());
    }
    let index = sizes().position(|size| !size.is_finite()).unwrap_or(0);
    let (place, value) = (place(points[index], time), size(values[index]));
    Err(format!(
        "the formula is not finite at {place}: it gives {value}"
    ))
}

fn place(point: DVec2, time: f64) -> String {
    let [x, y, t] = [point.x, point.y, time].map(|value| value as f32);
    format!("x = {x:?}, y = {y:?}, t = {t:?}")
}
