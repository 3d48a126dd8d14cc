//! Reads MFEM's own mesh formats: plain, curved, non-conforming and inline.

mod element;
mod nodes;

use std::collections::HashMap;

use glam::DVec3;

use self::nodes::{Nodes, Primitive};
use super::dataset::{Dataset, Group, MAX_CELLS, MAX_POINTS};
use super::error::Fault;
use super::scanner::Scanner;
use super::{kind, text};
use crate::mesh::NONE;

const ADVICE: &str = "save the mesh with MFEM's ParaViewDataCollection";

#[derive(Default)]
struct Mesh {
    elements: Vec<Primitive>,
    boundary: Vec<Primitive>,
    vertices: Vec<DVec3>,
    /// Where the file has each vertex, and how many coordinates.
    places: Vec<u32>,
    dimension: usize,
    /// A vertex that lies between two others, and how far along.
    parents: Vec<(usize, [usize; 2], f64)>,
    nodes: Option<Nodes>,
    /// A name, whether it is of the boundary, and its attributes.
    sets: Vec<(String, bool, Vec<i64>)>,
}

pub fn parse(bytes: &[u8]) -> Result<Dataset, Fault> {
    let mesh = Scanner::new(bytes, Some(b'#')).read(|file| {
        let title = text::decode(file.line()?.rest()).to_ascii_lowercase();
        match title.split_whitespace().nth(1) {
            Some("mesh") => sections(file, false),
            Some("nc") => sections(file, true),
            Some("inline") => inline(file),
            _ => Err(Fault::unusable(format!(
                "MFEM's NURBS meshes are not read; {ADVICE}"
            ))),
        }
    })?;
    mesh.into_dataset()
}

fn sections(file: &mut Scanner, is_tree: bool) -> Result<Mesh, Fault> {
    let (mut mesh, mut vertex_count) = (Mesh::default(), 0);
    while let Some(keyword) = file.keyword() {
        match keyword.as_str() {
            "dimension" => drop(file.dimension()?),
            "elements" => mesh.elements = primitives(file, is_tree)?,
            "boundary" => mesh.boundary = primitives(file, false)?,
            "attribute_sets" | "bdr_attribute_sets" => {
                for _ in 0..file.count("sets")? {
                    file.has_more();
                    let name = match file.rest().starts_with(b"\"") {
                        true => {
                            file.take(1)?;
                            let name = file.take_until(|byte| byte == b'"');
                            file.take(1).map(|_| name)?
                        }
                        false => file.word()?,
                    };
                    let attributes = (0..file.count("attributes")?).map(|_| file.integer());
                    mesh.sets.push((
                        text::decode(name),
                        keyword.starts_with('b'),
                        attributes.collect::<Result<_, _>>()?,
                    ));
                }
            }
            "vertex_parents" => {
                for _ in 0..file.count("vertices")? {
                    let mut line = file.line()?;
                    let (vertex, parents) = (line.size()?, [line.size()?, line.size()?]);
                    mesh.parents
                        .push((vertex, parents, line.real().unwrap_or(0.5)));
                }
            }
            "vertices" | "coordinates" => {
                vertex_count = file.count("vertices")?;
                if file.clone().size().is_ok() {
                    mesh.dimension = file.dimension()?;
                    for _ in 0..vertex_count.min(MAX_POINTS + 1) {
                        mesh.places.push(file.position as u32);
                        mesh.vertices.push(file.point(mesh.dimension)?);
                    }
                }
            }
            "nodes" if is_tree || !mesh.parents.is_empty() => {
                return Err(Fault::unusable(format!(
                    "a curved non-conforming mesh is not read; {ADVICE}"
                )));
            }
            "nodes" => mesh.nodes = Some(Nodes::read(file, &mesh.elements, vertex_count)?),
            "mfem_mesh_end" | "mfem_serial_mesh_end" => break,
            _ => {}
        }
    }
    if mesh.nodes.is_none() && mesh.vertices.is_empty() {
        return Err(Fault::cut_off());
    }
    if is_tree {
        mesh.place_children()?;
    }
    Ok(mesh)
}

/// Of a tree of refinements, only the leaves.
fn primitives(file: &mut Scanner, is_tree: bool) -> Result<Vec<Primitive>, Fault> {
    let count = file.count("elements")?;
    if count > MAX_CELLS {
        return Err(Fault::too_many("elements"));
    }
    let mut found = Vec::new();
    for _ in 0..count {
        if is_tree {
            let _rank = file.integer()?;
        }
        let (attribute, geometry) = (file.integer()?, file.integer()?);
        if is_tree && (geometry < 0 || file.integer()? != 0) {
            file.rest_of_line();
            continue;
        }
        let (kind, corners) = match geometry {
            0 => (kind::VERTEX, 1),
            1 => (kind::LINE, 2),
            2 => (kind::TRIANGLE, 3),
            3 => (kind::QUADRILATERAL, 4),
            4 => (kind::TETRAHEDRON, 4),
            5 => (kind::HEXAHEDRON, 8),
            6 => (kind::WEDGE, 6),
            7 => (kind::PYRAMID, 5),
            _ => return Err(Fault::damaged(format!("there is no geometry {geometry}"))),
        };
        let place = file.position as u32;
        let vertices = (0..corners).map(|_| Ok(file.size()?.min(MAX_POINTS) as u32));
        found.push(Primitive {
            attribute,
            kind,
            place,
            vertices: vertices.collect::<Result<_, Fault>>()?,
        });
    }
    Ok(found)
}

