//! The points at which data are taken, with what is known there besides the place.

use glam::DVec2;

/// How a datum depends on u.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Degree {
    #[default]
    Free,
    Affine,
    Nonlinear,
}

#[derive(Clone, Copy, Debug)]
pub struct Sites<'a> {
    pub points: &'a [DVec2],
    /// u at each point. If empty, u is 0.
    pub values: &'a [f64],
    /// The zone of the triangle that each point is taken for. If empty, the place decides.
    pub zones: &'a [u32],
}

impl<'a> Sites<'a> {
    #[inline]
    pub fn at(points: &'a [DVec2]) -> Self {
        Self {
            points,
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
            points: &self.points[range.clone()],
            values: self.values.get(range.clone()).unwrap_or_default(),
            zones: self.zones.get(range).unwrap_or_default(),
        }
    }

    #[inline]
    pub fn chunks(self, len: usize) -> impl Iterator<Item = Self> {
        let count = self.points.len();
        (0..count)
            .step_by(len)
            .map(move |first| self.part(first..count.min(first + len)))
    }

    /// One of them as messages name it.
    pub fn describe(self, index: usize, time: f64) -> String {
        let [x, y, t] =
            [self.points[index].x, self.points[index].y, time].map(|value| value as f32);
        let u = self
            .values
            .get(index)
            .map(|&u| format!(", u = {:?}", u as f32));
        format!("x = {x:?}, y = {y:?}, t = {t:?}{}", u.unwrap_or_default())
    }
}
