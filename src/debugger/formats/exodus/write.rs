//! Writes Exodus II: a copy of a file with its changes, or a frame from another format.

use std::collections::{BTreeMap, HashMap};
use std::path::Path;

use super::netcdf::{Data, INT, Netcdf, STEPS};
use super::sides::{order, side_of};
use super::variables::Variables;
use crate::debugger::formats::changes::{Changes, Written};
use crate::debugger::formats::dataset::{Centring, Dataset, Field};
use crate::debugger::formats::error::Fault;
use crate::debugger::formats::export::{Cell, Export};
use crate::debugger::formats::kind;
use crate::debugger::formats::number::Number;

const COORDINATES: [&str; 3] = ["coordx", "coordy", "coordz"];

/// The width of a row of names.
const NAME: usize = 256;

/// The number of the side that has these corners, from 1.
fn side_number(kind: u8, nodes: &[u32], corners: &[u32], is_shell: bool) -> Option<usize> {
    let is_it = |&side: &usize| {
        side_of(kind, nodes, side, is_shell).is_some_and(|own| {
            own.1.len() == corners.len() && own.1.iter().all(|node| corners.contains(node))
        })
    };
    (1..=nodes.len() + 2).find(is_it)
}

/// Everything in the file is kept. A displacement is 0 at every step, since the steps share their
/// coordinates.
pub fn rewritten(path: &Path, dataset: &Dataset, changes: &Changes) -> Result<Written, Fault> {
    let source = Variables::open(path)?;
    let (mut file, count, mut warnings) =
        (Netcdf::read(&source)?, changes.points.len(), Vec::new());
    if source
        .0
        .dimension("num_nodes")
        .is_ok_and(|own| own.size != count as u64)
    {
        return Err(Fault::unusable(
            "a repair cannot go back into a file with Bézier extraction; write a .vtu file",
        ));
    }
    for (axis, name) in COORDINATES.into_iter().enumerate() {
        let (name, row) = if source.has("coordx") {
            (name, 0)
        } else {
            ("coord", axis)
        };
        let stored = file
            .numbers_mut(name)
            .into_iter()
            .flatten()
            .skip(row * count);
        stored
            .zip(changes.points)
            .for_each(|(own, point)| *own = point[axis]);
    }
    let names = source.names("name_nod_var");
    for index in (0..names.len()).filter(|&index| changes.zeroed.contains(&names[index].as_str())) {
        if let Some(all) = file.numbers_mut("vals_nod_var") {
            all.chunks_mut(count)
                .skip(index)
                .step_by(names.len())
                .for_each(|step| step.fill(0.0));
        }
        file.numbers_mut(&format!("vals_nod_var{}", index + 1))
            .into_iter()
            .for_each(|all| all.fill(0.0));
    }
    if !changes.zeroed.is_empty() && source.0.dimension(STEPS).is_ok_and(|own| own.size > 1) {
        warnings.push("the file's steps share their coordinates, so all now have the repaired mesh and no displacement".to_owned());
    }
    turn(&source, &mut file, dataset, changes.turned())?;
    // The copy has integers of 32 bits.
    for (_, data) in file
        .attributes
        .iter_mut()
        .filter(|own| own.0 == "int64_status")
    {
        *data = Data::Numbers(INT, vec![0.0]);
    }
    Ok(Written {
        bytes: file.bytes(),
        warnings,
    })
}

/// The sides of a turned element get their new numbers in the side sets.
fn turn(
    source: &Variables,
    file: &mut Netcdf,
    dataset: &Dataset,
    cells: &[u32],
) -> Result<(), Fault> {
    let mut turned = dataset.clone();
    turned.turn(cells)?;
    let mut shells = HashMap::new();
    for cell in cells.iter().map(|&cell| cell as usize) {
        let (block, (kind, nodes)) = (dataset.entities[cell], turned.cell(cell));
        let (name, first) = (
            format!("connect{block}"),
            dataset.entities.partition_point(|&own| own < block),
        );
        let listed = match source.shape(&name).as_deref() {
            Ok(&[_, width]) => file
                .numbers_mut(&name)
                .and_then(|all| all.get_mut((cell - first) * width as usize..)),
            _ => None,
        };
        let listed = listed.ok_or_else(|| {
            Fault::unusable("polygons and polyhedra are not turned in an Exodus file")
        })?;
        (order(kind, nodes.len()).into_iter().zip(nodes))
            .for_each(|(place, &node)| listed[place] = f64::from(node + 1));
        shells.insert(cell, source.is_shell(&name));
    }
    for set in 1..=source.count("num_side_sets") {
        let elements = source
            .numbers(&format!("elem_ss{set}"), &[])
            .unwrap_or_default();
        for (side, element) in file
            .numbers_mut(&format!("side_ss{set}"))
            .into_iter()
            .flatten()
            .zip(elements)
        {
            let cell = (element - 1.0) as usize;
            let renumbered = shells.get(&cell).and_then(|&is_shell| {
                let (kind, old) = dataset.cell(cell);
                side_number(
                    kind,
                    turned.cell(cell).1,
                    &side_of(kind, old, *side as usize, is_shell)?.1,
                    is_shell,
                )
            });
            *side = renumbered.map_or(*side, |own| own as f64);
        }
    }
    Ok(())
}

