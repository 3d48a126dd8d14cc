//! Symbolic derivatives, arranged so that they stay finite wherever the function is smooth.

use std::collections::HashMap;
use std::f64::consts::{FRAC_2_SQRT_PI, LOG10_E};

use super::data::{Datum, Quantity};
use super::nodes::{Expr, Node, Nodes, Variable};
use super::operation::{Binary, Unary};
use super::{FormulaError, MAX_NODES};

impl Nodes {
    pub fn derivative(&mut self, root: Expr, by: Variable) -> Result<Expr, FormulaError> {
        let mut slopes = HashMap::new();
        for e in self.in_order(&[root]) {
            let slope = match self.node(e) {
                Node::Constant(_) => self.constant(0.0),
                Node::Variable(Variable::Datum(datum)) => self.datum_slope(datum, by),
                Node::Variable(variable) => self.constant(f64::from(variable == by)),
                node if node.operands().all(|a| self.value(slopes[&a]) == Some(0.0)) => {
                    self.constant(0.0)
                }
                Node::Unary(operation, a) => {
                    let outer = self.unary_slope(operation, e, a);
                    self.chain(outer, slopes[&a])
                }
                Node::Binary(operation, a, b) => {
                    self.binary_slope(operation, e, [a, b], [slopes[&a], slopes[&b]])
                }
                Node::If(condition, a, b) => self.select(condition, slopes[&a], slopes[&b]),
            };
            slopes.insert(e, slope);
            if self.count() > MAX_NODES {
                return Err(FormulaError::too_large(0..0));
            }
        }
        Ok(slopes[&root])
    }

    fn datum_slope(&mut self, datum: Datum, by: Variable) -> Expr {
        let quantity = match (datum.quantity, by) {
            (Quantity::Value, Variable::X) if !datum.is_flat => Quantity::Slope(0),
            (Quantity::Value, Variable::Y) if !datum.is_flat => Quantity::Slope(1),
            (Quantity::Value, Variable::T) if datum.varies_in_time => Quantity::Rate,
            _ => return self.constant(0.0),
        };
        self.variable(Variable::Datum(Datum { quantity, ..datum }))
    }

    /// A product that is 0 where either factor is, at no cost when both are always finite.
    fn chain(&mut self, a: Expr, b: Expr) -> Expr {
        let guarded = self.traits(a).can_blow_up || self.traits(b).can_blow_up;
        self.binary(if guarded { Binary::Chain } else { Binary::Mul }, a, b)
    }

    /// a·b combined with c·d.
    fn two_products(&mut self, [a, b]: [Expr; 2], operation: Binary, [c, d]: [Expr; 2]) -> Expr {
        let (first, second) = (self.chain(a, b), self.chain(c, d));
        self.binary(operation, first, second)
    }

    fn square(&mut self, a: Expr) -> Expr {
        let two = self.constant(2.0);
        self.binary(Binary::Pow, a, two)
    }

    /// f′(a), where `value` is f(a).
    fn unary_slope(&mut self, f: Unary, value: Expr, a: Expr) -> Expr {
        use Binary::{Add, Div, Sub};
        match f {
            Unary::Sin => self.unary(Unary::Cos, a),
            Unary::Cos => {
                let sine = self.unary(Unary::Sin, a);
                self.scale(-1.0, sine)
            }
            Unary::Tan | Unary::Tanh => {
                let square = self.square(value);
                self.with_constant(1.0, if f == Unary::Tan { Add } else { Sub }, square)
            }
            Unary::Asin | Unary::Acos => {
                let square = self.square(a);
                let rest = self.with_constant(1.0, Sub, square);
                let root = self.unary(Unary::Sqrt, rest);
                self.with_constant(if f == Unary::Asin { 1.0 } else { -1.0 }, Div, root)
            }
            Unary::Atan => {
                let square = self.square(a);
                let sum = self.with_constant(1.0, Add, square);
                self.with_constant(1.0, Div, sum)
            }
            Unary::Sinh => self.unary(Unary::Cosh, a),
            Unary::Cosh => self.unary(Unary::Sinh, a),
            Unary::Exp => value,
            Unary::Ln => self.with_constant(1.0, Div, a),
            Unary::Log10 => self.with_constant(LOG10_E, Div, a),
            Unary::Sqrt => self.with_constant(0.5, Div, value),
            Unary::Abs => {
                // One-sided at 0, not sign(0) = 0, so that |x|² has its second derivative there.
                let [zero, down, up] = [0.0, -1.0, 1.0].map(|value| self.constant(value));
                let negative = self.binary(Binary::Less, a, zero);
                self.select(negative, down, up)
            }
            Unary::Sign | Unary::Floor => self.constant(0.0),
            Unary::Erf | Unary::Erfc => {
                let square = self.square(a);
                let exponent = self.scale(-1.0, square);
                let bell = self.unary(Unary::Exp, exponent);
                self.scale(
                    if f == Unary::Erf {
                        FRAC_2_SQRT_PI
                    } else {
                        -FRAC_2_SQRT_PI
                    },
                    bell,
                )
            }
        }
    }

    /// The derivative of `value`, which is `a operation b`.
    fn binary_slope(
        &mut self,
        operation: Binary,
        value: Expr,
        [a, b]: [Expr; 2],
        [da, db]: [Expr; 2],
    ) -> Expr {
        use Binary::*;
        match operation {
            Add | Sub => self.binary(operation, da, db),
            Mul | Chain => self.two_products([da, b], Add, [a, db]),
            Div => {
                // (a′ − q b′)/b with q = a/b: the textbook's b² overflows in a steep 1/(1 + exp z).
                let carried = self.chain(value, db);
                let numerator = self.sub(da, carried);
                self.div(numerator, b)
            }
            Pow => {
                let lower = self.with_constant(-1.0, Add, b);
                let power = self.binary(Pow, a, lower);
                let logarithm = self.unary(Unary::Ln, a);
                let (by_base, by_exponent) = (self.chain(b, power), self.chain(value, logarithm));
                self.two_products([by_base, da], Add, [by_exponent, db])
            }
            Min | Max => {
                let takes_a = if operation == Min {
                    self.binary(Less, a, b)
                } else {
                    self.binary(Less, b, a)
                };
                self.select(takes_a, da, db)
            }
            Hypot => {
                let along = self.two_products([a, da], Add, [b, db]);
                let inverse = self.with_constant(1.0, Div, value);
                self.chain(along, inverse)
            }
            Atan2 => {
                let across = self.two_products([b, da], Sub, [a, db]);
                let square = self.two_products([a, a], Add, [b, b]);
                let inverse = self.with_constant(1.0, Div, square);
                self.chain(across, inverse)
            }
            Less | LessOrEqual | Equal | NotEqual => self.constant(0.0),
        }
    }
}
