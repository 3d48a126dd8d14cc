//! An unstable equilibrium of the reaction, as 0 is in Fisher's equation.

use glam::DVec2;

use super::FAINT;
use crate::fem::{Coefficients, Form, Jacobians, Term};
use crate::mesh::Range;
use crate::parallel;
use crate::points::{Degree, EvaluationPoints};
use crate::tensor::Sym2;

/// The most places at which the state is looked for.
const MOST_PLACES: usize = 1024;
/// In a domain of fewer lengths √(εD/rate) than this, any mesh resolves a tail.
const FEWEST_LENGTHS: f64 = 40.0;
const NEWTON_STEPS: usize = 3;

/// Such a state at one end of the range of u.
#[derive(Clone, Copy, Debug)]
pub struct UnstableState {
    pub level: f64,
    /// 1 if u lies above it, and −1 if below.
    pub sign: f64,
    /// The range of u.
    pub width: f64,
    /// The greatest rate at which u leaves it.
    pub rate: f64,
    /// Whether D vanishes there, so that a front ends sharply.
    is_sharp: bool,
}

/// The equation for d = u − level at one place: dₜ + velocity·∇d − ∇·(diffusion ∇d) = rate·d + gain.
#[derive(Clone, Copy)]
pub struct Linearised {
    pub velocity: DVec2,
    pub rate: f64,
    /// Without the terms of f that are independent of u.
    pub gain: f64,
    /// m, by which all these are divided.
    pub capacity: f64,
}

impl UnstableState {
    /// `range` gives that of u at the `vertices`. Most equations are ruled out without it.
    pub fn find(
        coefficients: &dyn Coefficients,
        vertices: &[DVec2],
        range: impl FnOnce() -> Range,
        time: f64,
    ) -> Option<Self> {
        let of = |term| coefficients.dependence(term).solution;
        // Without a term that stops the growth, no error outgrows the solution.
        if of(Term::NonlinearSource) != Degree::Nonlinear
            && of(Term::Reaction) == Degree::Independent
        {
            return None;
        }
        let stride = vertices.len().div_ceil(MOST_PLACES);
        let places: Vec<DVec2> = vertices.iter().copied().step_by(stride).collect();
        let range = range();
        let width = range.width();
        let [low, high] = [DVec2::min, DVec2::max].map(|end| places.iter().copied().reduce(end));
        let longest = low?.distance(high?) / FEWEST_LENGTHS;
        let near_end = |(end, sign): (f64, f64)| {
            let at_end = Self {
                level: end,
                sign,
                width,
                rate: 0.0,
                is_sharp: false,
            };
            let about = |level: f64, places: &[DVec2]| {
                Self { level, ..at_end }.linearised(coefficients, places, time)
            };
            let growing = about(end, &places)
                .into_iter()
                .zip(&places)
                .filter(|(own, _)| own.rate > 0.0);
            let (own, &place) = growing.max_by(|a, b| a.0.rate.total_cmp(&b.0.rate))?;
            let place = &[place];
            let diffusion = |state: Self, distance: f64| {
                state.diffusion(coefficients, place, [distance].into_iter(), time)[0]
            };
            if diffusion(at_end, 0.0).eigenvalues().1 > own.rate * own.capacity * longest * longest
            {
                return None;
            }
            let is_near = |level: f64| (level - end).abs() <= FAINT * width;
            let level = if is_near(0.0) && about(0.0, place)[0].gain == 0.0 {
                0.0
            } else {
                let mut source = [0.0];
                coefficients.source(EvaluationPoints::at(place), &[(time, 1.0)], &mut source);
                (0..NEWTON_STEPS).fold(end, |level, _| {
                    let found = about(level, place)[0];
                    level - (found.gain + source[0] / found.capacity) / found.rate
                })
            };
            let state = Self {
                level,
                rate: own.rate,
                ..at_end
            };
            is_near(level).then(|| Self {
                is_sharp: diffusion(state, 0.0).trace() < FAINT * diffusion(state, width).trace(),
                ..state
            })
        };
        let ends = [(range.low, 1.0), (range.high, -1.0)];
        ends.into_iter().filter(|_| width > 0.0).find_map(near_end)
    }

