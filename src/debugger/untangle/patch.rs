//! A mesh whose vertices can be moved a few at a time.

use std::collections::{BTreeMap, BTreeSet};

use glam::{DMat2, DVec2};

use super::descent::minimise;
use super::energy::{Sample, ideal_gradients, outer, shape};
use crate::debugger::cells::{Connectivity, Geometry, Rounding};

/// Sweeps that draw free vertices to the mean of their neighbours, for a start that is finite.
const SWEEPS: usize = 20;

/// Terms of the energy that are evaluated before the search gives up.
const BUDGET: usize = u32::MAX as usize;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Freedom {
    Free,
    /// On a straight stretch of the boundary, with this direction.
    Sliding(DVec2),
    Fixed,
}

/// A vertex is named by the first of its points.
pub(super) struct Mesh<'a> {
    geometry: &'a Geometry,
    connectivity: &'a Connectivity,
    pub points: Vec<DVec2>,
    /// For each vertex, the cells that have it.
    stars: Vec<Vec<u32>>,
    pub freedoms: Vec<Freedom>,
    pub budget: usize,
}

impl<'a> Mesh<'a> {
    pub fn new(
        geometry: &'a Geometry,
        connectivity: &'a Connectivity,
        points: &[DVec2],
        rounding: Rounding,
    ) -> Self {
        let mut mesh = Self {
            geometry,
            connectivity,
            points: points.to_vec(),
            stars: vec![Vec::new(); points.len()],
            freedoms: vec![Freedom::Free; points.len()],
            budget: BUDGET,
        };
        for cell in
            (0..geometry.cells.len() as u32).filter(|&cell| connectivity.is_judged[cell as usize])
        {
            for vertex in mesh.vertices(cell) {
                mesh.stars[vertex as usize].push(cell);
            }
        }
        mesh.hold_boundary(rounding);
        mesh
    }

    fn hold_boundary(&mut self, rounding: Rounding) {
        let (cells, joined) = (&self.geometry.cells, &self.connectivity.joined);
        let mut links = BTreeMap::<u32, Vec<DVec2>>::new();
        for open in &self.connectivity.open_sides {
            let (cell, side) = (open.cell as usize, open.side as usize);
            for node in cells.side_nodes(cell, side) {
                self.freedoms[joined[node as usize] as usize] = Freedom::Fixed;
            }
            let [from, to] = cells.side(cell, side);
            let is_curved = cells.elements()[cell].is_curved();
            for (own, other) in [(from, to), (to, from)] {
                let next = if is_curved {
                    DVec2::NAN
                } else {
                    self.points[other as usize]
                };
                links.entry(joined[own as usize]).or_default().push(next);
            }
        }
        for (vertex, neighbours) in links {
            let here = self.points[vertex as usize];
            if let [before, after] = neighbours[..]
                && let Some(direction) = (after - before).try_normalize()
                && direction.perp_dot(here - before).abs()
                    <= 2.0 * rounding.at(here.abs().max(before.abs())).length()
            {
                self.freedoms[vertex as usize] = Freedom::Sliding(direction);
            }
        }
        for &cell in &self.connectivity.wrapping {
            for vertex in self.vertices(cell) {
                self.freedoms[vertex as usize] = Freedom::Fixed;
            }
        }
    }

    pub fn vertices(&self, cell: u32) -> impl Iterator<Item = u32> + use<'a> {
        let joined = &self.connectivity.joined;
        self.geometry
            .cells
            .nodes(cell as usize)
            .iter()
            .map(move |&node| joined[node as usize])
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

    /// Moves every point that stands for the vertex.
    pub fn place(&mut self, vertex: u32, position: DVec2) {
        self.points[vertex as usize] = position;
        for &cell in &self.stars[vertex as usize] {
            for &node in self.geometry.cells.nodes(cell as usize) {
                if self.connectivity.joined[node as usize] == vertex {
                    self.points[node as usize] = position;
                }
            }
        }
    }

