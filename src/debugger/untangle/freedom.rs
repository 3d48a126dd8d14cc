//! How each vertex may move, so that the boundary and the borders between materials keep their
//! shape, and hanging nodes stay on their sides.

use std::collections::{BTreeMap, BTreeSet};

use glam::DVec3;

use super::elements::{Elements, Nodes, Side};
use crate::debugger::cells::Rounding;

/// A node hangs on an edge if it is within this share of the edge's length of it.
const ON_EDGE: f64 = 1e-4;

/// A side has no more hanging nodes than after six halvings.
const MOST_HANGING: usize = 64;

#[derive(Clone, Copy)]
pub struct Constraints<'a> {
    /// For each cell, or empty: a number that those of one material share.
    pub materials: &'a [u64],
    /// Whether the nodes between the corners of the boundary may move.
    pub frees_curves: bool,
    pub rounding: Rounding,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Freedom {
    Free,
    /// Along these directions, and only if nothing else helps.
    Sliding(Vec<DVec3>),
    /// It is this weighted sum of other vertices, none of which hang.
    Hanging(Vec<(u32, f64)>),
    Fixed,
}

/// A side with its vertices for nodes, and its cell.
type Owned = (Side, u32);

pub(super) fn freedoms(
    cells: &dyn Elements,
    points: &[DVec3],
    reference: &[DVec3],
    constraints: Constraints,
) -> Vec<Freedom> {
    let joined = cells.joined();
    let owned = |mut side: Side, cell: u32| {
        (side.corners.iter_mut().chain(&mut side.others))
            .for_each(|node| *node = joined[*node as usize]);
        (side, cell)
    };
    let open = cells.open_sides().into_iter();
    let open: Vec<Owned> = open
        .map(|[cell, side]| owned(cells.sides(cell as usize).swap_remove(side as usize), cell))
        .collect();
    let material = |cell: u32| constraints.materials.get(cell as usize);
    let Hanging { masters, covered } = Hanging::find(&open, reference, constraints.rounding);
    let mut is_wall = vec![true; open.len()];
    for (coarse, fine) in covered {
        if fine
            .iter()
            .all(|&own| material(open[own].1) == material(open[coarse].1))
        {
            fine.into_iter()
                .chain([coarse])
                .for_each(|side| is_wall[side] = false);
        }
    }
    let borders = borders(cells, constraints.materials, owned);
    let walls = open
        .iter()
        .zip(is_wall)
        .filter(|own| own.1)
        .map(|own| own.0)
        .chain(&borders);

    let mut freedoms = vec![Freedom::Free; points.len()];
    let mut around = BTreeMap::<u32, Vec<&Side>>::new();
    for (side, _) in walls {
        side.corners
            .iter()
            .for_each(|&vertex| around.entry(vertex).or_default().push(side));
        for &vertex in &side.others {
            freedoms[vertex as usize] = match constraints.frees_curves {
                true => Freedom::Sliding(DVec3::AXES[..cells.dimension()].into()),
                false => Freedom::Fixed,
            };
        }
    }
    for (vertex, sides) in around {
        let directions = tangents(
            points[vertex as usize],
            &sides,
            points,
            constraints.rounding,
        );
        freedoms[vertex as usize] = directions.map_or(Freedom::Fixed, Freedom::Sliding);
    }
    for &vertex in masters.keys() {
        freedoms[vertex as usize] =
            flattened(vertex, &masters, 0).map_or(Freedom::Fixed, Freedom::Hanging);
    }
    for node in cells
        .pinned()
        .iter()
        .flat_map(|&cell| cells.nodes(cell as usize))
    {
        freedoms[joined[node as usize] as usize] = Freedom::Fixed;
    }
    freedoms
}

