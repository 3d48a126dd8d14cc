//! A flow that makes no sense with the boundary's conditions.

use glam::DVec2;

use super::concern::{Concern, Cure, percent};
use crate::algorithm::State;
use crate::fem::{Coefficients, Loads};
use crate::mesh::Topology;
use crate::points::{Degree, EvaluationPoints};
use crate::problem::{Change, ConcernKind, Condition, Domain, Problem};

/// The chords of a curved wall let through less than this share of ∫‖b‖ along it.
pub(super) const GRAZING: f64 = 0.05;

/// An edge of the boundary that has a condition.
pub(super) struct Crossing<'a> {
    pub edge: usize,
    pub middle: DVec2,
    pub condition: &'a Condition,
    /// ∫b·n, with n outward, and ∫‖b‖, where b is relative to the wall.
    pub outflow: f64,
    pub speed: f64,
}

/// Those whose condition does not come from the exact solution, which makes sense of any flow.
pub(super) fn crossings<'a>(
    problem: &'a Problem,
    loads: &Loads,
    state: &State,
    time: f64,
) -> Vec<Crossing<'a>> {
    let (topology, mut crossings) = (&state.topology, Vec::new());
    let mut walls = vec![DVec2::ZERO; topology.boundary.len()];
    for point in &loads.boundary {
        walls[point.edge as usize] += 0.5 * point.capacity * point.wall_velocity;
    }
    for (index, condition) in problem.boundary.conditions().enumerate() {
        if condition.formula().is_none_or(|given| given.is_exact()) {
            continue;
        }
        for &edge in loads.conditions.edges(index) {
            let side = &topology.boundary[edge as usize];
            let [a, b] = side.vertices.map(|vertex| vertex as usize);
            let (middle, mut flow) = (state.vertices[a].midpoint(state.vertices[b]), [DVec2::ZERO]);
            let zone = side.triangle as usize;
            let point = EvaluationPoints {
                positions: &[middle],
                values: &[state.values[a].midpoint(state.values[b])],
                zones: topology.named_zones().get(zone..=zone).unwrap_or_default(),
            };
            problem.velocity(point, time, &mut flow);
            flow[0] -= walls[edge as usize];
            let normal = (state.vertices[a] - state.vertices[b]).perp();
            crossings.extend(flow[0].is_finite().then_some(Crossing {
                edge: edge as usize,
                middle,
                condition,
                outflow: flow[0].dot(normal),
                speed: flow[0].length() * normal.length(),
            }));
        }
    }
    crossings
}

pub(super) fn part_name(topology: &Topology, edge: usize) -> &str {
    let part = topology.boundary[edge].parts.first();
    part.map_or("default", |&part| &topology.part_names[part as usize])
}

/// For each edge of the boundary, the first edge of the hole that it belongs to, if any.
pub(super) fn holes(problem: &Problem, state: &State) -> Vec<Option<usize>> {
    let (topology, edges) = (&state.topology, &state.topology.boundary);
    let mut leaving = vec![usize::MAX; state.vertices.len()];
    for (index, edge) in edges.iter().enumerate() {
        leaving[edge.vertices[0] as usize] = index;
    }
    let (mut holes, mut is_seen) = (vec![None; edges.len()], vec![false; edges.len()]);
    for first in 0..edges.len() {
        let (mut ring, mut area, mut next) = (Vec::new(), 0.0, first);
        let origin = state.vertices[edges[first].vertices[0] as usize];
        while !std::mem::replace(&mut is_seen[next], true) {
            let [a, b] = edges[next].vertices.map(|vertex| vertex as usize);
            area += (state.vertices[a] - origin).perp_dot(state.vertices[b] - origin);
            ring.push(next);
            next = leaving[b];
        }
        // The domain is on the left, so the way round a hole is clockwise.
        for edge in ring.into_iter().filter(|_| area < 0.0) {
            holes[edge] = Some(first);
        }
    }
    // A hole that is cut out of the outline is no ring of its own.
    if let Domain::Outline(outline) = problem.case().domain() {
        for hole in &outline.holes {
            let is_own = |&edge: &usize| part_name(topology, edge) == hole.name;
            let own: Vec<usize> = (0..edges.len()).filter(is_own).collect();
            for &edge in &own {
                holes[edge].get_or_insert(own[0]);
            }
        }
    }
    holes
}

/// In a steady problem, an inlet whose condition gives only the diffusive flux.
pub fn unstated_inflow(problem: &Problem, loads: &Loads, state: &State) -> Option<Concern> {
    if !problem.settings.steady {
        return None;
    }
    let (holes, mut sides) = (holes(problem, state), crossings(problem, loads, state, 0.0));
    sides.retain(|own| holes[own.edge].is_none() && -own.outflow > 2.0 * GRAZING * own.speed);
    let whole: f64 = (loads.boundary.iter())
        .map(|point| point.weight * (-point.outflow).max(0.0))
        .sum();
    sides.retain(|own| match own.condition {
        Condition::Flux(flux) => flux.degree() == Degree::Independent,
        _ => false,
    });
    let weight = |own: &Crossing| state.topology.space.radial_weight(own.middle);
    let unstated: f64 = sides.iter().map(|own| -own.outflow * weight(own)).sum();
    let worst = sides
        .iter()
        .min_by(|a, b| a.outflow.total_cmp(&b.outflow))?;
    (whole > 0.0 && unstated > GRAZING * whole).then(|| {
        let name = part_name(&state.topology, worst.edge);
        let finding = format!(
            "{} of the flow comes in where no condition says what it brings, as through `{name}`",
            percent((unstated / whole).min(1.0))
        );
        let cure = Cure {
            label: format!("Say what it brings, as with {name} = {{ total_flux = 0 }} for nothing"),
            change: Change::one(format!("boundary.{name}.total_flux"), 0.0),
        };
        Concern::new(ConcernKind::Inflow, finding, Some(worst.middle), Some(cure))
    })
}