fn type_name(kind: u8, count: usize) -> Option<String> {
    let family = match kind {
        kind::TRIANGLE | kind::TRIANGLE_6 | kind::TRIANGLE_7 => "TRI",
        kind::QUADRILATERAL | kind::QUADRILATERAL_8 | kind::QUADRILATERAL_9 => "QUAD",
        _ if kind::of_solid(count) != Some(kind) => return None,
        _ => ["TETRA", "PYRAMID", "WEDGE", "HEX"]
            [kind::solid(kind, count, None).ok()?.shape as usize],
    };
    // meshio knows no TETRA4, PYRAMID5 or WEDGE6.
    let is_plain = matches!(kind, kind::TETRAHEDRON | kind::PYRAMID | kind::WEDGE);
    Some(if is_plain {
        family.to_owned()
    } else {
        format!("{family}{count}")
    })
}

fn integers(values: impl IntoIterator<Item = u64>) -> Data {
    Data::Numbers(INT, values.into_iter().map(|value| value as f64).collect())
}

impl Netcdf {
    fn dimension(&mut self, name: impl Into<String>, size: usize) -> String {
        self.dimensions.push_mut((name.into(), size)).0.clone()
    }

    /// The numbers and the names of a family of blocks or sets.
    fn add_family(&mut self, family: &str, dimension: &str, names: Vec<String>) {
        self.dimension(dimension, names.len());
        self.add(
            format!("{family}_status"),
            &[dimension],
            integers(names.iter().map(|_| 1)),
        );
        let ids = self.add(
            format!("{family}_prop1"),
            &[dimension],
            integers(1..=names.len() as u64),
        );
        ids.attributes
            .push(("name".to_owned(), Data::Text(b"ID".into())));
        self.add(
            format!("{family}_names"),
            &[dimension, "len_name"],
            Data::rows(names, NAME),
        );
    }
}