/// The sides between cells of different materials.
fn borders(
    cells: &dyn Elements,
    materials: &[u64],
    owned: impl Fn(Side, u32) -> Owned,
) -> Vec<Owned> {
    let (joined, judged) = (cells.joined(), || {
        (0..materials.len()).filter(|&cell| cells.is_judged(cell))
    });
    let (mut met, mut is_mixed) = (vec![None; joined.len()], vec![false; joined.len()]);
    for cell in judged() {
        for vertex in cells
            .nodes(cell)
            .iter()
            .map(|&node| joined[node as usize] as usize)
        {
            is_mixed[vertex] |= *met[vertex].get_or_insert(materials[cell]) != materials[cell];
        }
    }
    let (mut seen, mut found) = (BTreeMap::new(), Vec::new());
    for cell in judged().filter(|&cell| {
        cells
            .nodes(cell)
            .iter()
            .any(|&node| is_mixed[joined[node as usize] as usize])
    }) {
        for own in cells
            .sides(cell)
            .into_iter()
            .map(|side| owned(side, cell as u32))
        {
            let mut key = own.0.corners.clone();
            key.sort_unstable();
            if *seen.entry(key).or_insert(materials[cell]) != materials[cell] {
                found.push(own);
            }
        }
    }
    found
}

/// The directions in which a vertex can move and stay in the planes of all its sides.
fn tangents(
    here: DVec3,
    sides: &[&Side],
    points: &[DVec3],
    rounding: Rounding,
) -> Option<Vec<DVec3>> {
    const ROUND_OFF: f64 = 1e-12;
    let mut normals = Vec::<DVec3>::new();
    let offsets = |side: &&Side| {
        Vec::from_iter(
            side.corners
                .iter()
                .map(|&corner| points[corner as usize] - here),
        )
    };
    let normal = |offsets: &[DVec3]| match *offsets {
        [from, to] => (to - from).cross(DVec3::Z),
        _ => (0..offsets.len())
            .map(|k| offsets[k].cross(offsets[(k + 1) % offsets.len()]))
            .sum(),
    };
    // The largest side has the surest normal.
    let mut all: Vec<Vec<DVec3>> = sides.iter().map(offsets).collect();
    all.sort_by(|a, b| normal(b).length().total_cmp(&normal(a).length()));
    for offsets in &all {
        let is_in = |normal: &DVec3| {
            let slack = |offset: &DVec3| {
                4.0 * rounding.in_space(here.abs() + offset.abs()).length()
                    + ROUND_OFF * offset.length()
            };
            offsets
                .iter()
                .all(|offset| normal.dot(*offset).abs() <= slack(offset))
        };
        if !normals.iter().any(is_in) {
            normals.push(normal(offsets).try_normalize().filter(is_in)?);
        }
    }
    let is_flat = all.first()?.len() == 2;
    match normals[..] {
        _ if sides.iter().any(|side| !side.others.is_empty()) => None,
        [normal] if is_flat => Some(vec![normal.cross(DVec3::Z)]),
        [normal] => Some(<[DVec3; 2]>::from(normal.any_orthonormal_pair()).into()),
        [one, other] if !is_flat => Some(vec![one.cross(other).try_normalize()?]),
        _ => None,
    }
}

/// Where small cells meet a large one. Their sides have no neighbours, yet are no boundary.
#[derive(Default)]
struct Hanging {
    /// For a hanging vertex, the ends of its edge and how far along it is.
    masters: BTreeMap<u32, ([u32; 2], f64)>,
    /// A large side, and the small ones on it.
    covered: Vec<(usize, Vec<usize>)>,
}

fn edges(corners: &Nodes) -> impl Iterator<Item = [u32; 2]> {
    let count = if corners.len() == 2 { 1 } else { corners.len() };
    (0..count).map(|k| [corners[k], corners[(k + 1) % corners.len()]])
}

