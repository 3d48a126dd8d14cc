//! Makes given lines run along the edges of a mesh. A vertex that is near moves onto a line, and
//! any other edge that crosses it is split.

use glam::DVec2;

use super::editor::Editor;
use super::polygon::sides;
use super::segments::Freedom;
use super::topology::Topology;
use super::triangle::Triangle;

/// A point this near a line, as a share of the domain's size, is on it.
const ON_LINE: f64 = 1e-9;
/// A vertex moves by at most `REACH` of an edge, and each triangle keeps `KEPT_AREA` of its area.
const REACH: f64 = 0.5;
const KEPT_AREA: f64 = 0.2;
/// Nearby vertices are looked up for this many sides of a polygon at a time.
const SIDES_AT_ONCE: usize = 32;
/// A split on a periodic side adds edges on the opposite side too, which need another pass.
const MOST_PASSES: usize = 8;

pub struct Cutter {
    pub mesh: Editor,
    /// For each vertex, whether it is on a line and so must stay.
    pub is_fixed: Vec<bool>,
    /// The vertices near the sides that are being cut.
    near: Vec<u32>,
    slack: f64,
    longest_edge: f64,
}

impl Cutter {
    pub fn new(topology: &Topology) -> Self {
        let vertices = &topology.reference;
        let lengths =
            (0..topology.triangles.len()).map(|k| topology.corners(vertices, k).longest_edge());
        let farthest = vertices
            .iter()
            .map(|vertex| vertex.abs().max_element())
            .fold(0.0, f64::max);
        Self {
            mesh: Editor::new(topology, vertices),
            is_fixed: vec![false; vertices.len()],
            near: Vec::new(),
            slack: ON_LINE * topology.area.sqrt() + 16.0 * f64::EPSILON * farthest,
            longest_edge: lengths.fold(0.0, f64::max),
        }
    }

    /// Cuts along the closed `polygons`. All their corners become vertices first, since a side may run
    /// through one.
    pub fn cut(&mut self, polygons: &[Vec<DVec2>]) {
        for corners in polygons
            .iter()
            .flat_map(|polygon| polygon.chunks(SIDES_AT_ONCE))
        {
            self.look_around(corners);
            corners.iter().for_each(|&corner| self.lay_corner(corner));
        }
        for polygon in polygons {
            let sides: Vec<[DVec2; 2]> = sides(polygon).collect();
            for sides in sides.chunks(SIDES_AT_ONCE) {
                self.look_around(sides.as_flattened());
                sides.iter().for_each(|&side| self.lay_side(side));
            }
        }
    }

    fn at(&self, vertex: u32) -> DVec2 {
        self.mesh.points[vertex as usize]
    }

    fn look_around(&mut self, points: &[DVec2]) {
        let margin = 2.0 * self.longest_edge;
        let low = points.iter().copied().fold(DVec2::INFINITY, DVec2::min) - margin;
        let high = points.iter().copied().fold(DVec2::NEG_INFINITY, DVec2::max) + margin;
        self.near = (0..self.is_fixed.len() as u32)
            .filter(|&vertex| self.at(vertex).clamp(low, high) == self.at(vertex))
            .collect();
    }

    fn fix(&mut self, vertex: u32) {
        self.near
            .extend(self.is_fixed.len() as u32..self.mesh.points.len() as u32);
        self.is_fixed.resize(self.mesh.points.len(), true);
        self.is_fixed[vertex as usize] = true;
    }

    /// Puts a vertex at a polygon's corner, unless that is outside the domain.
    fn lay_corner(&mut self, corner: DVec2) {
        let inset = |a: u32, b: u32| {
            (self.at(b) - self.at(a))
                .normalize()
                .perp_dot(corner - self.at(a))
        };
        let mut triangles = (self.near.iter()).flat_map(|&a| {
            self.mesh
                .fan(a)
                .filter(move |&[b, c]| a < b && a < c)
                .map(move |[b, c]| [a, b, c])
        });
        let sides = |[a, b, c]: [u32; 3]| [[a, b], [b, c], [c, a]];
        let Some(corners) =
            triangles.find(|&own| sides(own).iter().all(|&[a, b]| inset(a, b) >= -self.slack))
        else {
            return;
        };
        drop(triangles);
        let distance = |vertex: &u32| self.at(*vertex).distance(corner);
        let nearest = corners
            .into_iter()
            .min_by(|a, b| distance(a).total_cmp(&distance(b)))
            .unwrap_or(corners[0]);
        if distance(&nearest) <= self.slack {
            self.fix(nearest);
        } else if let Some([a, b]) = sides(corners)
            .into_iter()
            .find(|&[a, b]| inset(a, b) <= self.slack)
        {
            let share = distance(&a) / (distance(&a) + distance(&b));
            if !self.draw_end(a, b, share) {
                self.split(a, b, share);
            }
        } else if !(self.mesh.segments.freedoms[nearest as usize] == Freedom::Free
            && self.draw(&[(nearest, corner)]))
        {
            let vertex = self.mesh.insert(corners[0], corners[1], corner);
            self.fix(vertex);
        }
    }

