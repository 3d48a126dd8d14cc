//! Convection-dominated transport on a moving mesh.
