//! Between periodic sides a steady pattern, such as convection rolls, may stand anywhere. Two runs
//! are compared where their patterns match.

use glam::DVec2;

use super::frame::Frame;
use crate::formula::Interval;

/// So many shifts are tried across the domain, and then the best is refined by as many halvings.
const TRIES: u32 = 16;
/// A shift is taken only if it leaves under this share of the squared gap.
const CLEAR_GAIN: f64 = 0.25;
const MOST_SAMPLES: usize = 500;

#[derive(Clone, Copy)]
pub struct Shift {
    offset: DVec2,
    extent: [Interval; 2],
}

impl Shift {
    /// That which brings the `other` run's u nearest to the `frame`'s. It is 0 unless the frame is
    /// steady and u drives its flow.
    pub fn matching(frame: &Frame, other: impl Fn(DVec2) -> f64) -> Self {
        let (offset, extent) = (DVec2::ZERO, frame.problem.extent());
        let none = Self { offset, extent };
        let is_free = frame.is_steady() && frame.problem.drives_flow();
        let periodicity = frame.topology.space.periodicity;
        let misfit = |shift: &Self| {
            let sampled = (0..frame.values.len()).step_by((frame.values.len() / MOST_SAMPLES) | 1);
            let gaps = sampled.map(|k| frame.values[k] - other(shift.of(frame.vertices[k])));
            gaps.map(|gap| gap * gap).sum::<f64>()
        };
        let mut best = none;
        for axis in (0..2).filter(|&axis| is_free && periodicity.joins(axis)) {
            let mut stride = (extent[axis].high - extent[axis].low) / f64::from(TRIES);
            let mut counts = 0..=TRIES as i32 - 1;
            for _ in 0..TRIES {
                let tried = counts.map(|count| {
                    let offset = best.offset + DVec2::AXES[axis] * (stride * f64::from(count));
                    let shift = Self { offset, extent };
                    (misfit(&shift), shift)
                });
                best = (tried.min_by(|a, b| a.0.total_cmp(&b.0))).map_or(best, |own| own.1);
                (stride, counts) = (0.5 * stride, -1..=1);
            }
        }
        match best.offset != DVec2::ZERO && misfit(&best) < CLEAR_GAIN * misfit(&none) {
            true => best,
            false => none,
        }
    }

    /// The place in the other run that stands for this `point`.
    pub fn of(&self, mut point: DVec2) -> DVec2 {
        for axis in (0..2).filter(|&axis| self.offset[axis] != 0.0) {
            let Interval { low, high } = self.extent[axis];
            point[axis] = low + (point[axis] + self.offset[axis] - low).rem_euclid(high - low);
        }
        point
    }
}
