//! Which condition holds where on the boundary, and its values.

use glam::DVec2;

use super::coefficients::{BadValue, Coefficients, Prescribed, Term};
use super::step::Step;
use crate::mesh::{BoundaryEdge, Topology};

/// The two Gauss points of an edge.
pub const GAUSS: [f64; 2] = [0.211_324_865_405_187_13, 0.788_675_134_594_812_9];

/// The boundary conditions, laid on a mesh.
pub struct Conditions {
    /// One for each named condition, then one for the default.
    reaches: Vec<Reach>,
    /// For each vertex, the number of values that hold it and are averaged.
    holders: Vec<u16>,
}

/// Where one condition holds: vertices for a value, edges for a flux, and for either, `members`.
#[derive(Clone, Default)]
struct Reach {
    vertices: Vec<u32>,
    edges: Vec<[u32; 2]>,
    /// Indices into [`Topology::boundary`].
    members: Vec<u32>,
}

impl Conditions {
    pub fn new(coefficients: &dyn Coefficients, topology: &Topology) -> Self {
        let listed = coefficients.conditions();
        let default = listed.len() - 1;
        let is_value: Vec<bool> = listed
            .iter()
            .map(|entry| entry.1 == Prescribed::Value)
            .collect();
        let entries: Vec<Option<usize>> = topology
            .part_names
            .iter()
            .map(|part| listed.iter().position(|entry| entry.0 == Some(part)))
            .collect();
        // Of two parts that share an edge, a value wins over a flux.
        let entry_of = |edge: &BoundaryEdge| {
            let own = edge.parts.iter().filter_map(|&part| entries[part as usize]);
            own.min_by_key(|&entry| (!is_value[entry], entry))
                .unwrap_or(default)
        };
        let mut reaches = vec![Reach::default(); is_value.len()];
        for (edge, index) in topology.boundary.iter().zip(0..) {
            let entry = entry_of(edge);
            reaches[entry].members.push(index);
            if is_value[entry] {
                reaches[entry].vertices.extend(edge.vertices);
            } else {
                reaches[entry].edges.push(edge.vertices);
            }
        }
        let mut holders = vec![0_u16; topology.reference.len()];
        for (entry, reach) in reaches.iter_mut().enumerate() {
            reach.vertices.sort_unstable();
            reach.vertices.dedup();
            if entry == default {
                reach
                    .vertices
                    .retain(|&vertex| holders[vertex as usize] == 0);
            }
            for &vertex in &reach.vertices {
                holders[vertex as usize] = holders[vertex as usize].saturating_add(1);
            }
        }
        Self { reaches, holders }
    }

    /// The edges on which a condition holds, as indices into [`Topology::boundary`].
    pub fn edges(&self, condition: usize) -> &[u32] {
        &self.reaches[condition].members
    }

    /// Whether a Dirichlet value holds the vertex.
    #[inline]
    pub fn holds(&self, vertex: usize) -> bool {
        self.holders[vertex] > 0
    }

    /// The vertices that a value holds. One where two values meet comes twice.
    pub fn held(&self) -> impl Iterator<Item = usize> {
        self.reaches
            .iter()
            .flat_map(|reach| &reach.vertices)
            .map(|&vertex| vertex as usize)
    }

    /// Writes the Dirichlet values into `values`.
    pub fn impose(
        &self,
        coefficients: &dyn Coefficients,
        vertices: &[DVec2],
        time: f64,
        values: &mut [f64],
    ) -> Result<(), BadValue> {
        self.held().for_each(|vertex| values[vertex] = 0.0);
        for (condition, reach) in self.reaches.iter().enumerate() {
            let points: Vec<DVec2> = reach
                .vertices
                .iter()
                .map(|&vertex| vertices[vertex as usize])
                .collect();
            for (&vertex, value) in
                reach
                    .vertices
                    .iter()
                    .zip(prescribed(coefficients, condition, &points, &[], time)?)
            {
                values[vertex as usize] += value / f64::from(self.holders[vertex as usize]);
            }
        }
        Ok(())
    }

    /// Sets `loads` to ∫gφᵢ over the flux boundary, with g = εD∇u·n.
    pub(super) fn flux_loads(&self, step: &Step, loads: &mut [f64]) -> Result<(), BadValue> {
        let all_edges = self.reaches.iter().flat_map(|reach| &reach.edges);
        all_edges
            .flatten()
            .for_each(|&vertex| loads[vertex as usize] = 0.0);
        for (condition, reach) in self.reaches.iter().enumerate() {
            let ends: Vec<[DVec2; 2]> = reach
                .edges
                .iter()
                .map(|edge| edge.map(|vertex| step.vertex(vertex)))
                .collect();
            let points: Vec<DVec2> = ends
                .iter()
                .flat_map(|[a, b]| GAUSS.map(|share| a.lerp(*b, share)))
                .collect();
            let normals: Vec<DVec2> = ends
                .iter()
                .flat_map(|&[a, b]| [(a - b).perp().normalize(); 2])
                .collect();
            let fluxes = prescribed(
                step.coefficients,
                condition,
                &points,
                &normals,
                step.theta_time(),
            )?;
            for ((edge, [a, b]), fluxes) in reach.edges.iter().zip(ends).zip(fluxes.chunks(2)) {
                for (share, flux) in GAUSS.iter().zip(fluxes) {
                    let amount = 0.5 * a.distance(b) * flux;
                    loads[edge[0] as usize] += (1.0 - share) * amount;
                    loads[edge[1] as usize] += share * amount;
                }
            }
        }
        Ok(())
    }
}

fn prescribed(
    coefficients: &dyn Coefficients,
    condition: usize,
    points: &[DVec2],
    normals: &[DVec2],
    time: f64,
) -> Result<Vec<f64>, BadValue> {
    let mut values = vec![0.0; points.len()];
    if !points.is_empty() {
        coefficients.boundary(condition, points, normals, time, &mut values);
    }
    Term::Boundary(condition).require_finite(points, time, &values, f64::from)?;
    Ok(values)
}
