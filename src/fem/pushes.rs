//! What can take u past its earlier values: sources, reactions, a flow that converges, and fluxes.

use glam::{DVec2, DVec3};

use super::coefficients::{BadValue, Form, Term};
use super::density::weighed;
use super::element::Element;
use super::scheme::Scheme;
use super::step::Step;
use super::wall::{Affine, WallPoint};
use super::weak_form::flux_matrix;
use crate::mesh::Range;
use crate::parallel;

/// On one triangle, the ranges of f and c in uₜ = f − cu.
#[derive(Clone, Copy, Default)]
pub struct Push {
    /// How many triangles the flow crosses in the step, as the mesh sees it.
    pub courant: f64,
    /// The largest c, leaving out what the flow adds to it.
    pub decay: f64,
    source: Range,
    reaction: Range,
}

fn range_of(values: DVec3) -> Range {
    Range {
        low: values.min_element(),
        high: values.max_element(),
    }
}

impl Push {
    /// Data that use u are linearised about the element's. `supply` is the range of the rest of f,
    /// times the depth.
    #[inline]
    fn of(element: &Element, supply: Range, dt: f64) -> Self {
        let per_capacity = 1.0 / element.capacity();
        let flow = element.velocity.into_iter().sum::<DVec2>() * (per_capacity * dt / 3.0);
        let crossings = element
            .triangle
            .gradients()
            .map(|gradient| gradient.dot(flow).abs());
        let (mut source, mut decay, mut dilation) = (supply, element.reaction, DVec3::ZERO);
        if let Some(more) = element.extension {
            let own = range_of(more.feedback + more.stiffening() * more.solution);
            let per_depth = 3.0 / more.depth.element_sum();
            source.low = (supply.low * per_depth + own.low) * per_capacity;
            source.high = (supply.high * per_depth + own.high) * per_capacity;
            (decay, dilation) = (
                (decay + more.stiffening()) * per_capacity,
                more.dilation() * per_capacity,
            );
        }
        Self {
            courant: crossings.into_iter().fold(0.0, f64::max),
            decay: decay.max_element(),
            source,
            reaction: range_of(decay + dilation),
        }
    }

    /// Of every triangle, in a step of length `dt`.
    pub fn of_all(
        step: &Step,
        dt: f64,
        supplies: &Supplies,
        wall: &[WallPoint],
    ) -> Result<Vec<Self>, BadValue> {
        let mut pushes = parallel::collect(step.topology.triangles.len(), |_| Self::default());
        parallel::try_each(parallel::chunks_mut(&mut pushes), |(range, pushes)| {
            step.elements(false, range.clone(), |k, element| {
                pushes[k - range.start] = Self::of(element, supplies.sources[k], dt)
            })
        })?;
        if step.coefficients.physics().form == Form::Conservative
            && step.coefficients.dependence(Term::Velocity).may_jump
        {
            let rates = weak_divergence(step, wall)?;
            for (push, corners) in pushes.iter_mut().zip(&step.topology.triangles) {
                let own = corners
                    .iter()
                    .map(|&vertex| push.decay + rates[vertex as usize]);
                push.reaction = own.fold(push.reaction, Range::including);
            }
        }
        Ok(pushes)
    }

    #[inline]
    pub fn union(self, other: Self) -> Self {
        Self {
            courant: self.courant.max(other.courant),
            decay: self.decay.max(other.decay),
            source: self.source.union(other.source),
            reaction: self.reaction.union(other.reaction),
        }
    }

    /// Bounds of what uₜ = f − cu makes of the `range` in `dt`, with room for the scheme's error.
    #[inline]
    pub fn widened(self, range: Range, dt: f64) -> Range {
        let gain = |rate: f64, c: f64| match (rate > 0.0, c < 0.0) {
            (false, _) => 0.0,
            (true, false) => rate * (2.0 * dt).min(1.0 / c.abs()),
            (true, true) => rate * 2.0 * dt * libm::exp(-c * dt),
        };
        let over_reactions =
            |gain: &dyn Fn(f64) -> f64| gain(self.reaction.low).max(gain(self.reaction.high));
        Range {
            low: range.low - over_reactions(&|c| gain(c * range.low - self.source.low, c)),
            high: range.high + over_reactions(&|c| gain(self.source.high - c * range.high, c)),
        }
    }
}

