//! The nodes of a curved MFEM mesh: a finite element function, turned into VTK's evenly spaced nodes.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::sync::Arc;

use glam::{DVec3, IVec3};

use super::element::{Home, Template, collection};
use crate::debugger::cells::Rounding;
use crate::debugger::formats::dataset::{Dataset, MAX_POINTS};
use crate::debugger::formats::disk::excerpt;
use crate::debugger::formats::error::Fault;
use crate::debugger::formats::layout::Coefficient;
use crate::debugger::formats::scanner::Scanner;
use crate::mesh::NONE;

/// Two cells' copies of a node are one point if they are closer than this share of a side. Those
/// at the two ends of a periodic mesh are not.
const SAME_PLACE: f64 = 1e-3;

/// An element of the mesh or of its boundary.
pub(super) struct Primitive {
    pub attribute: i64,
    pub kind: u8,
    pub vertices: Vec<u32>,
    /// Where the file lists them.
    pub place: u32,
}

pub(super) struct Nodes {
    degree: usize,
    is_continuous: bool,
    dimension: usize,
    vertex_count: usize,
    templates: HashMap<u8, Template>,
    /// A continuous function has its values at the vertices, then within the edges and the faces as
    /// MFEM meets them, and then within the elements. These give the first value of each.
    edges: HashMap<[u32; 2], usize>,
    /// With the vertices as the first element at the face lists them.
    faces: HashMap<[u32; 3], (usize, Vec<u32>)>,
    shared_count: usize,
    /// With the place of each coordinate.
    values: Vec<(DVec3, [u32; 3])>,
}

fn undirected([a, b]: [u32; 2]) -> [u32; 2] {
    [a.min(b), a.max(b)]
}

fn face_key(element: &Primitive, face: &[usize]) -> [u32; 3] {
    let mut sorted =
        [0, 1, 2, 3].map(|k| face.get(k).map_or(NONE, |&corner| element.vertices[corner]));
    sorted.sort_unstable();
    [sorted[0], sorted[1], sorted[2]]
}

impl Nodes {
    pub fn read(
        file: &mut Scanner,
        elements: &[Primitive],
        vertex_count: usize,
    ) -> Result<Self, Fault> {
        let _space = file.word()?;
        let mut setting = |key: &str| {
            let mut line = file.line()?;
            let found = line.take_until(|byte| byte == b':');
            if !found.trim_ascii().eq_ignore_ascii_case(key.as_bytes()) {
                return Err(file.unexpected(key, found));
            }
            line.take(1).map(|_| line)
        };
        let name = setting("FiniteElementCollection")?.word()?;
        let unread = || {
            Fault::unusable(format!(
                "nodes of the kind `{}` are not read",
                excerpt(name)
            ))
        };
        let (degree, spacing, is_continuous) =
            collection(&String::from_utf8_lossy(name).to_ascii_uppercase()).ok_or_else(unread)?;
        let dimension = setting("VDim")?.dimension()?;
        let is_interleaved = setting("Ordering")?.size()? == 1;

        let mut templates = HashMap::new();
        for element in elements {
            if let Entry::Vacant(slot) = templates.entry(element.kind) {
                slot.insert(Template::new(
                    element.kind,
                    degree,
                    spacing,
                    is_continuous,
                    name.eq_ignore_ascii_case(b"cubic"),
                )?);
            }
        }
        let mut nodes = Self {
            degree,
            is_continuous,
            dimension,
            vertex_count,
            templates,
            edges: HashMap::new(),
            faces: HashMap::new(),
            shared_count: vertex_count,
            values: Vec::new(),
        };
        nodes.number(elements);
        let own = elements
            .iter()
            .map(|element| nodes.templates[&element.kind].own_count);
        let count = file.fitting(nodes.first_own() + own.sum::<usize>(), "nodes")?;
        if count > MAX_POINTS {
            return Err(Fault::too_many("nodes"));
        }
        nodes.values = vec![(DVec3::ZERO, [NONE; 3]); count];
        for k in 0..count * dimension {
            let (node, axis) = if is_interleaved {
                (k / dimension, k % dimension)
            } else {
                (k % count, k / count)
            };
            nodes.values[node].1[axis] = file.position as u32;
            nodes.values[node].0[axis] = file.real()?;
        }
        Ok(nodes)
    }

    fn number(&mut self, elements: &[Primitive]) {
        let inner = self.degree - 1;
        for element in elements {
            for ends in self.templates[&element.kind].edges {
                if let Entry::Vacant(slot) = self
                    .edges
                    .entry(undirected(ends.map(|end| element.vertices[end])))
                {
                    slot.insert(self.shared_count);
                    self.shared_count += inner;
                }
            }
        }
        for element in elements {
            for face in self.templates[&element.kind].faces {
                if let Entry::Vacant(slot) = self.faces.entry(face_key(element, face)) {
                    slot.insert((
                        self.shared_count,
                        face.iter()
                            .map(|&corner| element.vertices[corner])
                            .collect(),
                    ));
                    self.shared_count += if face.len() == 3 {
                        inner * inner.saturating_sub(1) / 2
                    } else {
                        inner * inner
                    };
                }
            }
        }
    }

    fn first_own(&self) -> usize {
        if self.is_continuous {
            self.shared_count
        } else {
            0
        }
    }

