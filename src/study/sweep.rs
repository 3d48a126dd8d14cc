//! Sweeps: one case run with every combination of some keys' values.

use std::convert::Infallible;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use serde::{Serialize, Serializer};
use toml::Value;

use super::axis::{Axis, MAX_RUNS};
use crate::files;
use crate::mesh::Topology;
use crate::platform::task;
use crate::problem::{Case, CaseError, Change, shortened};
use crate::simulation::outcome::{self, Event};
use crate::simulation::summary::{Request, Status, Summary};

const SPACE_KEYS: [&str; 3] = ["domain.cells", "domain.size", "domain.refine"];
const TIME_KEY: &str = "time.dt";
/// Two meshes of an outline whose h differs by a smaller share are equally fine but for chance, as
/// when a hole sets the size of every triangle. They give no order.
const LEAST_REFINEMENT: f64 = 0.05;

/// One run of a study.
#[derive(Clone, Debug, Serialize)]
pub struct Trial {
    /// The varied keys with their values, in the order of the axes.
    #[serde(serialize_with = "as_map")]
    pub settings: Vec<(String, Value)>,
    #[serde(flatten)]
    pub summary: Summary,
    /// Shared by the rows that differ only in the mesh's size, or else in the time step.
    #[serde(skip)]
    pub series: usize,
    /// What shrinks along a series: h, or Δt.
    #[serde(skip)]
    pub spacing: Option<f64>,
    /// The slope of log error against log spacing, from the row before in the series.
    pub l2_order: Option<f64>,
    pub h1_order: Option<f64>,
}

fn as_map<S: Serializer>(settings: &[(String, Value)], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(settings.iter().map(|(key, value)| (key, value)))
}

/// News of a study under way. It comes from several threads.
pub enum StudyEvent<'a> {
    /// How much is done, from 0 to 1, with every run counting alike.
    Share(f64),
    /// The run with this index is over. Its orders are not yet known.
    Trial(usize, &'a Trial),
}

/// A case and the axes to sweep it along.
#[derive(Clone, Debug)]
pub struct Study {
    case: Case,
    axes: Vec<Axis>,
    runs: usize,
    /// Whether each run also estimates its errors.
    pub verifies: bool,
}

impl Study {
    /// Refuses an axis of which the case can take no value at all, such as a mistyped key. A
    /// single bad value is only a failed row.
    pub fn new(case: Case, axes: Vec<Axis>) -> Result<Self, CaseError> {
        let runs = axes.iter().fold(1_usize, |runs, axis| {
            runs.saturating_mul(axis.choices.len())
        });
        if !(1..=MAX_RUNS).contains(&runs) {
            return Err(CaseError::new(format!(
                "a study has at least one run, and at most {MAX_RUNS}"
            )));
        }
        for (index, axis) in axes.iter().enumerate() {
            if axes[..index].iter().any(|earlier| earlier.key == axis.key) {
                return Err(CaseError::new(format!(
                    "`{}` is varied twice; give its values in one list",
                    shortened(&axis.key)
                )));
            }
            if axis.choices.iter().all(|choice| case.with(choice).is_err()) {
                case.with(&axis.choices[0])?;
            }
        }
        Ok(Self {
            case,
            axes,
            runs,
            verifies: false,
        })
    }

    pub fn case(&self) -> &Case {
        &self.case
    }

    pub fn axes(&self) -> &[Axis] {
        &self.axes
    }

    /// Whether the two solve the same runs.
    pub fn is_same(&self, other: &Self) -> bool {
        self.case.states_the_same(&other.case) && self.axes == other.axes
    }

    pub fn runs(&self) -> usize {
        self.runs
    }

    /// A row for every combination, the last axis changing fastest. Blocks until all are over
    /// or cancelled, so it is not for a thread of the pool.
    pub fn run(
        &self,
        request: &Request,
        cancelled: &(dyn Fn() -> bool + Sync),
        progress: &(dyn Fn(StudyEvent) + Sync),
    ) -> Vec<Trial> {
        task::finish(self.run_in_turns(request, cancelled, progress))
    }

