//! Rewrites an expression into the form that is cheapest to evaluate.

use std::collections::HashMap;

use super::nodes::{Expr, Node, Nodes};
use super::operation::{Binary, Unary};

/// How freely an expression may be rewritten.
#[derive(Clone, Copy, PartialEq)]
pub enum Origin {
    /// A user's formula, whose quotients and overflows are kept as they are.
    Written,
    /// Made of derivatives. Exponentials saturate, and since these divide by the same few
    /// things again and again, a quotient becomes a product with a shared reciprocal.
    Derived,
}

/// e⁶⁰⁰ leaves a factor of 10⁴⁷ for the slopes that multiply it.
const SATURATION: f64 = 600.0;
/// Up to here repeated squaring loses only the last few bits.
const MAX_EXPANDED_POWER: f64 = 16.0;
/// Past this many terms, separating costs more than it saves.
pub const MAX_TERMS: usize = 8;

/// A copy of `root` in a store of its own, with small powers as products.
pub fn lower(source: &Nodes, root: Expr, origin: Origin) -> (Nodes, Expr) {
    let mut nodes = Nodes::default();
    let mut copies = HashMap::new();
    for e in source.in_order(&[root]) {
        let copy = match source.node(e) {
            Node::Constant(bits) => nodes.constant(f64::from_bits(bits)),
            Node::Variable(variable) => nodes.variable(variable),
            Node::Unary(operation @ (Unary::Exp | Unary::Sinh | Unary::Cosh), a)
                if origin == Origin::Derived =>
            {
                let mut argument = nodes.with_constant(SATURATION, Binary::Min, copies[&a]);
                if operation != Unary::Exp {
                    argument = nodes.with_constant(-SATURATION, Binary::Max, argument);
                }
                nodes.unary(operation, argument)
            }
            Node::Unary(operation, a) => nodes.unary(operation, copies[&a]),
            Node::Binary(Binary::Div, a, b) if origin == Origin::Derived => {
                let reciprocal = nodes.with_constant(1.0, Binary::Div, copies[&b]);
                gather_constants(&mut nodes, Binary::Mul, copies[&a], reciprocal)
            }
            Node::Binary(Binary::Pow, a, b) => power(&mut nodes, copies[&a], copies[&b]),
            Node::Binary(operation, a, b) => {
                gather_constants(&mut nodes, operation, copies[&a], copies[&b])
            }
            Node::If(condition, a, b) => nodes.select(copies[&condition], copies[&a], copies[&b]),
        };
        copies.insert(e, copy);
    }
    (nodes, copies[&root])
}

/// `a operation b` with constant factors moved outwards, where they merge with each other.
fn gather_constants(nodes: &mut Nodes, operation: Binary, a: Expr, b: Expr) -> Expr {
    let split = |e| nodes.as_multiple(e).unwrap_or((1.0, e));
    let ((first, left), (second, right)) = (split(a), split(b));
    let (factor, rest) = match operation {
        Binary::Mul | Binary::Chain if is_modest(first * second) => {
            (first * second, nodes.binary(operation, left, right))
        }
        Binary::Add | Binary::Sub if first == second => {
            (first, nodes.binary(operation, left, right))
        }
        _ => return nodes.binary(operation, a, b),
    };
    nodes.scale(factor, rest)
}

/// Whether this factor can be moved out of a product without risk of overflow or underflow.
fn is_modest(factor: f64) -> bool {
    (1e-12..1e12).contains(&factor.abs())
}

fn power(nodes: &mut Nodes, base: Expr, exponent: Expr) -> Expr {
    let small = nodes
        .value(exponent)
        .filter(|n| n.abs() <= MAX_EXPANDED_POWER && (2.0 * n).fract() == 0.0);
    let Some(n) = small else {
        return nodes.binary(Binary::Pow, base, exponent);
    };
    let mut product = if n.fract() == 0.0 {
        nodes.constant(1.0)
    } else {
        nodes.unary(Unary::Sqrt, base)
    };
    let (mut square, mut remaining) = (base, n.abs() as u32);
    while remaining > 0 {
        if remaining % 2 == 1 {
            product = nodes.mul(product, square);
        }
        square = nodes.mul(square, square);
        remaining /= 2;
    }
    if n < 0.0 {
        nodes.with_constant(1.0, Binary::Div, product)
    } else {
        product
    }
}

/// The product g(t)·h(x, y).
#[derive(Clone, Copy)]
pub struct Term {
    pub of_time: Expr,
    pub of_space: Expr,
}

/// `root` as Σ gₖ(t)·hₖ(x, y), if it is a short sum of that kind.
pub fn separate(nodes: &mut Nodes, root: Expr) -> Option<Vec<Term>> {
    let one = nodes.constant(1.0);
    let mut sums: HashMap<Expr, Vec<Term>> = HashMap::new();
    for e in nodes.in_order(&[root]) {
        let traits = nodes.traits(e);
        let sum = match nodes.node(e) {
            _ if !traits.time => vec![Term {
                of_time: one,
                of_space: e,
            }],
            _ if !traits.space => {
                // Constants go with space, so that multiples of one g(t) share a term.
                let (factor, of_time) = nodes.as_multiple(e).unwrap_or((1.0, e));
                vec![Term {
                    of_time,
                    of_space: nodes.constant(factor),
                }]
            }
            Node::Binary(operation @ (Binary::Add | Binary::Sub), a, b) => {
                merge(nodes, &sums[&a], operation, &sums[&b])?
            }
            Node::Binary(operation @ (Binary::Mul | Binary::Chain | Binary::Div), a, b) => {
                distribute(nodes, &sums[&a], operation, &sums[&b])?
            }
            _ => return None,
        };
        sums.insert(e, sum);
    }
    sums.remove(&root)
}

fn merge(nodes: &mut Nodes, left: &[Term], operation: Binary, right: &[Term]) -> Option<Vec<Term>> {
    let mut sum = left.to_vec();
    for term in right {
        match sum.iter_mut().find(|known| known.of_time == term.of_time) {
            Some(known) => known.of_space = nodes.binary(operation, known.of_space, term.of_space),
            None => sum.push(Term {
                of_space: nodes.with_constant(0.0, operation, term.of_space),
                ..*term
            }),
        }
    }
    (sum.len() <= MAX_TERMS).then_some(sum)
}

fn distribute(
    nodes: &mut Nodes,
    left: &[Term],
    operation: Binary,
    right: &[Term],
) -> Option<Vec<Term>> {
    // Two sums are never multiplied out: (x − t)² would lose its digits near x = t.
    let (sum, factor) = match (left, right) {
        (sum, [factor]) => (sum, factor),
        ([factor], sum) if operation != Binary::Div => (sum, factor),
        _ => return None,
    };
    let scaled = sum.iter().map(|term| Term {
        of_time: nodes.binary(operation, term.of_time, factor.of_time),
        of_space: nodes.binary(operation, term.of_space, factor.of_space),
    });
    Some(scaled.collect())
}
