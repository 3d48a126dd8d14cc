//! Tells the files that several processes wrote at one time from those of several times.
//!
//! Names alone cannot: `u_0_1` may be process 0 at step 1, or step 0 of process 1. But the
//! pieces of one frame cover different areas, while successive frames cover the same.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::path::PathBuf;

use super::names::name;
use crate::debugger::formats::content::{Entry, Part};
use crate::debugger::formats::coverage;
use crate::debugger::formats::reader::FrameReader;

/// What stands before a number that counts processes. A final dot follows another number.
const RANK_WORDS: [&str; 9] = [
    "proc", "rank", "part", "piece", "cpu", "domain", "block", "_p", "-p",
];

/// Whether most of the second mesh lies beside the first, and not on it.
fn lie_side_by_side(one: &[Part], other: &[Part]) -> bool {
    let read = |parts| FrameReader::default().read(parts, &|_| false).ok();
    read(one)
        .zip(read(other))
        .is_some_and(|(one, other)| coverage::lie_side_by_side(&one, &other))
}

/// Joins the entries of an index that have the same time, if they are pieces that it fails to
/// number.
pub(super) fn join_equal_times(entries: &mut Vec<Entry>) {
    let is_twin = |a: &Entry, b: &Entry| a.time.is_some() && a.time == b.time;
    let twins = entries.windows(2).find(|pair| is_twin(&pair[0], &pair[1]));
    if twins.is_some_and(|pair| lie_side_by_side(&pair[0].parts, &pair[1].parts)) {
        entries.dedup_by(|later, earlier| {
            let is_same = is_twin(later, earlier);
            if is_same {
                earlier.parts.append(&mut later.parts);
            }
            is_same
        });
    }
}

/// Where each run of digits is.
fn digit_runs(name: &str) -> Vec<Range<usize>> {
    let (mut runs, mut start) = (Vec::new(), 0);
    for run in name
        .as_bytes()
        .chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit())
    {
        runs.extend(run[0].is_ascii_digit().then_some(start..start + run.len()));
        start += run.len();
    }
    runs
}

/// The files of each frame, if one of the numbers in their names counts processes. A file that a
/// frame lacks is named all the same, so that the frame does not pass for whole.
pub(super) fn frames(files: &[PathBuf]) -> Option<Vec<Vec<PathBuf>>> {
    let names: Vec<String> = files.iter().map(|file| name(file)).collect();
    let runs: Vec<_> = names.iter().map(|name| digit_runs(name)).collect();
    let count = runs.first()?.len();
    if runs.iter().any(|own| own.len() != count) {
        return None;
    }
    let digits = |file: usize, run: usize| &names[file][runs[file][run].clone()];
    let spellings = |run: usize| -> BTreeMap<u64, &str> {
        (0..files.len())
            .map(|file| {
                (
                    digits(file, run).parse().unwrap_or(u64::MAX),
                    digits(file, run),
                )
            })
            .collect()
    };
    let varying: Vec<usize> = (0..count).filter(|&run| spellings(run).len() > 1).collect();
    let is_announced = |run: usize| {
        let lead = names[0][..runs[0][run].start].to_ascii_lowercase();
        let follows_number = run > 0 && runs[0][run - 1].end + 1 == runs[0][run].start;
        follows_number
            || RANK_WORDS
                .iter()
                .any(|word| lead.trim_end_matches(['_', '-', '.']).ends_with(word))
    };
    varying.iter().rev().find_map(|&run| {
        let ranks = spellings(run);
        let (&first, &last) = (ranks.keys().next()?, ranks.keys().next_back()?);
        if first > 1
            || last - first >= ranks.len() as u64
            || varying.len() == 1 && !is_announced(run)
        {
            return None;
        }
        let renamed = |file: usize, rank: &str| {
            let mut name = names[file].clone();
            name.replace_range(runs[file][run].clone(), rank);
            files[file].with_file_name(name)
        };
        let mut seen = BTreeSet::new();
        let leaders = (0..files.len()).filter(|&file| seen.insert(renamed(file, "")));
        let frame = |file: usize| ranks.values().map(|rank| renamed(file, rank)).collect();
        let frames: Vec<Vec<PathBuf>> = leaders
            .take(2 * files.len() / ranks.len() + 1)
            .map(frame)
            .collect();
        let is_dense = frames.len() * ranks.len() <= 2 * files.len();
        // The first frame may be cut off.
        let are_pieces = |frame: &Vec<PathBuf>| {
            let [one, other] = [0, 1].map(|rank| [Part::from(frame[rank].clone())]);
            lie_side_by_side(&one, &other)
        };
        (is_dense && frames.iter().take(2).any(are_pieces)).then_some(frames)
    })
}
