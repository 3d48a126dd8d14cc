//! The limiter `repair`: it removes the extremes that the equation cannot have made, and leaves
//! every other value as the accurate scheme gave it.

use std::collections::BinaryHeap;

use super::boundary::Conditions;
use super::coefficients::BadValue;
use super::step::Step;
use crate::mesh::{Range, Topology};
use crate::parallel;

/// A new extreme of this share of the range is the linear solver's noise.
const NOISE: f64 = 1e-7;

/// What can take u past its earlier values in some place.
#[derive(Clone, Copy, Default)]
struct Push {
    /// How many triangles the flow crosses in the step, as the mesh sees it.
    courant: f64,
    source: Range,
    reaction: Range,
}

impl Push {
    #[inline]
    fn union(self, other: Self) -> Self {
        Self {
            courant: self.courant.max(other.courant),
            source: self.source.union(other.source),
            reaction: self.reaction.union(other.reaction),
        }
    }

    /// Bounds of what uₜ = f − cu makes of the `range` in `dt`, with room for the scheme's error.
    #[inline]
    fn widened(self, range: Range, dt: f64) -> Range {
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

/// The data of a step, which say what range its solution can have.
pub struct Repair<'a> {
    /// The step's last stage.
    pub step: &'a Step<'a>,
    /// The length of the whole step.
    pub dt: f64,
    pub conditions: &'a Conditions,
    /// The range of f on each triangle, and of the flux at each vertex, during the step.
    pub sources: &'a [Range],
    pub fluxes: &'a [Range],
}

impl Repair<'_> {
    fn pushes(&self) -> Result<Vec<Push>, BadValue> {
        let mut pushes = self.step.map_elements(|element| {
            let flow = element.velocity.into_iter().sum::<glam::DVec2>() * (self.dt / 3.0);
            let crossings = element
                .triangle
                .gradients()
                .map(|gradient| gradient.dot(flow).abs());
            Push {
                courant: crossings.into_iter().fold(0.0, f64::max),
                source: Range::EMPTY,
                reaction: Range {
                    low: element.reaction.min_element(),
                    high: element.reaction.max_element(),
                },
            }
        })?;
        pushes
            .iter_mut()
            .zip(self.sources)
            .for_each(|(push, source)| push.source = *source);
        Ok(pushes)
    }

    /// The range of the `earlier` values and of those on the boundary, and what the data add to it.
    fn whole_range(&self, pushes: &[Push], earlier: Range, values: &[f64], dt: f64) -> Range {
        let data = self
            .conditions
            .held()
            .map(|vertex| values[vertex])
            .fold(earlier, Range::including);
        let found = Range::of(values).union(data);
        if data == Range::EMPTY {
            return found;
        }
        let push = parallel::each(pushes.chunks(parallel::chunk_len(pushes.len())), |pushes| {
            pushes.iter().copied().fold(Push::default(), Push::union)
        });
        let flux = self.fluxes.iter().copied().fold(Range::EMPTY, Range::union);
        let whole = opened(
            push.into_iter()
                .fold(Push::default(), Push::union)
                .widened(data, dt),
            flux,
        );
        Range {
            low: whole.low.max(found.low),
            high: whole.high.min(found.high),
        }
    }

    /// Holds a steady solution to the range of its data.
    pub fn clamp(&self, values: &mut [f64]) -> Result<(), BadValue> {
        let whole = self.whole_range(&self.pushes()?, Range::EMPTY, values, f64::INFINITY);
        values
            .iter_mut()
            .for_each(|value| *value = value.max(whole.low).min(whole.high));
        Ok(())
    }

    /// The bounds of the `values` that a step made from `start`, given the range of all `earlier`
    /// ones, and whether the reaction is too fast for the step to follow.
    pub fn bounds(
        &self,
        start: &[f64],
        values: &[f64],
        earlier: Range,
    ) -> Result<(Vec<Range>, bool), BadValue> {
        let (topology, pushes) = (self.step.topology, self.pushes()?);
        let whole = self.whole_range(&pushes, earlier, values, self.dt);
        let mut bounds = parallel::collect(values.len(), |vertex| {
            let near = Range::around(topology, start, vertex);
            if self.conditions.holds(vertex) || (near.low..=near.high).contains(&values[vertex]) {
                return Range::ALL;
            }
            let around = topology
                .star(vertex)
                .iter()
                .map(|at| pushes[at.triangle as usize]);
            let push = around.fold(Push::default(), Push::union);
            let margin = (push.courant - 1.0).max(0.0) * near.width() + NOISE * whole.width();
            let reach = opened(
                push.widened(near.relaxed(margin, whole), self.dt),
                self.fluxes[vertex],
            );
            Range {
                low: reach.low.max(whole.low),
                high: reach.high.min(whole.high),
            }
        });
        for sign in [1.0, -1.0] {
            let side = |range: &mut Range| if sign > 0.0 { range.high } else { -range.low };
            let ceilings = bounds.iter_mut().map(side).collect();
            for (vertex, ceiling) in
                raised_along_slopes(topology, ceilings, |vertex| sign * values[vertex])
            {
                let range = &mut bounds[vertex as usize];
                if sign > 0.0 {
                    range.high = ceiling
                } else {
                    range.low = -ceiling
                }
            }
        }
        Ok((
            bounds,
            pushes.iter().any(|push| push.reaction.high * self.dt > 1.0),
        ))
    }
}

/// Without the bound on each side toward which a `flux` pushes.
#[inline]
fn opened(range: Range, flux: Range) -> Range {
    Range {
        low: if flux.low < 0.0 {
            f64::NEG_INFINITY
        } else {
            range.low
        },
        high: if flux.high > 0.0 {
            f64::INFINITY
        } else {
            range.high
        },
    }
}

/// A value above its ceiling is sound if a path leads from it, never downhill, to a sound one: in a
/// long step it may have come from afar. So only new peaks and ridges are cut, down to their
/// saddles. Returns the ceilings that this gives to the vertices that were above theirs.
fn raised_along_slopes(
    topology: &Topology,
    mut ceilings: Vec<f64>,
    value: impl Fn(usize) -> f64 + Sync + Send,
) -> Vec<(u32, f64)> {
    /// An integer that orders as the number does.
    fn rank(level: f64) -> i64 {
        let bits = level.to_bits().cast_signed();
        bits ^ ((bits >> 63).cast_unsigned() >> 1).cast_signed()
    }
    let suspects = parallel::select(ceilings.len(), |vertex| value(vertex) > ceilings[vertex]);
    let raised = parallel::collect(suspects.len(), |index| {
        let vertex = suspects[index] as usize;
        let levels = topology
            .ring(vertex)
            .iter()
            .map(|&other| value(other as usize).min(ceilings[other as usize]));
        levels.fold(ceilings[vertex], f64::max).min(value(vertex))
    });
    for (&vertex, level) in suspects.iter().zip(&raised) {
        ceilings[vertex as usize] = *level;
    }
    let mut open: BinaryHeap<(i64, u32)> = raised
        .into_iter()
        .map(rank)
        .zip(suspects.iter().copied())
        .collect();
    while let Some((_, vertex)) = open.pop() {
        let level = ceilings[vertex as usize];
        for &other in topology.ring(vertex as usize) {
            let reached = level.min(value(other as usize));
            if reached > ceilings[other as usize] {
                ceilings[other as usize] = reached;
                open.push((rank(reached), other));
            }
        }
    }
    suspects
        .into_iter()
        .map(|vertex| (vertex, ceilings[vertex as usize]))
        .collect()
}
