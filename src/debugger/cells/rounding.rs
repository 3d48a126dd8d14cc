//! How much of a mesh's coordinates was lost when they were written.

use glam::DVec2;

/// So many points show how many digits a file keeps.
const SAMPLES: usize = 4096;

/// What C's `%g` keeps. Coordinates that need fewer digits are taken to be exact.
const USUAL_DIGITS: i32 = 6;

/// With more digits than this, a number cannot be told from one in full precision.
const MOST_DIGITS: i32 = 10;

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
}

impl Rounding {
    /// Judged from the numbers themselves, so that it survives a conversion to another format.
    /// `is_single` says that the file declares single precision.
    pub fn of(points: &[DVec2], is_single: bool) -> Self {
        let sample = points.iter().step_by((points.len() / SAMPLES) | 1);
        let values: Vec<f64> = sample
            .flat_map(DVec2::to_array)
            .filter(|v| v.is_normal())
            .collect();
        let fewest = |shift: fn(f64) -> i32| {
            (0..=MOST_DIGITS).find(|count| {
                values.iter().all(|&value| {
                    let scaled = value.abs() * 10_f64.powi(count + shift(value));
                    (0.5..1e11).contains(&scaled) && (scaled - scaled.round()).abs() < 1e-5
                })
            })
        };
        let (digits, decimals) = (fewest(|value| -1 - decade(value)), fewest(|_| 0));
        let fits_single = values.iter().all(|&value| f64::from(value as f32) == value);
        let is_single = is_single || digits.is_none() && fits_single;
        let decimals = decimals.filter(|&decimals| decimals >= 3 && digits >= Some(4));
        Self {
            relative: if is_single {
                0.5 * f64::from(f32::EPSILON)
            } else {
                2.0 * f64::EPSILON
            },
            digits: digits.map(|digits| digits.max(USUAL_DIGITS)),
            absolute: decimals.map_or(0.0, |decimals| 0.5 * 10_f64.powi(-decimals)),
            is_evident: is_single || digits >= Some(USUAL_DIGITS),
        }
    }

    /// The most by which each coordinate of a point near this one may be off.
    pub fn at(self, point: DVec2) -> DVec2 {
        point.map(|value| {
            let written = self.digits.filter(|_| value.is_normal());
            let last_digit = written.map_or(0.0, |digits| 10_f64.powi(decade(value) + 1 - digits));
            (self.relative * value.abs())
                .max(0.5 * last_digit)
                .max(self.absolute)
        })
    }
}

fn decade(value: f64) -> i32 {
    value.abs().log10().floor() as i32
}
