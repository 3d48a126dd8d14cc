//! Round numbers for axes, and how numbers are written.

use super::span::{Span, round_step};

/// The marks along an axis.
pub struct Ticks {
    pub marks: Vec<(f64, String)>,
    /// What the labels count from, when whole values would be too long to print.
    base: Option<String>,
}

impl Ticks {
    pub fn new(span: Span, intervals: f32, is_logarithmic: bool) -> Self {
        match is_logarithmic {
            true => Self::logarithmic(span, intervals, Self::linear),
            false => Self::linear(span, intervals),
        }
    }

    /// With every label in full, for an axis whose name cannot carry a base.
    pub fn in_full(span: Span, intervals: f32, is_logarithmic: bool) -> Self {
        let linear = |span, intervals| Self::counted_from(0.0, span, intervals);
        match is_logarithmic {
            true => Self::logarithmic(span, intervals, linear),
            false => linear(span, intervals),
        }
    }

    /// Round values in `span`, with at most about `intervals` between them.
    pub fn linear(span: Span, intervals: f32) -> Self {
        /// Longer labels would not fit beside an axis.
        const MOST_DIGITS: f64 = 4.0;
        let largest = span.low.abs().max(span.high.abs());
        let mut base = 0.0;
        if (largest / step_of(span, intervals)).log10() > MOST_DIGITS {
            let coarse = 10f64.powf(span.length().log10().ceil());
            base = (span.at(0.5) / coarse).round() * coarse;
        }
        Self::counted_from(base, span, intervals)
    }

    fn counted_from(base: f64, span: Span, intervals: f32) -> Self {
        let step = step_of(span, intervals);
        let first = ((span.low - base) / step - 1e-6).ceil();
        let offsets = (0..=13)
            .map(|count| (first + f64::from(count)) * step)
            .take_while(|offset| base + offset <= span.high + 1e-6 * step);
        let reach = (span.low - base).abs().max((span.high - base).abs());
        let sign = if base < 0.0 { '+' } else { '−' };
        Self {
            marks: offsets
                .map(|offset| (base + offset, label(offset, step, reach)))
                .collect(),
            base: (base != 0.0).then(|| format!("{sign} {}", significant(base.abs(), 13))),
        }
    }

    /// Highlights for a span of common logarithms, placed by logarithm.
    fn logarithmic(span: Span, intervals: f32, linear: fn(Span, f32) -> Self) -> Self {
        let per_decade = f64::from(intervals.max(2.0)) / span.length();
        if span.length() < 0.6 {
            let values = linear(
                Span::new(10f64.powf(span.low), 10f64.powf(span.high)),
                intervals * 0.7,
            );
            let marks = values
                .marks
                .into_iter()
                .map(|(value, text)| (value.log10(), text));
            return Self {
                marks: marks.collect(),
                base: values.base,
            };
        }
        let factors: &[f64] = if per_decade >= 3.0 {
            &[1.0, 2.0, 5.0]
        } else {
            &[1.0]
        };
        let stride = (per_decade.recip().ceil() as i32).max(1);
        // No f64 lies outside these decades.
        let decades = (span.low.floor().max(-324.0) as i32..=span.high.ceil().min(308.0) as i32)
            .filter(|decade| decade % stride == 0);
        let marks = decades.flat_map(|decade| {
            factors.iter().map(move |factor| {
                let text = if factors.len() == 1 {
                    power_of_ten(decade)
                } else {
                    number(factor * 10f64.powi(decade))
                };
                (f64::from(decade) + factor.log10(), text)
            })
        });
        let inside = marks.filter(|(place, _)| (-1e-6..=1.0 + 1e-6).contains(&span.share(*place)));
        Self {
            marks: inside.collect(),
            base: None,
        }
    }

    pub fn has_base(&self) -> bool {
        self.base.is_some()
    }

