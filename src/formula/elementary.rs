//! Elementary functions without branches or tables, so that loops over them vectorise.
//!
//! Each reduces its argument and sums a Taylor series to below round-off. They use only
//! correctly rounded operations, so every processor gives the same bits.

use std::f64::consts::{
    FRAC_1_SQRT_2, FRAC_2_PI, FRAC_PI_2, FRAC_PI_4, FRAC_PI_8, LN_2, LOG2_E, SQRT_2,
};

const MANTISSA_BITS: u32 = f64::MANTISSA_DIGITS - 1;
const ONE_BITS: u64 = 1.0_f64.to_bits();
/// Adding 1.5·2⁵² rounds to an integer, and leaves that integer in the low bits.
const ROUNDER: f64 = (3_u64 << (MANTISSA_BITS - 1)) as f64;

/// The leading 33 bits, whose product with an integer below 2²⁰ is exact.
const fn head(value: f64) -> f64 {
    f64::from_bits(value.to_bits() >> 20 << 20)
}

/// What rounding to a double took from ln 2 and from π/2.
const LN_2_RESIDUE: f64 = 2.319_046_813_846_299_6e-17;
const FRAC_PI_2_RESIDUE: f64 = 6.123_233_995_736_766e-17;
/// π/2 in four parts, to 140 bits: some doubles lie within 10⁻¹⁸ of its multiples.
const FRAC_PI_2_PARTS: [f64; 4] = [
    head(FRAC_PI_2),
    FRAC_PI_2 - head(FRAC_PI_2),
    head(FRAC_PI_2_RESIDUE),
    FRAC_PI_2_RESIDUE - head(FRAC_PI_2_RESIDUE) - 1.497_384_904_859_169_8e-33,
];
const LN_2_TAIL: f64 = LN_2 - head(LN_2) + LN_2_RESIDUE;

/// ±1/n! for n = first, first + stride, …; each sign is `ratio` times the one before.
const fn factorial_series<const N: usize>(first: usize, stride: usize, ratio: f64) -> [f64; N] {
    let mut series = [0.0; N];
    let (mut index, mut n, mut factorial, mut sign) = (0, 1, 1.0, 1.0);
    while index < N {
        factorial *= n as f64;
        if n == first + index * stride {
            series[index] = sign / factorial;
            sign *= ratio;
            index += 1;
        }
        n += 1;
    }
    series
}

/// 1/3, ±1/5, 1/7, …
const fn odd_series<const N: usize>(ratio: f64) -> [f64; N] {
    let mut series = [0.0; N];
    let (mut index, mut sign) = (0, 1.0);
    while index < N {
        series[index] = sign / (2 * index + 3) as f64;
        sign *= ratio;
        index += 1;
    }
    series
}

/// Horner's rule on pairs of terms, which halves the chain of dependent operations.
#[inline(always)]
fn polynomial<const N: usize>(z: f64, series: [f64; N]) -> f64 {
    const { assert!(N.is_multiple_of(2)) };
    let square = z * z;
    let mut sum = series[N - 2] + series[N - 1] * z;
    let mut index = N - 2;
    while index > 0 {
        index -= 2;
        sum = sum * square + (series[index] + series[index + 1] * z);
    }
    sum
}

#[inline(always)]
fn round(x: f64) -> f64 {
    (x + ROUNDER) - ROUNDER
}

/// 2ᵏ for a whole k from −1022 to 1023.
#[inline(always)]
fn power_of_two(k: f64) -> f64 {
    f64::from_bits(((k + ROUNDER).to_bits() << MANTISSA_BITS).wrapping_add(ONE_BITS))
}

/// k and m with eˣ = 2ᵏ(1 + m).
#[inline(always)]
fn split_exp(x: f64) -> (f64, f64) {
    let k = round(x * LOG2_E);
    let r = (x - k * head(LN_2)) - k * LN_2_TAIL;
    (
        k,
        r + r * r * polynomial(r, const { factorial_series::<12>(2, 1, 1.0) }),
    )
}

#[inline(always)]
pub fn exp(x: f64) -> f64 {
    /// Past this the result is 0 or infinite.
    const RANGE: f64 = 750.0;
    let (k, m) = split_exp(x.clamp(-RANGE, RANGE));
    // Two factors reach the subnormal and the infinite results that one cannot.
    let half = round(0.5 * k);
    (1.0 + m) * power_of_two(half) * power_of_two(k - half)
}

