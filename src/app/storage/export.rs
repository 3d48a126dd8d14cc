//! Saving what is in the window. What a file needs is gathered at once and written by a job.

use std::error::Error;
use std::path::Path;
use std::sync::Arc;

use glam::DVec2;

use crate::app::job::JobLink;
use crate::app::plot_kind::PlotKind;
use crate::app::session::{ProbeCurve, Session, Trajectory, Viewing};
use crate::figure::{self, Chart, Format, inert};
use crate::files;
use crate::files::recording::Recorder;
use crate::platform::fs::write_atomically;
use crate::platform::{Instant, fs, task};
use crate::problem::{Case, CaseError, Problem};
use crate::render::{self, FILM_FRAMES, Picture, TitledSnapshot, section};
use crate::simulation::Frame;
use crate::simulation::history::{HistoryEntry, Quantity, Sample};
use crate::simulation::outcome::{Ending, Outcome};
use crate::simulation::summary::{Request, Summary};
use crate::simulation::worker::FrameError;
use crate::snapshot::Snapshot;
use crate::study::Trial;

#[derive(Clone, Copy, PartialEq)]
pub enum Export {
    Case,
    Picture,
    /// The views as lines and text.
    Figure(Format),
    Film,
    Table,
    Recording,
    /// Offered by the convergence view alone.
    Study,
    /// Offered by the sweep alone.
    Sweep,
    Plot(PlotOf, Format),
    /// The numbers behind a plot.
    Numbers(PlotOf),
}

#[derive(Clone, Copy, PartialEq)]
pub enum PlotOf {
    Kind(PlotKind),
    /// The large graph of u.
    Graph,
    Study,
    Sweep,
    /// In the health panel: the selected triangle's area against time, and the spread of a measure.
    Area,
    Histogram,
}

impl Export {
    pub const ALL: [Export; 7] = [
        Export::Case,
        Export::Picture,
        Export::Figure(Format::Svg),
        Export::Figure(Format::Pdf),
        Export::Film,
        Export::Table,
        Export::Recording,
    ];

    pub fn title(self) -> &'static str {
        match self {
            Export::Case => "Save the case",
            Export::Picture => "Save a picture",
            Export::Film => "Save a GIF",
            Export::Table => "Save the plots as CSV",
            Export::Recording => "Save a recording",
            Export::Study => "Save the study as CSV",
            Export::Sweep => "Save the sweep as CSV",
            Export::Figure(Format::Svg) => "Save a figure as SVG",
            Export::Figure(Format::Pdf) => "Save a figure as PDF",
            Export::Numbers(_) => "Save its numbers as CSV",
            Export::Plot(_, Format::Svg) => "Save the plot as SVG",
            Export::Plot(_, Format::Pdf) => "Save the plot as PDF",
        }
    }

    pub fn help(self) -> &'static str {
        match self {
            Export::Case => {
                "With each change at its time, the probes and the compared runs. mmsupg run repeats the chosen run."
            }
            Export::Picture => "The views as they are now, with axes, colour bar and time.",
            Export::Film => "The views as they are now, from the start to the newest frame.",
            Export::Table => {
                "A row for each step of each run, with every plotted quantity and probe, and rows for the cross-section."
            }
            Export::Recording => "A folder with the stored frames, for this window or ParaView.",
            Export::Figure(_) => {
                "The views as they are now, as lines and text on white, at the size of a journal's page."
            }
            Export::Plot(..) => "The plot as lines and text, for a paper.",
            Export::Numbers(_) => "A row for each point of each curve.",
            Export::Study | Export::Sweep => {
                "A row for each run, with its errors, orders and other figures."
            }
        }
    }

    /// `None` for a folder.
    pub fn extension(self) -> Option<&'static str> {
        match self {
            Export::Case => Some("toml"),
            Export::Picture => Some("png"),
            Export::Film => Some("gif"),
            Export::Table | Export::Study | Export::Sweep | Export::Numbers(_) => Some("csv"),
            Export::Figure(format) | Export::Plot(_, format) => Some(format.extension()),
            Export::Recording => None,
        }
    }

    /// The plot that it is of, if any.
    pub fn plot(self) -> Option<PlotOf> {
        match self {
            Export::Plot(plot, _) | Export::Numbers(plot) => Some(plot),
            Export::Study => Some(PlotOf::Study),
            Export::Sweep => Some(PlotOf::Sweep),
            _ => None,
        }
    }

    /// A series has no case behind it.
    pub fn is_possible(self, session: &Session) -> bool {
        session.scene().is_some() || !matches!(self, Export::Case | Export::Recording)
    }
}