    /// As [`Study::run`], but it gives way to the window between steps.
    pub async fn run_in_turns(
        &self,
        request: &Request,
        cancelled: &(dyn Fn() -> bool + Sync),
        progress: &(dyn Fn(StudyEvent) + Sync),
    ) -> Vec<Trial> {
        let next = AtomicUsize::new(0);
        let (done, rows) = (Mutex::new(0.0), Mutex::new(Vec::new()));
        let work = async || {
            while let Some(index) =
                Some(next.fetch_add(1, Ordering::Relaxed)).filter(|&index| index < self.runs)
            {
                let mut reported = 0.0;
                let mut report = |share: f64| {
                    let mut done = done.lock().expect("no holder panics");
                    *done += share - std::mem::replace(&mut reported, share);
                    progress(StudyEvent::Share((*done / self.runs as f64).min(1.0)));
                };
                let row = self.row(index, request, cancelled, &mut report).await;
                report(1.0);
                progress(StudyEvent::Trial(index, &row));
                rows.lock().expect("no holder panics").push((index, row));
            }
        };
        // These threads only hand single steps to the pool. So a long run never holds up a
        // short one, and the last run gets every core.
        task::several(rayon::current_num_threads().min(self.runs), work).await;
        let mut rows = rows.into_inner().expect("no holder panics");
        rows.sort_by_key(|(index, _)| *index);
        let mut rows: Vec<Trial> = rows.into_iter().map(|(_, row)| row).collect();
        fill_orders(&mut rows);
        rows
    }

    /// How far apart the rows are whose values on this axis are neighbours.
    fn stride(&self, axis: usize) -> usize {
        let later = self.axes[axis + 1..].iter();
        later.map(|axis| axis.choices.len()).product()
    }

    pub(super) fn choice_index(&self, row: usize, axis: usize) -> usize {
        row / self.stride(axis) % self.axes[axis].choices.len()
    }

    /// The axis along which orders are observed.
    fn refined_axis(&self) -> Option<usize> {
        let among = |keys: &[&str]| {
            self.axes
                .iter()
                .position(|axis| axis.choices.len() > 1 && keys.contains(&&*axis.key))
        };
        among(&SPACE_KEYS).or_else(|| among(&[TIME_KEY]))
    }

    async fn row(
        &self,
        index: usize,
        request: &Request,
        cancelled: &(dyn Fn() -> bool + Sync),
        report: &mut dyn FnMut(f64),
    ) -> Trial {
        let choice = |axis: usize| &self.axes[axis].choices[self.choice_index(index, axis)];
        let choices: Vec<&Change> = (0..self.axes.len()).map(choice).collect();
        let (summary, start) = if cancelled() {
            (Summary::default(), None)
        } else {
            self.solve(&choices, request, cancelled, report)
                .await
                .unwrap_or_else(|error| (Summary::failed(&error), None))
        };
        let refined = self.refined_axis();
        let spacing = refined.and_then(|axis| match &*self.axes[axis].key {
            TIME_KEY => start.map(|start| start.dt),
            _ if summary.cells.is_some() => Some(summary.area? / summary.cells? as f64),
            _ => Some((start?.grading * summary.area? / summary.triangles? as f64).sqrt()),
        });
        let settings = choices.iter().flat_map(|choice| choice.iter());
        Trial {
            settings: settings
                .map(|(key, value)| (key.to_owned(), value.clone()))
                .collect(),
            summary,
            series: refined.map_or(index, |axis| {
                index - self.choice_index(index, axis) * self.stride(axis)
            }),
            spacing,
            l2_order: None,
            h1_order: None,
        }
    }

    async fn solve(
        &self,
        choices: &[&Change],
        request: &Request,
        cancelled: &(dyn Fn() -> bool + Sync),
        report: &mut dyn FnMut(f64),
    ) -> Result<(Summary, Option<Start>), CaseError> {
        let case = choices
            .iter()
            .try_fold(self.case.clone(), |case, choice| case.holding(choice))?;
        let setup = files::case::prepare(case)?;
        request.check(&setup)?;
        let request = &request.clone().with_probes_of(setup.problem.case());
        let planned = setup.problem.planned_steps().max(1) as f64;
        let mut warnings = Vec::new();
        let Ok(outcome) = outcome::run_in_turns(&setup, cancelled, |event| {
            match event {
                Event::Frame(frame) => report((frame.step as f64 / planned).min(1.0)),
                Event::Warning(warning) => warnings.push(warning),
            }
            Ok::<_, Infallible>(())
        })
        .await;
        let mut summary = Summary::new(&outcome, request, warnings);
        if let Some(last) = outcome.last.filter(|last| {
            (self.verifies || last.problem.settings.verify) && summary.status == Status::Finished
        }) {
            summary.verify_in_turns(&last, request, cancelled).await;
        }
        let start = Start {
            dt: setup.problem.settings.dt,
            // Reconnection lays the small triangles out anew, so there they all count.
            grading: match setup.problem.settings.reconnect {
                true => 1.0,
                false => grading(&setup.topology),
            },
        };
        Ok((summary, Some(start)))
    }
}

