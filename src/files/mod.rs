//! The formats that the program reads and writes.

pub mod case;
mod content;
pub mod dataset;
mod disk;
pub mod domain;
pub mod error;
mod exodus;
mod fields;
mod formats;
mod freefem;
mod gmsh;
mod kind;
pub mod link;
mod listing;
mod lists;
mod medit;
mod mfem;
mod number;
pub mod planar;
pub mod recording;
mod scanner;
pub mod series;
mod su2;
#[cfg(test)]
mod tests;
pub mod text;
mod vtk;
mod xdmf;

/// Whether `path` is named as a lesson is.
pub fn is_lesson(path: &std::path::Path) -> bool {
    path.extension()
        .is_some_and(|extension| extension.eq_ignore_ascii_case("lesson"))
}