/// A rectangle from the origin, whose sides have the attributes 1 to 4 from the bottom on.
fn inline(file: &mut Scanner) -> Result<Mesh, Fault> {
    let mut settings = HashMap::new();
    while file.has_more() {
        let key = file
            .take_until(|byte| byte == b'=')
            .trim_ascii()
            .to_ascii_lowercase();
        file.take(1)?;
        let value = file.word()?;
        settings.insert(
            key,
            Scanner::new(value.strip_suffix(b";").unwrap_or(value), None),
        );
    }
    let setting = |key: &str| {
        let value = settings.get(key.as_bytes()).cloned();
        value.ok_or_else(|| Fault::damaged(format!("`{key}` is missing")))
    };
    let is_cut = match setting("type")?.keyword().as_deref() {
        Some("tri") => true,
        Some("quad") => false,
        _ => {
            return Err(Fault::unusable(
                "only inline meshes of type tri or quad are read",
            ));
        }
    };
    let [nx, ny] = [setting("nx")?.size()?, setting("ny")?.size()?].map(|n| n.clamp(1, MAX_POINTS));
    let spacing = DVec3::new(
        setting("sx")?.real()? / nx as f64,
        setting("sy")?.real()? / ny as f64,
        0.0,
    );
    let mut grid = Dataset::default();
    grid.add_uniform([nx + 1, ny + 1, 1], DVec3::ZERO, spacing)?;
    let mut mesh = Mesh::default();
    let primitive = |attribute, kind, vertices: &[u32]| Primitive {
        attribute,
        kind,
        vertices: vertices.to_vec(),
        place: NONE,
    };
    for (index, (kind, v)) in grid.cells().enumerate() {
        if is_cut {
            mesh.elements
                .push(primitive(1, kind::TRIANGLE, &[v[0], v[2], v[3]]));
            mesh.elements
                .push(primitive(1, kind::TRIANGLE, &[v[2], v[0], v[1]]));
        } else {
            mesh.elements.push(primitive(1, kind, v));
        }
        let (i, j) = (index % nx, index / nx);
        for side in (0..4).filter(|&side| [j == 0, i == nx - 1, j == ny - 1, i == 0][side]) {
            mesh.boundary.push(primitive(
                side as i64 + 1,
                kind::LINE,
                &[v[side], v[(side + 1) % 4]],
            ));
        }
    }
    mesh.vertices = grid.points;
    Ok(mesh)
}

impl Mesh {
    /// A tree lists the coordinates of its roots only.
    fn place_children(&mut self) -> Result<(), Fault> {
        /// Each pass places a generation or more, and halving stops at the digits of a number.
        const GENERATIONS: usize = 128;
        let count = self
            .parents
            .iter()
            .map(|entry| entry.0.saturating_add(1))
            .max()
            .unwrap_or(0);
        if count > MAX_POINTS {
            return Err(Fault::too_many("vertices"));
        }
        let mut placed: Vec<Option<DVec3>> = self.vertices.iter().copied().map(Some).collect();
        placed.resize(count.max(placed.len()), None);
        for _ in 0..GENERATIONS {
            self.parents.retain(|&(vertex, parents, share)| {
                let [from, to] = parents.map(|parent| placed.get(parent).copied().flatten());
                placed[vertex] = from.zip(to).map(|(from, to)| from.lerp(to, share));
                placed[vertex].is_none()
            });
        }
        if let Some((vertex, ..)) = self.parents.first() {
            return Err(Fault::damaged(format!(
                "vertex {vertex} has a parent with no position"
            )));
        }
        self.vertices = placed.into_iter().map(Option::unwrap_or_default).collect();
        Ok(())
    }

    fn into_dataset(self) -> Result<Dataset, Fault> {
        let mut mesh = Dataset::default();
        mesh.shares_points = true;
        self.vertices
            .iter()
            .try_for_each(|&vertex| mesh.add_point(vertex))?;
        match &self.nodes {
            Some(nodes) => nodes.add_cells(&self.elements, &self.boundary, &mut mesh)?,
            None => {
                (mesh.layout.points, mesh.layout.width) = (self.places, self.dimension);
                for Primitive {
                    attribute,
                    kind,
                    vertices,
                    place,
                } in self.elements.iter().chain(&self.boundary)
                {
                    mesh.place_cell(*place as usize);
                    mesh.add_cell(*kind, vertices.iter().copied())?;
                    mesh.label(*attribute)?;
                }
            }
        }
        let numbered = mesh.groups.len();
        for (name, is_boundary, attributes) in self.sets.into_iter().take(numbered * 4) {
            let listed = |group: &&Group| {
                group
                    .name
                    .parse()
                    .is_ok_and(|own| attributes.contains(&own))
            };
            let members = mesh.groups[..numbered]
                .iter()
                .filter(listed)
                .flat_map(|group| &group.cells);
            let cells = members
                .copied()
                .filter(|&cell| (cell as usize >= self.elements.len()) == is_boundary);
            mesh.groups.push(Group {
                name,
                cells: cells.collect(),
            });
        }
        Ok(mesh)
    }
}
