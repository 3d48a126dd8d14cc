//! Which of the nodes' values are unknown, and their numbers.

use glam::DVec2;

use super::element::{CHANGE, FIELDS, PRESSURE, ROWS};
use super::equations::{Model, Side};
use super::mesh::FlowMesh;
use crate::linear::Fronts;
use crate::mesh::NONE;

/// Where the normal of a slip wall turns by more than the angle with this cosine, it has a corner.
const CORNER: f64 = 0.75;

/// What the boundary leaves of the velocity at a node.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Freedom {
    Free,
    Tangent,
    Fixed,
}

pub struct Unknowns {
    /// Of each edge of the boundary.
    pub sides: Vec<Side>,
    pub freedoms: Vec<Freedom>,
    /// Of each node's values, or [`NONE`]. The components of a tangent velocity share a number.
    pub numbers: Vec<[u32; FIELDS]>,
    pub count: usize,
    /// Whether each connected piece of the domain has an opening.
    pub is_open: Vec<bool>,
    pub fronts: Fronts<ROWS>,
}

impl Unknowns {
    /// With `dirichlet`, which says of each edge of the boundary whether u is given on it, the
    /// change of u is unknown too.
    pub fn new(
        mesh: &FlowMesh,
        model: Model,
        sides: Vec<Side>,
        dirichlet: Option<&[bool]>,
    ) -> Self {
        let layout = &*mesh.layout;
        let original = |node: usize| layout.originals[node] as usize;
        let (vertices, nodes) = (mesh.vertices().len(), mesh.node_count());
        let freedoms = match model.is_viscous() {
            true => viscous_freedoms(mesh, &sides),
            false => porous_freedoms(mesh, &sides),
        };
        let mut is_open = vec![false; layout.piece_count];
        let mut is_given = vec![[false; FIELDS]; nodes];
        for (index, edge) in layout.edges.iter().enumerate() {
            is_open[layout.pieces[edge.triangle] as usize] |= sides[index] == Side::Opening;
            for node in edge.nodes {
                is_given[original(node)][CHANGE] |= dirichlet.is_some_and(|all| all[index]);
            }
        }
        // In a closed piece, one pressure is held.
        let mut has_level = is_open.clone();
        for (own, &piece) in layout.nodes.iter().zip(&layout.pieces) {
            let (node, field) = match model.is_viscous() {
                true => (original(own[0] as usize), PRESSURE),
                false => (original(own[3] as usize), 0),
            };
            if freedoms[node] == Freedom::Free && !has_level[piece as usize] {
                (is_given[node][field], has_level[piece as usize]) = (true, true);
            }
        }
        let (mut numbers, mut count) = (vec![[NONE; FIELDS]; nodes], 0);
        // The pressures come last, as their pivots are 0 until the velocities are eliminated.
        for fields in [&[0, 1, CHANGE][..], &[PRESSURE]] {
            for node in (0..nodes).filter(|&node| original(node) == node) {
                for &field in fields.iter().filter(|&&field| !is_given[node][field]) {
                    let is_new = match (field, freedoms[node]) {
                        (PRESSURE, _) => model.is_viscous() && node < vertices,
                        (CHANGE, _) => dirichlet.is_some(),
                        (_, Freedom::Fixed) => false,
                        (1, Freedom::Tangent) => {
                            numbers[node][1] = numbers[node][0];
                            false
                        }
                        _ => true,
                    };
                    if is_new {
                        (numbers[node][field], count) = (count, count + 1);
                    }
                }
            }
        }
        let numbers: Vec<_> = (0..nodes).map(|node| numbers[original(node)]).collect();
        let of_element = |own: &[u32; 6]| {
            std::array::from_fn(|row| numbers[own[row / FIELDS] as usize][row % FIELDS])
        };
        let of_elements = layout.nodes.iter().map(of_element).collect();
        Self {
            fronts: Fronts::new(&layout.dissection, of_elements, count as usize),
            sides,
            freedoms,
            numbers,
            count: count as usize,
            is_open,
        }
    }
}

fn viscous_freedoms(mesh: &FlowMesh, sides: &[Side]) -> Vec<Freedom> {
    let (layout, count) = (&*mesh.layout, mesh.node_count());
    let (mut freedoms, mut normals) = (vec![Freedom::Free; count], vec![None::<DVec2>; count]);
    for (edge, side) in layout.edges.iter().zip(sides) {
        let normal = mesh.element(edge.triangle).normal(edge.corner);
        for node in edge.nodes.map(|node| layout.originals[node] as usize) {
            freedoms[node] = freedoms[node].max(match side {
                Side::Wall | Side::Velocity => Freedom::Fixed,
                Side::Opening | Side::Periodic => Freedom::Free,
                Side::Slip | Side::Axis => match normals[node].replace(normal) {
                    Some(other) if other.dot(normal) < CORNER => Freedom::Fixed,
                    _ => Freedom::Tangent,
                },
            });
        }
    }
    let originals = layout.originals.iter();
    originals.map(|&node| freedoms[node as usize]).collect()
}

/// In place of a velocity, the middle of an edge holds the pressures at the edge's ends.
fn porous_freedoms(mesh: &FlowMesh, sides: &[Side]) -> Vec<Freedom> {
    let mut freedoms = vec![Freedom::Free; mesh.node_count()];
    freedoms[..mesh.vertices().len()].fill(Freedom::Fixed);
    for (edge, side) in mesh.layout.edges.iter().zip(sides) {
        if *side == Side::Opening {
            freedoms[edge.nodes[2]] = Freedom::Fixed;
        }
    }
    freedoms
}
