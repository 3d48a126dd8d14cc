//! `mmsupg inspect`: the health of the meshes in a recording or in another solver's output.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::Args;
use serde::Serialize;

use super::error::CommandError;
use super::follow::{follow, forecast_text};
use super::format::{Table, counted, mesh_size, number, point};
use super::options::Threads;
use super::report::{self, INDENT};
use super::terminal;
use crate::debugger::series::{Doubt, Forecast, Inspection, Series, SeriesOptions};
use crate::files::recording::attach_case;
use crate::mesh::Quality;
use crate::problem::Problem;
use crate::simulation::summary::Status;
use crate::snapshot::{Tangle, TangleKind};

/// Find the first tangle in a recording, or in another solver's output
#[derive(Args)]
#[command(after_help = "\
Examples:
  mmsupg inspect run1
  mmsupg inspect results/solution.pvd --json
  mmsupg inspect results --displacement mesh_displacement
  mmsupg inspect out.e --displacement disp_x,disp_y --follow

Exits with 3 if a mesh is tangled.")]
pub struct Inspect {
    /// A recording; a VTK, XDMF, Exodus or mesh file; or a folder of such files
    #[arg(value_name = "SERIES")]
    path: PathBuf,
    #[command(flatten)]
    series: SeriesArguments,
    /// Wait for the frames of a running solver, until a tangle or Ctrl-C
    #[arg(long)]
    follow: bool,
    /// Print the results as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    threads: Threads,
}

#[derive(Args)]
pub struct SeriesArguments {
    /// Add this point field of a series to its coordinates, or one for each direction: A,B
    #[arg(long, value_name = "FIELD")]
    displacement: Option<String>,
}

impl SeriesArguments {
    pub fn options(&self) -> SeriesOptions {
        SeriesOptions {
            displacement: self.displacement.clone(),
            ..SeriesOptions::default()
        }
    }

    /// The series, and the problem if it is one of our recordings.
    pub fn open(
        &self,
        path: &Path,
        field: Option<String>,
    ) -> Result<(Series, Option<Arc<Problem>>), CommandError> {
        let options = SeriesOptions {
            field,
            ..self.options()
        };
        let mut series = Series::open(path, options).map_err(CommandError::input)?;
        let problem = attach_case(path, &mut series);
        Ok((series, problem))
    }
}

#[derive(Serialize)]
struct Health {
    status: Status,
    frames: usize,
    /// Of the last frame before any tangle, as are the sizes.
    time: Option<f64>,
    triangles: Option<usize>,
    vertices: Option<usize>,
    /// The file's own, less ghosts. If no frame is sound, these two are of the tangled one.
    cells: Option<usize>,
    area: Option<f64>,
    /// The worst of all frames before any tangle, as is the quality.
    min_area_ratio: Option<f64>,
    quality: Option<Quality>,
    tangle: Option<Tangle>,
    forecast: Option<Forecast>,
    concerns: Vec<Doubt>,
    warnings: Vec<String>,
}

impl Inspect {
    pub fn execute(self) -> Result<(), CommandError> {
        self.threads.start()?;
        if self.follow {
            return report(
                follow(&self.path, self.series.options())?,
                &self.path,
                self.json,
            );
        }
        examine(&self.path, &self.series, self.json)
    }
}

pub fn examine(path: &Path, arguments: &SeriesArguments, json: bool) -> Result<(), CommandError> {
    let (series, _) = arguments.open(path, None)?;
    let bar = terminal::progress_bar(series.len());
    let scanned = series.scan(|index| {
        bar.set_position(index as u64);
        true
    });
    drop(bar);
    report(scanned.map_err(CommandError::input)?, path, json)
}

fn report(found: Inspection, path: &Path, json: bool) -> Result<(), CommandError> {
    let last = found.last_good.as_ref();
    let health = Health {
        status: if found.tangle.is_some() {
            Status::Tangled
        } else {
            Status::Finished
        },
        frames: found.frames,
        time: last.map(|frame| frame.time),
        triangles: last.map(|frame| frame.topology.triangles.len()),
        vertices: last.map(|frame| frame.vertices.len()),
        cells: found.size.map(|size| size.0),
        area: found.size.map(|size| size.1),
        forecast: found.forecast,
        concerns: found.doubts,
        min_area_ratio: found.min_area_ratio,
        quality: found.worst,
        tangle: found.tangle,
        warnings: found.warnings,
    };
    health.warnings.iter().for_each(terminal::warn);
    for concern in &health.concerns {
        terminal::note(format_args!("concern: {}", concern.text));
    }
    terminal::print(&if json {
        terminal::json(&health)
    } else {
        health.text(path)
    })?;
    if health.tangle.is_some() {
        Err(CommandError::Stopped)
    } else {
        Ok(())
    }
}

fn tangle_text(tangle: &Tangle) -> String {
    let when = format!("in frame {}, t = {}", tangle.step, number(tangle.time));
    match tangle.kind {
        TangleKind::Inverted => report::tangle(tangle, &when),
        TangleKind::Overlap => format!(
            "Tangled {when}: no cell is inverted, but some overlap.\nThe worst is at {}: {}.",
            point(tangle.position),
            tangle.cause
        ),
    }
}

impl Health {
    fn text(&self, path: &Path) -> String {
        let verdict = match &self.tangle {
            Some(tangle) => tangle_text(tangle),
            None if self.concerns.is_empty() => "No triangle is inverted.".to_owned(),
            None => format!(
                "No tangle is found, but see the {} above.",
                counted(self.concerns.len(), "concern")
            ),
        };
        let forecast = self
            .forecast
            .map(|own| format!("{}\n", forecast_text(&own)));
        let mut parts = vec![format!(
            "{}: {}\n{verdict}\n{}",
            path.display(),
            counted(self.frames, "frame"),
            forecast.unwrap_or_default()
        )];
        parts.extend(self.figures());
        if self.tangle.is_some() {
            parts.push(format!(
                "To see it, open the series in the window: `mmsupg {}`.\n",
                path.display()
            ));
        }
        parts.join("\n")
    }

    fn figures(&self) -> Option<String> {
        let worst = self.quality?;
        let mut table = Table::default();
        table.entry("mesh", mesh_size(self.triangles?, self.vertices?));
        table.entry(
            "file",
            format!(
                "{}, area {}",
                counted(self.cells?, "cell"),
                number(self.area?)
            ),
        );
        table.entry(
            "smallest area",
            format!(
                "{} of its area in the first frame",
                number(self.min_area_ratio?)
            ),
        );
        table.entry("largest aspect", number(worst.max_aspect));
        table.entry(
            "angles",
            format!(
                "{}° to {}°",
                number(worst.min_angle),
                number(worst.max_angle)
            ),
        );
        let heading = if self.tangle.is_some() {
            "Before the tangle\n"
        } else {
            ""
        };
        Some(heading.to_owned() + &table.text(INDENT))
    }
}
