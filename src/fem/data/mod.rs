//! The coefficients of the equation, and their values on each triangle.

pub mod capacity;
pub mod coefficients;
pub mod element;
pub mod enthalpy;
pub mod panels;
pub mod samples;
