//! Which cells are neighbours, and which way round each must be read to have a positive area.

use glam::DVec2;
use rayon::slice::ParallelSliceMut;

use super::jacobian::Geometry;
use super::list::Cells;
use super::rounding::Rounding;
use super::sets::Sets;
use super::{join, periodic};
use crate::parallel;

/// A cell is compared with at most this many others at one edge, to see whether it repeats one.
const CROWD: usize = 16;

/// A side of a cell with no neighbour across it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct OpenSide {
    pub cell: u32,
    pub side: u32,
}

#[derive(Clone, Debug)]
pub struct Connectivity {
    /// For each point, the first that stands for the same vertex.
    pub joined: Vec<u32>,
    /// For each cell, whether it runs clockwise when it is sound.
    pub clockwise: Vec<bool>,
    /// For each cell, the first cell of its component: those connected through shared sides.
    pub bodies: Vec<u32>,
    pub open_sides: Vec<OpenSide>,
    /// Cells that repeat an earlier one, as ghosts that are not marked do.
    pub repeats: Vec<u32>,
    /// Cells that wrap round a periodic domain.
    pub wrapping: Vec<u32>,
    /// For each cell, false if it repeats or wraps.
    pub is_judged: Vec<bool>,
}

#[derive(Clone, Copy)]
struct Side {
    /// The joined ends, the lower first.
    edge: [u32; 2],
    cell: u32,
    index: u16,
    rises: bool,
}

impl Connectivity {
    /// Neighbours agree in their orientation, and each body has a positive area at `reference`.
    /// So on a folded mesh the fold stays inverted, and is found even in a first frame.
    pub fn new(
        geometry: &Geometry,
        points: &[DVec2],
        reference: &[DVec2],
        rounding: Rounding,
    ) -> Self {
        let cells = &geometry.cells;
        let pieces = join::pieces(cells, points.len());
        let joined = join::coincident(cells, points, &pieces, rounding);
        let mut sides = sorted_sides(cells, &joined);
        let repeats = repeats(cells, &sides, &joined, &pieces);
        let mut is_judged = vec![true; cells.len()];
        repeats
            .iter()
            .for_each(|&cell| is_judged[cell as usize] = false);
        sides.retain(|side| is_judged[side.cell as usize]);

        let (bodies, mut clockwise) = agree(cells.len(), &sides);
        let open_sides = open_sides(&sides, &clockwise);
        let areas = |points: &[DVec2]| {
            parallel::collect(cells.len(), |cell| {
                match geometry.signed_area(cell, points) {
                    area if !area.is_finite() || !is_judged[cell] => 0.0,
                    area if clockwise[cell] => -area,
                    area => area,
                }
            })
        };
        let mut wrapping = periodic::spanning(cells, points, &joined);
        if !wrapping.is_empty() {
            let areas = areas(points);
            let spanning: f64 = wrapping.iter().map(|&cell| areas[cell as usize]).sum();
            if !periodic::runs_back(spanning, areas.iter().sum::<f64>() - spanning) {
                wrapping.clear();
            }
        }
        let areas = areas(reference);
        wrapping
            .iter()
            .for_each(|&cell| is_judged[cell as usize] = false);
        let mut totals = vec![0.0; cells.len()];
        for cell in (0..cells.len()).filter(|&cell| is_judged[cell]) {
            totals[bodies[cell] as usize] += areas[cell];
        }
        for (flag, &body) in clockwise.iter_mut().zip(&bodies) {
            *flag ^= totals[body as usize] < 0.0;
        }
        Self {
            joined,
            clockwise,
            bodies,
            open_sides,
            repeats,
            wrapping,
            is_judged,
        }
    }

    /// Of counter-clockwise cells whose points are shared wherever they are meant to be.
    pub fn as_given(cells: &Cells, point_count: usize) -> Self {
        let joined: Vec<u32> = (0..point_count as u32).collect();
        let sides = sorted_sides(cells, &joined);
        let clockwise = vec![false; cells.len()];
        Self {
            bodies: agree(cells.len(), &sides).0,
            open_sides: open_sides(&sides, &clockwise),
            is_judged: vec![true; cells.len()],
            repeats: Vec::new(),
            wrapping: Vec::new(),
            joined,
            clockwise,
        }
    }

