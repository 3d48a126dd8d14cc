//! The sections of formats 1 and 2, in which each element bears its own tags.

use super::cursor::Cursor;
use super::element::ElementType;
use super::model::{Model, Owner};
use crate::debugger::formats::error::Fault;

/// Counts are text in a binary file too.
fn count(cursor: &mut Cursor, what: &'static str) -> Result<usize, Fault> {
    let count = cursor.file.count(what)?;
    if cursor.file.is_binary {
        cursor.file.rest_of_line();
    }
    Ok(count)
}

fn tag(cursor: &mut Cursor) -> Result<u64, Fault> {
    cursor.int().map(|tag| tag as u64)
}

pub(super) fn nodes(cursor: &mut Cursor, model: &mut Model, parametric: bool) -> Result<(), Fault> {
    for _ in 0..count(cursor, "nodes")? {
        let node = tag(cursor)?;
        model.add_node(node, cursor.file.position, cursor.point()?)?;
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
        if cursor.file.is_binary {
            let kind = ElementType::from_code(cursor.int()?)?;
            let (run, tags) = (tag(cursor)?, cursor.int()?);
            let run = cursor.file.fitting(run as usize, "elements")?;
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
    model.add_element(number, kind, owner, cursor.file.position, || tag(cursor))
}

/// Format 1 has two tags, and then the number of nodes.
pub(super) fn first_elements(cursor: &mut Cursor, model: &mut Model) -> Result<(), Fault> {
    for _ in 0..count(cursor, "elements")? {
        let (number, kind) = (tag(cursor)?, ElementType::from_code(cursor.int()?)?);
        let (physical, entity, _nodes) =
            (cursor.int()?.unsigned_abs(), cursor.int()?, cursor.int()?);
        model.add_element(
            number,
            kind,
            Owner { entity, physical },
            cursor.file.position,
            || tag(cursor),
        )?;
    }
    Ok(())
}
