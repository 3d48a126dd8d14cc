//! A frame in a text format other than its own.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::{Display, Write};

use crate::debugger::formats::changes::{Changes, Written, real, short_real};
use crate::debugger::formats::dataset::{CELL_IDS, Centring, Dataset, Field, POINT_IDS};
use crate::debugger::formats::error::Fault;
use crate::debugger::formats::export::{Cell, Export};
use crate::debugger::formats::gmsh::ElementType;
use crate::debugger::formats::kind::{self, *};
use crate::debugger::formats::number::Number;
use crate::debugger::formats::reader::Format;
use crate::mesh::NONE;

const STRAIGHT: [u8; 7] = [
    LINE,
    TRIANGLE,
    QUADRILATERAL,
    TETRAHEDRON,
    HEXAHEDRON,
    WEDGE,
    PYRAMID,
];

#[derive(Default)]
struct Text(String);

impl Text {
    fn line(&mut self, line: impl Display) {
        writeln!(self.0, "{line}").expect("a string takes any text");
    }

    fn written(self, warnings: Vec<String>) -> Written {
        Written {
            bytes: self.0.into_bytes(),
            warnings,
        }
    }
}

fn joined(items: impl IntoIterator<Item = impl ToString>, between: &str) -> String {
    Vec::from_iter(items.into_iter().map(|item| item.to_string())).join(between)
}

fn reals(values: &[f64]) -> String {
    joined(values.iter().map(|&value| real(value, false)), " ")
}

/// A name as one word.
fn word(name: &str) -> String {
    name.replace(
        |own: char| !own.is_alphanumeric() && !"_-.".contains(own),
        "_",
    )
}

/// The cells by a key, in their order.
fn sorted<'c, Key: Ord>(
    cells: impl Iterator<Item = &'c Cell>,
    key: impl Fn(&Cell) -> Key,
) -> BTreeMap<Key, Vec<&'c Cell>> {
    let mut all = BTreeMap::<Key, Vec<&Cell>>::new();
    cells.for_each(|cell| all.entry(key(cell)).or_default().push(cell));
    all
}

/// Groups and the solver's own numbers become fields.
pub(super) fn vtk(format: Format, dataset: &mut Dataset) -> Written {
    dataset.keep_groups_as_fields();
    for (name, centring, tags) in [
        (CELL_IDS[0], Centring::Cell, dataset.tags.clone()),
        (POINT_IDS[0], Centring::Point, dataset.point_tags.clone()),
    ] {
        if tags.len() == dataset.count(centring) {
            let field = Field::new(name, centring, 1, Number::Signed(8));
            dataset.add_field(field, &|_| true, |_| {
                Ok(tags.iter().map(|&tag| tag as f64).collect())
            });
        }
    }
    let damaged = (dataset.fields.iter()).filter_map(|field| {
        Some(format!(
            "`{}` is left out: {}",
            field.name,
            field.values.as_ref().err()?
        ))
    });
    let unread = dataset
        .unread
        .iter()
        .map(|name| format!("`{name}` is left out"));
    let text = match format {
        Format::VtkXml => Text(crate::debugger::formats::vtk::dataset_file(dataset)),
        _ => legacy_vtk(dataset),
    };
    text.written(damaged.chain(unread).collect())
}

