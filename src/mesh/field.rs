//! Piecewise linear fields: their range, and holding them to bounds without changing their integral.

use glam::{DVec2, DVec3};

use super::topology::Topology;
use crate::parallel;

/// An excess under this share of the range is too small to be worth placing nearby.
const NEGLIGIBLE: f64 = 1e-7;
/// How many rings of neighbours are offered a vertex's excess.
const REACH: usize = 4;
/// A field that varies by this share of its range within one ring has a jump there, not a peak.
const JUMP: f64 = 0.2;

/// The least and the greatest of some values.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Range {
    pub low: f64,
    pub high: f64,
}

impl Default for Range {
    fn default() -> Self {
        Self::EMPTY
    }
}

impl Range {
    pub const EMPTY: Self = Self {
        low: f64::INFINITY,
        high: f64::NEG_INFINITY,
    };

    pub const ALL: Self = Self {
        low: f64::NEG_INFINITY,
        high: f64::INFINITY,
    };

    pub fn of(values: &[f64]) -> Self {
        let parts = parallel::each(parallel::chunks(values.len()), |range| {
            values[range]
                .iter()
                .copied()
                .fold(Self::EMPTY, Self::including)
        });
        parts.into_iter().fold(Self::EMPTY, Self::union)
    }

    /// Over a vertex and its neighbours.
    #[inline]
    pub fn around(topology: &Topology, values: &[f64], vertex: usize) -> Self {
        let ring = topology
            .ring(vertex)
            .iter()
            .map(|&other| values[other as usize]);
        ring.fold(Self::EMPTY.including(values[vertex]), Self::including)
    }

    #[inline]
    pub fn including(self, value: f64) -> Self {
        self.union(Self {
            low: value,
            high: value,
        })
    }

    #[inline]
    pub fn union(self, other: Self) -> Self {
        Self {
            low: if other.low < self.low {
                other.low
            } else {
                self.low
            },
            high: if other.high > self.high {
                other.high
            } else {
                self.high
            },
        }
    }

    #[inline]
    pub fn width(self) -> f64 {
        self.high - self.low
    }

    /// The largest absolute value.
    #[inline]
    pub fn size(self) -> f64 {
        self.high.max(-self.low)
    }

    /// A local range, with `margin` and with room for a smooth peak between the vertices, but
    /// still within the `whole`.
    #[inline]
    pub fn relaxed(self, margin: f64, whole: Self) -> Self {
        let smoothness = (1.0 - self.width() / (JUMP * whole.width())).max(0.0);
        let margin = margin + 0.5 * smoothness * self.width();
        Self {
            low: (self.low - margin).max(whole.low),
            high: (self.high + margin).min(whole.high),
        }
    }
}

/// A field's mesh, with each vertex's share of the area.
pub struct Lumped<'a> {
    pub topology: &'a Topology,
    pub areas: Vec<f64>,
    /// ∫φᵢ, or with a density, its moments.
    pub masses: Vec<f64>,
}

impl<'a> Lumped<'a> {
    pub fn new(topology: &'a Topology, vertices: &[DVec2]) -> Self {
        let areas = parallel::collect(topology.triangles.len(), |k| {
            topology.corners(vertices, k).signed_area()
        });
        let masses = parallel::collect(vertices.len(), |vertex| {
            topology
                .star(vertex)
                .iter()
                .map(|at| areas[at.triangle as usize])
                .sum::<f64>()
                / 3.0
        });
        Self {
            topology,
            areas,
            masses,
        }
    }

    /// With the masses ∫ρφᵢ, from these `moments` on each triangle. It projects nothing.
    pub fn with_density(topology: &'a Topology, moments: &[DVec3]) -> Self {
        let masses = parallel::collect(topology.reference.len(), |vertex| {
            let star = topology.star(vertex).iter();
            star.map(|at| moments[at.triangle as usize][usize::from(at.corner)])
                .sum()
        });
        Self {
            topology,
            areas: Vec::new(),
            masses,
        }
    }

    /// Gives the vertices of periodic sides that are one point their mean, which keeps the integral.
    pub fn join_seams(&self, values: &mut [f64]) {
        self.topology.seams.merge(values, |group, values| {
            let first = values[group[0] as usize];
            let masses = group.iter().map(|&vertex| self.masses[vertex as usize]);
            let excess: f64 = (masses.clone().zip(group))
                .map(|(mass, &vertex)| mass * (values[vertex as usize] - first))
                .sum();
            first + excess / masses.sum::<f64>()
        });
    }

    pub fn integral(&self, values: &[f64]) -> f64 {
        parallel::sum(values.len(), |vertex| self.masses[vertex] * values[vertex])
    }

