//! Several series in one place: a solver's fluid and its solid, or its volume and its surface.

use std::collections::BTreeSet;

use crate::debugger::formats::content::{Entry, Index};
use crate::debugger::formats::dataset::Dataset;
use crate::debugger::formats::reader::FrameReader;

/// The frame without the values of its fields.
pub(super) fn outline(entry: &Entry) -> Option<Dataset> {
    FrameReader::default().read(&entry.parts, &|_| false).ok()
}

/// The longest of the series with the cells of the highest dimension, with the rest of those as its
/// `others`. A series of faces or lines beside them is their boundary.
pub(super) fn ranked(mut all: Vec<Index>) -> Index {
    if all.len() < 2 {
        return all.pop().unwrap_or_default();
    }
    let dimension = |index: &Index| {
        index
            .entries
            .iter()
            .take(2)
            .find_map(outline)
            .map(|own| own.dimension())
    };
    let dimensions: Vec<Option<usize>> = all.iter().map(dimension).collect();
    let top = dimensions.iter().flatten().max().copied();
    let mut rated: Vec<_> = all
        .into_iter()
        .zip(dimensions)
        .filter(|(_, own)| own.is_none() || *own == top)
        .collect();
    rated.sort_by_key(|(index, dimension)| {
        (dimension.is_none(), std::cmp::Reverse(index.entries.len()))
    });
    let mut others: Vec<Index> = rated.into_iter().map(|entry| entry.0).collect();
    let main = others.remove(0);
    Index { others, ..main }
}

/// DOLFINx lists a file for each function at each time. Each function is then a series.
pub(super) fn by_function(index: Index) -> Index {
    let times: Vec<&[Entry]> = index
        .entries
        .chunk_by(|a, b| a.time.is_some() && a.time == b.time)
        .collect();
    let Some((last, whole)) = times.split_last() else {
        return index;
    };
    let count = times[0].len();
    if count == 1 || last.len() > count || whole.iter().any(|own| own.len() != count) {
        return index;
    }
    let names = |entry: &Entry| {
        let fields = outline(entry)?.fields.into_iter().map(|field| field.name);
        Some(fields.collect::<BTreeSet<String>>())
    };
    match [names(&times[0][0]), names(&times[0][1])] {
        [Some(one), Some(other)] if one != other => {}
        _ => return index,
    }
    let series = |turn: usize| Index {
        name: format!("file {} of each time", turn + 1),
        entries: times
            .iter()
            .filter_map(|own| own.get(turn).cloned())
            .collect(),
        warnings: index.warnings.clone(),
        ..Index::default()
    };
    Index {
        others: (1..count).map(series).collect(),
        ..series(0)
    }
}
