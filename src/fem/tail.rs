//! The tail of a front that invades an unstable state.
//!
//! Values far too small for a metric to see set the speed of such a front, and on the coarse
//! triangles where they lie, any scheme spreads them too fast. But their logarithm is smooth there,
//! and obeys an equation of Hamilton and Jacobi. Its solution over one step bounds the tail.

use glam::{DVec2, DVec3};

use super::assembly::at_corners;
use super::coefficients::BadValue;
use super::density::weighed;
use super::kernel::Kernel;
use super::scheme::Scheme;
use super::step::Step;
use super::unstable::{Linearised, UnstableState};
use crate::mesh::{Finder, Range, Triangle};
use crate::parallel;
use crate::tensor::Sym2;

/// A vertex this many times past the linear range belongs to the front itself, and so does a
/// neighbour within so many of the lengths over which a settled tail falls by a factor of e.
const FRONT: f64 = 10.0;
const FRONT_REACH: f64 = 2.0;
/// The scheme is trusted where the tail falls by less than this factor over a vertex's neighbours,
/// unless it is under this share of the range, where the linear solver's noise lies.
const RESOLVED: f64 = 4.0;
const NOISE: f64 = 1e-6;
/// A sum under this share of its terms is round-off.
const ROUND_OFF: f64 = 1e-12;
/// Past the least distance that can be stored, the tail is taken to fall this many times as steeply
/// as that of a settled front.
const STEEPER: f64 = 1.2;

/// The solution at the start of a step, on its own mesh.
pub struct Earlier<'a> {
    pub finder: Finder<'a>,
    pub values: &'a [f64],
}

/// Holds the tail of the `values` that the `scheme` found in `step` to its bounds, and gives the
/// front what that takes from ∫mu.
pub fn bound_tail(
    scheme: &Scheme,
    step: &Step,
    earlier: &Earlier,
    values: &mut [f64],
) -> Result<(), BadValue> {
    let (coefficients, topology, time) = (step.coefficients, step.topology, step.time_at(0.5));
    let range = || Range::of(earlier.values).union(Range::of(values));
    let Some(state) = UnstableState::find(coefficients, earlier.finder.vertices, range, time)
    else {
        return Ok(());
    };
    // What lies past the state grows too, the other way.
    let is_past = |&value: &f64| state.sign * (state.level - value) > NOISE * state.width;
    if earlier.values.iter().any(is_past) {
        return Ok(());
    }
    let tail = Tail::new(scheme, step, state, earlier, values);
    let mut bounds = vec![None; values.len()];
    parallel::each(parallel::chunks_mut(&mut bounds), |(range, bounds)| {
        tail.fill(range, bounds)
    });
    // Each side of a seam sees only what comes from its own half.
    topology.seams.merge(&mut bounds, |group, bounds| {
        let sides = group.iter().map(|&vertex| bounds[vertex as usize]);
        sides.reduce(|a, b| Some(a?.union(b?))).flatten()
    });
    let lumped = weighed(coefficients, topology, step.to, time)?;
    let mut owed = 0.0;
    for ((value, bounds), mass) in values.iter_mut().zip(&bounds).zip(&lumped.masses) {
        if let Some(Range { low, high }) = *bounds {
            let bounded = state.value_at(state.distance(*value).max(low).min(high));
            owed += mass * (std::mem::replace(value, bounded) - bounded);
        }
    }
    lumped.absorb(values, owed, |vertex| {
        bounds[vertex].is_some() || scheme.conditions.holds(vertex)
    });
    Ok(())
}

/// What a wall does to the tail beside it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Wall {
    Neutral,
    /// It takes in proportion to the distance from the state.
    Drains,
    /// It drives u away from the state, so no bound holds.
    Drives,
}

struct Tail<'a> {
    scheme: &'a Scheme,
    step: &'a Step<'a>,
    state: UnstableState,
    values: &'a [f64],
    walls: Vec<Wall>,
    finder: &'a Finder<'a>,
    /// The logarithm of the distance from the state, at the start. It may be −∞.
    heights: Vec<f64>,
}

impl<'a> Tail<'a> {
    fn new(
        scheme: &'a Scheme,
        step: &'a Step<'a>,
        state: UnstableState,
        earlier: &'a Earlier<'a>,
        values: &'a [f64],
    ) -> Self {
        let mut walls = vec![Wall::Neutral; values.len()];
        for point in scheme.wall() {
            let flux = point.frozen;
            let passes = flux.at(state.level).abs() > ROUND_OFF * flux.at_zero.abs();
            let wall = if passes || flux.slope > 0.0 {
                Wall::Drives
            } else if flux.slope < 0.0 {
                Wall::Drains
            } else {
                Wall::Neutral
            };
            for (vertex, _) in point.ends {
                walls[vertex] = walls[vertex].max(wall);
            }
        }
        Self {
            scheme,
            step,
            state,
            values,
            walls,
            finder: &earlier.finder,
            heights: parallel::collect(earlier.values.len(), |vertex| {
                libm::log(state.distance(earlier.values[vertex]))
            }),
        }
    }

    fn is_in_front(&self, vertex: usize) -> bool {
        self.state.distance(self.values[vertex]) >= FRONT * self.state.nearness()
    }

    fn is_resolved(&self, vertex: usize) -> bool {
        let Range { low, high } = self.distances_around(vertex);
        low > NOISE * self.state.width && high < RESOLVED * low
    }

    /// How far a vertex and its neighbours are from the state.
    fn distances_around(&self, vertex: usize) -> Range {
        let near = Range::around(self.step.topology, self.values, vertex);
        let ends = [near.low, near.high].map(|value| self.state.distance(value));
        ends.into_iter().fold(Range::EMPTY, Range::including)
    }

