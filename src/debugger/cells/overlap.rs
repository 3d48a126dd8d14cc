//! Finds sound cells that lie over each other, and boundaries that touch.
//!
//! Where no cell is inverted, any doubly covered region is bounded by open sides. So only the
//! cells at those need be tried against the rest.

use std::ops::ControlFlow::{Break, Continue};

use glam::DVec2;

use super::boxes::{Bounds, Tree};
use super::connectivity::{Connectivity, OpenSide};
use super::jacobian::Geometry;
use super::rounding::Rounding;
use crate::mesh::Triangle;
use crate::parallel;

/// Two polygons that stand for one curve cross by up to this share of a side, if the curve turns
/// by 23° along it.
const CHORD_ERROR: f64 = 0.05;

/// Depths under this share of a cell's size are round-off.
const ROUND_OFF: f64 = 1e-7;

/// A cell is tried against at most this many open sides, which keeps the search near linear.
const MOST_TRIALS: usize = 1 << 12;

/// The cell of an open side lies over another.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Overlap {
    pub side: OpenSide,
    pub cell: u32,
    pub depth: f64,
    /// The middle of the side.
    pub place: DVec2,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Overlaps {
    /// The deepest first, and at most one for each covered cell.
    pub deep: Vec<Overlap>,
    /// No deeper than the mismatch at a sliding interface or at a hanging node on a curve.
    pub shallow: Vec<Overlap>,
    /// Cells with too many open sides around them to try them all.
    pub untried: Vec<u32>,
}

/// A cell as straight triangles.
struct Outline {
    triangles: Vec<Triangle>,
    bounds: Bounds,
    /// How far its sides may be from where they seem.
    slack: f64,
}

struct Mesh<'a> {
    geometry: &'a Geometry,
    connectivity: &'a Connectivity,
    points: &'a [DVec2],
    rounding: Rounding,
}

/// `is_sound` tells the cells that count.
pub fn find(
    geometry: &Geometry,
    connectivity: &Connectivity,
    points: &[DVec2],
    rounding: Rounding,
    is_sound: &[bool],
) -> Overlaps {
    let mesh = Mesh {
        geometry,
        connectivity,
        points,
        rounding,
    };
    let mut rim = connectivity.open_sides.clone();
    rim.retain(|side| is_sound[side.cell as usize]);
    let outlines = parallel::collect(rim.len(), |k| mesh.outline(rim[k].cell as usize));
    let tree = Tree::new(rim.iter().zip(&outlines).map(|(&side, outline)| {
        match mesh.is_curved(side.cell as usize) {
            true => outline.bounds,
            false => Bounds::of(mesh.ends(side)).widened(outline.slack),
        }
    }));
    let parts = parallel::each(parallel::chunks(is_sound.len()), |range| {
        let mut found = Overlaps::default();
        for cell in range.filter(|&cell| is_sound[cell]) {
            mesh.try_cell(cell, &tree, (&rim, &outlines), &mut found);
        }
        found
    });
    let mut all = Overlaps::default();
    for part in parts {
        all.deep.extend(part.deep);
        all.shallow.extend(part.shallow);
        all.untried.extend(part.untried);
    }
    all.deep.sort_by(|a, b| b.depth.total_cmp(&a.depth));
    all
}

