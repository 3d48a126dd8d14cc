//! Whether a mesh is valid, and what cannot be said of it.

use glam::DVec2;

use super::connectivity::Connectivity;
use super::jacobian::Geometry;
use super::overlap::{self, Overlaps};
use super::rounding::Rounding;
use super::sets::Sets;
use crate::parallel;

/// An area this many times the rounding of the coordinates is well resolved by them.
const RESOLVED: f64 = 32.0;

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
    /// `before` are the points of the frame before, if that had the same cells.
    pub fn of(
        geometry: &Geometry,
        connectivity: &Connectivity,
        points: &[DVec2],
        before: Option<&[DVec2]>,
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
            let noise = noise(geometry, cell, points, rounding);
            let has_fallen = before.is_some_and(|before| least(cell, before) > RESOLVED * noise);
            let is_near_zero = least(cell, points) >= -noise;
            if has_fallen || !is_near_zero {
                verdict.inverted.push(suspect);
            } else if connectivity.sign(cell) * geometry.signed_area(cell, points)
                > RESOLVED * noise
            {
                verdict.degenerate.push(suspect);
                continue;
            } else {
                flat.push(suspect);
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
