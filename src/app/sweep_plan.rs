//! What a sweep varies, and over which values.

use super::session::{Scene, Viewing};
use super::text::{METHOD_KEY, rounded};
use crate::problem::{self, CaseError, Kind, Method, Problem, number};
use crate::study::{Axis, Range, Study};

/// Enough to see the shape of a curve.
const RUNS: usize = 7;
/// A logarithmic slider is swept this factor each way, since its ends lie many decades apart.
const REACH: f64 = 10.0;

#[derive(Clone, PartialEq)]
pub struct SweepPlan {
    pub key: String,
    pub range: Range,
    /// Whether it is to start without being asked again.
    pub is_due: bool,
}

impl SweepPlan {
    /// Along the slider of `key`, if it has one.
    pub fn of(problem: &Problem, key: &str) -> Option<SweepPlan> {
        let (ends, is_geometric) = match problem::key(key).map(|key| key.kind) {
            Some(Kind::Number(limits) | Kind::NumberOrAuto(limits)) => {
                let now = problem
                    .value(key)
                    .as_ref()
                    .and_then(number)
                    .filter(|now| limits.log && *now > 0.0);
                let around = |now: f64| {
                    [
                        (now / REACH).max(limits.slider[0].min(now)),
                        (now * REACH).min(limits.slider[1].max(now)),
                    ]
                };
                (now.map_or(limits.slider, around).map(rounded), limits.log)
            }
            Some(Kind::Count {
                min, slider_max, ..
            }) => ([min as f64, slider_max as f64], false),
            Some(_) => return None,
            None => {
                let name = key.strip_prefix("parameters.")?;
                let parameter = problem
                    .parameters()
                    .into_iter()
                    .find(|parameter| parameter.name == name)?;
                ([parameter.min, parameter.max], parameter.is_logarithmic())
            }
        };
        Some(SweepPlan {
            key: key.to_owned(),
            range: Range {
                ends,
                count: RUNS,
                is_geometric,
            },
            is_due: false,
        })
    }

    /// One for each slider that has an effect and is the same in all runs, the parameters first.
    pub fn all(scene: &Scene, problem: &Problem) -> Vec<SweepPlan> {
        let parameters = problem
            .parameters()
            .into_iter()
            .map(|parameter| format!("parameters.{}", parameter.name));
        let keys = problem::keys()
            .iter()
            .filter(|key| problem.case().uses(key.name) && key.idle(&problem.settings).is_none());
        let mut keys: Vec<&str> = keys.map(|key| key.name).collect();
        keys.sort_by_key(|key| key.starts_with("domain."));
        let keys = parameters.chain(keys.into_iter().map(str::to_owned));
        let common = keys.filter(|key| scene.comparison.keys().all(|own| own != key));
        common
            .filter_map(|key| SweepPlan::of(problem, &key))
            .collect()
    }

    /// The whole exploration at each value. Runs that are compared in one key give a curve each;
    /// otherwise it is of the chosen run.
    pub fn study(&self, scene: &Scene, viewing: &Viewing) -> Result<Study, CaseError> {
        let mut axes = vec![Axis::new(&self.key, self.range.values(&self.key)?)];
        let is_reset = |key: &str| {
            key == METHOD_KEY
                && (Method::Auto.keys().contains(&&*self.key)
                    || !scene.comparison.shared().is_empty())
        };
        let case = match scene
            .comparison
            .single_key()
            .filter(|(key, _)| *key != self.key && !is_reset(key))
        {
            Some((key, values)) => {
                axes.push(Axis::new(key, values));
                scene.case.clone()
            }
            None => scene.case_of(viewing.chosen)?,
        };
        let probes = Viewing {
            probes: viewing.probes.clone(),
            ..Viewing::default()
        };
        // The key's own value is of no account, so opening a point does not outdate the sweep.
        let first = problem::Change::one(
            &self.key,
            axes[0].values().next().expect("a range has ends").clone(),
        );
        let case = case.with(&probes.keys())?;
        let mut study = Study::new(case.holding(&first).unwrap_or(case), axes)?;
        study.verifies = true;
        Ok(study)
    }
}
