//! The sparsity of a square matrix, with 32-bit indices to keep the inner loops fast.

use std::ops::Range;

use nalgebra_sparse::pattern::SparsityPattern;

use crate::parallel;

/// Compressed rows with ascending columns. Every row holds its diagonal.
#[derive(Debug)]
pub struct Graph {
    offsets: Vec<u32>,
    columns: Vec<u32>,
    diagonals: Vec<u32>,
}

impl Graph {
    /// `list` appends the columns of a row, in any order and with repeats.
    pub fn new(rows: usize, list: impl Fn(usize, &mut Vec<u32>) + Sync) -> Self {
        // The columns of some rows, with each row's length and the place of its diagonal.
        let parts = parallel::each(parallel::chunks(rows), |range| {
            let (mut all, mut columns) = (Vec::with_capacity(8 * range.len()), Vec::new());
            let mut add = |row: usize| {
                columns.clear();
                columns.push(row as u32);
                list(row, &mut columns);
                columns.sort_unstable();
                columns.dedup();
                all.extend_from_slice(&columns);
                [columns.len(), rank(&columns, row as u32)].map(|count| count as u32)
            };
            let shapes: Vec<[u32; 2]> = range.map(&mut add).collect();
            (all, shapes)
        });
        let mut graph = Self {
            offsets: vec![0],
            columns: Vec::with_capacity(parts.iter().map(|part| part.0.len()).sum()),
            diagonals: Vec::with_capacity(rows),
        };
        for (columns, shapes) in parts {
            let mut start = graph.columns.len() as u32;
            for [length, diagonal] in shapes {
                graph.diagonals.push(start + diagonal);
                start += length;
                graph.offsets.push(start);
            }
            graph.columns.extend(columns);
        }
        graph
    }

    pub fn rows(&self) -> usize {
        self.diagonals.len()
    }

    pub fn entries(&self) -> usize {
        self.columns.len()
    }

    /// Where a row's entries are stored.
    #[inline]
    pub fn slots(&self, row: usize) -> Range<usize> {
        self.offsets[row] as usize..self.offsets[row + 1] as usize
    }

    #[inline]
    pub fn columns(&self, row: usize) -> &[u32] {
        &self.columns[self.slots(row)]
    }

    /// The place of the diagonal within its row.
    #[inline]
    pub fn diagonal(&self, row: usize) -> usize {
        (self.diagonals[row] - self.offsets[row]) as usize
    }

    /// The place of `column` within `row`, which must hold it.
    #[inline]
    pub fn place(&self, row: usize, column: u32) -> usize {
        rank(self.columns(row), column)
    }

    pub fn pattern(&self) -> SparsityPattern {
        let widened = |indices: &[u32]| indices.iter().map(|&index| index as usize).collect();
        let (offsets, columns) = (widened(&self.offsets), widened(&self.columns));
        SparsityPattern::try_from_offsets_and_indices(self.rows(), self.rows(), offsets, columns)
            .expect("rows are sorted and free of repeats")
    }

    /// Cuts a matrix's values at the chunks of its rows, for threads to fill.
    pub fn row_chunks<'a, T>(&'a self, values: &'a mut [T]) -> impl Iterator<Item = Rows<'a, T>> {
        self.cut_rows(values, parallel::chunk_len(self.rows()))
    }

    /// Cuts a matrix's values after every `len` rows.
    pub fn cut_rows<'a, T>(
        &'a self,
        values: &'a mut [T],
        len: usize,
    ) -> impl Iterator<Item = Rows<'a, T>> {
        let mut rest = values;
        parallel::ranges(self.rows(), len).map(move |range| {
            let len = (self.offsets[range.end] - self.offsets[range.start]) as usize;
            let values = rest.split_off_mut(..len).expect("one value for each entry");
            Rows {
                graph: self,
                range,
                values,
            }
        })
    }
}

/// How many of some ascending `columns` are before this one.
#[inline]
fn rank(columns: &[u32], column: u32) -> usize {
    columns.partition_point(|&other| other < column)
}

/// Consecutive rows of a matrix, each yielded with its index.
pub struct Rows<'a, T> {
    graph: &'a Graph,
    range: Range<usize>,
    values: &'a mut [T],
}

impl<'a, T> Iterator for Rows<'a, T> {
    type Item = (usize, &'a mut [T]);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        let row = self.range.next()?;
        Some((
            row,
            self.values.split_off_mut(..self.graph.slots(row).len())?,
        ))
    }
}

/// The length of the blocks in which a triangular sweep runs in parallel. Each cut weakens the
/// sweep, so there are few, and their number depends on the size alone.
pub fn sweep_len(rows: usize) -> usize {
    let blocks = match rows {
        0..2_000 => 1,
        2_000..100_000 => 2,
        _ => 4,
    };
    rows.div_ceil(blocks).max(1)
}
