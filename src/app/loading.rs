//! Opening and restarting. What is open stays, untouched, until its successor is ready.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::action::Action;
use super::job::{Job, Progress};
use super::panels::controls::Controls;
use super::panels::notices::{Level, Notices};
use super::session::{LoadError, Prepared, Scene, SeriesSource, Session, Status};
use super::storage::Watcher;
use super::tangle::TanglePanel;
use super::{App, text};
use crate::files;
use crate::problem::{Case, CaseError, Change};

/// What runs on a mesh that is opened without a case.
const CASE_FOR_A_MESH: &str = r#"
description = "A steady flow over a uniform source, as a start. Type your own under Equation."
equation = { epsilon = 1e-2, velocity = [1, 0.5], source = 1 }
time = { steady = true }
"#;

pub enum Request {
    Scene(Scene),
    Series(SeriesSource),
    Path(PathBuf),
}

#[derive(Clone, PartialEq)]
pub enum Purpose {
    Open,
    /// The same case again, because of a change to this key, if any.
    Restart(Option<String>),
    /// The case's file was edited.
    Reload,
    /// The same series with other options.
    Reread,
}

type SetUp = Box<dyn FnOnce(&mut App)>;

pub struct Loading {
    job: Job<Result<Prepared, LoadError>>,
    purpose: Purpose,
    scene: Option<Scene>,
    /// Whether to play once it is ready.
    pub play: bool,
    /// Runs once the new session is in place: the time to set up the view for it.
    pub then: Option<SetUp>,
}

impl Loading {
    pub fn describe(&self) -> &'static str {
        match self.purpose {
            Purpose::Open => "Opening…",
            Purpose::Restart(_) => "Preparing the mesh…",
            Purpose::Reload | Purpose::Reread => "Reading again…",
        }
    }

    /// The scene that is on its way, if this is a restart.
    pub fn restarting(&self) -> Option<&Scene> {
        self.scene
            .as_ref()
            .filter(|_| matches!(self.purpose, Purpose::Restart(_)))
    }
}

fn case_at(path: &Path) -> Result<Case, CaseError> {
    if !path
        .extension()
        .is_some_and(|found| found.eq_ignore_ascii_case("msh"))
    {
        return files::case::open(path);
    }
    let mesh = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    let change =
        Change::one("domain.file", &*mesh.to_string_lossy()).and("title", text::file_name(path));
    files::case::parse(CASE_FOR_A_MESH, None)?.with(&change)
}

impl Request {
    fn prepare(self, progress: &Progress) -> Result<Prepared, LoadError> {
        match self {
            Request::Scene(scene) => scene.prepare(progress),
            Request::Series(source) => source.prepare(),
            Request::Path(path) if files::series::is_series(&path) => {
                let options = Default::default();
                SeriesSource { path, options }.prepare()
            }
            Request::Path(path) => Scene::from(case_at(&path)?).prepare(progress),
        }
    }
}

impl App {
    pub(super) fn load(&mut self, request: Request, purpose: Purpose) -> &mut Loading {
        // Someone who has paused to set things up is not ready for it to run.
        let is_paused =
            |session: &Session| session.status() == Status::Paused && !session.is_solving();
        let set_up = matches!(purpose, Purpose::Restart(Some(_)));
        self.loading.insert(Loading {
            play: !(set_up && self.session.as_ref().is_some_and(is_paused)),
            then: None,
            purpose,
            scene: match &request {
                Request::Scene(scene) => Some(scene.clone()),
                _ => None,
            },
            job: Job::spawn(&self.wake, |progress| request.prepare(progress)),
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
                self.load(Request::Scene(Scene { case, comparison }), Purpose::Reload);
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
            then,
            scene,
            ..
        }) = self.loading.take()
        else {
            return;
        };
        match result.unwrap_or_else(|panic| Err(LoadError::Other(panic))) {
            Ok(prepared) => {
                let session = Session::new(prepared, self.preferences.history_bytes(), &self.wake);
                self.begin(session, &purpose, play);
                then.into_iter().for_each(|set_up| set_up(self));
            }
            Err(error) => {
                // With nothing else open, mending the file is the way on.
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
                self.controls.refusal = Some((key, error));
            }
            (error, _) => {
                self.notices.clear_stale();
                self.notices.add(Level::Error, error.to_string());
            }
        }
    }

    fn begin(&mut self, mut session: Session, purpose: &Purpose, play: bool) {
        let earlier = self.session.take();
        self.plots.forget_frames();
        self.notices.clear_stale();
        self.stage.view.reset_range();
        if matches!(purpose, Purpose::Open | Purpose::Reload) {
            self.adopt_files(&session, earlier.as_ref(), purpose);
        }
        let same_mesh = |earlier: &Session| triangle_count(earlier) == triangle_count(&session);
        if !earlier.as_ref().is_some_and(same_mesh) {
            self.stage.view.selected = None;
        }
        match (purpose, earlier) {
            (Purpose::Open, _) | (_, None) => {
                self.close_lesson();
                self.stage.view.new_case();
                self.health = TanglePanel::default();
                self.show_health = false;
            }
            (Purpose::Reread, Some(earlier)) => session.seek(earlier.time()),
            (_, Some(earlier)) => session.inherit(earlier),
        }
        if play && *purpose != Purpose::Reread {
            session.play();
        }
        self.stage.view.solution_name = session
            .focused()
            .reader()
            .and_then(|reader| reader.field.clone());
        self.session = Some(session);
    }

    /// Remembers and watches the new session's file, and offers back the edits that it displaces.
    fn adopt_files(&mut self, session: &Session, earlier: Option<&Session>, purpose: &Purpose) {
        self.controls = Controls::default();
        self.notices = Notices::default();
        self.as_opened = session.scene().cloned();
        let file = session.scene().and_then(|scene| scene.case.file());
        let series = session
            .focused()
            .reader()
            .map(|reader| &*reader.source.path);
        if let Some(path) = file.or(series) {
            self.preferences.remember(path);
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
