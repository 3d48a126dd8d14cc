//! The two-dimensional mesh in a frame: one that is flat in a coordinate plane, or one cell thick.

use glam::{DVec2, DVec3};

use super::dataset::{Centring, Dataset, WEIGHTS};
use super::error::Fault;
use super::kind;
use crate::debugger::cells::{Cells, Element, Rounding};
use crate::mesh::{MAX_TRIANGLES, NONE};

/// The third coordinate may vary by this share of the extent: a few roundings of single precision.
const FLATNESS: f64 = 1e-6;

/// The two faces of a slab may differ by this share of the extent: a rounding to five digits.
const LIKENESS: f64 = 1e-4;

pub const RATIONAL: &str = "the weights of its rational cells are not used, so the verdict is that of the cells without them";

const AXES: [char; 3] = ['x', 'y', 'z'];

/// The cells of a dataset, in its plane. The points keep their numbers.
pub struct Planar {
    pub points: Vec<DVec2>,
    /// The two axes of the plane, and its normal.
    pub axes: [usize; 3],
    pub rounding: Rounding,
    pub cells: Cells,
    /// For each of those, the file's cell that it is, or is a face or a part of.
    pub numbers: Vec<u32>,
    /// The edges that the file lists, each with its cell.
    pub lines: Vec<(u32, [u32; 2])>,
}

impl Planar {
    pub fn of(dataset: &Dataset) -> Result<Self, Fault> {
        let ghosts = dataset.ghosts();
        let own = || (0..dataset.cell_count()).filter(|&cell| !ghosts[cell]);
        let dimension = |cell: usize| kind::dimension(dataset.cell(cell).0);
        let top = own().map(dimension).max().filter(|&top| top > 1);
        let top =
            top.ok_or_else(|| Fault::damaged("it has no triangles, other faces or volumes"))?;
        let solid = || own().filter(|&cell| dimension(cell) == top);
        let nodes = solid()
            .flat_map(|cell| dataset.cell(cell).1)
            .filter(|&&node| node != NONE);
        let bounds = Bounds::of(nodes.map(|&node| dataset.points[node as usize]));
        let slab = if top == 3 {
            Some(Slab::find(dataset, solid, bounds)?)
        } else {
            None
        };
        let normal = slab
            .as_ref()
            .map_or_else(|| bounds.flat_axis(), |slab| Ok(slab.normal))?;
        let axes = [[1, 2, 0], [0, 2, 1], [0, 1, 2]][normal];
        let points: Vec<DVec2> = dataset
            .points
            .iter()
            .map(|p| DVec2::new(p[axes[0]], p[axes[1]]))
            .collect();
        let mut planar = Self {
            rounding: dataset
                .rounding
                .unwrap_or_else(|| Rounding::of(&points, dataset.is_single)),
            points,
            axes,
            cells: Cells::default(),
            numbers: Vec::new(),
            lines: Vec::new(),
        };
        for cell in own() {
            let (kind, nodes) = dataset.cell(cell);
            match (&slab, dimension(cell)) {
                (None, 1) => planar.add_lines(cell, kind, nodes),
                (None, 2) => {
                    let stated = dataset.degrees(cell).map(|[p, q, _]| [p, q]);
                    planar.add_face(cell, kind, nodes, stated)?;
                }
                (Some(slab), 2) => planar
                    .lines
                    .extend(slab.edge(nodes).map(|ends| (cell as u32, ends))),
                (Some(slab), 3) => planar.add_face(
                    cell,
                    kind::POLYGON,
                    &slab.base(cell).unwrap_or_default(),
                    None,
                )?,
                _ => {}
            }
        }
        planar.finish(dataset)
    }

