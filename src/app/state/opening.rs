//! What a file or a folder that the user names is opened as.

use std::path::{Path, PathBuf};

use crate::app::job::JobLink;
use crate::app::session::{LoadError, Prepared, Scene, SeriesSource};
use crate::app::text;
use crate::debugger::formats::disk::read_limited;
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

fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension()
        .is_some_and(|found| found.eq_ignore_ascii_case(extension))
}

/// What is directly in a folder, in the order of the names.
fn entries(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let mut paths: Vec<PathBuf> = entries.map(|entry| entry.path()).collect();
    paths.sort();
    paths
}

fn has_index(entries: &[PathBuf]) -> bool {
    entries.iter().any(|path| has_extension(path, "pvd"))
}

/// Those of a folder's own files that have this extension, unless it has a series' index. A
/// recording has a case in it too.
fn documents(folder: &Path, extension: &str) -> Vec<PathBuf> {
    let mut paths = entries(folder);
    let has_index = has_index(&paths);
    paths.retain(|path| !has_index && has_extension(path, extension));
    paths
}

/// The lesson that `path` is, or that came in it with the files that it names.
pub(super) fn lesson_at(path: &Path) -> Option<PathBuf> {
    match files::is_lesson(path) {
        true => Some(path.to_owned()),
        false => documents(path, "lesson").into_iter().next(),
    }
}

fn series_at(path: &Path) -> Result<Prepared, LoadError> {
    SeriesSource {
        path: path.to_owned(),
        options: Default::default(),
    }
    .prepare()
}

pub(super) async fn prepare(path: PathBuf, progress: &JobLink) -> Result<Prepared, LoadError> {
    if fs::is_dir(&path) {
        return in_folder(&path, progress).await;
    } else if !is_domain(&path) && is_series(&path) {
        return series_at(&path);
    }
    let prepared = match case_at(&path) {
        // It is not TOML and does not claim to be, so the readers of meshes know better what it is.
        Err(error)
            if error.key.is_none()
                && fs::is_file(&path)
                && path.extension().is_some()
                && !has_extension(&path, "toml") =>
        {
            return series_at(&path);
        }
        case => Scene::from(case?).prepare(progress).await,
    };
    // A mesh that nothing can be solved on may be one to untangle.
    let is_tangled = |found: &Prepared| matches!(found, Prepared::Series(_, series, _) if series.judge(0).is_ok_and(|first| first.snapshot.tangle.is_some()));
    prepared.or_else(|error| {
        is_domain(&path)
            .then(|| series_at(&path).ok().filter(is_tangled))
            .flatten()
            .ok_or(error)
    })
}

/// A case with the files that it names, a series, or a series in the one folder inside. Other
/// solvers keep their own settings in TOML too.
async fn in_folder(folder: &Path, progress: &JobLink) -> Result<Prepared, LoadError> {
    let mut cases = documents(folder, "toml").into_iter().map(files::case::open);
    let states_an_equation = |case: &Case| case.get("equation.epsilon").is_some();
    if let Some(case) = cases.clone().flatten().find(states_an_equation) {
        return Scene::from(case).prepare(progress).await;
    }
    let mut inner = entries(folder);
    // A damaged index is reported, and not passed over for the frames that it lists.
    let has_index = has_index(&inner);
    inner.retain(|path| !has_index && fs::is_dir(path));
    let found = series_at(folder).or_else(|error| match &inner[..] {
        [only] => series_at(only).map_err(|_| error),
        _ => Err(error),
    });
    // A case with a slip in it would otherwise open as its bare mesh, or as nothing.
    let fault = cases.find_map(Result::err);
    let is_bare_mesh =
        |found: &Prepared| matches!(found, Prepared::Series(_, series, _) if series.len() == 1);
    match (found, fault) {
        (Err(_), Some(fault)) => Err(fault.into()),
        (Ok(found), Some(fault))
            if is_bare_mesh(&found)
                && fault
                    .file
                    .as_ref()
                    .is_some_and(|file| mentions_epsilon(file)) =>
        {
            Err(fault.into())
        }
        (found, _) => found,
    }
}

fn mentions_epsilon(file: &Path) -> bool {
    read_limited(file).is_ok_and(|bytes| String::from_utf8_lossy(&bytes).contains("epsilon"))
}

/// A mesh generator's file is opened to be solved on.
fn is_domain(path: &Path) -> bool {
    has_extension(path, "msh")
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
pub(super) fn detached(path: &Path) -> Result<Case, CaseError> {
    let mut case = files::case::open(path)?;
    if let Some(mesh) = case.mesh_file() {
        case = case.with(&mesh_key(&mesh)?)?;
    }
    files::case::parse(&files::case::to_toml(&case, false), None)
}