    /// The worst shape in a cell, from 0 to 1; -1 if it is inverted.
    pub fn quality(&self, cell: u32) -> f64 {
        let (cell, sign) = (cell as usize, self.connectivity.sign(cell as usize));
        if self.geometry.least(cell, &self.points, sign).0 > 0.0 {
            let at = self.geometry.positions(cell, &self.points);
            let map = |own: &Vec<DVec2>| {
                at.iter()
                    .zip(own)
                    .map(|(point, &g)| outer(point - at[0], g))
                    .sum::<DMat2>()
            };
            let shapes = ideal_gradients(self.geometry, cell, sign)
                .iter()
                .map(map)
                .map(shape)
                .fold(1.0, f64::min);
            // A sound polygon need not be star-shaped about its centre.
            return shapes.max(f64::MIN_POSITIVE);
        }
        -1.0
    }

    /// Puts these vertices where the cells at them are least distorted.
    pub fn relax(&mut self, free: &BTreeSet<u32>) {
        self.smooth(free);
        let cells = self.cells_at(free);
        let Some(areas) = self.ideal_areas(&cells) else {
            return;
        };
        let ideal: BTreeMap<u32, f64> = cells.iter().copied().zip(areas).collect();
        // Each unknown is a move along a direction, in units of the cells there.
        let (mut moves, mut unknowns_of) = (Vec::new(), BTreeMap::new());
        for &vertex in free {
            let (start, unit) = (moves.len(), ideal[&self.star(vertex)[0]].sqrt());
            match self.freedoms[vertex as usize] {
                Freedom::Sliding(direction) => moves.push((vertex, unit * direction)),
                _ => moves.extend([DVec2::X, DVec2::Y].map(|axis| (vertex, unit * axis))),
            }
            unknowns_of.insert(vertex, start..moves.len());
        }
        let mut samples = Vec::new();
        for (&cell, area) in &ideal {
            let at = self.geometry.positions(cell as usize, &self.points);
            let all = ideal_gradients(
                self.geometry,
                cell as usize,
                self.connectivity.sign(cell as usize),
            );
            for gradients in &all {
                let mut sample = Sample {
                    weight: 1.0 / all.len() as f64,
                    constant: DMat2::ZERO,
                    terms: Vec::new(),
                };
                for ((vertex, point), gradient) in self.vertices(cell).zip(&at).zip(gradients) {
                    let gradient = gradient / area.sqrt();
                    sample.constant += outer(point - at[0], gradient);
                    let own = unknowns_of.get(&vertex).cloned().unwrap_or_default();
                    sample
                        .terms
                        .extend(own.map(|k| (k, outer(moves[k].1, gradient))));
                }
                samples.push(sample);
            }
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
            .for_each(|&vertex| self.place(vertex, DVec2::NAN));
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
                let (sum, count) = finite.fold((DVec2::ZERO, 0.0), |(sum, count), point| {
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

    /// Each like those around it, and together as large as the patch, if that has an area at all.
    fn ideal_areas(&self, cells: &BTreeSet<u32>) -> Option<Vec<f64>> {
        let area = |cell: u32| {
            self.connectivity.sign(cell as usize)
                * self.geometry.signed_area(cell as usize, &self.points)
        };
        let typical = |&cell: &u32| {
            let around = self.vertices(cell).flat_map(|vertex| self.star(vertex));
            let mut sizes: Vec<f64> = around
                .map(|&other| area(other).abs())
                .filter(|size| size.is_normal())
                .collect();
            sizes.sort_by(f64::total_cmp);
            sizes.get(sizes.len() / 2).copied()
        };
        let sizes: Vec<f64> = cells.iter().map(typical).collect::<Option<_>>()?;
        let scale = cells.iter().map(|&cell| area(cell)).sum::<f64>() / sizes.iter().sum::<f64>();
        (scale > 0.0 && scale.is_finite())
            .then(|| sizes.into_iter().map(|size| scale * size).collect())
    }
}