/// All that one file is made from.
pub enum ExportData {
    Case(Result<Case, CaseError>),
    Picture(Picture, Vec<TitledSnapshot>),
    Figure(Format, Picture, Vec<TitledSnapshot>),
    Film(Picture, Vec<Vec<TitledSnapshot>>),
    Table(Vec<TableBlock>),
    Study(Vec<Trial>),
    Plot(Format, Chart),
    Numbers(Chart),
    Recording(Arc<Problem>, Vec<Arc<Frame>>, Ending),
}

/// One run's part of the table.
pub struct TableBlock {
    label: String,
    samples: Vec<Sample>,
    /// The parts of the boundary, in the order of each sample's inflows.
    parts: Vec<String>,
    /// For each probe, its value at each sample.
    probes: Vec<Vec<Option<f64>>>,
    /// The frame on show, and the line along which it is cut.
    section: Option<(Arc<Snapshot>, [DVec2; 2])>,
}

impl ExportData {
    pub fn gather(
        export: Export,
        session: &Session,
        picture: Picture,
        study: &[Trial],
        chart: Option<Chart>,
    ) -> Option<Self> {
        let run = session.focused();
        Some(match export {
            Export::Case => ExportData::Case(
                session
                    .scene()?
                    .written(&Viewing::in_view(&picture.view, session.focus)),
            ),
            Export::Picture => ExportData::Picture(picture, runs_now(session, session.time())),
            Export::Figure(format) => {
                let runs = runs_now(session, session.time());
                let (size, dark) = (picture.size_in_print(&runs), false);
                ExportData::Figure(
                    format,
                    Picture {
                        size,
                        dark,
                        ..picture
                    },
                    runs,
                )
            }
            Export::Film => ExportData::Film(picture, film(session)),
            Export::Table => ExportData::Table(
                session
                    .runs()
                    .iter()
                    .map(|run| table_block(run, session.shown(run).zip(picture.view.section)))
                    .collect(),
            ),
            Export::Study | Export::Sweep => ExportData::Study(study.to_vec()),
            Export::Plot(_, format) => ExportData::Plot(format, chart?),
            Export::Numbers(_) => ExportData::Numbers(chart?),
            Export::Recording => {
                let (solver, frames) = (run.solver()?, run.history.frames().iter());
                let ending = match &run.failure {
                    Some(FrameError::Stop(stop)) => Ending::Stopped(stop.clone()),
                    None if solver.finished => Ending::Finished,
                    _ => Ending::Interrupted,
                };
                ExportData::Recording(
                    Arc::clone(&solver.problem),
                    frames.filter_map(|entry| entry.frame().cloned()).collect(),
                    ending,
                )
            }
        })
    }
}

fn runs_now(session: &Session, time: f64) -> Vec<TitledSnapshot> {
    let runs_now = session.runs().iter().filter_map(|run| {
        Some(TitledSnapshot {
            title: if run.label.is_empty() {
                session.title()
            } else {
                run.label.clone()
            },
            snapshot: Arc::clone(run.frame_at(time)?),
        })
    });
    runs_now.collect()
}

/// Evenly spaced in time, with no picture twice.
fn film(session: &Session) -> Vec<Vec<TitledSnapshot>> {
    let (start, end) = (session.extent()[0], session.newest());
    let shares = (0..FILM_FRAMES).map(|index| index as f64 / (FILM_FRAMES - 1) as f64);
    let times = shares.map(|share| (1.0 - share) * start + share * end);
    let mut film: Vec<Vec<TitledSnapshot>> = times.map(|time| runs_now(session, time)).collect();
    film.dedup_by(|a, b| {
        a.iter()
            .zip(b)
            .all(|(a, b)| Arc::ptr_eq(&a.snapshot, &b.snapshot))
    });
    film
}

fn table_block(run: &Trajectory, section: Option<(&HistoryEntry, [DVec2; 2])>) -> TableBlock {
    let samples = run.history.samples();
    let column = |probe: &ProbeCurve| {
        samples
            .iter()
            .map(|sample| probe.at_step(sample.step))
            .collect()
    };
    TableBlock {
        label: run.label.clone(),
        samples: samples.to_vec(),
        parts: run
            .history
            .curves()
            .inflows
            .iter()
            .map(|(name, _)| name.clone())
            .collect(),
        probes: run.probes.iter().map(column).collect(),
        section: section.map(|(frame, line)| (Arc::clone(frame), line)),
    }
}

