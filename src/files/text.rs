//! Text files as people save them, and writing a file whole or not at all.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Decodes UTF-8, or UTF-16 with or without a byte-order mark. Anything else is taken for
/// Windows-1252, in which every byte is a character.
pub fn decode(bytes: &[u8]) -> String {
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| (guess(bytes), 0));
    encoding
        .decode_without_bom_handling(&bytes[mark..])
        .0
        .into_owned()
}

fn guess(bytes: &[u8]) -> &'static Encoding {
    // Our files are mostly ASCII, which UTF-16 pads with a zero in every other byte.
    let mostly_zero = |first| {
        let zeros = bytes
            .iter()
            .skip(first)
            .step_by(2)
            .filter(|&&byte| byte == 0)
            .count();
        4 * zeros > bytes.len()
    };
    match (mostly_zero(0), mostly_zero(1)) {
        (true, false) => UTF_16BE,
        (false, true) => UTF_16LE,
        _ if str::from_utf8(bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    }
}

/// Writes beside `path` and then renames, so that a failure leaves the old file as it was.
pub fn write_atomically(path: &Path, bytes: &[u8]) -> io::Result<()> {
    // A pipe or a device is written to, and stays what it is.
    if fs::metadata(path).is_ok_and(|found| !found.is_file() && !found.is_dir()) {
        return File::options().write(true).open(path)?.write_all(bytes);
    }
    // Through a link, it is the target that is replaced.
    let path = &fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let mut name = OsString::from(".");
    name.push(path.file_name().unwrap_or_default());
    name.push(format!(".{}.part", std::process::id()));
    let partial = path.with_file_name(name);
    let write = || {
        let mut file = File::create(&partial)?;
        file.write_all(bytes)?;
        if let Ok(old) = fs::metadata(path) {
            file.set_permissions(old.permissions())?;
        }
        drop(file);
        fs::rename(&partial, path)
    };
    write().inspect_err(|_| drop(fs::remove_file(&partial)))
}

/// A CSV cell that a spreadsheet will not run as a formula.
pub fn inert(cell: &str) -> String {
    let risky = cell.starts_with(['=', '+', '-', '@', '\t', '\r']) && cell.parse::<f64>().is_err();
    if risky {
        format!("'{cell}")
    } else {
        cell.to_owned()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const TEXT: &str = "title = \"Température × 2\"\n";

    #[test]
    fn every_common_encoding_gives_the_same_text() {
        let marked = format!("\u{feff}{TEXT}");
        let mut forms = vec![
            TEXT.into(),
            marked.clone().into_bytes(),
            WINDOWS_1252.encode(TEXT).0.into_owned(),
        ];
        for text in [TEXT, &marked] {
            forms.push(text.encode_utf16().flat_map(u16::to_le_bytes).collect());
            forms.push(text.encode_utf16().flat_map(u16::to_be_bytes).collect());
        }
        for bytes in forms {
            assert_eq!(decode(&bytes), TEXT, "{bytes:?}");
        }
    }

    #[cfg(unix)]
    #[test]
    fn a_pipe_is_written_to_and_not_replaced() {
        let folder = tempfile::tempdir().unwrap();
        let pipe = folder.path().join("pipe");
        assert!(
            std::process::Command::new("mkfifo")
                .arg(&pipe)
                .status()
                .unwrap()
                .success()
        );
        let source = pipe.clone();
        let reader = std::thread::spawn(move || fs::read(source).unwrap());
        write_atomically(&pipe, b"text").unwrap();
        assert!(!fs::metadata(&pipe).unwrap().is_file());
        assert_eq!(reader.join().unwrap(), b"text");
    }

    #[test]
    fn a_write_replaces_the_file_and_a_failed_one_leaves_nothing() {
        let folder = tempfile::tempdir().unwrap();
        let (file, taken) = (folder.path().join("a.toml"), folder.path().join("taken"));
        write_atomically(&file, b"old").unwrap();
        write_atomically(&file, b"new").unwrap();
        fs::create_dir(&taken).unwrap();
        assert!(write_atomically(&taken, b"text").is_err());
        assert_eq!(fs::read(&file).unwrap(), b"new");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 2);
    }
}
