//! What a Gmsh file says, in any of its formats, and the mesh that follows from it.

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;

use glam::DVec3;
use rayon::slice::ParallelSliceMut;

use super::element::ElementType;
use crate::debugger::formats::dataset::{Dataset, Group, MAX_CELLS, MAX_POINTS, MAX_VALUES};
use crate::debugger::formats::error::Fault;
use crate::debugger::formats::kind;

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

struct Element {
    number: u64,
    kind: ElementType,
    /// Into [`Model::listed`].
    nodes: Range<usize>,
    owner: Owner,
    /// Where the file lists its nodes.
    place: u32,
}

#[derive(Default)]
pub(super) struct Model {
    /// Of physical groups, by dimension and tag. Format 2.0 gives no dimension.
    pub names: HashMap<(Option<usize>, u64), String>,
    /// By dimension and tag.
    pub entities: HashMap<(i64, i64), Entity>,
    /// Each with where the file has its position.
    nodes: Vec<(u64, DVec3, u32)>,
    curve_ends: Vec<u64>,
    elements: Vec<Element>,
    listed: Vec<u64>,
}

fn push<T>(list: &mut Vec<T>, item: T, limit: usize, what: &str) -> Result<(), Fault> {
    if list.len() >= limit {
        return Err(Fault::too_many(what));
    }
    list.push(item);
    Ok(())
}

impl Model {
    pub fn make_room_for_nodes(&mut self, count: usize) -> Result<(), Fault> {
        if self.nodes.len() + count > MAX_POINTS {
            return Err(Fault::too_many("nodes"));
        }
        self.nodes.reserve(count);
        Ok(())
    }

    pub fn add_node(&mut self, tag: u64, place: usize, position: DVec3) -> Result<(), Fault> {
        push(
            &mut self.nodes,
            (tag, position, place as u32),
            MAX_POINTS,
            "nodes",
        )
    }

    pub fn add_curve_end(&mut self, node: u64) -> Result<(), Fault> {
        push(&mut self.curve_ends, node, MAX_POINTS, "points")
    }

    /// `node` reads the tag of the next of its nodes.
    pub fn add_element(
        &mut self,
        number: u64,
        kind: ElementType,
        owner: Owner,
        place: usize,
        mut node: impl FnMut() -> Result<u64, Fault>,
    ) -> Result<(), Fault> {
        let start = self.listed.len();
        for _ in 0..kind.nodes {
            push(&mut self.listed, node()?, MAX_VALUES, "elements")?;
        }
        match self.whole(kind::dimension(kind.kind) as i64, owner.entity) {
            Some(_) if kind.kind == kind::VERTEX => self.add_curve_end(self.listed[start]),
            None if kind::dimension(kind.kind) < 2 => Ok(()),
            _ => {
                let nodes = start..self.listed.len();
                push(
                    &mut self.elements,
                    Element {
                        number,
                        kind,
                        nodes,
                        owner,
                        place: place as u32,
                    },
                    MAX_CELLS,
                    "elements",
                )
            }
        }
    }

    pub fn whole(&self, dimension: i64, tag: i64) -> Option<i64> {
        self.entities
            .get(&(dimension, tag))
            .map_or(Some(tag), |entity| entity.whole)
    }

    /// The points are the nodes in the order of their tags.
    pub fn point(&self, node: u64) -> Option<u32> {
        // Tags nearly always count up without gaps, which saves the search.
        let guess = node.wrapping_sub(self.nodes.first()?.0) as usize;
        if self.nodes.get(guess).is_some_and(|&(tag, ..)| tag == node) {
            return Some(guess as u32);
        }
        let found = self.nodes.binary_search_by_key(&node, |&(tag, ..)| tag);
        found.ok().map(|index| index as u32)
    }

