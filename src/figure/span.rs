//! Intervals of numbers, and round steps through them.

/// An interval of numbers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Span {
    pub low: f64,
    pub high: f64,
}

impl Span {
    pub const UNIT: Self = Self {
        low: 0.0,
        high: 1.0,
    };
    /// Keeps lengths and their products finite.
    const LARGEST: f64 = 1e150;

    pub fn new(low: f64, high: f64) -> Self {
        let limited = |end: f64| {
            if end.is_nan() {
                0.0
            } else {
                end.clamp(-Self::LARGEST, Self::LARGEST)
            }
        };
        Self {
            low: limited(low.min(high)),
            high: limited(high.max(low)),
        }
    }

    /// The span of the finite values, if there are any.
    pub fn of(values: impl IntoIterator<Item = f64>) -> Option<Self> {
        let finite = values.into_iter().filter(|value| value.is_finite());
        let (low, high) = finite.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), value| {
            (low.min(value), high.max(value))
        });
        (low <= high).then(|| Self::new(low, high))
    }

    pub fn union(self, other: Self) -> Self {
        Self::new(self.low.min(other.low), self.high.max(other.high))
    }

    pub fn length(self) -> f64 {
        self.high - self.low
    }

    /// How far along the span a value lies.
    #[inline]
    pub fn share(self, value: f64) -> f64 {
        (value - self.low) / self.length()
    }

    pub fn at(self, share: f64) -> f64 {
        self.low + share * self.length()
    }

    /// The same, unless it is one value to round-off: then a span around that value.
    pub fn opened(self) -> Self {
        let size = self.low.abs().max(self.high.abs());
        if size < Self::LARGEST.recip() {
            Self::UNIT
        } else if self.length() <= 1e-9 * size {
            Self {
                low: self.low - 0.5 * size,
                high: self.high + 0.5 * size,
            }
        } else {
            self
        }
    }

    /// Widened to round numbers. An end just past one stays at it, so that 1.001 does not
    /// stretch the range to 1.1.
    pub fn rounded(self) -> Self {
        const SLACK: f64 = 0.1;
        let span = self.opened();
        let step = round_step(span.length() / 14.0);
        Self {
            low: (span.low / step + SLACK).floor() * step,
            high: (span.high / step - SLACK).ceil() * step,
        }
    }
}

/// The least of 1, 2 and 5 times a power of ten that is at least `rough`.
pub fn round_step(rough: f64) -> f64 {
    let decade = 10f64.powf(rough.log10().floor());
    let steps = [1.0, 2.0, 5.0].map(|factor| factor * decade);
    steps
        .into_iter()
        .find(|step| *step >= rough * (1.0 - 1e-9))
        .unwrap_or(10.0 * decade)
}
