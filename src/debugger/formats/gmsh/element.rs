//! Gmsh's element types.

use crate::debugger::cells::Element;
use crate::debugger::formats::error::Fault;
use crate::debugger::formats::kind;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct ElementType {
    pub kind: u8,
    pub nodes: usize,
}

impl ElementType {
    pub fn from_code(code: i64) -> Result<Self, Fault> {
        let pick = |first: i64, counts: &[usize]| counts[(code - first) as usize];
        let (kind, nodes) = match code {
            15 => (kind::VERTEX, 1),
            1 => (kind::LINE, 2),
            8 => (kind::QUADRATIC_LINE, 3),
            26..=28 => (kind::LAGRANGE_LINE, pick(26, &[4, 5, 6])),
            62..=66 => (kind::LAGRANGE_LINE, pick(62, &[7, 8, 9, 10, 11])),
            2 => (kind::TRIANGLE, 3),
            9 => (kind::TRIANGLE_6, 6),
            20 | 22 | 24 => (kind::SERENDIPITY_TRIANGLE, pick(20, &[9, 10, 12, 15, 15])),
            21 | 23 | 25 => (kind::LAGRANGE_TRIANGLE, pick(21, &[10, 12, 15, 15, 21])),
            42..=46 => (kind::LAGRANGE_TRIANGLE, pick(42, &[28, 36, 45, 55, 66])),
            52..=56 => (kind::SERENDIPITY_TRIANGLE, pick(52, &[18, 21, 24, 27, 30])),
            3 => (kind::QUADRILATERAL, 4),
            10 => (kind::QUADRILATERAL_9, 9),
            16 => (kind::QUADRILATERAL_8, 8),
            36..=38 => (kind::LAGRANGE_QUADRILATERAL, pick(36, &[16, 25, 36])),
            39..=41 => (kind::SERENDIPITY_QUADRILATERAL, pick(39, &[12, 16, 20])),
            47..=51 => (
                kind::LAGRANGE_QUADRILATERAL,
                pick(47, &[49, 64, 81, 100, 121]),
            ),
            57..=61 => (
                kind::SERENDIPITY_QUADRILATERAL,
                pick(57, &[24, 28, 32, 36, 40]),
            ),
            5 => (kind::HEXAHEDRON, 8),
            6 => (kind::WEDGE, 6),
            4 | 7 | 11..=14 | 17..=19 | 29..=33 | 71..=75 | 79..=83 | 90..=132 => {
                let fault = Fault::three_dimensional("it has tetrahedra or other volume elements");
                return Err(fault.followed_by("Mesh a flat surface with `gmsh -2`"));
            }
            _ => {
                return Err(Fault::unusable(format!(
                    "element type {code} is not a point, line, triangle or quadrilateral of a known order"
                )));
            }
        };
        Ok(Self { kind, nodes })
    }

    /// For each node in VTK's order, its place in Gmsh's. They differ in quadrilaterals only, where
    /// Gmsh goes round and round from the outside in.
    pub fn order(self) -> Vec<usize> {
        let Ok(element @ Element::Quadrilateral(..)) = kind::element(self.kind, self.nodes, None)
        else {
            return (0..self.nodes).collect();
        };
        let degree = element.degrees()[0];
        let mut spiral = Vec::new();
        for low in 0..=degree / 2 {
            let high = degree - low;
            spiral.extend([[low, low], [high, low], [high, high], [low, high]]);
            let inner = || low + 1..high;
            spiral.extend(inner().map(|i| [i, low]));
            spiral.extend(inner().map(|j| [high, j]));
            spiral.extend(inner().rev().map(|i| [i, high]));
            spiral.extend(inner().rev().map(|j| [low, j]));
        }
        let place = |node| {
            spiral
                .iter()
                .position(|&own| own == node)
                .expect("the spiral has every node")
        };
        element.lattice().into_iter().map(place).collect()
    }
}
