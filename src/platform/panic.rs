//! Turns a panic in background work into a message.

use std::future::poll_fn;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::pin::pin;
use std::task::Poll;

/// Runs `work`, and turns a panic into its message.
pub fn without_panic<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|payload| {
        let literal = payload.downcast_ref::<&str>().map(|text| text.to_string());
        literal
            .or_else(|| payload.downcast_ref::<String>().cloned())
            .unwrap_or_else(|| "unknown cause".to_owned())
    })
}

/// The same for work that waits on the way.
pub async fn without_panic_in<T>(work: impl Future<Output = T>) -> Result<T, String> {
    let mut work = pin!(work);
    poll_fn(
        |context| match without_panic(|| work.as_mut().poll(context)) {
            Ok(progress) => progress.map(Ok),
            Err(message) => Poll::Ready(Err(message)),
        },
    )
    .await
}
