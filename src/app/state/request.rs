//! What is being opened, and why.

use std::path::PathBuf;
use std::sync::Arc;

use super::opening::{self, detached};
use crate::app::job::{Job, JobLink};
use crate::app::lesson::Lesson;
use crate::app::session::{LoadError, Prepared, Scene, SeriesSource};
use crate::app::storage::Recovery;

pub enum LoadRequest {
    Scene(Scene),
    Series(SeriesSource),
    Path(PathBuf),

    /// The file that a crashed window left behind.
    Recovered(PathBuf),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    Open,
    /// The scene that an edit has asked for.
    Restart,
    /// The case's file was edited.
    Reload,
    /// The same series with other options.
    Reread,
}

pub struct Loading {
    pub(super) job: Job<Result<Prepared, LoadError>>,
    pub(super) purpose: Purpose,
    pub(super) scene: Option<Scene>,
    /// Whether to play once it is ready. A restart does as the runs before it were told to.
    pub play: bool,

    pub(super) is_unsaved: bool,
    pub(super) is_link: bool,
    /// An error to show once this has opened in place of what was asked for.
    pub(super) complaint: Option<String>,
    /// The step of a lesson that this is the scene of.
    pub(super) page: Option<(Arc<Lesson>, usize)>,
    /// Whether the scene is what a reader has made of that step.
    pub(super) is_explored: bool,
}

impl Loading {
    pub fn describe(&self) -> &'static str {
        match self.purpose {
            Purpose::Open => "Opening…",
            Purpose::Restart => "Preparing the mesh…",
            Purpose::Reload | Purpose::Reread => "Reading again…",
        }
    }

    pub fn is_restart(&self) -> bool {
        self.purpose == Purpose::Restart
    }
}

impl LoadRequest {
    pub(super) async fn prepare(self, progress: &JobLink) -> Result<Prepared, LoadError> {
        match self {
            LoadRequest::Scene(scene) => scene.prepare(progress).await,
            LoadRequest::Series(source) => source.prepare(),

            LoadRequest::Recovered(path) => Scene::from(detached(&path)?)
                .prepare(progress)
                .await
                .inspect(|_| Recovery::discard(&path)),
            LoadRequest::Path(path) => opening::prepare(path, progress).await,
        }
    }
}
