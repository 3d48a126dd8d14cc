//! Incomplete LU on overlapping blocks of rows (restricted additive Schwarz), so that threads share it.

use std::ops::Range;

use super::graph::{Graph, sweep_len};
use crate::parallel;

/// Bounds the fill around a vertex of high valence.
const LONGEST_ROW: usize = 40;
/// The slot of an entry that the matrix does not have.
const FILL: u32 = u32::MAX;

pub struct Ilu {
    blocks: Vec<Factor>,
}

impl Ilu {
    pub fn new(graph: &Graph) -> Self {
        let owned = parallel::ranges(graph.rows(), sweep_len(graph.rows()));
        let blocks = parallel::each(owned, |owned| Factor::new(graph, owned));
        Self { blocks }
    }

    pub fn factorise(&mut self, values: &[f64]) {
        parallel::each(self.blocks.iter_mut(), |block| block.factorise(values));
    }

    /// `out` ≈ A⁻¹ `rhs`.
    pub fn apply(&mut self, rhs: &[f64], out: &mut [f64]) {
        let parts = self
            .blocks
            .iter_mut()
            .zip(out.chunks_mut(sweep_len(rhs.len())));
        parallel::each(parts, |(block, out)| block.solve(rhs, out));
    }
}

/// An entry of L or U. Single precision is enough to precondition, and halves the memory traffic.
#[derive(Clone, Copy)]
struct Entry {
    column: u32,
    value: f32,
}

/// The entries on one side of the diagonal.
#[derive(Default)]
struct Half {
    ends: Vec<u32>,
    entries: Vec<Entry>,
    /// Each entry's slot in the whole matrix.
    slots: Vec<u32>,
}

impl Half {
    #[inline]
    fn row(&self, row: usize) -> Range<usize> {
        self.ends[row] as usize..self.ends[row + 1] as usize
    }
}

/// A ≈ L U on one block, with unit diagonals on both and the pivots between them.
struct Factor {
    rows: Range<usize>,
    owned: Range<usize>,
    lower: Half,
    upper: Half,
    diagonal_slots: Vec<u32>,
    inverse_pivots: Vec<f64>,
    work: Vec<f64>,
}

impl Factor {
    fn new(graph: &Graph, owned: Range<usize>) -> Self {
        let fill_level = fill_level(graph.rows());
        let rows = widened(graph, &owned, 2 * fill_level);
        let (mut lower, mut upper) = (Half::default(), Half::default());
        let mut diagonal_slots = Vec::with_capacity(rows.len());
        lower.ends.push(0);
        upper.ends.push(0);
        let mut upper_levels: Vec<u8> = Vec::new();
        // The row being eliminated, by ascending column: each entry's level of fill and its slot.
        let mut pattern: Vec<(u32, u8, u32)> = Vec::new();
        for row in rows.clone() {
            let own = (row - rows.start) as u32;
            let entries = graph.slots(row).zip(graph.columns(row));
            let inside = entries.filter(|&(_, &column)| rows.contains(&(column as usize)));
            pattern.clear();
            pattern
                .extend(inside.map(|(slot, column)| (column - rows.start as u32, 0, slot as u32)));
            let mut next = 0;
            while pattern[next].0 < own {
                let (earlier, level, _) = pattern[next];
                for other in upper.row(earlier as usize) {
                    let (column, level) =
                        (upper.entries[other].column, level + upper_levels[other] + 1);
                    match pattern.binary_search_by_key(&column, |entry| entry.0) {
                        Ok(at) => pattern[at].1 = pattern[at].1.min(level),
                        Err(at) if level <= fill_level && pattern.len() < LONGEST_ROW => {
                            pattern.insert(at, (column, level, FILL))
                        }
                        Err(_) => {}
                    }
                }
                next += 1;
            }
            diagonal_slots.push(pattern[next].2);
            for (half, entries) in [
                (&mut lower, &pattern[..next]),
                (&mut upper, &pattern[next + 1..]),
            ] {
                half.entries.extend(
                    entries
                        .iter()
                        .map(|&(column, ..)| Entry { column, value: 0.0 }),
                );
                half.slots.extend(entries.iter().map(|entry| entry.2));
            }
            upper_levels.extend(pattern[next + 1..].iter().map(|entry| entry.1));
            lower.ends.push(lower.entries.len() as u32);
            upper.ends.push(upper.entries.len() as u32);
        }
        let (inverse_pivots, work) = (vec![0.0; rows.len()], vec![0.0; rows.len()]);
        Self {
            rows,
            owned,
            lower,
            upper,
            diagonal_slots,
            inverse_pivots,
            work,
        }
    }

    /// Eliminates each row in `work`. Fill outside the pattern lands there too, and is never read.
    fn factorise(&mut self, values: &[f64]) {
        let Self {
            lower, upper, work, ..
        } = self;
        for row in 0..self.rows.len() {
            for half in [&*lower, &*upper] {
                let slots = &half.slots[half.row(row)];
                for (entry, &slot) in half.entries[half.row(row)].iter().zip(slots) {
                    work[entry.column as usize] = values.get(slot as usize).copied().unwrap_or(0.0);
                }
            }
            work[row] = values[self.diagonal_slots[row] as usize];
            let (below, above) = (lower.row(row), upper.row(row));
            for entry in &mut lower.entries[below] {
                let earlier = entry.column as usize;
                let multiple = work[earlier];
                entry.value = (multiple * self.inverse_pivots[earlier]) as f32;
                for other in &upper.entries[upper.row(earlier)] {
                    work[other.column as usize] -= multiple * f64::from(other.value);
                }
            }
            let inverse_pivot = 1.0 / work[row];
            self.inverse_pivots[row] = inverse_pivot;
            for entry in &mut upper.entries[above] {
                entry.value = (work[entry.column as usize] * inverse_pivot) as f32;
            }
        }
    }

    /// Both sweeps take the nearest column last, since its value is the last to be ready.
    fn solve(&mut self, rhs: &[f64], out: &mut [f64]) {
        let work = &mut self.work[..];
        for (row, &start) in rhs[self.rows.clone()].iter().enumerate() {
            let entries = self.lower.entries[self.lower.row(row)].iter();
            work[row] = entries.fold(start, |sum, entry| {
                sum - f64::from(entry.value) * work[entry.column as usize]
            });
        }
        let first = self.owned.start - self.rows.start;
        for row in (first..work.len()).rev() {
            let entries = self.upper.entries[self.upper.row(row)].iter().rev();
            work[row] = entries.fold(work[row] * self.inverse_pivots[row], |sum, entry| {
                sum - f64::from(entry.value) * work[entry.column as usize]
            });
        }
        out.copy_from_slice(&work[first..first + self.owned.len()]);
    }
}

/// The k of ILU(k). On a finer mesh a step reaches across more triangles, and more fill pays.
fn fill_level(rows: usize) -> u8 {
    match rows {
        0..8_000 => 1,
        8_000..40_000 => 2,
        40_000..150_000 => 3,
        _ => 4,
    }
}

/// The owned rows and `layers` of their neighbours. Without this overlap, splitting into blocks doubles
/// the iterations. It is at most a quarter of the block on each side, which limits a badly ordered matrix.
fn widened(graph: &Graph, owned: &Range<usize>, layers: u8) -> Range<usize> {
    let mut rows = owned.clone();
    for _ in 0..layers {
        for &column in rows.clone().flat_map(|row| graph.columns(row)) {
            rows = rows.start.min(column as usize)..rows.end.max(column as usize + 1);
        }
    }
    let most = owned.len() / 4;
    rows.start.max(owned.start.saturating_sub(most))..rows.end.min(owned.end + most)
}
