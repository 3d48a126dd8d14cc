//! Piecewise linear fields: their range, their integral and their L² projection.

use glam::{DVec2, DVec3};

use super::topology::Topology;
use crate::parallel;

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

    /// The value within it that is nearest to this one.
    #[inline]
    pub fn nearest(self, value: f64) -> f64 {
        value.max(self.low).min(self.high)
    }

    /// The largest absolute value.
    #[inline]
    pub fn size(self) -> f64 {
        self.high.max(-self.low)
    }
}

/// A field's mesh, with each vertex's share of the area.
pub struct Lumped<'a> {
    pub topology: &'a Topology,
    pub areas: Vec<f64>,
    /// The lumped masses: ∫φᵢ, or ∫ρφᵢ with a density ρ.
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

    /// With the masses ∫ρφᵢ, from these `moments` on each triangle. The result cannot be used for
    /// [`Lumped::add_projection`].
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

    /// Gives the periodic copies of each vertex their mean value, which keeps the integral.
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
        /// Chebyshev's relaxation factors for [¼, 1], which holds the eigenvalues of (lumped M)⁻¹M.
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
}
