//! The `<Piece>`s of an XML file: unstructured, polygonal or structured.

use std::collections::HashMap;

use glam::DVec3;

use super::array::{self, Decoder};
use super::document::{Element, Node};
use crate::debugger::formats::dataset::{
    CELL_IDS, Centring, DEGREES, Dataset, Field, MAX_CELLS, MAX_POINTS, POINT_IDS, WEIGHTS, Wanted,
    structured_size,
};
use crate::debugger::formats::error::Fault;
use crate::debugger::formats::kind;
use crate::debugger::formats::number::{self, Number};

/// VTK numbers its kinds of cell below this.
const KINDS: usize = 100;

pub(super) fn read_all(
    body: Node,
    decoder: &mut Decoder,
    step: usize,
    wanted: Wanted,
) -> Result<Dataset, Fault> {
    let (mut whole, mut pieces) = (Dataset::default(), Vec::new());
    // All geometry comes first, so that large fields cannot use up its share of the size limit.
    let (mut points, mut cells) = (0, 0);
    for node in body.children("Piece") {
        let piece = Piece { node, step };
        let mesh = piece.mesh(body.element(), decoder)?.checked()?;
        (points, cells) = (points + mesh.points.len(), cells + mesh.cell_count());
        if points > MAX_POINTS || cells > MAX_CELLS {
            return Err(Fault::too_many("points or cells"));
        }
        pieces.push((piece, mesh));
    }
    for (piece, mut mesh) in pieces {
        piece.add_fields(&mut mesh, decoder, wanted);
        whole.append(mesh)?;
    }
    for (name, array) in (Piece { node: body, step }).arrays("FieldData") {
        match decoder.exactly(array, 1) {
            Ok(value) => whole.notes.push((name, value[0])),
            Err(_) => whole.unread.push(name),
        }
    }
    let strings = body
        .descendants()
        .iter()
        .filter(|element| element.is("Array"));
    whole
        .unread
        .extend(strings.filter_map(|element| element.attribute("Name")));
    whole.has_either_prism = true;
    whole.update_hexahedra();
    Ok(whole)
}

#[derive(Clone, Copy)]
pub(super) struct Piece<'d, 'a> {
    pub node: Node<'d, 'a>,
    pub step: usize,
}

impl<'d, 'a> Piece<'d, 'a> {
    /// A section's arrays by name. Of those for several steps, the latest that is not after ours.
    fn arrays(self, section: &'static str) -> Vec<(String, &'d Element<'a>)> {
        let (mut found, mut latest) = (Vec::new(), HashMap::new());
        for array in self.node.arrays(section) {
            let name = array.attribute("Name").unwrap_or_default();
            let steps = array.numbers("TimeStep").unwrap_or_default();
            if steps.is_empty() {
                found.push((name, array));
            } else if let Some(step) = steps
                .into_iter()
                .map(|step| step as usize)
                .filter(|&step| step <= self.step)
                .max()
            {
                let (index, best) = latest.entry(name.clone()).or_insert((found.len(), step));
                if *index == found.len() {
                    found.push((name, array));
                } else if step > *best {
                    (found[*index].1, *best) = (array, step);
                }
            }
        }
        found
    }

    pub fn array(self, section: &'static str, name: &str) -> Result<&'d Element<'a>, Fault> {
        let found = self
            .arrays(section)
            .into_iter()
            .find(|(own, _)| name.is_empty() || own.eq_ignore_ascii_case(name));
        let fault = || {
            self.node
                .element()
                .fault(format!("lacks the array `{name}` of its <{section}>"))
        };
        found.map(|(_, array)| array).ok_or_else(fault)
    }

    fn count(self, key: &str) -> Result<usize, Fault> {
        let count = self.node.element().optional_number(key)?.unwrap_or(0);
        if count
            > if key == "NumberOfPoints" {
                MAX_POINTS
            } else {
                MAX_CELLS
            }
        {
            return Err(Fault::too_many("points or cells"));
        }
        Ok(count)
    }

    pub fn mesh(self, body: &Element, decoder: &mut Decoder) -> Result<Dataset, Fault> {
        let mut mesh = Dataset::default();
        if body.is("UnstructuredGrid") {
            self.node.element().number::<usize>("NumberOfCells")?;
            self.add_points(self.count("NumberOfPoints")?, decoder, &mut mesh)?;
            self.add_cells(decoder, &mut mesh)?;
        } else if body.is("PolyData") {
            self.add_points(self.count("NumberOfPoints")?, decoder, &mut mesh)?;
            let sections = [
                ("Verts", kind::POLY_VERTEX),
                ("Lines", kind::POLY_LINE),
                ("Polys", kind::POLYGON),
                ("Strips", kind::STRIP),
            ];
            for (section, kind) in sections {
                let lists = self.lists(
                    section,
                    ["offsets", "connectivity"],
                    self.count(&format!("NumberOf{section}"))?,
                    decoder,
                )?;
                (0..lists.ends.len())
                    .try_for_each(|cell| mesh.add_listed(kind, lists.get(cell, &mesh)?, 0.0))?;
            }
        } else {
            self.add_structured(body, decoder, &mut mesh)?;
        }
        Ok(mesh)
    }

