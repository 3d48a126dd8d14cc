//! What is being opened, and why.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::app::job::{Job, JobLink};
use crate::app::lesson::Lesson;
use crate::app::session::{LoadError, Prepared, Scene, SeriesSource};
use crate::app::storage::Recovery;
use crate::app::text;
use crate::debugger::series::is_series;
use crate::files;
use crate::platform::fs;
use crate::problem::{Case, CaseError, Change};

/// What runs on a mesh that is opened without a case.
const CASE_FOR_A_MESH: &str = r#"
description = "A steady flow over a uniform source, as a start. Type your own under Equation."
equation = { epsilon = 1e-2, velocity = [1, 0.5], source = 1 }
time = { steady = true }
"#;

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

/// A mesh generator's file is opened to be solved on.
fn is_domain(path: &Path) -> bool {
    path.extension()
        .is_some_and(|found| found.eq_ignore_ascii_case("msh"))
}

fn case_at(path: &Path) -> Result<Case, CaseError> {
    if !is_domain(path) {
        return files::case::open(path);
    }
    let mesh = fs::absolute(path).unwrap_or_else(|_| path.to_owned());
    let change = mesh_key(&mesh)?.and("title", text::file_name(path));
    files::case::parse(CASE_FOR_A_MESH, None)?.with(&change)
}

fn mesh_key(mesh: &Path) -> Result<Change, CaseError> {
    let path = mesh.to_str().ok_or_else(|| {
        CaseError::new(format!(
            "{}: a case file can only name a mesh whose path is Unicode; rename it",
            mesh.display()
        ))
    })?;
    Ok(Change::one("domain.file", path))
}

/// The case in a file, as one that has no file.
fn detached(path: &Path) -> Result<Case, CaseError> {
    let mut case = files::case::open(path)?;
    if let Some(mesh) = case.mesh_file() {
        case = case.with(&mesh_key(&mesh)?)?;
    }
    files::case::parse(&files::case::to_toml(&case, false), None)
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
            LoadRequest::Path(path) if !is_domain(&path) && is_series(&path) => {
                let options = Default::default();
                SeriesSource { path, options }.prepare()
            }
            LoadRequest::Path(path) => Scene::from(case_at(&path)?).prepare(progress).await,
        }
    }
}
