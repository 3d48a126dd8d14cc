//! Evaluation points: where a coefficient is wanted, with u and the material there.

use glam::DVec2;

/// How a datum depends on u.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Degree {
    #[default]
    Independent,
    Affine,
    Nonlinear,
}

#[derive(Clone, Copy, Debug)]
pub struct EvaluationPoints<'a> {
    pub positions: &'a [DVec2],
    /// u at each point. If empty, u is 0.
    pub values: &'a [f64],
    /// The zone of the triangle that each point is taken for. If empty, the place decides.
    pub zones: &'a [u32],
}

impl<'a> EvaluationPoints<'a> {
    #[inline]
    pub fn at(positions: &'a [DVec2]) -> Self {
        Self {
            positions,
            values: &[],
            zones: &[],
        }
    }

    #[inline]
    pub fn with_values(self, values: &'a [f64]) -> Self {
        Self { values, ..self }
    }

    #[inline]
    pub fn part(self, range: std::ops::Range<usize>) -> Self {
        Self {
            positions: &self.positions[range.clone()],
            values: self.values.get(range.clone()).unwrap_or_default(),
            zones: self.zones.get(range).unwrap_or_default(),
        }
    }

    #[inline]
    pub fn chunks(self, len: usize) -> impl Iterator<Item = Self> {
        let count = self.positions.len();
        (0..count)
            .step_by(len)
            .map(move |first| self.part(first..count.min(first + len)))
    }

    /// One of them as messages name it.
    pub fn describe(self, index: usize, time: f64) -> String {
        let [x, y, t] =
            [self.positions[index].x, self.positions[index].y, time].map(|value| value as f32);
        let u = self
            .values
            .get(index)
            .map(|&u| format!(", u = {:?}", u as f32));
        format!("x = {x:?}, y = {y:?}, t = {t:?}{}", u.unwrap_or_default())
    }
}

/// The zone of each quadrature point, for a rule with `N` points on triangles of these `zones`.
pub fn zones_of_points<const N: usize>(zones: &[u32]) -> Vec<u32> {
    zones.iter().flat_map(|&zone| [zone; N]).collect()
}