    fn add_points(
        self,
        count: usize,
        decoder: &mut Decoder,
        mesh: &mut Dataset,
    ) -> Result<(), Fault> {
        if count == 0 {
            return Ok(());
        }
        let array = self.array("Points", "")?;
        let width = array::components(array)?;
        if width != 2 && width != 3 {
            return Err(array::fault(
                array,
                format!("needs 2 or 3 components, and has {width}"),
            ));
        }
        mesh.is_single = array::number_of(array) == Some(Number::Single);
        mesh.add_points(&decoder.exactly(array, count * width)?, width)
    }

    /// From an array of the lists' ends, and one of their items.
    fn lists(
        self,
        section: &'static str,
        names: [&str; 2],
        count: usize,
        decoder: &mut Decoder,
    ) -> Result<Lists, Fault> {
        if count == 0 {
            return Ok(Lists::default());
        }
        let offsets = self.array(section, names[0])?;
        let mut ends = decoder.at_most(offsets, count.saturating_add(1))?;
        // Some writers put a 0 before the ends.
        if ends.len() > count && ends[0] == 0.0 {
            ends.remove(0);
        }
        if ends.len() != count {
            return Err(array::fault(
                offsets,
                format!("has {} values, where {count} are needed", ends.len()),
            ));
        }
        // A cell that is no polyhedron has -1 for the end of its faces.
        let mut last = 0.0;
        for end in &mut ends {
            last = if *end == -1.0 { last } else { *end };
            *end = last;
        }
        Ok(Lists {
            items: decoder.exactly(self.array(section, names[1])?, last as usize)?,
            ends,
        })
    }

    fn add_cells(self, decoder: &mut Decoder, mesh: &mut Dataset) -> Result<(), Fault> {
        let count = self.count("NumberOfCells")?;
        if count == 0 {
            return Ok(());
        }
        let allowance = decoder.allowance;
        if self.take_plain_cells(count, decoder, mesh).is_some() {
            return Ok(());
        }
        decoder.allowance = allowance;
        let kinds = decoder.exactly(self.array("Cells", "types")?, count)?;
        let cells = self.lists("Cells", ["offsets", "connectivity"], count, decoder)?;
        let has_polyhedra = kinds.contains(&kind::POLYHEDRON.into());
        let polyhedra = if has_polyhedra {
            self.polyhedra(count, decoder, mesh)?
        } else {
            Lists::default()
        };
        for (cell, code) in kinds.into_iter().enumerate() {
            let kind = number::whole(code).filter(|&code| code < KINDS);
            let kind =
                kind.ok_or_else(|| mesh.cell_fault(format!("has the unknown type {code}")))? as u8;
            let lists = if kind == kind::POLYHEDRON {
                &polyhedra
            } else {
                &cells
            };
            mesh.add_listed(kind, lists.get(cell, mesh)?, 0.0)?;
        }
        Ok(())
    }

    /// Takes the arrays as they are, unless they have a polyhedron or a fault. Then the cells must
    /// be read one by one.
    fn take_plain_cells(
        self,
        count: usize,
        decoder: &mut Decoder,
        mesh: &mut Dataset,
    ) -> Option<()> {
        let mut indices = |name: &str, count: usize| {
            let found = decoder.indices(self.array("Cells", name).ok()?, count).ok();
            found.filter(|found| found.len() == count)
        };
        let kinds: Vec<u8> = (indices("types", count)?.into_iter())
            .map(|code| code.min(KINDS as u32) as u8)
            .collect();
        let is_plain = !kinds.contains(&(KINDS as u8)) && !kinds.contains(&kind::POLYHEDRON);
        let ends = indices("offsets", count).filter(|ends| is_plain && ends.is_sorted())?;
        let nodes = indices("connectivity", ends[count - 1] as usize)?;
        let highest = nodes.iter().copied().fold(0, u32::max);
        ((highest as usize) < mesh.points.len()).then(|| mesh.set_cells(kinds, ends, nodes))
    }

