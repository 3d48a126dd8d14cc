//! Expressions that use the solution u: substituting for it, and separating the terms that use it.

use std::collections::HashMap;

use super::nodes::{Expr, Node, Nodes, Variable};
use super::operation::Binary;
use crate::points::Degree;

impl Nodes {
    /// `root` with `solution` for u.
    pub fn with_solution(&mut self, root: Expr, solution: Expr) -> Expr {
        let mut copies = HashMap::new();
        for e in self.in_order(&[root]) {
            let copy = match self.node(e) {
                Node::Variable(Variable::U) => solution,
                _ if self.traits(e).degree == Degree::Independent => e,
                Node::Constant(_) | Node::Variable(_) => e,
                Node::Unary(operation, a) => self.unary(operation, copies[&a]),
                Node::Binary(operation, a, b) => self.binary(operation, copies[&a], copies[&b]),
                Node::If(condition, a, b) => {
                    self.select(copies[&condition], copies[&a], copies[&b])
                }
            };
            copies.insert(e, copy);
        }
        copies[&root]
    }

    /// The sum of the terms of `root` that are free of u, and the sum of the others.
    pub fn parted(&mut self, root: Expr) -> [Expr; 2] {
        let zero = self.constant(0.0);
        let mut parts: HashMap<Expr, [Expr; 2]> = HashMap::new();
        for e in self.in_order(&[root]) {
            let both = match self.node(e) {
                _ if self.traits(e).degree == Degree::Independent => [e, zero],
                Node::Binary(operation @ (Binary::Add | Binary::Sub), a, b) => {
                    [0, 1].map(|k| self.binary(operation, parts[&a][k], parts[&b][k]))
                }
                _ => [zero, e],
            };
            parts.insert(e, both);
        }
        parts[&root]
    }
}
