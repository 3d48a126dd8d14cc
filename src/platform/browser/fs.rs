//! Files in memory, under the names of `std::fs`: those that the user has dropped, and saved ones
//! on their way to being downloads. A folder exists as long as a file is in it.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::io::{self, Cursor, ErrorKind, Read, Seek, SeekFrom, Write};
use std::path::{Component, Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::SystemTime;

use hdf5_reader::storage::{BytesStorage, DynStorage};

use super::{archive, page};

/// The files in this folder are also kept in the browser's local storage.
const SETTINGS: &str = ".settings";

/// The bytes are shared with the readers of HDF5, which open a file for each frame.
pub(super) type Files = BTreeMap<PathBuf, Arc<Vec<u8>>>;

fn files() -> MutexGuard<'static, Files> {
    static FILES: Mutex<Files> = Mutex::new(BTreeMap::new());
    FILES.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The one name of a file, however the way to it is spelt.
fn key(path: &Path) -> PathBuf {
    let mut key = PathBuf::new();
    for part in path.components() {
        match part {
            Component::Normal(name) => key.push(name),
            Component::ParentDir => _ = key.pop(),
            _ => {}
        }
    }
    key
}

fn with_file<T>(
    path: &Path,
    work: impl FnOnce(&mut Arc<Vec<u8>>) -> io::Result<T>,
) -> io::Result<T> {
    let advice = "it is not among the files that were dropped on the page";
    match files().get_mut(&key(path)) {
        Some(bytes) => work(bytes),
        None => Err(io::Error::new(ErrorKind::NotFound, advice)),
    }
}

/// The files within a folder at any depth, by their paths from it.
fn within<'a>(files: &'a Files, folder: &Path) -> impl Iterator<Item = (&'a Path, &'a [u8])> {
    let folder = key(folder);
    let later = files.range(folder.clone()..);
    later
        .map_while(move |(path, bytes)| Some((path.strip_prefix(&folder).ok()?, &bytes[..])))
        .filter(|(path, _)| !path.as_os_str().is_empty())
}

pub fn is_file(path: &Path) -> bool {
    files().contains_key(&key(path))
}

pub fn is_dir(path: &Path) -> bool {
    within(&files(), path).next().is_some()
}

pub fn exists(path: &Path) -> bool {
    is_file(path) || is_dir(path)
}

pub fn absolute(path: impl AsRef<Path>) -> io::Result<PathBuf> {
    Ok(key(path.as_ref()))
}

pub fn real(path: &Path) -> io::Result<PathBuf> {
    absolute(path)
}

pub fn read(path: &Path) -> io::Result<Vec<u8>> {
    with_file(path, |bytes| Ok(bytes.to_vec()))
}

pub fn storage(path: &Path) -> io::Result<DynStorage> {
    struct Shared(Arc<Vec<u8>>);
    impl AsRef<[u8]> for Shared {
        fn as_ref(&self) -> &[u8] {
            &self.0
        }
    }
    let bytes = with_file(path, |bytes| Ok(Shared(Arc::clone(bytes))))?;
    Ok(Arc::new(BytesStorage::from_owner(bytes)))
}

pub fn write_atomically(path: &Path, bytes: &[u8]) -> io::Result<()> {
    if let Ok(name) = path.strip_prefix(SETTINGS) {
        page::keep(&name.to_string_lossy(), &String::from_utf8_lossy(bytes));
    }
    put(path, bytes.to_vec());
    Ok(())
}

pub(super) fn put(path: &Path, bytes: Vec<u8>) {
    files().insert(key(path), Arc::new(bytes));
}

/// Removes a file or a folder, and returns what it held.
pub(super) fn take(path: &Path) -> Files {
    let gone = key(path);
    files()
        .extract_if(.., |path, _| path.starts_with(&gone))
        .collect()
}

pub(super) fn put_back(taken: Files) {
    files().extend(taken);
}

/// If all the files take more than `most` bytes, removes all but the settings and those in `kept`.
pub(super) fn make_room(kept: &Path, most: u64) {
    let (kept, mut files) = (key(kept), files());
    if files.values().map(|bytes| bytes.len() as u64).sum::<u64>() > most {
        files.retain(|path, _| path.starts_with(&kept) || path.starts_with(SETTINGS));
    }
}

pub fn create_dir_all(_path: impl AsRef<Path>) -> io::Result<()> {
    Ok(())
}

