//! The sections of format 2.2, in which each element bears its own tags.

use super::cursor::Cursor;
use super::element::ElementType;
use super::fault::Fault;
use super::model::{Element, Model, Owner};

/// Counts are text in a binary file too.
fn count(cursor: &mut Cursor, what: &'static str) -> Result<usize, Fault> {
    let count = cursor.text(&format!("the number of {what}"))?;
    if cursor.is_binary() {
        cursor.rest_of_line();
    }
    cursor.fitting(count, what)
}

fn tag(cursor: &mut Cursor) -> Result<u64, Fault> {
    cursor.int().map(|tag| tag as u64)
}

pub(super) fn nodes(cursor: &mut Cursor, model: &mut Model, parametric: bool) -> Result<(), Fault> {
    for _ in 0..count(cursor, "nodes")? {
        let node = tag(cursor)?;
        model.add_node(node, cursor.point()?)?;
        if parametric {
            let (dimension, _entity) = (cursor.int()?, cursor.int()?);
            match dimension {
                0 => model.add_curve_end(node)?,
                1 | 2 => cursor.skip_reals(dimension as usize)?,
                _ => {}
            }
        }
    }
    Ok(())
}

pub(super) fn elements(cursor: &mut Cursor, model: &mut Model) -> Result<(), Fault> {
    let mut left = count(cursor, "elements")?;
    while left > 0 {
        if cursor.is_binary() {
            let kind = ElementType::from_code(cursor.int()?)?;
            let (run, tags) = (tag(cursor)?, cursor.int()?);
            let run = cursor.fitting(run, "elements")?;
            for _ in 0..run {
                let number = tag(cursor)?;
                element(cursor, model, number, kind, tags)?;
            }
            left = left.saturating_sub(run);
        } else {
            let number = tag(cursor)?;
            let kind = ElementType::from_code(cursor.int()?)?;
            let tags = cursor.int()?;
            element(cursor, model, number, kind, tags)?;
            left -= 1;
        }
    }
    Ok(())
}

fn element(
    cursor: &mut Cursor,
    model: &mut Model,
    number: u64,
    kind: ElementType,
    tags: i64,
) -> Result<(), Fault> {
    let mut owner = Owner::default();
    for index in 0..tags {
        match (index, cursor.int()?) {
            (0, physical) => owner.physical = physical.unsigned_abs(),
            (1, entity) => owner.entity = entity,
            _ => {}
        }
    }
    let corners = kind.read(|| tag(cursor))?;
    model.add_element(Element {
        number,
        kind,
        corners,
        owner,
    })
}
