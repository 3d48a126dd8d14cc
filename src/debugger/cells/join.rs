//! Finds the points that stand for one vertex, where each cell or process has its own copy.

use glam::{DVec2, DVec3};
use rayon::slice::ParallelSliceMut;

use super::list::Cells;
use super::rounding::Rounding;
use super::sets::Sets;

/// Copies are never further apart than this share of the shortest side at them.
const FARTHEST: f64 = 0.02;

/// Copies that were computed cell by cell differ by round-off, which is less than this share.
const ROUND_OFF: f64 = 1e-7;

/// A point is compared with at most this many others in each square of the search grid.
const CROWD: usize = 16;

/// For each point, the first point of its piece: the cells that are connected by shared points.
pub fn pieces(cells: &Cells, point_count: usize) -> Vec<u32> {
    let mut sets = Sets::new(point_count);
    (0..cells.len()).for_each(|cell| sets.unite(cells.nodes(cell).iter().copied()));
    sets.into_roots()
}

/// For each point, the first that is at the same place, among points of different pieces. Points
/// of one piece stay apart: those are the two sides of a slit, or a collapse that must be seen.
pub fn coincident(cells: &Cells, points: &[DVec2], pieces: &[u32], rounding: Rounding) -> Vec<u32> {
    let shortest = || shortest_sides(cells, points);
    coincident_in_space(
        |point| points[point].extend(0.0),
        pieces,
        shortest,
        rounding,
    )
}

/// The same, from the position of each point and the shortest side at it.
pub fn coincident_in_space(
    position: impl Fn(usize) -> DVec3,
    pieces: &[u32],
    shortest: impl FnOnce() -> Vec<f64>,
    rounding: Rounding,
) -> Vec<u32> {
    let mut sets = Sets::new(pieces.len());
    if pieces.iter().all(|&piece| piece == 0) {
        return sets.into_roots();
    }
    let mut shortest = shortest();
    let mut sorted: Vec<(DVec3, u32)> = (0..pieces.len())
        .map(|point| position(point) + 0.0)
        .zip(0..)
        .collect();
    sorted.retain(|(point, _)| point.is_finite());
    sorted.par_sort_unstable_by_key(|&(point, index)| (point.to_array().map(f64::to_bits), index));

    let mut distinct = Vec::new();
    for copies in sorted.chunk_by(|a, b| a.0 == b.0) {
        let (place, first) = copies[0];
        let is_shared = copies
            .iter()
            .any(|copy| pieces[copy.1 as usize] != pieces[first as usize]);
        if is_shared {
            sets.unite(copies.iter().map(|copy| copy.1));
        }
        let sides = copies.iter().map(|copy| shortest[copy.1 as usize]);
        shortest[first as usize] = sides.fold(f64::INFINITY, f64::min);
        // A point of no cell has no scale of its own, and goes by that of its partner.
        let side = shortest[first as usize];
        let slack = 3.0 * rounding.in_space(place).max_element();
        let reach = if side.is_finite() {
            slack.max(ROUND_OFF * side)
        } else {
            slack
        };
        distinct.push(Candidate {
            square: [0; 3],
            place,
            reach: reach.min(FARTHEST * side),
            index: first,
            piece: (!is_shared).then_some(pieces[first as usize]),
        });
    }
    drop(sorted);
    unite_near(distinct, &mut sets);
    sets.into_roots()
}

fn shortest_sides(cells: &Cells, points: &[DVec2]) -> Vec<f64> {
    let mut shortest = vec![f64::INFINITY; points.len()];
    for cell in 0..cells.len() {
        let lengths = cells
            .sides(cell)
            .map(|[a, b]| points[a as usize].distance(points[b as usize]));
        let own = lengths
            .filter(|&length| length > 0.0)
            .fold(f64::INFINITY, f64::min);
        let spacing = own / cells.elements()[cell].degrees()[0] as f64;
        for &node in cells.nodes(cell) {
            shortest[node as usize] = shortest[node as usize].min(spacing);
        }
    }
    shortest
}

struct Candidate {
    square: [i64; 3],
    place: DVec3,
    reach: f64,
    index: u32,
    /// `None` if it already stands for points of several.
    piece: Option<u32>,
}

/// Two points that are close share a cube in at least one of four grids, each shifted along the
/// diagonal by a quarter of a cube. In a plane, three grids suffice.
fn unite_near(mut candidates: Vec<Candidate>, sets: &mut Sets) {
    let is_flat = candidates.iter().all(|own| own.place.z == 0.0);
    let grids = if is_flat { 3 } else { 4 };
    let size = f64::from(grids)
        * candidates
            .iter()
            .fold(0.0, |most, candidate| candidate.reach.max(most));
    if !size.is_normal() {
        return;
    }
    for shift in (0..grids).map(|grid| f64::from(grid) / f64::from(grids)) {
        for candidate in &mut candidates {
            candidate.square = (candidate.place / size + shift)
                .floor()
                .as_i64vec3()
                .to_array();
        }
        candidates.par_sort_by_key(|candidate| candidate.square);
        for square in candidates.chunk_by(|a, b| a.square == b.square) {
            for (rank, one) in square.iter().enumerate() {
                for other in square[rank + 1..].iter().take(CROWD) {
                    let gap = (one.place - other.place).abs().max_element();
                    let is_apart = one.piece.is_some() && one.piece == other.piece;
                    if gap <= one.reach.min(other.reach) && !is_apart {
                        sets.unite([one.index, other.index]);
                    }
                }
            }
        }
    }
}