    /// What a cell's Jacobian is multiplied by to be positive while the cell is sound.
    pub fn sign(&self, cell: usize) -> f64 {
        if self.clockwise[cell] { -1.0 } else { 1.0 }
    }

    /// A cell with no neighbour has nothing to be folded over. If all cells of `other` run one way
    /// round, it takes that orientation.
    pub fn orient_lone_cells_as(&mut self, other: &Self) {
        if other.clockwise.is_empty()
            || other
                .clockwise
                .iter()
                .any(|&flag| flag != other.clockwise[0])
        {
            return;
        }
        let mut sizes = vec![0_u32; self.bodies.len()];
        self.bodies
            .iter()
            .for_each(|&body| sizes[body as usize] += 1);
        for (flag, _) in self
            .clockwise
            .iter_mut()
            .zip(sizes)
            .filter(|&(_, size)| size == 1)
        {
            *flag = other.clockwise[0];
        }
    }
}

/// A cell that has collapsed to a line is left out, so that its neighbours meet across it.
fn sorted_sides(cells: &Cells, joined: &[u32]) -> Vec<Side> {
    let mut sides = Vec::with_capacity(3 * cells.len());
    for cell in 0..cells.len() {
        let start = sides.len();
        for (index, ends) in (0..).zip(cells.sides(cell)) {
            let [from, to] = ends.map(|end| joined[end as usize]);
            if from != to {
                let edge = [from.min(to), from.max(to)];
                sides.push(Side {
                    edge,
                    cell: cell as u32,
                    index,
                    rises: from < to,
                });
            }
        }
        if sides.len() < start + 3 {
            sides.truncate(start);
        }
    }
    sides.par_sort_unstable_by_key(|side| (side.edge, side.cell, side.index));
    sides
}

fn edges(sides: &[Side]) -> impl Iterator<Item = &[Side]> {
    sides.chunk_by(|a, b| a.edge == b.edge)
}

/// Cells with the same vertices, in the same direction unless they have the same points too.
fn repeats(cells: &Cells, sides: &[Side], joined: &[u32], pieces: &[u32]) -> Vec<u32> {
    let repeats = |one: &Side, other: &Side| {
        let [own, theirs] = [one, other].map(|side| cells.corners(side.cell as usize));
        let is_theirs = |&node: &u32| {
            theirs
                .iter()
                .any(|&n| joined[n as usize] == joined[node as usize])
        };
        let is_elsewhere = || pieces[own[0] as usize] != pieces[theirs[0] as usize];
        one.cell != other.cell
            && own.len() == theirs.len()
            && own.iter().all(is_theirs)
            && (one.rises == other.rises && is_elsewhere()
                || own.iter().all(|node| theirs.contains(node)))
    };
    let mut found = Vec::new();
    for edge in edges(sides) {
        for (rank, side) in edge.iter().enumerate() {
            if edge[..rank.min(CROWD)]
                .iter()
                .any(|earlier| repeats(side, earlier))
            {
                found.push(side.cell);
            }
        }
    }
    found.sort_unstable();
    found.dedup();
    found
}

/// Each cell's body, and whether it runs against the first cell of that.
fn agree(count: usize, sides: &[Side]) -> (Vec<u32>, Vec<bool>) {
    let pairs = edges(sides).filter_map(|edge| match edge {
        [one, other] => Some(([one.cell, other.cell], one.rises == other.rises)),
        _ => None,
    });
    Sets::oriented(count, pairs)
}

fn open_sides(sides: &[Side], reversed: &[bool]) -> Vec<OpenSide> {
    let direction = |side: &Side| side.rises ^ reversed[side.cell as usize];
    edges(sides)
        .filter(|edge| !matches!(edge, [one, other] if direction(one) != direction(other)))
        .flatten()
        .map(|side| OpenSide {
            cell: side.cell,
            side: side.index.into(),
        })
        .collect()
}
