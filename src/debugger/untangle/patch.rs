//! A mesh whose vertices can be moved a few at a time.

use std::collections::{BTreeMap, BTreeSet};

use glam::{DMat3, DVec3};

use super::descent::minimise;
use super::elements::{Elements, Nodes};
use super::energy::{Map, Sample, outer};
use super::freedom::Freedom;

/// Sweeps that draw free vertices to the mean of their neighbours, for a start that is finite.
const SWEEPS: usize = 20;

/// Terms of the energy that are evaluated before the search gives up.
const BUDGET: usize = 1 << 31;

/// A vertex is named by the first of its points.
pub(super) struct Mesh<'a> {
    cells: &'a dyn Elements,
    original: &'a [DVec3],
    pub points: Vec<DVec3>,
    /// For each vertex, the cells that change when it moves.
    stars: Vec<Vec<u32>>,
    pub freedoms: Vec<Freedom>,
    /// The vertices that hang on one.
    dependants: BTreeMap<u32, Vec<u32>>,
    pub budget: usize,
}

impl<'a> Mesh<'a> {
    pub fn new(cells: &'a dyn Elements, points: &'a [DVec3], freedoms: Vec<Freedom>) -> Self {
        let mut mesh = Self {
            cells,
            original: points,
            points: points.to_vec(),
            stars: vec![Vec::new(); points.len()],
            freedoms,
            dependants: BTreeMap::new(),
            budget: BUDGET,
        };
        for cell in (0..cells.count() as u32).filter(|&cell| cells.is_judged(cell as usize)) {
            for vertex in mesh.vertices(cell) {
                mesh.stars[vertex as usize].push(cell);
            }
        }
        for (vertex, freedom) in (0..).zip(&mesh.freedoms) {
            if let Freedom::Hanging(masters) = freedom {
                masters
                    .iter()
                    .for_each(|own| mesh.dependants.entry(own.0).or_default().push(vertex));
            }
        }
        mesh
    }

    /// Those of the cell's nodes, and those that these hang on.
    pub fn vertices(&self, cell: u32) -> impl Iterator<Item = u32> + use<> {
        let nodes = self.cells.nodes(cell as usize).into_iter();
        let mut vertices: Nodes = nodes
            .map(|node| self.cells.joined()[node as usize])
            .collect();
        for k in 0..vertices.len() {
            if let Freedom::Hanging(masters) = &self.freedoms[vertices[k] as usize] {
                for (master, _) in masters {
                    if !vertices.contains(master) {
                        vertices.push(*master);
                    }
                }
            }
        }
        vertices.into_iter()
    }

    pub fn can_move(&self, vertex: u32) -> bool {
        matches!(
            self.freedoms[vertex as usize],
            Freedom::Free | Freedom::Sliding(_)
        )
    }

    pub fn star(&self, vertex: u32) -> &[u32] {
        &self.stars[vertex as usize]
    }

    pub fn cells_at(&self, vertices: &BTreeSet<u32>) -> BTreeSet<u32> {
        vertices
            .iter()
            .flat_map(|&vertex| self.star(vertex))
            .copied()
            .collect()
    }

    /// The vertices of these cells and of so many rings of cells around them.
    pub fn vertices_near(&self, cells: &BTreeSet<u32>, rings: usize) -> BTreeSet<u32> {
        let mut found: BTreeSet<u32> = cells.iter().flat_map(|&cell| self.vertices(cell)).collect();
        let mut rim = found.clone();
        for _ in 0..rings {
            let reached = self
                .cells_at(&rim)
                .into_iter()
                .flat_map(|cell| self.vertices(cell));
            rim = reached.filter(|&vertex| found.insert(vertex)).collect();
        }
        found
    }

    /// Moves every point that stands for the vertex, and those that hang on it.
    pub fn place(&mut self, vertex: u32, position: DVec3) {
        let is_back = position == self.original[vertex as usize];
        self.points[vertex as usize] = position;
        for &cell in &self.stars[vertex as usize] {
            for node in self
                .cells
                .nodes(cell as usize)
                .into_iter()
                .map(|node| node as usize)
            {
                if self.cells.joined()[node] == vertex {
                    self.points[node] = if is_back {
                        self.original[node]
                    } else {
                        position
                    };
                }
            }
        }
        for dependant in self.dependants.get(&vertex).cloned().unwrap_or_default() {
            if let Freedom::Hanging(masters) = &self.freedoms[dependant as usize] {
                let is_still = |&(master, _): &(u32, f64)| {
                    self.points[master as usize] == self.original[master as usize]
                };
                let position = match masters.iter().all(is_still) {
                    true => self.original[dependant as usize],
                    false => masters
                        .iter()
                        .map(|&(master, weight)| weight * self.points[master as usize])
                        .sum(),
                };
                self.place(dependant, position);
            }
        }
    }

    fn map(&self, nodes: &[u32], gradients: &[DVec3]) -> Map {
        let offset = |node: u32| self.points[node as usize] - self.points[nodes[0] as usize];
        let terms = nodes
            .iter()
            .zip(gradients)
            .map(|(&node, &gradient)| outer(offset(node), gradient));
        Map {
            matrix: terms.sum::<DMat3>(),
            is_flat: self.cells.dimension() == 2,
        }
    }

    /// The worst shape in a cell, from 0 to 1; -1 if it is inverted.
    pub fn quality(&self, cell: u32) -> f64 {
        if !self.cells.is_valid(cell as usize, &self.points) {
            return -1.0;
        }
        let (nodes, all) = (
            self.cells.nodes(cell as usize),
            self.cells.ideal_gradients(cell as usize),
        );
        let shapes = all
            .iter()
            .map(|gradients| self.map(&nodes, gradients).shape());
        // A sound polygon need not be star-shaped about its centre.
        shapes.fold(1.0, f64::min).max(f64::MIN_POSITIVE)
    }