    /// Bounds the distance from the state, for those of the vertices in `range` that are in the tail.
    fn fill(&self, range: std::ops::Range<usize>, bounds: &mut [Option<Range>]) {
        let Self { step, state, .. } = *self;
        let (coefficients, time, dt) = (step.coefficients, step.time_at(0.5), step.dt);
        let is_candidate = |&vertex: &usize| {
            !self.scheme.conditions.holds(vertex)
                && self.walls[vertex] != Wall::Drives
                && !self.is_in_front(vertex)
                && !self.is_resolved(vertex)
        };
        let vertices: Vec<usize> = range.clone().filter(is_candidate).collect();
        let places: Vec<DVec2> = vertices.iter().map(|&vertex| step.to[vertex]).collect();
        let own = state.linearised(coefficients, &places, time);
        let halfway =
            (places.iter().zip(&own)).map(|(place, own)| *place - 0.5 * dt * own.velocity);
        let upstream = state.linearised(coefficients, &halfway.collect::<Vec<_>>(), time);
        let distances = vertices
            .iter()
            .map(|&vertex| self.distances_around(vertex).high);
        let diffusion = state.diffusion(coefficients, &places, distances, time);
        let mut near = 0;
        for (k, &vertex) in vertices.iter().enumerate() {
            let velocity = Some(upstream[k].velocity).filter(|velocity| velocity.is_finite());
            let foot = places[k] - dt * velocity.unwrap_or(own[k].velocity);
            let spread = diffusion[k] * (dt / own[k].capacity);
            if !(foot.is_finite() && own[k].rate.is_finite() && spread.is_semidefinite()) {
                continue;
            }
            let kernel = Kernel::new(spread, own[k].rate * dt, step.topology.area);
            let is_close_front = |&other: &u32| {
                self.is_in_front(other as usize)
                    && kernel.lengths(step.to[other as usize] - places[k]) < FRONT_REACH
            };
            if step.topology.ring(vertex).iter().any(is_close_front) {
                continue;
            }
            let place = self.finder.find(near, foot);
            near = place.triangle;
            let foot = self.triangle(near).point(place.weights);
            let arrived = libm::exp(self.highest(foot, near, kernel));
            let found = self.bounds(vertex, arrived, own[k], spread);
            bounds[vertex - range.start] = found.filter(|found| found.high < state.nearness());
        }
    }

    /// What a step makes of the distance that has `arrived` at a vertex. The logarithm leaves out
    /// what diffusion takes where it bends, so the lower bound allows for all that it could take.
    /// `None` if a source may drive u past the state.
    fn bounds(&self, vertex: usize, arrived: f64, own: Linearised, spread: Sym2) -> Option<Range> {
        let Self { step, state, .. } = *self;
        let (mut sources, mut stiffness, mut mass) = (Range::EMPTY, 0.0, 0.0);
        for at in step.topology.star(vertex) {
            let k = at.triangle as usize;
            let triangle = step.topology.corners(step.to, k);
            let (area, hat) = (
                triangle.signed_area(),
                triangle.gradients()[usize::from(at.corner)],
            );
            let volume = area * step.topology.space.depth(triangle.centroid());
            let source = self.scheme.source_moments()[k].element_sum() / (volume * own.capacity);
            let gain = state.sign * (source + own.gain);
            let is_noise =
                gain.abs() <= ROUND_OFF * (source.abs() + (own.rate * state.level).abs());
            sources = sources.including(if is_noise { 0.0 } else { gain });
            stiffness += area * spread.form(hat, hat);
            mass += area / 3.0;
        }
        let growth = libm::exp(own.rate * step.dt);
        let kept = match self.walls[vertex] {
            Wall::Neutral => libm::exp(-stiffness / mass),
            Wall::Drains | Wall::Drives => 0.0,
        };
        (sources.low >= 0.0).then(|| Range {
            low: arrived * growth * kept,
            high: arrived * growth + sources.high * step.dt * growth.max(1.0),
        })
    }

    fn triangle(&self, k: usize) -> Triangle {
        self.finder.topology.corners(self.finder.vertices, k)
    }

    /// The logarithm of the most that diffusion brings to `foot` from any one place. It climbs from
    /// the `triangle` that holds the foot.
    fn highest(&self, foot: DVec2, mut triangle: usize, kernel: Kernel) -> f64 {
        let topology = self.finder.topology;
        let floor = libm::log(self.state.least_distance());
        let on = |k: usize| {
            let known = at_corners(&self.heights, topology.triangles[k]);
            if known == DVec3::NEG_INFINITY {
                return f64::NEG_INFINITY;
            }
            let corners = self.triangle(k).0.map(|corner| corner - foot);
            let continued = |to: usize| {
                let from = |from: usize| {
                    known[from] - STEEPER * kernel.lengths(corners[to] - corners[from])
                };
                from(0).max(from(1)).max(from(2)).min(floor)
            };
            let heights = [0, 1, 2].map(|corner| match known[corner].is_finite() {
                true => known[corner],
                false => continued(corner),
            });
            kernel.highest_on(Triangle(corners), heights.into())
        };
        let mut best = on(triangle);
        loop {
            let centre = triangle;
            for corner in topology.triangles[centre] {
                for at in topology.star(corner as usize) {
                    let height = on(at.triangle as usize);
                    if height > best {
                        (best, triangle) = (height, at.triangle as usize);
                    }
                }
            }
            if triangle == centre {
                return best;
            }
        }
    }
}
