//! Gmsh's element types.

use super::fault::Fault;

/// The corners of an element are its first nodes; those after them lie on its sides or inside.
#[derive(Clone, Copy)]
pub(super) struct ElementType {
    /// 1 for a point, 2 for a line, 3 for a triangle and 4 for a quadrilateral.
    pub corners: usize,
    pub nodes: usize,
}

impl ElementType {
    pub fn from_code(code: i64) -> Result<Self, Fault> {
        let pick = |first: i64, counts: &[usize]| counts[(code - first) as usize];
        let (corners, nodes) = match code {
            15 => (1, 1),
            1 => (2, 2),
            8 => (2, 3),
            26..=28 => (2, pick(26, &[4, 5, 6])),
            62..=66 => (2, pick(62, &[7, 8, 9, 10, 11])),
            2 => (3, 3),
            9 => (3, 6),
            20..=25 => (3, pick(20, &[9, 10, 12, 15, 15, 21])),
            42..=46 => (3, pick(42, &[28, 36, 45, 55, 66])),
            52..=56 => (3, pick(52, &[18, 21, 24, 27, 30])),
            3 => (4, 4),
            10 => (4, 9),
            16 => (4, 8),
            36..=41 => (4, pick(36, &[16, 25, 36, 12, 16, 20])),
            47..=51 => (4, pick(47, &[49, 64, 81, 100, 121])),
            57..=61 => (4, pick(57, &[24, 28, 32, 36, 40])),
            4..=7 | 11..=14 | 17..=19 | 29..=33 | 71..=75 | 79..=83 | 90..=132 => {
                return Err(Fault::Volume);
            }
            _ => return Err(Fault::UnknownType(code)),
        };
        Ok(Self { corners, nodes })
    }

    /// Reads all of an element's nodes, and keeps the corners.
    pub fn read(self, mut node: impl FnMut() -> Result<u64, Fault>) -> Result<[u64; 4], Fault> {
        let mut corners = [0; 4];
        for corner in &mut corners[..self.corners] {
            *corner = node()?;
        }
        for _ in self.corners..self.nodes {
            node()?;
        }
        Ok(corners)
    }
}
