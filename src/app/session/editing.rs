//! Changing a run as it goes, and going on from an earlier frame.

use std::sync::Arc;

use super::{PlayState, Scene, Session, Trajectory};
use crate::app::text::METHOD_KEY;
use crate::problem::{Case, CaseError, Change, Problem};

impl Session {
    /// Applies a live change to every run from the playhead on, or to none if one refuses it.
    pub fn change(&mut self, change: &Change) -> Result<(), CaseError> {
        // Only a single run that is being followed takes the change as it goes. Anything else goes
        // back to the shown frame, so the change begins exactly there, and at one time in all runs.
        let time = self.time();
        let is_held = |run: &Trajectory| {
            run.solver()
                .zip(run.frame_at(time))
                .is_some_and(|(solver, frame)| solver.is_held_at(frame.step))
        };
        let rewinding = (self.status() != PlayState::Solving || self.runs.len() > 1)
            && !self.runs.iter().all(is_held);
        let settled = self.status() == PlayState::Ended && self.is_steady();
        let mut plans = Vec::new();
        for (index, run) in self.runs.iter().enumerate() {
            let (Some(solver), Some(frame)) = (run.solver(), run.good_frame_at(time)) else {
                return Ok(());
            };
            let problem = match rewinding {
                true => solver.problem_from(frame)?,
                false => Arc::clone(&solver.problem),
            };
            let change = self.keeping_variant(index, change);
            plans.push((
                frame.step,
                problem.with_live_change(frame.time, &change)?,
                change,
            ));
        }
        if rewinding {
            self.rewind();
        }
        for (run, (step, problem, change)) in self.runs.iter_mut().zip(plans) {
            if let Some(solver) = run.solver_mut() {
                solver.change(step, change, problem);
            }
        }
        if settled {
            self.solve_on();
        }
        Ok(())
    }

    /// A method resets its row of keys, which must not undo what sets the runs apart.
    fn keeping_variant(&self, run: usize, change: &Change) -> Change {
        let variant = self
            .scene
            .as_ref()
            .and_then(|scene| scene.comparison.variants.get(run));
        let sets_method = change.iter().any(|(key, _)| key == METHOD_KEY);
        let mut change = change.clone();
        if let Some(variant) = variant.filter(|_| sets_method) {
            for (key, value) in variant.change.iter() {
                if crate::problem::key(key).is_some_and(|key| key.live) {
                    change.merge(Change::one(key, value.clone()));
                }
            }
        }
        change
    }

    /// Makes the shown frame the newest. The curves that are cut off stay as ghosts.
    pub fn rewind(&mut self) {
        let time = self.time();
        let behind = self.is_behind();
        if self.is_replaying() {
            self.solve_on();
        }
        for run in &mut self.runs {
            let Some(frame) = run.good_frame_at(time).cloned() else {
                continue;
            };
            if behind || run.history.first_tangle().is_some() {
                run.leave_ghost();
            }
            run.rewind(&frame);
        }
        self.follow();
    }

    /// Solves on from the playhead, in place of what came after it.
    pub fn run_from_here(&mut self) {
        self.rewind();
        self.solve_on();
    }

    /// Goes past the end, for as long again as the case first asked.
    pub fn run_on(&mut self) -> Result<(), CaseError> {
        let first = self.focused().history.frames().first();
        let Some(settings) = first.and_then(|frame| Some(&frame.problem()?.settings)) else {
            return Ok(());
        };
        let change = Change::one("time.end", self.extent()[1] + settings.end);
        self.follow();
        self.change(&change)?;
        self.solve_on();
        Ok(())
    }

    /// Whether anything has been changed since the start.
    pub fn has_live_changes(&self) -> bool {
        self.focused()
            .solver()
            .is_some_and(|solver| solver.is_edited())
    }

    /// The scene that repeats the focused run, with each change at its time.
    pub fn explored_scene(&self) -> Option<Scene> {
        Some(Scene {
            case: self.focused().solver()?.problem.case().clone(),
            comparison: self.scene.as_ref()?.comparison.clone(),
        })
    }

    /// The focused run's case, with its live changes in force from the start.
    pub fn restarted_case(&self) -> Option<Case> {
        Some(self.problem(self.focused())?.restarted_case())
    }

    /// What a restart runs: the same, less what sets the focused run apart from the others.
    pub fn restarted_scene(&self) -> Option<Scene> {
        let Scene {
            case: first,
            comparison,
        } = self.scene.clone()?;
        let mut common = Change::default();
        for key in comparison.keys() {
            common.merge(match first.get(key) {
                Some(value) => Change::one(key, value.clone()),
                None => Change::unset(key),
            });
        }
        let case = self.restarted_case()?.with(&common).unwrap_or(first);
        Some(Scene { case, comparison })
    }

    /// Whether the focused run would take `change`, as far as can be told without a new mesh.
    pub fn check(&self, change: &Change) -> Result<(), CaseError> {
        let run = self.focused();
        let (Some(problem), Some(frame)) = (self.problem(run), self.shown(run)) else {
            return Ok(());
        };
        if problem.case().takes_live(change) {
            return problem.with_live_change(frame.time, change).map(drop);
        }
        let case = problem.restarted_case().with(change)?;
        match change.iter().any(|(key, _)| key.starts_with("domain.")) {
            true => Ok(()),
            false => Problem::new(case, &frame.topology).map(drop),
        }
    }
}
