//! Everything the user can ask for. Panels, menus and keys all come through here.

use std::path::PathBuf;

use egui::{Context, ViewportCommand};

use super::loading::{Purpose, Request};
use super::panels::controls::COMPARE_SECTION;
use super::panels::file_dialog::FileDialog;
use super::panels::gallery::Gallery;
use super::panels::notices::Level;
use super::session::{Comparison, Scene, SeriesSource, Session, Status};
use super::storage::{Export, TEXT_SIZES};
use super::{App, lesson};
use crate::files;
use crate::problem::{CaseError, Change};

pub enum Action {
    /// Replaces what is open, once the new runs are ready.
    Load(Box<Scene>),
    /// A case, a lesson, a mesh, a recording or a series, or the name of a bundled case.
    Open(PathBuf),
    /// The open series with other options.
    Reread(SeriesSource),
    Lesson(lesson::Command),
    ShowGallery,
    CancelLoading,
    /// From the start, with the live changes in force.
    Restart,
    /// From the start, as it was opened.
    Reset,
    /// With no variants, goes back to the focused run alone.
    Compare(Comparison),
    /// From the next step, or by a restart if the key needs one.
    Change(Change),
    /// Goes back to a step of the focused run, makes a change and solves on.
    Rerun {
        step: usize,
        change: Change,
    },
    TogglePlay,
    StepForward,
    StepBack,
    Seek(f64),
    ShowStep(usize),
    Follow,
    RunFromHere,
    RunOn,
    Focus(usize),
    ClearGhosts,
    Fit,
    /// So many sizes up or down.
    TextSize(isize),
    ToggleFullScreen,
    AskToOpen,
    AskToSave(Export),
    ShowKeys,
    Quit,
}

impl App {
    pub(super) fn act(&mut self, ctx: &Context, action: Action) {
        match action {
            Action::Load(scene) => _ = self.load(Request::Scene(*scene), Purpose::Open),
            Action::Open(path) if files::is_lesson(&path) => self.open_lesson(path),
            Action::Open(path) => _ = self.load(Request::Path(path), Purpose::Open),
            Action::Reread(source) => _ = self.load(Request::Series(source), Purpose::Reread),
            Action::Lesson(command) => self.teach(command),
            Action::ShowGallery => self.gallery = Some(Gallery::new(ctx)),
            Action::CancelLoading => self.loading = None,
            Action::Restart => self.restart(),
            Action::Reset => self.reset(),
            Action::Compare(comparison) => self.compare(comparison),
            Action::Change(change) => self.change(change),
            Action::Fit => self.stage.view.fit(),
            Action::TextSize(steps) => {
                let size = &mut self.preferences.text_size;
                let index = TEXT_SIZES.partition_point(|other| other < size);
                *size = TEXT_SIZES[index.saturating_add_signed(steps).min(TEXT_SIZES.len() - 1)];
            }
            Action::ToggleFullScreen => {
                let full = ctx.input(|input| input.viewport().fullscreen == Some(true));
                ctx.send_viewport_cmd(ViewportCommand::Fullscreen(!full));
            }
            Action::AskToOpen => self.dialog = Some(FileDialog::to_open()),
            Action::AskToSave(export) => {
                let session = self
                    .session
                    .as_ref()
                    .filter(|session| export.is_possible(session));
                self.dialog = session.map(|session| FileDialog::to_save(export, session));
            }
            Action::ShowKeys => self.show_keys = true,
            Action::Quit => ctx.send_viewport_cmd(ViewportCommand::Close),
            other => {
                if matches!(other, Action::RunOn) {
                    self.notices.clear_stale();
                }
                if let Some(Err(error)) = self.session.as_mut().map(|session| steer(session, other))
                {
                    self.notices.add(Level::Error, error.to_string());
                }
            }
        }
        ctx.request_repaint();
    }

    /// The scene of a restart that is under way, so that quick edits add up; or else the open one.
    fn scene_to_restart(&self) -> Option<Scene> {
        let pending = self
            .loading
            .as_ref()
            .and_then(|loading| loading.restarting());
        pending
            .cloned()
            .or_else(|| self.session.as_ref()?.restarted_scene())
    }

    fn restart(&mut self) {
        match (self.scene_to_restart(), &mut self.session) {
            (Some(scene), _) => _ = self.load(Request::Scene(scene), Purpose::Restart(None)),
            (None, Some(series)) => {
                series.seek(f64::NEG_INFINITY);
                series.play();
            }
            (None, None) => {}
        }
    }

    fn reset(&mut self) {
        if let Some(scene) = self.as_opened.clone() {
            self.load(Request::Scene(scene), Purpose::Restart(None));
        }
    }

    fn compare(&mut self, comparison: Comparison) {
        let case = match comparison.variants.is_empty() {
            true => self.session.as_ref().and_then(Session::restarted_case),
            false => self.scene_to_restart().map(|scene| scene.case),
        };
        let open = &mut self.preferences.open_sections;
        if !open.iter().any(|title| title == COMPARE_SECTION) {
            open.push(COMPARE_SECTION.to_owned());
        }
        if let Some(case) = case {
            self.load(
                Request::Scene(Scene { case, comparison }),
                Purpose::Restart(None),
            );
        }
    }

    fn change(&mut self, change: Change) {
        let key = change.iter().next().map_or("", |(key, _)| key).to_owned();
        let restarting = self
            .loading
            .as_ref()
            .is_some_and(|loading| loading.restarting().is_some());
        let Some(session) = &mut self.session else {
            return;
        };
        let at_the_end = session.status() == Status::Ended && session.focused().failure.is_none();
        if at_the_end && !session.is_steady() && change.is_live() && key != "time.end" {
            let text = "The run is at its end, so the change shows once you run on.".to_owned();
            self.notices.offer(text, "Restart with it", Action::Restart);
        }
        let outcome = match change.is_live() && !restarting {
            true => session.change(&change),
            false => self.scene_to_restart().map_or(Ok(()), |mut scene| {
                scene.case = scene.case.with(&change)?;
                self.load(Request::Scene(scene), Purpose::Restart(Some(key.clone())));
                Ok(())
            }),
        };
        self.controls.refusal = outcome.err().map(|error| (key, error));
    }
}

/// The actions that concern the session alone.
fn steer(session: &mut Session, action: Action) -> Result<(), CaseError> {
    match action {
        Action::TogglePlay => session.toggle_play(),
        Action::StepForward => session.step_forward(),
        Action::StepBack => session.step_back(),
        Action::Seek(time) => session.scrub(time),
        Action::ShowStep(step) => session.show_step(step),
        Action::Follow => session.follow(),
        Action::RunFromHere => session.run_from_here(),
        Action::RunOn => session.run_on()?,
        Action::Focus(run) => session.focus = run.min(session.runs().len() - 1),
        Action::ClearGhosts => session.clear_ghosts(),
        Action::Rerun { step, change } => {
            session.show_step(step);
            session.change(&change)?;
            session.play();
        }
        _ => {}
    }
    Ok(())
}
