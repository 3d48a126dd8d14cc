//! What a Gmsh file says, in either format, and the mesh that follows from it.

use std::collections::{BTreeMap, HashMap};
use std::hash::Hash;

use glam::{DVec2, DVec3};

use super::element::ElementType;
use super::fault::Fault;
use crate::mesh::quadrilateral::best_halves;
use crate::mesh::{Draft, Line, MAX_TRIANGLES, MeshError, NONE, Triangle};

/// The largest mesh has this many nodes when its triangles are of third order.
const MAX_NODES: usize = 5 * MAX_TRIANGLES;

/// Format 2.2 lists an element once for each of its physical groups.
const MAX_ELEMENTS: usize = 3 * MAX_TRIANGLES;

/// z may vary by this share of the mesh's extent: the noise of a CAD kernel or of a rotation.
const FLATNESS: f64 = 1e-9;

/// A point, curve or surface of the geometry.
pub(super) struct Entity {
    /// Itself, or what it is a partition of; `None` for a mere border between partitions.
    pub whole: Option<i64>,
    pub physicals: Vec<u64>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct Owner {
    pub entity: i64,
    /// 0 for none, or when the entity lists the groups.
    pub physical: u64,
}

pub(super) struct Element {
    pub number: u64,
    pub kind: ElementType,
    pub corners: [u64; 4],
    pub owner: Owner,
}

#[derive(Default)]
pub(super) struct Model {
    /// The names of physical groups of lines.
    pub line_names: HashMap<u64, String>,
    /// By dimension and tag.
    pub entities: HashMap<(i64, i64), Entity>,
    nodes: Vec<(u64, DVec3)>,
    curve_ends: Vec<u64>,
    lines: Vec<Element>,
    faces: Vec<Element>,
}

fn push<T>(list: &mut Vec<T>, item: T, limit: usize, what: &'static str) -> Result<(), Fault> {
    if list.len() >= limit {
        return Err(Fault::TooMany(what));
    }
    list.push(item);
    Ok(())
}

/// Numbers things from 0 as they first appear.
fn index_of<K: Eq + Hash>(indices: &mut HashMap<K, u32>, key: K) -> u32 {
    let next = indices.len() as u32;
    *indices.entry(key).or_insert(next)
}

impl Model {
    pub fn make_room_for_nodes(&mut self, count: usize) -> Result<(), Fault> {
        if self.nodes.len() + count > MAX_NODES {
            return Err(Fault::TooMany("nodes"));
        }
        self.nodes.reserve(count);
        Ok(())
    }

    pub fn add_node(&mut self, tag: u64, position: DVec3) -> Result<(), Fault> {
        push(&mut self.nodes, (tag, position), MAX_NODES, "nodes")
    }

    pub fn add_curve_end(&mut self, node: u64) -> Result<(), Fault> {
        push(&mut self.curve_ends, node, MAX_NODES, "points")
    }

    pub fn add_element(&mut self, element: Element) -> Result<(), Fault> {
        match element.kind.corners {
            1 if self.whole(0, element.owner.entity).is_none() => Ok(()),
            1 => self.add_curve_end(element.corners[0]),
            2 => push(&mut self.lines, element, MAX_ELEMENTS, "lines"),
            _ => push(&mut self.faces, element, MAX_ELEMENTS, "elements"),
        }
    }

    pub fn whole(&self, dimension: i64, tag: i64) -> Option<i64> {
        self.entities
            .get(&(dimension, tag))
            .map_or(Some(tag), |entity| entity.whole)
    }

    pub fn into_draft(mut self) -> Result<Draft, Fault> {
        if self.faces.is_empty() {
            return Err(Fault::NoTriangles);
        }
        self.nodes.sort_by_key(|&(tag, _)| tag);
        self.nodes.dedup();
        if let Some(pair) = self.nodes.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            return Err(Fault::RepeatedNode(pair[0].0));
        }
        let faces: Vec<[u32; 4]> = self
            .faces
            .iter()
            .map(|face| self.vertices(face))
            .collect::<Result<_, _>>()?;
        self.check_flat(&faces)?;

        let mut draft = Draft {
            vertices: self
                .nodes
                .iter()
                .map(|(_, position)| position.truncate())
                .collect(),
            pinned: self
                .curve_ends
                .iter()
                .filter_map(|&node| self.vertex(node))
                .collect(),
            ..Draft::default()
        };
        self.add_faces(&faces, &mut draft)?;
        self.add_lines(&mut draft)?;
        Ok(draft)
    }