    /// The axis's name, with what its labels count from.
    pub fn title(&self, name: &str) -> String {
        self.base
            .as_ref()
            .map_or_else(|| name.to_owned(), |base| format!("{name} {base}"))
    }
}

fn step_of(span: Span, intervals: f32) -> f64 {
    round_step(span.length() / f64::from(intervals.clamp(2.0, 12.0)))
}

/// A multiple of `step`, written like the others on an axis that goes up to `reach`.
fn label(value: f64, step: f64, reach: f64) -> String {
    if value.abs() < 0.5 * step {
        "0".to_owned()
    } else if (step < 0.9e-4 && reach < 1e-2) || reach >= 1e5 {
        scientific(value, (reach / step).log10().clamp(3.0, 15.0) as usize + 2)
    } else {
        let decimals = (-step.log10() - 1e-9).ceil().max(0.0) as usize;
        format!("{value:.decimals$}").replace('-', "−")
    }
}

fn trimmed(digits: &str) -> &str {
    if digits.contains('.') {
        digits.trim_end_matches('0').trim_end_matches('.')
    } else {
        digits
    }
}

fn scientific(value: f64, digits: usize) -> String {
    let text = format!("{value:.*e}", digits - 1);
    let (mantissa, exponent) = text.split_once('e').unwrap_or((&text, "0"));
    format!("{}e{exponent}", trimmed(mantissa)).replace('-', "−")
}

/// A value to so many significant digits, with an exponent only where that is shorter.
pub fn significant(value: f64, digits: usize) -> String {
    if value == 0.0 {
        "0".to_owned()
    } else if !value.is_finite() {
        value.to_string().replace("inf", "∞").replace('-', "−")
    } else if (1e-3..1e5).contains(&value.abs()) {
        let decimals = (digits as f64 - 1.0 - value.abs().log10().floor()).max(0.0) as usize;
        trimmed(&format!("{value:.decimals$}")).replace('-', "−")
    } else {
        scientific(value, digits)
    }
}

/// A value to three significant digits.
pub fn number(value: f64) -> String {
    significant(value, 3)
}

/// A power of ten, written short.
pub fn power_of_ten(exponent: i32) -> String {
    if (-2..=3).contains(&exponent) {
        number(10f64.powi(exponent))
    } else {
        format!("1e{exponent}").replace('-', "−")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(ticks: &Ticks) -> Vec<&str> {
        ticks
            .marks
            .iter()
            .map(|(_, label)| label.as_str())
            .collect()
    }

    #[test]
    fn ticks_are_round_and_reach_both_ends() {
        assert_eq!(
            labels(&Ticks::linear(Span::new(-0.2, 0.6), 5.0)),
            ["−0.2", "0", "0.2", "0.4", "0.6"]
        );
        assert_eq!(
            labels(&Ticks::linear(Span::new(0.0, 3e-9), 3.0)),
            ["0", "1e−9", "2e−9", "3e−9"]
        );
        assert_eq!(
            labels(&Ticks::new(Span::new(-4.2, -0.5), 5.0, true)),
            ["1e−4", "1e−3", "0.01", "0.1"]
        );
    }

    #[test]
    fn a_deep_zoom_counts_from_a_round_base() {
        let ticks = Ticks::linear(Span::new(0.749_999_89, 0.750_000_21), 4.0);
        assert_eq!(ticks.title("x"), "x − 0.75");
        assert_eq!(labels(&ticks), ["−1e−7", "0", "1e−7", "2e−7"]);
        let in_full = Ticks::in_full(Span::new(0.749_999_89, 0.750_000_11), 3.0, false);
        assert_eq!(labels(&in_full), ["0.7499999", "0.7500000", "0.7500001"]);
    }

    #[test]
    fn numbers_keep_three_digits() {
        let written = [0.0, 1234.6, -0.012_345, 2.5e-7, 100.0, f64::INFINITY].map(number);
        assert_eq!(written, ["0", "1235", "−0.0123", "2.5e−7", "100", "∞"]);
    }
}
