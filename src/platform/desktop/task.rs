//! Background work, each on a thread of its own. Waiting blocks that thread, so the futures here
//! are ready when first polled: they are futures for the sake of the browser, which has no threads.

use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::Duration;

use crossbeam_channel::{Receiver, RecvTimeoutError, SendError, Sender};
/// Runs a future to its end on this thread.
pub use pollster::block_on as finish;

static ARE_POOLS_DEMOTED: AtomicBool = AtomicBool::new(false);

pub fn spawn(work: impl AsyncFnOnce() + Send + 'static) {
    thread::spawn(move || finish(work()));
}

/// As [`spawn`], with a pool of so many threads for its parallel loops.
pub fn spawn_with_pool(threads: usize, work: impl AsyncFnOnce() + Send + 'static) {
    thread::spawn(move || {
        #[cfg(all(target_os = "linux", feature = "gui"))]
        if ARE_POOLS_DEMOTED.load(Ordering::Relaxed) {
            /// A thread then gets a third as much time as one that competes with it. The pool inherits this.
            const NICENESS: i32 = 5;
            _ = rustix::process::nice(NICENESS);
        }
        let run = move || finish(work());
        match rayon::ThreadPoolBuilder::new().num_threads(threads).build() {
            Ok(pool) => pool.install(run),
            Err(_) => run(),
        }
    });
}

/// Runs `work` inside the thread pool, where a parallel loop starts without waking a thread first.
pub async fn in_pool<T: Send>(work: impl AsyncFnOnce() -> T + Send) -> T {
    rayon::scope(|_| finish(work()))
}

/// From now on, [`spawn_with_pool`] gives its threads a lower priority, if the system has one for
/// each thread.
pub fn demote_pools() {
    ARE_POOLS_DEMOTED.store(true, Ordering::Relaxed);
}

/// Runs up to `count` copies of `work` side by side, until all have ended.
pub async fn several(count: usize, work: impl AsyncFn() + Sync) {
    thread::scope(|scope| {
        for _ in 0..count {
            scope.spawn(|| finish(work()));
        }
    });
}

/// Marks a place in long work where the window may have its turn.
pub async fn give_way() {}

pub async fn sleep(time: Duration) {
    thread::sleep(time);
}

/// Waits for a message, for ever if `patience` is `None`.
pub async fn receive<T>(
    from: &Receiver<T>,
    patience: Option<Duration>,
) -> Result<T, RecvTimeoutError> {
    match patience {
        Some(patience) => from.recv_timeout(patience),
        None => Ok(from.recv()?),
    }
}

/// Waits for room in the channel.
pub async fn send<T>(to: &Sender<T>, message: T) -> Result<(), SendError<T>> {
    to.send(message)
}
