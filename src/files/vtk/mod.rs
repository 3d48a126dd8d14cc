//! VTK's XML files: unstructured grids (VTU) and collections of them in time (PVD).

mod array;
mod cells;
mod collection;
mod document;
mod error;
mod grid;
#[cfg(test)]
mod tests;
mod write;

pub use self::cells::Face;
pub use self::collection::{Collection, Entry};
pub use self::error::VtkError;
pub use self::grid::{Grid, Wanted};
pub use self::write::grid_file;
