//! Moving the mesh: a metric says what triangles are wanted, and the mesh equation makes them.

mod equation;
mod functional;
mod guard;
mod intensity;
mod metric;
mod mover;
mod prescribed;
mod recovery;
#[cfg(test)]
mod tests;
mod tracks;

pub use metric::Monitor;
pub use mover::{Move, Mover, Pace, metric_at, response_time};
pub use prescribed::{follow_map, map_vertices};
