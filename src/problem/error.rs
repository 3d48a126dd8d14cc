//! What is wrong with a case, and where.

use std::fmt;
use std::ops::Range;
use std::path::PathBuf;

use crate::formula;

/// A fault in a case, with as much of its place as is known.
#[derive(Clone, Debug, Default, PartialEq, thiserror::Error)]
pub struct CaseError {
    /// The case file, unless the value at fault came from an option or a control.
    pub file: Option<PathBuf>,
    /// The line in the file, counted from 1.
    pub line: Option<usize>,
    /// The dotted key.
    pub key: Option<String>,
    /// Which of the key's formulas is at fault, counted from 0 and row by row.
    pub item: Option<u8>,
    /// The bytes at fault in that formula.
    pub span: Option<Range<usize>>,
    /// The cause.
    pub message: String,
}

impl CaseError {
    /// An error that has no place yet.
    pub fn new(message: impl Into<String>) -> Self {
        Self {
            message: message.into(),
            ..Self::default()
        }
    }
}

impl fmt::Display for CaseError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.file, self.line) {
            (Some(file), Some(line)) => write!(f, "{}:{line}: ", file.display())?,
            (Some(file), None) => write!(f, "{}: ", file.display())?,
            (None, Some(line)) => write!(f, "line {line}: ")?,
            (None, None) => {}
        }
        if let Some(key) = &self.key {
            write!(f, "{}: ", shortened(key))?;
        }
        f.write_str(&self.message)
    }
}

/// How many characters of the user's text a message repeats.
const QUOTED_LENGTH: usize = 60;

/// The start of `text` on one line, fit to be repeated in a message.
pub fn shortened(text: &str) -> String {
    let mut characters = text.chars().map(|c| if c.is_control() { ' ' } else { c });
    let mut start: String = characters.by_ref().take(QUOTED_LENGTH).collect();
    if characters.next().is_some() {
        start.push('…');
    }
    start
}

/// The candidate that `word` is most likely a slip for, or else short for.
pub fn nearest<'a>(
    word: &str,
    candidates: impl Iterator<Item = &'a str> + Clone,
) -> Option<&'a str> {
    const SHORTEST_ABBREVIATION: usize = 3;
    let abbreviates =
        |candidate: &&str| word.len() >= SHORTEST_ABBREVIATION && candidate.contains(word);
    formula::nearest(word, candidates.clone()).or_else(|| candidates.into_iter().find(abbreviates))
}

/// The end of a message about an unknown `word`: the nearest of `names`, then all of them.
pub fn alternatives(word: &str, what: &str, names: &[&str]) -> String {
    let all = names.join(", ");
    match nearest(word, names.iter().copied()) {
        Some(name) => format!("; did you mean `{name}`? The {what} are {all}"),
        None if names.is_empty() => format!("; there are no {what}"),
        None => format!("; the {what} are {all}"),
    }
}
