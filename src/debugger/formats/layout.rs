//! Where a file holds its numbers, so that a repair can change them and nothing else.

use std::sync::Arc;

use super::number::Number;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Encoding {
    /// Words between blanks or commas.
    #[default]
    Text,
    Binary {
        number: Number,
        big_endian: bool,
    },
}

impl Encoding {
    pub fn new(is_binary: bool, number: Number, big_endian: bool) -> Self {
        if is_binary {
            Self::Binary { number, big_endian }
        } else {
            Self::Text
        }
    }
}

/// Each place is a byte of the file, at a number or in the blanks before it. It is `NONE` for a
/// number that the file only implies.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Layout {
    pub reals: Encoding,
    pub indices: Encoding,
    /// The coordinates that each point has.
    pub width: usize,
    /// For each point, the place of its first coordinate.
    pub points: Vec<u32>,
    /// In place of those, where the file holds other values than the points.
    pub coefficients: Vec<Coefficient>,
    /// A cell, and the place of its first node.
    pub cells: Vec<[u32; 2]>,
    pub fields: Vec<FieldPlaces>,
}

/// A value of a finite element function, which is a weighted sum of one cell's nodes.
#[derive(Clone, Debug, PartialEq)]
pub struct Coefficient {
    /// That of each coordinate.
    pub places: [u32; 3],
    pub cell: u32,
    pub weights: Arc<[f64]>,
}

/// The values of a point field, in runs of equal length.
#[derive(Clone, Debug, PartialEq)]
pub struct FieldPlaces {
    pub name: String,
    pub encoding: Encoding,
    pub starts: Vec<u32>,
    pub length: usize,
}
