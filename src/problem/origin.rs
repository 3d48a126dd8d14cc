//! Where a case and each of its values came from.

use std::path::PathBuf;

use super::error::CaseError;

/// Where a value came from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Origin {
    /// This line of the case file.
    Line(usize),
    /// `--set`, which outranks a method whichever is given first.
    Option,
    /// `--set` of a parameter, a definition or a condition that the case has already.
    Override,
    /// A control in the window, or a caller of the library.
    Edit,
}

/// Where the text of a case came from.
#[derive(Clone, Debug, PartialEq)]
pub enum Source {
    Text,
    File(PathBuf),
    Bundled(&'static str),
}

impl Source {
    /// An error about the whole case, or about one line of it.
    pub fn error_at(&self, line: Option<usize>, message: impl Into<String>) -> CaseError {
        let file = match self {
            Self::Text => None,
            Self::File(path) => Some(path.clone()),
            Self::Bundled(name) => Some(name.into()),
        };
        CaseError {
            file,
            line,
            ..CaseError::new(message)
        }
    }

    /// An error about a key that came from `origin`, or that the case lacks.
    pub(super) fn error(
        &self,
        key: &str,
        origin: Option<Origin>,
        message: impl Into<String>,
    ) -> CaseError {
        let error = match origin {
            Some(Origin::Line(line)) => self.error_at(Some(line), message),
            Some(Origin::Option | Origin::Override | Origin::Edit) => CaseError::new(message),
            None => self.error_at(None, message),
        };
        CaseError {
            key: Some(key.to_owned()),
            ..error
        }
    }
}
