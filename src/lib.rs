//! Convection-dominated transport on a moving mesh.

mod files;
mod formula;
mod mesh;
mod problem;
mod simulation;
mod tensor;
#[cfg(test)]
mod testing;
