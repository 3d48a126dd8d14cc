//! Notices when a case file is edited.

use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender, bounded};

use crate::platform::{fs, task};
use crate::simulation::worker::Wake;

/// Soon enough to feel immediate, and too seldom to cost anything.
const INTERVAL: Duration = Duration::from_millis(300);

pub struct Watcher {
    path: PathBuf,
    edits: Receiver<()>,
    /// The thread ends when this is dropped.
    _alive: Sender<()>,
}

impl Watcher {
    pub fn new(path: PathBuf, wake: Wake) -> Watcher {
        let (alive, dropped) = bounded(0);
        let (edited, edits) = bounded(1);
        let watched = path.clone();
        let mut reported = version(&watched);
        task::spawn(async move || {
            let mut before = reported;
            while task::receive(&dropped, Some(INTERVAL)).await == Err(RecvTimeoutError::Timeout) {
                let now = version(&watched);
                // Editors save in stages, so a version counts only once it has stayed.
                if now.is_some() && now == before && now != reported {
                    reported = now;
                    let _ = edited.try_send(());
                    wake();
                }
                before = now;
            }
        });
        Watcher {
            path,
            edits,
            _alive: alive,
        }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// True once for each edit.
    pub fn was_edited(&self) -> bool {
        self.edits.try_recv().is_ok()
    }
}

fn version(path: &Path) -> Option<(SystemTime, u64)> {
    let metadata = fs::metadata(path).ok()?;
    Some((metadata.modified().ok()?, metadata.len()))
}
