//! From TOML text to dotted keys, each with its line.

use toml::de::{DeTable, DeValue};
use toml::{Spanned, Value};

use super::syntax;
use crate::problem::{
    Case, CaseError, Change, Gesture, Scheduled, Source, alternatives, constant, literal, number,
    shortened,
};

/// The version of the case format that this program reads and writes.
pub const FORMAT: u32 = 1;

/// The largest case file. A mesh or a recording opened by mistake is refused unread.
pub const MAX_BYTES: usize = 64 << 20;

/// A table's name is copied into each of its keys, so a long one would multiply the file's size.
const MAX_TABLE_NAME: usize = 256;

pub(super) fn case(text: &str, source: Source) -> Result<Case, CaseError> {
    let text = syntax::repaired(text);
    if let Some(excess) = syntax::excess(&text) {
        return Err(source.error_at(None, excess));
    }
    let line_ends = text.match_indices('\n').map(|(offset, _)| offset).collect();
    let reader = Reader { source, line_ends };
    let document = DeTable::parse(&text).map_err(|error| {
        let offset = error.span().map(|span| span.start);
        reader.source.error_at(
            offset.map(|offset| reader.line(offset)),
            syntax::explain(&text, &error),
        )
    })?;
    let document = document.get_ref();
    // First, as a newer format may have keys that this one does not know.
    if let Some(format) = document.get("format") {
        reader.check_format(format)?;
    }
    let (mut keys, mut schedule) = (Change::default(), Vec::new());
    for (name, value) in document {
        match (name.get_ref().as_ref(), value.get_ref()) {
            ("format", _) => {}
            ("changes", DeValue::Array(entries)) => {
                schedule = entries
                    .iter()
                    .map(|entry| reader.scheduled(entry))
                    .collect::<Result<_, _>>()?;
            }
            ("changes", _) => {
                return Err(reader.error(
                    "changes",
                    value,
                    "each change is headed [[changes]], in double brackets",
                ));
            }
            (name, _) => reader.gather(name, value, &mut keys)?,
        }
    }
    Case::new(reader.source, &keys, &schedule)
}

struct Reader {
    source: Source,
    line_ends: Vec<usize>,
}

impl Reader {
    fn line(&self, offset: usize) -> usize {
        self.line_ends.partition_point(|&end| end < offset) + 1
    }

    fn error(&self, key: &str, at: &Spanned<DeValue>, message: impl Into<String>) -> CaseError {
        let error = self
            .source
            .error_at(Some(self.line(at.span().start)), message);
        CaseError {
            key: Some(key.to_owned()),
            ..error
        }
    }

    fn check_format(&self, format: &Spanned<DeValue>) -> Result<(), CaseError> {
        let value = plain(format.get_ref());
        let found = shortened(&literal(&value));
        let message = match number(&value) {
            Some(version) if version == f64::from(FORMAT) => return Ok(()),
            Some(version) if version > f64::from(FORMAT) => {
                format!(
                    "the file is in format {found}, and this program reads format {FORMAT}; it needs a newer mmsupg"
                )
            }
            _ => format!("must be {FORMAT}, not {found}"),
        };
        Err(self.error("format", format, message))
    }

    /// Adds `value` to `keys`, or the keys inside it if it is a table.
    fn gather(
        &self,
        key: &str,
        value: &Spanned<DeValue>,
        keys: &mut Change,
    ) -> Result<(), CaseError> {
        match value.get_ref() {
            DeValue::Table(_) if key.len() > MAX_TABLE_NAME => {
                let message = format!("the name of a table has at most {MAX_TABLE_NAME} bytes");
                return Err(self.error(key, value, message));
            }
            DeValue::Table(table) if !table.is_empty() => {
                for (name, value) in table {
                    self.gather(&format!("{key}.{}", name.get_ref()), value, keys)?;
                }
            }
            other => {
                keys.push_from_line(key.to_owned(), plain(other), self.line(value.span().start))
            }
        }
        Ok(())
    }

    fn scheduled(&self, entry: &Spanned<DeValue>) -> Result<Scheduled, CaseError> {
        const KEYS: [&str; 5] = ["at", "set", "add", "drag", "land"];
        let shape = "a change needs a time and a table, such as at = 0.25 and set = { \"mesh.alpha\" = 0.2 }, or an `add` or a `drag`";
        let incomplete = || self.error("changes", entry, shape);
        let table = entry.get_ref().as_table().ok_or_else(incomplete)?;
        for (name, value) in table {
            let name = name.get_ref().as_ref();
            if !KEYS.contains(&name) {
                let message = format!(
                    "unknown key{}",
                    alternatives(name, "keys of a change", &KEYS)
                );
                return Err(self.error(&format!("changes.{name}"), value, message));
            }
        }
        let time = table.get("at").ok_or_else(incomplete)?;
        let at = constant(&plain(time.get_ref()))
            .map_err(|message| self.error("changes.at", time, message))?;
        if at < 0.0 {
            return Err(self.error(
                "changes.at",
                time,
                format!("must be a time ≥ 0, not {at:?}"),
            ));
        }
        let mut change = Change::default();
        for (name, value) in table {
            let name = name.get_ref().as_ref();
            if name == "set" {
                for (name, value) in value.get_ref().as_table().ok_or_else(incomplete)? {
                    self.gather(name.get_ref(), value, &mut change)?;
                }
            } else if let Some(gesture) = Gesture::read(name, &plain(value.get_ref())) {
                let gesture = gesture
                    .map_err(|message| self.error(&format!("changes.{name}"), value, message))?;
                change.push_gesture(gesture, self.line(value.span().start));
            }
        }
        if table.len() == 1 + usize::from(table.contains_key("land")) {
            return Err(incomplete());
        }
        let lands = table.get("land").map_or(Ok(true), |flag| {
            flag.get_ref()
                .as_bool()
                .ok_or_else(|| self.error("changes.land", flag, "must be true or false"))
        })?;
        Ok(Scheduled { at, change, lands })
    }
}

/// The value without its places. A number too large to hold fails its key's check as not finite.
fn plain(value: &DeValue) -> Value {
    let real = |digits: &str| Value::Float(digits.parse().unwrap_or(f64::NAN));
    match value {
        DeValue::String(text) => text.as_ref().into(),
        DeValue::Integer(whole) => match i64::from_str_radix(whole.as_str(), whole.radix()) {
            Ok(whole) => whole.into(),
            Err(_) if whole.radix() == 10 => real(whole.as_str()),
            Err(_) => f64::INFINITY.into(),
        },
        DeValue::Float(digits) => real(digits.as_str()),
        DeValue::Boolean(flag) => (*flag).into(),
        DeValue::Datetime(date) => Value::Datetime(*date),
        DeValue::Array(items) => {
            Value::Array(items.iter().map(|item| plain(item.get_ref())).collect())
        }
        DeValue::Table(table) => {
            let pairs = table
                .iter()
                .map(|(key, value)| (key.get_ref().to_string(), plain(value.get_ref())));
            Value::Table(pairs.collect())
        }
    }
}