    /// Puts these vertices where the cells at them are least distorted.
    pub fn relax(&mut self, free: &BTreeSet<u32>) {
        self.smooth(free);
        let (cells, dimension) = (self.cells_at(free), self.cells.dimension());
        let Some(sizes) = self.ideal_sizes(&cells) else {
            return;
        };
        let length = |size: f64| {
            if dimension == 2 {
                size.sqrt()
            } else {
                size.cbrt()
            }
        };
        let lengths: BTreeMap<u32, f64> = cells
            .iter()
            .copied()
            .zip(sizes.into_iter().map(length))
            .collect();
        // Each unknown is a move along a direction, in units of the cells there.
        let (mut moves, mut unknowns_of) = (
            Vec::<(u32, DVec3)>::new(),
            BTreeMap::<u32, std::ops::Range<usize>>::new(),
        );
        for &vertex in free {
            let (start, unit) = (moves.len(), lengths[&self.star(vertex)[0]]);
            let directions = match &self.freedoms[vertex as usize] {
                Freedom::Sliding(directions) => directions,
                _ => &DVec3::AXES[..dimension],
            };
            moves.extend(
                directions
                    .iter()
                    .map(|direction| (vertex, unit * direction)),
            );
            unknowns_of.insert(vertex, start..moves.len());
        }
        let mut samples = Vec::new();
        for (&cell, length) in &lengths {
            let (nodes, mut all) = (
                self.cells.nodes(cell as usize),
                self.cells.ideal_gradients(cell as usize),
            );
            all.iter_mut()
                .flatten()
                .for_each(|gradient| *gradient /= length);
            let moves_of = |node: u32| -> Vec<(usize, DVec3)> {
                let own = [(self.cells.joined()[node as usize], 1.0)];
                let masters = match &self.freedoms[own[0].0 as usize] {
                    Freedom::Hanging(masters) => &masters[..],
                    _ => &own,
                };
                let of_master = |&(master, weight): &(u32, f64)| {
                    let (unknowns, moves) = (
                        unknowns_of.get(&master).cloned().unwrap_or_default(),
                        &moves,
                    );
                    unknowns.map(move |k| (k, weight * moves[k].1))
                };
                masters.iter().flat_map(of_master).collect()
            };
            let moving = nodes.iter().map(|&node| moves_of(node)).enumerate();
            let (moving, moves): (Vec<usize>, _) = moving.filter(|own| !own.1.is_empty()).unzip();
            let place = |gradients: &Vec<DVec3>| {
                (
                    self.map(&nodes, gradients),
                    moving.iter().map(|&k| gradients[k]).collect(),
                )
            };
            samples.push(Sample {
                places: all.iter().map(place).collect(),
                moves,
            });
        }
        let mut unknowns = vec![0.0; moves.len()];
        minimise(&samples, &mut unknowns, &mut self.budget);
        for ((vertex, direction), length) in moves.into_iter().zip(unknowns) {
            self.place(vertex, self.points[vertex as usize] + length * direction);
        }
    }

    fn smooth(&mut self, free: &BTreeSet<u32>) {
        let inner = || {
            free.iter()
                .filter(|&&vertex| self.freedoms[vertex as usize] == Freedom::Free)
        };
        let inner: Vec<u32> = inner().copied().collect();
        // A vertex that was thrown far away must not distort the starting guess of the others.
        inner
            .iter()
            .for_each(|&vertex| self.place(vertex, DVec3::NAN));
        for sweep in 0..inner.len() + SWEEPS {
            let mut is_complete = true;
            for &vertex in &inner {
                let around = self
                    .star(vertex)
                    .iter()
                    .flat_map(|&cell| self.vertices(cell));
                let others = around
                    .filter(|&other| other != vertex)
                    .map(|other| self.points[other as usize]);
                let finite = others.filter(|point| point.is_finite());
                let (sum, count) = finite.fold((DVec3::ZERO, 0.0), |(sum, count), point| {
                    (sum + point, count + 1.0)
                });
                is_complete &= count > 0.0;
                self.place(vertex, sum / count);
            }
            let is_stuck = || {
                inner
                    .iter()
                    .all(|&vertex| self.points[vertex as usize].is_nan())
            };
            if sweep >= SWEEPS && (is_complete || is_stuck()) || inner.len() == 1 {
                break;
            }
        }
    }

    /// Each like those around it, and together as large as the patch, if that has a size at all.
    fn ideal_sizes(&self, cells: &BTreeSet<u32>) -> Option<Vec<f64>> {
        let size = |cell: u32| self.cells.size(cell as usize, &self.points);
        let typical = |&cell: &u32| {
            let around = self.vertices(cell).flat_map(|vertex| self.star(vertex));
            let mut sizes: Vec<f64> = around
                .map(|&other| size(other).abs())
                .filter(|size| size.is_normal())
                .collect();
            sizes.sort_by(f64::total_cmp);
            sizes.get(sizes.len() / 2).copied()
        };
        let sizes: Vec<f64> = cells.iter().map(typical).collect::<Option<_>>()?;
        let scale = cells.iter().map(|&cell| size(cell)).sum::<f64>() / sizes.iter().sum::<f64>();
        (scale > 0.0 && scale.is_finite())
            .then(|| sizes.into_iter().map(|size| scale * size).collect())
    }
}
