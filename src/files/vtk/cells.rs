//! VTK's cell types, and the flat faces among them.

use super::error::VtkError;
use crate::mesh::NONE;

/// A triangle or a quadrilateral. Of a cell of higher order, these are the corners.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Face {
    /// The fourth of a triangle is [`NONE`].
    pub corners: [u32; 4],
    /// Its index among all the cells of the file, lines and vertices included.
    pub cell: u32,
}

const TRIANGLE: [usize; 3] = [0, 1, 2];
const QUADRILATERAL: [usize; 4] = [0, 1, 2, 3];
/// A pixel's points go row by row, not around.
const PIXEL: [usize; 4] = [0, 1, 3, 2];

impl Face {
    /// `None` for a vertex or a line. `points` are indices that are known to be in range.
    pub(super) fn new(cell: usize, kind: f64, points: &[u32]) -> Result<Option<Self>, VtkError> {
        let fault = |fault| Err(VtkError::Cell { cell, fault });
        let around: &[usize] = match (kind as i64, points.len()) {
            (0..=4 | 21 | 35 | 68 | 75, _) => return Ok(None),
            (5 | 22 | 34 | 69 | 76, _) | (7, 3) => &TRIANGLE,
            (9 | 23 | 28 | 30 | 70 | 77, _) | (7, 4) => &QUADRILATERAL,
            (8, _) => &PIXEL,
            (10..=16 | 24..=27 | 29 | 31..=33 | 37 | 41 | 42 | 71..=74 | 78..=81, _) => {
                let cause = format!("cell {cell} is a volume, of VTK type {kind}");
                return Err(VtkError::ThreeDimensional(cause));
            }
            (_, count) => {
                return fault(format!(
                    "is of VTK type {kind} with {count} points; only triangles and quadrilaterals are read"
                ));
            }
        };
        if points.len() < around.len() {
            return fault(format!(
                "has {} points, too few for VTK type {kind}",
                points.len()
            ));
        }
        let mut corners = [NONE; 4];
        for (corner, &index) in corners.iter_mut().zip(around) {
            *corner = points[index];
        }
        // Some writers store a triangle as a quadrilateral with a repeated corner.
        if corners[3] != NONE
            && let Some(repeated) = (0..4).find(|&k| corners[k] == corners[(k + 1) % 4])
        {
            corners[repeated..].rotate_left(1);
            corners[3] = NONE;
        }
        Ok(Some(Self {
            corners,
            cell: cell as u32,
        }))
    }

    pub fn triangle_count(&self) -> usize {
        if self.corners[3] == NONE { 1 } else { 2 }
    }
}
