//! The kinds of cells. Every reader yields VTK's numbers for them, and VTK's order of nodes.

use crate::debugger::cells::{Basis, Element, MAX_CORNERS, MAX_DEGREE};
use crate::debugger::solids::{MAX_SOLID_DEGREE, Mapped, Shape};

pub const VERTEX: u8 = 1;
pub const POLY_VERTEX: u8 = 2;
pub const LINE: u8 = 3;
pub const POLY_LINE: u8 = 4;
pub const TRIANGLE: u8 = 5;
pub const STRIP: u8 = 6;
pub const POLYGON: u8 = 7;
pub const PIXEL: u8 = 8;
pub const QUADRILATERAL: u8 = 9;
pub const TETRAHEDRON: u8 = 10;
pub const VOXEL: u8 = 11;
pub const HEXAHEDRON: u8 = 12;
pub const WEDGE: u8 = 13;
pub const PYRAMID: u8 = 14;
pub const PENTAGONAL_PRISM: u8 = 15;
pub const HEXAGONAL_PRISM: u8 = 16;
pub const QUADRATIC_LINE: u8 = 21;
pub const TRIANGLE_6: u8 = 22;
pub const QUADRILATERAL_8: u8 = 23;
pub const TETRAHEDRON_10: u8 = 24;
pub const HEXAHEDRON_20: u8 = 25;
pub const WEDGE_15: u8 = 26;
pub const PYRAMID_13: u8 = 27;
pub const QUADRILATERAL_9: u8 = 28;
pub const HEXAHEDRON_27: u8 = 29;
pub const WEDGE_12: u8 = 31;
pub const WEDGE_18: u8 = 32;
pub const TRIANGLE_7: u8 = 34;
/// Any volume that is not judged.
pub const CONVEX_SET: u8 = 41;
/// Its nodes are those of each face in turn, with `NONE` after each face.
pub const POLYHEDRON: u8 = 42;
pub const LAGRANGE_LINE: u8 = 68;
pub const LAGRANGE_TRIANGLE: u8 = 69;
pub const LAGRANGE_QUADRILATERAL: u8 = 70;
pub const LAGRANGE_TETRAHEDRON: u8 = 71;
pub const LAGRANGE_HEXAHEDRON: u8 = 72;
pub const LAGRANGE_WEDGE: u8 = 73;
pub const LAGRANGE_PYRAMID: u8 = 74;
pub const BEZIER_TRIANGLE: u8 = 76;
pub const BEZIER_QUADRILATERAL: u8 = 77;
pub const BEZIER_TETRAHEDRON: u8 = 78;
pub const BEZIER_HEXAHEDRON: u8 = 79;
pub const BEZIER_WEDGE: u8 = 80;
/// Gmsh's incomplete elements of third and higher order, which VTK lacks.
pub const SERENDIPITY_TRIANGLE: u8 = 254;
pub const SERENDIPITY_QUADRILATERAL: u8 = 255;

#[inline(always)]
pub fn dimension(kind: u8) -> usize {
    const TABLE: [u8; 256] = {
        let (mut table, mut kind) = ([0; 256], 0);
        while kind < table.len() {
            table[kind] = dimension_of(kind as u8);
            kind += 1;
        }
        table
    };
    TABLE[usize::from(kind)].into()
}

const fn dimension_of(kind: u8) -> u8 {
    match kind {
        0..=POLY_VERTEX => 0,
        LINE | POLY_LINE | QUADRATIC_LINE | 35 | LAGRANGE_LINE | 75 => 1,
        10..=16 | 24..=27 | 29 | 31..=33 | 37 | 41 | POLYHEDRON | 71..=74 | 78..=81 => 3,
        _ => 2,
    }
}

