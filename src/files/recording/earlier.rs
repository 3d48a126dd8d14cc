//! The recording that a run replaces, kept until that run has proved not to be bad input.

use std::fs;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use super::folder::{INDEX, RecordingError, is_recording, namesakes};

/// Inside the recording's own folder, so that no file has to cross to another disk.
const BACKUP: &str = ".replaced";

/// Dropping it gives the earlier recording up.
pub struct EarlierRecording {
    folder: PathBuf,
    /// By their paths from the folder, the index last.
    files: Vec<PathBuf>,
}

impl EarlierRecording {
    /// `None` if the folder holds no recording.
    pub fn keep(folder: &Path) -> Result<Option<Self>, RecordingError> {
        if !is_recording(folder) {
            return Ok(None);
        }
        let kept = Self::linked(folder).map_err(RecordingError::writing(&folder.join(BACKUP)));
        kept.map(Some)
    }

    /// A recorder replaces files and never writes into an old one, so a second name preserves each.
    fn linked(folder: &Path) -> io::Result<Self> {
        match fs::remove_dir_all(folder.join(BACKUP)) {
            Err(error) if error.kind() != ErrorKind::NotFound => return Err(error),
            _ => {}
        }
        let mut kept = Self {
            folder: folder.to_owned(),
            files: Vec::new(),
        };
        for file in namesakes(folder)?.into_iter().filter(|file| file.is_file()) {
            let name = file.strip_prefix(folder).map_err(io::Error::other)?;
            let copy = folder.join(BACKUP).join(name);
            fs::create_dir_all(copy.parent().unwrap_or(folder))?;
            fs::hard_link(&file, &copy).or_else(|_| fs::copy(&file, &copy).map(drop))?;
            kept.files.push(name.to_owned());
        }
        kept.files.sort_by_key(|name| name == Path::new(INDEX));
        Ok(kept)
    }

    /// Puts it back in place of whatever has been recorded since.
    pub fn restore(self) -> Result<(), RecordingError> {
        let restored = namesakes(&self.folder).and_then(|later| {
            later.iter().try_for_each(fs::remove_file)?;
            let mut names = self.files.iter();
            names.try_for_each(|name| {
                fs::rename(self.folder.join(BACKUP).join(name), self.folder.join(name))
            })
        });
        let restored = restored.map_err(RecordingError::writing(&self.folder));
        if restored.is_err() {
            // The backup is now the only copy.
            std::mem::forget(self);
        }
        restored
    }
}

impl Drop for EarlierRecording {
    fn drop(&mut self) {
        let _ = fs::remove_dir_all(self.folder.join(BACKUP));
    }
}
