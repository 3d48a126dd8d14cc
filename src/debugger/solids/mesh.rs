//! One connectivity of volume cells, oriented on the first frame that has it.

use std::sync::Arc;

use glam::DVec3;

use super::faces::{CellFace, matching};
use super::jacobian::SolidGeometry;
use super::list::Solids;
use super::polyhedron;
use super::shape::Solid;
use crate::debugger::cells::{Rounding, Sets, join};
use crate::parallel;
use crate::snapshot::Polyhedra;

pub struct SolidMesh {
    pub geometry: SolidGeometry,
    /// The file's number of each cell.
    pub numbers: Vec<u32>,
    /// The points of that first frame, before any displacement.
    pub reference: Arc<Vec<DVec3>>,
    /// For each point, the first that stands for the same vertex.
    pub joined: Vec<u32>,
    /// For each cell, whether its volume as listed is negative when it is sound.
    pub is_reversed: Vec<bool>,
    /// For each cell, false if it repeats an earlier one, as a ghost that is not marked does.
    pub is_judged: Vec<bool>,
    pub open_faces: Vec<CellFace>,
}

/// The position of each point, as the measures of a cell take it.
pub fn positions(points: &[DVec3]) -> impl Fn(u32) -> DVec3 + Copy {
    |node| points[node as usize]
}

impl SolidMesh {
    /// Neighbours agree in their orientation, and each body has a positive volume at `reference`.
    /// So on a folded mesh the fold stays inverted, and is found even in a first frame.
    pub fn new(
        cells: Solids,
        numbers: Vec<u32>,
        points: &[DVec3],
        reference: Arc<Vec<DVec3>>,
        rounding: Rounding,
    ) -> Self {
        let (count, joined) = (cells.len(), joined(&cells, points, rounding));
        let mut is_judged = vec![true; count];
        let geometry = SolidGeometry::new(cells);
        let volume = |cell: usize| geometry.volume(cell, positions(&reference));
        let has_negative = parallel::largest(count, |cell| -volume(cell)) > 0.0;
        let mut matched = matching(&geometry.cells, &joined, &is_judged, has_negative);
        if !matched.repeats.is_empty() || (matched.has_disagreement && !has_negative) {
            (matched.repeats.iter()).for_each(|&cell| is_judged[cell as usize] = false);
            matched = matching(&geometry.cells, &joined, &is_judged, true);
        }
        let mut is_reversed = vec![false; count];
        if matched.has_disagreement || has_negative {
            let volumes = parallel::collect(count, volume);
            let (bodies, mut totals);
            (bodies, is_reversed) = Sets::oriented(count, matched.pairs.into_iter());
            totals = vec![0.0; count];
            for cell in (0..count).filter(|&cell| volumes[cell].is_finite()) {
                totals[bodies[cell] as usize] += if is_reversed[cell] {
                    -volumes[cell]
                } else {
                    volumes[cell]
                };
            }
            for (flag, body) in is_reversed.iter_mut().zip(bodies) {
                *flag ^= totals[body as usize] < 0.0;
            }
        }
        Self {
            geometry,
            numbers,
            reference,
            joined,
            is_reversed,
            is_judged,
            open_faces: matched.open,
        }
    }

    pub fn cells(&self) -> &Solids {
        &self.geometry.cells
    }

    /// What a cell's Jacobian is multiplied by to be positive while the cell is sound.
    #[inline]
    pub fn sign(&self, cell: usize) -> f64 {
        if self.is_reversed[cell] { -1.0 } else { 1.0 }
    }

    /// Of the cell between its corners; negative if it is turned inside out.
    #[inline(always)]
    pub fn volume(&self, cell: usize, points: &[DVec3]) -> f64 {
        self.sign(cell) * self.geometry.volume(cell, positions(points))
    }

    #[inline(always)]
    pub fn is_valid(&self, cell: usize, points: &[DVec3]) -> bool {
        self.geometry
            .is_valid(cell, positions(points), self.sign(cell))
    }

    /// See [`SolidGeometry::least`].
    pub fn least(&self, cell: usize, points: &[DVec3]) -> (f64, DVec3) {
        self.geometry
            .least(cell, positions(points), self.sign(cell))
    }

    pub fn middle(&self, cell: usize, points: &[DVec3]) -> DVec3 {
        self.geometry.middle(cell, positions(points))
    }

    /// The shape functions' gradients at places all over the cell. A polyhedron has none.
    pub fn gradients(&self, cell: usize) -> &[Vec<DVec3>] {
        match self.cells().elements()[cell] {
            Solid::Mapped(element) => &self.geometry.tables[&element].samples,
            Solid::Polyhedron => &[],
        }
    }
}

/// For each point, the first that is at the same place, among points of different pieces.
fn joined(cells: &Solids, points: &[DVec3], rounding: Rounding) -> Vec<u32> {
    let mut sets = Sets::new(points.len());
    (0..cells.len()).for_each(|cell| sets.unite(cells.nodes(cell)));
    let shortest = || {
        let mut shortest = vec![f64::INFINITY; points.len()];
        for cell in 0..cells.len() {
            let mut least = f64::INFINITY;
            cells.for_each_face(cell, |face| {
                let lengths = polyhedron::edges(face)
                    .map(|[a, b]| points[a as usize].distance_squared(points[b as usize]));
                least = lengths.filter(|&length| length > 0.0).fold(least, f64::min);
            });
            let spacing = least.sqrt() / f64::from(cells.elements()[cell].degree());
            for node in cells.nodes(cell) {
                shortest[node as usize] = shortest[node as usize].min(spacing);
            }
        }
        shortest
    };
    join::coincident_in_space(
        |point| points[point],
        &sets.into_roots(),
        shortest,
        rounding,
    )
}

impl std::fmt::Debug for SolidMesh {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "{} volume cells", self.numbers.len())
    }
}

impl Polyhedra for SolidMesh {
    fn count(&self) -> usize {
        self.numbers.len()
    }

    fn number(&self, cell: usize) -> u32 {
        self.numbers[cell]
    }

    fn for_each_face(&self, cell: usize, visit: &mut dyn FnMut(&[u32])) {
        let mut corners = polyhedron::Face::new();
        self.cells().for_each_face(cell, |face| {
            corners.clear();
            corners.extend(face.iter().map(|&node| self.joined[node as usize]));
            if self.is_reversed[cell] {
                corners.reverse();
            }
            if self.is_judged[cell] {
                visit(&corners);
            }
        });
    }

    fn boundary(&self) -> Vec<[u32; 2]> {
        (self.open_faces.iter())
            .map(|open| [open.cell, open.face])
            .collect()
    }
}
