//! The store of expressions. Equal expressions are one node, and constants fold as they are built.

use std::collections::{HashMap, HashSet};

use super::data::Datum;
use super::operation::{Binary, Unary};
use crate::points::Degree;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Variable {
    X,
    Y,
    T,
    /// The solution.
    U,
    Datum(Datum),
}

/// An expression in the graph that made it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Expr(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    /// The bits of the value.
    Constant(u64),
    Variable(Variable),
    Unary(Unary, Expr),
    Binary(Binary, Expr, Expr),
    If(Expr, Expr, Expr),
}

impl Node {
    fn jumps(self) -> bool {
        use Binary::{Equal, Less, LessOrEqual, NotEqual};
        matches!(
            self,
            Self::Unary(Unary::Sign | Unary::Floor, _)
                | Self::Binary(Less | LessOrEqual | Equal | NotEqual, ..)
        )
    }

    pub fn operands(self) -> impl DoubleEndedIterator<Item = Expr> {
        match self {
            Self::Constant(_) | Self::Variable(_) => [None; 3],
            Self::Unary(_, a) => [Some(a), None, None],
            Self::Binary(_, a, b) => [Some(a), Some(b), None],
            Self::If(a, b, c) => [Some(a), Some(b), Some(c)],
        }
        .into_iter()
        .flatten()
    }
}

/// What an expression inherits from everything in it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Traits {
    pub space: bool,
    /// It reads x or y.
    pub position: bool,
    pub time: bool,
    /// It holds a root, an exponential or the like, so it or its slope may be infinite.
    pub can_blow_up: bool,
    /// It holds a comparison or the like of something that varies in space.
    pub may_jump: bool,
    pub degree: Degree,
}

#[derive(Clone, Debug, Default)]
pub struct Nodes {
    nodes: Vec<(Node, Traits)>,
    known: HashMap<Node, Expr>,
}

impl Nodes {
    pub fn count(&self) -> usize {
        self.nodes.len()
    }

    pub fn node(&self, e: Expr) -> Node {
        self.nodes[e.0 as usize].0
    }

    pub fn traits(&self, e: Expr) -> Traits {
        self.nodes[e.0 as usize].1
    }

    pub fn value(&self, e: Expr) -> Option<f64> {
        match self.node(e) {
            Node::Constant(bits) => Some(f64::from_bits(bits)),
            _ => None,
        }
    }

    /// Everything that the roots are made of, operands first. Long sums are deep, so this
    /// does not recurse.
    pub fn in_order(&self, roots: &[Expr]) -> Vec<Expr> {
        let (mut order, mut seen) = (Vec::new(), HashSet::new());
        let mut stack: Vec<_> = roots.iter().rev().map(|&root| (root, false)).collect();
        while let Some((e, expanded)) = stack.pop() {
            if expanded {
                order.push(e);
            } else if seen.insert(e) {
                stack.push((e, true));
                stack.extend(
                    self.node(e)
                        .operands()
                        .rev()
                        .map(|operand| (operand, false)),
                );
            }
        }
        order
    }

    /// Whether `e` is a constant, or a positive constant plus a square, as in an arctangent's derivative.
    fn stays_off_zero(&self, e: Expr) -> bool {
        let is_square = |e| matches!(self.node(e), Node::Binary(Binary::Pow, _, n) if self.value(n) == Some(2.0));
        match self.node(e) {
            Node::Binary(Binary::Add, a, b) => {
                self.value(a).is_some_and(|a| a > 0.0) && is_square(b)
            }
            _ => self.value(e).is_some(),
        }
    }

    fn degree(&self, node: Node) -> Degree {
        let of = |e| self.traits(e).degree;
        match node {
            Node::Variable(Variable::U) => Degree::Affine,
            Node::Binary(Binary::Add | Binary::Sub, a, b) => of(a).max(of(b)),
            Node::Binary(Binary::Mul | Binary::Chain, a, b) if of(a) == Degree::Independent => {
                of(b)
            }
            Node::Binary(Binary::Mul | Binary::Chain | Binary::Div, a, b)
                if of(b) == Degree::Independent =>
            {
                of(a)
            }
            Node::If(condition, a, b) if of(condition) == Degree::Independent => of(a).max(of(b)),
            _ if node.operands().all(|e| of(e) == Degree::Independent) => Degree::Independent,
            _ => Degree::Nonlinear,
        }
    }

