//! The formats that the program reads and writes.

pub mod case;
pub mod text;
