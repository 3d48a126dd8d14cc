//! Formulas in a small part of TeX, set with real fractions, sums and indices.

mod notation;
mod typeset;

pub use notation::Math;
pub use typeset::{Typeset, install_fonts, paragraph, show};
