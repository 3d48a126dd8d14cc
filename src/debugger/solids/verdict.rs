//! Which volume cells are inverted, and which cannot be judged.

use glam::DVec3;

use super::mesh::{SolidMesh, positions};
use super::polyhedron;
use crate::debugger::cells::{Finding, RESOLVED, Rounding, Suspect, Verdict};
use crate::parallel;

impl SolidMesh {
    /// `before` are the points of the frame before, if that had the same cells.
    pub fn verdict(
        &self,
        points: &[DVec3],
        before: Option<&[DVec3]>,
        rounding: Rounding,
    ) -> Verdict {
        let suspects = parallel::select(self.numbers.len(), |cell| {
            self.is_judged[cell] && !self.is_valid(cell, points)
        });
        let findings = parallel::collect(suspects.len(), |rank| {
            let cell = suspects[rank] as usize;
            let measure = |points| (self.least(cell, points).0, self.volume(cell, points));
            let suspect = Suspect {
                now: measure(points),
                before: before.map(|before| self.least(cell, before).0),
                first: measure(&self.reference),
                is_likely: rounding.is_likely,
                noise: [rounding, rounding.certain()].map(|own| self.noise(cell, points, own)),
            };
            suspect.finding()
        });
        let mut verdict = Verdict::default();
        for (cell, finding) in suspects.into_iter().zip(findings) {
            match finding {
                Finding::Degenerate => verdict.degenerate.push(cell),
                Finding::Flat if self.is_unresolved(cell as usize, points, rounding) => {
                    verdict.rounded.push(cell)
                }
                _ => verdict.inverted.push(cell),
            }
        }
        verdict
    }

    /// The most that rounding can do to a cell's least Jacobian.
    fn noise(&self, cell: usize, points: &[DVec3], rounding: Rounding) -> f64 {
        let (mut swept, degree) = (0.0, f64::from(self.cells().elements()[cell].degree()));
        self.cells().for_each_face(cell, |face| {
            let (area, middle) = polyhedron::area_and_middle(face, positions(points));
            swept += rounding.in_space(middle).dot(area.abs());
        });
        degree * degree * swept
    }

    /// Whether an edge is only a few of the coordinates' last digits long.
    fn is_unresolved(&self, cell: usize, points: &[DVec3], rounding: Rounding) -> bool {
        let is_short = |[from, to]: [DVec3; 2]| {
            from.distance(to) <= RESOLVED * rounding.in_space(from).max_element()
        };
        let faces = self.cells().faces(cell);
        let mut edges = faces.iter().flat_map(|face| polyhedron::edges(face));
        rounding.is_evident && edges.any(|ends| is_short(ends.map(positions(points))))
    }
}
