//! Reads a PVD file: which files hold the grid at which time.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use super::document::Document;
use super::error::VtkError;
use crate::files::disk::read_limited;

/// The grid at one time.
#[derive(Clone, Debug, PartialEq)]
pub struct Entry {
    pub time: Option<f64>,
    /// One for each part.
    pub files: Vec<PathBuf>,
}

#[derive(Debug)]
pub struct Collection {
    /// In order of time.
    pub entries: Vec<Entry>,
    /// The version of the format, if this is the index of one of our recordings.
    pub recording: Option<u32>,
}

impl Collection {
    /// The attribute of `<VTKFile>` that marks a recording.
    pub const MARKER: &str = "mmsupg_recording";

    pub fn read(path: &Path) -> Result<Self, VtkError> {
        let bytes = read_limited(path)?;
        let document = Document::parse(&bytes)?;
        let mut sets = Vec::new();
        for set in document
            .body("Collection")?
            .children("DataSet")
            .map(|node| node.element())
        {
            let time: Option<f64> = set.optional_number("timestep")?;
            if let Some(time) = time.filter(|time| !time.is_finite()) {
                return Err(set.fault(format!("has the timestep {time}")));
            }
            sets.push((
                time,
                set.attribute("part").unwrap_or_default(),
                set.file("file", path)?,
            ));
        }
        // The sort is stable: without times, or with times rounded to the same, the order stands.
        sets.sort_by(|a, b| a.0.unwrap_or(0.0).total_cmp(&b.0.unwrap_or(0.0)));

        let mut entries = Vec::new();
        for same_time in sets.chunk_by(|a, b| a.0 == b.0) {
            // A part that comes again is the next frame's, at a time that was rounded to the same.
            let first = entries.len();
            let mut turns = HashMap::<&str, usize>::new();
            for (time, part, file) in same_time {
                let turn = turns.entry(part).or_insert(first);
                if *turn == entries.len() {
                    entries.push(Entry {
                        time: *time,
                        files: Vec::new(),
                    });
                }
                entries[*turn].files.push(file.clone());
                *turn += 1;
            }
        }
        let recording = document.root().element().optional_number(Self::MARKER)?;
        Ok(Self { entries, recording })
    }
}