/// What a run began with.
#[derive(Clone, Copy)]
struct Start {
    dt: f64,
    grading: f64,
}

/// The mean of a triangle's area over the domain, Σ|K|²/Σ|K|, divided by its mean over the triangles.
/// It is 1 on a uniform mesh. h² is this times the area per triangle, so that the many small triangles
/// round a hole, which do not shrink with the rest, hardly count.
fn grading(topology: &Topology) -> f64 {
    let count = topology.triangles.len();
    let areas = (0..count).map(|k| topology.corners(&topology.reference, k).signed_area());
    let total: f64 = areas.clone().sum();
    count as f64 * areas.map(|area| (area / total).powi(2)).sum::<f64>()
}

/// Gives each finished row its orders against the finished row before it in its series.
pub fn fill_orders(rows: &mut [Trial]) {
    let finished = |row: &Trial| row.summary.status == Status::Finished;
    for index in 0..rows.len() {
        let (earlier, later) = rows.split_at_mut(index);
        let row = &mut later[0];
        let before = earlier
            .iter()
            .rev()
            .find(|before| before.series == row.series && finished(before));
        let Some(before) = before.filter(|_| finished(row)) else {
            continue;
        };
        let log_ratio = |coarse: Option<f64>, fine: Option<f64>| Some((coarse? / fine?).ln());
        let is_remeshed = (row.settings.iter().zip(&before.settings))
            .any(|(own, earlier)| own.0 == "domain.size" && own != earlier);
        let refinement = log_ratio(before.spacing, row.spacing)
            .filter(|refinement| !is_remeshed || refinement.abs() > LEAST_REFINEMENT);
        let order = |coarse, fine| {
            Some(log_ratio(coarse, fine)? / refinement?).filter(|order| order.is_finite())
        };
        row.l2_order = order(before.summary.l2_error, row.summary.l2_error);
        row.h1_order = order(before.summary.h1_error, row.summary.h1_error);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_small_triangles_round_a_hole_do_not_raise_the_observed_order() {
        let case = "time.steady = true
            scheme.method = 'fm-supg'
            equation = { epsilon = 1, velocity = [1, 1], exact = 'sin(3*x)*cos(2*y)' }
            [domain]
            outline = [[0, 0], [1, 0], [1, 1], [0, 1]]
            holes = [{ name = 'pin', center = [0.5, 0.5], radius = 0.05 }]";
        let case = crate::testing::setup(case, &[]).problem.case().clone();
        let study =
            Study::new(case, vec![Axis::new("domain.size", [0.4, 0.2, 0.1, 0.05])]).unwrap();
        let rows = study.run(&Request::default(), &|| false, &|_| {});
        assert_eq!(rows[1].l2_order, None);
        for row in &rows[2..] {
            crate::testing::assert_near(row.l2_order.unwrap(), 2.0, 0.3);
            crate::testing::assert_near(row.h1_order.unwrap(), 1.0, 0.15);
        }
    }

    #[test]
    fn a_cancelled_study_still_has_every_row() {
        let case = files::case::open("hump").unwrap();
        let study = Study::new(case, vec![Axis::new("domain.cells", [4, 5, 6, 7])]).unwrap();
        let news = AtomicUsize::new(0);
        let rows = study.run(
            &Request::default(),
            &|| news.load(Ordering::Relaxed) > 0,
            &|_| {
                news.fetch_add(1, Ordering::Relaxed);
            },
        );
        assert_eq!(rows.len(), 4);
        assert!(
            rows.iter()
                .all(|row| row.summary.status == Status::Interrupted && row.l2_order.is_none())
        );
    }
}
