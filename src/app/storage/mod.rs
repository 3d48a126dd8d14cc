//! The window's dealings with files.

mod export;
mod preferences;
mod watch;

pub use export::Export;
pub use preferences::{
    HISTORY_MEBIBYTES, Layout, PLOT_HEIGHTS, Preferences, SIDE_WIDTHS, SMALLEST_WINDOW, TEXT_SIZES,
    Theme,
};
pub use watch::Watcher;
