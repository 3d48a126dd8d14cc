//! Strokes of paint, and how they look until the solver has taken them in.

use std::sync::Arc;

use glam::DVec2;

use crate::app::text::offset;
use crate::problem::Gesture;
use crate::render::Extent;
use crate::simulation::Frame;
use crate::snapshot::Snapshot;

/// Past this many radii a dab is under 10⁻⁶ of its height.
const REACH: f64 = 3.75;

/// Bells of one size along a stretch of a stroke.
#[derive(Clone)]
pub struct Dabs {
    pub centres: Vec<DVec2>,
    /// The square of the radius at which a bell has fallen to 1/e.
    pub spread: f64,
    pub height: f64,
}

impl Dabs {
    pub fn gesture(&self) -> Gesture {
        let bell = |centre: &DVec2| {
            format!(
                "exp(-(({})^2 + ({})^2)/{:?})",
                offset("x", centre.x),
                offset("y", centre.y),
                self.spread
            )
        };
        let bells: Vec<String> = self.centres.iter().map(bell).collect();
        Gesture::Add(match &bells[..] {
            [one] => format!("{:?}*{one}", self.height),
            _ => format!("{:?}*({})", self.height, bells.join(" + ")),
        })
    }

    /// As the formula does, but it skips the vertices that are out of reach.
    fn add_to(&self, frame: &mut Snapshot) {
        let (around, reach) = (
            Extent::around(self.centres.iter().copied()),
            REACH * self.spread.sqrt(),
        );
        let (min, max) = (around.min - reach, around.max + reach);
        let figures = &mut frame.diagnostics;
        for (point, value) in frame.vertices.iter().zip(Arc::make_mut(&mut frame.values)) {
            if point.cmpge(min).all() && point.cmple(max).all() {
                let bells = self
                    .centres
                    .iter()
                    .map(|centre| (-point.distance_squared(*centre) / self.spread).exp());
                *value += self.height * bells.sum::<f64>();
                (figures.min, figures.max) = (figures.min.min(*value), figures.max.max(*value));
            }
        }
        figures.lower = figures
            .lower
            .map(|lower| lower.min(figures.min + figures.undershoot));
        figures.upper = figures
            .upper
            .map(|upper| upper.max(figures.max - figures.overshoot));
    }
}

/// The newest frame with the paint that no step has taken in yet.
pub struct Preview {
    pub base: Arc<Frame>,
    pub painted: Arc<Snapshot>,
    pending: Vec<Dabs>,
}

impl Preview {
    pub fn new(base: &Arc<Frame>, pending: Vec<Dabs>) -> Option<Preview> {
        let mut painted = pending.first().map(|_| Snapshot::clone(base))?;
        pending.iter().for_each(|dabs| dabs.add_to(&mut painted));
        Some(Preview {
            base: Arc::clone(base),
            painted: Arc::new(painted),
            pending,
        })
    }

    pub fn add(&mut self, dabs: &Dabs) {
        dabs.add_to(Arc::make_mut(&mut self.painted));
        self.pending.push(dabs.clone());
    }

    /// What is left of it on a later frame.
    pub fn on(mut self, newest: &Arc<Frame>) -> Option<Preview> {
        if Arc::ptr_eq(&self.base, newest) {
            return Some(self);
        }
        for taken in newest.problem.gestures_since(&self.base.problem) {
            if let Some(index) = self
                .pending
                .iter()
                .position(|dabs| dabs.gesture() == *taken)
            {
                self.pending.remove(index);
            }
        }
        Preview::new(newest, self.pending)
    }
}
