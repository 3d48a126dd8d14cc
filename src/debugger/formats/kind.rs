//! The kinds of cells. Every reader yields VTK's numbers for them, and VTK's order of nodes.

use crate::debugger::cells::{Basis, Element, MAX_CORNERS, MAX_DEGREE};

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
pub const QUADRATIC_LINE: u8 = 21;
pub const TRIANGLE_6: u8 = 22;
pub const QUADRILATERAL_8: u8 = 23;
pub const QUADRILATERAL_9: u8 = 28;
pub const TRIANGLE_7: u8 = 34;
/// Its nodes are those of each face in turn, with `NONE` after each face.
pub const POLYHEDRON: u8 = 42;
pub const LAGRANGE_LINE: u8 = 68;
pub const LAGRANGE_TRIANGLE: u8 = 69;
pub const LAGRANGE_QUADRILATERAL: u8 = 70;
pub const BEZIER_TRIANGLE: u8 = 76;
pub const BEZIER_QUADRILATERAL: u8 = 77;
/// Gmsh's incomplete elements of third and higher order, which VTK lacks.
pub const SERENDIPITY_TRIANGLE: u8 = 254;
pub const SERENDIPITY_QUADRILATERAL: u8 = 255;

pub fn dimension(kind: u8) -> usize {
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

/// The faces of a prism that may be its base, as indices into its nodes.
pub fn bases(kind: u8, count: usize) -> &'static [&'static [usize]] {
    match (kind, count) {
        (HEXAHEDRON | 72, 8) => &[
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
        (WEDGE | 73, 6) => &[
            &[0, 1, 2],
            &[5, 4, 3],
            &[0, 3, 4, 1],
            &[1, 4, 5, 2],
            &[2, 5, 3, 0],
        ],
        (15, 10) => &[&[0, 1, 2, 3, 4], &[9, 8, 7, 6, 5]],
        (16, 12) => &[&[0, 1, 2, 3, 4, 5], &[11, 10, 9, 8, 7, 6]],
        // These two are what is left of a triangle's prism on the axis of a wedge.
        (PYRAMID, 5) => &[&[0, 1, 4], &[1, 2, 4], &[2, 3, 4], &[3, 0, 4]],
        (TETRAHEDRON, 4) => &[&[0, 1, 3], &[1, 2, 3], &[2, 0, 3], &[0, 2, 1]],
        _ => &[],
    }
}
