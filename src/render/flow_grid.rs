//! The velocity on a lattice over the domain, and the streamlines and tracers that follow it.

use glam::{DVec2, IVec2, ivec2};

use super::Extent;
use crate::points::EvaluationPoints;
use crate::snapshot::{PointField, Snapshot};

/// About this many in the box around the domain. Sampling them takes a few milliseconds.
const NODES: f64 = 14_000.0;
const LONGEST_SIDE: f64 = 1024.0;
/// In spacings of the lattice: a step along a streamline, and the distance between two.
const STEP: f64 = 0.5;
const SEPARATION: f64 = 4.0;
/// Below this share of the fastest, the fluid is taken to be at rest.
const AT_REST: f64 = 1e-3;
const TRACERS: u32 = 500;
/// In spacings of the lattice, at the highest speed: how far a tracer goes before it is put
/// elsewhere, which keeps them evenly spread, and how long its tail is.
const LIFE: f64 = 120.0;
const TAIL: f64 = 5.0;

pub(super) struct FlowGrid {
    origin: DVec2,
    spacing: f64,
    size: IVec2,
    /// Row by row. `None` outside the domain.
    velocities: Vec<Option<DVec2>>,
    fastest: f64,
}

impl FlowGrid {
    /// `None` if nothing flows.
    pub fn of(snapshot: &Snapshot) -> Option<Self> {
        snapshot
            .source
            .as_ref()
            .filter(|_| snapshot.tangle.is_none())?;
        let domain = Extent::around(snapshot.vertices.iter().copied());
        let spacing = (domain.size().element_product() / NODES).sqrt();
        let spacing = spacing.max(domain.longer_side() / LONGEST_SIDE);
        let size = (domain.size() / spacing).as_ivec2().max(IVec2::ONE);
        let mut grid = Self {
            origin: domain.centre() - 0.5 * spacing * (size - 1).as_dvec2(),
            spacing,
            size,
            velocities: vec![None; size.element_product() as usize],
            fastest: 0.0,
        };
        let (nodes, values): (Vec<IVec2>, Vec<f64>) =
            grid.nodes_inside(snapshot).into_iter().unzip();
        let places: Vec<DVec2> = nodes
            .iter()
            .map(|node| grid.place(node.as_dvec2()))
            .collect();
        let points = EvaluationPoints::at(&places).with_values(&values);
        let [along_x, along_y] =
            [0, 1].map(|axis| snapshot.sample(PointField::Velocity(axis), points));
        for (node, velocity) in nodes.into_iter().zip(along_x?.into_iter().zip(along_y?)) {
            let (index, velocity) = (grid.index(node)?, DVec2::from(velocity));
            if velocity.length().is_finite() {
                grid.velocities[index] = Some(velocity);
                grid.fastest = grid.fastest.max(velocity.length());
            }
        }
        (grid.fastest > 0.0).then_some(grid)
    }

    /// Each with u, on which b may depend.
    fn nodes_inside(&self, snapshot: &Snapshot) -> Vec<(IVec2, f64)> {
        /// A node on an edge is in both triangles, whatever round-off says.
        const ON_AN_EDGE: f64 = 1e-9;
        let mut found = Vec::new();
        for vertices in &snapshot.topology.triangles {
            let [a, b, c] = vertices.map(|own| self.on_lattice(snapshot.vertices[own as usize]));
            let values = vertices.map(|own| snapshot.values[own as usize]);
            let first = a.min(b).min(c).ceil().as_ivec2().max(IVec2::ZERO);
            let last = a.max(b).max(c).floor().as_ivec2().min(self.size - 1);
            for row in first.y..=last.y {
                for node in (first.x..=last.x).map(|column| ivec2(column, row)) {
                    let [a, b, c] = [a, b, c].map(|corner| corner - node.as_dvec2());
                    let areas = glam::dvec3(b.perp_dot(c), c.perp_dot(a), a.perp_dot(b));
                    let weights = areas / areas.element_sum();
                    if weights.min_element() >= -ON_AN_EDGE {
                        found.push((node, weights.dot(values.into())));
                    }
                }
            }
        }
        found
    }

    fn on_lattice(&self, point: DVec2) -> DVec2 {
        (point - self.origin) / self.spacing
    }

