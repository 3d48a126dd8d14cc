//! Numbers and names as the window writes them.

use std::path::Path;

pub use crate::render::significant as number;
use crate::snapshot::Snapshot;

pub const METHOD_KEY: &str = "scheme.method";

/// To three significant digits.
pub fn rounded(value: f64) -> f64 {
    format!("{value:.2e}").parse().unwrap_or(value)
}

/// With no more decimals than tell `resolution` apart.
pub fn rounded_to(value: f64, resolution: f64) -> f64 {
    let decimals = (-resolution.log10()).ceil().clamp(0.0, 300.0) as usize;
    // Adding 0 turns −0 into 0.
    format!("{value:.decimals$}").parse().unwrap_or(value) + 0.0
}

/// A variable's distance from `origin`, as a formula: "x - 0.3".
pub fn offset(variable: &str, origin: f64) -> String {
    let sign = if origin < 0.0 { '+' } else { '-' };
    format!("{variable} {sign} {:?}", origin.abs())
}

/// With a comma between thousands.
pub fn count(count: usize) -> String {
    match count {
        0..1000 => count.to_string(),
        _ => format!("{},{:03}", self::count(count / 1000), count % 1000),
    }
}

/// A value as it would be typed: a string without its quotes.
pub fn value(value: &toml::Value) -> String {
    match value {
        toml::Value::String(text) => text.clone(),
        toml::Value::Float(float) => number(*float, 15).replace('−', "-"),
        other => crate::problem::literal(other),
    }
}

/// The name of a key beside its control.
pub fn label(key: &str) -> String {
    match crate::problem::key(key) {
        Some(key) => key.label.to_owned(),
        None => key.split_once('.').map_or(key, |(_, name)| name).to_owned(),
    }
}

/// As "ε = 0.01". A method speaks for itself.
pub fn setting(key: &str, setting: &toml::Value) -> String {
    match key {
        METHOD_KEY => value(setting),
        _ if setting.as_str() == Some("") => format!("the default {}", label(key)),
        _ => format!("{} = {}", label(key), value(setting)),
    }
}

pub fn capital(words: &str) -> String {
    let mut letters = words.chars();
    let capital = letters.next().into_iter().flat_map(char::to_uppercase);
    capital.chain(letters).collect()
}

/// A clause, with a capital and a full stop.
pub fn sentence(clause: &str) -> String {
    capital(clause) + "."
}

pub fn file_name(path: &Path) -> String {
    path.file_name()
        .unwrap_or(path.as_os_str())
        .to_string_lossy()
        .into_owned()
}

pub fn concerns(count: usize) -> String {
    format!("{count} concern{}", if count == 1 { "" } else { "s" })
}

/// What the elements of a mesh are called.
pub fn element(snapshot: &Snapshot) -> &'static str {
    let is_foreign = snapshot.cell_numbers.is_some() && snapshot.source.is_none();
    match is_foreign || snapshot.topology.space.is_line() {
        true => "cell",
        false => "triangle",
    }
}

/// What runs along the axis of time.
pub fn clock_name(is_steady: bool, is_timed: bool) -> &'static str {
    match (is_steady, is_timed) {
        (true, _) => "round",
        (_, true) => "time t",
        (_, false) => "frame",
    }
}

/// The size of a mesh, as "2,048 triangles".
pub fn mesh_size(snapshot: &Snapshot) -> String {
    let size = match &snapshot.volume {
        Some(volume) => volume.cells.count(),
        None => count_cells(snapshot, 0..snapshot.topology.triangles.len()),
    };
    elements(snapshot, size)
}

/// The number of the cell that a triangle is a part of.
pub fn cell_of(snapshot: &Snapshot, triangle: usize) -> usize {
    let in_the_file = snapshot
        .cell_numbers
        .as_ref()
        .and_then(|numbers| numbers.get(triangle));
    match in_the_file {
        _ if snapshot.topology.space.is_line() => triangle / 2,
        Some(&number) => number as usize,
        None => triangle,
    }
}

/// As "triangle 17", or "cell 8".
pub fn element_name(snapshot: &Snapshot, triangle: usize) -> String {
    format!("{} {}", element(snapshot), cell_of(snapshot, triangle))
}

/// How many cells these triangles are parts of. Those of one cell follow each other.
pub fn count_cells(snapshot: &Snapshot, triangles: impl IntoIterator<Item = usize>) -> usize {
    let (cells, mut last) = (
        triangles.into_iter().map(|own| cell_of(snapshot, own)),
        None,
    );
    cells
        .filter(|&cell| last.replace(cell) != Some(cell))
        .count()
}

pub fn elements(snapshot: &Snapshot, number: usize) -> String {
    let plural = if number == 1 { "" } else { "s" };
    format!("{} {}{plural}", count(number), element(snapshot))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_have_commas_between_thousands() {
        assert_eq!([7, 8192, 2_097_052].map(count), ["7", "8,192", "2,097,052"]);
    }
}
