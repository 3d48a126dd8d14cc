//! A copy of the unsaved exploration, which outlives a crash.

// Only the desktop starts one, so it may use the disk and a thread directly.
#![allow(clippy::disallowed_methods)]

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use std::thread::JoinHandle;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use crossbeam_channel::{Sender, bounded, unbounded};

use crate::app::session::{Scene, Viewing};
use crate::files;

/// The least time between two writes, so that a dragged slider does not keep the disk busy.
const INTERVAL: Duration = Duration::from_secs(2);

/// Dropping it leaves the file up to date; only `keep(None)` removes it.
pub struct Recovery {
    kept: Option<(Scene, Viewing)>,
    writer: Option<Writer>,
}

struct Writer {
    requests: Sender<Option<(Scene, Viewing)>>,
    /// Dropping it cuts the wait between two writes short.
    alive: Sender<()>,
    thread: JoinHandle<()>,
}

impl Recovery {
    /// A name for this window's file, in a folder beside the preferences.
    pub fn file_beside(preferences: &Path) -> PathBuf {
        let now = SystemTime::now()
            .duration_since(UNIX_EPOCH)
            .unwrap_or_default();
        let name = format!("{}-{}.toml", now.as_secs(), std::process::id());
        preferences.with_file_name("unsaved").join(name)
    }

    pub fn new(file: PathBuf) -> Recovery {
        let (requests, inbox) = unbounded::<Option<(Scene, Viewing)>>();
        let (alive, dropped) = bounded::<()>(0);
        let thread = std::thread::spawn(move || {
            let mut lock = None;
            while let Ok(first) = inbox.recv() {
                match inbox.try_iter().last().unwrap_or(first) {
                    Some((scene, viewing)) => {
                        lock = lock.or_else(|| claim(&file));
                        // A full disk must not get in the way of the exploration itself.
                        let _ = scene
                            .written(&viewing)
                            .map(|case| files::case::save(&case, &file));
                    }
                    None => {
                        lock = None;
                        Recovery::discard(&file);
                    }
                }
                let _ = dropped.recv_timeout(INTERVAL);
            }
        });
        Recovery {
            kept: None,
            writer: Some(Writer {
                requests,
                alive,
                thread,
            }),
        }
    }

    /// Has `unsaved` written, or the file removed if there is none.
    pub fn keep(&mut self, unsaved: Option<(&Scene, Viewing)>) {
        let is_kept = match (&self.kept, &unsaved) {
            (Some(kept), Some((scene, viewing))) => kept.0.is_same(scene) && kept.1 == *viewing,
            (kept, unsaved) => kept.is_none() && unsaved.is_none(),
        };
        if !is_kept && let Some(writer) = &self.writer {
            self.kept = unsaved.map(|(scene, viewing)| (scene.clone(), viewing));
            let _ = writer.requests.send(self.kept.clone());
        }
    }

    /// The newest file beside `own` whose window is gone.
    pub fn left_behind(own: &Path) -> Option<PathBuf> {
        let files = fs::read_dir(own.parent()?)
            .ok()?
            .flatten()
            .map(|entry| entry.path());
        let is_case = |file: &PathBuf| file.extension().is_some_and(|found| found == "toml");
        files
            .filter(is_case)
            .filter(|file| claim(file).is_some())
            .max()
    }

    pub fn discard(file: &Path) {
        let _ = fs::remove_file(file);
        let _ = fs::remove_file(file.with_extension("lock"));
    }
}

/// The lock that a window holds for as long as it lives.
fn claim(file: &Path) -> Option<File> {
    fs::create_dir_all(file.parent()?).ok()?;
    let lock = File::create(file.with_extension("lock")).ok()?;
    lock.try_lock().ok().map(|()| lock)
}

impl Drop for Recovery {
    fn drop(&mut self) {
        if let Some(Writer {
            requests,
            alive,
            thread,
        }) = self.writer.take()
        {
            drop((requests, alive));
            let _ = thread.join();
        }
    }
}
