//! One uniform `<Grid>`: its geometry, topology and attributes.

use glam::DVec3;

use super::items::{self, Array, Items};
use super::tree::Element;
use crate::debugger::formats::dataset::{Centring, Dataset, Field, Wanted};
use crate::debugger::formats::disk::excerpt;
use crate::debugger::formats::error::Fault;
use crate::debugger::formats::kind;
use crate::debugger::formats::number::{self, Number};

/// A topology's names, its code in a mixed one, its kind, and its nodes unless the file says.
const TOPOLOGIES: [(&[&str], u8, u8, Option<usize>); 19] = [
    (&["polyvertex"], 1, kind::POLY_VERTEX, None),
    (&["polyline"], 2, kind::POLY_LINE, None),
    (&["polygon"], 3, kind::POLYGON, None),
    (&["triangle"], 4, kind::TRIANGLE, Some(3)),
    (&["quadrilateral"], 5, kind::QUADRILATERAL, Some(4)),
    (&["tetrahedron"], 6, kind::TETRAHEDRON, Some(4)),
    (&["pyramid"], 7, kind::PYRAMID, Some(5)),
    (&["wedge"], 8, kind::WEDGE, Some(6)),
    (&["hexahedron"], 9, kind::HEXAHEDRON, Some(8)),
    (&["edge_3"], 34, kind::QUADRATIC_LINE, Some(3)),
    (
        &["quadrilateral_9", "quad_9"],
        35,
        kind::QUADRILATERAL_9,
        Some(9),
    ),
    (&["triangle_6", "tri_6"], 36, kind::TRIANGLE_6, Some(6)),
    (
        &["quadrilateral_8", "quad_8"],
        37,
        kind::QUADRILATERAL_8,
        Some(8),
    ),
    (
        &["tetrahedron_10", "tet_10"],
        38,
        kind::TETRAHEDRON_10,
        Some(10),
    ),
    (&["pyramid_13", "pyr_13"], 39, kind::PYRAMID_13, Some(13)),
    (&["wedge_15", "wed_15"], 40, kind::WEDGE_15, Some(15)),
    (&["wedge_18", "wed_18"], 41, kind::WEDGE_18, Some(18)),
    (
        &["hexahedron_20", "hex_20"],
        48,
        kind::HEXAHEDRON_20,
        Some(20),
    ),
    (
        &["hexahedron_27", "hex_27"],
        50,
        kind::HEXAHEDRON_27,
        Some(27),
    ),
];

/// The code of a polyhedron, which lists its faces as VTK does.
const POLYHEDRON: f64 = 16.0;

pub(super) fn read(grid: Element, items: &mut Items, wanted: Wanted) -> Result<Dataset, Fault> {
    let (topology, geometry) = (grid.child("Topology")?, grid.child("Geometry")?);
    let name = topology
        .choice(&["TopologyType", "Type"])
        .unwrap_or_default();
    let mut counts = items::dimensions(topology)?;
    if counts.is_empty() {
        let stated = topology
            .attribute("NumberOfElements")
            .unwrap_or_default()
            .split_whitespace();
        counts = stated.filter_map(|word| word.parse().ok()).collect();
    }
    // The slowest dimension comes first.
    let lattice = [1, 2, 3].map(|k| counts.len().checked_sub(k).map_or(1, |at| counts[at]));
    let mut mesh = Dataset::default();
    mesh.has_either_prism = true;
    add_points(geometry, lattice, items, &mut mesh)?;
    if !name.ends_with("mesh") {
        add_cells(topology, &name, items, &mut mesh)?;
    } else if mesh.cell_count() == 0 {
        mesh.add_structured_cells(lattice)?;
    }
    for attribute in grid.children("Attribute")? {
        add_field(attribute, items, wanted, &mut mesh);
    }
    Ok(mesh)
}

/// A rectilinear geometry brings its cells along.
fn add_points(
    geometry: Element,
    lattice: [usize; 3],
    items: &mut Items,
    mesh: &mut Dataset,
) -> Result<(), Fault> {
    let name = geometry
        .choice(&["GeometryType", "Type"])
        .unwrap_or("xyz".to_owned());
    let arrays = geometry
        .children("DataItem")?
        .into_iter()
        .take(3)
        .map(|item| items.read(item));
    let arrays: Vec<Array> = arrays.collect::<Result<_, _>>()?;
    mesh.is_single = arrays.iter().any(|array| array.number == Number::Single);
    let axis = |k: usize| arrays.get(k).map_or(&[][..], |array| &array.values);
    match (name.as_str(), &arrays[..]) {
        ("xy" | "xyz", [array, ..]) => {
            let width = match array.shape[..] {
                [_, .., width @ (2 | 3)] => width,
                _ => name.len(),
            };
            mesh.add_points(&array.values, width)
        }
        ("x_y" | "x_y_z", [x, y, ..]) if x.values.len() == y.values.len() => {
            let point = |k: usize| {
                DVec3::from_array([0, 1, 2].map(|own| axis(own).get(k).copied().unwrap_or(0.0)))
            };
            (0..x.values.len()).try_for_each(|k| mesh.add_point(point(k)))
        }
        ("vxvy" | "vxvyvz", [_, _, ..]) => mesh.add_rectilinear([0, 1, 2].map(|k| {
            if k < arrays.len() {
                axis(k).to_vec()
            } else {
                vec![0.0]
            }
        })),
        ("origin_dxdy" | "origin_dxdydz", [_, _]) => {
            let reversed = |k: usize| {
                let mut values = axis(k).iter().rev().copied();
                DVec3::from_array([(); 3].map(|()| values.next().unwrap_or(0.0)))
            };
            mesh.add_uniform(lattice, reversed(0), reversed(1))
        }
        _ => Err(geometry.fault(format!(
            "of type `{}` is not known, or lacks data",
            excerpt(name.as_bytes())
        ))),
    }
}

