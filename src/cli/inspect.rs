//! `mmsupg inspect`: the health of the meshes in a recording or in another solver's output.

use std::path::{Path, PathBuf};

use clap::Args;
use serde::Serialize;

use super::error::CommandError;
use super::format::{Table, counted, mesh_size, number};
use super::options::Threads;
use super::report::{self, INDENT};
use super::terminal;
use crate::files::series::{Series, SeriesOptions};
use crate::mesh::Quality;
use crate::simulation::Tangle;
use crate::simulation::summary::Status;

/// Find the first inverted triangle in a recording, or in another solver's output
#[derive(Args)]
#[command(after_help = "\
Examples:
  mmsupg inspect run1
  mmsupg inspect results/solution.pvd --json
  mmsupg inspect results --displacement mesh_displacement

Exits with 3 if a mesh is tangled.")]
pub struct Inspect {
    /// A recording, a PVD file, or a folder of numbered VTU files
    #[arg(value_name = "SERIES")]
    path: PathBuf,
    #[command(flatten)]
    series: SeriesArguments,
    /// Print the results as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    threads: Threads,
}

#[derive(Args)]
pub struct SeriesArguments {
    /// Add this point field of a series to its coordinates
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
}

#[derive(Serialize)]
struct Health {
    status: Status,
    frames: usize,
    /// Of the last frame before any tangle, as are the sizes.
    time: Option<f64>,
    triangles: Option<usize>,
    vertices: Option<usize>,
    /// The worst of all frames before any tangle, as is the quality.
    min_area_ratio: Option<f64>,
    quality: Option<Quality>,
    tangle: Option<Tangle>,
    warnings: Vec<String>,
}

impl Inspect {
    pub fn execute(self) -> Result<(), CommandError> {
        self.threads.start()?;
        examine(&self.path, &self.series, self.json)
    }
}

pub fn examine(path: &Path, arguments: &SeriesArguments, json: bool) -> Result<(), CommandError> {
    let series = Series::open(path, arguments.options()).map_err(CommandError::input)?;
    let bar = terminal::progress_bar(series.len());
    let scanned = series.scan(|index| {
        bar.set_position(index as u64);
        true
    });
    drop(bar);
    let found = scanned.map_err(CommandError::input)?;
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
        min_area_ratio: found.min_area_ratio,
        quality: found.worst,
        tangle: found.tangle,
        warnings: found.warnings,
    };
    health.warnings.iter().for_each(terminal::warn);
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

impl Health {
    fn text(&self, path: &Path) -> String {
        let verdict = match &self.tangle {
            Some(tangle) => report::tangle(
                tangle,
                &format!("in frame {}, t = {}", tangle.step, number(tangle.time)),
            ),
            None => "No triangle is inverted.".to_owned(),
        };
        let mut parts = vec![format!(
            "{}: {}\n{verdict}\n",
            path.display(),
            counted(self.frames, "frame")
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