    /// The number that a continuous function gives a node, unless that is within the element.
    fn shared_index(&self, element: &Primitive, node: usize) -> Result<Option<usize>, Fault> {
        let (template, p) = (&self.templates[&element.kind], self.degree);
        Ok(match template.homes[node] {
            Home::Inside => None,
            Home::Corner(corner) => Some(element.vertices[corner] as usize),
            Home::Edge(ends, steps) => {
                let [from, to] = ends.map(|end| element.vertices[end]);
                Some(
                    self.edges[&undirected([from, to])] + if from < to { steps } else { p - steps }
                        - 1,
                )
            }
            Home::Face(face) => {
                let (start, listed) = &self.faces[&face_key(element, face)];
                let corner = |k: usize| {
                    Some(
                        template.lattice[*face
                            .iter()
                            .find(|&&own| element.vertices[own] == listed[k])?],
                    )
                };
                let rank = || {
                    let [origin, first, last]: [IVec3; 3] =
                        [corner(0)?, corner(1)?, corner(listed.len() - 1)?];
                    let rows = (1..p as i32).flat_map(|j| (1..p as i32).map(move |i| (i, j)));
                    let mut inner = rows.filter(|(i, j)| listed.len() == 4 || i + j < p as i32);
                    inner.position(|(i, j)| {
                        origin + ((first - origin) * i + (last - origin) * j) / p as i32
                            == template.lattice[node]
                    })
                };
                Some(
                    start
                        + rank().ok_or_else(|| {
                            Fault::damaged("two elements disagree about the face between them")
                        })?,
                )
            }
        })
    }

    pub fn add_cells(
        &self,
        elements: &[Primitive],
        boundary: &[Primitive],
        mesh: &mut Dataset,
    ) -> Result<(), Fault> {
        let mut vertices = elements
            .iter()
            .chain(boundary)
            .flat_map(|own| &own.vertices);
        if let Some(vertex) = vertices.find(|&&vertex| vertex as usize >= self.vertex_count) {
            return Err(Fault::damaged(format!(
                "an element names vertex {vertex}, which there is not"
            )));
        }
        // The file's digits no longer show in the nodes that are computed here.
        mesh.rounding = Some(Rounding::of_numbers(
            self.values.iter().flat_map(|value| value.0.to_array()),
            false,
        ));
        mesh.points = vec![DVec3::ZERO; self.vertex_count];
        mesh.layout.width = self.dimension;
        let (mut copies, mut sides) = (HashMap::<usize, Vec<u32>>::new(), HashMap::new());
        let (mut first_own, mut is_met) = (self.first_own(), vec![false; self.values.len()]);
        for element in elements {
            let (template, cell) = (&self.templates[&element.kind], mesh.cell_count() as u32);
            let shared = (0..template.homes.len()).map(|node| self.shared_index(element, node));
            let shared: Vec<Option<usize>> = shared.collect::<Result<_, _>>()?;
            let mut values = Vec::new();
            for (node, weights) in template.weights.iter().enumerate() {
                let index = shared[node]
                    .filter(|_| self.is_continuous)
                    .unwrap_or(first_own + template.ranks[node]);
                let (value, places) = self.values[index];
                values.push(value);
                if !std::mem::replace(&mut is_met[index], true) {
                    mesh.layout.coefficients.push(Coefficient {
                        places,
                        cell,
                        weights: Arc::clone(weights),
                    });
                }
            }
            first_own += template.own_count;

            let places = template.nodes(&values);
            let (reach, mut points) = (SAME_PLACE * places[0].distance(places[1]), Vec::new());
            for (node, &place) in places.iter().enumerate() {
                let mut unshared = Vec::new();
                let known =
                    shared[node].map_or(&mut unshared, |index| copies.entry(index).or_default());
                let is_here = |&&point: &&u32| {
                    self.is_continuous || mesh.points[point as usize].distance(place) <= reach
                };
                if let Some(&point) = known.iter().take(8).find(is_here) {
                    points.push(point);
                    continue;
                }
                if node < element.vertices.len() && known.is_empty() {
                    mesh.points[element.vertices[node] as usize] = place;
                    known.push(element.vertices[node]);
                } else {
                    known.push(mesh.points.len() as u32);
                    mesh.add_point(place)?;
                }
                points.extend(known.last());
            }
            for ends in template.edges.iter().filter(|_| template.faces.is_empty()) {
                sides.insert(
                    undirected(ends.map(|end| element.vertices[end])),
                    ends.map(|end| points[end]),
                );
            }
            // Turning a curved element would renumber the values.
            if self.degree == 1 && self.is_continuous {
                mesh.layout.cells.push([cell, element.place]);
            }
            mesh.add_cell(template.kind, points)?;
            mesh.label(element.attribute)?;
        }
        for own in boundary {
            match own.vertices[..] {
                [a, b] if sides.contains_key(&undirected([a, b])) => {
                    mesh.add_cell(own.kind, sides[&undirected([a, b])])?
                }
                [_, _, _, ..] if !self.faces.is_empty() => {
                    mesh.add_cell(own.kind, own.vertices.iter().copied())?
                }
                _ => continue,
            }
            mesh.label(own.attribute)?;
        }
        Ok(())
    }
}
