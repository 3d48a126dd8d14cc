//! Parallel loops whose results do not depend on the number of threads.
//!
//! Work is cut into chunks by its size alone, and the chunks' results come back in order, so every
//! sum is taken in the same order on one thread or on many.

use std::ops::Range;

use rayon::prelude::*;

/// Long enough to repay handing it to another thread, short enough to stay in cache.
const LONGEST_CHUNK: usize = 2048;

/// A browser has one, and its download is the smaller for having no parallel copy of each loop.
const HAS_ONE_THREAD: bool = cfg!(target_family = "wasm");

/// Cuts `count` items into a power of two of even chunks, which threads share evenly.
pub fn chunk_len(count: usize) -> usize {
    let chunks = count.div_ceil(LONGEST_CHUNK).next_power_of_two();
    count.div_ceil(chunks).max(1)
}

/// Consecutive ranges of `len` items that cover `0..count`.
pub fn ranges(count: usize, len: usize) -> impl Iterator<Item = Range<usize>> {
    (0..count)
        .step_by(len)
        .map(move |start| start..count.min(start + len))
}

/// The chunks of `0..count`.
pub fn chunks(count: usize) -> impl Iterator<Item = Range<usize>> {
    ranges(count, chunk_len(count))
}

/// The chunks of a slice, each with the indices it covers.
pub fn chunks_mut<T>(items: &mut [T]) -> impl Iterator<Item = (Range<usize>, &mut [T])> {
    let count = items.len();
    chunks(count).zip(items.chunks_mut(chunk_len(count)))
}

/// The chunks of a slice that is either as long as those it is zipped with, or empty.
pub fn chunks_or_none<T>(items: &mut [T]) -> impl Iterator<Item = &mut [T]> {
    let chunks = items.chunks_mut(chunk_len(items.len()));
    chunks.chain(std::iter::repeat_with(Default::default))
}

/// Runs `work` on every part, and returns the results in order.
pub fn each<Part: Send, Output: Send>(
    parts: impl Iterator<Item = Part>,
    work: impl Fn(Part) -> Output + Sync + Send,
) -> Vec<Output> {
    let parts: Vec<Part> = parts.collect();
    if HAS_ONE_THREAD || parts.len() == 1 {
        return parts.into_iter().map(work).collect();
    }
    parts.into_par_iter().map(work).collect()
}

/// As [`each`], for work that can fail. The error is that of the first part to have one.
pub fn try_each<Part: Send, Output: Send, Error: Send>(
    parts: impl Iterator<Item = Part>,
    work: impl Fn(Part) -> Result<Output, Error> + Sync + Send,
) -> Result<Vec<Output>, Error> {
    each(parts, work).into_iter().collect()
}

/// Sets every item to `value` of its index.
pub fn fill<T: Send>(items: &mut [T], value: impl Fn(usize) -> T + Sync + Send) {
    each(chunks_mut(items), |(range, items)| {
        for (index, item) in range.zip(items) {
            *item = value(index);
        }
    });
}

/// `value` of each index in `0..count`.
pub fn collect<T: Send>(count: usize, value: impl Fn(usize) -> T + Sync + Send) -> Vec<T> {
    if HAS_ONE_THREAD || count <= LONGEST_CHUNK {
        return (0..count).map(value).collect();
    }
    (0..count)
        .into_par_iter()
        .with_min_len(LONGEST_CHUNK / 2)
        .map(value)
        .collect()
}

/// Σ `term` over `0..count`.
pub fn sum(count: usize, term: impl Fn(usize) -> f64 + Sync + Send) -> f64 {
    each(chunks(count), |range| range.map(&term).sum::<f64>())
        .iter()
        .sum()
}

/// The largest `size` over `0..count`, and at least 0. NaN is passed over.
pub fn largest(count: usize, size: impl Fn(usize) -> f64 + Sync + Send) -> f64 {
    let larger = |a: f64, b: f64| if b > a { b } else { a };
    each(chunks(count), |range| range.map(&size).fold(0.0, larger))
        .into_iter()
        .fold(0.0, larger)
}

/// The indices in `0..count` that pass `test`, ascending.
pub fn select(count: usize, test: impl Fn(usize) -> bool + Sync + Send) -> Vec<u32> {
    each(chunks(count), |range| {
        let passing = range.filter(|&index| test(index));
        passing.map(|index| index as u32).collect::<Vec<u32>>()
    })
    .concat()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sum_has_the_same_bits_on_any_number_of_threads() {
        let on = |threads: usize| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
            pool.unwrap()
                .install(|| sum(100_003, |k| 1.0 / (k as f64 + 1.0).powi(2)))
        };
        assert_eq!(on(1).to_bits(), on(3).to_bits());
        assert!((on(2) - std::f64::consts::PI.powi(2) / 6.0).abs() < 1.1e-5);
    }
}
