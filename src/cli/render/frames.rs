//! Choosing the frames to draw, from a run or from a series.

use std::path::Path;
use std::sync::Arc;

use crate::cli::error::CommandError;
use crate::cli::terminal;
use crate::debugger::series::Series;
use crate::files::recording::problem_of;
use crate::problem::{Problem, Setup};
use crate::render::Colouring;
use crate::simulation::Stop;
use crate::simulation::history::HistoryEntry;
use crate::simulation::outcome::{self, Ending, Event};
use crate::snapshot::Snapshot;

/// How many frames are wanted at most, and up to which time.
pub struct Sampling {
    pub count: usize,
    pub until: Option<f64>,
}

/// The frames to draw, and what to say of them.
pub struct Selection {
    pub title: String,
    pub frames: Vec<Arc<Snapshot>>,
    /// Why they end early.
    pub stop: Option<String>,
}

impl Sampling {
    fn is_late_enough(&self, time: f64) -> bool {
        self.until
            .is_some_and(|wanted| time >= wanted - 1e-9 * wanted.abs())
    }

    /// Runs the case, and keeps its last frame and up to `count` in all, evenly spaced in time.
    pub fn solve(&self, setup: &Setup, colouring: Colouring) -> Result<Selection, CommandError> {
        let problem = &setup.problem;
        let end = problem.final_end().min(self.until.unwrap_or(f64::INFINITY));
        let bar = terminal::progress_bar(problem.planned_steps()).with_message("solving");

        let (mut frames, mut latest) = (Vec::new(), None);
        let mut slots_filled = 0.0;
        // `Err(None)` ends the run at `--time`.
        let outcome = outcome::run(setup, &|| false, |event| match event {
            Event::Warning(warning) => {
                bar.suspend(|| terminal::warn(warning));
                Ok(())
            }
            Event::Frame(frame) => {
                bar.set_position(frame.step as u64);
                if latest.replace(frame.snapshot.clone()).is_none() {
                    refuse_missing(colouring, frame).map_err(Some)?;
                }
                let slot = (frame.time / end * (self.count - 1) as f64 + 1e-6).floor();
                if slot >= slots_filled && frames.len() + 1 < self.count {
                    slots_filled = slot + 1.0;
                    frames.push(frame.snapshot.clone());
                }
                if self.is_late_enough(frame.time) && frame.tangle.is_none() {
                    Err(None)
                } else {
                    Ok(())
                }
            }
        });
        let stop = match outcome.map(|outcome| outcome.ending) {
            Err(Some(failure)) => return Err(failure),
            Ok(Ending::Stopped(Stop::BadInput(error))) => return Err(error.into()),
            Ok(Ending::Stopped(stop)) => Some(stop.to_string()),
            Ok(Ending::Finished | Ending::Interrupted) | Err(None) => None,
        };
        frames.extend(latest);
        frames.dedup_by(|a, b| Arc::ptr_eq(a, b));
        Ok(Selection {
            title: title_of(problem),
            frames,
            stop,
        })
    }

    /// Reads up to `count` frames, evenly spaced up to the end, `--time` or the first tangle.
    pub fn read(
        &self,
        series: &Series,
        first: Option<&Arc<Problem>>,
        path: &Path,
    ) -> Result<Selection, CommandError> {
        let wanted = (0..series.len())
            .find(|&index| self.until.is_some() && self.is_late_enough(series.stated_time(index)));
        let last = match wanted {
            Some(index) => index,
            None => {
                let bar = terminal::progress_bar(series.len()).with_message("reading");
                let found = series.scan(|index| {
                    bar.set_position(index as u64);
                    true
                });
                let found = found.map_err(CommandError::input)?;
                bar.suspend(|| found.warnings.iter().for_each(terminal::warn));
                found.tangle.map_or(series.len() - 1, |tangle| tangle.step)
            }
        };
        let intervals = (self.count - 1).min(last);
        let indices = (0..intervals)
            .map(|slot| slot * last / intervals)
            .chain([last]);
        let read = |index| {
            let judged = series.judge(index).map_err(CommandError::input)?;
            Ok(HistoryEntry::read(
                judged.snapshot.clone(),
                problem_of(&judged, first),
            ))
        };
        let entries: Vec<_> = indices.map(read).collect::<Result<_, CommandError>>()?;
        let frames: Vec<_> = entries.iter().map(|entry| Arc::clone(entry)).collect();
        let stop = frames
            .iter()
            .find_map(|frame| Some(frame.tangle.as_ref()?.to_string()));
        let title = match entries.last().and_then(HistoryEntry::problem) {
            Some(problem) => title_of(problem),
            None => path
                .file_name()
                .unwrap_or_default()
                .to_string_lossy()
                .into_owned(),
        };
        Ok(Selection {
            title,
            frames,
            stop,
        })
    }
}

fn title_of(problem: &Problem) -> String {
    format!(
        "{}, {}",
        problem.case().title(),
        problem.settings.method.name()
    )
}

pub fn refuse_missing(colouring: Colouring, frame: &Snapshot) -> Result<(), CommandError> {
    match colouring.missing(frame).filter(|_| frame.tangle.is_none()) {
        Some(reason) => Err(CommandError::input(format!(
            "--colour-by {}: {reason}",
            colouring.key()
        ))),
        None => Ok(()),
    }
}
