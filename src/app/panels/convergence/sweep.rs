//! A convergence study, with what it was asked for.

use super::form::Plan;
use crate::app::background_study::BackgroundStudy;
use crate::problem::Case;
use crate::simulation::worker::Wake;
use crate::study::{Study, Trial};

pub struct Sweep {
    pub case: Case,
    pub plan: Plan,
    pub has_exact: bool,
    pub study: BackgroundStudy,
}

impl Sweep {
    pub fn start(case: Case, plan: Plan, has_exact: bool, wake: &Wake) -> Sweep {
        let study = BackgroundStudy::start(Study::new(case.clone(), plan.axes()), wake);
        Sweep {
            case,
            plan,
            has_exact,
            study,
        }
    }

    /// The name of each level, and the curve's run there if that is over.
    pub fn curve(&self, curve: usize) -> impl Iterator<Item = (&str, Option<&Trial>)> {
        let indices = (curve..).step_by(self.plan.curves.len());
        let levels = self.plan.refinement.levels.iter().zip(indices);
        levels.map(|((name, _), index)| (name.as_str(), self.study.row(index)))
    }
}
