//! Holds values to their bounds, and gives what is cut to the nearest vertices that have room.

use crate::mesh::{Lumped, Range};
use crate::parallel;

/// A vertex's excess is offered to ring after ring of its neighbours, until there are this many.
const MOST_RECEIVERS: usize = 50;
/// An excess under this share of the range is the linear solver's, and not worth placing nearby.
const SOLVER_ROUND_OFF: f64 = 1e-7;

/// A Dirichlet vertex by which an excess leaves the domain, and an edge of the boundary there.
pub type Outlet = (usize, u32);

/// What was cut and is no longer in the solution, as amounts of ∫mu.
#[derive(Default)]
pub struct Clipped {
    /// No room was found for it.
    pub unplaced: f64,
    /// It left through these edges.
    pub drained: Vec<(u32, f64)>,
}

/// Clips each value to its `bounds`, unless it `is_fixed`. The `outlets` are in ascending order.
pub fn clip(
    mesh: &Lumped,
    values: &mut [f64],
    bounds: &[Range],
    is_fixed: impl Fn(usize) -> bool + Sync + Send,
    outlets: &[Outlet],
) -> Clipped {
    let topology = mesh.topology;
    let outlet = |&vertex: &u32| {
        let vertex = Some(vertex as usize).filter(|&vertex| is_fixed(vertex))?;
        let place = outlets.binary_search_by_key(&vertex, |outlet| outlet.0);
        place.ok().map(|place| outlets[place].1)
    };
    let outside = parallel::select(values.len(), |vertex| {
        !(bounds[vertex].low..=bounds[vertex].high).contains(&values[vertex]) && !is_fixed(vertex)
    });
    let mut clipped = Clipped::default();
    // A patch of such vertices that touches an outlet drains through it.
    let touching = |&vertex: &u32| {
        let edge = topology.ring(vertex as usize).iter().find_map(outlet)?;
        Some((vertex as usize, edge))
    };
    let mut open: Vec<Outlet> = outside.iter().filter_map(touching).collect();
    while let Some((vertex, edge)) = open.pop() {
        let limit = bounds[vertex].nearest(values[vertex]);
        if !is_fixed(vertex) && limit != values[vertex] {
            let excess = std::mem::replace(&mut values[vertex], limit) - limit;
            clipped.drained.push((edge, mesh.masses[vertex] * excess));
            open.extend(topology.ring(vertex).iter().map(|&k| (k as usize, edge)));
        }
    }
    let (negligible, mut near) = (SOLVER_ROUND_OFF * Range::of(values).width(), Vec::new());
    for vertex in outside {
        let limit = bounds[vertex as usize].nearest(values[vertex as usize]);
        let height = std::mem::replace(&mut values[vertex as usize], limit) - limit;
        let (sign, mut excess) = (height.signum(), height.abs() * mesh.masses[vertex as usize]);
        near.clear();
        near.push(vertex);
        let mut ring = 0..1;
        while height.abs() > negligible && excess > 0.0 && near.len() < MOST_RECEIVERS {
            for member in ring.clone() {
                for &other in topology.ring(near[member] as usize) {
                    if !near.contains(&other) {
                        near.push(other);
                    }
                }
            }
            ring = ring.end..near.len();
            if let Some(edge) = near[ring.clone()].iter().find_map(outlet) {
                clipped
                    .drained
                    .push((edge, sign * std::mem::take(&mut excess)));
            }
            if ring.is_empty() {
                break;
            }
            let receivers = near[ring.clone()].iter().map(|&other| other as usize);
            let receivers = receivers.filter(|&other| !is_fixed(other));
            let room = |value: f64| (sign * (limit - value)).max(0.0);
            let rooms = receivers.clone().map(|k| mesh.masses[k] * room(values[k]));
            let space: f64 = rooms.sum();
            // `space` may be −0, so it is compared before it divides.
            let share = if space > excess { excess / space } else { 1.0 };
            receivers.for_each(|other| values[other] += sign * share * room(values[other]));
            excess = (excess - space).max(0.0);
        }
        clipped.unplaced += sign * excess;
    }
    clipped
}

/// Clamps the values that have `bounds`, and returns what that takes from ∫mu.
pub fn clamp(mesh: &Lumped, values: &mut [f64], bounds: &[Option<Range>]) -> f64 {
    let mut taken = 0.0;
    for ((value, bounds), mass) in values.iter_mut().zip(bounds).zip(&mesh.masses) {
        let limit = bounds.map_or(*value, |bounds| bounds.nearest(*value));
        taken += mass * (std::mem::replace(value, limit) - limit);
    }
    taken
}