/// ∇·b over m at each vertex, with what a jump in b has of it.
fn weak_divergence(step: &Step, wall: &[WallPoint]) -> Result<Vec<f64>, BadValue> {
    /// Under this share of the flow through a vertex's triangles, it is round-off.
    const ROUND_OFF: f64 = 1e-10;
    let topology = step.topology;
    let shares = step.map_elements(|element| {
        let flow = element.extension.map_or([DVec2::ZERO; 3], |more| more.flow);
        flux_matrix(&element.triangle.gradients(), element.weights(), flow) * DVec3::ONE
    })?;
    let masses = weighed(step.coefficients, topology, step.to, step.theta_time())?.masses;
    // Each has the net flow, the gross one and the mass.
    let mut sums = parallel::collect(masses.len(), |vertex| {
        let around = topology
            .star(vertex)
            .iter()
            .map(|at| shares[at.triangle as usize][usize::from(at.corner)]);
        around
            .map(|share| DVec3::new(share, share.abs(), 0.0))
            .sum::<DVec3>()
            + DVec3::Z * masses[vertex]
    });
    for point in wall {
        point
            .ends
            .iter()
            .for_each(|&(vertex, hat)| sums[vertex].x += hat * point.weight * point.outflow);
    }
    topology.seams.merge(&mut sums, |group, sums| {
        group.iter().map(|&vertex| sums[vertex as usize]).sum()
    });
    Ok(sums
        .iter()
        .map(|sum| {
            if sum.x.abs() > ROUND_OFF * sum.y {
                sum.x / sum.z
            } else {
                0.0
            }
        })
        .collect())
}

/// What the sources and the boundary brought in the stages of a step.
#[derive(Default)]
pub struct Supplies {
    /// The range of f on each triangle, times the depth.
    sources: Vec<Range>,
    /// εD∇u·n around each vertex where that is given, in order of the vertices.
    fluxes: Vec<(usize, Affine)>,
}

impl Supplies {
    /// Takes in the `scheme`'s last solve.
    pub fn note(&mut self, scheme: &Scheme, stage: &Step) {
        let moments = scheme.source_moments();
        self.sources = parallel::collect(moments.len(), |k| {
            let means = moments[k] * (3.0 / stage.triangle(k).signed_area());
            self.sources
                .get(k)
                .copied()
                .unwrap_or_default()
                .union(range_of(means))
        });
        let open = scheme
            .wall()
            .iter()
            .filter(|point| point.frozen.at_zero != 0.0 || point.frozen.slope != 0.0);
        self.fluxes
            .extend(open.flat_map(|point| point.ends.map(|(vertex, _)| (vertex, point.frozen))));
        self.fluxes.sort_by_key(|flux| flux.0);
    }

    /// The `range`, widened as far as the fluxes at a vertex, or at all, can drive u. One that
    /// weakens as u follows it stops where it vanishes.
    #[inline]
    pub fn opened(&self, range: Range, vertex: Option<usize>) -> Range {
        let fluxes = vertex.map_or(&self.fluxes[..], |vertex| {
            let [from, to] = [vertex, vertex + 1]
                .map(|bound| self.fluxes.partition_point(|flux| flux.0 < bound));
            &self.fluxes[from..to]
        });
        fluxes.iter().fold(range, |opened, &(_, flux)| {
            let end = |bound: f64, sign: f64| match (sign * flux.at(bound) > 0.0, flux.slope < 0.0)
            {
                (false, _) => bound,
                (true, true) => -flux.at_zero / flux.slope,
                (true, false) => sign * f64::INFINITY,
            };
            opened
                .including(end(range.low, -1.0))
                .including(end(range.high, 1.0))
        })
    }
}
