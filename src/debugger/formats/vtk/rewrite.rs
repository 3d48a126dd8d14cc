//! Changes arrays of an XML file where they stand, in their own encoding.

use std::borrow::Cow;
use std::ops::Range;

use super::array::{self, Decoder};
use super::document::{Document, Element};
use super::piece::Piece;
use crate::debugger::formats::changes::{Changes, Edits, differs, real, words};
use crate::debugger::formats::dataset::Dataset;
use crate::debugger::formats::kind;
use crate::debugger::formats::number::Number;

struct Editor<'a> {
    bytes: &'a [u8],
    decoder: Decoder<'a>,
    edits: Edits,
    /// Stretches of the appended data, each with what is to stand there.
    appended: Vec<(Range<usize>, Vec<u8>)>,
}

impl Editor<'_> {
    /// Where a part of the file is in it.
    fn range(&self, part: &[u8]) -> Option<Range<usize>> {
        let start = part
            .as_ptr()
            .addr()
            .checked_sub(self.bytes.as_ptr().addr())?;
        (start + part.len() <= self.bytes.len()).then_some(start..start + part.len())
    }

    fn set(&mut self, array: &Element, values: &[f64]) -> Option<()> {
        let (old, number) = (
            self.decoder.exactly(array, values.len()).ok()?,
            array::number_of(array)?,
        );
        let changed: Vec<bool> = old
            .iter()
            .zip(values)
            .map(|(&old, &new)| differs(old, new))
            .collect();
        if !changed.contains(&true) {
            return Some(());
        }
        if number.is_whole() && values.iter().any(|value| value.fract() != 0.0) {
            return None;
        }
        let format = array
            .attribute("format")
            .unwrap_or_default()
            .to_ascii_lowercase();
        if format == "appended" {
            let range = self.decoder.appended_range(array.number("offset").ok()?);
            self.appended
                .push((range, self.decoder.encode(values, number, true)?));
            return Some(());
        }
        let Cow::Borrowed(text) = array.text else {
            return None;
        };
        let range = self.range(text.trim_ascii())?;
        if format == "binary" {
            self.edits
                .replace(range, self.decoder.encode(values, number, false)?);
            return Some(());
        }
        for ((word, &value), _) in words(&self.bytes[..range.end], range.start)
            .zip(values)
            .zip(changed)
            .filter(|own| own.1)
        {
            self.edits.replace(
                word,
                if number.is_whole() {
                    value.to_string()
                } else {
                    real(value, number == Number::Single)
                },
            );
        }
        Some(())
    }

    /// An appended array that changes its length moves those after it.
    fn finish(mut self, document: &Document) -> Option<Vec<u8>> {
        self.appended.sort_by_key(|own| own.0.start);
        self.appended.dedup();
        for element in document
            .elements
            .iter()
            .filter(|_| !self.appended.is_empty())
        {
            if let Ok(Some(offset)) = element.optional_number::<usize>("offset") {
                let earlier = self.appended.iter().filter(|own| own.0.start < offset);
                let moved = earlier.fold(offset, |offset, own| {
                    (offset + own.1.len()).saturating_sub(own.0.len())
                });
                self.edits.replace(
                    self.range(element.raw_attribute("offset")?)?,
                    moved.to_string(),
                );
            }
        }
        for (range, bytes) in std::mem::take(&mut self.appended) {
            self.edits
                .replace(self.range(&document.appended[range])?, bytes);
        }
        self.edits.applied(self.bytes)
    }
}

/// `None` if the file must be written anew: it has no list of points, or is packed by LZMA, or
/// polyhedra, curved hexahedra or polygonal data are to be turned.
pub fn rewritten(
    bytes: &[u8],
    step: usize,
    dataset: &Dataset,
    changes: &Changes,
) -> Option<Vec<u8>> {
    let document = Document::parse(bytes).ok()?;
    let body = document.body().ok()?;
    let mut editor = Editor {
        bytes,
        decoder: Decoder::new(&document),
        edits: Edits::default(),
        appended: Vec::new(),
    };
    let (mut first_point, mut first_cell) = (0, 0);
    for node in body.children("Piece") {
        let piece = Piece { node, step };
        let mut mesh = piece
            .mesh(body.element(), &mut Decoder::new(&document))
            .ok()?;
        if mesh.points.is_empty() {
            continue;
        }
        let (array, count) = (piece.array("Points", "").ok()?, mesh.points.len());
        let (width, points) = (
            array::components(array).ok()?,
            changes.points.get(first_point..first_point + count)?,
        );
        editor.set(
            array,
            &Vec::from_iter(
                points
                    .iter()
                    .flat_map(|point| point.to_array().into_iter().take(width)),
            ),
        )?;
        for array in node.arrays("PointData") {
            if changes
                .zeroed
                .contains(&array.attribute("Name").unwrap_or_default().as_str())
            {
                editor.set(
                    array,
                    &vec![0.0; count.checked_mul(array::components(array).ok()?)?],
                )?;
            }
        }
        let own = first_cell..first_cell + mesh.cell_count();
        let turned: Vec<usize> = (changes.turned().iter().map(|&cell| cell as usize))
            .filter(|cell| own.contains(cell))
            .collect();
        if !turned.is_empty() {
            let is_odd = |(kind, nodes): (u8, &[u32])| {
                kind == kind::POLYHEDRON
                    || matches!(kind, kind::LAGRANGE_HEXAHEDRON | kind::BEZIER_HEXAHEDRON)
                        && nodes.len() > 8
            };
            if mesh.cells().any(is_odd) {
                return None;
            }
            for cell in turned {
                let (order, old) = (
                    dataset.mirror(cell).ok()?,
                    mesh.cell(cell - first_cell).1.to_vec(),
                );
                (mesh.nodes_mut(cell - first_cell).iter_mut().zip(order))
                    .for_each(|(node, place)| *node = old[place]);
            }
            let nodes: Vec<f64> = mesh
                .cells()
                .flat_map(|cell| cell.1)
                .map(|&node| node.into())
                .collect();
            editor.set(piece.array("Cells", "connectivity").ok()?, &nodes)?;
        }
        (first_point, first_cell) = (first_point + count, own.end);
    }
    editor.finish(&document)
}
