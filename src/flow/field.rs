//! A computed flow as others see it: a velocity and a pressure that can be sampled.

use std::sync::Arc;

use glam::{DMat2, DVec2, DVec3, DVec4};

use super::element::{
    Element, NODES, POINTS, combine, gradient, shapes, slopes, unshared_nodes, velocities,
};
use crate::mesh::{DataMesh, Finder, Location, Space, Topology};
use crate::parallel::{self, chunks_mut};

/// A point with a smaller barycentric coordinate may belong to two triangles.
const ON_EDGE: f64 = 1e-9;
/// For each triangle of a mesh: its search trees and quadrature points.
const MESH_BYTES: usize = 300;

/// b and p, quadratic on each triangle.
#[derive(Clone)]
pub struct Field {
    pub(super) mesh: Arc<DataMesh>,
    pub(super) space: Space,
    /// Triangles share nodes only if b is continuous.
    pub(super) nodes: Arc<Vec<[u32; 6]>>,
    pub(super) values: Arc<Vec<DVec4>>,
}

impl Field {
    #[inline(always)]
    pub(super) fn on(&self, k: usize) -> [DVec4; 6] {
        let (nodes, values) = (&self.nodes[k], &self.values[..]);
        std::array::from_fn(|i| values[nodes[i] as usize])
    }

    pub(super) fn element(&self, k: usize) -> Element {
        let topology = &self.mesh.topology;
        Element::new(topology.corners(&topology.reference, k), self.space)
    }

    /// Points come in clusters, so the triangle of the last one, `near`, is tried first.
    #[inline(always)]
    fn locate(&self, near: &mut usize, point: DVec2) -> Location {
        let topology = &self.mesh.topology;
        let weights = topology
            .corners(&topology.reference, *near)
            .barycentric(point);
        // A point on an edge must not depend on which came before it.
        if weights[0] > ON_EDGE && weights[1] > ON_EDGE && weights[2] > ON_EDGE {
            return Location {
                triangle: *near,
                weights,
            };
        }
        let place = self.mesh.locate(point);
        *near = place.triangle;
        place
    }

    #[inline(always)]
    pub(super) fn at(&self, place: &Location) -> DVec4 {
        let (nodes, shapes) = (&self.nodes[place.triangle], shapes(place.weights));
        let term = |i: usize| self.values[nodes[i] as usize] * shapes[i];
        (term(0) + term(1)) + (term(2) + term(3)) + (term(4) + term(5))
    }

    /// ∇b without the divergence that the elements leave, which is no part of the flow.
    fn gradient_at(&self, place: &Location) -> DMat2 {
        let (element, own) = (
            self.element(place.triangle),
            velocities(&self.on(place.triangle)),
        );
        let mut gradient = gradient(&slopes(place.weights, element.gradients), &own);
        let radius = element.triangle.point(place.weights).x;
        let hoop = match self.space.is_planar() || radius <= 0.0 {
            true => 0.0,
            false => combine(&shapes(place.weights), &own).x / radius,
        };
        gradient.x_axis.x = 0.5 * (gradient.x_axis.x - gradient.y_axis.y - hoop);
        gradient.y_axis.y = -gradient.x_axis.x - hoop;
        gradient
    }

    /// The mean over the domain of a `quantity` of an element, b and ∇b.
    pub(super) fn mean(&self, quantity: &dyn Fn(&Element, DVec2, DMat2) -> f64) -> f64 {
        let (mut sum, mut volume) = (0.0, 0.0);
        for k in 0..self.nodes.len() {
            let (element, own) = (self.element(k), velocities(&self.on(k)));
            for at in (0..POINTS).map(|index| element.at(index)) {
                let (velocity, gradient) = (combine(&at.shapes, &own), gradient(&at.slopes, &own));
                sum += at.weight * quantity(&element, velocity, gradient);
                volume += at.weight;
            }
        }
        sum / volume
    }

    /// b·∇b at each quadrature point.
    pub(super) fn convection(&self) -> impl Iterator<Item = DVec2> {
        (0..self.nodes.len()).flat_map(|k| {
            let (element, own) = (self.element(k), velocities(&self.on(k)));
            let points = (0..POINTS).map(move |index| element.at(index));
            points.map(move |at| gradient(&at.slopes, &own) * combine(&at.shapes, &own))
        })
    }

    /// About the root mean square of the velocity in `values`, which are on the same nodes.
    pub(super) fn size_of(&self, values: &[DVec4]) -> f64 {
        let (topology, mut sum, mut whole) = (&self.mesh.topology, 0.0, 0.0);
        for (k, nodes) in self.nodes.iter().enumerate() {
            let area = topology.corners(&topology.reference, k).signed_area();
            let own = nodes.iter().map(|&node| values[node as usize]);
            sum += area * own.map(|b| b.x * b.x + b.y * b.y).sum::<f64>();
            whole += 6.0 * area;
        }
        (sum / whole).sqrt()
    }

    pub(super) fn size(&self) -> f64 {
        self.size_of(&self.values)
    }
}

