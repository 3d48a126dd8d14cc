//! `mmsupg study`: a sweep, as a table, JSON or CSV.

use std::ffi::OsString;
use std::fs::File;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};

use clap::Args;

use super::error::CommandError;
use super::format::{Table, count, counted, optional};
use super::options::{Overrides, Results, Threads};
use super::terminal;
use crate::platform::fs::write_atomically;
use crate::problem::{formula_text, shortened};
use crate::simulation::summary::{Request, Status};
use crate::study::{Axis, Study, StudyEvent, Trial, csv};

/// Run a case for every combination of some keys' values, with observed orders
#[derive(Args)]
#[command(after_help = "\
Examples:
  mmsupg study hump --vary domain.cells=16,32,64 --vary scheme.method=fm-supg,mm-supg
  mmsupg study hump --vary time.dt=0.02,0.01,0.005 --csv steps.csv
  mmsupg study three-humps --vary \"domain.cells=[64,16],[128,32]\" --json

Orders are observed along domain.cells, domain.size or domain.refine, or else along time.dt.
A run that fails is a row, and the others go on.")]
pub struct Sweep {
    /// A case file, or the name of a bundled case
    case: OsString,
    /// A key and the values to try; may be repeated
    #[arg(long, required = true, value_name = "KEY=A,B,…", value_parser = Axis::parse)]
    vary: Vec<Axis>,
    #[command(flatten)]
    overrides: Overrides,
    #[command(flatten)]
    results: Results,
    /// Also write the table to this file
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    /// Replace the CSV file if it exists
    #[arg(long, requires = "csv")]
    force: bool,
    #[command(flatten)]
    threads: Threads,
}

impl Sweep {
    pub fn execute(self) -> Result<(), CommandError> {
        self.threads.start()?;
        let study = Study::new(self.overrides.open(&self.case)?, self.vary)?;
        if let Some(path) = &self.csv {
            check_writable(path, self.force)?;
        }
        let request = self.results.request();
        let rows = run_with_progress(&study, &request);
        complain(&rows);
        if rows.iter().all(|row| row.summary.status == Status::Failed) {
            return Err(CommandError::input(
                "no run of the study could be carried out",
            ));
        }
        let printed = terminal::print(&if self.results.json {
            terminal::json(&rows)
        } else {
            table(&rows, &request)
        });
        if let Some(path) = &self.csv {
            csv(&rows)
                .and_then(|bytes| write_atomically(path, &bytes))
                .map_err(|error| CommandError::writing(path, &error))?;
        }
        printed?;
        let is_interrupted = |row: &Trial| row.summary.status == Status::Interrupted;
        match rows.iter().any(is_interrupted) {
            true => Err(CommandError::Stopped),
            false => Ok(()),
        }
    }
}

/// Finds out now, not after an hour of runs.
fn check_writable(path: &Path, force: bool) -> Result<(), CommandError> {
    match File::create_new(path)
        .map(drop)
        .and_then(|()| std::fs::remove_file(path))
    {
        Err(error) if error.kind() != ErrorKind::AlreadyExists => {
            Err(CommandError::writing(path, &error))
        }
        Err(_) if path.is_dir() => Err(CommandError::input(format!(
            "{} is a folder",
            path.display()
        ))),
        Err(_) if !force => Err(CommandError::input(format!(
            "{} exists already; --force replaces it",
            path.display()
        ))),
        _ => Ok(()),
    }
}

fn run_with_progress(study: &Study, request: &Request) -> Vec<Trial> {
    const TICKS: usize = 1000;
    let (bar, done) = (terminal::progress_bar(TICKS), AtomicUsize::new(0));
    study.run(
        request,
        &terminal::interrupted,
        &|progress| match progress {
            StudyEvent::Share(share) => bar.set_position((share * TICKS as f64) as u64),
            StudyEvent::Trial(..) => {
                bar.set_message(counted(done.fetch_add(1, Ordering::Relaxed) + 1, "run") + " done")
            }
        },
    )
}

/// Says each warning and each error once, with the first run that had it.
fn complain(rows: &[Trial]) {
    let mut said = std::collections::HashSet::new();
    for row in rows {
        let settings: Vec<String> = row
            .settings
            .iter()
            .map(|(key, value)| format!("{key}={}", shortened(&formula_text(value))))
            .collect();
        for message in row.summary.warnings.iter().chain(&row.summary.error) {
            if said.insert(message) {
                terminal::warn(format_args!("with {}: {message}", settings.join(", ")));
            }
        }
    }
}

/// The rows of a series are grouped, and a column that is empty throughout is left out.
fn table(rows: &[Trial], request: &Request) -> String {
    let mut rows: Vec<&Trial> = rows.iter().collect();
    rows.sort_by_key(|row| row.series);
    let mut columns: Vec<(String, Vec<String>)> = Vec::new();
    let mut column = |heading: &str, cell: &dyn Fn(&Trial) -> Option<String>| {
        let cells: Vec<_> = rows.iter().map(|row| cell(row)).collect();
        if cells.iter().any(Option::is_some) {
            let filled = |cell: Option<String>| cell.unwrap_or_else(|| optional(None));
            columns.push((heading.to_owned(), cells.into_iter().map(filled).collect()));
        }
    };
    let error = |value: Option<f64>| value.map(|value| format!("{value:.3e}"));
    let order = |value: Option<f64>| value.map(|value| format!("{value:.2}"));
    let plain = |value: Option<f64>| value.map(super::format::number);

    for (index, (key, _)) in rows[0].settings.iter().enumerate() {
        column(key, &|row| {
            Some(shortened(&formula_text(&row.settings[index].1)))
        });
    }
    column("triangles", &|row| row.summary.triangles.map(count));
    column("L² error", &|row| error(row.summary.l2_error));
    column("order", &|row| order(row.l2_order));
    column("H¹ error", &|row| error(row.summary.h1_error));
    column("order", &|row| order(row.h1_order));
    column("undershoot", &|row| error(row.summary.undershoot));
    column("overshoot", &|row| error(row.summary.overshoot));
    for (index, probe) in request.probes.iter().enumerate() {
        column(&format!("u({}, {})", probe.x, probe.y), &|row| {
            plain(*row.summary.probes.get(index)?)
        });
    }
    column("m_matrix", &|row| {
        Some(row.summary.dmp.as_ref()?.m_matrix.to_string())
    });
    column("rhs_nonnegative", &|row| {
        Some(row.summary.dmp.as_ref()?.rhs_nonnegative.to_string())
    });
    column("seconds", &|row| {
        Some(format!("{:.2}", row.summary.seconds.as_ref()?.0[0].1))
    });
    column("status", &|row| Some(row.summary.status.name().to_owned()));

    let mut table = Table::default();
    table.push(columns.iter().map(|(heading, _)| heading));
    for (index, row) in rows.iter().enumerate() {
        if index > 1 && row.series != rows[index - 1].series && rows[0].series == rows[1].series {
            table.push([""]);
        }
        table.push(columns.iter().map(|(_, cells)| &cells[index]));
    }
    table.text("")
}
