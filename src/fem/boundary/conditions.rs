//! Which condition holds where on the boundary, and its values.

use glam::DVec2;

use crate::fem::data::coefficients::{BadValue, Coefficients, Prescribed, Term};
use crate::mesh::{BoundaryEdge, Range, Topology};
use crate::points::EvaluationPoints;

/// The boundary conditions, laid on a mesh.
pub struct Conditions {
    /// One for each named condition, then one for the default.
    supports: Vec<Support>,
    /// For each vertex, the number of Dirichlet conditions that meet there and are averaged.
    dirichlet_counts: Vec<u16>,
}

/// Where one condition holds. Periodic sides and the axis have none.
#[derive(Clone, Default)]
struct Support {
    /// Its Dirichlet vertices, and the zone of a triangle at each if there are regions.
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
        let mut supports = vec![Support::default(); is_value.len()];
        for (edge, index) in topology.boundary.iter().zip(0..) {
            if topology.is_seam(edge) || topology.is_on_axis(edge) {
                continue;
            }
            let entry = entry_of(edge);
            supports[entry].members.push(index);
            if is_value[entry] {
                let twins = edge
                    .vertices
                    .iter()
                    .flat_map(|&vertex| topology.seams.group(vertex));
                supports[entry]
                    .vertices
                    .extend(edge.vertices.iter().chain(twins));
            }
        }
        let mut dirichlet_counts = vec![0_u16; topology.reference.len()];
        for (entry, support) in supports.iter_mut().enumerate() {
            support.vertices.sort_unstable();
            support.vertices.dedup();
            if entry == default {
                support
                    .vertices
                    .retain(|&vertex| dirichlet_counts[vertex as usize] == 0);
            }
            for &vertex in &support.vertices {
                dirichlet_counts[vertex as usize] =
                    dirichlet_counts[vertex as usize].saturating_add(1);
            }
            let zone = |&vertex: &u32| {
                topology
                    .named_zones()
                    .get(topology.star(vertex as usize)[0].triangle as usize)
            };
            support.zones = support.vertices.iter().filter_map(zone).copied().collect();
        }
        Self {
            supports,
            dirichlet_counts,
        }
    }

    /// The edges on which a condition holds, as indices into [`Topology::boundary`].
    pub fn edges(&self, condition: usize) -> &[u32] {
        &self.supports[condition].members
    }

    /// Whether the vertex has a Dirichlet value.
    #[inline]
    pub fn is_dirichlet(&self, vertex: usize) -> bool {
        self.dirichlet_counts[vertex] > 0
    }

    /// One where two conditions meet comes twice.
    pub fn dirichlet_vertices(&self) -> impl Iterator<Item = usize> {
        self.supports
            .iter()
            .flat_map(|support| &support.vertices)
            .map(|&vertex| vertex as usize)
    }

    /// The range of the `values` at the Dirichlet vertices.
    pub fn range(&self, values: &[f64]) -> Range {
        self.dirichlet_vertices()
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
        self.dirichlet_vertices()
            .for_each(|vertex| values[vertex] = 0.0);
        for (condition, support) in self.supports.iter().enumerate() {
            let points: Vec<DVec2> = support
                .vertices
                .iter()
                .map(|&vertex| vertices[vertex as usize])
                .collect();
            for (&vertex, value) in support.vertices.iter().zip(prescribed(
                coefficients,
                condition,
                EvaluationPoints {
                    zones: &support.zones,
                    ..EvaluationPoints::at(&points)
                },
                &[],
                time,
            )?) {
                values[vertex as usize] +=
                    value / f64::from(self.dirichlet_counts[vertex as usize]);
            }
        }
        Ok(())
    }
}

pub fn prescribed(
    coefficients: &dyn Coefficients,
    condition: usize,
    points: EvaluationPoints,
    normals: &[DVec2],
    time: f64,
) -> Result<Vec<f64>, BadValue> {
    let mut values = vec![0.0; points.positions.len()];
    if !values.is_empty() {
        coefficients.boundary(condition, points, normals, time, &mut values);
    }
    Term::Boundary(condition).require_finite(points, time, &values, f64::from)?;
    Ok(values)
}