fn add_cells(
    topology: Element,
    name: &str,
    items: &mut Items,
    mesh: &mut Dataset,
) -> Result<(), Fault> {
    let stated = |key: &str| {
        topology
            .attribute(key)
            .and_then(|value| value.trim().parse::<usize>().ok())
    };
    let base = stated("BaseOffset").unwrap_or(0) as f64;
    // With no list of its own, each cell takes the next points.
    let (listed, shape) = match topology.children("DataItem")?.first() {
        Some(&item) => items.read(item).map(|array| (array.values, array.shape))?,
        None => (
            (0..mesh.points.len())
                .map(|point| point as f64 + base)
                .collect(),
            Vec::new(),
        ),
    };
    let unknown = |what: &str| {
        topology.fault(format!(
            "has cells of type `{}`, which are not read",
            excerpt(what.as_bytes())
        ))
    };
    if name != "mixed" {
        let &(_, _, kind, fixed) = TOPOLOGIES
            .iter()
            .find(|entry| entry.0.contains(&name))
            .ok_or_else(|| unknown(name))?;
        let width = fixed
            .or(stated("NodesPerElement"))
            .or(shape.get(1).copied())
            .unwrap_or(kind::dimension(kind) + 1);
        if width == 0 || listed.len() % width != 0 {
            return Err(topology.fault(format!(
                "lists {} points, for cells of {width} each",
                listed.len()
            )));
        }
        let words = topology
            .attribute("Order")
            .unwrap_or_default()
            .split_whitespace();
        let order: Vec<usize> = words.map(|word| word.parse().unwrap_or(width)).collect();
        if !order.is_empty() && (order.len() != width || order.iter().any(|&place| place >= width))
        {
            return Err(topology.fault(format!("has an Order that is not one of {width} nodes")));
        }
        return listed
            .chunks(width)
            .try_for_each(|nodes| match order.is_empty() {
                true => mesh.add_listed(kind, nodes, base),
                false => mesh.add_listed(
                    kind,
                    &Vec::from_iter(order.iter().map(|&place| nodes[place])),
                    base,
                ),
            });
    }
    let mut rest = &listed[..];
    while let Some(&code) = rest.split_off_first() {
        if code == POLYHEDRON {
            let length = |faces: f64| {
                (0..number::whole(faces)?).try_fold(1_usize, |at, _| {
                    at.checked_add(number::whole(*rest.get(at)?)?)?
                        .checked_add(1)
                })
            };
            let stream = rest
                .first()
                .and_then(|&faces| length(faces))
                .and_then(|length| rest.split_off(..length));
            mesh.add_listed(
                kind::POLYHEDRON,
                stream.ok_or_else(|| mesh.cell_fault("is cut short"))?,
                base,
            )?;
            continue;
        }
        let entry = TOPOLOGIES.iter().find(|entry| f64::from(entry.1) == code);
        let &(_, _, kind, fixed) = entry.ok_or_else(|| unknown(&code.to_string()))?;
        let count = fixed.or_else(|| number::whole(*rest.split_off_first()?));
        let nodes = count.and_then(|count| rest.split_off(..count));
        mesh.add_listed(
            kind,
            nodes.ok_or_else(|| mesh.cell_fault("is cut short"))?,
            base,
        )?;
    }
    Ok(())
}

fn add_field(attribute: Element, items: &mut Items, wanted: Wanted, mesh: &mut Dataset) {
    let name = attribute.attribute("Name").unwrap_or("unnamed");
    let is_function = attribute.choice(&["ItemType"]).as_deref() == Some("finiteelementfunction");
    let centring = match attribute.choice(&["Center"]).as_deref() {
        None | Some("node") => Centring::Point,
        Some("cell") => Centring::Cell,
        _ if is_function => Centring::Point,
        _ => return,
    };
    let item = attribute.child("DataItem");
    let stated = item
        .clone()
        .and_then(items::dimensions)
        .map_or(0, |shape| items::size(&shape));
    let count = mesh.count(centring).max(1);
    let components = match attribute.choice(&["AttributeType", "Type"]).as_deref() {
        _ if stated >= count && stated.is_multiple_of(count) && !is_function => stated / count,
        Some("vector") => 3,
        _ => 1,
    };
    let number = item
        .clone()
        .map(items::stated_number)
        .ok()
        .filter(|number| number.is_whole());
    let field = Field::new(name, centring, components, number.unwrap_or(Number::Double));
    mesh.add_field(field, wanted, |_| match is_function {
        true => Err(Fault::unusable(
            "it is a checkpoint's function; write it with `write`, not `write_checkpoint`",
        )),
        false => Ok(items.read(item?)?.values),
    });
}
