//! Takes in the files that were dropped on the page or chosen in its dialog.

use std::path::{Path, PathBuf};

use super::page::Delivery;
use super::{archive, fs};

/// The folder for files that come together, but in none of their own.
const LOOSE: &str = "dropped";

/// Files that are being opened, and those of the same name that they have displaced.
pub struct Dropped {
    /// The one file, or their folder.
    pub path: PathBuf,
    displaced: fs::Files,
}

impl Dropped {
    /// They have opened, so earlier drops may have to make room.
    pub fn accept(self) {
        fs::make_room(&self.path, archive::MOST_BYTES);
    }

    /// What is still open finds its own files again.
    pub fn refuse(self) {
        fs::take(&self.path);
        fs::put_back(self.displaced);
    }
}

/// `overtaken` is a drop that is still being opened. It goes on if this one cannot be read.
pub fn store(delivery: &Delivery, overtaken: &mut Option<Dropped>) -> Result<Dropped, String> {
    let paths = delivery.paths().into_iter().enumerate();
    let mut files: Vec<(PathBuf, Vec<u8>)> = paths
        .map(|(index, path)| (path.into(), delivery.bytes(index)))
        .collect();
    if let [(path, bytes)] = &files[..]
        && has_extension(path, "zip")
    {
        files = archive::unpack(bytes)
            .map_err(|error| format!("{} cannot be read: {error}", path.display()))?;
    }
    let first = files.first().and_then(|(path, _)| path.iter().next());
    let mut top = PathBuf::from(first.ok_or("There is no file in what was dropped.")?);
    if !files.iter().all(|(path, _)| path.starts_with(&top)) {
        top = LOOSE.into();
        files
            .iter_mut()
            .for_each(|(path, _)| *path = top.join(&path));
    }
    if let Some(overtaken) = overtaken.take() {
        overtaken.refuse();
    }
    let displaced = fs::take(&top);
    for (path, bytes) in files {
        fs::put(&path, bytes);
    }
    Ok(Dropped {
        path: top,
        displaced,
    })
}

fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension()
        .is_some_and(|found| found.eq_ignore_ascii_case(extension))
}