    /// Adds the piecewise linear field whose moments ∫δφᵢ are `moments`. The last sweep is a plain
    /// one with the lumped mass, which makes the integral exact however few there are.
    pub fn add_projection(&self, moments: &[f64], values: &mut [f64]) {
        /// Chebyshev's for the eigenvalues of the mass matrix over the lumped one, in [¼, 1].
        const RELAXATIONS: [f64; 6] = [1.6, 1.02, 3.73, 1.18, 2.47, 1.0];
        let (mut change, mut next) = (vec![0.0; values.len()], vec![0.0; values.len()]);
        let mut sums = vec![0.0; self.areas.len()];
        for relaxation in RELAXATIONS {
            parallel::fill(&mut sums, |k| {
                self.areas[k]
                    * self.topology.triangles[k]
                        .iter()
                        .map(|&vertex| change[vertex as usize])
                        .sum::<f64>()
            });
            parallel::fill(&mut next, |vertex| {
                let around: f64 = self
                    .topology
                    .star(vertex)
                    .iter()
                    .map(|at| sums[at.triangle as usize])
                    .sum();
                let residual =
                    (moments[vertex] - around / 12.0) / self.masses[vertex] - 0.25 * change[vertex];
                change[vertex] + relaxation * residual
            });
            std::mem::swap(&mut change, &mut next);
        }
        values
            .iter_mut()
            .zip(change)
            .for_each(|(value, change)| *value += change);
    }

    /// Clips each value to its `bounds`, and gives what that takes to the nearest vertices with
    /// room for it. What reaches a vertex that `is_held` leaves the domain if that `is_outlet`.
    /// Returns the amount
    /// for which no room was found.
    pub fn clip(
        &self,
        values: &mut [f64],
        bounds: &[Range],
        is_held: impl Fn(usize) -> bool + Sync + Send,
        is_outlet: impl Fn(usize) -> bool,
    ) -> f64 {
        let is_outlet = |vertex: usize| is_held(vertex) && is_outlet(vertex);
        let is_outside = |vertex: usize| {
            (values[vertex] < bounds[vertex].low || values[vertex] > bounds[vertex].high)
                && !is_held(vertex)
        };
        let outside = parallel::select(values.len(), is_outside);
        self.drain(values, bounds, &outside, &is_held, &is_outlet);
        let negligible = NEGLIGIBLE * Range::of(values).width();
        let (mut unplaced, mut near) = (0.0, Vec::new());
        for vertex in outside {
            let (Range { low, high }, value) = (bounds[vertex as usize], values[vertex as usize]);
            let limit = value.max(low).min(high);
            values[vertex as usize] = limit;
            let (sign, mut excess) = (
                (value - limit).signum(),
                (value - limit).abs() * self.masses[vertex as usize],
            );
            near.clear();
            near.push(vertex);
            let mut ring = 0..1;
            for _ in (0..REACH).filter(|_| (value - limit).abs() > negligible) {
                for member in ring.clone() {
                    for &other in self.topology.ring(near[member] as usize) {
                        if !near.contains(&other) {
                            near.push(other);
                        }
                    }
                }
                ring = ring.end..near.len();
                let receivers = near[ring.clone()].iter().map(|&other| other as usize);
                if receivers.clone().any(is_outlet) {
                    excess = 0.0;
                    break;
                }
                let receivers = receivers.filter(|&other| !is_held(other));
                let room = |value: f64| (sign * (limit - value)).max(0.0);
                let space: f64 = receivers
                    .clone()
                    .map(|other| self.masses[other] * room(values[other]))
                    .sum();
                // `space` may be −0, so it is compared before it divides.
                let share = if space > excess { excess / space } else { 1.0 };
                receivers.for_each(|other| values[other] += sign * share * room(values[other]));
                excess = (excess - space).max(0.0);
                if excess == 0.0 {
                    break;
                }
            }
            unplaced += sign * excess;
        }
        unplaced
    }

    /// Clips the patches of vertices `outside` their bounds that touch an outlet.
    fn drain(
        &self,
        values: &mut [f64],
        bounds: &[Range],
        outside: &[u32],
        is_held: &impl Fn(usize) -> bool,
        is_outlet: &impl Fn(usize) -> bool,
    ) {
        let touches = |vertex: &u32| {
            self.topology
                .ring(*vertex as usize)
                .iter()
                .any(|&other| is_outlet(other as usize))
        };
        let mut open: Vec<u32> = outside.iter().copied().filter(touches).collect();
        while let Some(vertex) = open.pop().map(|vertex| vertex as usize) {
            let limit = values[vertex]
                .max(bounds[vertex].low)
                .min(bounds[vertex].high);
            if !is_held(vertex) && std::mem::replace(&mut values[vertex], limit) != limit {
                open.extend(self.topology.ring(vertex));
            }
        }
    }

    /// Adds `amount` to the integral by shifting every slope by the same small part of a triangle,
    /// which makes no new extreme, and joins the seams. Returns what is left if half a triangle is not enough.
    pub fn absorb(
        &self,
        values: &mut [f64],
        amount: f64,
        is_held: impl Fn(usize) -> bool + Sync + Send,
    ) -> f64 {
        if amount == 0.0 {
            self.join_seams(values);
            return 0.0;
        }
        let room = parallel::collect(values.len(), |vertex| {
            let near = Range::around(self.topology, values, vertex);
            let limit = if amount > 0.0 { near.high } else { near.low };
            if is_held(vertex) {
                0.0
            } else {
                limit - values[vertex]
            }
        });
        let space = self.integral(&room);
        let share = (amount / space).abs().min(0.5);
        values
            .iter_mut()
            .zip(room)
            .for_each(|(value, room)| *value += share * room);
        self.join_seams(values);
        amount - share * space
    }
}
