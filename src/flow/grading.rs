//! The triangles of a flow: the case's, brought to a budget and graded toward no-slip walls.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};
use std::sync::Arc;

use glam::DVec2;

use super::equations::{Equations, MAX_TRIANGLES, Side};
use crate::mesh::{Curve, Topology};
use crate::motion::{self, Effort, Goal};
use crate::tensor::Sym2;

/// At a wall, the triangles are this many times thinner than they are long.
const THINNING: f64 = 4.0;
/// That fades over this share of the domain's width.
const LAYER: f64 = 0.04;
/// Beside a piece of a moving wall, edges are this share of its length, and they grow by this share of the distance.
const WALL_SIZE: f64 = 0.8;
const GRADATION: f64 = 0.25;
/// One reconnection changes the number of triangles by at most this factor.
const MOST_CHANGE: usize = 4;

/// Four times the area over the perimeter: the side of a square, or twice the height of a channel.
pub fn width(topology: &Topology, vertices: &[DVec2]) -> f64 {
    let lengths = topology.boundary.iter().map(|edge| {
        let [a, b] = edge.vertices.map(|vertex| vertices[vertex as usize]);
        a.distance(b)
    });
    4.0 * topology.area / lengths.sum::<f64>()
}

/// The mesh for these `equations`, from the case's `own`.
pub fn graded(equations: &Equations, own: &Arc<Topology>) -> Arc<Topology> {
    let (budget, mut count) = (equations.triangles, own.triangles.len());
    let mut mesh = own.clone();
    while count.div_ceil(MOST_CHANGE) > budget || count * MOST_CHANGE < budget {
        count = budget.clamp(count / MOST_CHANGE, count * MOST_CHANGE);
        mesh = reconnected(&mesh, &mesh.reference, &densities(&mesh), count);
    }
    if equations.has_moving_walls {
        return among_walls(&mesh, &mesh.reference, budget);
    }
    let mut metric = densities(&mesh);
    if equations.model.is_viscous() {
        add_layers(&mesh, &equations.sides(&mesh), &mut metric);
    } else if budget == count {
        return mesh;
    }
    if 10 * budget < 9 * count && 2 * budget > count + 1 {
        return refined_from_fewer(&mesh, &mesh.reference, &metric, budget);
    }
    reconnected(&mesh, &mesh.reference, &metric, budget)
}

/// A mesh whose triangles are as small as the pieces of the moving walls beside them. Thin ones
/// would not last, and the grading depends on nothing that earlier moves have distorted.
pub fn among_walls(topology: &Topology, vertices: &[DVec2], budget: usize) -> Arc<Topology> {
    let mean = (2.0 * topology.area / budget as f64).sqrt();
    let mut sizes = vec![mean; vertices.len()];
    let mut open: Vec<u32> = Vec::new();
    for Curve { vertices: along } in &topology.curves {
        let place = |vertex: u32| vertices[vertex as usize];
        let lengths = along
            .windows(2)
            .map(|ends| place(ends[0]).distance(place(ends[1])));
        let size = WALL_SIZE * lengths.sum::<f64>();
        for &vertex in along {
            sizes[vertex as usize] = sizes[vertex as usize].min(size);
            open.push(vertex);
        }
    }
    let mut open = VecDeque::from(open);
    while let Some(vertex) = open.pop_front().map(|own| own as usize) {
        for &other in topology.ring(vertex) {
            let size =
                sizes[vertex] + GRADATION * vertices[vertex].distance(vertices[other as usize]);
            if size < sizes[other as usize] {
                sizes[other as usize] = size;
                open.push_back(other);
            }
        }
    }
    let mut metric: Vec<Sym2> = sizes
        .iter()
        .map(|size| Sym2::IDENTITY * size.powi(-2))
        .collect();
    topology.seams.copy(&mut metric);
    reconnected(topology, vertices, &metric, budget)
}

fn reconnected(
    topology: &Topology,
    vertices: &[DVec2],
    metric: &[Sym2],
    budget: usize,
) -> Arc<Topology> {
    let mesh = motion::reconnect(topology, vertices, metric, goal(budget)).topology;
    match mesh.triangles.len() > (budget + budget / 10).min(MAX_TRIANGLES) {
        true => refined_from_fewer(topology, vertices, metric, budget),
        false => Arc::new(mesh),
    }
}

/// Reconnection collapses no edge that is only a little too short, so this goes down too far and refines.
fn refined_from_fewer(
    topology: &Topology,
    vertices: &[DVec2],
    metric: &[Sym2],
    budget: usize,
) -> Arc<Topology> {
    let fewer = motion::reconnect(topology, vertices, metric, goal(budget.div_ceil(2)));
    let (topology, vertices) = (&fewer.topology, &fewer.topology.reference);
    Arc::new(motion::reconnect(topology, vertices, &fewer.metric, goal(budget)).topology)
}

fn goal(budget: usize) -> Goal {
    Goal {
        budget,
        effort: Effort::Thorough,
        alpha: 1.0 / 3.0,
    }
}

/// The isotropic metric in which the mesh has about unit areas.
fn densities(topology: &Topology) -> Vec<Sym2> {
    let density = |vertex: usize| {
        let star = topology.star(vertex);
        let area = |k: u32| (topology.corners(&topology.reference, k as usize)).signed_area();
        let areas = star.iter().map(|at| area(at.triangle));
        Sym2::IDENTITY * (star.len() as f64 / areas.sum::<f64>())
    };
    (0..topology.reference.len()).map(density).collect()
}

/// Thins the triangles across the boundary layers.
fn add_layers(topology: &Topology, sides: &[Side], metric: &mut [Sym2]) {
    let vertices = &topology.reference;
    let mut across = vec![Sym2::ZERO; vertices.len()];
    let mut queue = BinaryHeap::new();
    for (edge, side) in topology.boundary.iter().zip(sides) {
        if matches!(side, Side::Wall | Side::Velocity) {
            let [a, b] = edge.vertices.map(|vertex| vertex as usize);
            let n = (vertices[a] - vertices[b]).perp().normalize();
            for end in [a, b] {
                across[end] += Sym2::new(n.x * n.x, n.x * n.y, n.y * n.y);
                queue.push((Reverse(0_u64), end, end));
            }
        }
    }
    // Each vertex learns its nearest one on a wall, in order of distance.
    let mut is_done = vec![false; vertices.len()];
    let layer = LAYER * width(topology, vertices);
    while let Some((Reverse(distance), vertex, wall)) = queue.pop() {
        if std::mem::replace(&mut is_done[vertex], true) {
            continue;
        }
        let thinning = 1.0 + (THINNING - 1.0) * libm::exp(-f64::from_bits(distance) / layer);
        let more = metric[vertex].xx * (thinning * thinning - 1.0);
        metric[vertex] += across[wall].map_eigenvalues(|own| own.min(1.0)) * more;
        let others = topology.ring(vertex).iter().map(|&other| other as usize);
        for other in others.filter(|&other| !is_done[other]) {
            let distance = vertices[other].distance(vertices[wall]);
            queue.push((Reverse(distance.to_bits()), other, wall));
        }
    }
    topology.seams.copy(metric);
}
