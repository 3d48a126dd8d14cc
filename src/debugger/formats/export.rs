//! A frame as a mesh generator's file has it: shared points, usual kinds of cells, and labels.

use std::collections::BTreeMap;

use glam::DVec3;

use super::changes::Changes;
use super::dataset::{Centring, Dataset, Field};
use super::error::Fault;
use super::kind;
use crate::mesh::NONE;

pub struct Cell {
    pub kind: u8,
    pub nodes: Vec<u32>,
    /// Its place in the dataset.
    pub origin: usize,
    /// The numbers of its groups.
    pub labels: Vec<u32>,
}

impl Cell {
    /// That of its first group, or 0.
    pub fn label(&self) -> u32 {
        self.labels.first().copied().unwrap_or(0)
    }

    pub fn dimension(&self) -> usize {
        kind::dimension(self.kind)
    }
}

pub struct Export<'d> {
    pub dataset: &'d Dataset,
    /// The format's name.
    format: &'static str,
    axes: [usize; 3],
    pub dimension: usize,
    /// The dataset's number of each point that is written.
    pub points: Vec<usize>,
    pub cells: Vec<Cell>,
    /// Of the groups, by their numbers.
    pub names: BTreeMap<u32, String>,
    pub warnings: Vec<String>,
}

/// The cell under the kind that other formats know it by.
fn usual(kind: u8, nodes: &[u32]) -> (u8, Vec<u32>) {
    let kind = match (kind, nodes) {
        (kind::PIXEL, &[a, b, c, d]) => return (kind::QUADRILATERAL, vec![a, b, d, c]),
        (kind::VOXEL, &[a, b, c, d, e, f, g, h]) => {
            return (kind::HEXAHEDRON, vec![a, b, d, c, e, f, h, g]);
        }
        (kind::POLY_VERTEX, [_]) => kind::VERTEX,
        (kind::POLY_LINE | kind::LAGRANGE_LINE, [_, _]) => kind::LINE,
        (kind::LAGRANGE_LINE, [_, _, _]) => kind::QUADRATIC_LINE,
        (kind::POLYGON | kind::LAGRANGE_TRIANGLE, [_, _, _]) => kind::TRIANGLE,
        (kind::POLYGON | kind::LAGRANGE_QUADRILATERAL, [_, _, _, _]) => kind::QUADRILATERAL,
        (kind::LAGRANGE_TRIANGLE, _) if nodes.len() == 6 => kind::TRIANGLE_6,
        (kind::LAGRANGE_QUADRILATERAL, _) if nodes.len() == 9 => kind::QUADRILATERAL_9,
        (kind::LAGRANGE_TETRAHEDRON..=kind::LAGRANGE_PYRAMID, _) => {
            let shape = |kind| kind::solid(kind, nodes.len(), None).ok();
            kind::of_solid(nodes.len())
                .filter(|&own| shape(own) == shape(kind))
                .unwrap_or(kind)
        }
        _ => kind,
    };
    (kind, nodes.to_vec())
}

impl<'d> Export<'d> {
    /// `holds` says whether the format has a kind of cell with so many nodes.
    pub fn new(
        dataset: &'d Dataset,
        changes: &Changes,
        format: &'static str,
        holds: impl Fn(u8, usize) -> bool,
    ) -> Result<Self, Fault> {
        let (dimension, ghosts) = (dataset.dimension(), dataset.ghosts());
        let mut export = Self {
            dataset,
            format,
            axes: changes.axes,
            dimension,
            points: Vec::new(),
            cells: Vec::new(),
            names: BTreeMap::new(),
            warnings: Vec::new(),
        };
        let mut labels = export.number_groups();
        let vertex = |node: u32| {
            if dataset.shares_points {
                node
            } else {
                changes.joined[node as usize]
            }
        };
        export.points = (0..dataset.points.len())
            .filter(|&point| vertex(point as u32) as usize == point)
            .collect();
        let mut numbers = vec![NONE; dataset.points.len()];
        (0..)
            .zip(&export.points)
            .for_each(|(number, &point)| numbers[point] = number);
        let mut dropped = 0;
        for origin in (0..dataset.cell_count()).filter(|&cell| !ghosts[cell]) {
            let (kind, mut nodes) = usual(dataset.cell(origin).0, dataset.cell(origin).1);
            let is_uneven = dataset.degrees(origin).is_some_and(|own| {
                own[1..kind::dimension(kind).max(1)]
                    .iter()
                    .any(|&degree| degree != own[0])
            });
            if holds(kind, nodes.len()) && !is_uneven {
                nodes
                    .iter_mut()
                    .for_each(|node| *node = numbers[vertex(*node) as usize]);
                export.cells.push(Cell {
                    kind,
                    nodes,
                    origin,
                    labels: std::mem::take(&mut labels[origin]),
                });
            } else if kind::dimension(kind) == dimension {
                return Err(Fault::unusable(format!(
                    "cell {origin} is of VTK type {kind} with {} points, which is not written in {format}'s format; a .vtu or .msh file holds more kinds",
                    nodes.len()
                )));
            } else {
                dropped += 1;
            }
        }
        export.lacks(
            "lower-dimensional cells",
            (dropped > 0).then(|| format!("{dropped} of them")),
        );
        export.lacks(
            "data",
            dataset
                .unread
                .iter()
                .chain(dataset.notes.iter().map(|note| &note.0)),
        );
        if export.points.len() < dataset.points.len() {
            export
                .warnings
                .push("points that coincide are joined, so the points have new numbers".to_owned());
        }
        Ok(export)
    }

