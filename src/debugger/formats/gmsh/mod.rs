//! Reads Gmsh meshes and their data: formats 1, 2.0 to 2.2, 4.0 and 4.1, text and binary.

mod cursor;
mod element;
mod model;
#[cfg(test)]
mod tests;
mod version2;
mod version4;
mod view;
mod write;

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use self::cursor::Cursor;
pub(super) use self::element::ElementType;
use self::model::Model;
use self::view::View;
pub use self::write::draft_file;
use super::content::{Content, Steps};
use super::dataset::{Centring, Dataset, Field, Wanted};
use super::error::Fault;
use super::layout::FieldPlaces;
use super::number::Number;
use super::scanner::Scanner;
use super::text;

#[derive(Clone, Copy, PartialEq)]
enum Version {
    /// Or format 1, whose sections have other names.
    Two,
    EarlyFour,
    Four,
}

#[derive(Default)]
struct Gmsh {
    model: Model,
    mesh: Dataset,
    views: Vec<View>,
    /// Whether a binary file has a `size_t` for each tag.
    has_wide_tags: bool,
    /// Those of the views, each with its time.
    steps: Vec<(i64, Option<f64>)>,
}

/// Whether a file starts as Gmsh's own does.
pub fn is_native(bytes: &[u8]) -> bool {
    bytes.starts_with(b"$")
}

pub fn open(bytes: &[u8]) -> Result<Content, Fault> {
    let (mut cursor, mut gmsh) = (Cursor::new(bytes), Gmsh::default());
    let warnings = gmsh
        .sections(&mut cursor)
        .map_err(|fault| fault.at(cursor.file.place()))?;
    gmsh.mesh = gmsh.model.dataset()?;
    gmsh.mesh.warnings = warnings;
    let layout = &mut gmsh.mesh.layout;
    (layout.reals, layout.indices, layout.width) =
        (cursor.reals(), cursor.integers(gmsh.has_wide_tags), 3);
    for view in gmsh
        .views
        .iter_mut()
        .filter(|view| view.centring == Centring::Point)
    {
        layout.fields.push(FieldPlaces {
            name: view.name.clone(),
            encoding: layout.reals,
            starts: std::mem::take(&mut view.places),
            length: view.components,
        });
    }
    let steps: BTreeMap<_, _> = gmsh
        .views
        .iter()
        .map(|view| (view.step, view.time))
        .collect();
    gmsh.steps = if steps.is_empty() {
        vec![(0, None)]
    } else {
        steps.into_iter().collect()
    };
    Ok(Content::Steps(Arc::new(gmsh)))
}

impl Gmsh {
    /// Gives warnings of the data that are left out.
    fn sections(&mut self, cursor: &mut Cursor) -> Result<Vec<String>, Fault> {
        let (model, mut version, mut warnings) = (&mut self.model, Version::Two, Vec::new());
        let (mut has_nodes, mut has_elements) = (false, false);
        while let Some(section) = cursor.next_section() {
            let (is_two, is_early) = (version == Version::Two, version == Version::EarlyFour);
            match section.as_str() {
                "meshformat" => version = header(cursor)?,
                "physicalnames" => physical_names(&mut cursor.file, model)?,
                "entities" if !is_two => version4::entities(cursor, model, false, is_early)?,
                "partitionedentities" if !is_two => {
                    version4::entities(cursor, model, true, is_early)?
                }
                "nod" | "nodes" if is_two => version2::nodes(cursor, model, false)?,
                "parametricnodes" if is_two => version2::nodes(cursor, model, true)?,
                "nodes" => version4::nodes(cursor, model, is_early)?,
                "elm" => version2::first_elements(cursor, model)?,
                "elements" if is_two => version2::elements(cursor, model)?,
                "elements" => version4::elements(cursor, model, is_early)?,
                "nodedata" | "elementdata" => {
                    let centring = if section == "nodedata" {
                        Centring::Point
                    } else {
                        Centring::Cell
                    };
                    let mut own = cursor.clone();
                    match View::read(&mut own, centring) {
                        Ok(view) => self.views.push(view),
                        Err(fault) if warnings.is_empty() => {
                            warnings.push(format!(
                                "a field is left out: {}",
                                fault.at(own.file.place())
                            ));
                        }
                        Err(_) => {}
                    }
                    if cursor.skip_contents().is_err() {
                        break;
                    }
                }
                _ => cursor.skip_contents()?,
            }
            cursor.end_section()?;
            self.has_wide_tags = version == Version::Four;
            has_nodes |= section.ends_with("nodes") || section == "nod";
            has_elements |= section == "elements" || section == "elm";
        }
        let missing = match (has_nodes, has_elements) {
            (false, _) => "Nodes",
            (_, false) => "Elements",
            _ => return Ok(warnings),
        };
        Err(Fault::damaged(format!(
            "there is no ${missing} section; the file may be cut off, or saved before meshing"
        )))
    }
}