impl Hanging {
    fn find(open: &[Owned], points: &[DVec3], rounding: Rounding) -> Self {
        let (mut links, mut sides_at) = (
            BTreeMap::<u32, BTreeSet<u32>>::new(),
            BTreeMap::<u32, Vec<usize>>::new(),
        );
        let straight = || {
            open.iter()
                .enumerate()
                .filter(|(_, own)| own.0.others.is_empty())
        };
        for (index, (side, _)) in straight() {
            for [a, b] in edges(&side.corners) {
                links.entry(a).or_default().insert(b);
                links.entry(b).or_default().insert(a);
            }
            side.corners
                .iter()
                .for_each(|&vertex| sides_at.entry(vertex).or_default().push(index));
        }
        // The vertices of a path of shorter edges that runs straight from one end to the other.
        let chain = |[from, to]: [u32; 2]| -> Option<Vec<(u32, f64)>> {
            let (origin, along) = (
                points[from as usize],
                points[to as usize] - points[from as usize],
            );
            let slack = (ON_EDGE * along.length()).max(4.0 * rounding.in_space(origin).length());
            let mut path = vec![(from, 0.0)];
            while path.len() < MOST_HANGING {
                let (last, reached) = path[path.len() - 1];
                let placed = |&vertex: &u32| {
                    let offset = points[vertex as usize] - origin;
                    let share = offset.dot(along) / along.length_squared();
                    (share > reached + ON_EDGE
                        && share < 1.0 - ON_EDGE
                        && offset.distance(share * along) <= slack)
                        .then_some((vertex, share))
                };
                match links[&last]
                    .iter()
                    .filter_map(placed)
                    .min_by(|a, b| a.1.total_cmp(&b.1))
                {
                    Some(next) => path.push(next),
                    None => {
                        return (path.len() > 1 && links[&last].contains(&to))
                            .then(|| path.split_off(1));
                    }
                }
            }
            None
        };
        let mut found = Self::default();
        for (index, (side, _)) in straight() {
            let mut chains: Vec<_> = edges(&side.corners)
                .map(|ends| (ends, chain(ends).unwrap_or_default()))
                .collect();
            // Those within a quadrilateral hang between the nodes on two opposite edges.
            for (one, other) in [(0, 2), (1, 3)]
                .into_iter()
                .filter(|_| side.corners.len() == 4)
            {
                let across = chains[one].1.iter().zip(chains[other].1.iter().rev());
                let inner: Vec<_> = across
                    .map(|(a, b)| ([a.0, b.0], chain([a.0, b.0]).unwrap_or_default()))
                    .collect();
                chains.extend(inner);
            }
            let hanging: BTreeSet<u32> = chains
                .iter()
                .flat_map(|own| &own.1)
                .map(|own| own.0)
                .collect();
            let is_on = |vertex: &u32| hanging.contains(vertex) || side.corners.contains(vertex);
            let near: BTreeSet<usize> = hanging
                .iter()
                .flat_map(|vertex| &sides_at[vertex])
                .copied()
                .collect();
            let fine: Vec<usize> = near
                .into_iter()
                .filter(|&own| open[own].0.corners.iter().all(is_on))
                .collect();
            if !fine.is_empty() {
                found.covered.push((index, fine));
                for (ends, path) in chains {
                    path.into_iter().for_each(|(vertex, share)| {
                        _ = found.masters.entry(vertex).or_insert((ends, share))
                    });
                }
            }
        }
        found
    }
}

/// A vertex as a sum of those that do not hang. `None` if they hang on each other in a circle.
fn flattened(
    vertex: u32,
    masters: &BTreeMap<u32, ([u32; 2], f64)>,
    depth: usize,
) -> Option<Vec<(u32, f64)>> {
    const DEEPEST: usize = 8;
    let Some(&(ends, share)) = masters.get(&vertex) else {
        return Some(vec![(vertex, 1.0)]);
    };
    let mut terms = Vec::new();
    for (end, weight) in ends.into_iter().zip([1.0 - share, share]) {
        let own = (depth < DEEPEST).then(|| flattened(end, masters, depth + 1))??;
        terms.extend(
            own.into_iter()
                .map(|(master, part)| (master, weight * part)),
        );
    }
    Some(terms)
}
