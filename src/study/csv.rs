//! A study's rows as CSV.

use std::io;

use serde_json::Value;

use super::sweep::Trial;
use crate::problem::formula_text;

/// The varied keys, then every single value of the JSON rows under its dotted name.
pub fn csv(rows: &[Trial]) -> io::Result<Vec<u8>> {
    let mut records = Vec::new();
    let mut header: Vec<String> = Vec::new();
    for row in rows {
        let mut cells: Vec<(String, String)> = row
            .settings
            .iter()
            .map(|(key, value)| (key.clone(), formula_text(value)))
            .collect();
        flatten("", &serde_json::to_value(row)?, &mut cells);
        for (name, _) in &cells {
            if !header.contains(name) {
                header.push(name.clone());
            }
        }
        records.push(cells);
    }
    let mut writer = csv::Writer::from_writer(Vec::new());
    writer.write_record(header.iter().map(|name| inert(name)))?;
    for cells in &records {
        let cell = |name: &String| {
            let found = cells.iter().find(|(key, _)| key == name);
            found.map_or(String::new(), |(_, cell)| inert(cell))
        };
        writer.write_record(header.iter().map(cell))?;
    }
    writer.into_inner().map_err(csv::IntoInnerError::into_error)
}

fn flatten(name: &str, value: &Value, cells: &mut Vec<(String, String)>) {
    match (name, value) {
        ("settings", _) | ("tangle" | "dmp", Value::Null) => {}
        ("probes", Value::Array(values)) => {
            for (index, value) in values.iter().enumerate() {
                flatten(&format!("probes.{index}"), value, cells);
            }
        }
        (_, Value::Array(_)) => {}
        (_, Value::Object(fields)) => {
            for (field, value) in fields {
                let name = format!("{name}.{field}");
                flatten(name.trim_start_matches('.'), value, cells);
            }
        }
        (_, Value::Null) => cells.push((name.to_owned(), String::new())),
        (_, Value::String(text)) => cells.push((name.to_owned(), text.clone())),
        (_, plain) => cells.push((name.to_owned(), plain.to_string())),
    }
}

/// A CSV cell that a spreadsheet will not run as a formula.
pub fn inert(cell: &str) -> String {
    let risky = cell.starts_with(['=', '+', '-', '@', '\t', '\r']) && cell.parse::<f64>().is_err();
    if risky {
        format!("'{cell}")
    } else {
        cell.to_owned()
    }
}
