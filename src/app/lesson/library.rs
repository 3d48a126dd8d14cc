//! The bundled lessons, and opening one from a file.

use std::io::Read;
use std::path::Path;
use std::sync::{Arc, LazyLock};

use super::{Lesson, read};
use crate::debugger::formats::text::decode;
use crate::files;
use crate::files::link::{self, Link};
use crate::platform::fs;
use crate::problem::CaseError;

/// A larger file was opened by mistake.
const MAX_BYTES: usize = 1 << 20;

macro_rules! bundle {
    ($($name:literal),+ $(,)?) => {
        [$(($name, include_str!(concat!("../../../assets/lessons/", $name, ".lesson")))),+]
    };
}

/// The name and the text of each bundled lesson, in the order of a course.
pub const BUNDLED: [(&str, &str); 10] = bundle![
    "wiggles",
    "supg",
    "metric",
    "moving",
    "transfer",
    "maximum-principle",
    "tangles",
    "reconnection",
    "shock",
    "trust",
];

pub static LESSONS: LazyLock<[Arc<Lesson>; BUNDLED.len()]> = LazyLock::new(|| {
    BUNDLED.map(|(_, text)| Arc::new(read::lesson(text, None).expect("a bundled lesson is valid")))
});

impl Lesson {
    /// A bundled lesson, with the settings of a link in every step.
    pub fn linked(name: &str, link: &Link) -> Result<Arc<Lesson>, CaseError> {
        let names = BUNDLED.map(|(name, _)| name);
        let index = names
            .iter()
            .position(|known| known.eq_ignore_ascii_case(name));
        let index = index.ok_or_else(|| link::unknown("lesson", name, &names))?;
        if link.settings.is_empty() {
            return Ok(Arc::clone(&LESSONS[index]));
        }
        let mut lesson = read::lesson(BUNDLED[index].1, None)?;
        for step in &mut lesson.steps {
            step.scene.case = link.applied_to(&step.scene.case)?;
        }
        Ok(Arc::new(lesson))
    }

    pub fn bundled_name(lesson: &Arc<Lesson>) -> Option<&'static str> {
        let index = LESSONS.iter().position(|own| Arc::ptr_eq(own, lesson))?;
        Some(BUNDLED[index].0)
    }

    /// Reads the lesson at a path, or else the bundled one of that name. It builds the mesh of
    /// every step, so that no fault waits for the lecture.
    pub fn open(path: &Path) -> Result<Arc<Lesson>, CaseError> {
        let is_named = |(name, _): &(&str, _)| path == Path::new(name).with_extension("lesson");
        if let Some(index) = BUNDLED
            .iter()
            .position(is_named)
            .filter(|_| !fs::exists(path))
        {
            return Ok(Arc::clone(&LESSONS[index]));
        }
        let refuse = |message| CaseError {
            file: Some(path.to_owned()),
            ..CaseError::new(message)
        };
        let mut bytes = Vec::new();
        fs::File::open(path)
            .and_then(|file| file.take(MAX_BYTES as u64 + 1).read_to_end(&mut bytes))
            .map_err(|error| refuse(format!("cannot be read: {error}")))?;
        if bytes.len() > MAX_BYTES {
            return Err(refuse("too large for a lesson; the limit is 1 MiB".into()));
        }
        let lesson = read::lesson(&decode(&bytes), Some(path))?;
        for step in &lesson.steps {
            for run in 0..step.scene.run_count() {
                let prepared = step.scene.case_of(run).and_then(files::case::prepare);
                prepared.map_err(|error| lesson.blame(step.line_of(&error), error))?;
            }
        }
        Ok(Arc::new(lesson))
    }
}