    /// Each cell's stream of faces. Since VTK 9.4, the faces are listed apart from the cells.
    fn polyhedra(
        self,
        count: usize,
        decoder: &mut Decoder,
        mesh: &Dataset,
    ) -> Result<Lists, Fault> {
        if self.array("Cells", "faces").is_ok() {
            return self.lists("Cells", ["faceoffsets", "faces"], count, decoder);
        }
        let owned = self.lists(
            "Cells",
            ["polyhedron_offsets", "polyhedron_to_faces"],
            count,
            decoder,
        )?;
        let face_count = owned
            .items
            .iter()
            .fold(0.0, |count: f64, face| count.max(face + 1.0));
        let faces = self.lists(
            "Cells",
            ["face_offsets", "face_connectivity"],
            face_count as usize,
            decoder,
        )?;
        let mut streams = Lists::default();
        for cell in 0..count {
            streams.items.push(0.0);
            for &face in owned.get(cell, mesh)? {
                let nodes = faces.get(face as usize, mesh)?;
                streams.items.push(nodes.len() as f64);
                streams.items.extend(nodes);
                if streams.items.len() > count + 4 * faces.items.len() {
                    return Err(Fault::damaged(
                        "its polyhedra share faces among more than two",
                    ));
                }
            }
            streams.ends.push(streams.items.len() as f64);
        }
        Ok(streams)
    }

    fn add_structured(
        self,
        body: &Element,
        decoder: &mut Decoder,
        mesh: &mut Dataset,
    ) -> Result<(), Fault> {
        let extent = self.node.element().numbers("Extent")?;
        if extent.len() != 6 {
            return Err(self
                .node
                .element()
                .fault("needs an Extent of six numbers".to_owned()));
        }
        let counts = [0, 2, 4].map(|low| (extent[low + 1] - extent[low] + 1.0) as usize);
        let size = structured_size(counts)?;
        if body.is("StructuredGrid") {
            self.add_points(size, decoder, mesh)?;
            return mesh.add_structured_cells(counts);
        }
        if body.is("ImageData") {
            let vector = |key, default| {
                Ok::<_, Fault>(
                    body.numbers(key)?
                        .try_into()
                        .map_or(default, DVec3::from_array),
                )
            };
            let (origin, spacing) = (
                vector("Origin", DVec3::ZERO)?,
                vector("Spacing", DVec3::ONE)?,
            );
            return mesh.add_uniform(
                counts,
                origin + spacing * DVec3::new(extent[0], extent[2], extent[4]),
                spacing,
            );
        }
        let arrays: Vec<&Element> = self.node.arrays("Coordinates").collect();
        let [x, y, z] = [0, 1, 2].map(|axis| {
            let array = arrays
                .get(axis)
                .ok_or_else(|| self.node.element().fault("lacks <Coordinates>".to_owned()))?;
            decoder.exactly(array, counts[axis])
        });
        mesh.is_single = arrays
            .iter()
            .any(|array| array::number_of(array) == Some(Number::Single));
        mesh.add_rectilinear([x?, y?, z?])
    }

    fn add_fields(self, mesh: &mut Dataset, decoder: &mut Decoder, wanted: Wanted) {
        for (section, centring) in [("PointData", Centring::Point), ("CellData", Centring::Cell)] {
            // An array may have any name if its section gives it a role.
            let ids = if centring == Centring::Cell {
                CELL_IDS
            } else {
                POINT_IDS
            };
            let roles = [
                (DEGREES, DEGREES),
                (WEIGHTS, WEIGHTS),
                ("GlobalIds", ids[0]),
            ]
            .map(|(role, usual)| {
                (
                    self.node
                        .children(section)
                        .find_map(|data| data.element().attribute(role)),
                    usual,
                )
            });
            for (name, array) in self
                .arrays(section)
                .into_iter()
                .filter(|(name, _)| !name.is_empty())
            {
                if let Some(number) = array::number_of(array) {
                    let role = roles.iter().find(|role| role.0.as_ref() == Some(&name));
                    let field = Field::new(
                        role.map_or(name, |role| role.1.to_owned()),
                        centring,
                        array::components(array).unwrap_or(1),
                        number,
                    );
                    mesh.add_field(field, wanted, |count| decoder.exactly(array, count));
                } else {
                    mesh.unread.push(name);
                }
            }
        }
        mesh.active = self
            .node
            .children("PointData")
            .find_map(|data| data.element().attribute("Scalars"));
    }
}

#[derive(Default)]
struct Lists {
    ends: Vec<f64>,
    items: Vec<f64>,
}

impl Lists {
    fn get(&self, index: usize, mesh: &Dataset) -> Result<&[f64], Fault> {
        let end = |index: usize| self.ends.get(index).copied().and_then(number::whole);
        let range = index.checked_sub(1).map_or(Some(0), end).zip(end(index));
        let items = range.and_then(|(start, end)| self.items.get(start..end));
        items.ok_or_else(|| mesh.cell_fault("has an offset that is out of order"))
    }
}
