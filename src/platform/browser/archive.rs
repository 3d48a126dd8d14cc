//! Zip files, which stand for folders: a browser can download only single files.

use std::io::{self, Cursor, Read, Write};
use std::path::{Path, PathBuf};

use zip::write::SimpleFileOptions;
use zip::{ZipArchive, ZipWriter};

/// As much as may be dropped on the page.
pub const MOST_BYTES: u64 = 1 << 29;

pub fn pack<'a>(
    folder: &str,
    files: impl Iterator<Item = (&'a Path, &'a [u8])>,
) -> io::Result<Vec<u8>> {
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    // The page stands still meanwhile, so speed comes before size.
    let options = SimpleFileOptions::default().compression_level(Some(1));
    for (path, bytes) in files {
        zip.start_file(format!("{folder}/{}", path.display()), options)?;
        zip.write_all(bytes)?;
    }
    Ok(zip.finish()?.into_inner())
}

pub fn unpack(bytes: &[u8]) -> io::Result<Vec<(PathBuf, Vec<u8>)>> {
    let mut zip = ZipArchive::new(Cursor::new(bytes))?;
    let (mut files, mut room) = (Vec::new(), MOST_BYTES);
    for index in 0..zip.len() {
        let entry = zip.by_index(index)?;
        let path = entry.enclosed_name().filter(|_| entry.is_file());
        // macOS adds a folder of its own notes.
        let Some(path) = path.filter(|path| !path.starts_with("__MACOSX")) else {
            continue;
        };
        let size = entry.size();
        room = (room.checked_sub(size))
            .ok_or_else(|| io::Error::other("it unpacks to more than 512 MiB"))?;
        let mut bytes = Vec::with_capacity(size as usize);
        // The checksum is compared at the read that finds the end, so there must be room for that.
        if entry.take(size + 1).read_to_end(&mut bytes)? as u64 != size {
            return Err(io::Error::other(format!(
                "{} in it is damaged",
                path.display()
            )));
        }
        files.push((path, bytes));
    }
    Ok(files)
}