/// The flow at one time.
pub struct Level {
    pub(super) time: f64,
    pub(super) field: Field,
    /// A smaller speed is 0.
    pub(super) round_off: f64,
    /// By part of the boundary, then for the edges that have no name.
    pub(super) forces: Vec<DVec2>,
    pub(super) discharges: Vec<f64>,
}

/// The flow at one point.
#[derive(Clone, Copy, Debug, Default)]
pub struct Reading {
    pub velocity: DVec2,
    pub pressure: f64,
}

/// It is linear in time between its levels, and constant past their ends. With none, it is at rest.
#[derive(Clone, Default)]
pub struct Flow {
    pub(super) levels: Vec<Arc<Level>>,
}

impl std::fmt::Debug for Flow {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let times = self.levels.iter().map(|level| level.time);
        f.debug_list().entries(times).finish()
    }
}

impl Flow {
    pub(super) fn steady(field: Field) -> Self {
        let level = Level {
            time: 0.0,
            round_off: 0.0,
            field,
            forces: Vec::new(),
            discharges: Vec::new(),
        };
        Self {
            levels: vec![Arc::new(level)],
        }
    }

    /// The flow that is linear on these triangles, and has b and p as its `values` at the vertices.
    pub fn linear(
        triangles: &[[u32; 3]],
        vertices: &[DVec2],
        space: Space,
        values: &[DVec3],
    ) -> Self {
        let at_nodes = triangles.iter().flat_map(|corners| {
            let [a, b, c] = corners.map(|vertex| values[vertex as usize].extend(0.0));
            NODES.map(|hats| a * hats[0] + b * hats[1] + c * hats[2])
        });
        Self::steady(Field {
            mesh: Arc::new(DataMesh::new(vertices.to_vec(), triangles.to_vec())),
            space,
            nodes: Arc::new(unshared_nodes(triangles.len())),
            values: Arc::new(at_nodes.collect()),
        })
    }

    pub fn is_same(&self, other: &Self) -> bool {
        let mut pairs = self.levels.iter().zip(&other.levels);
        self.levels.len() == other.levels.len() && pairs.all(|(a, b)| Arc::ptr_eq(a, b))
    }

    /// Whether it has been solved for.
    pub fn is_known(&self) -> bool {
        !self.levels.is_empty()
    }

    /// The levels around a time, with their weights.
    fn around(&self, time: f64) -> impl Iterator<Item = (&Level, f64)> {
        let (before, after) = self
            .levels
            .split_at(self.levels.partition_point(|own| own.time <= time));
        let both = match (before.last(), after.first()) {
            (Some(a), Some(b)) if a.time < time => {
                let share = (time - a.time) / (b.time - a.time);
                [Some((&**a, 1.0 - share)), Some((&**b, share))]
            }
            (a, b) => [a.or(b).map(|only| (&**only, 1.0)), None],
        };
        both.into_iter().flatten()
    }

    fn accumulate<T>(
        &self,
        points: &[DVec2],
        time: f64,
        out: &mut [T],
        add: impl Fn(&mut T, f64, &Field, &Location),
    ) {
        let mut levels = self.around(time);
        let (first, second) = (levels.next(), levels.next());
        let Some((Level { field, .. }, weight)) = first else {
            return;
        };
        let (mut near, mut other_near) = (0, 0);
        for (out, &point) in out.iter_mut().zip(points) {
            let mut place = field.locate(&mut near, point);
            add(out, weight, field, &place);
            if let Some((Level { field: other, .. }, weight)) = second {
                if !Arc::ptr_eq(&field.mesh, &other.mesh) {
                    place = other.locate(&mut other_near, point);
                }
                add(out, weight, other, &place);
            }
        }
    }

    /// A point outside the domain has the value of the nearest one inside.
    pub fn velocity(&self, points: &[DVec2], time: f64, out: &mut [DVec2]) {
        out.fill(DVec2::ZERO);
        self.accumulate(points, time, out, |out, weight, field, place| {
            let value = field.at(place);
            *out += DVec2::new(value.x, value.y) * weight;
        });
        let least = self.levels.last().map_or(0.0, |own| own.round_off);
        for own in out.iter_mut().filter(|own| own.abs().element_sum() < least) {
            *own = DVec2::ZERO;
        }
    }

    /// ∇b, whose columns are ∂b/∂x and ∂b/∂y.
    pub fn gradient(&self, points: &[DVec2], time: f64, out: &mut [DMat2]) {
        out.fill(DMat2::ZERO);
        self.accumulate(points, time, out, |out, weight, field, place| {
            *out += field.gradient_at(place) * weight;
        });
    }

    pub fn pressure_gradient(&self, points: &[DVec2], time: f64, out: &mut [DVec2]) {
        out.fill(DVec2::ZERO);
        self.accumulate(points, time, out, |out, weight, field, place| {
            let slopes = slopes(place.weights, field.element(place.triangle).gradients);
            *out += combine(&field.on(place.triangle).map(|own| own.z), &slopes) * weight;
        });
    }

