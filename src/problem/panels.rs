//! Finds where data are rough in u, by bisection with interval arithmetic, so that no peak is too narrow.

use super::equation::Coefficient;
use super::in_force::Problem;
use crate::fem::Panels;
use crate::formula::{Enclosure, Formula, Interval};
use crate::mesh::Range;
use crate::points::{Degree, EvaluationPoints};

/// A datum is smooth on a panel if the fourth difference of five values is under this share of its size.
const BEND: f64 = 2e-3;
/// Bounds that exceed those values by this share of its size may hide a peak.
const HIDDEN: f64 = 0.25;
/// It is steep on a panel if it changes there by over this share of its size, at a rate that would
/// change it this many times its size over the range. A source may be 4 times as steep.
const STEEP_CHANGE: f64 = 0.1;
const STEEP_RATE: f64 = 8.0;
/// The width of the ramp that stands for a jump of the source, over the range.
const RAMP: f64 = 1e-5;
const PRECISION: f64 = 1e-12;
/// The most panels that are tried for one datum at one place.
const MOST_TRIES: usize = 4000;
/// A source this many times its usual size is deep in a pole, where no solution goes.
const POLE: f64 = 100.0;

/// One datum at one place and time, as a function of u.
struct Profile<'a> {
    formula: &'a Formula,
    site: EvaluationPoints<'a>,
    time: f64,
    enclosure: Enclosure<'a>,
    /// Its size is counted as no less than this.
    least_size: f64,
    /// Where it is larger than this throughout, its shape does not matter.
    greatest_size: f64,
    /// The width of the range of u.
    unit: f64,
}

impl Profile<'_> {
    fn values<const N: usize>(&self, solution: [f64; N]) -> [f64; N] {
        let zones = [self.site.zones.first().copied().unwrap_or_default(); N];
        let points = EvaluationPoints {
            positions: &[self.site.positions[0]; N],
            values: &solution,
            zones: &zones[..N * self.site.zones.len()],
        };
        let mut values = [0.0; N];
        self.formula.sample(points, self.time, &mut values);
        values
    }

    fn across(&self, panel: Range) -> [f64; 5] {
        self.values([0.0, 0.25, 0.5, 0.75, 1.0].map(|share| panel.low + share * panel.width()))
    }

    /// A panel on which the formula has no value at all counts as smooth.
    fn is_smooth(&mut self, panel: Range) -> bool {
        let values @ [a, b, c, d, e] = self.across(panel);
        if !values.iter().all(|value| value.is_finite()) {
            return !values.iter().any(|value| value.is_finite());
        }
        if values
            .iter()
            .all(|value| value * a.signum() > self.greatest_size)
        {
            return true;
        }
        let seen = values.into_iter().fold(Range::EMPTY, Range::including);
        let size = seen.size().max(self.least_size);
        // The fourth difference misses a step in the middle, which the third shows.
        let (fourth, third) = (a - 4.0 * (b + d) + 6.0 * c + e, a - 2.0 * (b - d) - e);
        if fourth.abs() > BEND * size || third.abs() > STEEP_CHANGE * size {
            return false;
        }
        let [x, y] = self.site.positions[0].to_array().map(Interval::point);
        let mut bounds = |solution: Interval| {
            self.enclosure.solution = solution;
            self.enclosure
                .within(x, y, self.site.zones.first().copied())
        };
        let all = bounds(Interval::spanning([panel.low, panel.high]));
        let hidden = (all.high - seen.high).max(seen.low - all.low);
        // Bounds that are infinite even for one value of u tell nothing.
        hidden <= HIDDEN * size || !bounds(Interval::point(panel.low)).size().is_finite()
    }

    /// The fewest panels, in ascending order, that are smooth or no wider than `finest`.
    fn panels(&mut self, range: Range, finest: f64) -> Vec<Range> {
        let (mut open, mut panels) = (vec![range], Vec::<Range>::new());
        let mut tries = 0;
        while let Some(panel) = open.pop() {
            tries += 1;
            if tries < MOST_TRIES && panel.width() > finest && !self.is_smooth(panel) {
                let middle = panel.low.midpoint(panel.high);
                open.extend([
                    Range {
                        low: middle,
                        ..panel
                    },
                    Range {
                        high: middle,
                        ..panel
                    },
                ]);
            } else if let Some(last) = panels.last_mut()
                && self.is_smooth(last.union(panel))
            {
                last.high = panel.high;
            } else {
                panels.push(panel);
            }
        }
        panels
    }

    /// The ramp for a jump within a tiny `panel`. It passes through the value that the formula has
    /// at the jump itself, so that `u > 0` stays 0 at u = 0.
    fn ramp(&self, panel: Range) -> Range {
        let middle = panel.low.midpoint(panel.high);
        let round = match panel.nearest(0.0) == 0.0 {
            true => 0.0,
            false => format!("{middle:.9e}").parse().unwrap_or(middle),
        };
        let [before, own, after] = self.values([panel.low, round, panel.high]);
        let share = Range {
            low: 0.0,
            high: 1.0,
        }
        .nearest((own - before) / (after - before));
        Range {
            low: round - share * RAMP * self.unit,
            high: round + (1.0 - share) * RAMP * self.unit,
        }
    }
}

