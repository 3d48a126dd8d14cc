//! `mmsupg [CASE or RECORDING]`: the window, or the terminal where there can be none.

use std::ffi::OsString;
use std::path::Path;

use clap::{Args, Command};

use super::error::CommandError;
use super::inspect::{self, SeriesArguments};
use super::options::{Overrides, Results, Threads, link_in};
use super::{lesson, run, terminal};
use crate::debugger::series::is_series;
use crate::files;
use crate::formula::nearest;
use crate::problem::Case;

#[derive(Args)]
pub struct Open {
    /// A case file, a bundled case, a lesson, a link, a recording, or another solver's output
    #[arg(value_name = "CASE or RECORDING", default_value = files::case::opening().name)]
    target: OsString,
    #[command(flatten)]
    overrides: Overrides,
    #[command(flatten)]
    series: SeriesArguments,
    #[command(flatten)]
    threads: Threads,
}

impl Open {
    pub fn execute(self, program: &Command) -> Result<(), CommandError> {
        self.threads.start()?;
        let path = Path::new(&self.target);
        let link = link_in(&self.target);
        if link.is_none() && is_series(path) {
            self.overrides.refuse_for_series()?;
            return match self.show(Subject::Series)? {
                Shown::InWindow => Ok(()),
                Shown::Not(reason) => {
                    terminal::note(format_args!(
                        "{reason}, so the series is inspected in the terminal."
                    ));
                    inspect::examine(path, &self.series, false)
                }
            };
        }
        if self.series.options().displacement.is_some() {
            return Err(CommandError::input(
                "--displacement is for another solver's output, not a case",
            ));
        }
        // The window says what is wrong with a link. With overrides, it is only a case.
        if let Some(address) = link.filter(|_| self.overrides.is_empty())
            && let Shown::InWindow = self.show(Subject::Link(address))?
        {
            return Ok(());
        }
        if link.is_none() && files::is_lesson(path) {
            return lesson::teach(path, &self.overrides);
        }
        let case = self
            .overrides
            .open_whole(&self.target)
            .map_err(|failure| self.mistyped_command(program).unwrap_or(failure))?;
        match self.show(Subject::Case(&case))? {
            Shown::InWindow => Ok(()),
            Shown::Not(reason) => {
                terminal::note(format_args!("{reason}, so the case runs in the terminal."));
                run::solve(
                    self.overrides.open(&self.target)?,
                    &Results::default(),
                    &run::Recording::default(),
                )
            }
        }
    }

    fn mistyped_command(&self, program: &Command) -> Option<CommandError> {
        let word = self
            .target
            .to_str()
            .filter(|word| !Path::new(word).exists())?;
        let meant = nearest(word, program.get_subcommands().map(Command::get_name))?;
        Some(CommandError::input(format!(
            "`{word}` is no case and no command; did you mean `mmsupg {meant}`?"
        )))
    }

    #[cfg(feature = "gui")]
    fn show(&self, subject: Subject) -> Result<Shown, CommandError> {
        use crate::app::{self, Target, WindowError};
        let target = match subject {
            Subject::Case(case) => Target::Case(case.clone()),
            Subject::Link(address) => Target::Link(address.to_owned()),
            Subject::Series => Target::Series(self.target.clone().into(), self.series.options()),
        };
        match app::open(target) {
            Ok(()) => Ok(Shown::InWindow),
            Err(WindowError::NoDisplay) => Ok(Shown::Not("There is no display")),
            Err(error) => Err(CommandError::system(error)),
        }
    }

    #[cfg(not(feature = "gui"))]
    fn show(&self, _subject: Subject) -> Result<Shown, CommandError> {
        Ok(Shown::Not("This build has no window to put on a display"))
    }
}

enum Subject<'a> {
    Case(&'a Case),
    Link(&'a str),
    /// The one at the target.
    Series,
}

enum Shown {
    InWindow,
    Not(&'static str),
}
