//! `mmsupg inspect`: the health of the meshes in a recording or in another solver's output.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::Args;
use serde::Serialize;

use super::error::CommandError;
use super::follow::{follow, forecast_text, frame_text};
use super::format::{Table, counted, number, point};
use super::options::Threads;
use super::report::{self, INDENT};
use super::terminal;
use crate::debugger::series::{
    Doubt, Forecast, Inspection, Series, SeriesOptions, Worst, shell_word,
};
use crate::files::recording::attach_case;
use crate::problem::Problem;
use crate::simulation::summary::Status;
use crate::snapshot::{Diagnosis, Tangle, TangleKind};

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
    /// Add this point field of a series to its coordinates, or one for each direction: A,B or A,B,C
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

    /// As they are typed, each after a blank.
    pub fn words(&self) -> String {
        let word = |field: &String| format!(" --displacement {}", shell_word(field));
        self.displacement.as_ref().map(word).unwrap_or_default()
    }

    /// The series, and the problem if it is one of our recordings. Of several in one place, it is
    /// the one that tangles first.
    pub fn open(
        &self,
        path: &Path,
        field: Option<String>,
    ) -> Result<(Series, Option<Arc<Problem>>), CommandError> {
        let (series, problem) = self.open_first(path, field)?;
        if series.other_names().is_empty() {
            return Ok((series, problem));
        }
        let (series, found) = series.scan_all(|_| true).map_err(CommandError::input)?;
        found.warnings.last().into_iter().for_each(terminal::warn);
        Ok((series, problem))
    }

    fn open_first(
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
pub struct Health {
    pub status: Status,
    frames: usize,
    dimension: usize,
    /// Of the last frame before any tangle, as are the sizes.
    time: Option<f64>,
    triangles: Option<usize>,
    vertices: Option<usize>,
    /// The file's own, less ghosts. If no frame is sound, these four are of the tangled one.
    cells: Option<usize>,
    area: Option<f64>,
    volume: Option<f64>,
    reversed: usize,
    /// The worst of all frames before any tangle, as are the next two.
    min_area_ratio: Option<f64>,
    min_volume_ratio: Option<f64>,
    quality: Option<Worst>,
    tangle: Option<Tangle>,
    first_inversion: Option<Inversion>,
    /// Whether sound cells that lie on each other were looked for.
    overlap_judged: bool,
    forecast: Option<Forecast>,
    concerns: Vec<Doubt>,
    pub warnings: Vec<String>,
}

#[derive(Serialize)]
struct Inversion {
    step: usize,
    time: f64,
    cells: Option<Vec<u32>>,
    ids: Option<Vec<u64>>,
}

impl Inspect {
    pub fn execute(self) -> Result<(), CommandError> {
        self.threads.start()?;
        if self.follow {
            return report(
                follow(&self.path, self.series.options())?,
                &self.path,
                &self.series,
                self.json,
            );
        }
        examine(&self.path, &self.series, self.json)
    }
}

pub fn examine(path: &Path, arguments: &SeriesArguments, json: bool) -> Result<(), CommandError> {
    let (series, _) = arguments.open_first(path, None)?;
    let bar = terminal::progress_bar(series.len());
    let scanned = series.scan_all(|index| {
        bar.set_position(index as u64);
        true
    });
    drop(bar);
    report(
        scanned.map_err(CommandError::input)?.1,
        path,
        arguments,
        json,
    )
}

fn report(
    found: Inspection,
    path: &Path,
    arguments: &SeriesArguments,
    json: bool,
) -> Result<(), CommandError> {
    found.warnings.iter().for_each(terminal::warn);
    for concern in &found.doubts {
        terminal::note(format_args!("concern: {}", concern.text));
    }
    let is_tangled = found.tangle.is_some();
    terminal::print(&if json {
        terminal::json(&Health::of(found))
    } else {
        text(&found, path, arguments)
    })?;
    if is_tangled {
        Err(CommandError::Stopped)
    } else {
        Ok(())
    }
}

impl Health {
    pub fn of(found: Inspection) -> Self {
        let (last, is_volume, size) = (
            found.last_good.as_ref(),
            found.is_volume,
            found.size.map(|size| size.1),
        );
        let line = line_cells(&found);
        let in_plane = line.is_none();
        Self {
            status: if found.tangle.is_some() {
                Status::Tangled
            } else {
                Status::Finished
            },
            frames: found.frames,
            dimension: if is_volume {
                3
            } else if in_plane {
                2
            } else {
                1
            },
            time: last.map(|frame| frame.time),
            triangles: last
                .filter(|_| in_plane && !is_volume)
                .map(|frame| frame.topology.triangles.len()),
            vertices: line.map(|cells| cells + 1).or(last.map(|frame| {
                frame
                    .volume
                    .as_ref()
                    .map_or(frame.vertices.len(), |own| own.points.len())
            })),
            cells: line.or(found.size.map(|size| size.0)),
            area: size.filter(|_| !is_volume),
            volume: size.filter(|_| is_volume),
            reversed: found.reversed,
            min_area_ratio: found.min_area_ratio.filter(|_| !is_volume),
            min_volume_ratio: found.min_area_ratio.filter(|_| is_volume),
            quality: found.worst.filter(|_| in_plane),
            tangle: found.tangle,
            first_inversion: (found.first_inversion).map(|own| Inversion {
                step: own.step,
                time: own.time,
                cells: own.cells,
                ids: own.ids,
            }),
            overlap_judged: !is_volume,
            forecast: found.forecast,
            concerns: found.doubts,
            warnings: found.warnings,
        }
    }
}

fn tangle_text(tangle: &Tangle, is_timed: bool) -> String {
    let when = format!("in {}", frame_text(tangle.step, tangle.time, is_timed));
    let found = match tangle.kind {
        TangleKind::Inverted => report::tangle(tangle, &when),
        TangleKind::Overlap => format!(
            "Tangled {when}: no cell is inverted, but some overlap.\nThe worst is at {}: {}.",
            point(&tangle.position),
            tangle.cause
        ),
    };
    let worst = tangle
        .cells
        .iter()
        .flatten()
        .zip(tangle.ids.iter().flatten())
        .next();
    let names = [
        worst.map(|(cell, id)| format!("cell {cell} is element {id}")),
        tangle
            .vertex_id
            .map(|id| format!("vertex {} is node {id}", tangle.vertex)),
        tangle
            .block
            .as_ref()
            .map(|name| format!("the block is `{name}`")),
    ];
    match Vec::from_iter(names.into_iter().flatten()).join(", ") {
        names if names.is_empty() => found,
        names => format!("{found}\nIn the file, {names}."),
    }
}

fn text(found: &Inspection, path: &Path, arguments: &SeriesArguments) -> String {
    let series = shell_word(&path.to_string_lossy()) + &arguments.words();
    let mut lines = vec![format!(
        "{}: {}",
        path.display(),
        counted(found.frames, "frame")
    )];
    lines.push(match &found.tangle {
        Some(tangle) => tangle_text(tangle, found.is_timed),
        None if found.doubts.is_empty() => "No cell is inverted.".to_owned(),
        None => format!(
            "No tangle is found, but see the {} above.",
            counted(found.doubts.len(), "concern")
        ),
    });
    let later = found
        .first_inversion
        .as_ref()
        .filter(|&own| Some(own) != found.tangle.as_ref());
    lines.extend(later.map(|tangle| tangle_text(tangle, found.is_timed)));
    let is_open = |tangle: &Tangle| tangle.diagnosis.is_none() && tangle.step > 0;
    if found.tangle.as_ref().is_some_and(is_open) {
        lines.push(
            "The frames cannot tell whether the motion folds or a step overshoots.".to_owned(),
        );
    }
    if found.is_volume && found.tangle.is_none() {
        lines.push("Whether sound volumes overlap is not judged.".to_owned());
    }
    if found.reversed > 0 {
        lines.push(format!(
            "{} listed {}, which some solvers refuse; `mmsupg repair {series} --orient --to FILE` turns {}.",
            counted(found.reversed, "sound cell") + if found.reversed == 1 { " is" } else { " are" },
            if found.is_volume { "with a negative volume" } else { "the other way round" },
            if found.reversed == 1 { "it" } else { "them" },
        ));
    }
    lines.extend(
        found
            .forecast
            .map(|own| forecast_text(&own, found.is_timed)),
    );
    let mut parts = vec![lines.join("\n") + "\n"];
    parts.extend(figures(found));
    if let Some(tangle) = &found.tangle {
        let mut next = format!("To see it, open the series in the window: `mmsupg {series}`.\n");
        if tangle.diagnosis == Some(Diagnosis::Fold)
            && !found.is_volume
            && line_cells(found).is_none()
        {
            next += &format!(
                "If the boundary moves, `mmsupg replay {series}` tries other movers on it.\n"
            );
        }
        parts.push(next);
    }
    parts.join("\n")
}

/// Those of a line, whose recording holds a strip of two triangles to a cell.
fn line_cells(found: &Inspection) -> Option<usize> {
    found.last_good.as_ref()?.topology.line_cells()
}

fn figures(found: &Inspection) -> Option<String> {
    let ((cells, size), mut table) = (found.size?, Table::default());
    let (is_line, cells) = (
        line_cells(found).is_some(),
        line_cells(found).unwrap_or(cells),
    );
    let measure = match (is_line, found.is_volume) {
        (true, _) => "length",
        (_, true) => "volume",
        _ => "area",
    };
    table.entry(
        "mesh",
        format!("{}, {measure} {}", counted(cells, "cell"), number(size)),
    );
    let ratio = found.min_area_ratio?;
    if ratio != 1.0 {
        table.entry(
            format!("smallest {measure}"),
            format!("{} of its {measure} in the first frame", number(ratio)),
        );
    }
    let (aspect, angles, jacobian) = match found.worst? {
        Worst::Plane(own) => (own.max_aspect, [own.min_angle, own.max_angle], None),
        Worst::Volume(own) => (
            own.max_aspect,
            [own.min_angle, own.max_angle],
            own.min_scaled_jacobian,
        ),
    };
    if !is_line {
        table.entry("largest aspect", number(aspect));
        table.entry(
            if found.is_volume {
                "angles between faces"
            } else {
                "angles"
            },
            format!("{}° to {}°", number(angles[0]), number(angles[1])),
        );
    }
    if let Some(least) = jacobian {
        table.entry("least scaled Jacobian", number(least));
    }
    let heading = if found.tangle.is_some() {
        "Before the tangle\n"
    } else {
        ""
    };
    Some(heading.to_owned() + &table.text(INDENT))
}