    fn intern(&mut self, node: Node) -> Expr {
        if let Some(&known) = self.known.get(&node) {
            return known;
        }
        let mut traits = Traits {
            space: matches!(node, Node::Variable(variable) if variable != Variable::T),
            position: matches!(node, Node::Variable(Variable::X | Variable::Y)),
            time: match node {
                Node::Variable(Variable::Datum(datum)) => datum.varies_in_time,
                _ => node == Node::Variable(Variable::T),
            },
            may_jump: matches!(node, Node::Variable(Variable::Datum(datum)) if datum.is_flat),
            degree: self.degree(node),
            can_blow_up: match node {
                Node::Unary(operation, _) => operation.can_blow_up(),
                Node::Binary(Binary::Pow, _, b) => {
                    !self.value(b).is_some_and(|n| n > 0.0 && n.fract() == 0.0)
                }
                Node::Binary(Binary::Div, _, b) => !self.stays_off_zero(b),
                Node::Binary(Binary::Hypot | Binary::Atan2, ..) => true,
                _ => false,
            },
        };
        for inherited in node.operands().map(|operand| self.traits(operand)) {
            traits.space |= inherited.space;
            traits.position |= inherited.position;
            traits.time |= inherited.time;
            traits.can_blow_up |= inherited.can_blow_up;
            traits.may_jump |= inherited.may_jump;
        }
        traits.may_jump |= traits.space && node.jumps();
        let e = Expr(self.nodes.len() as u32);
        self.nodes.push((node, traits));
        self.known.insert(node, e);
        e
    }

    pub fn constant(&mut self, value: f64) -> Expr {
        // Adding zero turns −0 into 0.
        self.intern(Node::Constant((value + 0.0).to_bits()))
    }

    pub fn variable(&mut self, variable: Variable) -> Expr {
        self.intern(Node::Variable(variable))
    }

    pub fn unary(&mut self, operation: Unary, a: Expr) -> Expr {
        match self.value(a) {
            Some(value) => self.constant(operation.apply(value)),
            None => self.intern(Node::Unary(operation, a)),
        }
    }

    pub fn binary(&mut self, operation: Binary, a: Expr, b: Expr) -> Expr {
        // A constant goes first, so each rule below needs one form.
        let rank = |e| (self.value(e).is_none(), e);
        let (a, b) = if operation.commutes() && rank(b) < rank(a) {
            (b, a)
        } else {
            (a, b)
        };
        self.simplified(operation, a, b)
            .unwrap_or_else(|| self.intern(Node::Binary(operation, a, b)))
    }

    fn simplified(&mut self, operation: Binary, a: Expr, b: Expr) -> Option<Expr> {
        use Binary::*;
        Some(match (operation, self.value(a), self.value(b)) {
            (Mul, Some(0.0), _) | (Mul, _, Some(0.0)) | (Div, Some(0.0), None) => {
                self.constant(0.0)
            }
            (_, Some(a), Some(b)) => self.constant(operation.apply(a, b)),
            (Add, Some(0.0), _) | (Mul, Some(1.0), _) => b,
            (Sub, _, Some(0.0)) | (Div | Pow, _, Some(1.0)) => a,
            (Sub, Some(0.0), _) => self.scale(-1.0, b),
            (Pow, _, Some(0.0)) => self.constant(1.0),
            (Pow, Some(std::f64::consts::E), _) => self.unary(Unary::Exp, b),
            (Chain, Some(factor), _) if factor.is_finite() => self.mul(a, b),
            (Mul, Some(outer), _) => {
                let (inner, rest) = self
                    .as_multiple(b)
                    .filter(|(inner, _)| (outer * inner).is_normal())?;
                self.scale(outer * inner, rest)
            }
            (Add | Sub, ..) => match (operation, self.as_multiple(a), self.as_multiple(b)) {
                (Add, _, Some((-1.0, b))) => self.sub(a, b),
                (Add, Some((-1.0, a)), _) => self.sub(b, a),
                (Sub, _, Some((-1.0, b))) => self.add(a, b),
                (Add, ..) if a == b => self.scale(2.0, a),
                (_, Some((first, a)), Some((second, b))) if a == b => {
                    self.scale(operation.apply(first, second), a)
                }
                _ => return None,
            },
            _ => return None,
        })
    }

    /// The constant and the rest, if `e` is their product.
    pub fn as_multiple(&self, e: Expr) -> Option<(f64, Expr)> {
        match self.node(e) {
            Node::Binary(Binary::Mul, factor, rest) => Some((self.value(factor)?, rest)),
            _ => None,
        }
    }

    pub fn select(&mut self, condition: Expr, then: Expr, otherwise: Expr) -> Expr {
        match self.value(condition) {
            Some(0.0) => otherwise,
            None if then != otherwise => self.intern(Node::If(condition, then, otherwise)),
            _ => then,
        }
    }

    pub fn add(&mut self, a: Expr, b: Expr) -> Expr {
        self.binary(Binary::Add, a, b)
    }

    pub fn sub(&mut self, a: Expr, b: Expr) -> Expr {
        self.binary(Binary::Sub, a, b)
    }

    pub fn mul(&mut self, a: Expr, b: Expr) -> Expr {
        self.binary(Binary::Mul, a, b)
    }

    pub fn div(&mut self, a: Expr, b: Expr) -> Expr {
        self.binary(Binary::Div, a, b)
    }

    /// `constant operation e`.
    pub fn with_constant(&mut self, constant: f64, operation: Binary, e: Expr) -> Expr {
        let constant = self.constant(constant);
        self.binary(operation, constant, e)
    }

    pub fn scale(&mut self, factor: f64, e: Expr) -> Expr {
        self.with_constant(factor, Binary::Mul, e)
    }
}
