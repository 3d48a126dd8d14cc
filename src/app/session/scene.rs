//! What to show, and the slow work of getting it ready.

use std::path::PathBuf;
use std::sync::Arc;

use super::viewing::Viewing;
use crate::app::job::JobLink;
use crate::app::text::{self, METHOD_KEY};
use crate::debugger::series::{Series, SeriesOptions};
use crate::files;
use crate::platform::{IS_BROWSER, task};
use crate::problem::{Case, CaseError, Change, Comparison, MOST_RUNS, Method, Problem, Variant};
use crate::simulation::{Measures, Simulation, Stop};

/// A page stands still during a step, which takes about a second at this size.
const MOST_TRIANGLES_IN_A_PAGE: usize = 1 << 17;
const PAPER_METHODS: [&str; MOST_RUNS] = ["fm-fem", "fm-supg", "mm-fem", "mm-supg"];

/// A case with its changes, to run alone or in several variants. Every edit makes a new one.
#[derive(Clone)]
pub struct Scene {
    pub case: Case,
    pub comparison: Comparison,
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

    /// The key and each run's value of it, if that is all that sets the runs apart.
    pub fn single_key(&self) -> Option<(&str, Vec<toml::Value>)> {
        let key = self
            .keys()
            .next()
            .filter(|key| self.keys().all(|other| other == *key))?;
        let values = self
            .variants
            .iter()
            .map(|variant| variant.value(key).cloned());
        Some((key, values.collect::<Option<_>>()?))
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
    Solvers(Box<Scene>, Viewing, Vec<(Simulation, Measures)>),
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
        self.comparison.case_of(&self.case, run)
    }

    /// A run that is named for its method also says where it departs from that.
    pub fn title_of(&self, run: usize) -> String {
        let Some(variant) = self.comparison.variants.get(run) else {
            return String::new();
        };
        let mut title = variant.label.clone();
        let Some(method) = variant.method().filter(|method| method.name() == title) else {
            return title;
        };
        for &key in Method::MmSupg.keys() {
            let own = method.default_for(key);
            let mut value = variant.value(key).cloned().or(own.clone());
            if let Some(value) = value.as_ref().filter(|_| value != own) {
                title += &format!(", {}", text::setting(key, value));
            }
            for next in self.case.schedule() {
                let new = next.change.iter().find(|(other, _)| *other == key);
                if let Some((_, new)) = new.filter(|(_, new)| Some(*new) != value.as_ref()) {
                    title += &format!(
                        ", {} from {}",
                        text::setting(key, new),
                        text::number(next.at, 3)
                    );
                    value = Some(new.clone());
                }
            }
        }
        title
    }

    pub fn is_same(&self, other: &Scene) -> bool {
        self.comparison == other.comparison && self.case.states_the_same(&other.case)
    }

    /// With other starting values. Later changes of those keys stay.
    pub fn with(&self, change: &Change) -> Result<Scene, CaseError> {
        self.with_case(self.case.with(&change.with_resets())?, change)
    }

    /// With values that hold for the whole run.
    pub fn holding(&self, change: &Change) -> Result<Scene, CaseError> {
        self.with_case(self.case.holding(&change.with_resets())?, change)
    }

    fn with_case(&self, case: Case, change: &Change) -> Result<Scene, CaseError> {
        let mut scene = Scene {
            case,
            comparison: self.comparison.clone(),
        };
        scene.comparison.share(change);
        scene.case.check_domain()?;
        Ok(scene)
    }

    pub fn with_change_at(&self, time: f64, change: &Change) -> Result<Scene, CaseError> {
        Ok(Scene {
            case: self.case.with_change_at(time, change)?,
            comparison: self.comparison.clone(),
        })
    }

    /// With what the controls changed in force from the start, and without strokes and pulls.
    pub fn restarted(&self) -> Scene {
        let mut comparison = self.comparison.clone();
        self.case.edits().for_each(|edit| comparison.share(&edit));
        Scene {
            case: self.case.with_edits_at_start(),
            comparison,
        }
    }

    /// The scene and how it is viewed as one case, which is what a file or a link holds.
    pub fn written(&self, viewing: &Viewing) -> Result<Case, CaseError> {
        let case = self.case.with(&viewing.keys())?;
        case.with_comparison(&self.comparison, viewing.chosen)
    }

    /// The reverse of [`Scene::written`]. A comparison of its own outranks that of its case.
    fn read(self) -> Result<(Scene, Viewing), CaseError> {
        let (case, mut comparison, mut chosen) = self.case.split_comparison()?;
        if !self.comparison.variants.is_empty() {
            comparison = self.comparison;
            comparison.variants.truncate(MOST_RUNS);
            chosen = comparison.variants.len() - 1;
        }
        case.check_domain()?;
        let viewing = Viewing::of(&case, chosen)?;
        Ok((
            Scene {
                case: case.with(&Viewing::default().keys())?,
                comparison,
            },
            viewing,
        ))
    }

    /// Builds the meshes and adapts them to the initial data.
    pub async fn prepare(self, progress: &JobLink) -> Result<Prepared, LoadError> {
        let (scene, viewing) = self.read()?;
        let mut simulations = Vec::new();
        for run in 0..scene.run_count() {
            let setup = files::case::prepare(scene.case_of(run)?)?;
            if IS_BROWSER && setup.topology.triangles.len() > MOST_TRIANGLES_IN_A_PAGE {
                return Err(CaseError::new(format!(
                    "a browser solves on at most {} triangles; the desktop program takes more",
                    text::count(MOST_TRIANGLES_IN_A_PAGE)
                ))
                .into());
            }
            task::give_way().await;
            let started = Simulation::start_in_turns(&setup, &|| progress.is_cancelled()).await?;
            let simulation = started.ok_or(LoadError::Cancelled)?;
            let measures = simulation.frame().measure();
            simulations.push((simulation, measures));
        }
        Ok(Prepared::Solvers(Box::new(scene), viewing, simulations))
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
