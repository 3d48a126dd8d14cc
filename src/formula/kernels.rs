//! Runs instructions on a batch of points, with the widest vectors that the processor has.
//!
//! Rust never fuses a product with a sum, so every width gives the same bits.

use std::collections::VecDeque;

use glam::DVec2;
use multiversion::multiversion;

use super::elementary;
use super::operation::{Binary, Unary, WithProduct, select};
use super::program::{Instruction, Operand, Work, X_REGISTER, Y_REGISTER};

/// Points in a batch: enough to hide the cost of choosing an instruction, and few enough
/// that a formula's registers stay in the first-level cache.
pub const LANES: usize = 192;
/// A short batch is padded to a multiple of this, which spares the loops a scalar tail.
const STRIDE: usize = 32;

#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct Register(pub [f64; LANES]);

impl Register {
    pub const ZERO: Self = Self([0.0; LANES]);
}

#[derive(Clone, Copy)]
enum Input<'a> {
    Same(f64),

    Each(&'a [f64]),
}

impl Input<'_> {
    #[inline(always)]
    fn at(self, lane: usize) -> f64 {
        match self {
            Self::Same(value) => value,
            Self::Each(values) => values[lane],
        }
    }
}

/// Binds `$name` to a function of the lane, in a copy of `$body` for each kind of input.
/// Cutting the input to the output's length rids the loop of bounds checks.
macro_rules! specialised {
    ($name:ident for $out:ident, $body:expr) => {
        match $name {
            Input::Same(value) => {
                let $name = |_: usize| value;
                $body
            }
            Input::Each(values) => {
                let values = &values[..$out.len()];
                let $name = |lane: usize| values[lane];
                $body
            }
        }
    };
}

/// A loop, not a function that takes a closure, so that the body is sure to be compiled
/// with the caller's vector instructions.
macro_rules! fill {
    ($out:ident, $lane:ident => $value:expr) => {{
        let mut $lane = 0;
        while $lane < $out.len() {
            $out[$lane] = $value;
            $lane += 1;
        }
    }};
}

/// Fills with the vectorised function, and then again lane by lane if an argument is out of its range.
macro_rules! fill_if_served {
    ($out:ident, $lane:ident => $quick:expr, $serves:expr) => {{
        let mut served = true;
        fill!($out, $lane => {
            served &= $serves;
            $quick
        });
        if served {
            return;
        }
    }};
}

#[inline(always)]
fn unary(operation: Unary, input: Input, out: &mut [f64], recent: &mut Recent) {
    use Unary::*;
    if let Input::Each(a) = input {
        let a = &a[..out.len()];
        macro_rules! vectorised {
            ($($name:ident),*) => {
                match operation {
                    $($name => return fill!(out, i => $name.apply(a[i])),)*
                    Sin => fill_if_served!(out, i => elementary::sin(a[i]), elementary::sin_serves(a[i])),
                    Cos => fill_if_served!(out, i => elementary::cos(a[i]), elementary::sin_serves(a[i])),
                    Ln => fill_if_served!(out, i => elementary::ln(a[i]), elementary::ln_serves(a[i])),
                    _ => {}
                }
            };
        }
        vectorised!(Atan, Tanh, Exp, Sqrt, Abs, Sign, Floor);
        return recent.apply(operation, a, out);
    }
    lane_by_lane(out, &|i| operation.apply(input.at(i)));
}

#[inline(always)]
fn binary(operation: Binary, a: Input, b: Input, out: &mut [f64]) {
    use Binary::*;
    macro_rules! vectorised {
        ($($name:ident),*) => {
            match operation {
                $($name => return specialised!(a for out, specialised!(b for out, fill!(out, i => $name.apply(a(i), b(i))))),)*
                Hypot => specialised!(a for out, specialised!(b for out, {
                    fill_if_served!(out, i => elementary::hypot(a(i), b(i)), elementary::hypot_serves(a(i), b(i)))
                })),
                Pow | Atan2 => {}
            }
        };
    }
    vectorised!(
        Add,
        Sub,
        Mul,
        Chain,
        Div,
        Min,
        Max,
        Less,
        LessOrEqual,
        Equal,
        NotEqual
    );
    lane_by_lane(out, &|i| operation.apply(a.at(i), b.at(i)));
}