    pub fn read(&self, points: &[DVec2], time: f64) -> Vec<Reading> {
        let mut all = vec![Reading::default(); points.len()];
        self.accumulate(points, time, &mut all, |out, weight, field, place| {
            let value = field.at(place) * weight;
            out.velocity += DVec2::new(value.x, value.y);
            out.pressure += value.z;
        });
        all
    }

    /// The force on each part of the boundary and what flows out through it, then those of the
    /// edges that have no name.
    pub fn on_parts(&self, time: f64) -> Vec<(DVec2, f64)> {
        let mut all = Vec::new();
        for (level, weight) in self.around(time) {
            all.resize(level.forces.len(), (DVec2::ZERO, 0.0));
            for (sum, (force, discharge)) in all
                .iter_mut()
                .zip(level.forces.iter().zip(&level.discharges))
            {
                *sum = (sum.0 + *force * weight, sum.1 + discharge * weight);
            }
        }
        all
    }

    /// The points and the weights, which sum to 1, of a quadrature on the flow's mesh.
    fn quadrature(&self, time: f64) -> (Vec<DVec2>, Vec<f64>) {
        let (mut points, mut weights) = (Vec::new(), Vec::new());
        for (Level { field, .. }, _) in self.around(time).take(1) {
            for element in (0..field.nodes.len()).map(|k| field.element(k)) {
                for at in (0..POINTS).map(|index| element.at(index)) {
                    points.push(element.triangle.point(at.hats));
                    weights.push(at.weight);
                }
            }
        }
        let volume: f64 = weights.iter().sum();
        weights.iter_mut().for_each(|weight| *weight /= volume);
        (points, weights)
    }

    /// The root mean square of b less the `other` flow's.
    pub fn distance(&self, other: &Self, time: f64) -> f64 {
        self.distance_through(other, &|point| point, time)
    }

    /// The same, where the `other` flow is read at the `image` of each point.
    pub fn distance_through(&self, other: &Self, image: &dyn Fn(DVec2) -> DVec2, time: f64) -> f64 {
        let (points, weights) = self.quadrature(time);
        let images: Vec<DVec2> = points.iter().map(|&point| image(point)).collect();
        let pairs = self
            .read(&points, time)
            .into_iter()
            .zip(other.read(&images, time));
        let squares = pairs.map(|(a, b)| a.velocity.distance_squared(b.velocity));
        (squares
            .zip(weights)
            .map(|(square, weight)| square * weight)
            .sum::<f64>())
        .sqrt()
    }

    pub fn rms_speed(&self, time: f64) -> f64 {
        self.distance(&Self::default(), time)
    }

    /// Over the nodes and the quadrature points.
    pub fn max_speed(&self, time: f64) -> f64 {
        let mut points = self.quadrature(time).0;
        for (Level { field, .. }, _) in self.around(time).take(1) {
            for triangle in (0..field.nodes.len()).map(|k| field.element(k).triangle) {
                points.extend(NODES.map(|hats| triangle.point(hats)));
            }
        }
        let speeds = self
            .read(&points, time)
            .into_iter()
            .map(|own| own.velocity.length());
        speeds.fold(0.0, f64::max)
    }

    /// The flow's own mesh, whose vertices are its `reference`.
    pub fn mesh(&self, time: f64) -> Option<&Topology> {
        Some(&self.around(time).next()?.0.field.mesh.topology)
    }

    /// The memory of the levels that an `earlier` flow does not have.
    pub fn bytes_beyond(&self, earlier: Option<&Self>) -> usize {
        let known = earlier.map_or(&[][..], |flow| &flow.levels);
        let new = (self.levels.iter()).filter(|own| !known.iter().any(|old| Arc::ptr_eq(own, old)));
        // The unknowns that go with a level, and its share of a linearisation, take about as much again.
        let bytes = |Level { field, .. }: &Level| {
            let is_moved = !known
                .iter()
                .any(|old| Arc::ptr_eq(&old.field.mesh, &field.mesh));
            2 * size_of_val(&field.values[..])
                + usize::from(is_moved) * MESH_BYTES * field.nodes.len()
        };
        new.map(|level| bytes(level)).sum()
    }
}

/// u at one time, on the transport's mesh.
#[derive(Clone)]
pub struct Solution {
    pub topology: Arc<Topology>,
    pub vertices: Arc<Vec<DVec2>>,
    pub values: Arc<Vec<f64>>,
    pub time: f64,
}

impl Solution {
    /// Each of the `points` should be near the one before it.
    pub(super) fn locate(&self, points: &[DVec2]) -> Vec<Location> {
        let finder = Finder::new(&self.topology, &self.vertices);
        let mut places = vec![Location::of_vertex(&self.topology, 0); points.len()];
        parallel::each(chunks_mut(&mut places), |(range, places)| {
            let mut near = 0;
            for (place, &point) in places.iter_mut().zip(&points[range]) {
                *place = finder.find(near, point);
                near = place.triangle;
            }
        });
        places
    }

    pub(super) fn sample(&self, points: &[DVec2]) -> Vec<f64> {
        let places = self.locate(points).into_iter();
        places
            .map(|place| place.interpolate(&self.topology, &self.values))
            .collect()
    }
}
