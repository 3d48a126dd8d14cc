//! One reason to doubt a run.

use glam::DVec2;
use serde::{Serialize, Serializer};

use crate::problem::{Change, ConcernKind, Domain, Method, Problem};

/// An error under this share of the widest range that u has had is no concern.
pub(super) const NEGLIGIBLE: f64 = 1e-3;

impl Serialize for ConcernKind {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name())
    }
}

#[derive(Clone, Debug, Serialize)]
pub struct Concern {
    pub kind: ConcernKind,
    /// What was measured, where, and what to try.
    pub text: String,
    #[serde(skip)]
    pub place: Option<DVec2>,
    #[serde(skip)]
    pub cure: Option<Cure>,
}

/// A change to the case with which to run again from the start.
#[derive(Clone, Debug)]
pub struct Cure {
    /// In the imperative, for a button.
    pub label: String,
    pub change: Change,
}

impl Cure {
    /// The method `auto`, unless it is what runs already, with no key overridden.
    pub(super) fn auto(problem: &Problem) -> Option<Self> {
        let mut keys = Method::Auto.keys().iter();
        let is_overridden = keys.any(|&key| key != "scheme.verify" && problem.states(key));
        (problem.settings.method != Method::Auto || is_overridden).then(|| Self {
            label: match problem.settings.method {
                Method::Auto => "Go back to the method's own settings".to_owned(),
                _ => "Use the method auto".to_owned(),
            },
            change: Change::one("scheme.method", Method::Auto),
        })
    }

    /// The same, or else steps that choose themselves.
    pub(super) fn auto_or_shorter_steps(problem: &Problem) -> Option<Self> {
        let has_fixed_steps = !problem.settings.steady && problem.settings.tolerance.is_none();
        Self::auto(problem).or(has_fixed_steps.then(|| Self {
            label: "Set time.dt to \"auto\"".to_owned(),
            change: Change::one("time.dt", "auto"),
        }))
    }

    /// Halves the edges and the steps.
    pub(super) fn finer(problem: &Problem) -> Self {
        let (mut label, mut change) = match problem.case().domain() {
            Domain::Rectangle { cells, .. } if problem.settings.is_line => {
                let count = 2 * cells[0] as i64;
                (
                    format!("Set domain.cells to {count}"),
                    Change::one("domain.cells", count),
                )
            }
            Domain::Rectangle { cells, .. } => {
                let [x, y] = cells.map(|count| 2 * count as i64);
                let label = format!("Set domain.cells to [{x}, {y}]");
                (label, Change::one("domain.cells", vec![x, y]))
            }
            Domain::Outline(outline) => {
                let label = format!("Set domain.size to {}", rounded(0.5 * outline.size));
                (label, Change::one("domain.size", 0.5 * outline.size))
            }
            Domain::File { refine, .. } => {
                let label = format!("Set domain.refine to {}", refine + 1);
                (label, Change::one("domain.refine", i64::from(refine + 1)))
            }
        };
        let settings = &problem.settings;
        let shorter = match settings.tolerance {
            Some(tolerance) => ("time.tolerance", (0.25 * tolerance).max(1e-9)),
            None => ("time.dt", 0.5 * settings.dt),
        };
        if !settings.steady {
            label += &format!(" and {} to {}", shorter.0, rounded(shorter.1));
            change = change.and(shorter.0, shorter.1);
        }
        Self { label, change }
    }
}

impl Concern {
    /// `finding` is a sentence with no full stop. The place and the cure are added to it.
    pub(super) fn new(
        kind: ConcernKind,
        finding: String,
        place: Option<DVec2>,
        cure: Option<Cure>,
    ) -> Self {
        let near = place.map_or(String::new(), near);
        let advice = match (&cure, kind) {
            (Some(_), ConcernKind::Obstacle) => {
                "Compute the flow, with a [flow] table in place of equation.velocity. Or give the wall a total_flux, or state accept = [\"obstacle\"]"
            }
            (Some(cure), _) => &cure.label,
            (None, ConcernKind::Source) => "Check the formula, widen it, or use more triangles",
            (None, ConcernKind::Obstacle) => {
                "Give a velocity that goes round it, or a total_flux on its wall, or state accept = [\"obstacle\"]"
            }
            (None, _) => "Use more triangles",
        };
        Self {
            kind,
            text: format!("{finding}{near}. {advice}."),
            place,
            cure,
        }
    }

    /// In the words of a line, if the `problem` is on one.
    pub fn worded_for(mut self, problem: &Problem) -> Self {
        if problem.settings.is_line {
            self.text = self.text.replace("triangle", "cell");
            if let Some(at) = self.place {
                self.text =
                    (self.text).replace(&near(at), &format!(", near x = {}", rounded(at.x)));
            }
        }
        self
    }
}

fn near(at: DVec2) -> String {
    format!(", near ({}, {})", rounded(at.x), rounded(at.y))
}

/// To three digits.
pub(super) fn rounded(value: f64) -> String {
    let short: f64 = format!("{value:.2e}").parse().unwrap_or(value);
    if short == 0.0 || (1e-3..1e6).contains(&short.abs()) {
        format!("{short}")
    } else {
        format!("{short:e}")
    }
}

pub(super) fn percent(share: f64) -> String {
    rounded(100.0 * share) + "%"
}
