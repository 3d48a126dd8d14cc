//! The lesson format: headings, paragraphs, and lines that start with `@`.

use std::path::Path;

use glam::dvec2;
use serde::Deserialize;

use super::claim::Claim;
use super::exercise::Expectation;
use super::figure::Figure;
use super::model::{Lesson, LessonStep, Look, Passage, Question, at_line};
use super::prose::Prose;
use super::syntax::assignments;
use crate::app::plot_kind::PlotKind;
use crate::app::session::Scene;
use crate::app::tools::Tool;
use crate::files::{self, link};
use crate::platform::fs;
use crate::problem::{
    self, Case, CaseError, Change, Comparison, MOST_RUNS, Variant, alternatives, shortened,
};
use crate::render::{Colouring, Overlays, Preset, Views, ZOOMS};

/// What a lesson without `@case` starts from.
const BLANK_CASE: &str = "equation = { epsilon = 1, velocity = [0, 0] }\ntime = { steady = true }";

/// These may also stand before the first step, and then hold for all.
const SETTING_UP: [&str; 11] = [
    "case", "set", "run", "view", "colour", "show", "plot", "section", "paused", "tool", "zoom",
];
/// Their text runs on to the end of the paragraph.
const PARAGRAPHS: [&str; 5] = ["try", "question", "hint", "answer", "source"];
const OTHERS: [&str; 7] = [
    "table", "control", "draw", "claim", "expect", "choices", "goal",
];

/// A paragraph, or a directive with what follows its word.
struct Block<'a> {
    line: usize,
    /// Empty for a plain paragraph.
    word: &'a str,
    text: String,
}

/// A heading and what stands under it.
struct Chapter<'a> {
    line: usize,
    title: &'a str,
    blocks: Vec<Block<'a>>,
}

/// A fault and its line.
type Fault = (usize, String);

pub fn lesson(text: &str, file: Option<&Path>) -> Result<Lesson, CaseError> {
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    let lesson = sections(&text).and_then(|sections| assemble(&text, &sections, file));
    lesson.map_err(|(line, error)| at_line(file, line, error))
}

fn fault(line: usize, message: impl Into<String>) -> Fault {
    (line, message.into())
}

/// The title's section, then one for each step.
fn sections(text: &str) -> Result<Vec<Chapter<'_>>, Fault> {
    let mut sections: Vec<Chapter> = Vec::new();
    let mut in_paragraph = false;
    for (line, text) in (1..).zip(text.lines().map(str::trim)) {
        let continues = std::mem::take(&mut in_paragraph);
        if text.is_empty() || text.starts_with("//") {
            continue;
        }
        let title = text.trim_start_matches('#');
        let (level, title) = (text.len() - title.len(), title.trim());
        let blocks = Vec::new();
        match (level, sections.last_mut()) {
            (1.., _) if title.is_empty() => return Err(fault(line, "the heading has no words")),
            (1, None) | (2, Some(_)) => sections.push(Chapter {
                line,
                title,
                blocks,
            }),
            (_, None) => return Err(fault(line, "a lesson starts with `# Its title`")),
            (1.., _) => {
                let message = "a step starts with `##`, and a comment with `//`";
                return Err(fault(line, message));
            }
            (0, Some(section)) => {
                let (word, text) = directive(text).map_err(|message| fault(line, message))?;
                in_paragraph = word.is_empty() || PARAGRAPHS.contains(&word);
                match section.blocks.last_mut() {
                    Some(block) if continues && word.is_empty() => {
                        block.text.extend(["\n", text]);
                    }
                    _ => {
                        let text = text.to_owned();
                        section.blocks.push(Block { line, word, text });
                    }
                }
            }
        }
    }
    Ok(sections)
}

/// The word after `@`, if there is one, and the rest of the line.
fn directive(line: &str) -> Result<(&str, &str), String> {
    let Some(line) = line.strip_prefix('@') else {
        return Ok(("", line));
    };
    let (word, rest) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
    let word = if word == "color" { "colour" } else { word };
    let known = [&SETTING_UP[..], &PARAGRAPHS, &OTHERS].concat();
    if !known.contains(&word) {
        return Err(unknown("directive", word, &known));
    }
    Ok((word, rest.trim()))
}

