//! Pulls at vertices during a step's move.

use glam::DVec2;

use super::state::{Pass, Task};
use crate::mesh::{Path, Role, Topology, locate_vertices};
use crate::motion::Move;

/// Under the guard, a pull leaves each triangle this share of its area before the step.
const KEEPS: f64 = 0.2;
/// Nor does it shrink one past this share of its reference area, however long it is held.
const SMALLEST_RATIO: f64 = 0.005;

/// The step's move, with the dragged vertices sent on.
pub fn pulled(task: Task, pass: &mut Pass, mut moved: Option<Move>) -> Option<Move> {
    let (topology, old) = (&*pass.start.topology, &pass.start.vertices[..]);
    for &(vertex, to) in task.drags {
        let moved = moved.get_or_insert_with(|| Move::to(old.to_vec(), topology, old));
        let start = moved.vertices[vertex];
        moved.vertices[vertex] = reachable(topology, &moved.vertices, vertex, to);
        if task.problem.settings.mover.guard {
            hold_back(topology, old, vertex, start, moved);
        }
        if let Some(origin) = moved.origins.get_mut(vertex) {
            *origin =
                locate_vertices(topology, old, &moved.vertices, |other| other == vertex)[vertex];
        }
        if let Some(path) = pass.paths.get_mut(vertex) {
            *path = Path::straight(moved.vertices[vertex] - old[vertex]);
        }
    }
    moved
}

/// A corner stays, as does a vertex of a periodic side, and a vertex on a curve keeps to its two edges, so that the domain does too.
fn reachable(topology: &Topology, vertices: &[DVec2], vertex: usize, goal: DVec2) -> DVec2 {
    let here = vertices[vertex];
    match topology.roles[vertex] {
        _ if !topology.seams.group(vertex as u32).is_empty() => here,
        // So far out, areas are still finite numbers.
        Role::Free => here + (goal - here).clamp(DVec2::splat(-1e100), DVec2::splat(1e100)),
        Role::Pinned => here,
        Role::Sliding => {
            let mut stretches = topology
                .curves
                .iter()
                .flat_map(|curve| curve.vertices.windows(3));
            let ends = stretches
                .find(|stretch| stretch[1] as usize == vertex)
                .map(|stretch| [stretch[0], stretch[2]]);
            let nearest_on_edge = |end: u32| {
                let along = vertices[end as usize] - here;
                here + along * ((goal - here).dot(along) / along.length_squared()).clamp(0.0, 1.0)
            };
            let places = ends
                .into_iter()
                .flatten()
                .map(nearest_on_edge)
                .filter(|place| place.is_finite());
            places
                .min_by(|a, b| a.distance(goal).total_cmp(&b.distance(goal)))
                .unwrap_or(here)
        }
    }
}

/// Brings `vertex` back toward `start` until its triangles keep enough area, which is linear in it.
fn hold_back(topology: &Topology, old: &[DVec2], vertex: usize, start: DVec2, moved: &mut Move) {
    let goal = moved.vertices[vertex];
    let mut share = 1.0_f64;
    for corner in topology.star(vertex) {
        let area = |vertices: &[DVec2]| {
            topology
                .corners(vertices, corner.triangle as usize)
                .signed_area()
        };
        let [before, after] = [start, goal].map(|place| {
            moved.vertices[vertex] = place;
            area(&moved.vertices)
        });
        let least = (KEEPS * area(old))
            .max(SMALLEST_RATIO * area(&topology.reference))
            .min(before);
        if after < least {
            share = share.min((before - least) / (before - after));
            if !moved.held_back.contains(&corner.triangle) {
                moved.held_back.push(corner.triangle);
            }
        }
    }
    moved.vertices[vertex] = start.lerp(goal, share);
}
