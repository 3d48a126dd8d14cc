//! Whether a mesh is valid, and what cannot be said of it.

use glam::DVec2;

use super::connectivity::Connectivity;
use super::jacobian::Geometry;
use super::overlap::{self, Overlaps};
use super::rounding::Rounding;
use super::sets::Sets;
use crate::parallel;

/// An area this many times the rounding of the coordinates is well resolved by them.
pub const RESOLVED: f64 = 32.0;

/// A least Jacobian that has fallen by this share of the cell's first size was brought down by the
/// motion, whatever digits the file may have dropped.
const GOOD_SHARE: f64 = 0.25;

/// An unlikely guess at lost digits excuses a least Jacobian down to minus this share of the size.
const SLIGHT: f64 = 0.05;

/// A cell whose least Jacobian is not positive. Each Jacobian is given as an area or a volume.
pub struct Suspect {
    /// Its least Jacobian and its size.
    pub now: (f64, f64),
    /// Its least Jacobian in the frame before.
    pub before: Option<f64>,
    /// Both in the first frame.
    pub first: (f64, f64),
    /// What rounding may do to the Jacobian: all of it, and the part that is no guess.
    pub noise: [f64; 2],
    /// Whether that guess is likely to be right.
    pub is_likely: bool,
}

pub enum Finding {
    Inverted,
    /// The Jacobian touches zero in a cell that has a size.
    Degenerate,
    /// It has no size, to within the noise.
    Flat,
}

impl Suspect {
    pub fn finding(&self) -> Finding {
        let ((least, size), (first_least, first_size), [noise, certain]) =
            (self.now, self.first, self.noise);
        let has_fallen = self.before.is_some_and(|before| before > RESOLVED * noise)
            || first_least > 0.0
                && first_least - least > (GOOD_SHARE * first_size).max(4.0 * certain);
        let is_slight = self.is_likely || least >= -certain.max(SLIGHT * size.abs());
        let is_near_zero = least >= -noise && is_slight;
        if has_fallen || !is_near_zero {
            Finding::Inverted
        } else if size > RESOLVED * noise {
            Finding::Degenerate
        } else {
            Finding::Flat
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Verdict {
    /// Cells whose Jacobian is negative somewhere, zero throughout, or not finite.
    pub inverted: Vec<u32>,
    /// Cells that are flat, but no flatter than the rounding of the coordinates explains.
    pub rounded: Vec<u32>,
    /// Cells whose Jacobian only touches zero, as at a straight corner or the tip of a crack.
    pub degenerate: Vec<u32>,
    /// Looked for only if no cell is inverted.
    pub overlaps: Overlaps,
}

impl Verdict {
    /// `before` are the points of the frame before, if that had the same cells, and `first`
    /// those of the first frame that had them.
    pub fn of(
        geometry: &Geometry,
        connectivity: &Connectivity,
        points: &[DVec2],
        before: Option<&[DVec2]>,
        first: &[DVec2],
        rounding: Rounding,
    ) -> Self {
        let least = |cell, points| geometry.least(cell, points, connectivity.sign(cell)).0;
        let suspects = parallel::select(geometry.cells.len(), |cell| {
            let least = connectivity.is_judged[cell].then(|| least(cell, points));
            least.is_some_and(|least| least <= 0.0 || least.is_nan())
        });
        let mut is_sound = connectivity.is_judged.clone();
        let (mut verdict, mut flat) = (Self::default(), Vec::new());
        for suspect in suspects {
            let cell = suspect as usize;
            let measure = |points| {
                (
                    least(cell, points),
                    connectivity.sign(cell) * geometry.signed_area(cell, points),
                )
            };
            let measured = Suspect {
                now: measure(points),
                before: before.map(|before| least(cell, before)),
                first: measure(first),
                is_likely: rounding.is_likely,
                noise: [rounding, rounding.certain()].map(|own| noise(geometry, cell, points, own)),
            };
            match measured.finding() {
                Finding::Inverted => verdict.inverted.push(suspect),
                Finding::Flat => flat.push(suspect),
                Finding::Degenerate => {
                    verdict.degenerate.push(suspect);
                    continue;
                }
            }
            is_sound[cell] = false;
        }
        if !flat.is_empty() {
            let (rounded, collapsed) = explain(
                flat,
                geometry,
                &connectivity.joined,
                points,
                rounding,
                &is_sound,
            );
            verdict.rounded = rounded;
            verdict.inverted.extend(collapsed);
            verdict.inverted.sort_unstable();
        }
        if verdict.inverted.is_empty() {
            verdict.overlaps = overlap::find(geometry, connectivity, points, rounding, &is_sound);
        }
        verdict
    }
}

/// The most that rounding can do to a cell's least Jacobian.
fn noise(geometry: &Geometry, cell: usize, points: &[DVec2], rounding: Rounding) -> f64 {
    let element = geometry.cells.elements()[cell];
    let degree = element.degrees().into_iter().max().unwrap_or(1) as f64;
    let corners = geometry.cells.corners(cell);
    let swept = (0..corners.len()).map(|k| {
        let [before, own, after] =
            [0, 1, 2].map(|step| points[corners[(k + step) % corners.len()] as usize]);
        rounding.at(own).dot((after - before).perp().abs())
    });
    // Markov's inequality: a polynomial's slope is at most its degree squared times its size.
    degree * degree * swept.sum::<f64>() * if element.is_triangle() { 0.5 } else { 1.0 }
}

/// Divides flat cells into those that rounding explains and those that have collapsed. It explains a
/// cell with a side as short as the last digit, and a patch that borders on cells which are barely
/// resolved themselves.
fn explain(
    flat: Vec<u32>,
    geometry: &Geometry,
    joined: &[u32],
    points: &[DVec2],
    rounding: Rounding,
    is_sound: &[bool],
) -> (Vec<u32>, Vec<u32>) {
    let cells = &geometry.cells;
    let vertices = |cell| cells.vertices(cell, joined);
    let mut patches = Sets::new(points.len());
    flat.iter()
        .for_each(|&cell| patches.unite(vertices(cell as usize)));
    let patches = patches.into_roots();
    let mut is_explained = vec![false; points.len()];
    for cell in (0..cells.len()).filter(|&cell| is_sound[cell]) {
        let area = geometry.signed_area(cell, points).abs();
        if area <= RESOLVED * noise(geometry, cell, points, rounding) {
            vertices(cell)
                .for_each(|vertex| is_explained[patches[vertex as usize] as usize] = true);
        }
    }
    let is_lost = |ends: [u32; 2]| {
        let [from, to] = ends.map(|end| points[end as usize]);
        let digit = 2.0 * rounding.at(from);
        rounding.is_evident && digit != DVec2::ZERO && (to - from).abs().cmple(digit).all()
    };
    flat.into_iter().partition(|&cell| {
        let mut own = vertices(cell as usize);
        own.any(|vertex| is_explained[patches[vertex as usize] as usize])
            || cells.sides(cell as usize).any(is_lost)
    })
}
