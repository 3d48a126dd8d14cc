//! Carrying out what the user asks for.

use egui::{Context, ViewportCommand};

use super::{Level, LoadRequest, Purpose, State};
use crate::app::action::Action;
use crate::app::drawing;
use crate::app::presentation::Modal;
use crate::app::session::{Comparison, PlayState, Scene, Session};
use crate::app::storage::{COMPARE_SECTION, TEXT_SIZES};
use crate::app::tools::Tool;
use crate::files;
use crate::platform::shell;
use crate::problem::{CaseError, Change};

impl State {
    pub fn act(&mut self, ctx: &Context, action: Action) {
        let is_edit = matches!(
            action,
            Action::Change(_)
                | Action::RestartWith(_)
                | Action::Paint(_)
                | Action::Pull(_)
                | Action::Rerun { .. }
                | Action::Compare(_)
                | Action::Reset
        );
        if !is_edit {
            return self.carry_out(ctx, action);
        }
        let before = self.checkpoint();
        self.refusal = None;
        self.carry_out(ctx, action);
        if self.refusal.is_none() {
            self.note_edit(before);
        }
    }

    fn carry_out(&mut self, ctx: &Context, action: Action) {
        match action {
            Action::Load(scene) => _ = self.load(LoadRequest::Scene(*scene), Purpose::Open),
            Action::Open(path) if files::is_lesson(&path) => self.open_lesson(path),
            Action::Open(path) => _ = self.load(LoadRequest::Path(path), Purpose::Open),
            Action::OpenLink(address) => self.open_link(&address),
            Action::CopyLink => self.copy_link(ctx),
            Action::Reread(source) => _ = self.load(LoadRequest::Series(source), Purpose::Reread),
            Action::Repair(request) => {
                if let Some(reader) = self
                    .session
                    .as_ref()
                    .and_then(|session| session.focused().reader())
                {
                    reader.ask(request);
                }
            }
            Action::ShowPage(lesson, index) => self.show_page(lesson, index),
            Action::TurnPage(by) => self.turn_page(by),
            Action::CloseLesson => self.close_lesson(),
            Action::CancelLoading => self.loading = None,
            Action::Restart => self.restart(),
            Action::Reset => self.reset(),
            Action::Compare(comparison) => self.compare(comparison),
            Action::Change(change) => {
                let scene = self.session.as_ref().and_then(Session::scene);
                self.change(
                    scene.is_some_and(|scene| scene.case.takes_live(&change)),
                    change,
                );
            }
            Action::RestartWith(change) => self.change(false, change),
            Action::NewDrawing => {
                self.load(
                    LoadRequest::Scene(drawing::blank_case().into()),
                    Purpose::Open,
                );
                self.presentation.take_up(Tool::Draw, 1);
            }
            Action::TakeUp(tool) => {
                if let Some(session) = self
                    .session
                    .as_ref()
                    .filter(|session| tool.idle(session).is_none())
                {
                    self.presentation.take_up(tool, session.runs().len());
                }
            }
            Action::Draw(feature) => {
                self.presentation.tools.feature = feature;
                self.act(ctx, Action::TakeUp(Tool::Draw));
            }
            Action::Undo => self.undo(),
            Action::Redo => self.redo(),
            Action::Recover(file) => self.recover(file),
            Action::ShowPlace(place) => {
                if let Some(session) = &self.session
                    && let Some(frame) = session.shown(session.focused())
                {
                    self.presentation.show_from_above(session.runs().len());
                    self.presentation.view.point_out(frame, place);
                }
            }
            Action::FlyBack => self.presentation.view.fly_back(),
            Action::Fit => self.presentation.view.fit(),
            Action::TextSize(steps) => {
                let size = &mut self.presentation.preferences.text_size;
                let index = TEXT_SIZES.partition_point(|other| other < size);
                *size = TEXT_SIZES[index.saturating_add_signed(steps).min(TEXT_SIZES.len() - 1)];
            }
            Action::ToggleFullScreen => shell::toggle_full_screen(ctx),
            Action::Present(presentation) => return self.presentation = *presentation,
            Action::Ask(Modal::Save(export)) if !self.can_save(export) => {}
            Action::Ask(modal) => self.presentation.modal = Some(modal),
            Action::Saved(export, path) => self.note_saved(export, &path),
            Action::Dismiss(text) => self.dismiss(&text),
            Action::Quit => ctx.send_viewport_cmd(ViewportCommand::Close),
            other => {
                match other {
                    Action::RunOn => self.notices.clear_stale(),
                    Action::Rerun { .. } => self.presentation.view.fly_back(),
                    _ => {}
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
            (Some(scene), _) => _ = self.load(LoadRequest::Scene(scene), Purpose::Restart(None)),
            (None, Some(series)) => {
                series.seek(f64::NEG_INFINITY);
                series.play();
            }
            (None, None) => {}
        }
    }

    fn reset(&mut self) {
        if let Some(scene) = self.as_opened.clone() {
            self.load(LoadRequest::Scene(scene), Purpose::Restart(None));
        }
    }

    fn compare(&mut self, comparison: Comparison) {
        let case = match comparison.variants.is_empty() {
            true => self.session.as_ref().and_then(Session::restarted_case),
            false => self.scene_to_restart().map(|scene| scene.case),
        };
        let open = &mut self.presentation.preferences.open_sections;
        if !open.iter().any(|title| title == COMPARE_SECTION) {
            open.push(COMPARE_SECTION.to_owned());
        }
        if let Some(case) = case {
            self.load(
                LoadRequest::Scene(Scene { case, comparison }),
                Purpose::Restart(None),
            );
        }
    }

    fn change(&mut self, is_live: bool, change: Change) {
        let key = change.iter().next().map_or("", |(key, _)| key).to_owned();
        let restarting = self
            .loading
            .as_ref()
            .is_some_and(|loading| loading.restarting().is_some());
        let Some(session) = &mut self.session else {
            return;
        };
        let at_the_end =
            session.status() == PlayState::Ended && session.focused().failure.is_none();
        if at_the_end && !session.is_steady() && is_live && key != "time.end" {
            let text = "The run is at its end, so the change shows once you run on.".to_owned();
            self.notices.offer(text, "Restart with it", Action::Restart);
        }
        let outcome = match is_live && !restarting {
            true => session.change(&change),
            false => self.scene_to_restart().map_or(Ok(()), |mut scene| {
                scene.case = scene.case.with(&change)?;
                self.load(
                    LoadRequest::Scene(scene),
                    Purpose::Restart(Some(key.clone())),
                );
                Ok(())
            }),
        };
        self.refusal = outcome.err().map(|error| (key, error));
    }
}

/// The actions that concern the session alone.
fn steer(session: &mut Session, action: Action) -> Result<(), CaseError> {
    match action {
        Action::Paint(dabs) => session.paint(&dabs)?,
        Action::Pull(drag) => session.pull(drag)?,
        Action::TogglePlay => session.toggle_play(),
        Action::Pause => session.pause(),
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
