//! The limiter `repair`: it removes the extremes that the equation cannot have made, and leaves
//! every other value as the accurate scheme gave it.

use std::collections::BinaryHeap;

use super::boundary::Conditions;
use super::coefficients::{BadValue, Term};
use super::pushes::{Push, Supplies};
use super::step::Step;
use super::wall::WallPoint;
use crate::mesh::{Range, Topology};
use crate::parallel;
use crate::sites::Degree;

/// A new extreme of this share of the range is the linear solver's noise.
const NOISE: f64 = 1e-7;

/// The data of a step, which say what range its solution can have.
pub struct Repair<'a> {
    /// The step's last stage.
    pub step: &'a Step<'a>,
    /// The length of the whole step.
    pub dt: f64,
    pub conditions: &'a Conditions,
    pub wall: &'a [WallPoint],
    pub supplies: &'a Supplies,
}

impl Repair<'_> {
    pub fn pushes(&self) -> Result<Vec<Push>, BadValue> {
        Push::of_all(self.step, self.dt, self.supplies, self.wall)
    }

    /// What the data can make of a `range` of values in `dt`, on each side where `found` passes it.
    pub fn reach(&self, pushes: &[Push], range: Range, found: Range, dt: f64) -> Range {
        let passes = [found.low < range.low, found.high > range.high];
        if passes == [false; 2] {
            return range;
        }
        let widened = |pushes: &[Push]| {
            let parts =
                parallel::each(pushes.chunks(parallel::chunk_len(pushes.len())), |pushes| {
                    pushes
                        .iter()
                        .map(|push| push.widened(range, dt))
                        .fold(range, Range::union)
                });
            parts.into_iter().fold(range, Range::union)
        };
        let of = |term| self.step.coefficients.dependence(term).solution;
        let reach = if of(Term::Reaction) != Degree::Free || of(Term::Feedback) == Degree::Nonlinear
        {
            // A tangent tells nothing far from where it touches, so each end gets its own.
            let at_level = |level: f64| {
                let step = Step {
                    solution: &vec![level; self.step.to.len()],
                    ..*self.step
                };
                Push::of_all(&step, self.dt, self.supplies, self.wall)
                    .map_or(Range::ALL, |pushes| widened(&pushes))
            };
            Range {
                low: if passes[0] {
                    at_level(range.low).low
                } else {
                    range.low
                },
                high: if passes[1] {
                    at_level(range.high).high
                } else {
                    range.high
                },
            }
        } else {
            widened(pushes)
        };
        self.supplies.opened(reach, None)
    }

    /// The range of the `earlier` values and of those on the boundary, and what the data add to it.
    fn whole_range(&self, pushes: &[Push], earlier: Range, values: &[f64], dt: f64) -> Range {
        let data = earlier.union(self.conditions.range(values));
        let found = Range::of(values).union(data);
        if data == Range::EMPTY {
            return found;
        }
        let whole = self.reach(pushes, data, found, dt);
        // Newton's step toward a state of rest may fall short of it.
        let is_unsure =
            dt.is_infinite() && self.step.coefficients.physics().degree() == Degree::Nonlinear;
        Range {
            low: if is_unsure && whole.low < data.low {
                found.low
            } else {
                whole.low.max(found.low)
            },
            high: if is_unsure && whole.high > data.high {
                found.high
            } else {
                whole.high.min(found.high)
            },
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
            } else if !topology.seams.group(vertex as u32).is_empty() {
                // Half of its neighbours are on the far side.
                return whole;
            }
            let around = topology
                .star(vertex)
                .iter()
                .map(|at| pushes[at.triangle as usize]);
            let push = around.fold(Push::default(), Push::union);
            let margin = (push.courant - 1.0).max(0.0) * near.width() + NOISE * whole.width();
            let reach = self.supplies.opened(
                push.widened(near.relaxed(margin, whole), self.dt),
                Some(vertex),
            );
            Range {
                low: reach.low.max(whole.low),
                high: reach.high.min(whole.high),
            }
        });
        for sign in [1.0, -1.0] {
            let ceilings = parallel::collect(bounds.len(), |vertex| {
                if sign > 0.0 {
                    bounds[vertex].high
                } else {
                    -bounds[vertex].low
                }
            });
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
            parallel::largest(pushes.len(), |k| pushes[k].decay) * self.dt > 1.0,
        ))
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
    // The search is serial, so it starts only from those that can raise a neighbour.
    let seeds = parallel::select(suspects.len(), |index| {
        let raises =
            |&other: &u32| raised[index].min(value(other as usize)) > ceilings[other as usize];
        topology.ring(suspects[index] as usize).iter().any(raises)
    });
    let seed = |index: u32| (rank(raised[index as usize]), suspects[index as usize]);
    let mut open: BinaryHeap<(i64, u32)> = seeds.into_iter().map(seed).collect();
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