#[inline(always)]
fn with_product(form: WithProduct, [a, b, c]: [Input; 3], out: &mut [f64]) {
    use WithProduct::*;
    macro_rules! vectorised {
        ($($name:ident),*) => {
            match form {
                $($name => specialised!(a for out, specialised!(b for out, specialised!(c for out, {
                    fill!(out, i => $name.apply(a(i) * b(i), c(i)))
                }))),)*
            }
        };
    }
    vectorised!(Plus, Minus, TakenFrom, Times);
}

#[inline(never)]
fn lane_by_lane(out: &mut [f64], value: &dyn Fn(usize) -> f64) {
    fill!(out, i => value(i));
}

/// The last results of functions that have no vector form. The components of a velocity, and its
/// derivatives, are separate formulas, but often call the same functions on the same batch.
#[derive(Default)]
pub struct Recent(VecDeque<Call>);

struct Call {
    operation: Unary,
    arguments: Vec<f64>,
    results: Vec<f64>,
}

impl Recent {
    const MOST_CALLS: usize = 4;

    #[inline(never)]
    fn apply(&mut self, operation: Unary, arguments: &[f64], out: &mut [f64]) {
        let is_same = |call: &&Call| {
            let (own, new) = (call.arguments.iter(), arguments.iter());
            call.operation == operation && own.map(|a| a.to_bits()).eq(new.map(|a| a.to_bits()))
        };
        if let Some(call) = self.0.iter().find(is_same) {
            return out.copy_from_slice(&call.results);
        }
        fill!(out, i => operation.apply(arguments[i]));
        self.0.truncate(Self::MOST_CALLS - 1);
        self.0.push_front(Call {
            operation,
            arguments: arguments.to_vec(),
            results: out.to_vec(),
        });
    }
}

/// Runs a stage on the first `count` lanes.
#[multiversion(targets("x86_64+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
pub fn run(
    stage: &[Instruction],
    scalars: &[f64],
    registers: &mut [Register],
    count: usize,
    recent: &mut Recent,
) {
    let padded = count.div_ceil(STRIDE).min(LANES / STRIDE) * STRIDE;
    for &Instruction { work, target } in stage {
        let (before, rest) = registers.split_at_mut(target);
        let (out, after) = rest.split_at_mut(1);
        let out = &mut out[0].0[..padded];
        let input = |operand| match operand {
            Operand::Scalar(index) => Input::Same(scalars[index]),
            Operand::Register(index) if index < target => Input::Each(&before[index].0),
            Operand::Register(index) => Input::Each(&after[index - target - 1].0),
        };
        match work {
            Work::Copy(a) => {
                let a = input(a);
                specialised!(a for out, fill!(out, i => a(i)));
            }
            Work::Unary(operation, a) => unary(operation, input(a), out, recent),
            Work::Binary(operation, a, b) => binary(operation, input(a), input(b), out),
            Work::WithProduct(form, a, b, c) => {
                with_product(form, [input(a), input(b), input(c)], out)
            }
            Work::If(c, a, b) => {
                let (c, a, b) = (input(c), input(a), input(b));
                specialised!(c for out,
                    specialised!(a for out,
                        specialised!(b for out, fill!(out, i => select(c(i), a(i), b(i))))
                    )
                );
            }
        }
    }
}

/// Puts one to [`LANES`] points in the coordinate registers.
#[multiversion(targets("x86_64+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
pub fn load(points: &[DVec2], registers: &mut [Register]) {
    let (before, after) = registers.split_at_mut(Y_REGISTER);
    let (xs, ys) = (&mut before[X_REGISTER].0, &mut after[0].0);
    for ((x, y), point) in xs.iter_mut().zip(ys.iter_mut()).zip(points) {
        (*x, *y) = (point.x, point.y);
    }
    // Stale values in the padding could send a function down its slow path.
    let padding = points.len()..points.len().next_multiple_of(STRIDE);
    xs[padding.clone()].fill(points[0].x);
    ys[padding].fill(points[0].y);
}

/// out += weight·values, except that a weight of zero adds nothing at all.
#[multiversion(targets("x86_64+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
pub fn accumulate(weight: f64, values: &[f64], out: &mut [f64]) {
    if weight != 0.0 {
        for (out, value) in out.iter_mut().zip(values) {
            *out += weight * value;
        }
    }
}
