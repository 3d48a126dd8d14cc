//! Reads mesh and frame files, which may be large, and text or binary.

use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;

use super::text;
use crate::parallel;
use crate::platform::fs;

/// The largest mesh or frame file, also when decompressed: 1 GiB.
pub const MAX_FILE_BYTES: u64 = 1 << 30;

/// The contents of a mesh or frame file. Text that an editor saved as UTF-16 or with a byte-order
/// mark comes as plain UTF-8.
pub fn read_limited(path: &Path) -> io::Result<Vec<u8>> {
    let metadata = fs::metadata(path)?;
    // A pipe or a device may never end.
    if !metadata.is_file() {
        return Err(io::Error::other("it is not a regular file"));
    }
    if metadata.len() == 0 {
        return Err(io::Error::other("it is empty"));
    }
    if metadata.len() > MAX_FILE_BYTES {
        return Err(io::Error::other("it is larger than the limit of 1 GiB"));
    }
    let mut bytes = vec![0; metadata.len() as usize];
    // A solver may be writing the file, so it may turn out shorter or longer.
    if read_in_parts(path, &mut bytes).is_err() {
        bytes.clear();
    }
    let (mut file, start) = (fs::File::open(path)?, bytes.len() as u64);
    file.seek(SeekFrom::Start(start))?;
    file.take(MAX_FILE_BYTES - start).read_to_end(&mut bytes)?;
    // Every format starts with ASCII, which in UTF-16 has a zero in its first two bytes.
    Ok(match bytes[..] {
        [0xEF, 0xBB, 0xBF, ..] => bytes.split_off(3),
        [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..] | [0, 1..=127, 0, ..] | [1..=127, 0, _, 0, ..] => {
            text::decode(&bytes).into_bytes()
        }
        _ => bytes,
    })
}

/// Fills `bytes` from the start of a file. Copying a large one is worth sharing among threads.
fn read_in_parts(path: &Path, bytes: &mut [u8]) -> io::Result<()> {
    const PART: usize = 1 << 23;
    parallel::try_each(bytes.chunks_mut(PART).enumerate(), |(rank, part)| {
        let mut file = fs::File::open(path)?;
        file.seek(SeekFrom::Start((rank * PART) as u64))?;
        file.read_exact(part)
    })?;
    Ok(())
}

/// A short, printable sample of a file's bytes, for a message.
pub fn excerpt(bytes: &[u8]) -> String {
    const LONGEST: usize = 40;
    let shown = String::from_utf8_lossy(&bytes[..bytes.len().min(LONGEST)]);
    let more = if bytes.len() > LONGEST { "…" } else { "" };
    shown.replace(char::is_control, "?") + more
}
