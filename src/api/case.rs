//! A case, and its run.

use std::ffi::OsStr;
use std::time::Duration;

use super::error::Error;
use super::frame::Frame;
use crate::files;
use crate::problem::{self, CaseError, Change};
use crate::simulation::{Simulation, Stop};

fn bad_input(error: CaseError) -> Error {
    Error::BadInput(error.to_string())
}

fn stopped(stop: Stop) -> Error {
    match stop {
        Stop::BadInput(error) => bad_input(error),
        Stop::Diverged | Stop::Runaway(_) => Error::Diverged,
        Stop::Tangled(frame) => {
            let tangle = frame.tangle.clone();
            let (triangles, cause) = tangle
                .map(|tangle| (tangle.triangles, tangle.cause))
                .unwrap_or_default();
            Error::Tangled {
                frame: Frame(frame),
                triangles,
                cause,
            }
        }
    }
}

fn change(key: &str, value: &str) -> Result<Change, Error> {
    Change::parse(&format!("{key}={value}")).map_err(bad_input)
}

/// A problem and the settings to solve it with, as a case file states them.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Case(problem::Case);

impl Case {
    /// Reads a case file, or takes the bundled case of that name.
    pub fn open(name_or_path: impl AsRef<OsStr>) -> Result<Self, Error> {
        files::case::open(name_or_path)
            .and_then(Self::chosen)
            .map_err(bad_input)
    }

    /// Reads the text of a case file.
    pub fn parse(text: &str) -> Result<Self, Error> {
        files::case::parse(text, None)
            .and_then(Self::chosen)
            .map_err(bad_input)
    }

    /// Of a comparison that the window has saved, the chosen run.
    fn chosen(case: problem::Case) -> Result<Self, CaseError> {
        Ok(Self(case.chosen_run()?.0))
    }

    /// Overrides a dotted key with a TOML value, in which a bare word is a string, as `--set` does.
    pub fn with(&self, key: &str, value: &str) -> Result<Self, Error> {
        self.0
            .with(&change(key, value)?)
            .map(Self)
            .map_err(bad_input)
    }

    /// Builds the mesh and adapts it to the initial data.
    pub fn start(&self) -> Result<Run, Error> {
        let setup = files::case::prepare(self.0.clone()).map_err(bad_input)?;
        Ok(Run {
            simulation: Simulation::start(&setup).map_err(stopped)?,
            has_stopped: false,
        })
    }
}

/// A run in progress. As an iterator it takes one step for each frame, and ends at the end time or
/// after its first error. It uses the `rayon` pool in which it is called.
#[non_exhaustive]
pub struct Run {
    simulation: Simulation,
    has_stopped: bool,
}

impl Run {
    /// The last good frame. Before the first step, that is the initial one.
    pub fn frame(&self) -> Frame {
        Frame(self.simulation.frame().clone())
    }

    /// Changes a key from the next step on, as a control in the window does. A run that had
    /// stopped tries again from its last good frame.
    pub fn change(&mut self, key: &str, value: &str) -> Result<(), Error> {
        self.simulation
            .change(&change(key, value)?)
            .map_err(bad_input)?;
        self.has_stopped = false;
        Ok(())
    }

    /// The warnings that have come up since the last call.
    pub fn take_warnings(&mut self) -> Vec<String> {
        self.simulation.take_warnings()
    }

    /// The time spent so far in each phase of a step, by the names of `--timings`.
    pub fn timings(&self) -> Vec<(&'static str, Duration)> {
        self.simulation.timings()
    }
}

impl Iterator for Run {
    type Item = Result<Frame, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.has_stopped || self.simulation.is_finished() {
            return None;
        }
        let outcome = self.simulation.advance();
        self.has_stopped = outcome.is_err();
        Some(outcome.map(Frame).map_err(stopped))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_run_ends_at_its_tangle_and_goes_on_after_a_change() {
        let mut run = Case::open("overshoot").unwrap().start().unwrap();
        let Some(Err(Error::Tangled {
            frame, triangles, ..
        })) = run.by_ref().last()
        else {
            panic!("no tangle")
        };
        assert_eq!(frame.step(), run.frame().step() + 1);
        assert!(!triangles.is_empty());
        run.change("mesh.guard", "true").unwrap();
        assert!(run.last().unwrap().unwrap().step() > frame.step());
    }

    #[test]
    fn bad_input_names_its_line_and_key() {
        let started = Case::parse("[equation]\nepsilom = 1\n").and_then(|case| case.start());
        assert!(
            matches!(started, Err(Error::BadInput(message)) if message.contains("line 2") && message.contains("epsilon"))
        );
    }
}