/// Removes a file, or a folder with all that is in it.
pub fn remove_file(path: impl AsRef<Path>) -> io::Result<()> {
    take(path.as_ref());
    Ok(())
}

pub fn settings_folder() -> Option<PathBuf> {
    for pair in page::kept().chunks_exact(2) {
        put(&Path::new(SETTINGS).join(&pair[0]), pair[1].clone().into());
    }
    Some(SETTINGS.into())
}

/// Downloads a file, or a folder as a zip file, which is then forgotten.
pub fn hand_over(path: &Path) -> io::Result<()> {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    if is_file(path) {
        page::download(&name, &read(path)?);
        return Ok(());
    }
    let zip = archive::pack(&name, within(&files(), path))?;
    page::download(&format!("{name}.zip"), &zip);
    remove_file(path)
}

pub struct Metadata {
    /// `None` for a folder.
    length: Option<u64>,
}

pub fn metadata(path: impl AsRef<Path>) -> io::Result<Metadata> {
    let length = match with_file(path.as_ref(), |bytes| Ok(bytes.len() as u64)) {
        Err(_) if is_dir(path.as_ref()) => None,
        length => Some(length?),
    };
    Ok(Metadata { length })
}

pub use metadata as symlink_metadata;

impl Metadata {
    pub fn is_file(&self) -> bool {
        self.length.is_some()
    }

    pub fn len(&self) -> u64 {
        self.length.unwrap_or(0)
    }

    /// No other program can edit these files, so there is nothing to watch for.
    pub fn modified(&self) -> io::Result<SystemTime> {
        Err(ErrorKind::Unsupported.into())
    }
}

pub struct DirEntry(PathBuf);

impl DirEntry {
    pub fn path(&self) -> PathBuf {
        self.0.clone()
    }

    pub fn file_name(&self) -> OsString {
        self.0.file_name().unwrap_or_default().to_owned()
    }
}

pub fn read_dir(folder: impl AsRef<Path>) -> io::Result<std::vec::IntoIter<io::Result<DirEntry>>> {
    let folder = folder.as_ref();
    let mut paths: Vec<PathBuf> = within(&files(), folder)
        .filter_map(|(path, _)| Some(folder.join(path.iter().next()?)))
        .collect();
    paths.dedup();
    let entries: Vec<_> = paths.into_iter().map(|path| Ok(DirEntry(path))).collect();
    Ok(entries.into_iter())
}

/// Open for both reading and writing.
pub struct File {
    path: PathBuf,
    position: u64,
}

pub struct OpenOptions;

impl OpenOptions {
    pub fn write(self, _write: bool) -> Self {
        self
    }

    pub fn open(self, path: impl AsRef<Path>) -> io::Result<File> {
        File::open(path)
    }
}

impl File {
    pub fn open(path: impl AsRef<Path>) -> io::Result<File> {
        let path = path.as_ref().to_owned();
        with_file(&path, |_| Ok(()))?;
        Ok(File { path, position: 0 })
    }

    pub fn create(path: impl AsRef<Path>) -> io::Result<File> {
        put(path.as_ref(), Vec::new());
        File::open(path)
    }

    pub fn options() -> OpenOptions {
        OpenOptions
    }

    pub fn set_len(&self, length: u64) -> io::Result<()> {
        with_file(&self.path, |bytes| {
            Arc::make_mut(bytes).resize(length as usize, 0);
            Ok(())
        })
    }

    fn at_position<T>(
        &mut self,
        work: impl FnOnce(&mut Cursor<&[u8]>) -> io::Result<T>,
    ) -> io::Result<T> {
        with_file(&self.path, |bytes| {
            let mut cursor = Cursor::new(&bytes[..]);
            cursor.set_position(self.position);
            let outcome = work(&mut cursor);
            self.position = cursor.position();
            outcome
        })
    }
}

impl Read for File {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.at_position(|cursor| cursor.read(buffer))
    }
}

impl Write for File {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        with_file(&self.path, |contents| {
            let mut cursor = Cursor::new(Arc::make_mut(contents));
            cursor.set_position(self.position);
            let written = cursor.write(bytes)?;
            self.position = cursor.position();
            Ok(written)
        })
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Seek for File {
    fn seek(&mut self, place: SeekFrom) -> io::Result<u64> {
        self.at_position(|cursor| cursor.seek(place))
    }
}
