//! The files of a recording, and when they may be written or replaced.

use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use crate::debugger::formats::content::Content;
use crate::debugger::formats::error::ReadError;
use crate::debugger::formats::listing::RECORDING_INDEX;
use crate::debugger::formats::reader;
use crate::platform::fs;
use crate::platform::fs::write_atomically;
use crate::problem::CaseError;

/// The version of the folder's layout, which the index states.
pub(super) const FORMAT: u32 = 1;

pub const INDEX: &str = RECORDING_INDEX;
pub const CASE: &str = "case.toml";
pub(super) const MESH: &str = "case.msh";
pub(super) const HISTORY: &str = "history.csv";
pub(super) const SUMMARY: &str = "summary.json";
pub(super) const FIELDS: &str = "fields";
pub(super) const FRAMES: &str = "frames";

/// Why a recording was not begun, or stopped short.
#[derive(Debug, thiserror::Error)]
pub enum RecordingError {
    #[error("{} is a file; a recording needs a folder", .0.display())]
    NotAFolder(PathBuf),
    #[error("the folder {} is not empty; name another, or use --force, which replaces only the files of a recording", .0.display())]
    NotEmpty(PathBuf),
    #[error("{} is not part of a recording, and would be overwritten; name another folder", .0.display())]
    NotOurs(PathBuf),
    #[error("cannot copy the mesh into the recording: {0}")]
    Mesh(#[from] ReadError),
    #[error(transparent)]
    Case(#[from] CaseError),
    #[error("cannot write {}: {cause}", .file.display())]
    Write { file: PathBuf, cause: io::Error },
}

impl RecordingError {
    /// False if it was the system that failed.
    pub fn is_bad_input(&self) -> bool {
        !matches!(self, Self::Write { .. })
    }

    pub(super) fn writing(file: &Path) -> impl FnOnce(io::Error) -> Self {
        |cause| Self::Write {
            file: file.to_owned(),
            cause,
        }
    }
}

pub(super) fn write(file: &Path, bytes: &[u8]) -> Result<(), RecordingError> {
    write_atomically(file, bytes).map_err(RecordingError::writing(file))
}

/// Seven digits sort as text up to the limit of steps.
pub(super) fn frame_name(step: usize) -> String {
    format!("step-{step:07}.vtu")
}

/// Also the temporary file that a kill left of one.
fn is_frame(name: &str) -> bool {
    let unfinished = name
        .strip_prefix('.')
        .and_then(|name| name.strip_suffix(".part"));
    let name = unfinished
        .and_then(|name| name.rsplit_once('.'))
        .map_or(name, |(name, _)| name);
    let step = name
        .strip_prefix("step-")
        .and_then(|name| name.strip_suffix(".vtu")?.parse().ok());
    step.is_some_and(|step| frame_name(step) == name)
}

/// A name such as `field-0.pvd` or `field-0-12.vtu`.
fn is_field_copy(name: &str) -> bool {
    let numbers = name
        .strip_prefix("field-")
        .and_then(|name| name.strip_suffix(".vtu").or(name.strip_suffix(".pvd")));
    numbers.is_some_and(|numbers| {
        numbers
            .split('-')
            .all(|number| number.parse::<usize>().is_ok())
    })
}

/// Whether the folder has an index that bears our mark.
pub fn is_recording(folder: &Path) -> bool {
    matches!(reader::open(&folder.join(INDEX)), Ok(Content::Index(index)) if index.recording.is_some())
}

/// What is in the folder under the names that a recording uses.
pub(super) fn namesakes(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut files = Vec::from([INDEX, CASE, MESH, HISTORY, SUMMARY].map(|name| folder.join(name)));
    files.retain(|file| fs::symlink_metadata(file).is_ok());
    for (inner, is_ours) in [
        (FRAMES, is_frame as fn(&str) -> bool),
        (FIELDS, is_field_copy),
    ] {
        match fs::read_dir(folder.join(inner)) {
            Err(error) if error.kind() == ErrorKind::NotFound => {}
            Err(error) if error.kind() == ErrorKind::NotADirectory && inner == FIELDS => {}
            entries => {
                for entry in entries? {
                    let entry = entry?;
                    if entry.file_name().to_str().is_some_and(is_ours) {
                        files.push(entry.path());
                    }
                }
            }
        }
    }
    Ok(files)
}

/// Makes the folder, or checks that recording into it loses nothing but an earlier recording.
pub(super) fn claim(folder: &Path, force: bool) -> Result<(), RecordingError> {
    if fs::is_file(folder) {
        return Err(RecordingError::NotAFolder(folder.to_owned()));
    }
    let mut entries = fs::create_dir_all(folder)
        .and_then(|()| fs::read_dir(folder))
        .map_err(RecordingError::writing(folder))?;
    if !force && entries.next().is_some() {
        return Err(RecordingError::NotEmpty(folder.to_owned()));
    }
    let namesakes = namesakes(folder).map_err(RecordingError::writing(&folder.join(FRAMES)))?;
    match namesakes.into_iter().next() {
        Some(file) if !is_recording(folder) => Err(RecordingError::NotOurs(file)),
        _ => Ok(()),
    }
}

/// Removes an earlier recording. Its index, its case, and a mesh or fields that are still needed stay,
/// to be replaced in one step each: they may be the only copies of what is being run.
pub(super) fn clear(
    folder: &Path,
    keep_mesh: bool,
    keep_fields: bool,
) -> Result<(), RecordingError> {
    let frames = folder.join(FRAMES);
    for file in namesakes(folder).map_err(RecordingError::writing(&frames))? {
        let is_kept_field = keep_fields && file.starts_with(folder.join(FIELDS));
        if !(is_kept_field
            || file.ends_with(INDEX)
            || file.ends_with(CASE)
            || keep_mesh && file.ends_with(MESH))
        {
            fs::remove_file(&file).map_err(RecordingError::writing(&file))?;
        }
    }
    fs::create_dir_all(&frames).map_err(RecordingError::writing(&frames))
}
