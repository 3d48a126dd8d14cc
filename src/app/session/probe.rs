//! The solution at points that stay put in space while the mesh moves.

use glam::DVec2;

use crate::platform::Instant;
use crate::render::triangle_at;
use crate::simulation::history::Curve;
use crate::simulation::history::HistoryEntry;

/// One probe in one run. It reads each frame once, so its curve outlives thinned frames.
#[derive(Clone)]
pub struct ProbeCurve {
    pub point: DVec2,
    pub curve: Curve,
    readings: Vec<ProbeValue>,
    next_step: usize,

    /// Where the point was found last, and most likely still is.
    triangle: usize,
}

#[derive(Clone)]
struct ProbeValue {
    step: usize,
    time: f64,
    value: f64,
}

impl ProbeCurve {
    pub fn new(point: DVec2) -> ProbeCurve {
        ProbeCurve {
            point,
            curve: Curve::default(),
            readings: Vec::new(),
            next_step: 0,

            triangle: 0,
        }
    }

    pub fn at_step(&self, step: usize) -> Option<f64> {
        let index = self
            .readings
            .binary_search_by_key(&step, |reading| reading.step);
        Some(self.readings[index.ok()?].value)
    }

    /// Reads the frames it has not seen. Returns false if `deadline` came first.
    pub fn catch_up(&mut self, frames: &[HistoryEntry], deadline: Instant) -> bool {
        for frame in &frames[frames.partition_point(|frame| frame.step < self.next_step)..] {
            let solved = !frame.has_stale_values();
            if let Some(location) =
                triangle_at(frame, self.point, Some(self.triangle)).filter(|_| solved)
            {
                let (step, time) = (frame.step, frame.time);
                let value = location.interpolate(&frame.topology, &frame.values);
                self.triangle = location.triangle;
                self.curve.push(time, value);
                self.readings.push(ProbeValue { step, time, value });
            }
            self.next_step = frame.step + 1;
            if Instant::now() > deadline {
                return false;
            }
        }
        true
    }

    pub fn forget_after(&mut self, step: usize) {
        if self.next_step <= step + 1 {
            return;
        }
        self.next_step = step + 1;
        self.readings.retain(|reading| reading.step <= step);
        self.curve = Curve::default();
        for reading in &self.readings {
            self.curve.push(reading.time, reading.value);
        }
    }
}
