//! Background work that takes turns with the page on its one thread. Threads would need shared
//! memory, which browsers grant only to servers that send special headers.

use std::cell::{Cell, RefCell};
use std::future::poll_fn;
use std::pin::Pin;
use std::task::{Poll, Waker};
use std::time::Duration;

use crossbeam_channel::{
    Receiver, RecvTimeoutError, SendError, Sender, TryRecvError, TrySendError,
};
use wasm_bindgen_futures::{JsFuture, spawn_local};
use web_time::Instant;

use super::page;

/// Half a frame of the screen. Work goes on past it until it next gives way.
const TURN: Duration = Duration::from_millis(8);

thread_local! {
    /// `None` when it is the page's turn.
    static TURN_ENDS: Cell<Option<Instant>> = const { Cell::new(None) };
    /// Whether the work is under [`finish`], which cannot wait for the page.
    static IS_IN_ONE_PIECE: Cell<bool> = const { Cell::new(false) };
    /// The tasks that wait at a channel.
    static WAITING: RefCell<Vec<Waker>> = const { RefCell::new(Vec::new()) };
}

/// Runs a future to its end, with no turn for the page. It must not wait at a channel or a timer.
pub fn finish<T>(work: impl Future<Output = T>) -> T {
    let outer = IS_IN_ONE_PIECE.replace(true);
    let result = pollster::block_on(work);
    IS_IN_ONE_PIECE.set(outer);
    result
}

pub fn spawn(work: impl AsyncFnOnce() + Send + 'static) {
    spawn_local(async {
        next_turn().await;
        work().await;
        // Its ends of channels have closed.
        wake_waiting();
    });
}

pub fn spawn_with_pool(_threads: usize, work: impl AsyncFnOnce() + Send + 'static) {
    spawn(work);
}

pub async fn in_pool<T: Send>(work: impl AsyncFnOnce() -> T + Send) -> T {
    work().await
}

pub fn demote_pools() {}

pub async fn several(_count: usize, work: impl AsyncFn() + Sync) {
    work().await;
}

pub async fn give_way() {
    if !IS_IN_ONE_PIECE.get() && TURN_ENDS.get().is_none_or(|end| Instant::now() >= end) {
        next_turn().await;
    }
}

async fn next_turn() {
    let _ = JsFuture::from(page::next_turn()).await;
    TURN_ENDS.set(Some(Instant::now() + TURN));
}

pub async fn sleep(time: Duration) {
    let _ = timer(time).await;
}

fn timer(time: Duration) -> JsFuture {
    page::after(1e3 * time.as_secs_f64()).into()
}

pub async fn receive<T>(
    from: &Receiver<T>,
    patience: Option<Duration>,
) -> Result<T, RecvTimeoutError> {
    let deadline = patience.map(|patience| Instant::now() + patience);
    let (mut alarm, mut has_rung) = (None, false);
    loop {
        give_way().await;
        match from.try_recv() {
            Ok(message) => {
                wake_waiting();
                return Ok(message);
            }
            Err(TryRecvError::Disconnected) => return Err(RecvTimeoutError::Disconnected),
            Err(TryRecvError::Empty) => {}
        }
        let left = deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()));
        if has_rung || left == Some(Duration::ZERO) {
            return Err(RecvTimeoutError::Timeout);
        }
        alarm = alarm.or_else(|| left.map(timer));
        has_rung = wait(alarm.as_mut()).await;
    }
}

pub async fn send<T>(to: &Sender<T>, mut message: T) -> Result<(), SendError<T>> {
    loop {
        match to.try_send(message) {
            Ok(()) => {
                wake_waiting();
                return Ok(());
            }
            Err(TrySendError::Disconnected(unsent)) => return Err(SendError(unsent)),
            Err(TrySendError::Full(unsent)) => message = unsent,
        }
        wait(None).await;
        give_way().await;
    }
}

/// Waits until a channel may have changed. Returns whether the alarm rang instead.
async fn wait(mut alarm: Option<&mut JsFuture>) -> bool {
    let mut has_waited = false;
    poll_fn(|context| {
        let alarm = alarm.as_deref_mut();
        let has_rung = alarm.is_some_and(|alarm| Pin::new(alarm).poll(context).is_ready());
        if has_rung || std::mem::replace(&mut has_waited, true) {
            return Poll::Ready(has_rung);
        }
        WAITING.with_borrow_mut(|waiting| waiting.push(context.waker().clone()));
        Poll::Pending
    })
    .await
}

fn wake_waiting() {
    WAITING.take().into_iter().for_each(Waker::wake);
}

/// The window has used its ends of the channels. The tasks look at theirs once the picture is up.
pub fn after_repaint() {
    TURN_ENDS.set(None);
    wake_waiting();
}
