//! The values of the flow's boundary conditions at one time.

use glam::DVec2;

use super::element::EDGE_RULE;
use super::equations::{Condition, Equations, FlowError, Side, sample_pair};
use super::mesh::FlowMesh;
use super::unknowns::{Freedom, Unknowns};
use crate::points::EvaluationPoints;

/// In a closed domain, a net inflow under this share of all that crosses the boundary is an error of
/// quadrature, and is spread over the inlets and outlets.
const IMBALANCE: f64 = 2e-3;
/// A profile that may jump is integrated over this many pieces of each edge.
const PIECES: usize = 128;

#[derive(Default)]
pub struct WallVelocities {
    /// Of the ends of each edge of the boundary; empty if no wall moves.
    pub edges: Vec<[DVec2; 2]>,
    /// They are differences of places, and so are off by up to this speed.
    pub round_off: f64,
}

/// What is given on an edge of the boundary.
#[derive(Clone, Copy, Default)]
pub struct OnEdge {
    /// At its start, its end and its middle.
    velocities: [DVec2; 3],
    /// ∫b·n times the hat function of its start, and of its end.
    pub outflows: [f64; 2],
    /// Of an opening: the linear pressure that is nearest to the given one.
    pub pressures: [f64; 2],
}

impl OnEdge {
    fn outflow(&self) -> f64 {
        self.outflows[0] + self.outflows[1]
    }
}

#[derive(Clone)]
pub struct BoundaryValues {
    pub edges: Vec<OnEdge>,
    /// At each node of a viscous flow, the part of the velocity that is given.
    pub given: Vec<DVec2>,
    /// At each node that slips, the direction in which it does.
    pub tangents: Vec<DVec2>,
}

impl BoundaryValues {
    pub fn new(
        equations: &Equations,
        mesh: &FlowMesh,
        unknowns: &Unknowns,
        walls: &WallVelocities,
        time: f64,
    ) -> Result<Self, FlowError> {
        let on_edge = |(index, side): (usize, &Side)| match side {
            Side::Axis | Side::Periodic => Ok(OnEdge::default()),
            _ => on_edge(
                equations,
                mesh,
                index,
                walls.edges.get(index).copied(),
                time,
            ),
        };
        let edges = unknowns.sides.iter().enumerate().map(on_edge);
        let mut values = Self {
            edges: edges.collect::<Result<_, _>>()?,
            given: Vec::new(),
            tangents: Vec::new(),
        };
        for piece in (0..unknowns.is_open.len()).filter(|&piece| !unknowns.is_open[piece]) {
            values.balance(equations, mesh, piece as u32, walls.round_off, time)?;
        }
        if equations.model.is_viscous() {
            values.fill_nodes(mesh, unknowns);
        }
        Ok(values)
    }

    /// Makes what enters a closed piece of the domain equal what leaves it, or refuses.
    fn balance(
        &mut self,
        equations: &Equations,
        mesh: &FlowMesh,
        piece: u32,
        round_off: f64,
        time: f64,
    ) -> Result<(), FlowError> {
        let (layout, topology) = (&*mesh.layout, mesh.topology());
        let is_own = |index: &usize| layout.pieces[layout.edges[*index].triangle] == piece;
        let own: Vec<usize> = (0..self.edges.len()).filter(is_own).collect();
        let (mut net, mut gross, mut tangential, mut noise) = (0.0, 0.0, 0.0, 0.0);
        for &index in &own {
            let [a, b] = [0, 1].map(|end| mesh.vertices()[layout.edges[index].nodes[end]]);
            let (edge, depth) = (
                &self.edges[index],
                topology.space.radial_weight(a.midpoint(b)),
            );
            net += edge.outflow();
            gross += edge.outflow().abs();
            tangential += edge.velocities[2].length() * a.distance(b) * depth;
            noise += round_off * a.distance(b) * depth;
        }
        if net.abs() > IMBALANCE * (gross + IMBALANCE * tangential) + noise {
            let share = |index: &usize| self.edges[*index].outflow() / net;
            let worst = own.iter().max_by(|a, b| share(a).total_cmp(&share(b)));
            let edge = &topology.boundary[*worst.expect("something flows")];
            let name = edge
                .parts
                .first()
                .map_or("default", |&part| &topology.part_names[part as usize]);
            let formulas = equations.condition_on(topology, edge).formulas();
            let key = formulas.first().map_or("flow.model", |given| &given.key);
            let (verb, lack) = match net < 0.0 {
                true => ("comes in", "no way out"),
                false => ("goes out", "no way in"),
            };
            let when = if time > 0.0 {
                format!(" at t = {:?}", time as f32)
            } else {
                String::new()
            };
            let cause = format!(
                "a net discharge of {:?} {verb}{when}, as through `{name}`, and has {lack}; give [flow.boundary] an opening, such as {{ pressure = 0 }}",
                net.abs() as f32
            );
            return Err(FlowError::BadInput(key.to_owned(), cause));
        }
        for &index in own.iter().filter(|_| gross > 0.0) {
            let excess = 0.5 * net * self.edges[index].outflow().abs() / gross;
            self.edges[index].outflows = self.edges[index].outflows.map(|own| own - excess);
        }
        Ok(())
    }

