//! The ways in which a command ends badly, each with its exit status.

use std::fmt::Display;
use std::io;
use std::path::Path;
use std::process::ExitCode;

use super::terminal;
use crate::problem::CaseError;

#[derive(Debug)]
pub enum Failure {
    /// Something cannot be written, or the machine lacks what is needed.
    System(String),
    Input(String),
    /// The run stopped early or the mesh is tangled, as the results have already said.
    Stopped,
}

impl Failure {
    pub fn system(message: impl Display) -> Self {
        Self::System(message.to_string())
    }

    pub fn input(message: impl Display) -> Self {
        Self::Input(message.to_string())
    }

    pub fn writing(path: &Path, error: &io::Error) -> Self {
        Self::System(format!("cannot write {}: {error}", path.display()))
    }

    /// Tells the user, and gives the exit status.
    pub fn report(self) -> ExitCode {
        if let Self::System(message) | Self::Input(message) = &self {
            terminal::note(format_args!("error: {message}"));
        }
        ExitCode::from(match self {
            Self::System(_) => 1,
            Self::Input(_) => 2,
            Self::Stopped => 3,
        })
    }
}

impl From<CaseError> for Failure {
    fn from(error: CaseError) -> Self {
        Self::input(error)
    }
}
