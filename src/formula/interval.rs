//! Interval arithmetic.
//!
//! Ends are not rounded outward: the bounds serve to find peaks and switches, not to prove them.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use super::operation::{Binary, Unary};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    pub low: f64,
    pub high: f64,
}

impl Interval {
    pub const ALL: Self = Self {
        low: f64::NEG_INFINITY,
        high: f64::INFINITY,
    };

    pub const fn point(value: f64) -> Self {
        Self {
            low: value,
            high: value,
        }
    }

    /// The smallest interval that holds the `values`, or the whole line if one is NaN.
    pub fn spanning<const N: usize>(values: [f64; N]) -> Self {
        if values.iter().any(|value| value.is_nan()) {
            return Self::ALL;
        }
        Self {
            low: values.into_iter().fold(f64::INFINITY, f64::min),
            high: values.into_iter().fold(f64::NEG_INFINITY, f64::max),
        }
    }

    /// The largest absolute value.
    pub fn size(self) -> f64 {
        self.high.max(-self.low)
    }

    pub(super) fn contains(self, value: f64) -> bool {
        self.low <= value && value <= self.high
    }

    pub(super) fn is_point(self) -> bool {
        self.low == self.high
    }

    fn abs(self) -> Self {
        Self {
            low: self.low.max(-self.high).max(0.0),
            high: self.size(),
        }
    }

    fn within(self, low: f64, high: f64) -> Self {
        Self {
            low: self.low.clamp(low, high),
            high: self.high.clamp(low, high),
        }
    }

    /// Whether it holds `phase` plus a multiple of `period`.
    fn meets(self, phase: f64, period: f64) -> bool {
        ((self.low - phase) / period).ceil() <= (self.high - phase) / period
    }

    pub(super) fn unary(self, operation: Unary) -> Self {
        let at_ends = |of: Self| Self::spanning([of.low, of.high].map(|end| operation.apply(end)));
        let wave = |crest: f64| Self {
            low: if self.meets(crest + PI, TAU) {
                -1.0
            } else {
                at_ends(self).low
            },
            high: if self.meets(crest, TAU) {
                1.0
            } else {
                at_ends(self).high
            },
        };
        match operation {
            _ if self.is_point() => Self::spanning([operation.apply(self.low)]),
            Unary::Sin => wave(FRAC_PI_2),
            Unary::Cos => wave(0.0),
            Unary::Tan if self.meets(FRAC_PI_2, PI) => Self::ALL,
            Unary::Abs | Unary::Cosh => at_ends(self.abs()),
            Unary::Asin | Unary::Acos => at_ends(self.within(-1.0, 1.0)),
            Unary::Ln | Unary::Log10 | Unary::Sqrt => at_ends(self.within(0.0, f64::INFINITY)),
            _ => at_ends(self),
        }
    }

    pub(super) fn binary(self, operation: Binary, other: Self) -> Self {
        let at_corners = |operation: Binary, a: Self, b: Self| {
            let at = |a: f64, b: f64| operation.apply(a, b);
            Self::spanning([
                at(a.low, b.low),
                at(a.low, b.high),
                at(a.high, b.low),
                at(a.high, b.high),
            ])
        };
        let overlap = self.low <= other.high && other.low <= self.high;
        match operation {
            _ if self.is_point() && other.is_point() => {
                Self::spanning([operation.apply(self.low, other.low)])
            }
            Binary::Mul => at_corners(Binary::Chain, self, other),
            Binary::Div if other.contains(0.0) => Self::ALL,
            Binary::Pow if self.low < 0.0 => {
                let size = at_corners(operation, self.abs(), other);
                let is_even = other.is_point() && other.low % 2.0 == 0.0;
                if is_even {
                    size
                } else {
                    Self {
                        low: -size.high,
                        high: size.high,
                    }
                }
            }
            Binary::Hypot => at_corners(operation, self.abs(), other.abs()),
            Binary::Atan2 if self.contains(0.0) && other.low <= 0.0 => Self { low: -PI, high: PI },
            Binary::Equal | Binary::NotEqual if overlap => Self {
                low: 0.0,
                high: 1.0,
            },
            _ => at_corners(operation, self, other),
        }
    }

    /// The product, which is a square if both factors are one operand.
    pub(super) fn times(self, other: Self, is_square: bool) -> Self {
        if is_square {
            self.abs().binary(Binary::Mul, self.abs())
        } else {
            self.binary(Binary::Mul, other)
        }
    }
}
