//! How Exodus numbers the nodes and the sides of an element.

use crate::debugger::formats::kind;

/// For each node of a volume in VTK's order, its place in Exodus's, which has the upright edges
/// before those of the top.
pub(super) fn order(kind: u8, count: usize) -> Vec<usize> {
    let mut order: Vec<usize> = (0..count).collect();
    match kind {
        kind::WEDGE_15 | kind::WEDGE_18 => order[9..15].rotate_left(3),
        kind::HEXAHEDRON_20 | kind::HEXAHEDRON_27 => order[12..20].rotate_left(4),
        _ => {}
    }
    if kind == kind::HEXAHEDRON_27 {
        order[20..].copy_from_slice(&[23, 24, 25, 26, 21, 22, 20]);
    }
    order
}

/// The corners of a side, counted from 1. A shell's first two sides are its faces.
pub(super) fn side_of(
    kind: u8,
    nodes: &[u32],
    side: usize,
    is_shell: bool,
) -> Option<(u8, Vec<u32>)> {
    let side = side.checked_sub(if is_shell { 3 } else { 1 })?;
    if kind::dimension(kind) == 3 {
        let face = kind::solid(kind, nodes.len(), None)
            .ok()?
            .shape
            .faces()
            .get(side)?;
        let kind = if face.len() == 3 {
            kind::TRIANGLE
        } else {
            kind::QUADRILATERAL
        };
        return Some((kind, face.iter().map(|&corner| nodes[corner]).collect()));
    }
    let corners = match kind {
        kind::TRIANGLE | kind::TRIANGLE_6 | kind::TRIANGLE_7 => 3,
        kind::QUADRILATERAL
        | kind::QUADRILATERAL_8
        | kind::QUADRILATERAL_9
        | kind::BEZIER_QUADRILATERAL => 4,
        kind::POLYGON => nodes.len(),
        _ => 0,
    };
    (side < corners).then(|| (kind::LINE, vec![nodes[side], nodes[(side + 1) % corners]]))
}