    /// A group whose name is a number keeps that. Gives the numbers of each cell's groups.
    fn number_groups(&mut self) -> Vec<Vec<u32>> {
        let groups: Vec<_> = (self
            .dataset
            .groups
            .iter()
            .cloned()
            .chain(self.dataset.groups_in_fields()))
        .collect();
        let stated = |name: &str| {
            name.parse::<u32>()
                .ok()
                .filter(|number| (1..1 << 30).contains(number))
        };
        let mut next = groups
            .iter()
            .filter_map(|group| stated(&group.name))
            .max()
            .unwrap_or(0);
        let (mut labels, mut known) =
            (vec![Vec::new(); self.dataset.cell_count()], BTreeMap::new());
        for group in &groups {
            let number = *known.entry(&group.name).or_insert_with(|| {
                stated(&group.name).unwrap_or_else(|| {
                    next += 1;
                    next
                })
            });
            self.names.insert(number, group.name.clone());
            group
                .cells
                .iter()
                .for_each(|&cell| labels[cell as usize].push(number));
        }
        labels
    }

    /// Names what the format cannot hold.
    pub fn lacks(&mut self, what: &str, names: impl IntoIterator<Item = impl AsRef<str>>) {
        let names: Vec<String> = names
            .into_iter()
            .map(|name| name.as_ref().to_owned())
            .collect();
        if !names.is_empty() {
            self.warnings.push(format!(
                "in {}'s format, these {what} are left out: {}",
                self.format,
                names.join(", ")
            ));
        }
    }

    /// The fields that pass `holds`, with their values. The others are named.
    pub fn fields(&mut self, holds: impl Fn(&Field) -> bool) -> Vec<(&'d Field, &'d [f64])> {
        let results = self
            .dataset
            .fields
            .iter()
            .filter(|field| !field.name.starts_with("vtk") && !field.is_group());
        let (kept, lost): (Vec<_>, Vec<_>) =
            results.partition(|field| holds(field) && field.values.is_ok());
        self.lacks("fields", lost.iter().map(|field| &field.name));
        kept.into_iter()
            .flat_map(|field| Some((field, field.values.as_deref().ok()?)))
            .collect()
    }

    /// For a format that numbers its cells by their places, and has one number for each one's group.
    pub fn lacks_names_and_ids(&mut self) {
        let renamed = self
            .names
            .iter()
            .filter(|(number, name)| **name != number.to_string());
        let renamed: Vec<String> = renamed
            .map(|(number, name)| format!("{name} (now {number})"))
            .collect();
        self.lacks("names of groups", renamed);
        self.lacks_later_groups();
        self.lacks_ids();
    }

    pub fn lacks_later_groups(&mut self) {
        let later = self
            .cells
            .iter()
            .flat_map(|cell| cell.labels.iter().skip(1));
        let later: std::collections::BTreeSet<String> =
            later.map(|label| self.names[label].clone()).collect();
        self.lacks("second groups of cells", later);
    }

    pub fn lacks_ids(&mut self) {
        let is_own = |tags: &[u64]| !tags.iter().copied().eq(1..=tags.len() as u64);
        let lost = [
            ("those of the elements", &self.dataset.tags),
            ("those of the nodes", &self.dataset.point_tags),
        ];
        self.lacks(
            "numbers",
            lost.into_iter()
                .filter(|own| is_own(own.1))
                .map(|own| own.0),
        );
    }

    /// The file's own numbers if no two are the same, and else 1, 2, 3, …
    pub fn ids(&self, centring: Centring) -> Vec<u64> {
        let (tags, origins) = match centring {
            Centring::Point => (&self.dataset.point_tags, self.points.clone()),
            Centring::Cell => (
                &self.dataset.tags,
                self.cells.iter().map(|cell| cell.origin).collect(),
            ),
        };
        let mut next = tags.iter().copied().max().unwrap_or(0).min(i32::MAX as u64);
        let id = |&origin: &usize| {
            tags.get(origin)
                .copied()
                .filter(|&tag| tag > 0)
                .unwrap_or_else(|| {
                    next += 1;
                    next
                })
        };
        let ids: Vec<u64> = origins.iter().map(id).collect();
        let mut sorted = ids.clone();
        sorted.sort_unstable();
        match sorted.is_sorted_by(|a, b| a < b) && sorted.last() <= Some(&(i32::MAX as u64)) {
            true => ids,
            false => (1..=ids.len() as u64).collect(),
        }
    }

    /// Each point's, as many as the mesh has dimensions.
    pub fn coordinates(&mut self) -> Vec<Vec<f64>> {
        let points: Vec<DVec3> = self
            .points
            .iter()
            .map(|&point| self.dataset.points[point])
            .collect();
        let axes = if self.dimension == 3 {
            [0, 1, 2]
        } else {
            self.axes
        };
        if self.dimension == 2 && (axes[2] != 2 || points.iter().any(|point| point.z != 0.0)) {
            self.lacks("coordinates", [["x", "y", "z"][axes[2]]]);
        }
        let own = |point: &DVec3| {
            axes[..self.dimension]
                .iter()
                .map(|&axis| point[axis])
                .collect()
        };
        points.iter().map(own).collect()
    }

    /// Those with this many dimensions fewer than the mesh.
    pub fn cells_below(&self, fewer: usize) -> impl Iterator<Item = &Cell> + Clone {
        (self.cells.iter()).filter(move |cell| cell.dimension() + fewer == self.dimension)
    }
}
