//! What a file turns out to hold: meshes of its own, or the names of other files.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::dataset::{Dataset, Wanted};
use super::error::Fault;
use crate::platform::fs;

pub enum Content {
    Steps(Arc<dyn Steps>),
    /// The pieces or blocks of one frame.
    Parts(Vec<Part>),
    Index(Index),
}

/// A file with the mesh at one or more times.
pub trait Steps: Send + Sync {
    /// One for each step, and at least one.
    fn times(&self) -> Vec<Option<f64>>;

    /// `step` is an index into the times.
    fn read(&self, step: usize, wanted: Wanted) -> Result<Dataset, Fault>;
}

/// A file with one mesh, which is parsed when it is asked for.
pub struct Single {
    pub path: PathBuf,
    pub bytes: Vec<u8>,
    pub parse: fn(&[u8], &Path) -> Result<Dataset, Fault>,
}

impl Steps for Single {
    fn times(&self) -> Vec<Option<f64>> {
        vec![None]
    }

    fn read(&self, _: usize, _: Wanted) -> Result<Dataset, Fault> {
        (self.parse)(&self.bytes, &self.path)
    }
}

/// One file's share of a frame.
#[derive(Clone, Debug, PartialEq)]
pub struct Part {
    pub file: PathBuf,
    /// The index among the steps in that file.
    pub step: usize,
    /// The name of the block, if it is one.
    pub name: Option<String>,
}

impl From<PathBuf> for Part {
    fn from(file: PathBuf) -> Self {
        Self {
            file,
            step: 0,
            name: None,
        }
    }
}

/// Where the mesh of one time is.
#[derive(Clone, Debug, PartialEq)]
pub struct Entry {
    pub time: Option<f64>,
    /// At least one.
    pub parts: Vec<Part>,
}

#[derive(Clone, Debug, Default)]
pub struct Index {
    /// What tells it from its `others`.
    pub name: String,
    /// Further series in the same place, such as a solid beside a fluid.
    pub others: Vec<Index>,
    /// In order of time.
    pub entries: Vec<Entry>,
    /// The version of the format, if this is the index of one of our recordings.
    pub recording: Option<u32>,
    pub warnings: Vec<String>,
}

/// The file that the one at `within` names. A path that leads nowhere, as one from another computer
/// does, is looked for by its tail from the folder of `within`, the longest tail first.
pub fn locate(name: &str, within: &Path) -> PathBuf {
    let folder = within.parent().unwrap_or(Path::new(""));
    // Windows takes its backslashes either way.
    let name = name.trim().replace('\\', "/");
    let stated = folder.join(&name);
    if fs::exists(&stated) {
        return stated;
    }
    let tails = name
        .match_indices('/')
        .map(|(at, _)| name[at..].trim_start_matches('/'));
    let mut candidates = tails.map(|tail| folder.join(tail));
    candidates
        .find(|file| fs::is_file(file) && file != within)
        .unwrap_or(stated)
}