fn legacy_vtk(dataset: &Dataset) -> Text {
    let mut text = Text::default();
    let name = |name: &str| {
        percent_encoding::utf8_percent_encode(
            name,
            &const { percent_encoding::CONTROLS.add(b' ').add(b'%') },
        )
        .to_string()
    };
    text.line("# vtk DataFile Version 4.2\nrepaired\nASCII\nDATASET UNSTRUCTURED_GRID");
    if !dataset.notes.is_empty() {
        text.line(format_args!("FIELD FieldData {}", dataset.notes.len()));
        (dataset.notes.iter()).for_each(|(own, value)| {
            text.line(format_args!("{} 1 1 double\n{value:?}", name(own)))
        });
    }
    text.line(format_args!("POINTS {} double", dataset.points.len()));
    dataset
        .points
        .iter()
        .for_each(|point| text.line(reals(&point.to_array())));
    let stream = |(kind, nodes): (u8, &[u32])| {
        let faces = nodes
            .split(|&node| node == NONE)
            .filter(|face| !face.is_empty());
        let counted = |own: &[u32]| [&[own.len() as u32], own].concat();
        match kind {
            POLYHEDRON => counted(
                &[
                    vec![faces.clone().count() as u32],
                    faces.flat_map(counted).collect(),
                ]
                .concat(),
            ),
            _ => counted(nodes),
        }
    };
    let streams: Vec<Vec<u32>> = dataset.cells().map(stream).collect();
    text.line(format_args!(
        "CELLS {} {}",
        streams.len(),
        streams.iter().map(Vec::len).sum::<usize>()
    ));
    streams.iter().for_each(|own| text.line(joined(own, " ")));
    text.line(format_args!("CELL_TYPES {}", streams.len()));
    dataset.cells().for_each(|(kind, _)| text.line(kind));
    for (centring, section) in [
        (Centring::Point, "POINT_DATA"),
        (Centring::Cell, "CELL_DATA"),
    ] {
        let fields: Vec<&Field> = (dataset.fields.iter())
            .filter(|field| field.centring == centring && field.values.is_ok())
            .collect();
        let count = dataset.count(centring);
        if !fields.is_empty() {
            text.line(format_args!(
                "{section} {count}\nFIELD FieldData {}",
                fields.len()
            ));
        }
        for Field {
            name: own,
            components,
            number,
            values,
            ..
        } in fields
        {
            let kind = match number {
                Number::Unsigned(1) => "unsigned_char",
                _ if number.is_whole() => "long",
                _ => "double",
            };
            text.line(format_args!("{} {components} {count} {kind}", name(own)));
            for tuple in values.iter().flat_map(|all| all.chunks(*components)) {
                text.line(if number.is_whole() {
                    joined(tuple, " ")
                } else {
                    reals(tuple)
                });
            }
        }
    }
    text
}

/// In format 2.2, which lists an element once for each of its groups.
pub(super) fn gmsh(dataset: &Dataset, changes: &Changes) -> Result<Written, Fault> {
    let mut mesh = Export::new(dataset, changes, "Gmsh", |kind, nodes| {
        ElementType { kind, nodes }.code().is_some()
    })?;
    let fields = mesh.fields(|field| matches!(field.components, 1 | 3 | 9));
    let (mut text, ids) = (
        Text::default(),
        [Centring::Point, Centring::Cell].map(|own| mesh.ids(own)),
    );
    let groups = mesh
        .cells
        .iter()
        .flat_map(|cell| cell.labels.iter().map(|&label| (cell.dimension(), label)));
    let groups: BTreeSet<(usize, u32)> = groups.collect();
    text.line(format_args!(
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n{}",
        groups.len()
    ));
    for (dimension, label) in groups {
        text.line(format_args!(
            "{dimension} {label} \"{}\"",
            mesh.names[&label].replace(|own: char| own.is_control() || own == '"', " ")
        ));
    }
    text.line(format_args!(
        "$EndPhysicalNames\n$Nodes\n{}",
        mesh.points.len()
    ));
    for (id, &point) in ids[0].iter().zip(&mesh.points) {
        text.line(format_args!(
            "{id} {}",
            reals(&dataset.points[point].to_array())
        ));
    }
    let count: usize = mesh.cells.iter().map(|cell| cell.labels.len().max(1)).sum();
    text.line(format_args!("$EndNodes\n$Elements\n{count}"));
    let (mut types, mut spare) = (BTreeMap::new(), ids[1].iter().copied().max().unwrap_or(0)..);
    spare.next();
    for (&id, cell) in ids[1].iter().zip(&mesh.cells) {
        let own = ElementType {
            kind: cell.kind,
            nodes: cell.nodes.len(),
        };
        let (code, order) = &*types
            .entry((own.kind, own.nodes))
            .or_insert_with(|| (own.code().unwrap_or(0), own.order()));
        let mut nodes = vec![0; own.nodes];
        (order.iter().zip(&cell.nodes))
            .for_each(|(&place, &node)| nodes[place] = ids[0][node as usize]);
        let labels = [cell.label()]
            .into_iter()
            .chain(cell.labels.iter().copied().skip(1));
        for (label, id) in labels.zip([id].into_iter().chain(spare.by_ref())) {
            text.line(format_args!(
                "{id} {code} 2 {label} {} {}",
                cell.label() + 1,
                joined(&nodes, " ")
            ));
        }
    }
    text.line("$EndElements");
    for (
        Field {
            name,
            centring,
            components,
            ..
        },
        values,
    ) in fields
    {
        let (section, origins) = match centring {
            Centring::Point => ("NodeData", mesh.points.clone()),
            Centring::Cell => (
                "ElementData",
                mesh.cells.iter().map(|cell| cell.origin).collect(),
            ),
        };
        let name = name.replace(|own: char| own.is_control() || own == '"', " ");
        text.line(format_args!(
            "${section}\n1\n\"{name}\"\n1\n0\n3\n0\n{components}\n{}",
            origins.len()
        ));
        for (id, origin) in ids[*centring as usize].iter().zip(origins) {
            text.line(format_args!(
                "{id} {}",
                reals(&values[origin * components..][..*components])
            ));
        }
        text.line(format_args!("$End{section}"));
    }
    Ok(text.written(mesh.warnings))
}

