//! Opening and restarting. What is open stays, untouched, until its successor is ready.

use std::path::Path;
use std::sync::Arc;

use super::request::Loading;
use super::{Level, LoadRequest, Purpose, State};
use crate::app::action::Action;
use crate::app::job::Job;
use crate::app::session::{LoadError, Prepared, Scene, Session, Viewing};
use crate::app::storage::{Export, Watcher};
use crate::app::text;
use crate::app::tools::Tool;
use crate::files;

impl State {
    pub fn load(&mut self, request: LoadRequest, purpose: Purpose) -> &mut Loading {
        self.loading.insert(Loading {
            play: true,
            page: None,
            is_explored: false,
            purpose,
            is_unsaved: false,
            is_link: false,
            complaint: None,
            scene: match &request {
                LoadRequest::Scene(scene) => Some(scene.clone()),
                _ => None,
            },
            job: Job::spawn_in_turns(&self.wake, async |progress| request.prepare(progress).await),
        })
    }

    /// Starts the runs again if an edit has asked for that, and nothing else is being opened.
    pub(super) fn restart_if_wanted(&mut self) {
        if let Some(scene) = self
            .session
            .as_ref()
            .and_then(Session::wanted)
            .filter(|_| self.loading.is_none())
        {
            self.load(LoadRequest::Scene(scene.clone()), Purpose::Restart);
        }
    }

    /// A restart that is cancelled takes its edits with it.
    pub(super) fn cancel_loading(&mut self) {
        if self
            .loading
            .take()
            .is_some_and(|loading| loading.is_restart())
        {
            while self.session.as_ref().and_then(Session::wanted).is_some() {
                self.take_back_edit();
            }
        }
    }

    pub(super) fn reload_if_edited(&mut self) {
        let Some(watcher) = self.watcher.as_ref().filter(|watcher| watcher.was_edited()) else {
            return;
        };
        match files::case::open(watcher.path()) {
            Ok(case) => {
                let scene = self.session.as_ref().and_then(Session::scene);
                let comparison = scene
                    .filter(|_| case.get("compare").is_none())
                    .map(|scene| scene.comparison.clone())
                    .unwrap_or_default();
                self.load(
                    LoadRequest::Scene(Scene { case, comparison }),
                    Purpose::Reload,
                );
            }
            Err(error) => self.report_failed_load(error.into(), Purpose::Reload),
        }
    }

    pub(super) fn finish_loading(&mut self) {
        let Some(result) = self.loading.as_ref().and_then(|loading| loading.job.poll()) else {
            return;
        };
        let Some(Loading {
            purpose,
            play,
            page,
            scene,
            is_explored,
            is_unsaved,
            is_link,
            complaint,
            ..
        }) = self.loading.take()
        else {
            return;
        };
        match result.unwrap_or_else(|panic| Err(LoadError::Other(panic))) {
            Ok(prepared) => {
                let viewing = match &prepared {
                    Prepared::Solvers(_, viewing, _) => viewing.clone(),
                    Prepared::Series(..) => Viewing::default(),
                };
                let session = Session::new(
                    prepared,
                    self.presentation.preferences.history_bytes(),
                    &self.wake,
                );
                self.begin(session, purpose, play);
                self.is_unsaved |= is_unsaved;
                match page {
                    Some((lesson, index)) => {
                        self.enter_page(lesson, index, is_explored.then_some(&viewing))
                    }
                    None => viewing.show_in(&mut self.presentation.view),
                }
                if let Some(text) = complaint {
                    self.notices.add(Level::Error, text);
                }
            }
            Err(error) if is_link => self.refuse_link(&error.to_string()),
            Err(error) => {
                // With nothing else open, the file is watched until it is fixed.
                if self.session.is_none() && purpose == Purpose::Open {
                    self.watch(scene.as_ref().and_then(|scene| scene.case.file()));
                }
                self.report_failed_load(error, purpose);
            }
        }
    }

    fn report_failed_load(&mut self, error: LoadError, purpose: Purpose) {
        if purpose == Purpose::Restart {
            self.take_back_edit();
        }
        match (
            error,
            self.last_edited_key
                .clone()
                .filter(|_| purpose == Purpose::Restart),
        ) {
            (LoadError::Cancelled, _) => {}
            (LoadError::Case(error), Some(key)) => self.refusal = Some((key, error)),
            (error, _) => {
                self.notices.clear_errors();
                self.notices.add(Level::Error, error.to_string());
            }
        }
    }

