//! Convection-dominated transport on a moving mesh.

mod fem;
mod files;
mod formula;
mod linear;
mod mesh;
mod motion;
mod parallel;
mod problem;
#[cfg(feature = "gui")]
mod render;
mod simulation;
mod stopwatch;
mod tensor;
#[cfg(test)]
mod testing;
