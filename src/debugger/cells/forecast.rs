//! Which cell inverts first, if every point keeps its last velocity.

use glam::DVec2;

use super::connectivity::Connectivity;
use super::element::Element;
use super::jacobian::Geometry;
use super::rounding::Rounding;
use crate::mesh::Triangle;
use crate::parallel;

/// One move says nothing of what happens this many moves later.
pub const HORIZON: f64 = 1e4;

/// Where only a bound is known, the cell is tried at times that grow by this factor.
const STRIDE: f64 = 1.1;

const BISECTIONS: usize = 30;

/// The cell, and how many more moves like that from `before` to `points` it lasts.
pub fn first_inversion(
    geometry: &Geometry,
    connectivity: &Connectivity,
    [before, points]: [&[DVec2]; 2],
    rounding: Rounding,
) -> Option<(usize, f64)> {
    let path = |cell| Path::new(geometry, cell, connectivity.sign(cell), [before, points]);
    let bounds = parallel::collect(geometry.cells.len(), |cell| {
        let path = connectivity.is_judged[cell].then(|| path(cell));
        path.filter(|path| path.deforms(rounding))
            .map_or(f64::INFINITY, |path| path.lasts_at_least())
    });
    earliest(&bounds, |cell, limit| path(cell).lasts(bounds[cell], limit))
}

/// The cell that fails first, and when. None fails before its bound, and `lasts` says when one
/// does, if that is before a limit.
pub fn earliest(bounds: &[f64], lasts: impl Fn(usize, f64) -> Option<f64>) -> Option<(usize, f64)> {
    let mut order: Vec<usize> = (0..bounds.len())
        .filter(|&cell| bounds[cell] < HORIZON)
        .collect();
    order.sort_by(|&a, &b| bounds[a].total_cmp(&bounds[b]));
    let mut first: Option<(usize, f64)> = None;
    for cell in order {
        let limit = first.map_or(HORIZON, |(_, moves)| moves);
        if bounds[cell] >= limit {
            break;
        }
        first = lasts(cell, limit).map(|moves| (cell, moves)).or(first);
    }
    first
}

/// One cell's nodes, moving on straight lines.
struct Path<'a> {
    geometry: &'a Geometry,
    cell: usize,
    sign: f64,
    now: Vec<DVec2>,
    /// Relative to the first node's.
    moves: Vec<DVec2>,
}

impl<'a> Path<'a> {
    fn new(geometry: &'a Geometry, cell: usize, sign: f64, frames: [&[DVec2]; 2]) -> Self {
        let [before, now] = frames.map(|points| geometry.positions(cell, points));
        let drift = now[0] - before[0];
        let moves = now
            .iter()
            .zip(&before)
            .map(|(now, before)| now - before - drift)
            .collect();
        Self {
            geometry,
            cell,
            sign,
            now,
            moves,
        }
    }

    fn deforms(&self, rounding: Rounding) -> bool {
        let reach = self
            .now
            .iter()
            .fold(DVec2::ZERO, |reach, point| reach.max(point.abs()));
        let noise = 4.0 * rounding.at(reach).max_element();
        self.moves.iter().any(|own| own.abs().max_element() > noise)
    }

    fn after(&self, moves: f64) -> Vec<DVec2> {
        self.now
            .iter()
            .zip(&self.moves)
            .map(|(now, own)| now + moves * own)
            .collect()
    }

    /// Numbers whose being all positive proves that the cell is not inverted. Each is quadratic
    /// in time.
    fn certificates(&self, moves: f64) -> Vec<f64> {
        let at = self.after(moves);
        if let Some(jacobian) = self.geometry.jacobian(self.cell, &at, self.sign) {
            return jacobian.coefficients;
        }
        let centre = at.iter().sum::<DVec2>() / at.len() as f64;
        let area = |k: usize| {
            let apex = if self.is_polygon() {
                centre
            } else {
                at[(k + 2) % at.len()]
            };
            self.sign * Triangle([at[k], at[(k + 1) % at.len()], apex]).signed_area()
        };
        (0..at.len()).map(area).collect()
    }

    fn is_polygon(&self) -> bool {
        self.geometry.cells.elements()[self.cell] == Element::Polygon
    }

    fn lasts_at_least(&self) -> f64 {
        let [before, now, next] = [-1.0, 0.0, 1.0].map(|moves| self.certificates(moves));
        let root = |k: usize| {
            let slope = 0.5 * (next[k] - before[k]);
            first_root([now[k], slope, next[k] - now[k] - slope])
        };
        (0..now.len()).map(root).fold(f64::INFINITY, f64::min)
    }

    fn lasts(&self, at_least: f64, limit: f64) -> Option<f64> {
        let is_sound = |moves| {
            self.geometry
                .least_at(self.cell, &self.after(moves), self.sign)
                .0
                > 0.0
        };
        if !is_sound(0.0) {
            return None;
        }
        if !self.is_polygon() && !self.geometry.cells.elements()[self.cell].is_curved() {
            return Some(at_least);
        }
        first_failure(is_sound, at_least, limit)
    }
}

/// The first time from `at_least` to `limit` at which a cell is not sound.
pub fn first_failure(is_sound: impl Fn(f64) -> bool, at_least: f64, limit: f64) -> Option<f64> {
    let (mut sound, mut inverted) = (at_least, at_least);
    while is_sound(inverted) {
        if inverted >= limit {
            return None;
        }
        (sound, inverted) = (inverted, (STRIDE * inverted + STRIDE - 1.0).min(limit));
    }
    for _ in 0..BISECTIONS {
        let middle = sound.midpoint(inverted);
        *if is_sound(middle) {
            &mut sound
        } else {
            &mut inverted
        } = middle;
    }
    Some(inverted)
}

/// The least s ≥ 0 at which c + bs + as² is no longer positive.
fn first_root([c, b, a]: [f64; 3]) -> f64 {
    /// A cell that shrinks to a point has a double root, which round-off may lose.
    const DOUBLE: f64 = 1e-9;
    if c <= 0.0 {
        return 0.0;
    }
    let discriminant = b * b - 4.0 * a * c;
    let denominator = discriminant.max(0.0).sqrt() - b;
    if discriminant >= -DOUBLE * b * b && denominator > 0.0 {
        2.0 * c / denominator
    } else {
        f64::INFINITY
    }
}
