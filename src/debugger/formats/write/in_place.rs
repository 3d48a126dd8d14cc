//! Changes a file's numbers where its reader found them, and leaves every other byte.

use std::ops::Range;

use glam::DVec3;

use crate::debugger::formats::changes::{Changes, Edits, differs, real, short_real, words};
use crate::debugger::formats::dataset::Dataset;
use crate::debugger::formats::error::Fault;
use crate::debugger::formats::gmsh::ElementType;
use crate::debugger::formats::layout::Encoding;
use crate::debugger::formats::reader::Format;
use crate::debugger::formats::{kind, mfem};
use crate::mesh::NONE;

struct Editor<'a> {
    format: Format,
    bytes: &'a [u8],
    is_single: bool,
    edits: Edits,
}

fn unwritable(what: impl std::fmt::Display) -> Fault {
    Fault::unusable(format!(
        "{what}, so the repair cannot go back into this file; another format, such as .vtu or .msh, holds it"
    ))
}

impl Editor<'_> {
    /// Where so many numbers are, from a place on.
    fn run(&self, place: u32, count: usize, encoding: Encoding) -> Option<Vec<Range<usize>>> {
        let start = (place != NONE).then_some(place as usize)?;
        let ranges: Vec<_> = match encoding {
            Encoding::Text => words(self.bytes, start).take(count).collect(),
            Encoding::Binary { number, .. } => (0..count)
                .map(|k| start + k * number.width()..start + (k + 1) * number.width())
                .collect(),
        };
        (ranges.len() == count && ranges.iter().all(|range| range.end <= self.bytes.len()))
            .then_some(ranges)
    }

    fn set(&mut self, range: Range<usize>, value: f64, encoding: Encoding) {
        let bytes = match encoding {
            Encoding::Text if self.format == Format::Abaqus => short_real(value).into(),
            Encoding::Text => real(value, self.is_single).into(),
            Encoding::Binary { number, big_endian } => {
                let mut bytes = Vec::new();
                number.append(value, &mut bytes);
                if big_endian {
                    bytes.reverse();
                }
                bytes
            }
        };
        self.edits.replace(range, bytes);
    }

    fn move_points(&mut self, dataset: &Dataset, points: &[DVec3]) -> Result<(), Fault> {
        let layout = &dataset.layout;
        for (point, (old, new)) in dataset.points.iter().zip(points).enumerate() {
            let axes = (0..3).filter(|&axis| differs(old[axis], new[axis]));
            let place = layout.points.get(point).copied();
            // What MFEM derives from other points is checked afterwards.
            if axes.clone().count() == 0 || place.is_none() && self.format == Format::Mfem {
                continue;
            }
            let lacking = || {
                unwritable(format_args!(
                    "point {point} has moved, and is implied, included from another file or placed by an instance"
                ))
            };
            let ranges = place
                .and_then(|place| self.run(place, layout.width, layout.reals))
                .ok_or_else(lacking)?;
            for axis in axes {
                self.set(
                    ranges.get(axis).ok_or_else(lacking)?.clone(),
                    new[axis],
                    layout.reals,
                );
            }
        }
        for own in &layout.coefficients {
            /// A smaller weight is the round-off of 0.
            const NO_WEIGHT: f64 = 1e-11;
            let terms = dataset
                .cell(own.cell as usize)
                .1
                .iter()
                .zip(&*own.weights)
                .filter(|term| term.1.abs() > NO_WEIGHT);
            let value: DVec3 = terms
                .clone()
                .map(|(&node, weight)| weight * points[node as usize])
                .sum();
            for axis in 0..layout.width {
                let has_moved = |(&node, _): (&u32, _)| {
                    differs(
                        dataset.points[node as usize][axis],
                        points[node as usize][axis],
                    )
                };
                for range in terms
                    .clone()
                    .any(has_moved)
                    .then(|| self.run(own.places[axis], 1, layout.reals))
                    .flatten()
                    .into_iter()
                    .flatten()
                {
                    self.set(range, value[axis], layout.reals);
                }
            }
        }
        Ok(())
    }

    fn turn(&mut self, dataset: &Dataset, cells: &[u32]) -> Result<(), Fault> {
        let mut is_done = vec![false; cells.len()];
        for &[cell, place] in &dataset.layout.cells {
            let Ok(rank) = cells.binary_search(&cell) else {
                continue;
            };
            let (kind, nodes) = dataset.cell(cell as usize);
            let order = match self.format {
                Format::Gmsh => ElementType {
                    kind,
                    nodes: nodes.len(),
                }
                .order(),
                _ => (0..nodes.len()).collect(),
            };
            if let Some(ranges) = self
                .run(place, nodes.len(), dataset.layout.indices)
                .filter(|_| kind != kind::POLYHEDRON)
            {
                for (node, other) in dataset.mirror(cell as usize)?.into_iter().enumerate() {
                    self.edits.replace(
                        ranges[order[node]].clone(),
                        &self.bytes[ranges[order[other]].clone()],
                    );
                }
                is_done[rank] = true;
            }
        }
        match is_done.iter().position(|done| !done) {
            Some(rank) => Err(unwritable(format_args!(
                "cell {} cannot be turned where it is listed",
                cells[rank]
            ))),
            None => Ok(()),
        }
    }
}

pub(super) fn rewritten(
    format: Format,
    bytes: &[u8],
    dataset: &Dataset,
    changes: &Changes,
) -> Result<Vec<u8>, Fault> {
    let mut editor = Editor {
        format,
        bytes,
        is_single: dataset.is_single,
        edits: Edits::default(),
    };
    editor.move_points(dataset, changes.points)?;
    editor.turn(dataset, changes.turned())?;
    for field in
        (dataset.layout.fields.iter()).filter(|field| changes.zeroed.contains(&field.name.as_str()))
    {
        for &start in &field.starts {
            for range in editor
                .run(start, field.length, field.encoding)
                .unwrap_or_default()
            {
                editor.set(range, 0.0, field.encoding);
            }
        }
    }
    let edited = (editor.edits.applied(bytes))
        .ok_or_else(|| unwritable("several instances share the nodes that moved"))?;
    if format == Format::Mfem {
        /// Of the mesh's extent: far above round-off, and far below any move.
        const SAME: f64 = 1e-9;
        let size =
            (changes.points.iter()).fold(0.0, |most, point| point.abs().max_element().max(most));
        let read = mfem::parse(&edited)?.points;
        if read.len() != changes.points.len()
            || read
                .iter()
                .zip(changes.points)
                .any(|(a, b)| a.distance(*b) > SAME * size)
        {
            return Err(unwritable(
                "points have moved that MFEM derives from others",
            ));
        }
    }
    Ok(edited)
}
