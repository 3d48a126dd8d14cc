//! Gmsh's element types.

use crate::debugger::cells::Element;
use crate::debugger::formats::error::Fault;
use crate::debugger::formats::kind;
use crate::debugger::solids::Shape;
use crate::debugger::solids::lattice::{Nested, places_in, rings};

/// A kind, and the code and the number of nodes of each of its types.
const TYPES: [(u8, &[(i64, usize)]); 27] = [
    (kind::VERTEX, &[(15, 1)]),
    (kind::LINE, &[(1, 2)]),
    (kind::QUADRATIC_LINE, &[(8, 3)]),
    (
        kind::LAGRANGE_LINE,
        &[
            (26, 4),
            (27, 5),
            (28, 6),
            (62, 7),
            (63, 8),
            (64, 9),
            (65, 10),
            (66, 11),
        ],
    ),
    (kind::TRIANGLE, &[(2, 3)]),
    (kind::TRIANGLE_6, &[(9, 6)]),
    (
        kind::LAGRANGE_TRIANGLE,
        &[
            (21, 10),
            (23, 15),
            (25, 21),
            (42, 28),
            (43, 36),
            (44, 45),
            (45, 55),
            (46, 66),
        ],
    ),
    (
        kind::SERENDIPITY_TRIANGLE,
        &[
            (20, 9),
            (22, 12),
            (24, 15),
            (52, 18),
            (53, 21),
            (54, 24),
            (55, 27),
            (56, 30),
        ],
    ),
    (kind::QUADRILATERAL, &[(3, 4)]),
    (kind::QUADRILATERAL_8, &[(16, 8)]),
    (kind::QUADRILATERAL_9, &[(10, 9)]),
    (
        kind::LAGRANGE_QUADRILATERAL,
        &[
            (36, 16),
            (37, 25),
            (38, 36),
            (47, 49),
            (48, 64),
            (49, 81),
            (50, 100),
            (51, 121),
        ],
    ),
    (
        kind::SERENDIPITY_QUADRILATERAL,
        &[
            (39, 12),
            (40, 16),
            (41, 20),
            (57, 24),
            (58, 28),
            (59, 32),
            (60, 36),
            (61, 40),
        ],
    ),
    (kind::TETRAHEDRON, &[(4, 4)]),
    (kind::TETRAHEDRON_10, &[(11, 10)]),
    (
        kind::LAGRANGE_TETRAHEDRON,
        &[(29, 20), (30, 35), (31, 56), (71, 84)],
    ),
    (kind::PYRAMID, &[(7, 5)]),
    (kind::PYRAMID_13, &[(19, 13)]),
    (
        kind::LAGRANGE_PYRAMID,
        &[(14, 14), (118, 30), (119, 55), (120, 91), (121, 140)],
    ),
    (kind::WEDGE, &[(6, 6)]),
    (kind::WEDGE_15, &[(18, 15)]),
    (kind::WEDGE_18, &[(13, 18)]),
    (
        kind::LAGRANGE_WEDGE,
        &[(90, 40), (91, 75), (106, 126), (107, 196)],
    ),
    (kind::HEXAHEDRON, &[(5, 8)]),
    (kind::HEXAHEDRON_20, &[(17, 20)]),
    (kind::HEXAHEDRON_27, &[(12, 27)]),
    (
        kind::LAGRANGE_HEXAHEDRON,
        &[(92, 64), (93, 125), (94, 216), (95, 343)],
    ),
];

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct ElementType {
    pub kind: u8,
    pub nodes: usize,
}

fn types() -> impl Iterator<Item = (i64, ElementType)> {
    TYPES.iter().flat_map(|&(kind, own)| {
        own.iter()
            .map(move |&(code, nodes)| (code, ElementType { kind, nodes }))
    })
}

impl ElementType {
    pub fn from_code(code: i64) -> Result<Self, Fault> {
        let found = types().find(|entry| entry.0 == code).map(|entry| entry.1);
        found.ok_or_else(|| {
            Fault::unusable(format!(
                "element type {code} is not read; faces are up to order 10, complete volumes up to order 6, and incomplete ones up to order 2"
            ))
        })
    }

    pub fn code(self) -> Option<i64> {
        types().find(|entry| entry.1 == self).map(|entry| entry.0)
    }

    /// For each node in VTK's order, its place in Gmsh's, which goes from the outside in.
    pub fn order(self) -> Vec<usize> {
        let found = match (
            kind::element(self.kind, self.nodes, None),
            kind::solid(self.kind, self.nodes, None),
        ) {
            (Ok(element @ Element::Quadrilateral(..)), _) => {
                let lattice = element
                    .lattice()
                    .into_iter()
                    .map(|node| node.map(|index| index as i32));
                places_in(&rings(4, element.degrees()[0] as i32), lattice)
            }
            (_, Ok(solid)) => places_in(
                &nested(solid.shape).nodes(solid.shape, solid.degree().into()),
                solid.lattice(),
            ),
            _ => None,
        };
        found.unwrap_or_else(|| (0..self.nodes).collect())
    }
}

fn nested(shape: Shape) -> Nested {
    match shape {
        Shape::Tetrahedron => Nested {
            edges: &[[0, 1], [1, 2], [2, 0], [3, 0], [3, 2], [3, 1]],
            faces: &[&[0, 2, 1], &[0, 1, 3], &[0, 3, 2], &[3, 1, 2]],
        },
        Shape::Pyramid => Nested {
            edges: &[
                [0, 1],
                [0, 3],
                [0, 4],
                [1, 2],
                [1, 4],
                [2, 3],
                [2, 4],
                [3, 4],
            ],
            faces: &[
                &[0, 1, 4],
                &[3, 0, 4],
                &[1, 2, 4],
                &[2, 3, 4],
                &[0, 3, 2, 1],
            ],
        },
        Shape::Prism => Nested {
            edges: &[
                [0, 1],
                [0, 2],
                [0, 3],
                [1, 2],
                [1, 4],
                [2, 5],
                [3, 4],
                [3, 5],
                [4, 5],
            ],
            faces: &[
                &[0, 2, 1],
                &[3, 4, 5],
                &[0, 1, 4, 3],
                &[0, 3, 5, 2],
                &[1, 2, 5, 4],
            ],
        },
        Shape::Hexahedron => Nested {
            edges: &[
                [0, 1],
                [0, 3],
                [0, 4],
                [1, 2],
                [1, 5],
                [2, 3],
                [2, 6],
                [3, 7],
                [4, 5],
                [4, 7],
                [5, 6],
                [6, 7],
            ],
            faces: &[
                &[0, 3, 2, 1],
                &[0, 1, 5, 4],
                &[0, 4, 7, 3],
                &[1, 2, 6, 5],
                &[2, 3, 7, 6],
                &[4, 5, 6, 7],
            ],
        },
    }
}
