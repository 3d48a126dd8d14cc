//! What a saved case or a link keeps of how the runs are looked at.

use glam::DVec2;
use toml::Value;

use crate::problem::{Case, CaseError, Change, alternatives, shortened};
use crate::render::{Colouring, View};

#[derive(Clone, Default, PartialEq)]
pub struct Viewing {
    pub probes: Vec<DVec2>,
    pub section: Option<[DVec2; 2]>,
    /// `None` leaves it as the user has it.
    pub colouring: Option<Colouring>,
    /// Among compared runs.
    pub chosen: usize,
}

impl Viewing {
    pub fn of(case: &Case, chosen: usize) -> Result<Viewing, CaseError> {
        let colouring = case.get("colouring").and_then(Value::as_str).map(|name| {
            Colouring::from_key(name).ok_or_else(|| {
                let others =
                    alternatives(name, "colourings", &Colouring::all().map(Colouring::key));
                case.blame(
                    "colouring",
                    format!("there is no colouring `{}`{others}", shortened(name)),
                )
            })
        });
        Ok(Viewing {
            probes: case.probes(),
            section: case.section(),
            colouring: colouring.transpose()?,
            chosen,
        })
    }

    pub fn in_view(view: &View, chosen: usize) -> Viewing {
        Viewing {
            probes: view.probes.clone(),
            section: view.section.filter(|[from, to]| from != to),
            colouring: Some(view.colouring).filter(|colouring| *colouring != Colouring::Solution),
            chosen,
        }
    }

    /// Leaves alone what it says nothing of.
    pub fn show_in(&self, view: &mut View) {
        if !self.probes.is_empty() {
            view.probes.clone_from(&self.probes);
        }
        view.section = self.section.or(view.section);
        view.colouring = self.colouring.unwrap_or(view.colouring);
    }

    /// Sets the keys of a case that hold it, or removes them.
    pub fn keys(&self) -> Change {
        let points = |points: &[DVec2]| match points {
            [] => Value::from(""),
            _ => Vec::from_iter(points.iter().map(|point| point.to_array().to_vec())).into(),
        };
        Change::one("probes", points(&self.probes))
            .and(
                "section",
                points(self.section.as_ref().map_or(&[], |ends| ends)),
            )
            .and("colouring", self.colouring.map_or("", Colouring::key))
    }
}
