//! Slow work in the background, so that the window keeps answering.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};

use crossbeam_channel::{Receiver, bounded};

use crate::platform::task;
use crate::platform::without_panic_in;
use crate::simulation::worker::Wake;

/// Dropping a job asks its work to stop and discards the result.
pub struct Job<T> {
    result: Receiver<Result<T, String>>,
    progress: Arc<JobLink>,
}

/// The work's line to the window.
pub struct JobLink {
    cancelled: AtomicBool,
    /// The bits of an `f32` from 0 to 1.
    share: AtomicU32,
    wake: Wake,
}

impl JobLink {
    pub fn is_cancelled(&self) -> bool {
        self.cancelled.load(Ordering::Relaxed)
    }

    /// Returns whether to go on.
    pub fn report(&self, done: usize, total: usize) -> bool {
        let share = done as f32 / total.max(1) as f32;
        self.share.store(share.to_bits(), Ordering::Relaxed);
        (self.wake)();
        !self.is_cancelled()
    }
}

impl<T: Send + 'static> Job<T> {
    pub fn spawn(wake: &Wake, work: impl FnOnce(&JobLink) -> T + Send + 'static) -> Job<T> {
        Job::spawn_in_turns(wake, async move |link| work(link))
    }

    /// For long work, which must give way to the window as it goes: in a browser they share a thread.
    pub fn spawn_in_turns(
        wake: &Wake,
        work: impl AsyncFnOnce(&JobLink) -> T + Send + 'static,
    ) -> Job<T> {
        let (sender, result) = bounded(1);
        let progress = Arc::new(JobLink {
            cancelled: AtomicBool::new(false),
            share: AtomicU32::new(0),
            wake: Arc::clone(wake),
        });
        let shared = Arc::clone(&progress);
        task::spawn(async move || {
            if sender.send(without_panic_in(work(&shared)).await).is_ok() {
                (shared.wake)();
            }
        });
        Job { result, progress }
    }

    /// The result, once; `Err` holds the message of a panic.
    pub fn poll(&self) -> Option<Result<T, String>> {
        self.result.try_recv().ok()
    }

    pub fn share_done(&self) -> f32 {
        f32::from_bits(self.progress.share.load(Ordering::Relaxed))
    }
}

impl<T> Drop for Job<T> {
    fn drop(&mut self) {
        self.progress.cancelled.store(true, Ordering::Relaxed);
    }
}
