//! A flow takes long to solve, so the work is done in turns, between which it can be given up.

use super::equations::FlowError;
use crate::platform::task;

/// Whether the flow is no longer wanted.
pub type Cancelled<'a> = &'a dyn Fn() -> bool;

/// Lets a page have its turn. No result depends on where this is called.
pub async fn give_way(cancelled: Cancelled<'_>) -> Result<(), FlowError> {
    task::give_way().await;
    match cancelled() {
        true => Err(FlowError::Cancelled),
        false => Ok(()),
    }
}
