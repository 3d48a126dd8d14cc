//! The parts of the window, one to a file. They read the state and ask for [`Action`]s.
//!
//! [`Action`]: super::action::Action

pub mod cases;
pub mod controls;
pub mod file_dialog;
pub mod gallery;
pub mod keys;
mod menus;
pub mod notices;
pub mod series;
pub mod stage;
mod timeline;
pub mod transport;
