//! `mmsupg render`: pictures and films without a window.

mod arguments;
mod frames;

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::Args;

use self::arguments::PictureArguments;
use self::frames::{Sampling, Selection, refuse_missing};
use super::error::CommandError;
use super::inspect::SeriesArguments;
use super::options::{Overrides, Threads, finite};
use super::terminal;
use crate::debugger::series::is_series;
use crate::files;
use crate::platform::task;
use crate::render::{self, Picture, RenderError, TitledSnapshot};

/// Draw a case or a recording as a picture or a film
#[derive(Args)]
#[command(after_help = "\
Examples:
  mmsupg render hump --to hump.png
  mmsupg render hump --to hump.gif --view both --size 960x420 --theme dark
  mmsupg render three-humps --method fm-fem --to wiggles.png --view side
  mmsupg render run1 --to aspect.png --view top --colour-by aspect --time 0.25
  mmsupg render out.e --displacement disp_x,disp_y,disp_z --to tangle.png --cut z

A run that tangles is drawn up to its tangled mesh, and exits with 3.")]
pub struct Render {
    /// A case file, a bundled case, a recording, or another solver's output
    #[arg(value_name = "CASE or RECORDING")]
    target: OsString,
    /// The file to write: a .png of the last frame, or a .gif of the run
    #[arg(long, value_name = "FILE")]
    to: PathBuf,
    /// Stop at the first frame that reaches this time
    #[arg(long, value_name = "T", value_parser = finite, allow_negative_numbers = true)]
    time: Option<f64>,
    /// The most frames in a film
    #[arg(long, value_name = "N", default_value_t = render::FILM_FRAMES as u16, value_parser = clap::value_parser!(u16).range(2..=1000))]
    frames: u16,
    #[command(flatten)]
    overrides: Overrides,
    #[command(flatten)]
    series: SeriesArguments,
    /// Draw this point or cell field of a series
    #[arg(long, value_name = "FIELD")]
    field: Option<String>,
    #[command(flatten)]
    threads: Threads,
    #[command(flatten)]
    look: PictureArguments,
}

impl Render {
    pub fn execute(self) -> Result<(), CommandError> {
        self.threads.start()?;
        let is_film = self.is_film()?;
        let count = if is_film { self.frames.into() } else { 1 };
        let mut picture = self.look.picture()?;
        let sampling = Sampling {
            count,
            until: self.time,
        };
        let Selection {
            title,
            frames,
            stop,
        } = self.select(&sampling, &picture)?;
        if let Some(last) = frames.last() {
            self.look.adapt(&mut picture, last)?;
            if last.volume.is_some() && self.field.is_some() {
                return Err(CommandError::input(
                    "--field is for a plane mesh; a volume is drawn by its cells alone",
                ));
            }
        }
        let title = self.look.title.unwrap_or(title);
        let film: Vec<_> = frames
            .into_iter()
            .map(|snapshot| {
                vec![TitledSnapshot {
                    title: title.clone(),
                    snapshot,
                }]
            })
            .collect();
        if let Some(last) = film.last() {
            refuse_missing(picture.view.colouring, &film[0][0].snapshot)?;
            if is_film {
                let bar = terminal::progress_bar(film.len()).with_message("drawing");
                task::finish(render::save_gif(&picture, &film, &self.to, &mut |done| {
                    bar.set_position(done as u64);
                    true
                }))?;
            } else {
                task::finish(render::save_png(&picture, last, &self.to))?;
            }
        }
        stop.map_or(Ok(()), |stop| {
            terminal::note(stop);
            Err(CommandError::Stopped)
        })
    }

    fn select(&self, sampling: &Sampling, picture: &Picture) -> Result<Selection, CommandError> {
        let path = Path::new(&self.target);
        if is_series(path) {
            self.overrides.refuse_for_series()?;
            let (series, problem) = self.series.open(path, self.field.clone())?;
            return sampling.read(&series, problem.as_ref(), path);
        }
        let setup = files::case::prepare(self.overrides.open(&self.target)?)?;
        if self.field.is_some() || self.series.options().displacement.is_some() {
            return Err(CommandError::input(
                "--field and --displacement are for a recording or a series, not a case",
            ));
        }
        task::finish(render::check_adapter(picture))?;
        rayon::scope(|_| sampling.solve(&setup, picture.view.colouring))
    }

    /// Also checks, before a long run, that the file has somewhere to go.
    fn is_film(&self) -> Result<bool, CommandError> {
        let extension = self.to.extension().unwrap_or_default();
        let is_film = extension.eq_ignore_ascii_case("gif");
        if !is_film && !extension.eq_ignore_ascii_case("png") {
            return Err(CommandError::input(format!(
                "--to {}: the name must end in .png or .gif",
                self.to.display()
            )));
        }
        if let Some(folder) = self
            .to
            .parent()
            .filter(|folder| !folder.as_os_str().is_empty())
        {
            folder
                .metadata()
                .map_err(|error| CommandError::writing(&self.to, &error))?;
        }
        Ok(is_film)
    }
}

impl From<RenderError> for CommandError {
    fn from(error: RenderError) -> Self {
        Self::system(error)
    }
}
