//! Data on a mesh of their own, such as another solver's flow, to be read at any point and time.

use std::cell::RefCell;
use std::hint::black_box;
use std::sync::{Arc, Weak};

use glam::DVec2;

use super::locator::{Location, Locator};
use super::topology::Topology;
use super::walk::walk;

/// A boundary that turns by more than this at a vertex has a corner there, and is no curve.
const CORNER_TURN: f64 = 50.0_f64.to_radians();
/// The rounding error allowed in a file's coordinates, as a fraction of the mesh's extent.
const DIGITS: f64 = 1e-5;

/// A fixed mesh, with a grid that tells where to start looking for a point.
#[derive(Debug)]
pub struct DataMesh {
    pub topology: Topology,
    locator: Locator,
    low: DVec2,
    cells_per_length: DVec2,
    counts: [usize; 2],
    starts: Vec<u32>,
    /// Near each vertex, how far the true curved boundary may lie outside the mesh's edges.
    slack: Vec<f64>,
}

/// Some points that were located in a mesh.
type Located = (Weak<DataMesh>, Vec<DVec2>, Vec<Location>);

/// How many batches of points a thread remembers: those of some 8,000 triangles.
const REMEMBERED: usize = 1024;

thread_local! {
    /// A cache, since the components of a vector, two time levels and a step's passes read the same points.
    static LOCATED: RefCell<Vec<Located>> = RefCell::new(vec![Located::default(); REMEMBERED]);
}

impl DataMesh {
    /// The `triangles` are counter-clockwise, and there is at least one.
    pub fn new(vertices: Vec<DVec2>, triangles: Vec<[u32; 3]>) -> Self {
        let topology = Topology::lenient(vertices, triangles);
        let (vertices, count) = (&topology.reference, topology.triangles.len());
        let corners = || (0..count).flat_map(|k| topology.corners(vertices, k).0);
        let low = corners().fold(DVec2::INFINITY, DVec2::min);
        let extent = corners().fold(DVec2::NEG_INFINITY, DVec2::max) - low;
        let across =
            ((2.0 * count as f64 * extent.x / extent.y).sqrt() as usize).clamp(1, 2 * count);
        let counts = [across, (2 * count).div_ceil(across)];
        let mut mesh = Self {
            locator: Locator::new(&topology, vertices),
            low,
            cells_per_length: DVec2::from(counts.map(|count| count as f64)) / extent,
            counts,
            starts: Vec::new(),
            slack: sagittas(&topology, DIGITS * extent.max_element()),
            topology,
        };
        let (topology, mut near) = (&mesh.topology, 0);
        let start = |cell: usize| {
            let middle = low
                + DVec2::new((cell % across) as f64 + 0.5, (cell / across) as f64 + 0.5)
                    / mesh.cells_per_length;
            let nearest = || mesh.locator.nearest(topology, &topology.reference, middle);
            near = walk(topology, &topology.reference, near, middle)
                .unwrap_or_else(nearest)
                .triangle;
            near as u32
        };
        mesh.starts = (0..counts[0] * counts[1]).map(start).collect();
        mesh
    }

    /// A triangle near a point.
    #[inline]
    fn start(&self, point: DVec2) -> u32 {
        let place = (point - self.low) * self.cells_per_length;
        let [column, row] = [0, 1].map(|axis| (place[axis] as usize).min(self.counts[axis] - 1));
        self.starts[row * self.counts[0] + column]
    }

    /// Where a point is, or else the nearest point of the mesh.
    #[inline]
    pub fn locate(&self, point: DVec2) -> Location {
        let (topology, start) = (&self.topology, self.start(point));
        walk(topology, &topology.reference, start as usize, point)
            .unwrap_or_else(|| self.locator.nearest(topology, &topology.reference, point))
    }

