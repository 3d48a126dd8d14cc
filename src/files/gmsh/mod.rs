//! Reads Gmsh meshes: formats 2.2 and 4.1, text and binary.

mod cursor;
mod element;
mod fault;
mod model;
#[cfg(test)]
mod tests;
mod version2;
mod version4;

use std::path::{Path, PathBuf};

use self::cursor::Cursor;
use self::fault::Fault;
use self::model::Model;
use super::{disk, text};
use crate::mesh::Draft;

/// A mesh file that cannot be used, and why.
#[derive(Debug, thiserror::Error)]
#[error("{}{}: {fault}", .file.display(), .place.as_ref().map_or(String::new(), |place| format!(", {place}")))]
pub struct GmshError {
    file: PathBuf,
    /// A line of a text file, or a byte of a binary one.
    place: Option<String>,
    fault: Fault,
}

/// The triangles of a mesh file, with its named lines and the ends of its curves.
pub fn read(path: &Path) -> Result<Draft, GmshError> {
    let error = |place, fault| GmshError {
        file: path.to_owned(),
        place,
        fault,
    };
    let bytes = disk::read_limited(path).map_err(|cause| error(None, cause.into()))?;
    let mut cursor = Cursor::new(&bytes);
    let model = sections(&mut cursor).map_err(|fault| error(Some(cursor.place()), fault))?;
    drop(bytes);
    model.into_draft().map_err(|fault| error(None, fault))
}

#[derive(Clone, Copy)]
enum Version {
    Two,
    Four,
}

fn sections(cursor: &mut Cursor) -> Result<Model, Fault> {
    let version = header(cursor)?;
    let mut model = Model::default();
    let (mut has_nodes, mut has_elements) = (false, false);
    while let Some(section) = cursor.next_section() {
        match (section.as_str(), version) {
            ("PhysicalNames", _) => physical_names(cursor, &mut model)?,
            ("Entities", Version::Four) => version4::entities(cursor, &mut model, false)?,
            ("PartitionedEntities", Version::Four) => version4::entities(cursor, &mut model, true)?,
            ("Nodes", Version::Two) => version2::nodes(cursor, &mut model, false)?,
            ("ParametricNodes", Version::Two) => version2::nodes(cursor, &mut model, true)?,
            ("Nodes", Version::Four) => version4::nodes(cursor, &mut model)?,
            ("Elements", Version::Two) => version2::elements(cursor, &mut model)?,
            ("Elements", Version::Four) => version4::elements(cursor, &mut model)?,
            _ => cursor.skip_contents()?,
        }
        cursor.end_section()?;
        has_nodes |= section.ends_with("Nodes");
        has_elements |= section == "Elements";
    }
    match (has_nodes, has_elements) {
        (false, _) => Err(Fault::Missing("Nodes")),
        (_, false) => Err(Fault::Missing("Elements")),
        _ => Ok(model),
    }
}

fn header(cursor: &mut Cursor) -> Result<Version, Fault> {
    loop {
        match cursor.next_section().ok_or(Fault::NotGmsh)?.as_str() {
            "MeshFormat" => break,
            "NOD" => return Err(Fault::Version("1".to_owned())),
            _ => cursor
                .skip_contents()
                .and_then(|()| cursor.end_section())
                .or(Err(Fault::NotGmsh))?,
        }
    }
    let version = match cursor.word()? {
        b"2" | b"2.0" | b"2.1" | b"2.2" => Version::Two,
        b"4.1" => Version::Four,
        other => return Err(Fault::Version(disk::excerpt(other))),
    };
    let binary = cursor.text::<u8>("0 for text or 1 for binary")? != 0;
    let width = cursor.text("the size of a number")?;
    if binary {
        cursor.switch_to_binary(width)?;
    }
    cursor.end_section()?;
    Ok(version)
}

/// This section is text in a binary file too.
fn physical_names(cursor: &mut Cursor, model: &mut Model) -> Result<(), Fault> {
    for _ in 0..cursor.text::<u64>("the number of names")? {
        let dimension: u8 = cursor.text("a dimension")?;
        let tag: i64 = cursor.text("a physical tag")?;
        let name = text::decode(cursor.rest_of_line());
        let name = name.trim().trim_matches('"').trim();
        if dimension == 1 && !name.is_empty() {
            model.line_names.insert(tag.unsigned_abs(), name.to_owned());
        }
    }
    Ok(())
}
