//! The operations of a formula, and what each does to numbers.
//!
//! Functions that have no vector form come from `libm`, which unlike the platform's library
//! gives the same bits everywhere.

use super::elementary;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Unary {
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Exp,
    Ln,
    Log10,
    Sqrt,
    Abs,
    Sign,
    Floor,
    Erf,
    Erfc,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binary {
    Add,
    Sub,
    Mul,
    /// A product in which zero wins over infinity and NaN. Derivatives need it: the slope of
    /// √max(0, x) left of 0 is ∞·0.
    Chain,
    Div,
    Pow,
    Min,
    Max,
    Hypot,
    Atan2,
    Less,
    LessOrEqual,
    Equal,
    NotEqual,
}

impl Unary {
    #[inline(always)]
    pub fn apply(self, a: f64) -> f64 {
        match self {
            Self::Sin if elementary::sin_serves(a) => elementary::sin(a),
            Self::Sin => libm::sin(a),
            Self::Cos if elementary::sin_serves(a) => elementary::cos(a),
            Self::Cos => libm::cos(a),
            Self::Ln if elementary::ln_serves(a) => elementary::ln(a),
            Self::Ln => libm::log(a),
            Self::Tan => libm::tan(a),
            Self::Asin => libm::asin(a),
            Self::Acos => libm::acos(a),
            Self::Atan => elementary::atan(a),
            Self::Sinh => libm::sinh(a),
            Self::Cosh => libm::cosh(a),
            Self::Tanh => elementary::tanh(a),
            Self::Exp => elementary::exp(a),
            Self::Log10 => libm::log10(a),
            Self::Sqrt => a.sqrt(),
            Self::Abs => a.abs(),
            Self::Sign if a == 0.0 => 0.0,
            Self::Sign => a.signum(),
            Self::Floor => a.floor(),
            Self::Erf => libm::erf(a),
            Self::Erfc => libm::erfc(a),
        }
    }

    /// Whether the value or a derivative can be infinite at an ordinary argument.
    pub fn can_blow_up(self) -> bool {
        use Unary::*;
        matches!(self, Asin | Acos | Sinh | Cosh | Exp | Ln | Log10 | Sqrt)
    }
}

impl Binary {
    #[inline(always)]
    pub fn apply(self, a: f64, b: f64) -> f64 {
        let truth = |holds: bool| if holds { 1.0 } else { 0.0 };
        match self {
            Self::Add => a + b,
            Self::Sub => a - b,
            Self::Chain if (a == 0.0) | (b == 0.0) => 0.0,
            Self::Mul | Self::Chain => a * b,
            Self::Div => a / b,
            Self::Pow => libm::pow(a, b),
            // Unlike `f64::min`, these do not hide a NaN.
            Self::Min if (a < b) | a.is_nan() => a,
            Self::Max if (a > b) | a.is_nan() => a,
            Self::Min | Self::Max => b,
            Self::Hypot if elementary::hypot_serves(a, b) => elementary::hypot(a, b),
            Self::Hypot => libm::hypot(a, b),
            Self::Atan2 => libm::atan2(a, b),
            Self::Less => truth(a < b),
            Self::LessOrEqual => truth(a <= b),
            Self::Equal => truth(a == b),
            Self::NotEqual => truth(a != b),
        }
    }

    pub fn commutes(self) -> bool {
        use Binary::*;
        matches!(self, Add | Mul | Chain | Hypot | Equal | NotEqual)
    }
}

/// What is done with a product before it is stored. Storing costs more than arithmetic, so a
/// product with one reader is part of that reader's instruction. It is still rounded.
#[derive(Clone, Copy, Debug)]
pub enum WithProduct {
    Plus,
    Minus,
    TakenFrom,
    Times,
}

impl WithProduct {
    #[inline(always)]
    pub fn apply(self, product: f64, other: f64) -> f64 {
        match self {
            Self::Plus => product + other,
            Self::Minus => product - other,
            Self::TakenFrom => other - product,
            Self::Times => product * other,
        }
    }
}

/// `if(condition, then, otherwise)`.
#[inline(always)]
pub fn select(condition: f64, then: f64, otherwise: f64) -> f64 {
    if condition != 0.0 { then } else { otherwise }
}
