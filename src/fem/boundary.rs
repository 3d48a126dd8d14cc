//! Which condition holds where on the boundary, and its values.

use glam::DVec2;

use super::coefficients::{BadValue, Coefficients, Prescribed, Term};
use crate::mesh::{BoundaryEdge, Range, Topology};
use crate::sites::Sites;

/// The boundary conditions, laid on a mesh.
pub struct Conditions {
    /// One for each named condition, then one for the default.
    reaches: Vec<Reach>,
    /// For each vertex, the number of values that hold it and are averaged.
    holders: Vec<u16>,
}

/// Where one condition holds. Periodic sides and the axis have none.
#[derive(Clone, Default)]
struct Reach {
    /// Those that a value holds, and the zone of a triangle at each, or none.
    vertices: Vec<u32>,
    zones: Vec<u32>,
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
            if topology.is_seam(edge) || topology.is_on_axis(edge) {
                continue;
            }
            let entry = entry_of(edge);
            reaches[entry].members.push(index);
            if is_value[entry] {
                let twins = edge
                    .vertices
                    .iter()
                    .flat_map(|&vertex| topology.seams.group(vertex));
                reaches[entry]
                    .vertices
                    .extend(edge.vertices.iter().chain(twins));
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
            let zone = |&vertex: &u32| {
                topology
                    .named_zones()
                    .get(topology.star(vertex as usize)[0].triangle as usize)
            };
            reach.zones = reach.vertices.iter().filter_map(zone).copied().collect();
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

    /// Of the `values` at those vertices.
    pub fn range(&self, values: &[f64]) -> Range {
        self.held()
            .map(|vertex| values[vertex])
            .fold(Range::EMPTY, Range::including)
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
            for (&vertex, value) in reach.vertices.iter().zip(prescribed(
                coefficients,
                condition,
                Sites {
                    zones: &reach.zones,
                    ..Sites::at(&points)
                },
                &[],
                time,
            )?) {
                values[vertex as usize] += value / f64::from(self.holders[vertex as usize]);
            }
        }
        Ok(())
    }
}

pub(super) fn prescribed(
    coefficients: &dyn Coefficients,
    condition: usize,
    sites: Sites,
    normals: &[DVec2],
    time: f64,
) -> Result<Vec<f64>, BadValue> {
    let mut values = vec![0.0; sites.points.len()];
    if !values.is_empty() {
        coefficients.boundary(condition, sites, normals, time, &mut values);
    }
    Term::Boundary(condition).require_finite(sites, time, &values, f64::from)?;
    Ok(values)
}
