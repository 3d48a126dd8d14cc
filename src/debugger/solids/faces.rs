//! Which volume cells share a face.

use smallvec::SmallVec;

use super::list::Solids;
use super::shape::Solid;
use crate::mesh::NONE;
use crate::parallel;

/// A face of a cell, by its place among those of the cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CellFace {
    pub cell: u32,
    pub face: u32,
}

#[derive(Default)]
pub(super) struct Matching {
    /// Two neighbours, and whether they see their face the same way round and so disagree. They are
    /// listed only on request.
    pub pairs: Vec<([u32; 2], bool)>,
    pub has_disagreement: bool,
    pub open: Vec<CellFace>,
    /// Cells with the very vertices of an earlier one.
    pub repeats: Vec<u32>,
}

/// A face as it is seen from its lowest vertex.
#[derive(Clone, Copy, Default)]
struct Entry {
    /// The two vertices beside that one, the lower first.
    beside: u64,
    cell: u32,
    face: u16,
    corners: u8,
    rises: bool,
}

/// A cell is compared with at most this many others at one face, to see whether it repeats one.
const CROWD: usize = 16;

/// The faces of the commonest cell, each with its lowest vertex, from one sorting of its vertices.
#[inline(always)]
fn tetrahedron([a, b, c, d]: [u32; 4], cell: u32) -> [(u32, Entry); 4] {
    // Each vertex goes with the number of the face opposite it.
    let key = |vertex: u32, face: u64| u64::from(vertex) << 32 | face;
    let (mut keys, mut is_odd) = ([key(a, 1), key(b, 2), key(c, 0), key(d, 3)], false);
    let mut order = |i: usize, j: usize| {
        is_odd ^= keys[i] > keys[j];
        (keys[i], keys[j]) = (keys[i].min(keys[j]), keys[i].max(keys[j]));
    };
    order(0, 1);
    order(2, 3);
    order(0, 2);
    order(1, 3);
    order(1, 2);
    let face = |[lowest, low, high]: [usize; 3], opposite: usize| {
        let beside = keys[low] >> 32 << 32 | keys[high] >> 32;
        let rises = opposite.is_multiple_of(2) != is_odd;
        (
            (keys[lowest] >> 32) as u32,
            Entry {
                beside,
                cell,
                face: keys[opposite] as u16,
                corners: 3,
                rises,
            },
        )
    };
    [
        face([1, 2, 3], 0),
        face([0, 2, 3], 1),
        face([0, 1, 3], 2),
        face([0, 1, 2], 3),
    ]
}

/// Calls `visit` with each face of a `cell`, and its lowest vertex.
#[inline(always)]
fn for_each_entry(cells: &Solids, joined: &[u32], cell: u32, mut visit: impl FnMut(u32, Entry)) {
    let vertex = |node: u32| joined[node as usize];
    if let (Solid::TETRAHEDRON, &[a, b, c, d]) =
        (cells.elements()[cell as usize], cells.listed(cell as usize))
    {
        for (lowest, entry) in tetrahedron([vertex(a), vertex(b), vertex(c), vertex(d)], cell) {
            visit(lowest, entry);
        }
        return;
    }
    let mut face = 0;
    cells.for_each_face(cell as usize, |corners| {
        let (count, vertex) = (corners.len(), |k: usize| vertex(corners[k]));
        let place = (0..count).min_by_key(|&k| vertex(k)).unwrap_or(0);
        let before = vertex(if place == 0 { count - 1 } else { place - 1 });
        let after = vertex(if place + 1 == count { 0 } else { place + 1 });
        let entry = Entry {
            beside: u64::from(before.min(after)) << 32 | u64::from(before.max(after)),
            cell,
            face,
            corners: count as u8,
            rises: after < before,
        };
        visit(vertex(place), entry);
        face += 1;
    });
}

/// For each vertex, the cells that have a face whose lowest vertex it is.
struct Owners {
    starts: Vec<u32>,
    cells: Vec<u32>,
}

impl Owners {
    fn of(cells: &Solids, joined: &[u32], is_judged: &[bool]) -> Self {
        let parts = parallel::each(parallel::chunks(cells.len()), |range| {
            let mut pairs: Vec<[u32; 2]> = Vec::with_capacity(2 * range.len());
            for cell in range
                .filter(|&cell| is_judged[cell])
                .map(|cell| cell as u32)
            {
                let first = pairs.len();
                for_each_entry(cells, joined, cell, |lowest, _| {
                    if !pairs[first..].iter().any(|pair| pair[0] == lowest) {
                        pairs.push([lowest, cell]);
                    }
                });
            }
            pairs
        });
        let pairs = || parts.iter().flatten();
        let mut starts = vec![0_u32; joined.len() + 1];
        pairs().for_each(|pair| starts[pair[0] as usize] += 1);
        for vertex in 0..joined.len() {
            starts[vertex + 1] += starts[vertex];
        }
        let mut cells = vec![0; starts[joined.len()] as usize];
        for &[vertex, cell] in pairs().rev() {
            starts[vertex as usize] -= 1;
            cells[starts[vertex as usize] as usize] = cell;
        }
        Self { starts, cells }
    }

