//! A partition of the range of u on whose panels the data are smooth in u.

use std::ops::{Add, Mul};

use glam::DVec2;

use crate::mesh::Range;
use crate::points::EvaluationPoints;

/// Gauss's three points on [−1, 1], with their weights.
const GAUSS: [(f64, f64); 3] = [
    (-0.774_596_669_241_483_4, 5.0 / 9.0),
    (0.0, 8.0 / 9.0),
    (0.774_596_669_241_483_4, 5.0 / 9.0),
];

#[derive(Clone, Debug, Default)]
pub struct Panels {
    /// The values that were searched. The outer panels go on beyond them.
    pub range: Range,
    /// The borders between panels, in ascending order.
    pub breaks: Vec<f64>,
    /// Across each of these, a straight line stands for a jump of cu − f.
    pub ramps: Vec<Range>,
    /// The panels on which m or D is steep.
    pub fronts: Vec<Range>,
    /// Whether cu − f is steep on any.
    pub has_steep_source: bool,
    /// The u at which the enthalpy is 0.
    pub origin: f64,
    /// Whether m, D, c and f are the same functions of u everywhere.
    pub is_uniform: bool,
}

/// Evaluation points that are gathered one by one.
#[derive(Default)]
pub struct PointList {
    positions: Vec<DVec2>,
    pub values: Vec<f64>,
    zones: Vec<u32>,
}

impl PointList {
    pub fn push(&mut self, position: DVec2, zone: Option<u32>, value: f64) {
        self.positions.push(position);
        self.values.push(value);
        self.zones.extend(zone);
    }

    pub fn points(&self) -> EvaluationPoints<'_> {
        EvaluationPoints {
            positions: &self.positions,
            values: &self.values,
            zones: &self.zones,
        }
    }
}

impl Panels {
    /// The breaks strictly between two values, in ascending order.
    pub fn between(&self, a: f64, b: f64) -> &[f64] {
        let first = self.breaks.partition_point(|&own| own <= a.min(b));
        let count = self.breaks[first..].partition_point(|&own| own < a.max(b));
        &self.breaks[first..first + count]
    }

    /// As [`Panels::integrals`] from the origin, for a function that is the same at all `points`. Each
    /// whole panel is integrated once.
    pub fn primitives<T, E>(
        &self,
        points: EvaluationPoints,
        sample: impl Fn(EvaluationPoints, &mut [T]) -> Result<(), E>,
    ) -> Result<Vec<T>, E>
    where
        T: Copy + Default + Add<Output = T> + Mul<f64, Output = T>,
    {
        let range = Range::of(points.values).including(self.origin);
        let mut stations = self.between(range.low, range.high).to_vec();
        let home = stations.partition_point(|&own| own < self.origin);
        stations.insert(home, self.origin);
        let places = vec![points.positions[0]; stations.len()];
        let inner = |k: usize| k + usize::from(k < home) - usize::from(k > home);
        let zones = points
            .zones
            .first()
            .map_or(Vec::new(), |&zone| vec![zone; stations.len()]);
        let at_stations = EvaluationPoints {
            positions: &places,
            values: &stations,
            zones: &zones,
        };
        let mut sums = self.integrals(at_stations, |k| stations[inner(k)], &sample)?;
        for k in (0..home).rev().chain(home + 1..stations.len()) {
            sums[k] = sums[k] + sums[inner(k)];
        }
        let station = |k: usize| {
            let above = stations.partition_point(|&own| own < points.values[k]);
            if above > home { above - 1 } else { above }
        };
        let rests = self.integrals(points, |k| stations[station(k)], &sample)?;
        Ok((rests.into_iter().enumerate())
            .map(|(k, rest)| rest + sums[station(k)])
            .collect())
    }

    /// At each of the `points`, ∫ `sample` du from `start` of its index to its value.
    pub fn integrals<T, E>(
        &self,
        points: EvaluationPoints,
        start: impl Fn(usize) -> f64,
        sample: impl FnOnce(EvaluationPoints, &mut [T]) -> Result<(), E>,
    ) -> Result<Vec<T>, E>
    where
        T: Copy + Default + Add<Output = T> + Mul<f64, Output = T>,
    {
        let (mut nodes, mut weights) = (PointList::default(), Vec::new());
        for (k, (&position, &end)) in points.positions.iter().zip(points.values).enumerate() {
            let start = start(k);
            let (mut from, sign) = (start.min(end), (end - start).signum());
            for &to in self.between(start, end).iter().chain(&[start.max(end)]) {
                let half = 0.5 * (to - from);
                for (place, weight) in GAUSS.into_iter().filter(|_| half > 0.0) {
                    nodes.push(
                        position,
                        points.zones.get(k).copied(),
                        from + half * (1.0 + place),
                    );
                    weights.push((k, sign * half * weight));
                }
                from = to;
            }
        }
        let mut values = vec![T::default(); weights.len()];
        sample(nodes.points(), &mut values)?;
        let mut sums = vec![T::default(); points.positions.len()];
        for ((k, weight), value) in weights.into_iter().zip(values) {
            sums[k] = sums[k] + value * weight;
        }
        Ok(sums)
    }
}
