//! `mmsupg new`: a commented case to start from.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{ErrorKind, Write};
use std::path::PathBuf;

use clap::Args;

use super::error::CommandError;
use super::options::Overrides;
use super::terminal;
use crate::files::case::{prepare, relocated, template};

/// Write a commented case file to start from
#[derive(Args)]
#[command(after_help = "\
Examples:
  mmsupg new mine.toml
  mmsupg new wake.toml --from hemker --set equation.epsilon=1e-3")]
pub struct New {
    /// The file to write; one that exists is never overwritten
    #[arg(value_name = "NAME.toml")]
    file: PathBuf,
    /// The case to copy: a file or a bundled name
    #[arg(long, value_name = "CASE", default_value = "plume")]
    from: OsString,
    #[command(flatten)]
    overrides: Overrides,
}

impl New {
    pub fn execute(self) -> Result<(), CommandError> {
        let mut path = self.file;
        if path.extension().is_none() {
            path.set_extension("toml");
        }
        let case = self.overrides.open(&self.from)?;
        prepare(case.clone())?;
        let cannot_write = |error| CommandError::writing(&path, &error);
        let text = template(&relocated(&case, &path).map_err(cannot_write)?);
        let mut file = File::create_new(&path).map_err(|error| match error.kind() {
            ErrorKind::AlreadyExists => CommandError::input(format!(
                "{} exists already; choose another name",
                path.display()
            )),
            _ => cannot_write(error),
        })?;
        if let Err(error) = file.write_all(text.as_bytes()) {
            // Half a case would only stand in the way of a second try.
            drop(file);
            let _ = fs::remove_file(&path);
            return Err(cannot_write(error));
        }
        terminal::print(&format!(
            "Wrote {0}. Edit it, then watch it with `mmsupg {0}`.\n",
            path.display()
        ))
    }
}