impl ExportData {
    /// `replace` lets a recording go into a folder that holds something.
    pub async fn write(
        self,
        path: &Path,
        replace: bool,
        progress: &JobLink,
    ) -> Result<(), Box<dyn Error>> {
        let cannot_write = |error| format!("cannot write {}: {error}", path.display());
        match self {
            ExportData::Case(case) => files::case::save(&case?, path).map_err(cannot_write)?,
            ExportData::Picture(picture, runs_now) => {
                render::save_png(&picture, &runs_now, path).await?
            }
            ExportData::Figure(format, picture, runs_now) => {
                render::save_figure(&picture, &runs_now, format, path)?
            }
            ExportData::Numbers(chart) => {
                write_atomically(path, &figure::table(&[chart])?).map_err(cannot_write)?
            }
            ExportData::Film(picture, film) => {
                render::save_gif(&picture, &film, path, &mut |done| {
                    progress.report(done, film.len())
                })
                .await?;
            }
            ExportData::Table(runs) => {
                write_atomically(path, &table(&runs)?).map_err(cannot_write)?
            }
            ExportData::Plot(format, chart) => {
                write_atomically(path, &format.file(&chart.figure())).map_err(cannot_write)?
            }
            ExportData::Study(rows) => {
                write_atomically(path, &crate::study::csv(&rows)?).map_err(cannot_write)?
            }
            ExportData::Recording(problem, frames, ending) => {
                let recorder = Recorder::create(path, &problem, Some(1), replace)?;
                record(recorder, &frames, ending, progress).await?;
            }
        }
        Ok(fs::hand_over(path).map_err(cannot_write)?)
    }
}

fn table(runs: &[TableBlock]) -> Result<Vec<u8>, Box<dyn Error>> {
    let mut csv = csv::Writer::from_writer(Vec::new());
    let probes = runs.first().map_or(0, |run| run.probes.len());
    let names = ["run", "step", "time"]
        .into_iter()
        .chain(Quantity::ALL.map(Quantity::name));
    let probes = (1..=probes).map(|probe| format!("probe_{probe}"));
    let parts = runs.first().map_or(&[][..], |run| &run.parts);
    let inflows = parts.iter().map(|part| format!("inflow:{part}"));
    let mut header: Vec<String> = names
        .map(str::to_owned)
        .chain(inflows)
        .chain(probes)
        .collect();
    let blanks = header.len() - 3;
    let of_section = match runs.iter().any(|run| run.section.is_some()) {
        true => &["section_distance", "section_u"][..],
        false => &[],
    };
    header.extend(of_section.iter().map(|&name| name.to_owned()));
    csv.write_record(&header)?;
    for run in runs {
        for (row, sample) in run.samples.iter().enumerate() {
            let values = Quantity::ALL.map(|quantity| sample.get(quantity));
            let values = [Some(sample.time)].into_iter().chain(values);
            let inflow = |part: &String| {
                sample
                    .inflows
                    .get(run.parts.iter().position(|own| own == part)?)
                    .copied()
            };
            let values = values.chain(parts.iter().map(inflow));
            let values = values.chain(run.probes.iter().map(|column| column[row]));
            let values =
                values.map(|value| value.map_or_else(String::new, |value| format!("{value:?}")));
            let start = [inert(&run.label), sample.step.to_string()];
            csv.write_record(
                start
                    .into_iter()
                    .chain(values)
                    .chain(of_section.iter().map(|_| String::new())),
            )?;
        }
        if let Some((frame, line)) = &run.section {
            for point in section::computed(frame, *line).concat() {
                let start = [
                    inert(&run.label),
                    frame.step.to_string(),
                    format!("{:?}", frame.time),
                ];
                let cells = start
                    .into_iter()
                    .chain(std::iter::repeat_n(String::new(), blanks));
                csv.write_record(cells.chain(point.map(|value| format!("{value:?}"))))?;
            }
        }
    }
    Ok(csv.into_inner()?)
}

async fn record(
    mut recorder: Recorder,
    frames: &[Arc<Frame>],
    mut ending: Ending,
    progress: &JobLink,
) -> Result<(), Box<dyn Error>> {
    let mut last = None;
    for (done, frame) in frames.iter().enumerate() {
        task::give_way().await;
        recorder.push(frame)?;
        if frame.tangle.is_none() {
            last = Some(Arc::clone(frame));
        }
        if !progress.report(done + 1, frames.len()) {
            ending = Ending::Interrupted;
            break;
        }
    }
    let outcome = Outcome {
        ending,
        last,
        phases: Vec::new(),
        tries: Default::default(),
        started: Instant::now(),
    };
    let summary = Summary::new(&outcome, &Request::default(), Vec::new());
    if let Some(last) = &outcome.last {
        recorder.finish(last, &serde_json::to_string_pretty(&summary)?)?;
    }
    Ok(())
}
