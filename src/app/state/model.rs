//! Everything that the panels read.

use std::path::PathBuf;
use std::sync::Arc;

use super::Notices;
use super::request::Loading;
use crate::app::job::Job;
use crate::app::lesson::{Lesson, LiveNumbers};
use crate::app::presentation::Presentation;
use crate::app::session::{Checkpoint, Scene, Session, Viewing};
use crate::app::storage::{Export, Recovery, Watcher};
use crate::problem::{Case, CaseError};
use crate::simulation::worker::Wake;

type LessonJob = Job<Result<Arc<Lesson>, CaseError>>;

pub struct State {
    /// `None` until something has opened.
    pub session: Option<Session>,
    pub loading: Option<Loading>,
    pub presentation: Presentation,
    pub notices: Notices,
    /// The key whose last change was refused, and why.
    pub refusal: Option<(String, CaseError)>,
    pub page: Option<Page>,
    /// Goes up with each case, so that a panel can drop what it kept of the last.
    pub cases_opened: u64,
    pub wake: Wake,
    pub undo: UndoStack,
    /// Whether the case has been edited since it was opened or saved.
    pub(super) is_unsaved: bool,
    /// The key whose control is to blame if the runs cannot start again.
    pub(super) last_edited_key: Option<String>,
    /// Where the case was last saved.
    pub saved_as: Option<PathBuf>,
    pub(super) recovery: Option<Recovery>,
    /// The scene before any edit made in the window.
    pub(super) as_opened: Option<Scene>,
    pub(super) watcher: Option<Watcher>,
    /// A lesson that is being read, and the step to open it at.
    pub(super) lesson_reading: Option<(LessonJob, usize)>,
    /// It outlasts a failed reading, so that mending the file opens it.
    pub(super) lesson_watcher: Option<Watcher>,
}

#[derive(Default)]
pub struct UndoStack {
    pub past: Vec<Checkpoint>,
    pub future: Vec<Checkpoint>,
    /// Whether the pointer has been down since the last edit.
    pub(super) is_dragging: bool,
}

/// The step of a lesson that is open.
pub struct Page {
    pub lesson: Arc<Lesson>,
    pub index: usize,
    pub numbers: LiveNumbers,
    /// The step as the lesson has it, if that is what was opened.
    pub(super) unexplored: Option<Case>,
    /// How the user had the window, to be put back.
    pub(super) own: Presentation,
}

impl State {
    pub fn new(presentation: Presentation, wake: Wake) -> State {
        State {
            session: None,
            loading: None,
            presentation,
            notices: Notices::default(),
            refusal: None,
            page: None,
            cases_opened: 0,
            wake,
            undo: UndoStack::default(),
            is_unsaved: false,
            last_edited_key: None,
            saved_as: None,
            recovery: None,
            as_opened: None,
            watcher: None,
            lesson_reading: None,
            lesson_watcher: None,
        }
    }

    /// The exploration as one case: what a file or a link holds. `None` for a series.
    pub fn exploration(&self) -> Option<Result<Case, CaseError>> {
        self.exploration_of(self.session.as_ref()?)
    }

    pub(super) fn exploration_of(&self, session: &Session) -> Option<Result<Case, CaseError>> {
        Some(
            session
                .scene()?
                .written(&Viewing::in_view(&self.presentation.view, session.focus)),
        )
    }

    /// Whether something is on its way to being opened.
    #[cfg(target_family = "wasm")]
    pub fn is_opening(&self) -> bool {
        self.lesson_reading.is_some()
            || self
                .loading
                .as_ref()
                .is_some_and(|loading| !loading.is_restart())
    }

    pub fn can_save(&self, export: Export) -> bool {
        self.session
            .as_ref()
            .is_some_and(|session| export.is_possible(session))
    }
}
