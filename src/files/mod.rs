//! The program's own files: cases, with their domains and fields; links; recordings.

pub mod case;
pub mod domain;
mod fields;
pub mod link;
pub mod recording;
#[cfg(test)]
mod tests;

/// Whether `path` is named as a lesson is.
pub fn is_lesson(path: &std::path::Path) -> bool {
    path.extension()
        .is_some_and(|extension| extension.eq_ignore_ascii_case("lesson"))
}
