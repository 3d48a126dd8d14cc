//! `$NodeData` and `$ElementData`: one field at one step.

use super::cursor::Cursor;
use crate::debugger::formats::dataset::Centring;
use crate::debugger::formats::error::Fault;
use crate::debugger::formats::text;

pub(super) struct View {
    pub name: String,
    pub centring: Centring,
    pub time: Option<f64>,
    pub step: i64,
    pub components: usize,
    /// Of nodes or elements.
    pub tags: Vec<u64>,
    pub values: Vec<f64>,
    /// Where the file has the values of each tag.
    pub places: Vec<u32>,
}

impl View {
    /// Its head is text in a binary file too.
    pub fn read(cursor: &mut Cursor, centring: Centring) -> Result<Self, Fault> {
        let file = &mut cursor.file;
        let strings: Vec<_> = (0..file.count("strings")?)
            .map(|_| file.line())
            .collect::<Result<_, _>>()?;
        let count = file.count("numbers")?;
        let time = file
            .reals(count)?
            .first()
            .copied()
            .filter(|time| time.is_finite());
        let whole: Vec<i64> = (0..file.count("numbers")?)
            .map(|_| file.integer())
            .collect::<Result<_, _>>()?;
        let (Some(name), &[step, components @ 1..=9, count, ..]) = (strings.first(), &whole[..])
        else {
            return Err(Fault::damaged(
                "its head lacks the name, the step or the counts",
            ));
        };
        file.rest_of_line();
        let (mut tags, mut values, mut places) = (Vec::new(), Vec::new(), Vec::new());
        for _ in 0..count {
            tags.push(cursor.int()? as u64);
            places.push(cursor.file.position as u32);
            for _ in 0..components {
                values.push(cursor.real()?);
            }
        }
        let name = text::decode(name.rest())
            .trim()
            .trim_matches('"')
            .to_owned();
        Ok(Self {
            name,
            centring,
            time,
            step,
            components: components as usize,
            tags,
            values,
            places,
        })
    }
}
