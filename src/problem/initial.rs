//! The initial value on a mesh.

use glam::{DVec2, DVec3};

use super::coefficients::bound;
use super::error::CaseError;
use super::in_force::Problem;
use crate::fem::{self, Integrand};
use crate::mesh::{Lumped, Range, Topology, Triangle};
use crate::parallel;
use crate::points::{EvaluationPoints, zones_of_points};

impl Problem {
    /// At the vertices. One on an interface takes the mean of what its triangles give it, weighted
    /// by capacity and area, so that each region starts with the amount that it should.
    pub fn initial_values(
        &self,
        topology: &Topology,
        vertices: &[DVec2],
    ) -> Result<Vec<f64>, CaseError> {
        let initial = &self.equation.initial;
        if !initial.uses_regions() {
            return self.sample_all(initial, vertices, 0.0);
        }
        let points: Vec<DVec2> = topology
            .triangles
            .as_flattened()
            .iter()
            .map(|&vertex| vertices[vertex as usize])
            .collect();
        let zones = zones_of_points::<3>(&topology.zones);
        let (points, mut values) = (
            EvaluationPoints {
                zones: &zones,
                ..EvaluationPoints::at(&points)
            },
            vec![0.0; points.len()],
        );
        initial.sample(points, 0.0, &mut values);
        fem::require_finite(points, 0.0, &values, f64::from)
            .map_err(|cause| self.blame(&initial.key, cause))?;
        let typical = vec![self.typical_value; vertices.len()];
        let masses = fem::density_moments(self, topology, vertices, &typical, 0.0)
            .map_err(|bad| self.blame_value(bad))?;
        Ok(parallel::collect(vertices.len(), |vertex| {
            let mut shares = topology.star(vertex).iter().map(|at| {
                let (k, corner) = (at.triangle as usize, usize::from(at.corner));
                let mass = masses.as_ref().map_or_else(
                    || topology.corners(vertices, k).signed_area(),
                    |masses| masses[k][corner],
                );
                (values[3 * k + corner], mass)
            });
            let (first, mass) = shares.next().expect("every vertex is in a triangle");
            let (excess, mass) = shares.fold((0.0, mass), |(excess, sum), (value, mass)| {
                (excess + mass * (value - first), sum + mass)
            });
            first + excess / mass
        }))
    }

    /// For the initial value u and its interpolant through `values`: the moments ∫(u − interpolant)φᵢ,
    /// and the mean of u around each vertex.
    pub fn missed_by_interpolation(
        &self,
        mesh: &Lumped,
        vertices: &[DVec2],
        values: &[f64],
    ) -> Result<(Vec<f64>, Vec<f64>), CaseError> {
        let (initial, topology) = (&self.equation.initial, mesh.topology);
        // Peaks are measured from the background, wherever u has its zero.
        let level = mesh.integral(values) / topology.area;
        let above_level = |points: EvaluationPoints, out: &mut [f64]| {
            initial.sample(points, 0.0, out);
            out.iter_mut().for_each(|value| *value -= level);
            fem::require_finite(points, 0.0, out, f64::from)
        };
        let bounds = |triangles: &[Triangle], zones: &[u32], out: &mut [Range]| {
            bound(initial, triangles, zones, 0.0, level, out)
        };
        let integrand = Integrand {
            values: &above_level,
            bounds: (!initial.uses_fields()).then_some(&bounds),
            zones: topology.named_zones(),
        };
        let mut moments = vec![DVec3::ZERO; topology.triangles.len()];
        integrand
            .moments(|k| topology.corners(vertices, k), &mut moments)
            .map_err(|cause| self.blame(&initial.key, cause))?;
        let at_vertex = |vertex: usize| {
            let (mut whole, mut interpolant) = (0.0, 0.0);
            for at in topology.star(vertex) {
                let (k, own) = (at.triangle as usize, values[vertex] - level);
                let corners: f64 = topology.triangles[k]
                    .iter()
                    .map(|&corner| values[corner as usize] - level)
                    .sum();
                whole += moments[k][usize::from(at.corner)];
                interpolant += mesh.areas[k] * (corners + own) / 12.0;
            }
            (whole - interpolant, level + whole / mesh.masses[vertex])
        };
        Ok((0..values.len()).map(at_vertex).unzip())
    }
}
