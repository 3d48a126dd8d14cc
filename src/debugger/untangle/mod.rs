//! Makes a tangled mesh sound by moving few of its vertices, and none off its boundary.
//!
//! Single vertices are tried first. What they cannot mend is relaxed in patches that grow until it
//! is. At the end, each vertex that need not have moved is put back.

mod descent;
mod elements;
mod energy;
mod freedom;
mod patch;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet};

use glam::DVec3;

pub use self::elements::{Elements, Plane};
pub use self::freedom::Constraints;
use self::freedom::{Freedom, freedoms};
use self::patch::Mesh;

/// The quality that a mended cell should have: a right triangle with an angle of 5° has it.
const DECENT: f64 = 0.15;

/// Poor cells within so many rings of a tangle are part of it.
const REACH: usize = 2;

/// How often a patch that is no longer tangled may grow to improve its shapes.
const SHAPING_ROUNDS: usize = 3;

/// A patch that is sound already is moved only if its worst cell improves by this factor.
const WORTHWHILE: f64 = 1.2;

/// New positions of the points, or a cell that stays inverted. Nodes hang where they do in
/// `reference`.
pub fn untangle(
    cells: &dyn Elements,
    points: &[DVec3],
    reference: &[DVec3],
    inverted: &[u32],
    constraints: Constraints,
) -> Result<Vec<DVec3>, u32> {
    if inverted.is_empty() {
        return Ok(points.to_vec());
    }
    let mesh = Mesh::new(
        cells,
        points,
        freedoms(cells, points, reference, constraints),
    );
    let is_held = |&&cell: &&u32| !mesh.vertices(cell).any(|vertex| mesh.can_move(vertex));
    if let Some(&cell) = inverted.iter().find(is_held) {
        return Err(cell);
    }
    let mut untangler = Untangler::new(mesh, inverted);
    untangler.try_single_vertices(inverted);
    untangler.grow_patches()?;
    untangler.put_back(points);
    Ok(untangler.mesh.points)
}

struct Untangler<'a> {
    mesh: Mesh<'a>,
    /// The quality that each cell should have, of those that the repair has come near.
    goals: BTreeMap<u32, f64>,
    /// The goal at the tangle. It is lower where the mesh is stretched on purpose.
    decent: f64,
    moved: BTreeSet<u32>,
}

impl<'a> Untangler<'a> {
    fn new(mesh: Mesh<'a>, inverted: &[u32]) -> Self {
        let tangle = inverted.iter().copied().collect();
        let near = |rings| mesh.cells_at(&mesh.vertices_near(&tangle, rings));
        let mut sound: Vec<f64> = near(REACH)
            .into_iter()
            .map(|cell| mesh.quality(cell))
            .collect();
        sound.retain(|&quality| quality > 0.0);
        sound.sort_by(f64::total_cmp);
        let decent = sound
            .get(sound.len() / 2)
            .map_or(DECENT, |usual| DECENT.min(0.5 * usual));
        let goals = near(REACH - 1)
            .into_iter()
            .map(|cell| (cell, decent))
            .collect();
        Self {
            mesh,
            goals,
            decent,
            moved: BTreeSet::new(),
        }
    }

    /// The least of the cells' qualities over their goals: under 1 if one falls short, and negative
    /// if one is inverted. A cell that is met for the first time need be no better than it is.
    fn score(&mut self, cells: impl IntoIterator<Item = u32>) -> f64 {
        let share = |cell| {
            let quality = self.mesh.quality(cell);
            let goal = *self.goals.entry(cell).or_insert(quality.min(self.decent));
            // A corner that is straight by design is as it was.
            if goal < 0.0 { 1.0 } else { quality / goal }
        };
        cells.into_iter().map(share).fold(f64::INFINITY, f64::min)
    }

    /// Relaxes these vertices, and keeps the result if `accept` likes the scores before and after.
    fn attempt(&mut self, free: &BTreeSet<u32>, accept: impl Fn(f64, f64) -> bool) -> bool {
        let cells = self.mesh.cells_at(free);
        let before = self.score(cells.iter().copied());
        let old: Vec<DVec3> = free
            .iter()
            .map(|&vertex| self.mesh.points[vertex as usize])
            .collect();
        self.mesh.relax(free);
        let is_kept = !free.is_empty() && accept(before, self.score(cells));
        if is_kept {
            self.moved.extend(free);
        } else {
            free.iter()
                .zip(old)
                .for_each(|(&vertex, place)| self.mesh.place(vertex, place));
        }
        is_kept
    }

