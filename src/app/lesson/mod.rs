//! Lessons: text files whose steps set up a scene, explain it, and claim things of its runs.

mod claim;
mod figure;
mod panel;
mod prose;
mod quote;
mod read;
mod teaching;
mod test_function;
#[cfg(test)]
mod tests;

use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock};

use glam::DVec2;

pub use self::panel::menu;
pub(super) use self::teaching::{Command, Teaching};

use self::claim::Claim;
use self::figure::Figure;
use self::prose::Prose;
use super::plots::PlotKind;
use super::session::Scene;
use super::storage::Layout;
use crate::files;
use crate::problem::{Case, CaseError};
use crate::render::{Overlays, Preset};
use crate::simulation::fields::Colouring;

/// A larger file was opened by mistake.
const MAX_BYTES: usize = 1 << 20;

macro_rules! bundle {
    ($($name:literal),+ $(,)?) => {
        [$(($name, include_str!(concat!("../../../assets/lessons/", $name, ".lesson")))),+]
    };
}

/// The name and the text of each bundled lesson, in the order of a course.
const BUNDLED: [(&str, &str); 7] = bundle![
    "wiggles",
    "supg",
    "metric",
    "moving",
    "transfer",
    "maximum-principle",
    "tangles",
];

static LESSONS: LazyLock<[Arc<Lesson>; 7]> = LazyLock::new(|| {
    BUNDLED.map(|(_, text)| Arc::new(read::lesson(text, None).expect("a bundled lesson is valid")))
});

pub struct Lesson {
    title: String,
    summary: String,
    file: Option<PathBuf>,
    /// Never empty.
    steps: Vec<Step>,
}

/// One page of a lesson.
struct Step {
    title: String,
    /// Of its heading.
    line: usize,
    scene: Scene,
    /// Each key of the case that the lesson sets, with the line that does.
    key_lines: Vec<(String, usize)>,
    look: Look,
    text: Vec<Passage>,
    claims: Vec<Claim>,
}

/// What the panel shows of a step, from top to bottom.
enum Passage {
    Text(Prose),
    Try(Prose),
    Question(Prose),
    Answer(Prose),
    /// Figures against runs.
    Table(Vec<Figure>),
    /// The controls of these keys.
    Controls(Vec<String>),
    TestFunction,
}

/// How a step arranges the window.
#[derive(Clone)]
struct Look {
    layout: Layout,
    vantage: Preset,
    colouring: Colouring,
    overlays: Overlays,
    plots: Vec<PlotKind>,
    section: Option<[DVec2; 2]>,
    paused: bool,
}

impl Default for Look {
    fn default() -> Look {
        Look {
            layout: Layout::Top,
            vantage: Preset::Oblique,
            colouring: Colouring::Solution,
            overlays: Overlays::default(),
            plots: Vec::new(),
            section: None,
            paused: false,
        }
    }
}

impl Lesson {
    /// Reads the lesson at a path, or else the bundled one of that name. It builds the mesh of
    /// every step, so that no fault waits for the lecture.
    pub fn open(path: &Path) -> Result<Arc<Lesson>, CaseError> {
        let is_named = |(name, _): &(&str, _)| path == Path::new(name).with_extension("lesson");
        if let Some(index) = BUNDLED.iter().position(is_named).filter(|_| !path.exists()) {
            return Ok(Arc::clone(&LESSONS[index]));
        }
        let refuse = |message| CaseError {
            file: Some(path.to_owned()),
            ..CaseError::new(message)
        };
        let mut bytes = Vec::new();
        std::fs::File::open(path)
            .and_then(|file| file.take(MAX_BYTES as u64 + 1).read_to_end(&mut bytes))
            .map_err(|error| refuse(format!("cannot be read: {error}")))?;
        if bytes.len() > MAX_BYTES {
            return Err(refuse("too large for a lesson; the limit is 1 MiB".into()));
        }
        let lesson = read::lesson(&files::text::decode(&bytes), Some(path))?;
        for step in &lesson.steps {
            for run in 0..step.run_count() {
                let prepared = step.case_of(run).and_then(files::case::prepare);
                prepared.map_err(|error| lesson.blame(step.line_of(&error), error))?;
            }
        }
        Ok(Arc::new(lesson))
    }

    pub(super) fn first_scene(&self) -> Scene {
        self.steps[0].scene.clone()
    }

    fn blame(&self, line: usize, error: CaseError) -> CaseError {
        read::at_line(self.file.as_deref(), line, error)
    }
}

impl Step {
    fn run_count(&self) -> usize {
        self.scene.comparison.variants.len().max(1)
    }

    fn case_of(&self, run: usize) -> Result<Case, CaseError> {
        match self.scene.comparison.variants.get(run) {
            Some(variant) => self.scene.case.with(&variant.change),
            None => Ok(self.scene.case.clone()),
        }
    }

    /// The last line that sets the key at fault, or else the step's heading.
    fn line_of(&self, error: &CaseError) -> usize {
        let mut lines = self.key_lines.iter();
        lines
            .rfind(|(key, _)| Some(key) == error.key.as_ref())
            .map_or(self.line, |(_, line)| *line)
    }
}
