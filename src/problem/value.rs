//! Reading numbers out of TOML values as people write them, and writing values back.

use toml::Value;

use super::choices::position;
use super::error::shortened;
use crate::choice::Choice;
use crate::formula::{Graph, Names};

/// The empty string stands for no value: setting a key to it brings back the default.
pub(super) fn is_unset(value: &Value) -> bool {
    value.as_str().is_some_and(|text| text.trim().is_empty())
}

/// A real, an integer, or either in quotes.
pub fn number(value: &Value) -> Option<f64> {
    match value {
        Value::Float(real) => Some(*real),
        Value::Integer(whole) => Some(*whole as f64),
        Value::String(text) => text.trim().parse().ok(),
        _ => None,
    }
}

/// The text of a formula, which may have been written as a bare number.
pub fn formula_text(value: &Value) -> String {
    value.as_str().map_or_else(|| literal(value), str::to_owned)
}

/// Whatever may be a name in the text of a formula.
pub(super) fn words(text: &str) -> impl Iterator<Item = &str> {
    // A superscript is a power, and no part of the name before it.
    let plain = text.split(|c: char| !(c.is_alphabetic() || c.is_ascii_digit() || c == '_'));
    plain.chain(text.split(|c: char| !(c.is_alphanumeric() || c == '_')))
}

/// The message for a value of the wrong kind.
pub(super) fn expected(what: &str, found: &Value) -> String {
    format!("must be {what}, not {}", shortened(&literal(found)))
}

/// Refuses text such as `0,01` or `1,5e-3`.
pub(super) fn refuse_decimal_comma(value: &Value) -> Result<(), String> {
    let Some(text) = value.as_str().filter(|text| text.contains(',')) else {
        return Ok(());
    };
    let pointed = text.trim().replacen(',', ".", 1);
    match pointed.parse::<f64>() {
        Ok(_) => Err(format!(
            "`{}` has a decimal comma; write {}",
            shortened(text),
            shortened(&pointed)
        )),
        Err(_) => Ok(()),
    }
}

/// A finite number, or a formula of `pi` and `e` alone.
pub fn constant(value: &Value) -> Result<f64, String> {
    refuse_decimal_comma(value)?;
    let found = match (number(value), value.as_str()) {
        (None, Some(text)) => {
            let names = Names {
                epsilon: f64::NAN,
                ..Names::default()
            };
            let formula = Graph::new(&names)
                .and_then(|mut graph| graph.parse(text).map(|parsed| graph.compile(parsed)));
            formula.ok().and_then(|formula| formula.as_constant())
        }
        (found, _) => found,
    };
    found.filter(|found| found.is_finite()).ok_or_else(|| {
        expected(
            "a finite number, or a formula of numbers such as \"2*pi\"",
            value,
        )
    })
}

/// The two items of a list that should hold `what`.
pub(super) fn pair<'a>(value: &'a Value, what: &str) -> Result<[&'a Value; 2], String> {
    match value.as_array().map(Vec::as_slice) {
        Some([first, second]) => Ok([first, second]),
        Some(items @ [_, _, _] | items @ [_, _, _, _])
            if items.windows(2).any(|w| w.iter().all(Value::is_integer)) =>
        {
            Err(expected(what, value) + "; a decimal comma would split a number in two")
        }
        _ => Err(expected(what, value)),
    }
}

/// `value` as TOML on one line. A real is written with the fewest digits that read back to the same bits.
pub fn literal(value: &Value) -> String {
    match value {
        Value::Float(real) if real.is_nan() => "nan".to_owned(),
        Value::Float(real) => format!("{real:?}"),
        Value::String(text) => quoted(text),
        Value::Array(items) => format!(
            "[{}]",
            items.iter().map(literal).collect::<Vec<_>>().join(", ")
        ),
        Value::Table(table) if table.is_empty() => "{}".to_owned(),
        Value::Table(table) => {
            let pairs: Vec<_> = table
                .iter()
                .map(|(key, value)| assignment(key, value))
                .collect();
            format!("{{ {} }}", pairs.join(", "))
        }
        Value::Integer(whole) => whole.to_string(),
        Value::Boolean(flag) => flag.to_string(),
        Value::Datetime(date) => date.to_string(),
    }
}

/// `key = value` as TOML, with the key in quotes unless it is a plain word.
pub fn assignment(key: &str, value: &Value) -> String {
    let plain = |c: char| c.is_ascii_alphanumeric() || c == '_' || c == '-';
    if !key.is_empty() && key.chars().all(plain) {
        format!("{key} = {}", literal(value))
    } else {
        format!("{} = {}", quoted(key), literal(value))
    }
}

/// JSON's escapes are all TOML's too, and keep the text on one line. TOML also forbids a bare DEL.
fn quoted(text: &str) -> String {
    serde_json::Value::from(text)
        .to_string()
        .replace('\u{7f}', "\\u007f")
}

pub(super) fn choice(choices: &[Choice], value: &Value) -> Result<usize, String> {
    position(choices, &formula_text(value))
}

pub(super) fn count(value: &Value, min: usize, max: usize) -> Result<usize, String> {
    match number(value) {
        Some(whole) if whole > max as f64 => Err(expected(&format!("at most {max}"), value)),
        Some(whole) if whole.fract() == 0.0 && whole >= min as f64 => Ok(whole as usize),
        _ => Err(expected(&format!("a whole number ≥ {min}"), value)),
    }
}

pub(super) fn formula(value: &Value) -> Result<Value, String> {
    refuse_decimal_comma(value)?;
    if value.is_str() || number(value).is_some_and(f64::is_finite) {
        Ok(value.clone())
    } else {
        Err(expected("a finite number or a formula in quotes", value))
    }
}
