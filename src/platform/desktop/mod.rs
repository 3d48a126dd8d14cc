//! Linux, Windows and macOS.

pub mod console;
pub mod fs;
#[cfg(feature = "gui")]
pub mod shell;
pub mod task;
