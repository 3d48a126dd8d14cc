//! Multifrontal LU (Duff and Reid, 1983) of a sum of element matrices, which is never assembled.
//!
//! It does not pivot. Within a front the unknowns are eliminated in the order of their numbers, so
//! the multipliers of a saddle-point problem must have the highest.

use std::ops::Range;

use multiversion::multiversion;

use super::direct::Unsolved;
use super::dissection::Dissection;
use crate::platform::task;

/// The pivots that one pass over a row applies.
const PANEL: usize = 4;
/// It gives way after fronts with this many entries in all, which take about a millisecond if they are small.
const ENTRIES_IN_A_TURN: usize = 100_000;

struct Front {
    /// In the dissection's order. Empty unless it is a leaf.
    elements: Range<usize>,
    /// Those that it eliminates, then those that it passes on.
    unknowns: Vec<u32>,
    pivots: usize,
}

/// The symbolic analysis, for elements with `N` rows each.
pub struct Fronts<const N: usize> {
    order: Vec<u32>,
    /// Each comes after its two children.
    fronts: Vec<Front>,
    of_elements: Vec<[u32; N]>,
    count: usize,
}

/// For each pivot in turn, its column of L and its row of U, which starts with the pivot's inverse.
pub struct Factors {
    lower: Vec<f64>,
    upper: Vec<f64>,
}

impl<const N: usize> Fronts<N> {
    /// Each row of an element is one of `count` unknowns, or is left out if its number is larger.
    pub fn new(tree: &Dissection, of_elements: Vec<[u32; N]>, count: usize) -> Self {
        let own = |k: u32| {
            let all = of_elements[k as usize].into_iter();
            all.filter(move |&unknown| (unknown as usize) < count)
        };
        let mut spans = vec![(usize::MAX, 0); count];
        for (place, &k) in tree.order.iter().enumerate() {
            for unknown in own(k) {
                let span = &mut spans[unknown as usize];
                *span = (span.0.min(place), place);
            }
        }
        let (mut fronts, mut waiting) = (Vec::<Front>::new(), Vec::<usize>::new());
        for (range, is_cut) in &tree.pieces {
            let mut all: Vec<u32> = Vec::new();
            if *is_cut {
                for child in waiting.split_off(waiting.len() - 2) {
                    all.extend(&fronts[child].unknowns[fronts[child].pivots..]);
                }
            } else {
                all.extend(tree.order[range.clone()].iter().flat_map(|&k| own(k)));
            }
            all.sort_unstable();
            all.dedup();
            let (mut unknowns, passed): (Vec<u32>, Vec<u32>) = all.iter().partition(|&&unknown| {
                let (first, last) = spans[unknown as usize];
                range.start <= first && last < range.end
            });
            let pivots = unknowns.len();
            unknowns.extend(passed);
            waiting.push(fronts.len());
            fronts.push(Front {
                elements: if *is_cut { 0..0 } else { range.clone() },
                unknowns,
                pivots,
            });
        }
        Self {
            order: tree.order.clone(),
            fronts,
            of_elements,
            count,
        }
    }

    /// `element` adds an element's matrix to one that is 0. It gives way between fronts, and returns
    /// `None` once `cancelled`.
    pub async fn factorise(
        &self,
        element: &dyn Fn(usize, &mut [[f64; N]; N]),
        cancelled: &dyn Fn() -> bool,
    ) -> Result<Option<Factors>, Unsolved> {
        let stored = |front: &Front| {
            let (size, pivots) = (front.unknowns.len(), front.pivots);
            pivots * (2 * size + 1 - pivots) / 2
        };
        let entries: usize = self.fronts.iter().map(stored).sum();
        let (mut lower, mut upper) = (Vec::new(), Vec::new());
        (lower.try_reserve_exact(entries))
            .and(upper.try_reserve_exact(entries))
            .map_err(|_| Unsolved::OutOfMemory)?;
        let (mut places, mut matrix) = (vec![0_u32; self.count], Vec::new());
        // The Schur complements that no parent has taken yet, one after the other.
        let (mut waiting, mut complements) = (Vec::<&[u32]>::new(), Vec::<f64>::new());
        let mut rows: Vec<(usize, usize)> = Vec::new();
        let mut factorise_front = |index: usize| {
            let front = &self.fronts[index];
            let (size, pivots) = (front.unknowns.len(), front.pivots);
            for (place, &unknown) in front.unknowns.iter().enumerate() {
                places[unknown as usize] = place as u32;
            }
            let place_rows = |unknowns: &[u32], rows: &mut Vec<(usize, usize)>| {
                let place = |(own, &unknown): (usize, &u32)| {
                    Some((own, *places.get(unknown as usize)? as usize))
                };
                rows.clear();
                rows.extend(unknowns.iter().enumerate().filter_map(place));
            };
            matrix.clear();
            matrix.resize(size * size, 0.0);
            for &k in &self.order[front.elements.clone()] {
                let mut local = [[0.0; N]; N];
                element(k as usize, &mut local);
                place_rows(&self.of_elements[k as usize], &mut rows);
                extend_add(&mut matrix, size, local.as_flattened(), N, &rows);
            }
            for _ in (0..2).filter(|_| front.elements.is_empty()) {
                let passed = waiting.pop().expect("a front follows its children");
                let start = complements.len() - passed.len() * passed.len();
                place_rows(passed, &mut rows);
                extend_add(
                    &mut matrix,
                    size,
                    &complements[start..],
                    passed.len(),
                    &rows,
                );
                complements.truncate(start);
            }
            eliminate(&mut matrix, size, pivots);
            for pivot in 0..pivots {
                if !matrix[pivot * size + pivot].is_finite() {
                    return Err(Unsolved::Singular);
                }
                upper.extend_from_slice(&matrix[pivot * size + pivot..(pivot + 1) * size]);
                lower.extend((pivot + 1..size).map(|row| matrix[row * size + pivot]));
            }
            for row in pivots..size {
                complements.extend_from_slice(&matrix[row * size + pivots..(row + 1) * size]);
            }
            waiting.push(&front.unknowns[pivots..]);
            Ok(size * size)
        };
        let mut done = ENTRIES_IN_A_TURN;
        for index in 0..self.fronts.len() {
            if done >= ENTRIES_IN_A_TURN {
                task::give_way().await;
                if cancelled() {
                    return Ok(None);
                }
                done = 0;
            }
            done += factorise_front(index)?;
        }
        Ok(Some(Factors { lower, upper }))
    }