pub(super) fn su2(dataset: &Dataset, changes: &Changes) -> Result<Written, Fault> {
    let top = dataset.dimension();
    let mut mesh = Export::new(dataset, changes, "SU2", |kind, _| {
        STRAIGHT.contains(&kind) && kind::dimension(kind) + 1 >= top
    })?;
    mesh.fields(|_| false);
    mesh.lacks_ids();
    let regions: BTreeSet<String> = mesh
        .cells_below(0)
        .flat_map(|cell| &cell.labels)
        .map(|label| mesh.names[label].clone())
        .collect();
    mesh.lacks("regions", regions);
    let (mut text, points) = (Text::default(), mesh.coordinates());
    text.line(format_args!(
        "NDIME= {top}\nNELEM= {}",
        mesh.cells_below(0).count()
    ));
    for (index, cell) in mesh.cells_below(0).enumerate() {
        text.line(format_args!(
            "{} {} {index}",
            cell.kind,
            joined(&cell.nodes, " ")
        ));
    }
    text.line(format_args!("NPOIN= {}", points.len()));
    (points.iter().enumerate())
        .for_each(|(index, point)| text.line(format_args!("{} {index}", reals(point))));
    let mut markers = BTreeMap::<String, Vec<&Cell>>::new();
    for cell in mesh.cells_below(1) {
        let names = cell.labels.iter().map(|label| word(&mesh.names[label]));
        for name in names.chain(cell.labels.is_empty().then(|| "unnamed".to_owned())) {
            markers.entry(name).or_default().push(cell);
        }
    }
    text.line(format_args!("NMARK= {}", markers.len()));
    for (name, cells) in markers {
        text.line(format_args!(
            "MARKER_TAG= {name}\nMARKER_ELEMS= {}",
            cells.len()
        ));
        (cells.iter())
            .for_each(|cell| text.line(format_args!("{} {}", cell.kind, joined(&cell.nodes, " "))));
    }
    Ok(text.written(mesh.warnings))
}

pub(super) fn medit(dataset: &Dataset, changes: &Changes) -> Result<Written, Fault> {
    let keyword = |kind: u8| {
        Some(match kind {
            LINE => "Edges",
            QUADRATIC_LINE => "EdgesP2",
            TRIANGLE => "Triangles",
            TRIANGLE_6 => "TrianglesP2",
            QUADRILATERAL => "Quadrilaterals",
            QUADRILATERAL_9 => "QuadrilateralsQ2",
            TETRAHEDRON => "Tetrahedra",
            TETRAHEDRON_10 => "TetrahedraP2",
            PYRAMID => "Pyramids",
            WEDGE => "Prisms",
            HEXAHEDRON => "Hexahedra",
            _ => return None,
        })
    };
    let mut mesh = Export::new(dataset, changes, "Medit", |kind, _| keyword(kind).is_some())?;
    mesh.fields(|_| false);
    mesh.lacks_names_and_ids();
    let (mut text, points) = (Text::default(), mesh.coordinates());
    text.line(format_args!(
        "MeshVersionFormatted 2\nDimension\n{}\nVertices\n{}",
        mesh.dimension,
        points.len()
    ));
    points
        .iter()
        .for_each(|point| text.line(format_args!("{} 0", reals(point))));
    for (kind, cells) in sorted(mesh.cells.iter(), |cell| cell.kind) {
        text.line(format_args!(
            "{}\n{}",
            keyword(kind).unwrap_or_default(),
            cells.len()
        ));
        for cell in cells {
            text.line(format_args!(
                "{} {}",
                joined(cell.nodes.iter().map(|node| node + 1), " "),
                cell.label()
            ));
        }
    }
    text.line("End");
    Ok(text.written(mesh.warnings))
}

