//! The sections of format 4.1, in which nodes and elements come in blocks, one for each entity.

use super::cursor::Cursor;
use super::element::ElementType;
use super::fault::Fault;
use super::model::{Element, Entity, Model, Owner};

fn tags(cursor: &mut Cursor) -> Result<Vec<i64>, Fault> {
    (0..cursor.count("tags")?).map(|_| cursor.int()).collect()
}

/// In a partitioned mesh, each entity is a piece of a parent entity.
pub(super) fn entities(
    cursor: &mut Cursor,
    model: &mut Model,
    partitioned: bool,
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
            cursor.skip_reals(if dimension == 0 { 3 } else { 6 })?;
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

fn block_count(cursor: &mut Cursor, what: &'static str) -> Result<usize, Fault> {
    let blocks = cursor.count("blocks")?;
    let (_total, _lowest_tag, _highest_tag) = (cursor.count(what)?, cursor.size()?, cursor.size()?);
    Ok(blocks)
}

pub(super) fn nodes(cursor: &mut Cursor, model: &mut Model) -> Result<(), Fault> {
    for _ in 0..block_count(cursor, "nodes")? {
        let (dimension, entity, parametric) = (cursor.int()?, cursor.int()?, cursor.int()?);
        let count = cursor.count("nodes")?;
        model.make_room_for_nodes(count)?;
        let tags: Vec<u64> = (0..count)
            .map(|_| cursor.size())
            .collect::<Result<_, _>>()?;
        for tag in tags {
            model.add_node(tag, cursor.point()?)?;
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

pub(super) fn elements(cursor: &mut Cursor, model: &mut Model) -> Result<(), Fault> {
    for _ in 0..block_count(cursor, "elements")? {
        let (dimension, entity) = (cursor.int()?, cursor.int()?);
        if dimension == 3 {
            return Err(Fault::Volume);
        }
        let kind = ElementType::from_code(cursor.int()?)?;
        for _ in 0..cursor.count("elements")? {
            let number = cursor.size()?;
            let corners = kind.read(|| cursor.size())?;
            let owner = Owner {
                entity,
                physical: 0,
            };
            model.add_element(Element {
                number,
                kind,
                corners,
                owner,
            })?;
        }
    }
    Ok(())
}
