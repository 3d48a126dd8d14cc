//! The files on the disk.

use std::ffi::OsString;
pub use std::fs::{File, create_dir_all, metadata, read, read_dir, remove_file, symlink_metadata};
use std::io::{self, Write};
pub use std::path::absolute;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use hdf5_reader::storage::{DynStorage, FileStorage};

/// The waits between tries at a rename double from this, to 1.3 s in all.
const FIRST_WAIT: Duration = Duration::from_millis(10);
const RETRIES: u32 = 7;

pub fn is_file(path: &Path) -> bool {
    path.is_file()
}

pub fn is_dir(path: &Path) -> bool {
    path.is_dir()
}

pub fn exists(path: &Path) -> bool {
    path.exists()
}

/// The whole path, with links followed if it exists.
pub fn real(path: &Path) -> io::Result<PathBuf> {
    path.canonicalize().or_else(|_| absolute(path))
}

/// A file for the HDF5 and netCDF readers. A mapped one would end the program if its writer
/// shortened it.
pub fn storage(path: &Path) -> io::Result<DynStorage> {
    Ok(Arc::new(FileStorage::open(path).map_err(io::Error::other)?))
}

/// Where the user's preferences are kept.
#[cfg(feature = "gui")]
pub fn settings_folder() -> Option<PathBuf> {
    let folders = directories::ProjectDirs::from("", "", "mmsupg")?;
    Some(folders.config_dir().to_owned())
}

/// Gives the user a file or a folder that was saved. On the disk, they have it already.
pub fn hand_over(_path: &Path) -> io::Result<()> {
    Ok(())
}

/// Writes beside `path` and then renames, so that a failure leaves the old file as it was.
pub fn write_atomically(path: &Path, bytes: &[u8]) -> io::Result<()> {
    // A pipe or a device is written to, and stays what it is.
    if metadata(path).is_ok_and(|found| !found.is_file() && !found.is_dir()) {
        return File::options().write(true).open(path)?.write_all(bytes);
    }
    // Through a link, it is the target that is replaced.
    let path = &path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let mut name = OsString::from(".");
    name.push(path.file_name().unwrap_or_default());
    name.push(format!(".{}.part", std::process::id()));
    let partial = path.with_file_name(name);
    let write = || {
        let mut file = File::create(&partial)?;
        file.write_all(bytes)?;
        if let Ok(old) = metadata(path) {
            file.set_permissions(old.permissions())?;
        }
        drop(file);
        retry(is_in_use, || std::fs::rename(&partial, path))
    };
    write().inspect_err(|_| drop(remove_file(&partial)))
}

/// Windows refuses a rename while a virus scanner, an indexer or a viewer has either file open.
fn is_in_use(error: &io::Error) -> bool {
    const ACCESS_DENIED: i32 = 5;
    const SHARING_VIOLATION: i32 = 32;
    const LOCK_VIOLATION: i32 = 33;
    cfg!(windows)
        && matches!(
            error.raw_os_error(),
            Some(ACCESS_DENIED | SHARING_VIOLATION | LOCK_VIOLATION)
        )
}

fn retry(
    may_pass: impl Fn(&io::Error) -> bool,
    mut attempt: impl FnMut() -> io::Result<()>,
) -> io::Result<()> {
    for tries in 0..RETRIES {
        match attempt() {
            Err(error) if may_pass(&error) => std::thread::sleep(FIRST_WAIT * (1 << tries)),
            outcome => return outcome,
        }
    }
    attempt()
}

#[cfg(test)]
mod tests {
    use std::fs;
    use std::io::ErrorKind;

    use super::*;

    /// Whether it succeeded, and how many tries it took.
    fn outcome_after(failures: u32, kind: ErrorKind) -> (bool, u32) {
        let mut tries = 0;
        let outcome = retry(
            |error| error.kind() == ErrorKind::ResourceBusy,
            || {
                tries += 1;
                if tries > failures {
                    Ok(())
                } else {
                    Err(kind.into())
                }
            },
        );
        (outcome.is_ok(), tries)
    }

    #[test]
    fn only_a_blocked_rename_is_tried_again_and_not_for_ever() {
        assert_eq!(outcome_after(2, ErrorKind::ResourceBusy), (true, 3));
        assert_eq!(outcome_after(2, ErrorKind::NotFound), (false, 1));
        assert_eq!(
            outcome_after(u32::MAX, ErrorKind::ResourceBusy),
            (false, RETRIES + 1)
        );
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
