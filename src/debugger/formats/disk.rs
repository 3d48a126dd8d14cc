//! Reads mesh and frame files, which may be large, and text or binary.

use std::io::{self, Read};
use std::path::Path;

use super::text;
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
    let mut bytes = Vec::with_capacity(metadata.len() as usize);
    fs::File::open(path)?
        .take(MAX_FILE_BYTES)
        .read_to_end(&mut bytes)?;
    // Every format starts with ASCII, which in UTF-16 has a zero in its first two bytes.
    Ok(match bytes[..] {
        [0xEF, 0xBB, 0xBF, ..] => bytes.split_off(3),
        [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..] | [0, 1..=127, 0, ..] | [1..=127, 0, _, 0, ..] => {
            text::decode(&bytes).into_bytes()
        }
        _ => bytes,
    })
}

/// A short, printable sample of a file's bytes, for a message.
pub fn excerpt(bytes: &[u8]) -> String {
    const LONGEST: usize = 40;
    let shown = String::from_utf8_lossy(&bytes[..bytes.len().min(LONGEST)]);
    let more = if bytes.len() > LONGEST { "…" } else { "" };
    shown.replace(char::is_control, "?") + more
}