impl Problem {
    /// The panels of all data at the `sites`, for values in and around a `range`.
    pub(super) fn find_panels(&self, sites: EvaluationPoints, range: Range, time: f64) -> Panels {
        let equation = &self.equation;
        let has_enthalpy = equation.capacity.degree() != Degree::Independent;
        let range = match has_enthalpy {
            true => range.including(self.typical_value),
            false => range,
        };
        let widths = [range.width(), range.size(), 1.0];
        let unit = widths
            .into_iter()
            .find(|&width| width > 1e-6 * range.size());
        let unit = unit.unwrap_or(1.0);
        let mut found = Panels {
            range: Range {
                low: range.low - unit,
                high: range.high + unit,
            },
            origin: self.typical_value,
            ..Panels::default()
        };
        let finest = PRECISION * found.range.size();
        let operator = equation.diffusion.iter().chain([&equation.capacity]);
        let sources = [&equation.reaction, &equation.nonlinear_source];
        let data = (operator.map(|datum| (datum, false))).chain(sources.map(|datum| (datum, true)));
        let varies =
            |datum: &Formula| datum.uses_position() || datum.uses_regions() || datum.uses_fields();
        found.is_uniform = !data.clone().any(|(datum, _)| varies(datum));
        let is_repeated = |datum: &Coefficient| {
            std::ptr::eq(datum, &equation.diffusion[2]) && datum.is_same(&equation.diffusion[0])
        };
        for (datum, is_source) in
            data.filter(|(datum, _)| datum.degree() == Degree::Nonlinear && !is_repeated(datum))
        {
            for site in sites
                .chunks(1)
                .take(if varies(datum) { usize::MAX } else { 1 })
            {
                let mut profile = Profile {
                    formula: datum,
                    site,
                    time,
                    enclosure: datum.during(Interval::point(time)),
                    least_size: 0.0,
                    greatest_size: f64::INFINITY,
                    unit,
                };
                let sizes = profile.across(range).map(f64::abs).into_iter();
                profile.least_size = 0.2 * sizes.filter(|size| size.is_finite()).sum::<f64>();
                if is_source {
                    let sizes = profile.across(found.range).map(f64::abs);
                    let usual = sizes.into_iter().fold(profile.least_size, f64::max);
                    profile.greatest_size = if usual > 0.0 {
                        POLE * usual
                    } else {
                        f64::INFINITY
                    };
                }
                let panels = profile.panels(found.range, finest);
                found
                    .breaks
                    .extend(panels[1..].iter().map(|panel| panel.low));
                let least_rate = STEEP_RATE * if is_source { 4.0 } else { 1.0 };
                for panel in panels {
                    let [first, last] = profile.values([panel.low, panel.high]);
                    let size = first.abs().max(last.abs()).max(profile.least_size);
                    if !(first - last).is_finite() || (first - last).abs() <= BEND * size {
                        continue;
                    }
                    let is_jump = panel.width() <= 4.0 * finest && size <= profile.greatest_size;
                    let change = (first - last).abs() / size;
                    if !is_jump && change <= STEEP_CHANGE.max(least_rate * panel.width() / unit) {
                        continue;
                    }
                    found.has_steep_source |= is_source;
                    found.fronts.extend((!is_source).then_some(panel));
                    if is_source && is_jump {
                        found.ramps.push(profile.ramp(panel));
                    }
                }
            }
        }
        found.ramps.sort_by(|a, b| a.low.total_cmp(&b.low));
        found.ramps.dedup_by(|next, first| next.low < first.high);
        let ends = found.ramps.iter().flat_map(|ramp| [ramp.low, ramp.high]);
        found.breaks.extend(ends);
        found.breaks.sort_by(f64::total_cmp);
        found
            .breaks
            .dedup_by(|next, first| *next - *first <= 4.0 * finest);
        found
    }
}
