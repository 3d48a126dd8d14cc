//! The volume cells in a frame.

use glam::IVec3;

use super::dataset::{Centring, DEGREES, Dataset};
use super::error::Fault;
use super::kind;
use crate::debugger::solids::lattice::places_in;
use crate::debugger::solids::{Mapped, Shape, Solid, Solids};
use crate::mesh::NONE;

/// The work on a polyhedron grows faster than its list of nodes.
const MOST_NODES: usize = 1 << 12;

pub struct Spatial {
    pub cells: Solids,
    /// The file's number of each.
    pub numbers: Vec<u32>,
}

impl Spatial {
    /// It has no cells if the frame has none but faces, lines and points.
    pub fn of(dataset: &Dataset) -> Result<Self, Fault> {
        let (ghosts, mut numbers) = (dataset.ghosts(), Vec::new());
        numbers.reserve_exact(dataset.cell_count());
        numbers.extend((0..ghosts.len() as u32).filter(|&cell| {
            kind::dimension(dataset.cell(cell as usize).0) == 3 && !ghosts[cell as usize]
        }));
        let (mut cells, mut last) = (Solids::with_capacity(numbers.len()), None);
        for cell in numbers.iter().map(|&cell| cell as usize) {
            let (kind, nodes) = dataset.cell(cell);
            match kind {
                kind::TETRAHEDRON if let &[a, b, c, d] = nodes => {
                    cells.push(Solid::TETRAHEDRON, &[a, b, c, d])
                }
                kind::POLYHEDRON if nodes.len() <= MOST_NODES => {
                    cells.push_polyhedron(nodes.split(|&node| node == NONE).map(Into::into))
                }
                kind::VOXEL if nodes.len() == 8 => {
                    let element = Solid::Mapped(Mapped::straight(Shape::Hexahedron));
                    cells.push(element, &[0, 1, 3, 2, 4, 5, 7, 6].map(|k| nodes[k]));
                }
                kind::PENTAGONAL_PRISM | kind::HEXAGONAL_PRISM
                    if matches!(nodes.len(), 10 | 12) =>
                {
                    let (below, above) = nodes.split_at(nodes.len() / 2);
                    let next = |k: usize| (k + 1) % below.len();
                    let sides = (0..below.len())
                        .map(|k| [below[k], below[next(k)], above[next(k)], above[k]].into());
                    cells.push_polyhedron(
                        sides.chain([below.iter().rev().copied().collect(), above.into()]),
                    );
                }
                _ => {
                    let key = (kind, nodes.len(), dataset.degrees(cell));
                    let element = match last {
                        Some((known, element)) if known == key => element,
                        _ => kind::solid(key.0, key.1, key.2)
                            .map_err(|fault| Fault::unusable(format!("cell {cell} {fault}")))?,
                    };
                    last = Some((key, element));
                    add(&mut cells, element, nodes);
                }
            }
        }
        Ok(Self { cells, numbers })
    }
}

/// Many solvers store a prism or a tetrahedron as a hexahedron with repeated corners.
fn add(cells: &mut Solids, element: Mapped, nodes: &[u32]) {
    let can_collapse = element.degree() == 1 && element.shape != Shape::Tetrahedron;
    if can_collapse && (1..nodes.len()).any(|k| nodes[..k].contains(&nodes[k])) {
        let faces = element.shape.faces().iter();
        cells.push_polyhedron(faces.map(|face| face.iter().map(|&k| nodes[k]).collect()));
    } else {
        cells.push(Solid::Mapped(element), nodes);
    }
}

impl Dataset {
    /// Those that the file states for a cell.
    pub fn degrees(&self, cell: usize) -> Option<[u8; 3]> {
        if self.cell(cell).0 < kind::LAGRANGE_LINE {
            return None;
        }
        let all = self
            .values(DEGREES, Centring::Cell)
            .filter(|all| all.len() == 3 * self.cell_count())?;
        Some([0, 1, 2].map(|k| all[3 * cell + k] as u8))
    }

    /// Before version 9, VTK listed the last two upright edges of a curved hexahedron the other way
    /// round. Writers follow either order whatever version they state, so the positions decide.
    pub fn update_hexahedra(&mut self) {
        let (mut swaps, mut gain, mut last) = (Vec::new(), 0.0, None);
        for cell in 0..self.cell_count() {
            let (kind @ (kind::LAGRANGE_HEXAHEDRON | kind::BEZIER_HEXAHEDRON), nodes) =
                self.cell(cell)
            else {
                continue;
            };
            let element = kind::solid(kind, nodes.len(), self.degrees(cell));
            let Some(element) = element.ok().filter(|element| element.degrees[2] > 1) else {
                continue;
            };
            let [p, q, r] = element.degrees.map(i32::from);
            last.take_if(|(known, _)| *known != element);
            let find = || {
                places_in(&element.lattice(), [IVec3::new(p, q, 1)]).map_or(0, |places| places[0])
            };
            let (third, length) = (
                last.get_or_insert_with(|| (element, find())).1,
                r as usize - 1,
            );
            let gap = |node: usize, corner: usize| {
                self.points[nodes[node] as usize].distance(self.points[nodes[corner] as usize])
            };
            let own =
                gap(third, 2) + gap(third + length, 3) - gap(third, 3) - gap(third + length, 2);
            gain += if own.is_finite() { own.signum() } else { 0.0 };
            swaps.push((cell, third..third + 2 * length));
        }
        for (cell, range) in swaps.into_iter().filter(|_| gain > 0.0) {
            let half = range.len() / 2;
            self.nodes_mut(cell)[range].rotate_left(half);
        }
    }
}