    pub fn dataset(&mut self) -> Result<Dataset, Fault> {
        if self
            .elements
            .iter()
            .all(|element| kind::dimension(element.kind.kind) < 2)
        {
            return Err(Fault::unusable(
                "there are no triangles. The surface probably lacks a physical group: once there is any, Gmsh saves only the elements in one. Add a `Physical Surface`",
            ));
        }
        self.nodes.sort_by_key(|&(tag, ..)| tag);
        self.nodes.dedup_by_key(|node| (node.0, node.1));
        if let Some(pair) = self.nodes.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            return Err(Fault::damaged(format!(
                "node {} is listed twice, at different places",
                pair[0].0
            )));
        }
        let mut mesh = Dataset::default();
        mesh.shares_points = true;
        mesh.points = self.nodes.iter().map(|node| node.1).collect();
        mesh.point_tags = self.nodes.iter().map(|node| node.0).collect();
        mesh.layout.points = self.nodes.iter().map(|node| node.2).collect();
        mesh.pinned = self
            .curve_ends
            .iter()
            .filter_map(|&node| self.point(node))
            .collect();
        let cells = self.add_cells(&mut mesh)?;
        mesh.groups = self.groups(&cells)?;
        mesh.layout.cells = (cells.iter().zip(&self.elements))
            .map(|(&cell, own)| [cell, own.place])
            .collect();
        Ok(mesh)
    }

    /// Gives each element's cell. Format 2 lists a face once for each of its physical groups.
    fn add_cells(&self, mesh: &mut Dataset) -> Result<Vec<u32>, Fault> {
        let (mut orders, mut entities) = (HashMap::new(), HashMap::new());
        let mut cells = Vec::with_capacity(self.elements.len());
        for (element, first) in self.elements.iter().zip(self.first_listings()) {
            if let Some(&cell) = cells.get(first) {
                cells.push(cell);
                continue;
            }
            let order = orders
                .entry(element.kind)
                .or_insert_with(|| element.kind.order());
            let point = |&place: &usize| {
                let node = self.listed[element.nodes.start + place];
                self.point(node).ok_or_else(|| {
                    Fault::damaged(format!(
                        "element {} names node {node}, which is not among the nodes",
                        element.number
                    ))
                })
            };
            cells.push(mesh.cell_count() as u32);
            mesh.add_cell(
                element.kind.kind,
                order.iter().map(point).collect::<Result<Vec<_>, _>>()?,
            )?;
            mesh.tags.push(element.number);
            let dimension = kind::dimension(element.kind.kind) as i64;
            let region = (dimension > 1).then_some(element.owner.physical);
            let next = entities.len() as i64;
            mesh.entities.push(
                *entities
                    .entry((self.whole(dimension, element.owner.entity), region))
                    .or_insert(next),
            );
        }
        Ok(cells)
    }

    /// For each face or volume, the first element with the same nodes; for a line, itself.
    fn first_listings(&self) -> Vec<usize> {
        let is_once = |own: &Element| own.owner.physical == 0;
        let is_solid = |own: &Element| kind::dimension(own.kind.kind) == 3;
        if self.elements.iter().all(is_once) && self.elements.iter().any(is_solid) {
            return (0..self.elements.len()).collect();
        }
        let mut sorted = self.listed.clone();
        self.elements
            .iter()
            .for_each(|element| sorted[element.nodes.clone()].sort_unstable());
        let nodes = |index: usize| &sorted[self.elements[index].nodes.clone()];
        let mut first: Vec<usize> = (0..self.elements.len()).collect();
        let mut order = first.clone();
        order.retain(|&index| kind::dimension(self.elements[index].kind.kind) > 1);
        order.par_sort_by_key(|&index| nodes(index));
        for same in order.chunk_by(|&a, &b| nodes(a) == nodes(b)) {
            same.iter().for_each(|&index| first[index] = same[0]);
        }
        first
    }

    fn groups(&self, cells: &[u32]) -> Result<Vec<Group>, Fault> {
        let (mut groups, mut count) = (BTreeMap::<(usize, u64), Vec<u32>>::new(), 0);
        for (element, &cell) in self.elements.iter().zip(cells) {
            let dimension = kind::dimension(element.kind.kind);
            let listed = self.entities.get(&(dimension as i64, element.owner.entity));
            let own = [element.owner.physical];
            let physicals = listed
                .map(|entity| &entity.physicals[..])
                .filter(|groups| !groups.is_empty());
            for &physical in physicals
                .unwrap_or(&own)
                .iter()
                .filter(|&&physical| physical != 0)
            {
                groups.entry((dimension, physical)).or_default().push(cell);
                count += 1;
                if count > 2 * MAX_CELLS {
                    return Err(Fault::too_many("elements in groups"));
                }
            }
        }
        let group = |((dimension, physical), cells): ((usize, u64), Vec<u32>)| {
            let name = [Some(dimension), None]
                .into_iter()
                .find_map(|own| self.names.get(&(own, physical)));
            Group {
                name: name.cloned().unwrap_or(physical.to_string()),
                cells,
            }
        };
        Ok(groups.into_iter().map(group).collect())
    }
}