impl Mesh<'_> {
    fn is_curved(&self, cell: usize) -> bool {
        self.geometry.cells.elements()[cell].is_curved()
    }

    fn ends(&self, OpenSide { cell, side }: OpenSide) -> [DVec2; 2] {
        let ends = self.geometry.cells.side(cell as usize, side as usize);
        ends.map(|end| self.points[end as usize])
    }

    fn outline(&self, cell: usize) -> Outline {
        let (triangles, stray) = self.geometry.triangles(cell, self.points);
        let bounds = Bounds::of(triangles.iter().flat_map(|triangle| triangle.0)).widened(stray);
        let rounding = self.rounding.at(bounds.reach()).length();
        let slack = stray + 2.0 * rounding + ROUND_OFF * bounds.size().max_element();
        Outline {
            triangles,
            bounds,
            slack,
        }
    }

    fn try_cell(
        &self,
        cell: usize,
        tree: &Tree,
        (rim, outlines): (&[OpenSide], &[Outline]),
        found: &mut Overlaps,
    ) {
        let mut own = self.is_curved(cell).then(|| self.outline(cell));
        let corners = self.geometry.cells.corners(cell).iter();
        let straight = || Bounds::of(corners.map(|&corner| self.points[corner as usize]));
        let bounds = own.as_ref().map_or_else(straight, |own| own.bounds);
        let (mut trials, mut shallow) = (0, None);
        let ending = tree.search(bounds, &mut |index| {
            let (side, other) = (rim[index], &outlines[index]);
            trials += 1;
            if trials > MOST_TRIALS {
                return Break(None);
            }
            if side.cell as usize == cell {
                return Continue(());
            }
            let own = own.get_or_insert_with(|| self.outline(cell));
            let depth = deepest(own, other);
            if depth > own.slack + other.slack {
                let [from, to] = self.ends(side);
                let overlap = Overlap {
                    side,
                    cell: cell as u32,
                    depth,
                    place: from.midpoint(to),
                };
                if !self.is_mismatch(overlap) {
                    return Break(Some(overlap));
                }
                shallow = Some(overlap);
            }
            Continue(())
        });
        match ending {
            Break(Some(overlap)) => found.deep.push(overlap),
            Break(None) => found.untried.push(cell as u32),
            Continue(()) => found.shallow.extend(shallow),
        }
    }

    /// Whether it is slight, and between separate bodies or at a vertex that both cells have.
    fn is_mismatch(
        &self,
        Overlap {
            side, cell, depth, ..
        }: Overlap,
    ) -> bool {
        let Connectivity { bodies, joined, .. } = self.connectivity;
        let pair = [side.cell, cell].map(|cell| cell as usize);
        let vertices = |cell: usize| {
            let corners = self.geometry.cells.corners(cell).iter();
            corners.map(|&corner| joined[corner as usize])
        };
        let size = |cell: usize| self.geometry.signed_area(cell, self.points).abs().sqrt();
        let [from, to] = self.ends(side);
        let length = from.distance(to).max(size(pair[1]));
        depth < (CHORD_ERROR * length).min(0.25 * size(pair[0]).powi(2) / from.distance(to))
            && (bodies[pair[0]] != bodies[pair[1]]
                || vertices(pair[0]).any(|own| vertices(pair[1]).any(|other| other == own)))
    }
}

fn deepest(one: &Outline, other: &Outline) -> f64 {
    let near = |own: &Outline, to: &Outline| -> Vec<Triangle> {
        let triangles = own.triangles.iter().copied();
        triangles
            .filter(|triangle| Bounds::of(triangle.0).meets(to.bounds))
            .collect()
    };
    let theirs = near(other, one);
    let against_all = |own: Triangle| theirs.iter().map(move |&their| penetration(own, their));
    near(one, other)
        .into_iter()
        .flat_map(against_all)
        .fold(0.0, f64::max)
}

/// The shortest move that would part two triangles; it is along the normal of one of their edges.
fn penetration(one: Triangle, other: Triangle) -> f64 {
    let mut least = f64::INFINITY;
    for edge in one.edges().into_iter().chain(other.edges()) {
        let Some(normal) = edge.perp().try_normalize() else {
            return 0.0;
        };
        let [own, theirs] = [one, other].map(|triangle| {
            let [a, b, c] = triangle.0.map(|corner| normal.dot(corner - one.0[0]));
            (a.min(b).min(c), a.max(b).max(c))
        });
        least = least.min(own.1 - theirs.0).min(theirs.1 - own.0);
        if least <= 0.0 {
            break;
        }
    }
    least
}

/// The middles of those boundary edges that lie along another.
pub fn touching(edges: &[[DVec2; 2]], rounding: Rounding) -> Vec<DVec2> {
    /// A gap under this share of an edge's length was not meant.
    const GAP: f64 = 1e-4;
    let slack = |&[from, to]: &[DVec2; 2]| {
        let length = from.distance(to);
        (3.0 * rounding.at(from).length()).clamp(GAP * length, CHORD_ERROR * length)
    };
    let tree = Tree::new(
        edges
            .iter()
            .map(|edge| Bounds::of(*edge).widened(slack(edge))),
    );
    let middle = |index: usize| edges[index][0].midpoint(edges[index][1]);
    let touches = |&own: &usize| {
        let ending = tree.search(Bounds::of([middle(own)]), &mut |index| {
            let [from, to] = edges[index];
            let share = (middle(own) - from).dot(to - from) / from.distance_squared(to);
            let gap = from.lerp(to, share.clamp(0.0, 1.0)).distance(middle(own));
            // Outward normals that point away from each other are the two walls of a thin strip.
            let faces_it = (to - from).perp_dot(middle(own) - from) <= 0.0
                || gap <= 3.0 * rounding.at(from).length();
            match index != own && gap <= slack(&edges[index]) && faces_it {
                true => Break(()),
                false => Continue(()),
            }
        });
        ending.is_break()
    };
    (0..edges.len()).filter(touches).map(middle).collect()
}
