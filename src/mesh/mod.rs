//! Triangle meshes: their topology, generators, point location and quality.

mod adjacency;
mod curves;
mod cut;
mod data;
mod draft;
mod editor;
mod error;
mod field;
mod line;
mod locator;
mod outline;
mod path;
pub mod polygon;
pub mod quadrilateral;
pub mod quality;
mod rectangle;
mod regions;
mod renumber;
mod seams;
mod segments;
mod space;
mod stencil;
#[cfg(test)]
pub mod tests;
mod topology;
mod triangle;
mod walk;
mod walls;

pub use adjacency::Corner;
pub use curves::{Curve, Role};
pub use data::{DataMesh, FieldSeries, TimeLevel};
pub use draft::{Draft, Line};
pub use editor::{Edit, EditKind, Editor, Sector};
pub use error::{MeshError, Place};
pub use field::{Lumped, Range};
pub use line::{line, line_origins, line_places, line_through, on_line, strip};
pub use locator::{Location, Locator};
pub use outline::{Hole, Outline, Shape, outline};
pub use path::Path;
pub use quality::Quality;
pub use rectangle::{Diagonal, Side, SidePart, rectangle, rectangle_draft};
pub use regions::{RegionShape, with_regions};
pub use segments::{Freedom, Segments};
pub use space::{Periodicity, Region, Space, Symmetry};
pub use stencil::Stencil;
pub use topology::{BoundaryEdge, Topology};
pub use triangle::Triangle;
pub use walk::{Finder, locate_vertices};
pub use walls::{WallPlace, with_wall_places};

/// Stands where an index would, when there is nothing to point at.
pub const NONE: u32 = u32::MAX;

/// The largest mesh: 1,024 cells a side, which a run holds in a few gigabytes.
pub const MAX_TRIANGLES: usize = 1 << 21;
