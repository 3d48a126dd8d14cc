//! Opening and restarting. What is open stays, untouched, until its successor is ready.

use std::path::Path;
use std::sync::Arc;

use super::request::Loading;
use super::{Level, LoadRequest, Purpose, State};
use crate::app::action::Action;
use crate::app::job::Job;
use crate::app::session::{LoadError, PlayState, Scene, Session};
use crate::app::storage::{Export, Watcher};
use crate::app::text;
use crate::app::tools::Tool;
use crate::files;

impl State {
    pub fn load(&mut self, request: LoadRequest, purpose: Purpose) -> &mut Loading {
        // Someone who has paused to set things up is not ready for it to run.
        let is_paused =
            |session: &Session| session.status() == PlayState::Paused && !session.is_solving();
        let set_up = matches!(purpose, Purpose::Restart(Some(_)));
        self.loading.insert(Loading {
            play: !(set_up && self.session.as_ref().is_some_and(is_paused)),
            page: None,
            purpose,
            is_unsaved: false,
            is_link: false,
            complaint: None,
            checkpoint: match &request {
                LoadRequest::Checkpoint(checkpoint) => Some(checkpoint.clone()),
                _ => None,
            },
            scene: match &request {
                LoadRequest::Scene(scene) => Some(scene.clone()),
                _ => None,
            },
            job: Job::spawn_in_turns(&self.wake, async |progress| request.prepare(progress).await),
        })
    }

    pub(super) fn reload_if_edited(&mut self) {
        let Some(watcher) = self.watcher.as_ref().filter(|watcher| watcher.was_edited()) else {
            return;
        };
        match files::case::open(watcher.path()) {
            Ok(case) => {
                let scene = self.session.as_ref().and_then(Session::scene);
                let comparison = scene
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
            checkpoint,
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
                let mut session = Session::new(
                    prepared,
                    self.presentation.preferences.history_bytes(),
                    &self.wake,
                );
                if let Some(checkpoint) = &checkpoint {
                    session.restore(checkpoint);
                }
                self.begin(session, &purpose, play);
                self.is_unsaved |= is_unsaved;
                if let Some((lesson, index)) = page {
                    self.enter_page(lesson, index);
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
        match (error, purpose) {
            (LoadError::Cancelled, _) => {}
            (LoadError::Case(error), Purpose::Restart(Some(key))) => {
                self.refusal = Some((key, error));
                // The edit came to nothing, so there is nothing to undo.
                self.undo.past.pop();
            }
            (error, _) => {
                self.notices.clear_stale();
                self.notices.add(Level::Error, error.to_string());
            }
        }
    }

    fn begin(&mut self, mut session: Session, purpose: &Purpose, play: bool) {
        let earlier = self.session.take();

        self.notices.clear_stale();
        self.presentation.view.reset_range();
        if matches!(purpose, Purpose::Open | Purpose::Reload) {
            self.adopt_files(&session, earlier.as_ref(), purpose);
        }
        let same_mesh = |earlier: &Session| triangle_count(earlier) == triangle_count(&session);
        if !earlier.as_ref().is_some_and(same_mesh) {
            self.presentation.view.selected = None;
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
            }
            (Purpose::Reread, Some(earlier)) => session.seek(earlier.time()),
            (_, Some(earlier)) => {
                self.presentation.view.fly_back();
                session.inherit(earlier);
            }
        }
        if play && *purpose != Purpose::Reread {
            session.play();
        }
        self.session = Some(session);
    }

    /// Remembers and watches the new session's file, and offers to restore the edits that it discards.
    fn adopt_files(&mut self, session: &Session, earlier: Option<&Session>, purpose: &Purpose) {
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
        if *purpose == Purpose::Reload {
            let text = format!("Reloaded {}", file.map(text::file_name).unwrap_or_default());
            let edited = earlier.filter(|earlier| earlier.has_live_changes());
            match edited.and_then(Session::explored_scene) {
                Some(scene) => {
                    let text = format!("{text}, without the changes made here");
                    self.notices
                        .offer(text, "Back to my changes", Action::Load(Box::new(scene)));
                }
                None => self.notices.add(Level::Info, text),
            }
        } else {
            self.watch(file);
            let displaced = earlier.filter(|_| was_unsaved && self.page.is_none());
            if let Some(scene) = displaced.and_then(Session::explored_scene) {
                let text = format!("Your changes to {} were not saved", scene.case.title());
                self.notices
                    .offer(text, "Back to my changes", Action::Load(Box::new(scene)));
            }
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
            self.is_unsaved = false;
            self.watch(Some(path));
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
