//! Finds the triangle under a point.

use glam::DVec2;

use super::{Topology, Triangle};

/// Testing this many triangles costs about as much as two more levels of boxes.
const LEAF_SIZE: usize = 8;

/// A point this close to the mesh, as a share of its extent, is on the boundary: sliding vertices
/// stray from a slanted side by some roundings.
const BOUNDARY_SLACK: f64 = 1e-12;

/// A point of the mesh.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Location {
    pub triangle: usize,
    /// Barycentric coordinates.
    pub weights: [f64; 3],
}

impl Location {
    /// The piecewise linear function with these vertex values, at this point.
    #[inline]
    pub fn interpolate(&self, topology: &Topology, values: &[f64]) -> f64 {
        let [a, b, c] = topology.triangles[self.triangle].map(|vertex| values[vertex as usize]);
        a * self.weights[0] + b * self.weights[1] + c * self.weights[2]
    }
}

#[derive(Clone, Copy, Debug)]
struct Bounds {
    low: DVec2,
    high: DVec2,
}

impl Bounds {
    const EMPTY: Self = Self {
        low: DVec2::INFINITY,
        high: DVec2::NEG_INFINITY,
    };

    fn around(points: impl IntoIterator<Item = DVec2>) -> Self {
        let grow = |bounds: Self, point| {
            bounds.union(Self {
                low: point,
                high: point,
            })
        };
        points.into_iter().fold(Self::EMPTY, grow)
    }

    fn union(self, other: Self) -> Self {
        Self {
            low: self.low.min(other.low),
            high: self.high.max(other.high),
        }
    }

    fn distance_squared(self, point: DVec2) -> f64 {
        (self.low - point)
            .max(point - self.high)
            .max(DVec2::ZERO)
            .length_squared()
    }
}

/// A balanced tree of boxes over one position of the vertices. Grading does not slow it.
#[derive(Clone, Debug)]
pub struct Locator {
    /// Node n holds a range of `triangles`; its children 2n + 1 and 2n + 2 hold the two halves.
    boxes: Vec<Bounds>,
    triangles: Vec<u32>,
}

/// The closest point found so far.
struct Search<'a> {
    topology: &'a Topology,
    vertices: &'a [DVec2],
    point: DVec2,
    distance_squared: f64,
    found: Option<Location>,
}

impl Locator {
    pub fn new(topology: &Topology, vertices: &[DVec2]) -> Self {
        let mut centroids: Vec<(DVec2, u32)> = (0..topology.triangles.len())
            .map(|triangle| {
                (
                    topology.corners(vertices, triangle).centroid(),
                    triangle as u32,
                )
            })
            .filter(|(centroid, _)| centroid.is_finite())
            .collect();
        let leaves = centroids.len().div_ceil(LEAF_SIZE).next_power_of_two();
        let mut boxes = vec![Bounds::EMPTY; 2 * leaves - 1];
        let bounds_of = |triangle| Bounds::around(topology.corners(vertices, triangle as usize).0);
        grow(&mut boxes, 0, &mut centroids, &bounds_of);
        Self {
            boxes,
            triangles: centroids.iter().map(|&(_, triangle)| triangle).collect(),
        }
    }

    /// Where `point` is, if it is in the mesh. The boundary, to round-off, is inside.
    pub fn locate(
        &self,
        topology: &Topology,
        vertices: &[DVec2],
        point: DVec2,
    ) -> Option<Location> {
        let Bounds { low, high } = self.boxes[0];
        let rounding = 4.0 * f64::EPSILON * low.abs().max(high.abs()).max_element();
        let slack = BOUNDARY_SLACK * (high - low).max_element() + rounding;
        self.closest(topology, vertices, point, slack)
    }

    /// The point of the mesh that is closest to `point`; any point of it, if `point` is not finite.
    pub fn nearest(&self, topology: &Topology, vertices: &[DVec2], point: DVec2) -> Location {
        self.closest(topology, vertices, point, f64::INFINITY)
            .unwrap_or(Location {
                triangle: 0,
                weights: [1.0, 0.0, 0.0],
            })
    }

    fn closest(
        &self,
        topology: &Topology,
        vertices: &[DVec2],
        point: DVec2,
        within: f64,
    ) -> Option<Location> {
        let distance_squared = within * within;
        let mut search = Search {
            topology,
            vertices,
            point,
            distance_squared,
            found: None,
        };
        if point.is_finite() {
            self.visit(0, &self.triangles, &mut search);
        }
        search.found
    }

    fn visit(&self, node: usize, triangles: &[u32], search: &mut Search) {
        if triangles.len() <= LEAF_SIZE {
            for &triangle in triangles {
                let triangle = triangle as usize;
                let corners = search.topology.corners(search.vertices, triangle);
                let (distance_squared, weights) = closest_in(corners, search.point);
                if distance_squared < search.distance_squared {
                    search.distance_squared = distance_squared;
                    search.found = Some(Location { triangle, weights });
                }
            }
            return;
        }
        let (first, second) = triangles.split_at(triangles.len() / 2);
        let mut children = [(2 * node + 1, first), (2 * node + 2, second)].map(|(child, half)| {
            (
                self.boxes[child].distance_squared(search.point),
                child,
                half,
            )
        });
        if children[1].0 < children[0].0 {
            children.swap(0, 1);
        }
        for (distance_squared, child, half) in children {
            if distance_squared < search.distance_squared {
                self.visit(child, half, search);
            }
        }
    }
}

/// Halves the triangles across their longer extent, down to the leaves.
fn grow(
    boxes: &mut [Bounds],
    node: usize,
    centroids: &mut [(DVec2, u32)],
    bounds_of: &impl Fn(u32) -> Bounds,
) -> Bounds {
    boxes[node] = if centroids.len() <= LEAF_SIZE {
        let each = centroids.iter().map(|&(_, triangle)| bounds_of(triangle));
        each.fold(Bounds::EMPTY, Bounds::union)
    } else {
        let Bounds { low, high } = Bounds::around(centroids.iter().map(|&(centroid, _)| centroid));
        let middle = centroids.len() / 2;
        if high.x - low.x >= high.y - low.y {
            centroids.select_nth_unstable_by(middle, |a, b| a.0.x.total_cmp(&b.0.x));
        } else {
            centroids.select_nth_unstable_by(middle, |a, b| a.0.y.total_cmp(&b.0.y));
        }
        let (first, second) = centroids.split_at_mut(middle);
        let first = grow(boxes, 2 * node + 1, first, bounds_of);
        first.union(grow(boxes, 2 * node + 2, second, bounds_of))
    };
    boxes[node]
}

/// The squared distance to the triangle's closest point, and that point's weights.
fn closest_in(triangle: Triangle, point: DVec2) -> (f64, [f64; 3]) {
    let weights = triangle.barycentric(point);
    if weights.iter().all(|&weight| weight >= 0.0) {
        return (0.0, weights);
    }
    let mut best = (f64::INFINITY, weights);
    for (from, to) in [(0, 1), (1, 2), (2, 0)] {
        let (edge, offset) = (triangle.0[to] - triangle.0[from], point - triangle.0[from]);
        let share = (offset.dot(edge) / edge.length_squared()).clamp(0.0, 1.0);
        let distance_squared = (offset - edge * share).length_squared();
        if distance_squared < best.0 {
            best = (distance_squared, [0.0; 3]);
            (best.1[from], best.1[to]) = (1.0 - share, share);
        }
    }
    best
}