fn header(cursor: &mut Cursor) -> Result<Version, Fault> {
    let version = match cursor.file.real()? {
        2.0..3.0 => Version::Two,
        4.0 => Version::EarlyFour,
        4.1 => Version::Four,
        other => {
            return Err(Fault::unusable(format!(
                "format {other} is not supported; save the mesh with `-format msh41` or `-format msh22`"
            )));
        }
    };
    let (is_binary, width) = (cursor.file.size()? != 0, cursor.file.size()?);
    if is_binary {
        cursor.switch_to_binary(width)?;
    }
    Ok(version)
}

/// This section is text in a binary file too.
fn physical_names(file: &mut Scanner, model: &mut Model) -> Result<(), Fault> {
    for _ in 0..file.count("names")? {
        let mut line = file.line()?;
        let numbers = line.take_until(|byte| byte == b'"' || byte.is_ascii_alphabetic());
        let mut numbers = Scanner::new(numbers, None);
        let first = numbers.integer()?.unsigned_abs();
        let key = numbers.integer().map_or((None, first), |tag| {
            (Some(first as usize), tag.unsigned_abs())
        });
        let name = text::decode(line.rest());
        let name = name.trim().trim_matches('"').trim();
        if !name.is_empty() {
            model.names.insert(key, name.to_owned());
        }
    }
    Ok(())
}

impl Steps for Gmsh {
    fn times(&self) -> Vec<Option<f64>> {
        self.steps.iter().map(|step| step.1).collect()
    }

    fn read(&self, step: usize, wanted: Wanted) -> Result<Dataset, Fault> {
        let mut frame = self.mesh.clone();
        let mut views = BTreeMap::<(&str, bool), Vec<&View>>::new();
        for view in self
            .views
            .iter()
            .filter(|view| view.step == self.steps[step].0)
        {
            views
                .entry((&view.name, view.centring == Centring::Cell))
                .or_default()
                .push(view);
        }
        // A partitioned mesh has a view of each field for each partition.
        for parts in views.values() {
            let (centring, width) = (parts[0].centring, parts[0].components);
            let field = Field::new(&parts[0].name, centring, width, Number::Double);
            frame.add_field(field, wanted, |count| {
                let tags = if centring == Centring::Cell {
                    &self.mesh.tags[..]
                } else {
                    &[]
                };
                let cells: HashMap<u64, u32> = tags.iter().copied().zip(0..).collect();
                let mut values = vec![0.0; count];
                for view in parts.iter().filter(|view| view.components == width) {
                    for (tag, own) in view.tags.iter().zip(view.values.chunks(width)) {
                        let index = match centring {
                            Centring::Point => self.model.point(*tag),
                            Centring::Cell => cells.get(tag).copied(),
                        };
                        if let Some(index) = index {
                            values[index as usize * width..][..width].copy_from_slice(own);
                        }
                    }
                }
                Ok(values)
            });
        }
        Ok(frame)
    }
}
