//! A quantity against time, kept at a size that is cheap to draw however long the run.

/// About two for each pixel across a plot.
const MOST_BUCKETS: usize = 512;

/// Consecutive points share a bucket that keeps their lowest and highest, so no spike is lost.
#[derive(Clone, Default)]
pub struct Curve {
    buckets: Vec<Bucket>,
    /// A bucket holds 2 to this power of points.
    level: u32,
    count: usize,
    ends: Option<[[f64; 2]; 2]>,
}

#[derive(Clone, Copy)]
struct Bucket {
    low: [f64; 2],
    high: [f64; 2],
}

impl Bucket {
    fn join(mut self, later: Bucket) -> Bucket {
        if later.low[1] < self.low[1] {
            self.low = later.low;
        }
        if later.high[1] >= self.high[1] {
            self.high = later.high;
        }
        self
    }
}

impl Curve {
    /// Adds a point after all the others. A value that is not finite is left out.
    pub fn push(&mut self, time: f64, value: f64) {
        if !value.is_finite() {
            return;
        }
        if self.count >> self.level == MOST_BUCKETS {
            let pairs = self.buckets.chunks(2);
            self.buckets = pairs.map(|pair| pair[0].join(pair[1])).collect();
            self.level += 1;
        }
        let point = [time, value];
        let bucket = Bucket {
            low: point,
            high: point,
        };
        match self.buckets.get_mut(self.count >> self.level) {
            Some(open) => *open = open.join(bucket),
            None => self.buckets.push(bucket),
        }
        self.count += 1;
        self.ends = Some([self.ends.map_or(point, |ends| ends[0]), point]);
    }

    /// The largest absolute value.
    pub fn size(&self) -> f64 {
        let sizes = self
            .buckets
            .iter()
            .map(|bucket| bucket.high[1].max(-bucket.low[1]));
        sizes.fold(0.0, f64::max)
    }

    pub fn is_empty(&self) -> bool {
        self.count == 0
    }

    /// `[time, value]` in order, the first and the latest always among them.
    pub fn points(&self) -> Vec<[f64; 2]> {
        let Some([first, last]) = self.ends else {
            return Vec::new();
        };
        let extremes = self.buckets.iter().flat_map(|&Bucket { low, high }| {
            if low[0] <= high[0] {
                [low, high]
            } else {
                [high, low]
            }
        });
        let mut points: Vec<[f64; 2]> = [first].into_iter().chain(extremes).chain([last]).collect();
        points.dedup();
        points
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_short_curve_keeps_every_point() {
        let points: Vec<[f64; 2]> = (0..1000).map(|i| [i as f64, (i as f64).sin()]).collect();
        let mut curve = Curve::default();
        points
            .iter()
            .for_each(|&[time, value]| curve.push(time, value));
        assert_eq!(curve.points(), points);
    }

    #[test]
    fn a_long_curve_stays_small_and_keeps_its_spikes_and_ends() {
        let mut curve = Curve::default();
        for step in 0..300_000 {
            let value = match step {
                12_345 => 9.0,
                200_001 => -9.0,
                250_000 => f64::NAN,
                _ => (step as f64).sin(),
            };
            curve.push(step as f64, value);
        }
        let points = curve.points();
        assert!(points.len() <= 2 * MOST_BUCKETS + 2);
        assert!(points.contains(&[12_345.0, 9.0]) && points.contains(&[200_001.0, -9.0]));
        assert_eq!(
            [points[0][0], points[points.len() - 1][0]],
            [0.0, 299_999.0]
        );
        assert!(points.is_sorted_by(|a, b| a[0] < b[0]));
        assert!(points.iter().all(|point| point[1].is_finite()));
    }
}
