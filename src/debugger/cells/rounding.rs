//! How much of a mesh's coordinates was lost when they were written.

use glam::{DVec2, DVec3};

/// What C's `%g` keeps. Coordinates that need fewer digits are taken to be exact.
const USUAL_DIGITS: i32 = 6;

/// With more digits than this, a number cannot be told from one in full precision.
const MOST_DIGITS: i32 = 10;

/// Rounded numbers end in any digit, and those of a round grid in fewer than this many.
const LAST_DIGITS: u32 = 5;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rounding {
    /// Of the binary number type.
    relative: f64,
    /// Significant digits of a text.
    digits: Option<i32>,
    /// Of a text with a fixed number of decimals.
    absolute: f64,
    /// False if the coordinates may just as well be exact.
    pub is_evident: bool,
    /// Whether their last digits are as various as rounding leaves them.
    pub is_likely: bool,
}

impl Rounding {
    /// Judged from the numbers themselves, so that it survives a conversion to another format.
    /// `is_single` says that the file declares single precision.
    pub fn of(points: &[DVec2], is_single: bool) -> Self {
        Self::of_numbers(points.iter().flat_map(DVec2::to_array), is_single)
    }

    /// It goes by the longest of them. Short ones, such as 1.025, are no sign of lost digits.
    pub fn of_numbers(numbers: impl Iterator<Item = f64> + Clone, is_single: bool) -> Self {
        let mut numbers = numbers.filter(|value| value.is_normal());
        let fewest = |shift: fn(f64) -> i32| {
            numbers.clone().try_fold(0, |so_far, value| {
                (so_far..=MOST_DIGITS).find(|count| {
                    let scaled = value.abs() * 10_f64.powi(count + shift(value));
                    (0.5..1e11).contains(&scaled) && (scaled - scaled.round()).abs() < 1e-5
                })
            })
        };
        let needed = fewest(|value| -1 - decade(value));
        let digits = needed.filter(|&digits| digits >= USUAL_DIGITS);
        let decimals = digits
            .and_then(|_| fewest(|_| 0))
            .filter(|&decimals| decimals >= 3);
        let is_various = |exponent: &dyn Fn(f64) -> i32| {
            let mut seen = 1_u32;
            numbers.clone().any(|value| {
                seen |= 1 << ((value.abs() * 10_f64.powi(exponent(value))).round() as u64 % 10);
                seen.count_ones() > LAST_DIGITS
            })
        };
        let is_likely = digits
            .is_some_and(|digits| is_various(&|value| digits - 1 - decade(value)))
            || decimals.is_some_and(|decimals| is_various(&|_| decimals));
        let is_single =
            is_single || needed.is_none() && numbers.all(|value| f64::from(value as f32) == value);
        Self {
            relative: if is_single {
                0.5 * f64::from(f32::EPSILON)
            } else {
                2.0 * f64::EPSILON
            },
            digits,
            absolute: decimals.map_or(0.0, |decimals| 0.5 * 10_f64.powi(-decimals)),
            is_likely,
            is_evident: is_single || digits.is_some(),
        }
    }

    /// That of the number type alone. The rest is a guess.
    pub fn certain(self) -> Self {
        Self {
            digits: None,
            absolute: 0.0,
            ..self
        }
    }

    /// The most by which each coordinate of a point near this one may be off.
    pub fn at(self, point: DVec2) -> DVec2 {
        point.map(|value| self.of_one(value))
    }

    pub fn in_space(self, point: DVec3) -> DVec3 {
        point.map(|value| self.of_one(value))
    }

    fn of_one(self, value: f64) -> f64 {
        let written = self.digits.filter(|_| value.is_normal());
        let last_digit = written.map_or(0.0, |digits| 10_f64.powi(decade(value) + 1 - digits));
        (self.relative * value.abs())
            .max(0.5 * last_digit)
            .max(self.absolute)
    }
}

fn decade(value: f64) -> i32 {
    value.abs().log10().floor() as i32
}
