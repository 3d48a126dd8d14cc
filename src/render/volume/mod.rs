//! A mesh of volumes: its boundary as glass around the inverted cells, or one cell from close by.
//!
//! Everything is an egui shape, painted from back to front, so it needs nothing of the adapter.

mod paint;
mod scene;

pub use scene::{Cut, Scene, VolumeView};