    fn finish(mut self, dataset: &Dataset) -> Result<Self, Fault> {
        match (0..self.cells.len())
            .map(|cell| self.cells.corners(cell).len() - 2)
            .sum()
        {
            0 => return Err(Fault::damaged("it has no triangles or quadrilaterals")),
            1..=MAX_TRIANGLES => {}
            _ => return Err(Fault::too_many("cells")),
        }
        let weights = dataset
            .values(WEIGHTS, Centring::Point)
            .filter(|all| all.len() == self.points.len());
        if let Some(weights) = weights.filter(|all| all.iter().any(|&own| own != all[0])) {
            self.cells.weights = weights.to_vec();
            let mut used = (0..self.cells.len())
                .filter_map(|cell| self.cells.rational_weights(cell))
                .flatten();
            if let Some(weight) = used.find(|&own| own <= 0.0 || !own.is_finite()) {
                return Err(Fault::unusable(format!(
                    "a rational cell has the weight {weight}, which is not positive"
                )));
            }
        }
        Ok(self)
    }

    fn add_lines(&mut self, cell: usize, kind: u8, nodes: &[u32]) {
        // A curved line has its ends first.
        let count = if kind == kind::POLY_LINE {
            nodes.len()
        } else {
            2
        };
        self.lines.extend(
            nodes
                .windows(2)
                .take(count.saturating_sub(1))
                .map(|ends| (cell as u32, [ends[0], ends[1]])),
        );
    }

    fn add_face(
        &mut self,
        cell: usize,
        kind: u8,
        nodes: &[u32],
        degrees: Option<[u8; 2]>,
    ) -> Result<(), Fault> {
        match (kind, nodes) {
            (kind::PIXEL, &[a, b, c, d]) => {
                return self.add_face(cell, kind::QUADRILATERAL, &[a, b, d, c], None);
            }
            (kind::STRIP, _) => {
                for (rank, &[a, b, c]) in nodes.array_windows().enumerate() {
                    // A strip turns by a triangle with a repeated corner.
                    if a != b && b != c && a != c {
                        self.add_face(
                            cell,
                            kind::TRIANGLE,
                            &if rank % 2 == 0 { [a, b, c] } else { [b, a, c] },
                            None,
                        )?;
                    }
                }
                return Ok(());
            }
            _ => {}
        }
        let element = kind::element(kind, nodes.len(), degrees);
        let element = element.map_err(|fault| Fault::unusable(format!("cell {cell} {fault}")))?;
        // Some writers store a triangle as a quadrilateral with a repeated corner.
        let repeated = (0..nodes.len()).find(|&k| nodes[k] == nodes[(k + 1) % nodes.len()]);
        if let Some(k) = repeated.filter(|_| !element.is_curved() && element != Element::TRIANGLE) {
            return self.add_face(
                cell,
                kind::POLYGON,
                &[&nodes[..k], &nodes[k + 1..]].concat(),
                None,
            );
        }
        if self.cells.len() == MAX_TRIANGLES {
            return Err(Fault::too_many("cells"));
        }
        self.cells.push(element, nodes);
        self.numbers.push(cell as u32);
        Ok(())
    }
}

/// Whether these points have much the same coordinate along an axis.
pub fn is_flat(points: impl Iterator<Item = DVec3>, axis: usize) -> bool {
    Bounds::of(points).is_flat(axis)
}

#[derive(Clone, Copy)]
struct Bounds {
    low: DVec3,
    high: DVec3,
}

impl Bounds {
    fn of(points: impl Iterator<Item = DVec3>) -> Self {
        let empty = Self {
            low: DVec3::INFINITY,
            high: DVec3::NEG_INFINITY,
        };
        points
            .filter(|point| point.is_finite())
            .fold(empty, |Self { low, high }, point| Self {
                low: low.min(point),
                high: high.max(point),
            })
    }

    fn size(self) -> DVec3 {
        (self.high - self.low).max(DVec3::ZERO)
    }

    fn is_flat(self, axis: usize) -> bool {
        self.size()[axis]
            <= FLATNESS * self.size().max_element() + 4.0 * f64::EPSILON * self.high[axis].abs()
    }

