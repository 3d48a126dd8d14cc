//! Keeps the manual's page on case files in step with the table of keys.

use super::{parse, prepare};
use crate::problem::{self, Fallback, Key, Kind, Method, formula_text, keys};

const PAGE: &str = include_str!("../../../docs/case-file.md");

fn row(cells: impl IntoIterator<Item = String>) -> String {
    let cells: Vec<_> = cells
        .into_iter()
        .map(|cell| cell.replace('|', "\\|"))
        .collect();
    format!("| {} |", cells.join(" | "))
}

fn values(kind: Kind) -> String {
    match kind {
        Kind::Number(limits) => limits.to_string(),
        Kind::NumberOrAuto(limits) => format!("{limits}, or `\"auto\"`"),
        Kind::Count { min, max, .. } => format!("{min} to {max}"),
        Kind::Flag => "true or false".to_owned(),
        Kind::Choice(_) => "[a choice](#choices)".to_owned(),
        Kind::Text => "text".to_owned(),
        Kind::Constant => "a number".to_owned(),
        Kind::Formula => "a formula".to_owned(),
        Kind::FormulaPair => "two formulas".to_owned(),
        Kind::Tensor => "a formula, or two rows of two".to_owned(),
        Kind::Bounds | Kind::Interval => "two numbers".to_owned(),
        Kind::Cells => "one or two counts".to_owned(),
        Kind::Parts
        | Kind::Polygon
        | Kind::Segment
        | Kind::Runs
        | Kind::Points
        | Kind::Names
        | Kind::Holes
        | Kind::Regions
        | Kind::PointSources => "a list".to_owned(),
    }
}

fn key_row(key: &Key) -> String {
    let default = match key.default {
        Fallback::Required => "required".to_owned(),
        Fallback::Absent => "none".to_owned(),
        Fallback::Value(text) => format!("`{text}`"),
        Fallback::Method => "[by method](#methods)".to_owned(),
    };
    let live = if key.live { "yes" } else { "no" };
    row([
        format!("`{}`", key.name),
        values(key.kind),
        default,
        live.to_owned(),
        key.help.to_owned(),
    ])
}

fn choice_rows(key: &Key) -> Vec<String> {
    let Kind::Choice(choices) = key.kind else {
        return Vec::new();
    };
    // Only a key's first row names it.
    let mut name = format!("`{}`", key.name);
    let rows = choices.iter().map(|choice| {
        row([
            std::mem::take(&mut name),
            format!("`{}`", choice.name),
            choice.help.to_owned(),
        ])
    });
    rows.collect()
}

fn method_row(key: &str) -> String {
    let values = Method::ALL
        .iter()
        .map(|&method| formula_text(&problem::key(key).unwrap().default_value(method).unwrap()));
    row([format!("`{key}`")].into_iter().chain(values))
}

#[test]
fn the_tables_hold_every_key_choice_and_method_and_no_other() {
    let mut wanted: Vec<_> = keys().iter().map(key_row).collect();
    let differing = Method::Auto
        .keys()
        .iter()
        .filter(|key| Method::Auto.default_for(key).is_some());
    wanted.extend(differing.map(|key| method_row(key)));
    wanted.extend(keys().iter().flat_map(choice_rows));
    let found: Vec<_> = PAGE
        .lines()
        .filter(|line| line.starts_with("| `") || line.starts_with("|  | `"))
        .collect();
    let missing: Vec<_> = wanted
        .iter()
        .map(String::as_str)
        .filter(|row| !found.contains(row))
        .collect();
    assert!(
        missing.is_empty(),
        "docs/case-file.md lacks these rows:\n{}\n\nAll of them, in order:\n{}",
        missing.join("\n"),
        wanted.join("\n")
    );
    assert_eq!(found, wanted);
    let methods = Method::ALL.iter().map(Method::to_string);
    assert!(PAGE.contains(&row(["key".to_owned()].into_iter().chain(methods))));
}

#[test]
fn the_examples_are_one_case_that_runs() {
    let blocks = PAGE
        .split("```toml")
        .skip(1)
        .filter_map(|rest| rest.split("```").next());
    let problem = prepare(parse(&blocks.collect::<String>(), None).unwrap())
        .unwrap()
        .problem;
    assert_eq!(problem.warnings(), [""; 0]);
    assert_eq!(
        (
            problem.case().schedule().len(),
            problem.boundary.named.len()
        ),
        (3, 2)
    );
}