    fn lay_side(&mut self, side: [DVec2; 2]) {
        let (along, length) = (side[1] - side[0]).normalize_and_length();
        let slack = self.slack;
        let height = |point: DVec2| along.perp_dot(point - side[0]);
        let is_beside =
            |point: DVec2| (-slack..=length + slack).contains(&along.dot(point - side[0]));
        // The share of the edge at which the side crosses it.
        let crossing = |mesh: &Editor, [a, b]: [u32; 2]| {
            let [a, b] = [a, b].map(|end| mesh.points[end as usize]);
            let share = height(a) / (height(a) - height(b));
            (height(a) > slack && height(b) < -slack && is_beside(a.lerp(b, share)))
                .then_some(share)
        };
        for index in 0..self.near.len() {
            let point = self.at(self.near[index]);
            if height(point).abs() <= slack && is_beside(point) {
                self.fix(self.near[index]);
            }
        }
        for pass in 0..MOST_PASSES {
            let edges = self
                .near
                .iter()
                .flat_map(|&a| self.mesh.ring(a).into_iter().map(move |b| [a, b]));
            let mut crossed: Vec<(f64, [u32; 2])> = edges
                .filter_map(|edge| Some((crossing(&self.mesh, edge)?, edge)))
                .collect();
            if crossed.is_empty() {
                break;
            }
            crossed.sort_by(|a, b| (b.0 - 0.5).abs().total_cmp(&(a.0 - 0.5).abs()));
            for (_, [a, b]) in crossed {
                let is_edge = self.mesh.wings(a, b).iter().any(Option::is_some);
                match crossing(&self.mesh, [a, b]).filter(|_| is_edge) {
                    Some(share) if pass == 0 => _ = self.draw_end(a, b, share),
                    Some(share) => self.split(a, b, share),
                    None => {}
                }
            }
        }
    }

    fn split(&mut self, a: u32, b: u32, share: f64) {
        let vertex = self.mesh.split(a, b, share);
        self.fix(vertex);
    }

    /// Moves the nearer end of an edge to `share` of it, if it may go there.
    fn draw_end(&mut self, a: u32, b: u32, share: f64) -> bool {
        let (a, b, share) = if share <= REACH {
            (a, b, share)
        } else {
            (b, a, 1.0 - share)
        };
        let moves: Vec<(u32, DVec2)> = self
            .mesh
            .with_mirror(a, b)
            .map(|[a, b]| (a, self.mesh.point_on(a, b, share)))
            .collect();
        self.mesh.may_collapse(a, b) && self.draw(&moves)
    }

    /// Makes all the `moves`, or none if one would squeeze a triangle.
    fn draw(&mut self, moves: &[(u32, DVec2)]) -> bool {
        let is_allowed = moves.iter().all(|&(vertex, point)| {
            let keeps_area = |[b, c]: [u32; 2]| {
                let area = |apex| Triangle([apex, self.at(b), self.at(c)]).signed_area();
                area(point) >= KEPT_AREA * area(self.at(vertex))
            };
            !self.is_fixed[vertex as usize] && self.mesh.fan(vertex).all(keeps_area)
        });
        for &(vertex, point) in moves.iter().filter(|_| is_allowed) {
            self.mesh.points[vertex as usize] = point;
            self.fix(vertex);
        }
        is_allowed
    }

    /// Flips the edges near the lines, within each zone, wherever that makes rounder triangles.
    pub fn even_out(&mut self) {
        let roundness = |mesh: &Editor, corners: [u32; 3]| {
            let triangle = Triangle::of(&mesh.points, corners);
            triangle.signed_area()
                / triangle
                    .edges()
                    .iter()
                    .map(|edge| edge.length_squared())
                    .sum::<f64>()
        };
        let fixed: Vec<u32> = (0..self.is_fixed.len() as u32)
            .filter(|&vertex| self.is_fixed[vertex as usize])
            .collect();
        for &vertex in (0..MOST_PASSES).flat_map(|_| &fixed) {
            let edges: Vec<[u32; 2]> = self
                .mesh
                .fan(vertex)
                .flat_map(|[b, c]| [[vertex, b], [b, c]])
                .collect();
            for [a, b] in edges {
                let [Some(left), Some(right)] = self.mesh.wings(a, b) else {
                    continue;
                };
                let (mesh, c, d) = (&self.mesh, left.apex, right.apex);
                let before = roundness(mesh, [a, b, c]).min(roundness(mesh, [b, a, d]));
                let after = roundness(mesh, [a, d, c]).min(roundness(mesh, [b, c, d]));
                if after > 1.01 * before
                    && mesh.zone(left) == mesh.zone(right)
                    && mesh.segments.under(a, b).is_none()
                {
                    self.mesh.flip(a, b, [left, right]);
                }
            }
        }
    }
}