    fn place(&self, on_lattice: DVec2) -> DVec2 {
        self.origin + self.spacing * on_lattice
    }

    fn index(&self, node: IVec2) -> Option<usize> {
        let is_inside = node.cmpge(IVec2::ZERO).all() && node.cmplt(self.size).all();
        is_inside.then(|| (node.y * self.size.x + node.x) as usize)
    }

    /// Bilinear between the nodes that are in the domain. `None` if the nearest is not.
    fn velocity(&self, point: DVec2) -> Option<DVec2> {
        let at = self.on_lattice(point);
        self.velocities[self.index(at.round().as_ivec2())?]?;
        let (mut sum, mut weights) = (DVec2::ZERO, 0.0);
        for corner in [IVec2::ZERO, IVec2::X, IVec2::Y, IVec2::ONE] {
            let node = at.floor().as_ivec2() + corner;
            if let Some(velocity) = self.index(node).and_then(|index| self.velocities[index]) {
                let weight = (1.0 - (at - node.as_dvec2()).abs()).element_product();
                (sum, weights) = (sum + weight * velocity, weights + weight);
            }
        }
        Some(sum / weights)
    }

    /// One step of the midpoint rule, which must end in the domain.
    fn moved(&self, from: DVec2, displacement: impl Fn(DVec2) -> Option<DVec2>) -> Option<DVec2> {
        let to = from + displacement(from + 0.5 * displacement(from)?)?;
        self.velocity(to).map(|_| to)
    }

    /// Evenly spaced, each ending where it comes near another (after Jobard and Lefer, 1997). They
    /// run with the flow.
    pub fn streamlines(&self) -> Vec<Vec<DVec2>> {
        /// A line of fewer steps than this would look like a scratch.
        const SHORTEST: usize = 16;
        /// After so many steps a line has left the neighbourhood of a point of its own.
        const LAG: usize = (3.0 / STEP) as usize;
        // For each node, the distance to the nearest line.
        let (mut clearance, mut lines) = (vec![f64::INFINITY; self.velocities.len()], Vec::new());
        let node_of = |point: DVec2| self.index(self.on_lattice(point).round().as_ivec2());
        let rows = (0..self.size.y).step_by(2);
        let seeds = (0..self.size.x)
            .step_by(2)
            .flat_map(|x| rows.clone().map(move |y| ivec2(x, y)));
        for seed in seeds.map(|node| self.place(node.as_dvec2())) {
            let is_clear =
                |point, by: f64| node_of(point).is_some_and(|node| clearance[node] >= by);
            if !is_clear(seed, SEPARATION) {
                continue;
            }
            let mut visits = std::collections::HashMap::new();
            let [ahead, behind] = [1.0, -1.0].map(|sign| {
                let along = |point| {
                    let velocity = self
                        .velocity(point)
                        .filter(|own| own.length() > AT_REST * self.fastest)?;
                    Some(sign * STEP * self.spacing * velocity.normalize())
                };
                let points = std::iter::successors(Some(seed), |&point| self.moved(point, along));
                // It also ends where it comes round to itself.
                let goes_on = |&(count, point): &(usize, DVec2)| {
                    let first = *visits.entry(node_of(point)).or_insert(count);
                    first.abs_diff(count) < LAG && is_clear(point, 0.5 * SEPARATION)
                };
                let points = points.enumerate().take_while(goes_on);
                points.map(|(_, point)| point).collect::<Vec<_>>()
            });
            let line: Vec<DVec2> = behind.into_iter().skip(1).rev().chain(ahead).collect();
            if line.len() >= SHORTEST {
                line.iter()
                    .step_by(2)
                    .for_each(|&point| self.mark(&mut clearance, point));
                lines.push(line);
            }
        }
        lines
    }

    fn mark(&self, clearance: &mut [f64], point: DVec2) {
        let (at, reach) = (self.on_lattice(point), SEPARATION as i32);
        for offset in (-reach..=reach).flat_map(|y| (-reach..=reach).map(move |x| ivec2(x, y))) {
            let node = at.round().as_ivec2() + offset;
            if let Some(index) = self.index(node) {
                clearance[index] = clearance[index].min(at.distance(node.as_dvec2()));
            }
        }
    }

