//! Frames made by formula, so that tests of drawing do not depend on the solver.

use std::f64::consts::{PI, TAU};
use std::sync::Arc;

use glam::{DVec2, dvec2};

use crate::mesh::{Diagonal, Topology, rectangle};
use crate::simulation::{Frame, Tangle};

pub fn unit_square(cells: usize) -> Arc<Topology> {
    Arc::new(rectangle([0.0, 1.0], [0.0, 1.0], [cells; 2], Diagonal::Up, &[]).unwrap())
}

/// The function `u`, which is bounded by 0 and 1, on the reference mesh moved by `map`.
pub fn frame(
    topology: &Arc<Topology>,
    map: impl Fn(DVec2) -> DVec2,
    u: impl Fn(DVec2) -> f64,
) -> Arc<Frame> {
    let vertices = Arc::new(
        topology
            .reference
            .iter()
            .copied()
            .map(map)
            .collect::<Vec<_>>(),
    );
    let values = Arc::new(vertices.iter().copied().map(u).collect());
    let mut frame = Frame::from_mesh(
        0,
        0.0,
        topology.clone(),
        vertices.clone(),
        vertices,
        values,
        0.0,
    );
    (frame.diagnostics.lower, frame.diagnostics.upper) = (Some(0.0), Some(1.0));
    Arc::new(frame)
}

/// A bump that passes both of its bounds.
pub fn ringing(point: DVec2) -> f64 {
    let radius = point.distance(dvec2(0.55, 0.5));
    1.1 * (11.0 * radius).cos() * (-14.0 * radius * radius).exp() + 0.1 * radius
}

/// The frames of the map x + t sin 2πx sin πy at t = 0, 0.03, …, up to the first that is tangled.
pub fn folding(cells: usize) -> Vec<Arc<Frame>> {
    const DT: f64 = 0.03;
    let topology = unit_square(cells);
    let values: Arc<Vec<_>> = Arc::new(topology.reference.iter().map(|point| point.y).collect());
    let mut frames: Vec<Arc<Frame>> = Vec::new();
    while frames.last().is_none_or(|frame| frame.tangle.is_none()) {
        let (step, time) = (frames.len(), DT * frames.len() as f64);
        let moved = |point: &DVec2| {
            dvec2(
                point.x + time * (TAU * point.x).sin() * (PI * point.y).sin(),
                point.y,
            )
        };
        let vertices: Arc<Vec<_>> = Arc::new(topology.reference.iter().map(moved).collect());
        let previous = frames
            .last()
            .map_or(&vertices, |frame| &frame.vertices)
            .clone();
        let mut frame = Frame::from_mesh(
            step,
            time,
            topology.clone(),
            vertices,
            previous,
            values.clone(),
            DT,
        );
        frame.tangle = Tangle::find(step, time, &topology, &frame.previous, &frame.vertices);
        frames.push(Arc::new(frame));
    }
    frames
}
