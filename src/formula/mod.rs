//! Formulas of x, y, t and u: parsed into a shared graph, differentiated symbolically, and
//! compiled to programs that run on batches of points.

mod data;
mod derivative;
mod elementary;
mod enclosure;
mod evaluate;
mod graph;
mod interval;
mod kernels;
mod lexer;
mod nodes;
mod operation;
mod parser;
mod program;
mod rewrite;
mod solution;
#[cfg(test)]
mod tests;

use std::ops::Range;

pub use data::{Data, NamedData, Quantity};
pub use enclosure::Enclosure;
pub use evaluate::Formula;
pub use graph::{Graph, Names};
pub use interval::Interval;
pub use nodes::{Expr, Variable};

/// The deepest nesting of brackets, signs and powers. The parser recurses this far.
const MAX_NESTING: usize = 200;
/// The most distinct operations in all the formulas of a case, derivatives included.
const MAX_NODES: usize = 100_000;

/// What is wrong with a formula, and where.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct FormulaError {
    /// The definition or parameter at fault, or `"exact"`; `None` for the text being parsed.
    pub within: Option<String>,
    /// Bytes of that text.
    pub span: Range<usize>,
    pub message: String,
}

impl FormulaError {
    fn new(span: Range<usize>, message: impl Into<String>) -> Self {
        Self {
            within: None,
            span,
            message: message.into(),
        }
    }

    fn too_large(span: Range<usize>) -> Self {
        Self::new(
            span,
            format!("the formulas and their derivatives pass the limit of {MAX_NODES} operations"),
        )
    }

    fn within(self, name: &str) -> Self {
        Self {
            within: Some(name.to_owned()),
            ..self
        }
    }
}

/// The candidate that `word` is most likely a slip for, if any is close.
pub fn nearest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    /// Comparing costs the product of the lengths, and nobody mistypes a longer name.
    const LONGEST: usize = 64;
    if word.len() > LONGEST {
        return None;
    }
    let word = word.to_lowercase();
    let slips = (word.chars().count() + 1) / 3;
    candidates
        .into_iter()
        .filter(|candidate| candidate.len() <= LONGEST)
        .map(|candidate| {
            (
                strsim::osa_distance(&word, &candidate.to_lowercase()),
                candidate,
            )
        })
        .filter(|&(distance, _)| distance <= slips)
        .min()
        .map(|(_, candidate)| candidate)
}