    fn fill_nodes(&mut self, mesh: &FlowMesh, unknowns: &Unknowns) {
        let (layout, count) = (&*mesh.layout, mesh.node_count());
        let edges = || layout.edges.iter().zip(&unknowns.sides).zip(&self.edges);
        let normal =
            |nodes: [usize; 3]| (mesh.vertices()[nodes[0]] - mesh.vertices()[nodes[1]]).perp();
        // The rank of the conditions that hold at each node, their number, and the sum of their values.
        let mut winners = vec![(0_u8, 0.0, DVec2::ZERO); count];
        let mut normals = vec![DVec2::ZERO; count];
        for ((edge, side), given) in edges() {
            // Where a wall meets a moving lid, the wall wins, or the corner would leak.
            let rank = match side {
                Side::Opening | Side::Periodic => continue,
                Side::Slip | Side::Axis => 1,
                Side::Velocity => 2,
                Side::Wall => 3,
            };
            for (&node, &velocity) in edge.nodes.iter().zip(&given.velocities) {
                let node = layout.originals[node] as usize;
                normals[node] += normal(edge.nodes);
                let (best, number, sum) = winners[node];
                if rank > best {
                    winners[node] = (rank, 1.0, velocity);
                } else if rank == best {
                    winners[node] = (rank, number + 1.0, sum + velocity);
                }
            }
        }
        let (mut values, mut tangents) = (vec![DVec2::ZERO; count], vec![DVec2::ZERO; count]);
        for node in layout.edges.iter().flat_map(|edge| edge.nodes) {
            let original = layout.originals[node] as usize;
            let (_, number, sum) = winners[original];
            match unknowns.freedoms[node] {
                Freedom::Free => {}
                Freedom::Fixed => values[node] = sum / number,
                Freedom::Tangent => {
                    // With the normals weighted by length, no slipping velocity has a net outflow.
                    tangents[node] = normals[original].normalize().perp();
                    values[node] = (sum / number).reject_from_normalized(tangents[node]);
                }
            }
        }
        for ((edge, _), _) in edges().filter(|((_, side), _)| **side == Side::Axis) {
            edge.nodes.iter().for_each(|&node| values[node].x = 0.0);
        }
        // The middle of each edge makes its discharge exact, by Simpson's rule.
        for ((edge, side), given) in edges() {
            if matches!(side, Side::Wall | Side::Slip | Side::Velocity) {
                let ([a, b, middle], normal) = (edge.nodes, normal(edge.nodes));
                let [p, q] =
                    [a, b].map(|end| mesh.topology().space.radial_weight(mesh.vertices()[end]));
                let weighted = values[a] * p + values[b] * q + values[middle] * (2.0 * (p + q));
                let lack = 6.0 * given.outflow() - weighted.dot(normal);
                values[middle] += normal * (lack / (2.0 * (p + q) * normal.length_squared()));
            }
        }
        (self.given, self.tangents) = (values, tangents);
    }
}

fn on_edge(
    equations: &Equations,
    mesh: &FlowMesh,
    index: usize,
    wall: Option<[DVec2; 2]>,
    time: f64,
) -> Result<OnEdge, FlowError> {
    let (topology, mut given) = (mesh.topology(), OnEdge::default());
    let edge = &topology.boundary[index];
    let condition = equations.condition_on(topology, edge);
    if condition.formulas().is_empty() && wall.is_none() {
        return Ok(given);
    }
    let may_jump = condition
        .formulas()
        .iter()
        .any(|own| own.formula.may_jump());
    let pieces = if may_jump { PIECES } else { 1 };
    let rule = (0..pieces).flat_map(|piece| {
        EDGE_RULE.map(|(share, weight)| {
            (
                (piece as f64 + share) / pieces as f64,
                weight / pieces as f64,
            )
        })
    });
    let rule: Vec<(f64, f64)> = [(0.0, 0.0), (1.0, 0.0), (0.5, 0.0)]
        .into_iter()
        .chain(rule)
        .collect();
    let [a, b] = edge.vertices.map(|vertex| mesh.vertices()[vertex as usize]);
    let mut places: Vec<DVec2> = rule.iter().map(|&(share, _)| a + (b - a) * share).collect();
    places[1] = b;
    let zone = topology.named_zones().get(edge.triangle as usize);
    let zones = zone.map_or(Vec::new(), |&zone| vec![zone; places.len()]);
    let points = EvaluationPoints {
        zones: &zones,
        ..EvaluationPoints::at(&places)
    };
    let velocities = match condition {
        Condition::Pressure(pressure) => {
            for (value, (share, weight)) in pressure.sample(points, time)?.iter().zip(&rule) {
                given.pressures[0] += weight * value * (4.0 - 6.0 * share);
                given.pressures[1] += weight * value * (6.0 * share - 2.0);
            }
            return Ok(given);
        }
        Condition::Velocity(velocity) => sample_pair(velocity, points, time)?,
        Condition::Wall | Condition::Slip => {
            let [from, to] = wall.unwrap_or_default();
            rule.iter()
                .map(|&(share, _)| from.lerp(to, share))
                .collect()
        }
    };
    given.velocities.copy_from_slice(&velocities[..3]);
    for ((velocity, &place), (share, weight)) in velocities.iter().zip(&places).zip(&rule) {
        let outflow = weight * topology.space.radial_weight(place) * velocity.dot((a - b).perp());
        given.outflows[0] += outflow * (1.0 - share);
        given.outflows[1] += outflow * share;
    }
    Ok(given)
}
