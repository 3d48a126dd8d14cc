//! The small notations that several parts of a lesson share.

use crate::problem::{CaseError, Change, shortened};

/// Reads `KEY = VALUE; KEY = VALUE` as if each had been set in the window.
pub fn assignments(text: &str) -> Result<Change, CaseError> {
    let mut change = Change::default();
    for assignment in text.split(';').filter(|part| !part.trim().is_empty()) {
        for (key, value) in Change::parse(assignment)?.iter() {
            change = change.and(key, value.clone());
        }
    }
    Ok(change)
}

/// Splits `name[inside]`, whose brackets may be left out.
pub fn named_and_bracketed(text: &str) -> Result<(&str, &str), String> {
    let (name, rest) = text.trim().split_once('[').unwrap_or((text, "]"));
    let inside = rest.strip_suffix(']');
    let inside = inside.ok_or_else(|| format!("`{}` must end in `]`", shortened(text.trim())))?;
    Ok((name.trim(), inside))
}

/// The index of a run that is written counting from 1. A step's only run needs no number.
pub fn run_index(text: &str, runs: usize) -> Result<usize, String> {
    match (text.trim(), text.trim().parse::<usize>()) {
        ("", _) if runs == 1 => Ok(0),
        (_, Ok(number)) if (1..=runs).contains(&number) => Ok(number - 1),
        _ if runs == 1 => Err("this step has only run 1".to_owned()),
        _ => Err(format!(
            "say which run is meant, from [1] to [{runs}], as in `undershoot[1]`"
        )),
    }
}