    pub(super) fn forget_selection_unless_shared(&mut self, session: &Session, earlier: &Session) {
        let is_shared = triangle_count(earlier) == triangle_count(session);
        self.presentation.view.selected.take_if(|_| !is_shared);
    }

    fn begin(&mut self, mut session: Session, purpose: Purpose, play: bool) {
        let earlier = self.session.take();
        self.notices.clear_stale();
        self.presentation.view.reset_range();
        if matches!(purpose, Purpose::Open | Purpose::Reload) {
            self.adopt_files(&session, earlier.as_ref(), purpose);
        }
        if let Some(earlier) = &earlier {
            self.forget_selection_unless_shared(&session, earlier);
        }
        match (purpose, earlier) {
            (Purpose::Open, _) | (_, None) => {
                self.close_lesson();
                self.presentation.view.new_case();
                let tools = &mut self.presentation.tools;
                tools.amount = None;
                if tools.tool.idle(&session).is_some() {
                    tools.tool = Tool::Look;
                }
                self.presentation.pauses_when_thin = false;
                self.presentation.shows_health = false;
                (self.presentation.sweep, self.presentation.shows_plots_alone) = (None, false);
            }
            (Purpose::Reread, Some(earlier)) => session.seek(earlier.time()),
            (Purpose::Restart, Some(earlier)) => {
                self.presentation.view.fly_back();
                session.take_over_from(earlier);
            }
            (Purpose::Reload, Some(earlier)) => {
                self.presentation.view.fly_back();
                session.inherit(earlier);
            }
        }
        if play && matches!(purpose, Purpose::Open | Purpose::Reload) {
            session.play();
        }
        self.session = Some(session);
    }

    /// Remembers and watches the new session's file, and offers to restore the edits that it discards.
    fn adopt_files(&mut self, session: &Session, earlier: Option<&Session>, purpose: Purpose) {
        self.cases_opened += 1;
        self.refusal = None;
        self.notices.new_case();
        self.undo = Default::default();
        let was_unsaved = std::mem::take(&mut self.is_unsaved);
        self.as_opened = session.scene().cloned();
        let file = session.scene().and_then(|scene| scene.case.file());
        let series = session
            .focused()
            .reader()
            .map(|reader| &*reader.source.path);
        if let Some(path) = file.or(series) {
            self.presentation.preferences.remember(path);
        }
        let displaced = earlier.filter(|_| was_unsaved && self.page.is_none());
        let displaced = displaced.and_then(|earlier| self.exploration_of(earlier)?.ok());
        let text = if purpose == Purpose::Reload {
            let text = format!("Reloaded {}", file.map(text::file_name).unwrap_or_default());
            if displaced.is_none() {
                return self.notices.add(Level::Info, text);
            }
            format!("{text}, without the changes made here")
        } else {
            self.watch(file);
            self.saved_as = None;
            format!(
                "Your changes to {} were not saved",
                earlier.map(Session::title).unwrap_or_default()
            )
        };
        if let Some(case) = displaced {
            self.notices.offer(
                text,
                "Back to my changes",
                Action::Load(Box::new(case.into())),
            );
        }
    }

    pub(super) fn note_saved(&mut self, export: Export, path: &Path) {
        self.notices
            .add(Level::Info, format!("Saved {}", path.display()));
        if matches!(export, Export::Case | Export::Recording) {
            self.presentation.preferences.remember(path);
        }
        // From now on this is the case's file, and writing it just now was not an edit.
        if export == Export::Case {
            (self.is_unsaved, self.saved_as) = (false, Some(path.to_owned()));
            // Reloading would close a lesson.
            self.watch(Some(path).filter(|_| self.page.is_none()));
        }
    }

    /// Reloads on edits to `file` from now on.
    pub(super) fn watch(&mut self, file: Option<&Path>) {
        self.watcher = file.map(|path| Watcher::new(path.to_owned(), Arc::clone(&self.wake)));
    }
}

fn triangle_count(session: &Session) -> Option<usize> {
    Some(session.shown(session.focused())?.topology.triangles.len())
}