fn unknown(what: &str, word: &str, known: &[&str]) -> String {
    let others = alternatives(word, &format!("{what}s"), known);
    format!("unknown {what} `{}`{others}", shortened(word))
}

fn assemble(text: &str, sections: &[Chapter], file: Option<&Path>) -> Result<Lesson, Fault> {
    let [head, pages @ ..] = sections else {
        return Err(fault(1, "a lesson starts with `# Its title`"));
    };
    if pages.is_empty() {
        let message = "the lesson has no steps; each starts with `## Its title`";
        return Err(fault(head.line, message));
    }
    let mut common = StepDraft {
        case: files::case::parse(BLANK_CASE, None).expect("the blank case is valid"),
        variants: Vec::new(),
        key_lines: Vec::new(),
        look: Look::default(),
    };
    common.take_in(head, file)?;
    let mut summary = Vec::new();
    for block in &head.blocks {
        match block.word {
            "" => summary.push(block.text.replace('\n', " ")),
            word if SETTING_UP.contains(&word) => {}
            word => {
                let message = format!("`@{word}` belongs in a step, under a `##` heading");
                return Err(fault(block.line, message));
            }
        }
    }
    let steps = pages.iter().map(|page| {
        let mut draft = common.clone();
        draft.take_in(page, file)?;
        step(page, draft, head.title)
    });
    Ok(Lesson {
        title: head.title.to_owned(),
        summary: summary.join(" "),
        file: file.map(Path::to_owned),
        text: text.to_owned(),
        settings: Vec::new(),
        steps: steps.collect::<Result<_, _>>()?,
    })
}

/// What the directives have set up so far.
#[derive(Clone)]
struct StepDraft {
    case: Case,
    variants: Vec<Variant>,
    key_lines: Vec<(String, usize)>,
    look: Look,
}

impl StepDraft {
    fn take_in(&mut self, section: &Chapter, file: Option<&Path>) -> Result<(), Fault> {
        // A step's runs replace the lesson's.
        if section.blocks.iter().any(|block| block.word == "run") {
            self.variants.clear();
        }
        // The case goes first wherever it stands, or it would undo the keys set above it.
        let (cases, others): (Vec<_>, Vec<_>) =
            (section.blocks.iter()).partition(|block| block.word == "case");
        for block in cases.into_iter().chain(others) {
            self.obey(block, file)
                .map_err(|error| (block.line, error.to_string()))?;
        }
        Ok(())
    }

    fn obey(&mut self, block: &Block, file: Option<&Path>) -> Result<(), CaseError> {
        let text = block.text.as_str();
        match block.word {
            "case" => {
                self.case = named_case(text, file)?;
                self.key_lines.clear();
            }
            "set" => self.case = self.changed(&assignments(text)?, block.line)?,
            "run" => {
                let (label, changes) = text.split_once(':').ok_or_else(|| {
                    CaseError::new("a run is written `@run LABEL: KEY = VALUE; KEY = VALUE`")
                })?;
                if self.variants.len() == MOST_RUNS {
                    return Err(CaseError::new(format!(
                        "a step has at most {MOST_RUNS} runs"
                    )));
                }
                let (label, change) = (label.trim().to_owned(), assignments(changes)?);
                self.changed(&change, block.line)?;
                self.variants.push(Variant { label, change });
            }
            word => self.look.set(word, text).map_err(CaseError::new)?,
        }
        Ok(())
    }

    fn changed(&mut self, change: &Change, line: usize) -> Result<Case, CaseError> {
        let keys = change.iter().map(|(key, _)| (key.to_owned(), line));
        self.key_lines.extend(keys);
        self.case.with(change)
    }
}

/// What `@case` names. A lesson with no file may have come in a link, so it opens none.
fn named_case(name: &str, lesson: Option<&Path>) -> Result<Case, CaseError> {
    match lesson
        .filter(|_| !link::is_link(name))
        .map(|file| file.with_file_name(name))
    {
        Some(beside) if fs::is_file(&beside) => files::case::open(beside),
        Some(_) => files::case::open(name),
        None => link::case_without_files(name),
    }
}

