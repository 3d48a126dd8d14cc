//! Convection-dominated transport on a moving mesh.

mod formula;
mod mesh;
mod simulation;
mod tensor;
#[cfg(test)]
mod testing;