pub(super) fn mfem(dataset: &Dataset, changes: &Changes) -> Result<Written, Fault> {
    let (geometry, top) = (
        |kind: u8| STRAIGHT.iter().position(|&own| own == kind),
        dataset.dimension(),
    );
    let mut mesh = Export::new(dataset, changes, "MFEM", |kind, _| {
        geometry(kind).is_some() && kind::dimension(kind) + 1 >= top
    })?;
    mesh.fields(|_| false);
    mesh.lacks_names_and_ids();
    let (mut text, points) = (Text::default(), mesh.coordinates());
    // An attribute must be positive.
    let unnamed = mesh.names.keys().next_back().map_or(1, |last| last + 1);
    text.line(format_args!("MFEM mesh v1.0\n\ndimension\n{top}"));
    for (fewer, section) in ["elements", "boundary"].into_iter().enumerate() {
        text.line(format_args!(
            "\n{section}\n{}",
            mesh.cells_below(fewer).count()
        ));
        for cell in mesh.cells_below(fewer) {
            let attribute = cell.labels.first().unwrap_or(&unnamed);
            text.line(format_args!(
                "{attribute} {} {}",
                1 + geometry(cell.kind).unwrap_or(0),
                joined(&cell.nodes, " ")
            ));
        }
    }
    text.line(format_args!("\nvertices\n{}\n{top}", points.len()));
    points.iter().for_each(|point| text.line(reals(point)));
    Ok(text.written(mesh.warnings))
}

/// A named part of the boundary becomes a set of nodes, since its cells would be elements to solve on.
pub(super) fn abaqus(dataset: &Dataset, changes: &Changes) -> Result<Written, Fault> {
    /// The most entries on a line.
    const ENTRIES: usize = 16;
    let top = dataset.dimension();
    let is_known = |kind| {
        STRAIGHT.contains(&kind)
            || [
                TRIANGLE_6,
                QUADRILATERAL_8,
                TETRAHEDRON_10,
                WEDGE_15,
                HEXAHEDRON_20,
            ]
            .contains(&kind)
    };
    let mut mesh = Export::new(dataset, changes, "Abaqus", |kind, _| {
        is_known(kind) || kind::dimension(kind) < top
    })?;
    mesh.fields(|_| false);
    let (mut text, points) = (Text::default(), mesh.coordinates());
    let [nodes, elements] = [Centring::Point, Centring::Cell].map(|own| mesh.ids(own));
    let list = |text: &mut Text, items: &[u64], more: &str| {
        text.line(joined(
            items.chunks(ENTRIES).map(|line| joined(line, ", ")),
            more,
        ))
    };
    text.line("*NODE, NSET=NALL");
    for (id, point) in nodes.iter().zip(&points) {
        text.line(format_args!(
            "{id}, {}",
            joined(point.iter().map(|&value| short_real(value)), ", ")
        ));
    }
    let (mut sets, mut last) = (BTreeMap::<(bool, u32), BTreeSet<u64>>::new(), None);
    for (&id, cell) in elements.iter().zip(&mesh.cells) {
        let (own, is_element) = (
            cell.nodes.iter().map(|&node| nodes[node as usize]),
            cell.dimension() == top,
        );
        for &label in &cell.labels {
            sets.entry((is_element, label))
                .or_default()
                .extend(if is_element {
                    vec![id]
                } else {
                    own.clone().collect()
                });
        }
        if is_element {
            if last.replace(cell.kind) != Some(cell.kind) {
                text.line(format_args!(
                    "*ELEMENT, TYPE={}{}, ELSET=EALL",
                    if top == 3 { "C3D" } else { "CPS" },
                    cell.nodes.len()
                ));
            }
            list(
                &mut text,
                &Vec::from_iter([id].into_iter().chain(own)),
                ",\n",
            );
        }
    }
    for ((is_element, label), members) in sets {
        let (card, name) = (
            if is_element { "ELSET" } else { "NSET" },
            word(&mesh.names[&label]),
        );
        let lead = if name.starts_with(char::is_alphabetic) {
            ""
        } else {
            "SET"
        };
        text.line(format_args!("*{card}, {card}={lead}{name}"));
        list(&mut text, &Vec::from_iter(members), "\n");
    }
    if mesh.cells_below(0).count() < mesh.cells.len() {
        mesh.warnings.push(
            "the cells of the boundary are left out, and its named parts are sets of nodes"
                .to_owned(),
        );
    }
    Ok(text.written(mesh.warnings))
}
