//! Which volume cell inverts first, if every point keeps its last velocity.

use glam::DVec3;

use super::mesh::SolidMesh;
use super::shape::Solid;
use crate::debugger::cells::{HORIZON, Rounding, earliest, first_failure};
use crate::parallel;

/// The bound of a polyhedron neglects the shifting of its centre, so its search starts earlier.
const POLYHEDRON_MARGIN: f64 = 0.5;

impl SolidMesh {
    /// The cell, and how many more moves like that from `before` to `points` it lasts.
    pub fn first_inversion(
        &self,
        [before, points]: [&[DVec3]; 2],
        rounding: Rounding,
    ) -> Option<(usize, f64)> {
        let shift = |node: u32| points[node as usize] - before[node as usize];
        // Relative to the cell's first node, so that a far drift loses no digits.
        let after = |first: u32, moves: f64| {
            move |node: u32| {
                points[node as usize] - points[first as usize]
                    + moves * (shift(node) - shift(first))
            }
        };
        let bounds = parallel::collect(self.numbers.len(), |cell| {
            let mut nodes = self.cells().nodes(cell);
            let Some(first) = nodes.next().filter(|_| self.is_judged[cell]) else {
                return f64::INFINITY;
            };
            let noise = 4.0 * rounding.in_space(points[first as usize]).max_element();
            if nodes.all(|node| (shift(node) - shift(first)).abs().max_element() <= noise) {
                return f64::INFINITY;
            }
            let [a, b, c, d] = [-1.0, 0.0, 1.0, 2.0].map(|moves| {
                self.geometry
                    .certificates(cell, after(first, moves), self.sign(cell))
            });
            let roots = (0..b.len()).map(|k| first_root([a[k], b[k], c[k], d[k]]));
            let is_polyhedron = self.cells().elements()[cell] == Solid::Polyhedron;
            roots.fold(f64::INFINITY, f64::min)
                * if is_polyhedron {
                    POLYHEDRON_MARGIN
                } else {
                    1.0
                }
        });
        earliest(&bounds, |cell, limit| {
            let first = self.cells().nodes(cell).next()?;
            let is_sound = |moves| {
                self.geometry
                    .is_valid(cell, after(first, moves), self.sign(cell))
            };
            is_sound(0.0).then(|| first_failure(is_sound, bounds[cell], limit))?
        })
    }
}

/// The least s ≥ 0 at which the cubic with these values at −1, 0, 1 and 2 is no longer positive.
fn first_root([before, now, next, last]: [f64; 4]) -> f64 {
    const BISECTIONS: usize = 50;
    if now <= 0.0 {
        return 0.0;
    }
    let b = 0.5 * (before + next) - now;
    let a = (last - 3.0 * next + 3.0 * now - before) / 6.0;
    let c = next - now - a - b;
    let value = |s: f64| ((a * s + b) * s + c) * s + now;
    // The cubic is monotonic between its turning points.
    let q = -(b + (b * b - 3.0 * a * c).sqrt().copysign(b));
    let turns = [q / (3.0 * a), c / q, HORIZON].into_iter();
    let failing = turns.filter(|&s| s > 0.0 && s <= HORIZON && value(s) <= 0.0);
    let Some(mut high) = failing.reduce(f64::min) else {
        return f64::INFINITY;
    };
    let mut low = 0.0_f64;
    for _ in 0..BISECTIONS {
        let middle = low.midpoint(high);
        *if value(middle) > 0.0 {
            &mut low
        } else {
            &mut high
        } = middle;
    }
    high
}