pub fn anew(dataset: &Dataset, changes: &Changes) -> Result<Written, Fault> {
    let top = dataset.dimension();
    let holds = |kind, count| {
        kind::dimension(kind) + 1 == top
            || kind::dimension(kind) == top && type_name(kind, count).is_some()
    };
    let mut mesh = Export::new(dataset, changes, "Exodus", holds)?;
    let (points, fields) = (mesh.coordinates(), mesh.fields(|_| true));
    let [point_ids, cell_ids] = [Centring::Point, Centring::Cell].map(|own| mesh.ids(own));
    let mut blocks = BTreeMap::<(u32, u8), Vec<(&Cell, u64)>>::new();
    for (cell, id) in mesh
        .cells
        .iter()
        .zip(cell_ids)
        .filter(|own| own.0.dimension() == top)
    {
        blocks
            .entry((cell.label(), cell.kind))
            .or_default()
            .push((cell, id));
    }
    let mut file = Netcdf::default();
    let version = Data::Numbers(Number::Single, vec![8.03]);
    let attributes = [
        ("api_version", version.clone()),
        ("version", version),
        ("floating_point_word_size", integers([8])),
        ("file_size", integers([1])),
        ("maximum_name_length", integers([NAME as u64 - 1])),
        ("title", Data::Text(b"repaired".into())),
    ];
    file.attributes = attributes
        .map(|(name, data)| (name.to_owned(), data))
        .into();
    let sizes = [
        ("len_name", NAME),
        ("len_string", 33),
        (STEPS, usize::from(!fields.is_empty())),
        ("num_dim", top),
        ("num_nodes", points.len()),
        ("num_elem", mesh.cells_below(0).count()),
    ];
    file.dimensions = sizes.map(|(name, size)| (name.to_owned(), size)).into();
    let reals = |values: Vec<f64>| Data::Numbers(Number::Double, values);
    file.add("time_whole", &[STEPS], reals(vec![0.0]));
    for (axis, name) in COORDINATES.into_iter().enumerate().take(top) {
        file.add(
            name,
            &["num_nodes"],
            reals(points.iter().map(|point| point[axis]).collect()),
        );
    }
    file.add(
        "coor_names",
        &["num_dim", "len_name"],
        Data::rows(&["x", "y", "z"][..top], NAME),
    );
    file.add("node_num_map", &["num_nodes"], integers(point_ids));
    file.add(
        "elem_num_map",
        &["num_elem"],
        integers(blocks.values().flatten().map(|own| own.1)),
    );
    let name = |label: &u32| mesh.names.get(label).cloned().unwrap_or_default();
    file.add_family(
        "eb",
        "num_el_blk",
        blocks.keys().map(|key| name(&key.0)).collect(),
    );
    for (block, (&(_, kind), cells)) in (1..).zip(&blocks) {
        let count = cells[0].0.nodes.len();
        let shape = [
            file.dimension(format!("num_el_in_blk{block}"), cells.len()),
            file.dimension(format!("num_nod_per_el{block}"), count),
        ];
        let (order, mut listed) = (order(kind, count), vec![0; count * cells.len()]);
        for (row, (cell, _)) in listed.chunks_mut(count).zip(cells) {
            (order.iter().zip(&cell.nodes))
                .for_each(|(&place, &node)| row[place] = u64::from(node) + 1);
        }
        let stated = Data::Text(type_name(kind, count).unwrap_or_default().into());
        file.add(
            format!("connect{block}"),
            &[&shape[0], &shape[1]],
            integers(listed),
        )
        .attributes
        .push(("elem_type".to_owned(), stated));
    }
    let (sets, stray) = side_sets(&mesh, blocks.values().flatten().map(|own| own.0));
    file.add_family("ss", "num_side_sets", sets.keys().map(name).collect());
    for (set, sides) in (1..).zip(sets.values()) {
        let dimension = file.dimension(format!("num_side_ss{set}"), sides.len());
        for (k, what) in ["elem", "side"].into_iter().enumerate() {
            file.add(
                format!("{what}_ss{set}"),
                &[&dimension],
                integers(sides.iter().map(|own| own[k])),
            );
        }
    }
    for (centring, family) in [(Centring::Point, "nod"), (Centring::Cell, "elem")] {
        let mut names = Vec::new();
        for (
            Field {
                name, components, ..
            },
            values,
        ) in fields.iter().filter(|own| own.0.centring == centring)
        {
            for component in 0..*components {
                names.push(match components {
                    1 => name.clone(),
                    2 | 3 => format!("{name}_{}", ["x", "y", "z"][component]),
                    _ => format!("{name}_{}", component + 1),
                });
                let (value, index) = (
                    |origin: usize| values[origin * components + component],
                    names.len(),
                );
                if centring == Centring::Point {
                    file.add(
                        format!("vals_nod_var{index}"),
                        &[STEPS, "num_nodes"],
                        reals(mesh.points.iter().map(|&own| value(own)).collect()),
                    );
                }
                for (block, cells) in (1..)
                    .zip(blocks.values())
                    .filter(|_| centring == Centring::Cell)
                {
                    let own = reals(cells.iter().map(|own| value(own.0.origin)).collect());
                    file.add(
                        format!("vals_elem_var{index}eb{block}"),
                        &[STEPS, &format!("num_el_in_blk{block}")],
                        own,
                    );
                }
            }
        }
        let dimension = file.dimension(format!("num_{family}_var"), names.len());
        file.add(
            format!("name_{family}_var"),
            &[&dimension, "len_name"],
            Data::rows(names, NAME),
        );
    }
    mesh.cells.retain(|cell| cell.dimension() == top);
    mesh.lacks_later_groups();
    mesh.lacks(
        "cells that are no element's side",
        (stray > 0).then(|| format!("{stray} of them")),
    );
    Ok(Written {
        bytes: file.bytes(),
        warnings: mesh.warnings,
    })
}

/// For each group of the boundary, its elements and their sides; and how many cells are no side.
fn side_sets<'c>(
    mesh: &Export,
    elements: impl Iterator<Item = &'c Cell>,
) -> (BTreeMap<u32, Vec<[u64; 2]>>, usize) {
    let mut waiting = HashMap::<u32, Vec<&Cell>>::new();
    mesh.cells_below(1).for_each(|cell| {
        waiting
            .entry(cell.nodes.first().copied().unwrap_or(0))
            .or_default()
            .push(cell)
    });
    let mut sets = BTreeMap::<u32, Vec<[u64; 2]>>::new();
    for (element, cell) in (1..).zip(elements) {
        for node in &cell.nodes {
            waiting.get_mut(node).into_iter().for_each(|sides| {
                sides.retain(|side| {
                    let is_triangle = kind::element(side.kind, side.nodes.len(), None)
                        .is_ok_and(|own| own.is_triangle());
                    let corners = if side.dimension() == 1 {
                        2
                    } else {
                        4 - usize::from(is_triangle)
                    };
                    let found = side
                        .nodes
                        .get(..corners)
                        .and_then(|corners| side_number(cell.kind, &cell.nodes, corners, false));
                    for number in found.iter() {
                        let labels = side
                            .labels
                            .iter()
                            .copied()
                            .chain(side.labels.is_empty().then_some(0));
                        labels.for_each(|label| {
                            sets.entry(label)
                                .or_default()
                                .push([element, *number as u64])
                        });
                    }
                    found.is_none()
                });
            });
        }
    }
    (sets, waiting.values().map(Vec::len).sum())
}
