//! A lesson on the command line: `mmsupg FILE.lesson` teaches it, and `mmsupg check` tests it.

use std::path::Path;

use super::error::CommandError;
use super::options::Overrides;
#[cfg(feature = "gui")]
use {
    super::terminal,
    crate::app::{self, Lesson, Target, WindowError},
    std::sync::Arc,
};

#[cfg(feature = "gui")]
pub fn teach(path: &Path, overrides: &Overrides) -> Result<(), CommandError> {
    let lesson = open(path, overrides)?;
    match app::open(Target::Lesson(Arc::clone(&lesson))) {
        Err(WindowError::NoDisplay) => {
            terminal::note("There is no display, so the lesson is checked in the terminal.");
            judge(&lesson, false)
        }
        outcome => outcome.map_err(CommandError::system),
    }
}

#[cfg(feature = "gui")]
pub fn check(path: &Path, overrides: &Overrides, json: bool) -> Result<(), CommandError> {
    judge(&*open(path, overrides)?, json)
}

#[cfg(feature = "gui")]
fn open(path: &Path, overrides: &Overrides) -> Result<Arc<Lesson>, CommandError> {
    match overrides.is_empty() {
        true => Ok(Lesson::open(path)?),
        false => Err(CommandError::input(
            "--method and --set change a case, not a lesson; put `@set KEY = VALUE` in its file",
        )),
    }
}

#[cfg(feature = "gui")]
fn judge(lesson: &Lesson, json: bool) -> Result<(), CommandError> {
    let verdicts = rayon::scope(|_| lesson.check())?;
    let held = verdicts.iter().filter(|verdict| verdict.holds).count();
    let lines = verdicts.iter().map(|verdict| {
        let word = if verdict.holds { "holds" } else { "FAILS" };
        let (line, claim, measured) = (verdict.line, &verdict.claim, &verdict.measured);
        format!("{word}  line {line}: {claim}\n       {measured}\n")
    });
    let total = format!(
        "Every step runs. Claims that hold: {held} of {}\n",
        verdicts.len()
    );
    terminal::print(&match json {
        true => terminal::json(&serde_json::json!({ "claims": verdicts })),
        false => lines.chain([total]).collect(),
    })?;
    match held == verdicts.len() {
        true => Ok(()),
        false => Err(CommandError::Stopped),
    }
}

#[cfg(not(feature = "gui"))]
pub fn teach(path: &Path, overrides: &Overrides) -> Result<(), CommandError> {
    check(path, overrides, false)
}

#[cfg(not(feature = "gui"))]
pub fn check(_: &Path, _: &Overrides, _: bool) -> Result<(), CommandError> {
    Err(CommandError::system(
        "lessons need the window, and this build has none; install with the default features",
    ))
}