/// The element of a flat cell with `count` nodes, or what is wrong with it. `degrees` are those
/// that the file states for a quadrilateral.
pub fn element(kind: u8, count: usize, degrees: Option<[u8; 2]>) -> Result<Element, String> {
    let degree = |nodes: fn(usize) -> usize| (1..=MAX_DEGREE).find(|&p| nodes(p.into()) == count);
    let triangle = |basis| Some(Element::Triangle(basis, degree(|p| (p + 1) * (p + 2) / 2)?));
    let quadrilateral = |basis| {
        let stated = degrees.filter(|&[p, q]| {
            let fits = (usize::from(p) + 1) * (usize::from(q) + 1) == count;
            fits && p.min(q) > 0 && p.max(q) <= MAX_DEGREE
        });
        let equal = || Some([degree(|p| (p + 1) * (p + 1))?; 2]);
        Some(Element::Quadrilateral(basis, stated.or_else(equal)?))
    };
    let element = match (kind, count) {
        (TRIANGLE | POLYGON, 3) => Some(Element::TRIANGLE),
        (QUADRILATERAL | POLYGON, 4) => Some(Element::QUADRILATERAL),
        (POLYGON, 5..=MAX_CORNERS) => Some(Element::Polygon),
        (TRIANGLE_7 | LAGRANGE_TRIANGLE, 7) => Some(Element::BubbleTriangle),
        (TRIANGLE_6, 6) | (LAGRANGE_TRIANGLE, _) => triangle(Basis::Lagrange),
        (BEZIER_TRIANGLE, _) => triangle(Basis::Bezier),
        (QUADRILATERAL_9, 9) | (LAGRANGE_QUADRILATERAL, _) => quadrilateral(Basis::Lagrange),
        (BEZIER_QUADRILATERAL, _) => quadrilateral(Basis::Bezier),
        (30, 6) => Some(Element::Quadrilateral(Basis::Lagrange, [2, 1])),
        (SERENDIPITY_TRIANGLE, _) => {
            degree(|p| 3 * p).map(|p| Element::Triangle(Basis::Serendipity, p))
        }
        (QUADRILATERAL_8, 8) | (SERENDIPITY_QUADRILATERAL, _) => {
            degree(|p| 4 * p).map(|p| Element::Quadrilateral(Basis::Serendipity, [p; 2]))
        }
        _ => None,
    };
    element.ok_or_else(|| {
        format!(
            "has {count} points and VTK type {kind}, which is no triangle or quadrilateral of order up to {MAX_DEGREE}, and no polygon of up to {MAX_CORNERS} straight sides"
        )
    })
}

/// The volumes of first and second order: each one's kind, nodes, shape, basis and degrees.
const SOLIDS: [(u8, usize, Shape, Basis, [u8; 3]); 12] = [
    (TETRAHEDRON, 4, Shape::Tetrahedron, Basis::Lagrange, [1; 3]),
    (PYRAMID, 5, Shape::Pyramid, Basis::Lagrange, [1; 3]),
    (WEDGE, 6, Shape::Prism, Basis::Lagrange, [1; 3]),
    (HEXAHEDRON, 8, Shape::Hexahedron, Basis::Lagrange, [1; 3]),
    (
        TETRAHEDRON_10,
        10,
        Shape::Tetrahedron,
        Basis::Lagrange,
        [2; 3],
    ),
    (WEDGE_12, 12, Shape::Prism, Basis::Lagrange, [2, 2, 1]),
    (PYRAMID_13, 13, Shape::Pyramid, Basis::Serendipity, [2; 3]),
    (
        LAGRANGE_PYRAMID,
        14,
        Shape::Pyramid,
        Basis::Lagrange,
        [2; 3],
    ),
    (WEDGE_15, 15, Shape::Prism, Basis::Serendipity, [2; 3]),
    (WEDGE_18, 18, Shape::Prism, Basis::Lagrange, [2; 3]),
    (
        HEXAHEDRON_20,
        20,
        Shape::Hexahedron,
        Basis::Serendipity,
        [2; 3],
    ),
    (
        HEXAHEDRON_27,
        27,
        Shape::Hexahedron,
        Basis::Lagrange,
        [2; 3],
    ),
];

/// The kind of the volume of first or second order that has so many nodes.
pub fn of_solid(count: usize) -> Option<u8> {
    SOLIDS
        .iter()
        .find(|entry| entry.1 == count)
        .map(|entry| entry.0)
}