/// The text of a lesson, with each `@case` as a link that holds the case.
pub fn self_contained(lesson: &Lesson) -> Result<String, CaseError> {
    let lines = lesson
        .text
        .lines()
        .map(|line| match directive(line.trim()) {
            Ok(("case", name)) => Ok(format!(
                "@case #{}\n",
                link::case_field(&named_case(name, lesson.file.as_deref())?)?
            )),
            _ => Ok(format!("{line}\n")),
        });
    lines.collect()
}

impl Look {
    /// Ignores a word that is not about the look.
    fn set(&mut self, word: &str, text: &str) -> Result<(), String> {
        match word {
            "view" => {
                (self.layout, self.vantage) = match text {
                    "top" => (Views::Top, Preset::Oblique),
                    "surface" => (Views::Surface, Preset::Oblique),
                    "side" => (Views::Surface, Preset::Side),
                    "both" => (Views::Both, Preset::Oblique),
                    "line" => (Views::Line, Preset::Oblique),
                    "paths" => (Views::Paths, Preset::Oblique),
                    _ => {
                        let views = ["top", "surface", "side", "both", "line", "paths"];
                        return Err(unknown("view", text, &views));
                    }
                };
            }
            "colour" => {
                self.colouring = Colouring::from_key(text).ok_or_else(|| {
                    unknown("colour", text, &Colouring::all().map(Colouring::key))
                })?;
            }
            "show" => {
                self.overlays = Overlays::NONE;
                if let Some(name) = list(text).find(|name| !self.overlays.set(name, true)) {
                    return Err(unknown(
                        "overlay",
                        name,
                        &Overlays::WORDS.map(|[key, ..]| key),
                    ));
                }
            }
            "plot" => self.plots = list(text).map(plot).collect::<Result<_, _>>()?,
            "section" => {
                let numbers = text.split([',', ' ']).filter(|word| !word.is_empty());
                let numbers = numbers.map(|word| word.parse().ok().filter(|x: &f64| x.is_finite()));
                self.section = match numbers.collect::<Option<Vec<_>>>().as_deref() {
                    Some(&[x0, y0, x1, y1]) if (x0, y0) != (x1, y1) => {
                        Some([dvec2(x0, y0), dvec2(x1, y1)])
                    }
                    _ => return Err("a section joins two points, as in `0,0.5 1,0.5`".into()),
                };
            }
            "tool" => {
                let found = Tool::ALL
                    .into_iter()
                    .find(|tool| tool.name().eq_ignore_ascii_case(text));
                self.tool = found.ok_or_else(|| {
                    unknown("tool", text, &["look", "paint", "pull", "draw", "wall"])
                })?;
            }
            "zoom" => {
                let zoom = text
                    .parse()
                    .ok()
                    .filter(|zoom| (ZOOMS[0]..=ZOOMS[1]).contains(zoom));
                self.zoom = zoom.ok_or(format!(
                    "a zoom is a number from {} to {:e}",
                    ZOOMS[0], ZOOMS[1]
                ))?;
            }
            "paused" if text.is_empty() => self.paused = true,
            "paused" => return Err("`@paused` stands alone".into()),
            _ => {}
        }
        Ok(())
    }
}

fn plot(name: &str) -> Result<PlotKind, String> {
    PlotKind::deserialize(toml::Value::from(name)).map_err(|_| {
        let names = PlotKind::ALL.map(|kind| serde_json::json!(kind));
        let names: Vec<&str> = names.iter().filter_map(|name| name.as_str()).collect();
        unknown("plot", name, &names)
    })
}