#[inline(always)]
pub fn tanh(x: f64) -> f64 {
    /// Past this the result rounds to ±1.
    const RANGE: f64 = 20.0;
    let (k, m) = split_exp(2.0 * x.abs().clamp(0.0, RANGE));
    let scale = power_of_two(k);
    let exp_minus_one = scale * m + (scale - 1.0);
    (exp_minus_one / (exp_minus_one + 2.0)).copysign(x)
}

/// Whether [`ln`] serves this argument.
#[inline(always)]
pub fn ln_serves(x: f64) -> bool {
    (f64::MIN_POSITIVE..=f64::MAX).contains(&x)
}

#[inline(always)]
pub fn ln(x: f64) -> f64 {
    // x = 2ᵏm with m in [1/√2, √2), and ln m = 2 artanh((m − 1)/(m + 1)).
    let shifted = x.to_bits().wrapping_add(ONE_BITS - FRAC_1_SQRT_2.to_bits());
    let exponent = shifted >> MANTISSA_BITS;
    let m = f64::from_bits(
        x.to_bits()
            .wrapping_sub(exponent << MANTISSA_BITS)
            .wrapping_add(ONE_BITS),
    );
    let k = f64::from_bits(ROUNDER.to_bits() + exponent)
        - (ROUNDER + (ONE_BITS >> MANTISSA_BITS) as f64);
    let s = (m - 1.0) / (m + 1.0);
    let artanh = s + s * (s * s) * polynomial(s * s, const { odd_series::<10>(1.0) });
    k * head(LN_2) + (2.0 * artanh + k * LN_2_TAIL)
}

/// Whether [`sin`] and [`cos`] serve this argument: the quarter turns must stay below 2²⁰.
#[inline(always)]
pub fn sin_serves(x: f64) -> bool {
    x.abs() <= 1e6
}

/// sin(x + quarters·π/2).
#[inline(always)]
fn shifted_sin(x: f64, quarters: u64) -> f64 {
    let rounded = x * FRAC_2_PI + ROUNDER;
    let (k, quadrant) = (rounded - ROUNDER, rounded.to_bits().wrapping_add(quarters));
    let [first, second, third, fourth] = FRAC_PI_2_PARTS;
    let r = x - k * first - k * second - k * third - k * fourth;
    let z = r * r;
    let sine = r - r * z * polynomial(z, const { factorial_series::<8>(3, 2, -1.0) });
    let cosine = 1.0 - z * polynomial(z, const { factorial_series::<8>(2, 2, -1.0) });
    let value = if quadrant & 1 == 0 { sine } else { cosine };
    f64::from_bits(value.to_bits() ^ ((quadrant & 2) << 62))
}

#[inline(always)]
pub fn sin(x: f64) -> f64 {
    shifted_sin(x, 0)
}

#[inline(always)]
pub fn cos(x: f64) -> f64 {
    shifted_sin(x, 1)
}

#[inline(always)]
pub fn atan(x: f64) -> f64 {
    /// tan(π/16) and tan(3π/16): half way between the angles 0, π/8 and π/4.
    const BORDERS: [f64; 2] = [0.198_912_367_379_658, 0.668_178_637_919_298_9];
    let size = x.abs();
    let steep = size > 1.0;
    let (rise, run) = if steep { (1.0, size) } else { (size, 1.0) };
    // An infinite run would meet a zero tangent below.
    let run = if run > f64::MAX { f64::MAX } else { run };
    // Turn (run, rise) back by the nearest of the three angles.
    let (past_first, past_second) = (rise > BORDERS[0] * run, rise > BORDERS[1] * run);
    let tangent = if past_first { SQRT_2 - 1.0 } else { 0.0 };
    let tangent = if past_second { 1.0 } else { tangent };
    let angle = if past_first {
        ANGLE_OF_FIRST_TANGENT
    } else {
        0.0
    };
    let angle = if past_second { FRAC_PI_4 } else { angle };
    let z = (rise - tangent * run) / (run + tangent * rise);
    let flat = angle + (z - z * (z * z) * polynomial(z * z, const { odd_series::<10>(-1.0) }));
    (if steep { FRAC_PI_2 - flat } else { flat }).copysign(x)
}

/// atan of the double `SQRT_2 - 1.0`, which is 9.7·10⁻¹⁷ above tan(π/8).
const ANGLE_OF_FIRST_TANGENT: f64 = FRAC_PI_8 + 1e-16;

/// Whether [`hypot`] serves these arguments: their squares neither overflow nor vanish.
#[inline(always)]
pub fn hypot_serves(a: f64, b: f64) -> bool {
    (1e-290..=f64::MAX).contains(&(a * a + b * b))
}

#[inline(always)]
pub fn hypot(a: f64, b: f64) -> f64 {
    (a * a + b * b).sqrt()
}
