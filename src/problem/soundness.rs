//! Checks data that use u against the values that it takes.

use glam::DVec2;

use super::equation::Coefficient;
use super::error::CaseError;
use super::in_force::Problem;
use crate::fem;
use crate::mesh::{Range, Topology};
use crate::parallel;
use crate::points::{Degree, EvaluationPoints};
use crate::tensor::Sym2;

impl Problem {
    /// Refuses data that make no sense at the `values` of u. A scheme overshoots the true range, so
    /// each value is first brought into the `trusted` one.
    pub fn check_solution(
        &self,
        topology: &Topology,
        vertices: &[DVec2],
        values: &[f64],
        time: f64,
        trusted: Range,
    ) -> Result<(), CaseError> {
        if self.physics.interior != Degree::Nonlinear {
            return Ok(());
        }
        let (range, equation) = (trusted, &self.equation);
        let margin = (1e-12 * range.size()).min(0.5 * range.width().max(0.0));
        let checked = parallel::try_each(parallel::chunks(topology.triangles.len()), |own| {
            let mean = |k: usize| {
                topology.triangles[k]
                    .iter()
                    .map(|&vertex| values[vertex as usize])
                    .sum::<f64>()
                    / 3.0
            };
            let means: Vec<f64> = own
                .clone()
                .map(|k| mean(k).max(range.low + margin).min(range.high - margin))
                .collect();
            let centroids: Vec<DVec2> = own
                .clone()
                .map(|k| topology.corners(vertices, k).centroid())
                .collect();
            let points = EvaluationPoints {
                positions: &centroids,
                values: &means,
                zones: topology.named_zones().get(own).unwrap_or_default(),
            };
            let sample = |datum: &Coefficient| {
                let mut out = vec![0.0; centroids.len()];
                datum.sample(points, time, &mut out);
                fem::require_finite(points, time, &out, f64::from)
                    .map_err(|cause| self.blame(&datum.key, cause))?;
                Ok::<_, CaseError>(out)
            };
            for datum in equation
                .operator()
                .chain([&equation.nonlinear_source])
                .filter(|datum| datum.degree() == Degree::Nonlinear)
            {
                sample(datum)?;
            }
            let [xx, xy, yy] = &equation.diffusion;
            if equation
                .diffusion
                .iter()
                .any(|entry| entry.degree() != Degree::Independent)
            {
                let entries = [sample(xx)?, sample(xy)?, sample(yy)?];
                let tensor = |k: usize| Sym2::new(entries[0][k], entries[1][k], entries[2][k]);
                if let Some(k) = (0..centroids.len()).find(|&k| !tensor(k).is_semidefinite()) {
                    let cause = format!(
                        "D has the negative eigenvalue {:.3e} at {}",
                        tensor(k).eigenvalues().1,
                        points.describe(k, time)
                    );
                    return Err(self.blame(&xx.key, cause));
                }
            }
            Ok(())
        });
        checked.map(drop)
    }
}
