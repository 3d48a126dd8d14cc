//! Takes in the files that were dropped on the page or chosen in its dialog.

use std::path::{Path, PathBuf};

use super::page::Delivery;
use super::{archive, fs};

/// The folder for files that come together, but in none of their own.
const LOOSE: &str = "dropped";

/// Stores the files, and returns the one to open, or their folder.
pub fn store(delivery: &Delivery) -> Result<PathBuf, String> {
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
    fs::remove_file(&top).map_err(|error| error.to_string())?;
    let direct = || (files.iter().map(|(path, _)| path)).filter(|path| path.parent() == Some(&top));
    let with = |extension| direct().find(|path| has_extension(path, extension));
    // A recording has a case in it too, and a lesson or a case may bring the files that it names.
    let chosen = match with("pvd") {
        Some(_) => None,
        None => with("lesson").or_else(|| with("toml")).cloned(),
    };
    for (path, bytes) in files {
        fs::put(&path, bytes);
    }
    Ok(chosen.unwrap_or(top))
}

fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension()
        .is_some_and(|found| found.eq_ignore_ascii_case(extension))
}