    fn at(&self, vertex: usize) -> &[u32] {
        &self.cells[self.starts[vertex] as usize..self.starts[vertex + 1] as usize]
    }
}

/// The faces at one vertex, in a hash table with linear probing.
#[derive(Default)]
struct Faces {
    entries: Vec<Entry>,
    /// For each entry, the next listing of the same face.
    later: Vec<u32>,
    /// For each face, its first listing.
    table: Vec<u32>,
    same: Vec<Entry>,
}

impl Faces {
    /// Calls `visit` with all the listings of each face, in the order of their cells.
    #[inline(always)]
    fn for_each(&mut self, mut visit: impl FnMut(&[Entry])) {
        /// 2⁶⁴ over the golden ratio, as in Knuth's multiplicative hash.
        const SCATTER: u64 = 0x9e37_79b9_7f4a_7c15;
        let Self {
            entries,
            later,
            table,
            same,
        } = self;
        let size = (4 * entries.len()).next_power_of_two().max(2);
        table.clear();
        table.resize(size, NONE);
        later.resize(entries.len(), NONE);
        let mut slots = SmallVec::<[u32; 64]>::new();
        for (index, entry) in entries.iter().enumerate().rev() {
            let is_other =
                |other: &Entry| (other.beside, other.corners) != (entry.beside, entry.corners);
            let mut slot = (entry.beside.wrapping_mul(SCATTER) >> (64 - size.ilog2())) as usize;
            while entries.get(table[slot] as usize).is_some_and(is_other) {
                slot = (slot + 1) & (size - 1);
            }
            later[index] = std::mem::replace(&mut table[slot], index as u32);
            if later[index] == NONE {
                slots.push(slot as u32);
            }
        }
        for &slot in &slots {
            let first = table[slot as usize] as usize;
            let second = later[first] as usize;
            if later.get(second) == Some(&NONE) {
                visit(&[entries[first], entries[second]]);
                continue;
            }
            let next =
                |&index: &usize| Some(later[index] as usize).filter(|&next| next < entries.len());
            same.clear();
            same.extend(std::iter::successors(Some(first), next).map(|index| entries[index]));
            visit(same);
        }
    }
}

/// Faces meet at their lowest vertex, so the time is linear.
pub(super) fn matching(
    cells: &Solids,
    joined: &[u32],
    is_judged: &[bool],
    lists_pairs: bool,
) -> Matching {
    let owners = Owners::of(cells, joined, is_judged);
    let parts = parallel::each(parallel::chunks(joined.len()), |range| {
        let (mut found, mut faces) = (Matching::default(), Faces::default());
        for vertex in range {
            faces.entries.clear();
            for &cell in owners.at(vertex) {
                for_each_entry(cells, joined, cell, |lowest, entry| {
                    if lowest as usize == vertex {
                        faces.entries.push(entry);
                    }
                });
            }
            faces.for_each(|same| found.add(same, cells, joined, lists_pairs));
        }
        found
    });
    let all = parts.into_iter().reduce(|mut all, part| {
        all.pairs.extend(part.pairs);
        all.has_disagreement |= part.has_disagreement;
        all.open.extend(part.open);
        all.repeats.extend(part.repeats);
        all
    });
    all.unwrap_or_default()
}

impl Matching {
    /// `same` are all the listings of one face.
    #[inline(always)]
    fn add(&mut self, same: &[Entry], cells: &Solids, joined: &[u32], lists_pairs: bool) {
        if let [one, other] = same {
            let disagree = one.rises == other.rises;
            if lists_pairs {
                self.pairs.push(([one.cell, other.cell], disagree));
            }
            if !disagree {
                return;
            }
        }
        self.add_unusual(same, cells, joined);
    }

    /// A face that is open, crowded, or seen the same way round from both sides.
    #[cold]
    fn add_unusual(&mut self, same: &[Entry], cells: &Solids, joined: &[u32]) {
        match same {
            [_, _] => self.has_disagreement = true,
            _ => self.open.extend(same.iter().map(|own| CellFace {
                cell: own.cell,
                face: own.face.into(),
            })),
        }
        let vertices = |entry: &Entry| {
            cells
                .nodes(entry.cell as usize)
                .map(|node| joined[node as usize])
        };
        let is_within = |one: &Entry, other: &Entry| {
            vertices(one).all(|own| vertices(other).any(|theirs| theirs == own))
        };
        for (rank, entry) in same.iter().enumerate() {
            let mut earlier = same[..rank.min(CROWD)].iter();
            if earlier.any(|other| {
                other.cell != entry.cell && is_within(entry, other) && is_within(other, entry)
            }) {
                self.repeats.push(entry.cell);
            }
        }
    }
}
