//! Showing the paint that no step has taken in yet.

use super::Session;
use super::paint::Preview;
use crate::problem::Gesture;

impl Session {
    pub(super) fn show_strokes(&mut self) {
        for run in &mut self.runs {
            let earlier = run.preview.take();
            let (Some(solver), Some(newest)) = (
                run.solver(),
                run.history.last().and_then(|last| last.frame()),
            ) else {
                continue;
            };
            let pending = solver
                .problem
                .gestures_since(&newest.problem)
                .filter_map(|gesture| match gesture {
                    Gesture::Add(formula) => self.strokes.get(formula),
                    Gesture::Drag { .. } => None,
                });
            run.preview = Preview::new(newest, &pending.collect::<Vec<_>>(), earlier);
        }
    }
}