    /// A long, thin strip is nearly flat along two axes, and it is the flatter that counts.
    fn flat_axis(self) -> Result<usize, Fault> {
        let size = self.size();
        let flattest = [2, 1, 0]
            .into_iter()
            .min_by(|&a, &b| size[a].total_cmp(&size[b]));
        flattest.filter(|&axis| self.is_flat(axis)).ok_or_else(|| {
            let axis = size.min_position();
            let (low, high) = (self.low[axis], self.high[axis]);
            Fault::three_dimensional(format!(
                "{} runs from {low} to {high}, so the surface is tilted or curved",
                AXES[axis]
            ))
        })
    }
}

/// Volumes that are their own mirror images in one plane: a layer of prisms, or OpenFOAM's wedge.
struct Slab<'d> {
    dataset: &'d Dataset,
    normal: usize,
    /// Where the mirror is along the normal.
    middle: f64,
    /// How far a point may be from its image, along each axis.
    slack: DVec3,
}

impl<'d> Slab<'d> {
    fn find<Volumes: Iterator<Item = usize>>(
        dataset: &'d Dataset,
        volumes: impl Fn() -> Volumes,
        bounds: Bounds,
    ) -> Result<Self, Fault> {
        let mut failed = None;
        for normal in [2, 1, 0] {
            let size = bounds.size();
            let mut slack = DVec3::splat(LIKENESS * size.max_element());
            slack[normal] = LIKENESS * size[normal];
            let slab = Self {
                dataset,
                normal,
                middle: bounds.low[normal] + 0.5 * size[normal],
                slack,
            };
            match volumes().find(|&cell| slab.base(cell).is_none()) {
                None => return Ok(slab),
                Some(cell) => failed = failed.or(Some(cell)),
            }
        }
        let cell = failed.unwrap_or_default();
        let kind = dataset.cell(cell).0;
        Err(Fault::three_dimensional(format!(
            "cell {cell} is a volume, of VTK type {kind}, and not of a single layer"
        )))
    }

    fn height(&self, node: u32) -> f64 {
        self.dataset.points[node as usize][self.normal] - self.middle
    }

    fn is_above(&self, node: u32) -> bool {
        self.height(node) > self.slack[self.normal]
    }

    /// The face whose image is the rest of the cell. A point that is not finite passes, so that
    /// the cell is found to be tangled.
    fn base(&self, cell: usize) -> Option<Vec<u32>> {
        /// A prism over the largest polygon lists each of its nodes three times.
        const MOST_NODES: usize = 8 * crate::debugger::cells::MAX_CORNERS;
        let (kind, nodes) = self.dataset.cell(cell);
        let point = |node: u32| self.dataset.points[node as usize];
        let is_image = |own: u32, other: u32| {
            let mut gap = point(own) - point(other);
            gap[self.normal] = self.height(own) + self.height(other);
            !gap.abs().cmpgt(2.0 * self.slack).any()
        };
        let is_base = |face: &Vec<u32>| {
            let rest = || {
                nodes
                    .iter()
                    .filter(|node| **node != NONE && !face.contains(node))
            };
            face.len() >= 3
                && !face.iter().any(|&node| self.is_above(node))
                && rest().count() > 0
                && rest().all(|&own| self.height(own) > 0.0 || !point(own).is_finite())
                && rest().all(|&own| face.iter().any(|&other| is_image(own, other)))
                && face
                    .iter()
                    .all(|&own| is_image(own, own) || rest().any(|&other| is_image(own, other)))
        };
        match kind {
            _ if nodes.len() > MOST_NODES => None,
            kind::POLYHEDRON => nodes
                .split(|&node| node == NONE)
                .map(<[u32]>::to_vec)
                .find(is_base),
            _ => kind::bases(kind, nodes.len())
                .iter()
                .map(|face| face.iter().map(|&k| nodes[k]).collect())
                .find(is_base),
        }
    }

    /// The edge in which a face of the slab's rim meets the base.
    fn edge(&self, nodes: &[u32]) -> Option<[u32; 2]> {
        let below: Vec<u32> = nodes
            .iter()
            .copied()
            .filter(|&node| !self.is_above(node))
            .collect();
        let is_upright = below
            .iter()
            .any(|&node| self.height(node) < -self.slack[self.normal]);
        below.try_into().ok().filter(|_| is_upright)
    }
}