    /// Any less is too near round-off or underflow, and counts as 0.
    #[inline]
    pub fn least_distance(self) -> f64 {
        (1e-13 * self.level.abs())
            .max(1e-150 * self.width)
            .max(f64::MIN_POSITIVE)
    }

    /// How far a value is from the state.
    #[inline]
    pub fn distance(self, value: f64) -> f64 {
        let distance = self.sign * (value - self.level);
        if distance > self.least_distance() {
            distance
        } else {
            0.0
        }
    }

    #[inline]
    pub fn value_at(self, distance: f64) -> f64 {
        self.level + self.sign * distance
    }

    /// The `values` plus the cube root of their distance, so that a metric resolves more of the tail.
    /// `None` if there is no tail, or it cannot grow from faint to whole in a run of this `duration`.
    pub fn stretched(self, values: &[f64], duration: f64) -> Option<Vec<f64>> {
        let root =
            |value: f64| self.sign * self.width * libm::cbrt(self.distance(value) / self.width);
        let matters = !self.is_sharp && self.rate * duration >= -FAINT.ln();
        matters.then(|| parallel::collect(values.len(), |k| values[k] + root(values[k])))
    }

    /// The distance up to which the equation is linear.
    #[inline]
    pub fn nearness(self) -> f64 {
        FAINT * self.width
    }

    #[inline]
    pub fn is_near(self, value: f64) -> bool {
        self.distance(value) < self.nearness()
    }

    pub fn linearised(
        self,
        coefficients: &dyn Coefficients,
        places: &[DVec2],
        time: f64,
    ) -> Vec<Linearised> {
        let (level, count) = (self.level, places.len());
        let levels = vec![level; count];
        let points = EvaluationPoints::at(places).with_values(&levels);
        let [
            mut capacity,
            mut reaction,
            mut nonlinear_source,
            mut divergence,
        ] = std::array::from_fn(|_| vec![0.0; count]);
        let (mut velocity, mut jacobians) =
            (vec![DVec2::ZERO; count], vec![Jacobians::default(); count]);
        coefficients.capacity(points, time, &mut capacity);
        coefficients.reaction(points, time, &mut reaction);
        coefficients.nonlinear_source(points, time, &mut nonlinear_source);
        coefficients.characteristics(points, time, &mut velocity);
        coefficients.jacobians(points, time, &mut jacobians);
        if coefficients.physics().form == Form::Conservative {
            coefficients.divergence(points, time, &mut divergence);
        }
        let at = |k: usize| {
            let (decay, capacity) = (reaction[k] + divergence[k], capacity[k]);
            Linearised {
                velocity: velocity[k],
                rate: (jacobians[k].nonlinear_source - jacobians[k].reaction * level - decay)
                    / capacity,
                gain: (nonlinear_source[k] - decay * level) / capacity,
                capacity,
            }
        };
        (0..count).map(at).collect()
    }

    /// εD at some `distances` from the state, since it may vanish at the state itself.
    pub fn diffusion(
        self,
        coefficients: &dyn Coefficients,
        places: &[DVec2],
        distances: impl Iterator<Item = f64>,
        time: f64,
    ) -> Vec<Sym2> {
        let values: Vec<f64> = distances.map(|d| self.value_at(d)).collect();
        let mut tensors = vec![Sym2::ZERO; places.len()];
        coefficients.diffusion(
            EvaluationPoints::at(places).with_values(&values),
            time,
            &mut tensors,
        );
        let epsilon = coefficients.epsilon();
        tensors.into_iter().map(|tensor| tensor * epsilon).collect()
    }
}
