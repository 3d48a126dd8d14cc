//! Convection-dominated transport on a moving mesh.

mod tensor;
#[cfg(test)]
mod testing;
