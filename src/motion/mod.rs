//! Moving the mesh: a metric says what triangles are wanted, and the mesh equation makes them.

mod adaptive_metrics;
mod aligned_metrics;
mod equation;
mod functional;
mod guard;
mod intensity;
mod metric;
mod mover;
mod recovery;
mod relaxation;
mod settings;
mod sliding;
#[cfg(test)]
mod tests;
mod untangle;

pub use adaptive_metrics::{Arclength, Hessian, HessianH1, Isotropic};
pub use aligned_metrics::{Aligned, Alignment};
pub use metric::{Metric, Monitor, Solution, Uniform};
pub use mover::{Move, Mover, metric_at};
pub use relaxation::Relaxation;
pub use settings::{Formulation, MoverSettings};
pub use untangle::untangle;
