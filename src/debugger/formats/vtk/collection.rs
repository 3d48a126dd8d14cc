//! The files that only name others: a series (PVD), parallel pieces, and blocks (VTM).

use std::collections::HashMap;
use std::path::Path;

use super::document::{BODIES, Document, GRIDS, Node};
use crate::debugger::formats::content::{Entry, Index, Part};
use crate::debugger::formats::error::Fault;

/// The attribute of `<VTKFile>` that marks a recording.
pub const RECORDING_MARKER: &str = "mmsupg_recording";

pub(super) fn index(document: &Document, path: &Path) -> Result<Index, Fault> {
    let mut sets = Vec::new();
    for set in document.body()?.children("DataSet").map(Node::element) {
        let time: Option<f64> = set.optional_number("timestep")?;
        if let Some(time) = time.filter(|time| !time.is_finite()) {
            return Err(set.fault(format!("has the timestep {time}")));
        }
        let role = ["group", "part", "name"].map(|key| set.attribute(key).unwrap_or_default());
        sets.push((time, role, set.file("file", path)?));
    }
    // The sort is stable: without times, or with times rounded to the same, the order stands.
    sets.sort_by(|a, b| a.0.unwrap_or(0.0).total_cmp(&b.0.unwrap_or(0.0)));

    let mut entries = Vec::new();
    for same_time in sets.chunk_by(|a, b| a.0 == b.0) {
        // A part that comes again is the next frame's, at a time that was rounded to the same.
        let first = entries.len();
        let mut turns = HashMap::new();
        for (time, role, file) in same_time {
            let turn = turns.entry(role).or_insert(first);
            if *turn == entries.len() {
                entries.push(Entry {
                    time: *time,
                    parts: Vec::new(),
                });
            }
            entries[*turn].parts.push(file.clone().into());
            *turn += 1;
        }
    }
    let recording = document
        .root()
        .element()
        .optional_number(RECORDING_MARKER)?;
    Ok(Index {
        entries,
        recording,
        ..Index::default()
    })
}

/// What a collection lists whose writer has not closed it, as it is still running or has crashed.
pub(super) fn unfinished(bytes: &[u8], path: &Path) -> Option<Index> {
    let head = &bytes[..bytes.len().min(1 << 12)];
    head.windows(11).find(|window| window == b"<Collection")?;
    let end = bytes.windows(2).rposition(|window| window == b"/>")?;
    let closed = [&bytes[..end], b"/></Collection></VTKFile>"].concat();
    let mut index = index(&Document::parse(&closed).ok()?, path).ok()?;
    index.warnings.push(format!(
        "{} is cut off, and may lack the last frames",
        path.display()
    ));
    Some(index)
}

/// `None` if the file holds its own data.
pub(super) fn parts(body: Node, path: &Path) -> Result<Option<Vec<Part>>, Fault> {
    let kind = body.element();
    if BODIES[..GRIDS].iter().any(|own| kind.is(own)) {
        return Ok(None);
    }
    let (mut parts, mut names) = (Vec::new(), Vec::<(usize, String)>::new());
    for element in body.descendants() {
        names.truncate(names.partition_point(|(depth, _)| *depth < element.depth));
        names.extend(element.attribute("name").map(|name| (element.depth, name)));
        // An empty block names no file.
        let has = |key: &&str| element.attribute(key).is_some_and(|name| !name.is_empty());
        if let Some(key) = ["Source", "file"].into_iter().find(has) {
            let name = names.last().map(|(_, name)| name.clone());
            parts.push(Part {
                name,
                ..element.file(key, path)?.into()
            });
        }
    }
    Ok(Some(parts))
}