fn step(page: &Chapter, draft: StepDraft, title: &str) -> Result<LessonStep, Fault> {
    let variants = draft.variants;
    // The case's own words may no longer be true of it.
    let renaming = Change::one("title", title).and("description", "");
    let case = draft.case.with(&renaming);
    let mut step = LessonStep {
        title: page.title.to_owned(),
        line: page.line,
        scene: Scene {
            case: case.map_err(|error| (page.line, error.to_string()))?,
            comparison: Comparison { variants },
        },
        key_lines: draft.key_lines,
        look: draft.look,
        text: Vec::new(),
        claims: Vec::new(),
    };
    let runs = step.scene.run_count();
    // What `answer` stands for in a claim.
    let mut expected = None;
    for Block { line, word, text } in &page.blocks {
        let here = |message| fault(*line, message);
        let prose = || {
            Prose::parse(text, runs).map_err(|(offset, message)| {
                fault(line + text[..offset].matches('\n').count(), message)
            })
        };
        let passage = match *word {
            "" => Passage::Text(prose()?),
            "try" => Passage::Try(prose()?),
            "source" => Passage::Source(prose()?),
            "question" => Passage::Question(Question {
                text: prose()?,
                expectation: None,
                hint: None,
                answer: Vec::new(),
            }),
            "hint" | "answer" | "expect" | "choices" | "goal" => {
                let question = step
                    .text
                    .iter_mut()
                    .rev()
                    .find_map(|passage| match passage {
                        Passage::Question(question) => Some(question),
                        _ => None,
                    });
                let question = question
                    .ok_or_else(|| here(format!("`@{word}` needs a `@question` above it")))?;
                let expectation = match *word {
                    "expect" => Expectation::number(text),
                    "choices" => Expectation::choice(text),
                    "goal" => Expectation::goal(text, *line, &step.scene),
                    "hint" => {
                        question.hint = Some(prose()?);
                        continue;
                    }
                    _ => {
                        question.answer.push(prose()?);
                        continue;
                    }
                };
                if let Ok(Expectation::Number { value, .. }) = expectation {
                    expected = Some(value);
                }
                if (question.expectation.replace(expectation.map_err(here)?)).is_some() {
                    let message = "a question takes one `@expect`, `@choices` or `@goal`";
                    return Err(here(message.to_owned()));
                }
                continue;
            }
            "table" => {
                let figures: Result<_, _> = list(text).map(Figure::named).collect();
                Passage::Table(figures.map_err(here)?)
            }
            "control" => {
                let keys: Result<_, _> = list(text).map(control).collect();
                Passage::Controls(keys.map_err(here)?)
            }
            "draw" if text == "test-function" => Passage::TestFunction,
            "draw" => return Err(here(unknown("drawing", text, &["test-function"]))),
            "claim" => {
                let claim = Claim::parse(&with_answer(text, expected), *line, runs);
                let mut claim = claim.map_err(here)?;
                claim.text.clone_from(text);
                claim
                    .cases(&step.scene)
                    .map_err(|error| (*line, error.to_string()))?;
                step.claims.push(claim);
                continue;
            }
            _ => continue,
        };
        step.text.push(passage);
    }
    Ok(step)
}

/// The text of a claim, with the number that the question expects in place of the word `answer`.
fn with_answer(text: &str, expected: Option<f64>) -> String {
    let is_in_name = |letter: char| letter.is_alphanumeric() || "_.".contains(letter);
    let letters: Vec<char> = text.chars().collect();
    let words = letters.chunk_by(|a, b| is_in_name(*a) == is_in_name(*b));
    let replace = |word: String| match expected {
        Some(number) if word == "answer" => number.to_string(),
        _ => word,
    };
    words.map(String::from_iter).map(replace).collect()
}

fn control(key: &str) -> Result<String, String> {
    let keys = problem::keys().iter().map(|key| key.name);
    let keys = keys.chain(["parameters"]);
    if keys.clone().any(|known| known == key) {
        return Ok(key.to_owned());
    }
    let advice = problem::nearest(key, keys).map(|near| format!("; did you mean `{near}`?"));
    let (key, advice) = (shortened(key), advice.unwrap_or_default());
    Err(format!("`{key}` has no control{advice}"))
}

fn list(text: &str) -> impl Iterator<Item = &str> {
    let mut depth = 0_isize;
    let is_separator = move |sign| {
        depth += isize::from(sign == '(') - isize::from(sign == ')');
        sign == ',' && depth == 0
    };
    let items = text.split(is_separator).map(str::trim);
    items.filter(|item| !item.is_empty())
}