    /// Replaces a right-hand side by the solution.
    pub fn solve(&self, factors: &Factors, x: &mut [f64]) {
        substitute(&self.fronts, factors, x);
    }
}

/// `rows` pairs each row of the `part`, which has this `width`, with its row in the front.
fn extend_add(front: &mut [f64], size: usize, part: &[f64], width: usize, rows: &[(usize, usize)]) {
    for &(own, place) in rows {
        let (from, to) = (
            &part[own * width..][..width],
            &mut front[place * size..][..size],
        );
        for &(own, place) in rows {
            to[place] += from[own];
        }
    }
}

/// Gaussian elimination of the first `pivots` unknowns. It leaves their inverses on the diagonal.
#[multiversion(targets("x86_64+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
fn eliminate(matrix: &mut [f64], size: usize, pivots: usize) {
    for first in (0..pivots).step_by(PANEL) {
        let end = pivots.min(first + PANEL);
        let is_whole = end - first == PANEL;
        for pivot in first..end {
            let last_row = if is_whole { end } else { size };
            let (above, below) = matrix[..last_row * size].split_at_mut((pivot + 1) * size);
            let top = &mut above[pivot * size + pivot..];
            top[0] = top[0].recip();
            for row in below.chunks_exact_mut(size) {
                let factor = row[pivot] * top[0];
                row[pivot] = factor;
                for (entry, above) in row[pivot + 1..].iter_mut().zip(&top[1..]) {
                    *entry -= factor * above;
                }
            }
        }
        if !is_whole {
            break;
        }
        let (above, below) = matrix.split_at_mut(end * size);
        let top = |k: usize| &above[(first + k) * size + first..(first + k + 1) * size];
        let (a, b, c, d) = (top(0), top(1), top(2), top(3));
        for row in below.chunks_exact_mut(size) {
            let (head, tail) = row[first..].split_at_mut(PANEL);
            let p = head[0] * a[0];
            let q = (head[1] - p * a[1]) * b[1];
            let r = (head[2] - p * a[2] - q * b[2]) * c[2];
            let s = (head[3] - p * a[3] - q * b[3] - r * c[3]) * d[3];
            head.copy_from_slice(&[p, q, r, s]);
            let tops = (a[PANEL..].iter().zip(&b[PANEL..])).zip(c[PANEL..].iter().zip(&d[PANEL..]));
            for (entry, ((a, b), (c, d))) in tail.iter_mut().zip(tops) {
                *entry -= (p * a + q * b) + (r * c + s * d);
            }
        }
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn substitute(fronts: &[Front], factors: &Factors, x: &mut [f64]) {
    let mut work: Vec<f64> = Vec::new();
    let mut lower = &factors.lower[..];
    for front in fronts.iter().filter(|front| front.pivots > 0) {
        work.clear();
        work.extend(front.unknowns.iter().map(|&unknown| x[unknown as usize]));
        for pivot in 0..front.pivots {
            let (known, rest) = work.split_at_mut(pivot + 1);
            let (column, value) = (&lower[..rest.len()], known[pivot]);
            lower = &lower[rest.len()..];
            for (entry, factor) in rest.iter_mut().zip(column) {
                *entry -= factor * value;
            }
        }
        for (&unknown, value) in front.unknowns.iter().zip(&work) {
            x[unknown as usize] = *value;
        }
    }
    let mut upper = &factors.upper[..];
    for front in fronts.iter().rev().filter(|front| front.pivots > 0) {
        work.clear();
        work.extend(front.unknowns.iter().map(|&unknown| x[unknown as usize]));
        for pivot in (0..front.pivots).rev() {
            let (earlier, row) = upper.split_at(upper.len() - (work.len() - pivot));
            upper = earlier;
            work[pivot] = (work[pivot] - dot(&row[1..], &work[pivot + 1..])) * row[0];
            x[front.unknowns[pivot] as usize] = work[pivot];
        }
    }
}

/// In four lanes, whatever the processor, so that the sum has the same bits on all.
#[inline(always)]
fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a_head, a), (b_head, b)) = (a.as_rchunks::<4>(), b.as_rchunks::<4>());
    let mut sums = [0.0; 4];
    for (a, b) in a.iter().zip(b).rev() {
        sums = [
            sums[0] + a[0] * b[0],
            sums[1] + a[1] * b[1],
            sums[2] + a[2] * b[2],
            sums[3] + a[3] * b[3],
        ];
    }
    let whole = (sums[0] + sums[2]) + (sums[1] + sums[3]);
    (a_head.iter().zip(b_head)).fold(whole, |sum, (a, b)| sum + a * b)
}
