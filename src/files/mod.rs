//! The formats that the program reads and writes.

pub mod case;
mod disk;
pub mod gmsh;
pub mod recording;
pub mod series;
pub mod text;
mod vtk;

/// Whether `path` is named as a lesson is.
pub fn is_lesson(path: &std::path::Path) -> bool {
    path.extension()
        .is_some_and(|extension| extension.eq_ignore_ascii_case("lesson"))
}
