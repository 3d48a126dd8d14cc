//! The window's state, and every way in which it changes. It knows no panel.

mod act;
mod edit;
mod linking;
mod loading;
mod model;
mod notices;
mod opening;
mod page;
mod recovering;
mod request;
mod teaching;
mod undo;
mod update;

pub use model::{Page, State};
pub use notices::{Level, Notice, Notices};
pub use request::{LoadRequest, Purpose};
