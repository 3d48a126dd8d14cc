//! The sections of formats 4.0 and 4.1, in which nodes and elements come in blocks, one for each
//! entity. `is_early` says that the format is 4.0.

use super::cursor::Cursor;
use super::element::ElementType;
use super::model::{Entity, Model, Owner};
use crate::debugger::formats::error::Fault;

fn tags(cursor: &mut Cursor) -> Result<Vec<i64>, Fault> {
    (0..cursor.count("tags")?).map(|_| cursor.int()).collect()
}

/// In a partitioned mesh, each entity is a piece of a parent entity.
pub(super) fn entities(
    cursor: &mut Cursor,
    model: &mut Model,
    partitioned: bool,
    is_early: bool,
) -> Result<(), Fault> {
    if partitioned {
        let _partitions = cursor.size()?;
        for _ in 0..2 * cursor.count("ghost entities")? {
            cursor.int()?;
        }
    }
    let mut counts = [0; 4];
    for count in &mut counts {
        *count = cursor.count("entities")?;
    }
    for (dimension, count) in (0..).zip(counts) {
        for _ in 0..count {
            let tag = cursor.int()?;
            let mut whole = Some(tag);
            if partitioned {
                let (parent_dimension, parent) = (cursor.int()?, cursor.int()?);
                whole = (parent_dimension == dimension).then_some(parent);
                tags(cursor)?;
            }
            cursor.skip_reals(if dimension == 0 && !is_early { 3 } else { 6 })?;
            let physicals = tags(cursor)?.into_iter().map(i64::unsigned_abs).collect();
            if dimension > 0 {
                let _bounding = tags(cursor)?;
            }
            model
                .entities
                .insert((dimension, tag), Entity { whole, physicals });
        }
    }
    Ok(())
}

fn block_count(cursor: &mut Cursor, what: &str, is_early: bool) -> Result<usize, Fault> {
    let (blocks, _total) = (cursor.count("blocks")?, cursor.count(what)?);
    if !is_early {
        let (_lowest_tag, _highest_tag) = (cursor.size()?, cursor.size()?);
    }
    Ok(blocks)
}

/// Its dimension and its tag.
fn entity(cursor: &mut Cursor, is_early: bool) -> Result<(i64, i64), Fault> {
    let (first, second) = (cursor.int()?, cursor.int()?);
    Ok(if is_early {
        (second, first)
    } else {
        (first, second)
    })
}

fn tag(cursor: &mut Cursor, is_early: bool) -> Result<u64, Fault> {
    if is_early {
        cursor.int().map(|tag| tag as u64)
    } else {
        cursor.size()
    }
}

pub(super) fn nodes(cursor: &mut Cursor, model: &mut Model, is_early: bool) -> Result<(), Fault> {
    for _ in 0..block_count(cursor, "nodes", is_early)? {
        let ((dimension, entity), parametric) = (entity(cursor, is_early)?, cursor.int()?);
        let count = cursor.count("nodes")?;
        model.make_room_for_nodes(count)?;
        // Format 4.1 has a block's tags before its coordinates, and 4.0 has each with its own.
        let ahead = (0..if is_early { 0 } else { count }).map(|_| cursor.size());
        let ahead: Vec<u64> = ahead.collect::<Result<_, _>>()?;
        for index in 0..count {
            let tag = ahead
                .get(index)
                .map_or_else(|| tag(cursor, is_early), |&tag| Ok(tag))?;
            model.add_node(tag, cursor.file.position, cursor.point()?)?;
            if parametric != 0 {
                cursor.skip_reals(dimension.clamp(0, 3) as usize)?;
            }
            // A point holds one node. Converters put all nodes in one block, of any dimension.
            if dimension == 0 && count == 1 && model.whole(0, entity).is_some() {
                model.add_curve_end(tag)?;
            }
        }
    }
    Ok(())
}

pub(super) fn elements(
    cursor: &mut Cursor,
    model: &mut Model,
    is_early: bool,
) -> Result<(), Fault> {
    for _ in 0..block_count(cursor, "elements", is_early)? {
        let (_, entity) = entity(cursor, is_early)?;
        let kind = ElementType::from_code(cursor.int()?)?;
        for _ in 0..cursor.count("elements")? {
            let number = tag(cursor, is_early)?;
            model.add_element(
                number,
                kind,
                Owner {
                    entity,
                    physical: 0,
                },
                cursor.file.position,
                || tag(cursor, is_early),
            )?;
        }
    }
    Ok(())
}
