//! A mesh or a frame that cannot be read. It is always the input's fault.

use std::fmt::Display;
use std::path::{Path, PathBuf};

use crate::mesh::MAX_TRIANGLES;

#[derive(Clone, Debug, thiserror::Error)]
#[error("{}{}{fault}", .file.display(), if .fault.place.is_some() { ", " } else { ": " })]
pub struct ReadError {
    pub file: PathBuf,
    pub fault: Fault,
}

/// What is wrong. The caller names the file.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{}{text}", .place.as_ref().map_or(String::new(), |place| format!("{place}: ")))]
pub struct Fault {
    /// A line of a text file, or a byte of a binary one.
    place: Option<String>,
    text: String,
    /// Whether it would remain if the file's writer went on.
    pub is_lasting: bool,
}

impl Fault {
    /// The file breaks its format's rules, as one that is half written does.
    pub fn damaged(text: impl Display) -> Self {
        Self {
            place: None,
            text: text.to_string(),
            is_lasting: false,
        }
    }

    /// The file may be sound, but is of no use here.
    pub fn unusable(text: impl Display) -> Self {
        Self {
            is_lasting: true,
            ..Self::damaged(text)
        }
    }

    pub fn cut_off() -> Self {
        Self::damaged("the file is cut off; its writer may still be running, or have been stopped")
    }

    pub fn too_many(what: &str) -> Self {
        Self::unusable(format!(
            "it has too many {what} for the limit of {MAX_TRIANGLES} triangles, or of {} cells in a volume",
            4 * MAX_TRIANGLES
        ))
    }

    pub fn too_large() -> Self {
        Self::unusable("its data take more than the limit of 1 GiB when unpacked")
    }

    pub fn three_dimensional(cause: impl Display) -> Self {
        Self::unusable(format!(
            "the mesh is three-dimensional: {cause}; a plane mesh must be flat in a coordinate plane, or one cell thick"
        ))
    }

    /// A place that is already known stays.
    pub fn at(self, place: impl Display) -> Self {
        Self {
            place: self.place.or_else(|| Some(place.to_string())),
            ..self
        }
    }

    pub fn followed_by(self, more: impl Display) -> Self {
        Self {
            text: format!("{}. {more}", self.text),
            ..self
        }
    }

    pub fn in_file(self, file: &Path) -> ReadError {
        ReadError {
            file: file.to_owned(),
            fault: self,
        }
    }
}

impl From<std::io::Error> for Fault {
    fn from(error: std::io::Error) -> Self {
        Self::damaged(format!("cannot be read: {error}"))
    }
}
