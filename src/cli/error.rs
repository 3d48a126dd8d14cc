//! The ways in which a command ends badly.

use std::fmt::Display;
use std::io;
use std::path::Path;

use crate::problem::CaseError;

#[derive(Debug)]
pub enum CommandError {
    /// Something cannot be written, or the machine lacks what is needed.
    System(String),
    Input(String),
    /// The run stopped early or the mesh is tangled, as the results have already said.
    Stopped,
}

impl CommandError {
    pub fn system(message: impl Display) -> Self {
        Self::System(message.to_string())
    }

    pub fn input(message: impl Display) -> Self {
        Self::Input(message.to_string())
    }

    pub fn writing(path: &Path, error: &io::Error) -> Self {
        Self::System(format!("cannot write {}: {error}", path.display()))
    }
}

impl From<CaseError> for CommandError {
    fn from(error: CaseError) -> Self {
        Self::input(error)
    }
}
