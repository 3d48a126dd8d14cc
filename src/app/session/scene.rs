//! What to show, and the slow work of getting it ready.

use std::path::PathBuf;
use std::sync::Arc;

use crate::app::job::JobLink;
use crate::app::text::{self, METHOD_KEY};
use crate::debugger::series::{Series, SeriesOptions};
use crate::files;
use crate::platform::{IS_BROWSER, task};
use crate::problem::{Case, CaseError, Change, Problem};
use crate::simulation::{Measures, Simulation, Stop};

/// There are as many run colours, and more panes would be too small to read.
pub const MOST_RUNS: usize = 4;
/// A page stands still during a step, which takes about a second at this size.
const MOST_TRIANGLES_IN_A_PAGE: usize = 1 << 17;
const PAPER_METHODS: [&str; MOST_RUNS] = ["fm-fem", "fm-supg", "mm-fem", "mm-supg"];

/// A case to run, alone or in several variants.
#[derive(Clone)]
pub struct Scene {
    pub case: Case,
    pub comparison: Comparison,
}

/// The variants of a case that run side by side; none for a single run.
#[derive(Clone, Default)]
pub struct Comparison {
    pub variants: Vec<Variant>,
}

#[derive(Clone)]
pub struct Variant {
    pub label: String,
    pub change: Change,
}

impl Comparison {
    /// One run for each value of a key.
    pub fn over(key: &str, values: impl IntoIterator<Item = toml::Value>) -> Comparison {
        let variants = values.into_iter().take(MOST_RUNS).map(|value| Variant {
            label: text::setting(key, &value),
            change: Change::one(key, value),
        });
        Comparison {
            variants: variants.collect(),
        }
    }

    pub fn paper_methods() -> Comparison {
        Comparison::over(METHOD_KEY, PAPER_METHODS.map(toml::Value::from))
    }

    /// The keys of which the runs have their own values, once for each run that sets them.
    pub fn keys(&self) -> impl Iterator<Item = &str> {
        let entries = self
            .variants
            .iter()
            .flat_map(|variant| variant.change.iter());
        entries.map(|(key, _)| key)
    }
}

impl From<Case> for Scene {
    fn from(case: Case) -> Scene {
        Scene {
            case,
            comparison: Comparison::default(),
        }
    }
}

/// Everything a session needs to begin.
pub enum Prepared {
    Solvers(Scene, Vec<(Simulation, Measures)>),
    /// With the problem, if it is one of our recordings.
    Series(SeriesSource, Box<Series>, Option<Arc<Problem>>),
}

#[derive(Clone)]
pub struct SeriesSource {
    pub path: PathBuf,
    pub options: SeriesOptions,
}

#[derive(Debug, thiserror::Error)]
pub enum LoadError {
    #[error(transparent)]
    Case(#[from] CaseError),
    #[error("{0}")]
    Other(String),
    #[error("cancelled")]
    Cancelled,
}

impl From<Stop> for LoadError {
    fn from(stop: Stop) -> LoadError {
        match stop {
            Stop::BadInput(error) => LoadError::Case(error),
            other => LoadError::Other(other.to_string()),
        }
    }
}

impl Scene {
    pub fn run_count(&self) -> usize {
        self.comparison.variants.len().max(1)
    }

    pub fn case_of(&self, run: usize) -> Result<Case, CaseError> {
        match self.comparison.variants.get(run) {
            Some(variant) => self.case.with(&variant.change),
            None => Ok(self.case.clone()),
        }
    }

    /// Builds the meshes and adapts them to the initial data.
    pub async fn prepare(mut self, progress: &JobLink) -> Result<Prepared, LoadError> {
        self.comparison.variants.truncate(MOST_RUNS);

        let mut simulations = Vec::new();
        for run in 0..self.run_count() {
            let setup = files::case::prepare(self.case_of(run)?)?;
            if IS_BROWSER && setup.topology.triangles.len() > MOST_TRIANGLES_IN_A_PAGE {
                return Err(CaseError::new(format!(
                    "a browser solves on at most {} triangles; the desktop program takes more",
                    text::count(MOST_TRIANGLES_IN_A_PAGE)
                ))
                .into());
            }
            task::give_way().await;
            let started = Simulation::start_unless(&setup, &|| progress.is_cancelled())?;
            let simulation = started.ok_or(LoadError::Cancelled)?;
            let measures = simulation.frame().measure();
            simulations.push((simulation, measures));
        }
        Ok(Prepared::Solvers(self, simulations))
    }
}

impl SeriesSource {
    pub fn prepare(self) -> Result<Prepared, LoadError> {
        let series = Series::open(&self.path, self.options.clone());
        let mut series = series.map_err(|error| LoadError::Other(error.to_string()))?;
        let problem = files::recording::attach_case(&self.path, &mut series);
        Ok(Prepared::Series(self, Box::new(series), problem))
    }
}