    fn vertex(&self, node: u64) -> Option<u32> {
        // Tags nearly always count up without gaps, which saves the search.
        let guess = node.wrapping_sub(self.nodes.first()?.0) as usize;
        if self.nodes.get(guess).is_some_and(|&(tag, _)| tag == node) {
            return Some(guess as u32);
        }
        let found = self.nodes.binary_search_by_key(&node, |&(tag, _)| tag);
        found.ok().map(|index| index as u32)
    }

    /// An element's corners, padded with [`NONE`].
    fn vertices(&self, element: &Element) -> Result<[u32; 4], Fault> {
        let mut vertices = [NONE; 4];
        for (vertex, &node) in vertices
            .iter_mut()
            .zip(&element.corners[..element.kind.corners])
        {
            *vertex = self.vertex(node).ok_or(Fault::UnknownNode {
                element: element.number,
                node,
            })?;
        }
        Ok(vertices)
    }

    fn check_flat(&self, faces: &[[u32; 4]]) -> Result<(), Fault> {
        let (mut low, mut high) = (DVec3::INFINITY, DVec3::NEG_INFINITY);
        for &vertex in faces
            .as_flattened()
            .iter()
            .filter(|&&vertex| vertex != NONE)
        {
            let position = self.nodes[vertex as usize].1;
            (low, high) = (low.min(position), high.max(position));
        }
        let extent = high - low;
        let noise = FLATNESS * extent.x.max(extent.y) + 4.0 * f64::EPSILON * high.z.abs();
        if extent.z > noise {
            return Err(Fault::NotFlat(low.z, high.z));
        }
        Ok(())
    }

    fn add_faces(&self, faces: &[[u32; 4]], draft: &mut Draft) -> Result<(), Fault> {
        let mut regions = HashMap::new();
        for ((&corners, face), repeated) in faces.iter().zip(&self.faces).zip(repeats(faces)) {
            if repeated {
                continue;
            }
            let region = (self.whole(2, face.owner.entity), face.owner.physical);
            for triangle in split(corners, &draft.vertices).into_iter().flatten() {
                let shape = Triangle::of(&draft.vertices, triangle);
                if shape.is_degenerate() {
                    return Err(Fault::BadElement(face.number, MeshError::ZeroArea(shape.0)));
                }
                draft.triangles.push(triangle);
                draft.regions.push(index_of(&mut regions, region));
            }
        }
        Ok(())
    }

    fn add_lines(&self, draft: &mut Draft) -> Result<(), Fault> {
        let mut curves = HashMap::new();
        let mut groups = BTreeMap::<u64, Vec<Line>>::new();
        let mut count = 0;
        for element in &self.lines {
            let Some(curve) = self.whole(1, element.owner.entity) else {
                continue;
            };
            let [from, to, ..] = self.vertices(element)?;
            let line = Line {
                vertices: [from, to],
                curve: index_of(&mut curves, curve),
                part: None,
            };
            let listed = self
                .entities
                .get(&(1, element.owner.entity))
                .map(|e| &e.physicals[..]);
            let own = [element.owner.physical];
            for &physical in listed.filter(|groups| !groups.is_empty()).unwrap_or(&own) {
                groups.entry(physical).or_default().push(line);
                count += 1;
                if count > MAX_ELEMENTS {
                    return Err(Fault::TooMany("lines"));
                }
            }
        }
        let mut parts = HashMap::new();
        for (physical, lines) in groups {
            let part = (physical != 0).then(|| {
                let name = self
                    .line_names
                    .get(&physical)
                    .cloned()
                    .unwrap_or(physical.to_string());
                let part = index_of(&mut parts, name.clone());
                draft.part_names.resize(parts.len(), name);
                part
            });
            draft
                .lines
                .extend(lines.into_iter().map(|line| Line { part, ..line }));
        }
        Ok(())
    }
}

/// For each face, whether an earlier one has the same corners.
fn repeats(faces: &[[u32; 4]]) -> Vec<bool> {
    let mut keys: Vec<([u32; 4], u32)> = faces.iter().copied().zip(0..).collect();
    keys.iter_mut()
        .for_each(|(corners, _)| corners.sort_unstable());
    keys.sort_unstable();
    let mut repeated = vec![false; faces.len()];
    for pair in keys.windows(2) {
        repeated[pair[1].1 as usize] = pair[0].0 == pair[1].0;
    }
    repeated
}

/// The one or two triangles of a face.
fn split(corners: [u32; 4], vertices: &[DVec2]) -> [Option<[u32; 3]>; 2] {
    let [a, b, c, d] = corners;
    // Some writers store a triangle as a quadrilateral with a repeated corner.
    if d == NONE || d == c || d == a {
        return [Some([a, b, c]), None];
    }
    if b == a || b == c {
        return [Some([a, c, d]), None];
    }
    best_halves(corners, vertices).map(Some)
}
