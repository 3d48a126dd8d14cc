//! The `mmsupg` program.

// On Windows, a double click is to open the window and no console.
#![cfg_attr(feature = "gui", windows_subsystem = "windows")]

#[cfg(not(target_family = "wasm"))]
fn main() -> std::process::ExitCode {
    mmsupg::command_line()
}

#[cfg(target_family = "wasm")]
fn main() {
    mmsupg::open_page();
}
