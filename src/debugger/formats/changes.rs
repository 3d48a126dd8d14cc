//! What a repair changes in a frame, and the edits that make those changes in a file's bytes.

use std::ops::Range;

use glam::DVec3;

use super::dataset::Dataset;
use super::error::Fault;
use super::kind;
use crate::mesh::NONE;

pub struct Changes<'a> {
    /// Where each point is to be.
    pub points: &'a [DVec3],
    /// The point fields that are to be 0.
    pub zeroed: Vec<&'a str>,
    /// The cells that are listed the wrong way round for their format, ascending.
    pub reversed: Vec<u32>,
    /// The same for a format in which a prism has one right way.
    pub negative: Vec<u32>,
    /// Whether those are to be turned.
    pub orient: bool,
    /// For each point, the first that stands for the same vertex.
    pub joined: &'a [u32],
    /// The two axes of a plane mesh, and its normal.
    pub axes: [usize; 3],
}

pub struct Written {
    pub bytes: Vec<u8>,
    /// What the file lacks.
    pub warnings: Vec<String>,
}

impl Changes<'_> {
    pub fn turned(&self) -> &[u32] {
        if self.orient { &self.reversed } else { &[] }
    }
}

/// NaN is as it was if it stays NaN.
pub fn differs(old: f64, new: f64) -> bool {
    old != new && !(old.is_nan() && new.is_nan())
}

impl Dataset {
    /// For each of a cell's nodes, the one that takes its place when it is listed the other way round.
    pub fn mirror(&self, cell: usize) -> Result<Vec<usize>, Fault> {
        let ((kind, nodes), degrees) = (self.cell(cell), self.degrees(cell));
        let found = match kind {
            kind::PIXEL => Some(vec![0, 2, 1, 3]),
            kind::VOXEL => Some(vec![0, 2, 1, 3, 4, 6, 5, 7]),
            kind::PENTAGONAL_PRISM | kind::HEXAGONAL_PRISM => Some(
                (nodes.len() / 2..nodes.len())
                    .chain(0..nodes.len() / 2)
                    .collect(),
            ),
            kind::POLYHEDRON => {
                let mut order: Vec<usize> = (0..nodes.len()).collect();
                order
                    .split_mut(|&place| nodes[place] == NONE)
                    .for_each(<[usize]>::reverse);
                Some(order)
            }
            _ if kind::dimension(kind) == 3 => kind::solid(kind, nodes.len(), degrees)
                .ok()
                .and_then(|own| own.mirror()),
            _ => (kind::element(kind, nodes.len(), degrees.map(|[p, q, _]| [p, q])).ok())
                .and_then(|own| own.mirror(nodes.len())),
        };
        found.ok_or_else(|| Fault::unusable(format!("cell {cell} cannot be turned: it is a strip, or has different degrees along its sides")))
    }

    pub fn turn(&mut self, cells: &[u32]) -> Result<(), Fault> {
        for cell in cells.iter().map(|&cell| cell as usize) {
            let (order, old) = (self.mirror(cell)?, self.cell(cell).1.to_vec());
            (self.nodes_mut(cell).iter_mut().zip(order))
                .for_each(|(node, place)| *node = old[place]);
        }
        Ok(())
    }
}

/// Stretches of a file, each with what is to stand there.
#[derive(Default)]
pub struct Edits(Vec<(Range<usize>, Vec<u8>)>);

impl Edits {
    pub fn replace(&mut self, range: Range<usize>, with: impl Into<Vec<u8>>) {
        self.0.push((range, with.into()));
    }

    /// `None` if two that differ overlap, as when several instances share a part's nodes.
    pub fn applied(mut self, bytes: &[u8]) -> Option<Vec<u8>> {
        self.0.sort_by_key(|edit| edit.0.start);
        self.0.dedup();
        let (mut edited, mut done) = (Vec::with_capacity(bytes.len()), 0);
        for (range, with) in self.0 {
            edited.extend_from_slice(bytes.get(done..range.start)?);
            edited.extend(with);
            done = range.end;
        }
        edited.extend_from_slice(bytes.get(done..)?);
        Some(edited)
    }
}

/// The words of a text from a place on. They stand between blanks or commas.
pub fn words(bytes: &[u8], mut place: usize) -> impl Iterator<Item = Range<usize>> {
    let is_gap = |byte: &u8| byte.is_ascii_whitespace() || *byte == b',';
    let is_comment = |rest: &[u8]| matches!(rest, [b'#' | b'%', ..] | [b'*', b'*', ..]);
    std::iter::from_fn(move || {
        loop {
            place += bytes.get(place..)?.iter().position(|byte| !is_gap(byte))?;
            if !is_comment(&bytes[place..]) {
                break;
            }
            place += bytes[place..]
                .iter()
                .position(|&byte| byte == b'\n' || byte == b'\r')?;
        }
        let length = bytes[place..]
            .iter()
            .take_while(|byte| !is_gap(byte))
            .count();
        place += length;
        Some(place - length..place)
    })
}

/// The shortest text that is read as this number, in single precision or in double.
pub fn real(value: f64, is_single: bool) -> String {
    match value {
        0.0 => "0".to_owned(),
        _ if is_single => format!("{:?}", value as f32),
        _ => format!("{value:?}"),
    }
}

/// CalculiX reads 20 characters of a number.
pub fn short_real(value: f64) -> String {
    let full = real(value, false);
    if full.len() <= 20 {
        full
    } else {
        format!("{value:.12e}")
    }
}
