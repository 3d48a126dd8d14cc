//! What differs between the desktop and a browser: the clock, tasks, files and dialogs.
//!
//! Both sides have the same modules with the same functions, so no caller asks which it is on.

#[cfg(target_family = "wasm")]
mod browser;
#[cfg(not(target_family = "wasm"))]
mod desktop;
mod panic;

pub use panic::{without_panic, without_panic_in};
pub use web_time::Instant;

#[cfg(target_family = "wasm")]
pub use self::browser::*;
#[cfg(not(target_family = "wasm"))]
pub use self::desktop::*;

/// For the few controls that make sense on one side only.
pub const IS_BROWSER: bool = cfg!(target_family = "wasm");