/// As [`element`], for a volume that is no polyhedron.
pub fn solid(kind: u8, count: usize, degrees: Option<[u8; 3]>) -> Result<Mapped, String> {
    if let Some(&(.., shape, basis, degrees)) = SOLIDS
        .iter()
        .find(|entry| (entry.0, entry.1) == (kind, count))
    {
        return Ok(Mapped {
            shape,
            basis,
            degrees,
        });
    }
    let shape = match kind {
        LAGRANGE_TETRAHEDRON | BEZIER_TETRAHEDRON => Some(Shape::Tetrahedron),
        LAGRANGE_PYRAMID => Some(Shape::Pyramid),
        LAGRANGE_WEDGE | BEZIER_WEDGE => Some(Shape::Prism),
        LAGRANGE_HEXAHEDRON | BEZIER_HEXAHEDRON => Some(Shape::Hexahedron),
        _ => None,
    };
    let fits = |shape: Shape, degrees: [u8; 3]| {
        let [p, q, r] = degrees.map(|degree| usize::from(degree) + 1);
        degrees
            .iter()
            .all(|degree| (1..=MAX_SOLID_DEGREE).contains(degree))
            && match shape {
                Shape::Tetrahedron => p == q && p == r && count == p * (p + 1) * (p + 2) / 6,
                Shape::Pyramid => p == q && p == r && count == p * (p + 1) * (2 * p + 1) / 6,
                Shape::Prism => p == q && count == p * (p + 1) / 2 * r,
                Shape::Hexahedron => count == p * q * r,
            }
    };
    let basis = if kind >= BEZIER_TETRAHEDRON {
        Basis::Bezier
    } else {
        Basis::Lagrange
    };
    let mut choices = degrees
        .into_iter()
        .chain((1..=MAX_SOLID_DEGREE).map(|p| [p; 3]));
    let found = shape.and_then(|shape| {
        Some(Mapped {
            shape,
            basis,
            degrees: choices.find(|&own| fits(shape, own))?,
        })
    });
    found.ok_or_else(|| {
        format!("is a volume of VTK type {kind} with {count} points, which is not read; complete ones are up to order {MAX_SOLID_DEGREE}, and those with nodes on their edges alone up to order 2")
    })
}

/// The faces of a prism that may be its base, as indices into its nodes.
pub fn bases(kind: u8, count: usize) -> &'static [&'static [usize]] {
    match (kind, count) {
        (HEXAHEDRON | LAGRANGE_HEXAHEDRON, 8) => &[
            &[0, 1, 2, 3],
            &[7, 6, 5, 4],
            &[0, 4, 5, 1],
            &[1, 5, 6, 2],
            &[2, 6, 7, 3],
            &[3, 7, 4, 0],
        ],
        (VOXEL, 8) => &[
            &[0, 1, 3, 2],
            &[6, 7, 5, 4],
            &[0, 4, 5, 1],
            &[1, 5, 7, 3],
            &[3, 7, 6, 2],
            &[2, 6, 4, 0],
        ],
        (WEDGE | LAGRANGE_WEDGE, 6) => &[
            &[0, 1, 2],
            &[5, 4, 3],
            &[0, 3, 4, 1],
            &[1, 4, 5, 2],
            &[2, 5, 3, 0],
        ],
        (PENTAGONAL_PRISM, 10) => &[&[0, 1, 2, 3, 4], &[9, 8, 7, 6, 5]],
        (HEXAGONAL_PRISM, 12) => &[&[0, 1, 2, 3, 4, 5], &[11, 10, 9, 8, 7, 6]],
        // These two are what is left of a triangle's prism on the axis of a wedge.
        (PYRAMID, 5) => &[&[0, 1, 4], &[1, 2, 4], &[2, 3, 4], &[3, 0, 4]],
        (TETRAHEDRON, 4) => &[&[0, 1, 3], &[1, 2, 3], &[2, 0, 3], &[0, 2, 1]],
        _ => &[],
    }
}