    /// Whether a point is outside by more than a curved boundary explains.
    pub fn misses(&self, point: DVec2) -> bool {
        let Location { triangle, weights } = self.locate(point);
        let nearest = self
            .topology
            .corners(&self.topology.reference, triangle)
            .point(weights);
        let slack = self.topology.triangles[triangle].map(|vertex| self.slack[vertex as usize]);
        point.distance(nearest) > slack.into_iter().fold(0.0, f64::max)
    }

    /// Calls `read` with the location of each of the `points`.
    pub fn with_locations(self: &Arc<Self>, points: &[DVec2], read: impl FnOnce(&[Location])) {
        let Some(first) = points.first() else {
            return read(&[]);
        };
        let key =
            first.x.to_bits() ^ first.y.to_bits().rotate_left(29) ^ Arc::as_ptr(self).addr() as u64;
        let slot = (key.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 40) as usize % REMEMBERED;
        LOCATED.with_borrow_mut(|kept| {
            let (mesh, known, locations) = &mut kept[slot];
            if mesh.as_ptr() != Arc::as_ptr(self) || known != points {
                // Prefetch the starting triangles: these loads are independent, unlike those of the walks.
                let topology = &self.topology;
                for &point in points {
                    let start = self.start(point) as usize;
                    black_box((
                        topology.corners(&topology.reference, start),
                        topology.neighbours[start],
                    ));
                }
                *mesh = Arc::downgrade(self);
                points.clone_into(known);
                locations.clear();
                locations.extend(points.iter().map(|&point| self.locate(point)));
            }
            read(locations);
        });
    }
}

/// For each vertex, twice the gap between its edges and an arc that turns as they do, and `least`.
fn sagittas(topology: &Topology, least: f64) -> Vec<f64> {
    let mut edges = vec![[DVec2::ZERO; 2]; topology.reference.len()];
    for edge in &topology.boundary {
        let [from, to] = edge.vertices.map(|vertex| vertex as usize);
        let along = topology.reference[to] - topology.reference[from];
        (edges[to][0], edges[from][1]) = (along, along);
    }
    let gap = |[before, after]: [DVec2; 2]| {
        let turn = libm::atan2(before.perp_dot(after), before.dot(after)).abs();
        least
            + if turn < CORNER_TURN {
                0.25 * turn * before.length().max(after.length())
            } else {
                0.0
            }
    };
    edges.into_iter().map(gap).collect()
}

/// A field at one time.
#[derive(Debug)]
pub struct TimeLevel {
    pub time: f64,
    pub mesh: Arc<DataMesh>,
    /// The components of each vertex or triangle in turn.
    pub values: Vec<f64>,
}

/// A field that is linear in time between its time levels, and constant past their ends.
#[derive(Debug)]
pub struct FieldSeries {
    /// 1, or 2 for a vector.
    pub components: usize,
    /// Whether it is constant on each triangle, and not linear.
    pub is_flat: bool,
    /// At least one, in order of time.
    pub levels: Vec<TimeLevel>,
}

impl FieldSeries {
    /// The time levels around a time, each with its weight and that weight's rate of change.
    pub fn around(&self, time: f64) -> impl Iterator<Item = (&TimeLevel, f64, f64)> {
        let next = self.levels.partition_point(|level| level.time <= time);
        let both = match (&self.levels[..next], &self.levels[next..]) {
            ([.., before], [after, ..]) => {
                let rate = 1.0 / (after.time - before.time);
                let share = (time - before.time) * rate;
                [
                    Some((before, 1.0 - share, -rate)),
                    Some((after, share, rate)),
                ]
            }
            (before, after) => [
                before.last().or(after.first()).map(|only| (only, 1.0, 0.0)),
                None,
            ],
        };
        both.into_iter().flatten()
    }

    /// A component at the corners of a time level's triangle.
    #[inline]
    pub fn at_corners(&self, level: &TimeLevel, triangle: usize, component: usize) -> [f64; 3] {
        let value = |index: usize| level.values[index * self.components + component];
        match self.is_flat {
            true => [value(triangle); 3],
            false => level.mesh.topology.triangles[triangle].map(|vertex| value(vertex as usize)),
        }
    }
}
