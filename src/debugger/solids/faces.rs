//! Which volume cells share a face.

use super::list::Solids;
use super::shape::Solid;
use crate::parallel;

/// A face of a cell, by its place among those of the cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CellFace {
    pub cell: u32,
    pub face: u32,
}

#[derive(Default)]
pub(super) struct Matching {
    /// Two neighbours, and whether they see their face the same way round and so disagree.
    pub pairs: Vec<([u32; 2], bool)>,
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

/// Calls `visit` with each face whose lowest vertex is among `wanted`, and that vertex.
fn for_each_entry(
    cells: &Solids,
    joined: &[u32],
    is_judged: &[bool],
    wanted: &std::ops::Range<u32>,
    mut visit: impl FnMut(u32, Entry),
) {
    for cell in (0..cells.len()).filter(|&cell| is_judged[cell]) {
        if let (Solid::TETRAHEDRON, &[a, b, c, d]) = (cells.elements()[cell], cells.listed(cell)) {
            let vertex = |node: u32| joined[node as usize];
            for (lowest, entry) in
                tetrahedron([vertex(a), vertex(b), vertex(c), vertex(d)], cell as u32)
            {
                if wanted.contains(&lowest) {
                    visit(lowest, entry);
                }
            }
            continue;
        }
        if !cells
            .nodes(cell)
            .any(|node| wanted.contains(&joined[node as usize]))
        {
            continue;
        }
        let mut face = 0;
        cells.for_each_face(cell, |corners| {
            let (count, vertex) = (corners.len(), |k: usize| joined[corners[k] as usize]);
            let (mut lowest, mut place) = (vertex(0), 0);
            for k in 1..count {
                if vertex(k) < lowest {
                    (lowest, place) = (vertex(k), k);
                }
            }
            if wanted.contains(&lowest) {
                let before = vertex(if place == 0 { count - 1 } else { place - 1 });
                let after = vertex(if place + 1 == count { 0 } else { place + 1 });
                let beside = u64::from(before.min(after)) << 32 | u64::from(before.max(after));
                visit(
                    lowest,
                    Entry {
                        beside,
                        cell: cell as u32,
                        face,
                        corners: count as u8,
                        rises: after < before,
                    },
                );
            }
            face += 1;
        });
    }
}

/// The faces are put into a bucket for each vertex, so the time is linear. Each thread takes a
/// range of the vertices, and the result does not depend on their number.
pub(super) fn matching(cells: &Solids, joined: &[u32], is_judged: &[bool]) -> Matching {
    let share = joined
        .len()
        .div_ceil(rayon::current_num_threads())
        .max(1 << 12);
    let parts = parallel::each(parallel::ranges(joined.len(), share), |range| {
        let wanted = range.start as u32..range.end as u32;
        let mut ends = vec![0_u32; range.len()];
        for_each_entry(cells, joined, is_judged, &wanted, |vertex, _| {
            ends[(vertex - wanted.start) as usize] += 1
        });
        let mut total = 0;
        for end in &mut ends {
            (*end, total) = (total, total + *end);
        }
        let mut entries = vec![Entry::default(); total as usize];
        for_each_entry(cells, joined, is_judged, &wanted, |vertex, entry| {
            let end = &mut ends[(vertex - wanted.start) as usize];
            entries[*end as usize] = entry;
            *end += 1;
        });
        let (mut found, mut start) = (Matching::default(), 0);
        found.pairs.reserve(entries.len() / 2);
        for end in ends {
            let bucket = &mut entries[std::mem::replace(&mut start, end as usize)..end as usize];
            bucket.sort_by_key(|entry| (entry.beside, entry.corners));
            for same in bucket.chunk_by(|a, b| (a.beside, a.corners) == (b.beside, b.corners)) {
                found.add(same, cells, joined);
            }
        }
        found
    });
    let all = parts.into_iter().reduce(|mut all, part| {
        all.pairs.extend(part.pairs);
        all.open.extend(part.open);
        all.repeats.extend(part.repeats);
        all
    });
    all.unwrap_or_default()
}

impl Matching {
    /// `same` are all the listings of one face.
    fn add(&mut self, same: &[Entry], cells: &Solids, joined: &[u32]) {
        match same {
            [one, other] => {
                self.pairs
                    .push(([one.cell, other.cell], one.rises == other.rises));
                if one.rises != other.rises {
                    return;
                }
            }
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
