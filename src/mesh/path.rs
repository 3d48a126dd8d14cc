//! The path of a vertex during a step.

use glam::DVec2;

/// A cubic in the share s of the step, from 0 to `shift`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Path {
    pub shift: DVec2,
    /// Its derivative at each end, less `shift`.
    pub bends: [DVec2; 2],
}

impl Path {
    pub fn straight(shift: DVec2) -> Self {
        Self {
            shift,
            bends: [DVec2::ZERO; 2],
        }
    }

    #[inline]
    pub fn offset(self, s: f64) -> DVec2 {
        s * self.shift + s * (1.0 - s) * ((1.0 - s) * self.bends[0] - s * self.bends[1])
    }

    /// The derivative of [`Path::offset`].
    #[inline]
    pub fn tangent(self, s: f64) -> DVec2 {
        self.shift
            + (1.0 - s) * (1.0 - 3.0 * s) * self.bends[0]
            + s * (3.0 * s - 2.0) * self.bends[1]
    }

    pub fn scaled(self, factor: f64) -> Self {
        Self {
            shift: self.shift * factor,
            bends: self.bends.map(|bend| bend * factor),
        }
    }

    /// The path with a new `shift`. The more that differs from the old one, the straighter it becomes.
    pub fn redirected(self, shift: DVec2) -> Self {
        if shift == self.shift {
            return self;
        }
        Self {
            shift,
            ..self.scaled((1.0 - shift.distance(self.shift) / self.shift.length()).max(0.0))
        }
    }

    pub fn mean(paths: impl ExactSizeIterator<Item = Self>) -> Self {
        let share = 1.0 / paths.len() as f64;
        let add = |sum: Self, path: Self| Self {
            shift: sum.shift + path.shift,
            bends: [0, 1].map(|end| sum.bends[end] + path.bends[end]),
        };
        paths.fold(Self::default(), add).scaled(share)
    }
}
