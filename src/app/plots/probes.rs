//! The solution at points that stay put in space while the mesh moves.

use std::time::Instant;

use glam::DVec2;

use crate::app::session::Run;
use crate::mesh::Location;
use crate::simulation::Frame;
use crate::simulation::history::Curve;

/// A barycentric coordinate this far below zero is round-off on an edge.
const ON_THE_EDGE: f64 = 1e-10;

/// One probe in one run. It reads each frame once, so its curve outlives thinned frames.
pub struct Track {
    pub point: DVec2,
    pub curve: Curve,
    readings: Vec<Reading>,
    next_step: usize,
    rewinds_seen: usize,
    /// Where the point was found last, and most likely still is.
    triangle: usize,
}

struct Reading {
    step: usize,
    time: f64,
    value: f64,
}

impl Track {
    pub fn new(point: DVec2) -> Track {
        Track {
            point,
            curve: Curve::default(),
            readings: Vec::new(),
            next_step: 0,
            rewinds_seen: 0,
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
    pub fn catch_up(&mut self, run: &Run, deadline: Instant) -> bool {
        if let Some(&step) = run.rewinds[self.rewinds_seen..].iter().min() {
            self.forget_after(step);
            self.rewinds_seen = run.rewinds.len();
        }
        let frames = run.history.frames();
        for frame in &frames[frames.partition_point(|frame| frame.step < self.next_step)..] {
            let solved = frame.tangle.is_none() || frame.problem.is_none();
            if let Some(location) = self.locate(frame).filter(|_| solved) {
                let (step, time) = (frame.step, frame.time);
                let value = location.interpolate(&frame.topology, &frame.values);
                self.triangle = location.triangle;
                self.curve.push(time, value);
                self.readings.push(Reading { step, time, value });
            }
            self.next_step = frame.step + 1;
            if Instant::now() > deadline {
                return false;
            }
        }
        true
    }

    fn forget_after(&mut self, step: usize) {
        self.next_step = self.next_step.min(step + 1);
        self.readings.retain(|reading| reading.step <= step);
        self.curve = Curve::default();
        for reading in &self.readings {
            self.curve.push(reading.time, reading.value);
        }
    }

    /// Looks around the last triangle, then everywhere: for one point, cheaper than a search tree.
    fn locate(&self, frame: &Frame) -> Option<Location> {
        let topology = &frame.topology;
        let corners = topology.triangles.get(self.triangle).into_iter().flatten();
        let around = corners.flat_map(|&vertex| topology.star(vertex as usize));
        let nearby = around.map(|corner| corner.triangle as usize);
        nearby
            .chain(0..topology.triangles.len())
            .find_map(|triangle| {
                let weights = topology
                    .corners(&frame.vertices, triangle)
                    .barycentric(self.point);
                let inside = weights.iter().all(|&weight| weight >= -ON_THE_EDGE);
                inside.then_some(Location { triangle, weights })
            })
    }
}