    fn try_single_vertices(&mut self, inverted: &[u32]) {
        let faults = |mesh: &Mesh, vertex: u32| {
            mesh.star(vertex)
                .iter()
                .filter(|cell| inverted.binary_search(cell).is_ok())
                .count()
        };
        for &cell in inverted {
            let mut vertices: Vec<u32> = self.mesh.vertices(cell).collect();
            vertices.retain(|&vertex| self.mesh.freedoms[vertex as usize] == Freedom::Free);
            vertices.sort_by_key(|&vertex| std::cmp::Reverse(faults(&self.mesh, vertex)));
            for vertex in vertices {
                if self.mesh.quality(cell) < 0.0 && self.mesh.budget > 0 {
                    self.attempt(&BTreeSet::from([vertex]), |_, after| after >= 1.0);
                }
            }
        }
    }

    fn grow_patches(&mut self) -> Result<(), u32> {
        let (mut rings, mut shaping, mut reached) = (0, 0, BTreeSet::new());
        loop {
            let known: Vec<u32> = self.goals.keys().copied().collect();
            let wanting: BTreeSet<u32> = known
                .into_iter()
                .filter(|&cell| self.score([cell]) < 1.0)
                .collect();
            let inverted = wanting
                .iter()
                .copied()
                .find(|&cell| self.mesh.quality(cell) < 0.0);
            let near = self.mesh.vertices_near(&wanting, rings);
            shaping += usize::from(inverted.is_none());
            if wanting.is_empty()
                || near == reached
                || shaping > SHAPING_ROUNDS
                || self.mesh.budget == 0
            {
                return inverted.map_or(Ok(()), Err);
            }
            for patch in self.patches(near.clone()) {
                let is_better = |before: f64, after: f64| {
                    after > 0.0 && (after >= 1.0 || after > WORTHWHILE * before)
                };
                let inner = patch
                    .iter()
                    .filter(|&&vertex| self.mesh.freedoms[vertex as usize] == Freedom::Free);
                let inner: BTreeSet<u32> = inner.copied().collect();
                self.attempt(&inner, is_better);
                // The boundary's vertices slide only where nothing else will do.
                if inner.len() < patch.len() && self.score(self.mesh.cells_at(&patch)) < 0.0 {
                    self.attempt(&patch, is_better);
                }
            }
            (rings, reached) = (rings + 1 + rings / 2, near);
        }
    }

    /// The vertices that may move, in sets that have no cell in common.
    fn patches(&self, mut vertices: BTreeSet<u32>) -> Vec<BTreeSet<u32>> {
        vertices.retain(|&vertex| self.mesh.can_move(vertex));
        let mut patches = Vec::new();
        while let Some(seed) = vertices.pop_first() {
            let (mut patch, mut waiting) = (BTreeSet::new(), vec![seed]);
            while let Some(vertex) = waiting.pop() {
                patch.insert(vertex);
                let around = self
                    .mesh
                    .star(vertex)
                    .iter()
                    .flat_map(|&cell| self.mesh.vertices(cell));
                waiting.extend(around.filter(|other| vertices.remove(other)));
            }
            patches.push(patch);
        }
        patches
    }

    fn put_back(&mut self, original: &[DVec3]) {
        loop {
            let count = self.moved.len();
            for vertex in self.moved.clone() {
                let (mended, star) = (
                    self.mesh.points[vertex as usize],
                    self.mesh.star(vertex).to_vec(),
                );
                let needed = self.score(star.iter().copied()).min(1.0);
                self.mesh.place(vertex, original[vertex as usize]);
                if self.score(star) >= needed {
                    self.moved.remove(&vertex);
                } else {
                    self.mesh.place(vertex, mended);
                }
            }
            if self.moved.len() == count {
                return;
            }
        }
    }
}
