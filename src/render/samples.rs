//! Frames made by formula, so that tests of drawing do not depend on the solver.

use std::f64::consts::{PI, TAU};
use std::sync::Arc;

use glam::{DVec2, dvec2};

use crate::mesh::{Diagonal, Topology, rectangle};
use crate::snapshot::Snapshot;

pub fn unit_square(cells: usize) -> Arc<Topology> {
    Arc::new(rectangle([0.0, 1.0], [0.0, 1.0], [cells; 2], Diagonal::Up, &[]).unwrap())
}

/// The function `u`, which is bounded by 0 and 1, on the reference mesh moved by `map`.
pub fn snapshot(
    topology: &Arc<Topology>,
    map: impl Fn(DVec2) -> DVec2,
    u: impl Fn(DVec2) -> f64,
) -> Arc<Snapshot> {
    let vertices: Arc<Vec<_>> = Arc::new(topology.reference.iter().copied().map(map).collect());
    let values = Arc::new(vertices.iter().copied().map(u).collect());
    let mut snapshot = Snapshot::new(topology.clone(), vertices, values);
    (snapshot.diagnostics.lower, snapshot.diagnostics.upper) = (Some(0.0), Some(1.0));
    Arc::new(snapshot)
}

/// A bump that passes both of its bounds.
pub fn ringing(point: DVec2) -> f64 {
    let radius = point.distance(dvec2(0.55, 0.5));
    1.1 * (11.0 * radius).cos() * (-14.0 * radius * radius).exp() + 0.1 * radius
}

/// The snapshots of the map x + t sin 2πx sin πy at t = 0, 0.03, …, up to the first that is tangled.
pub fn folding(cells: usize) -> Vec<Arc<Snapshot>> {
    const DT: f64 = 0.03;
    let topology = unit_square(cells);
    let values: Arc<Vec<_>> = Arc::new(topology.reference.iter().map(|point| point.y).collect());
    let mut snapshots: Vec<Arc<Snapshot>> = Vec::new();
    while snapshots
        .last()
        .is_none_or(|snapshot| snapshot.tangle.is_none())
    {
        let (step, time) = (snapshots.len(), DT * snapshots.len() as f64);
        let moved = |point: &DVec2| {
            dvec2(
                point.x + time * (TAU * point.x).sin() * (PI * point.y).sin(),
                point.y,
            )
        };
        let vertices: Arc<Vec<_>> = Arc::new(topology.reference.iter().map(moved).collect());
        let previous = snapshots
            .last()
            .map_or(&vertices, |snapshot| &snapshot.vertices)
            .clone();
        let snapshot = Snapshot {
            step,
            time,
            dt: DT,
            previous,
            ..Snapshot::new(topology.clone(), vertices, values.clone())
        };
        snapshots.push(Arc::new(snapshot.checked_for_inversion()));
    }
    snapshots
}