    /// The tracers of an earlier snapshot, after so much time; or new ones.
    pub fn tracers(&self, earlier: Option<(&[Tracer], f64)>) -> Vec<Tracer> {
        let Some((tracers, time)) = earlier else {
            let staggered = |number: u32| Tracer {
                age: LIFE * f64::from(number) / f64::from(TRACERS),
                ..self.tracer(number)
            };
            return (0..TRACERS).map(staggered).collect();
        };
        let distance = time * self.fastest / self.spacing;
        if distance > LIFE {
            return self.tracers(None);
        }
        let steps = distance.ceil() as usize;
        let displacement = |point| Some(time / steps as f64 * self.velocity(point)?);
        let carried = |tracer: &Tracer| {
            let place =
                (0..steps).try_fold(tracer.place, |place, _| self.moved(place, displacement));
            match (place, tracer.age + distance) {
                (Some(place), age @ ..LIFE) => Tracer {
                    place,
                    age,
                    ..*tracer
                },
                (_, age) => Tracer {
                    age: age % LIFE,
                    ..self.tracer(tracer.number.wrapping_add(TRACERS))
                },
            }
        };
        tracers.iter().map(carried).collect()
    }

    /// At a point of Roberts's sequence, which fills the box evenly.
    fn tracer(&self, number: u32) -> Tracer {
        const STRIDE: DVec2 = DVec2::new(0.754_877_666_246_692_7, 0.569_840_290_998_053_2);
        let shares = (0.5 + f64::from(number) * STRIDE).fract();
        Tracer {
            place: self.place(shares * self.size.as_dvec2() - 0.5),
            age: 0.0,
            number,
        }
    }

    /// From the tracer back along the present flow. Empty outside the domain.
    pub fn tail(&self, tracer: &Tracer) -> Vec<DVec2> {
        let back = |point| Some(-self.spacing / self.fastest * self.velocity(point)?);
        let head = self.velocity(tracer.place).map(|_| tracer.place);
        let points = std::iter::successors(head, |&point| self.moved(point, back));
        points.take(TAIL as usize + 1).collect()
    }
}

/// A particle that the flow carries.
#[derive(Clone, Copy)]
pub(super) struct Tracer {
    pub place: DVec2,
    /// In the units of [`LIFE`].
    age: f64,
    number: u32,
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A rigid rotation about the middle of the unit square, once in the time 2π.
    fn rotation() -> FlowGrid {
        let case = "domain = { cells = 4 }\ntime = { end = 1, dt = 1 }\nequation = { epsilon = 1, velocity = ['0.5 - y', 'x - 0.5'] }";
        let setup =
            crate::files::case::prepare(crate::files::case::parse(case, None).unwrap()).unwrap();
        let simulation = crate::simulation::Simulation::start(&setup);
        FlowGrid::of(simulation.unwrap().frame()).unwrap()
    }

    #[test]
    fn the_streamlines_of_a_rotation_are_circles_that_go_round_once() {
        let lines = rotation().streamlines();
        assert!((10..60).contains(&lines.len()), "{}", lines.len());
        for line in lines {
            let radii = line.iter().map(|point| (point - 0.5).length());
            assert!(crate::render::Span::of(radii).unwrap().length() < 3e-3);
            let turned = line
                .windows(2)
                .map(|ends| (ends[0] - 0.5).angle_to(ends[1] - 0.5));
            let (turned, radius) = (turned.sum::<f64>(), (line[0] - 0.5).length());
            assert!(
                turned > 0.0 && (turned - std::f64::consts::TAU) * radius < 0.05,
                "{turned} {radius}"
            );
        }
    }

    #[test]
    fn tracers_turn_with_a_rotation() {
        let grid = rotation();
        let before = grid.tracers(None);
        let after = grid.tracers(Some((&before, 0.3)));
        let pairs = before
            .iter()
            .zip(&after)
            .filter(|(a, b)| a.number == b.number);
        assert!(pairs.clone().count() > 300);
        for (a, b) in pairs {
            let turned = 0.5 + DVec2::from_angle(0.3).rotate(a.place - 0.5);
            assert!(turned.distance(b.place) < 1e-3);
        }
    }
}
