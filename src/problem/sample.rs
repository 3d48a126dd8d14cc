//! Evaluates a problem's formulas, and blames the key of one whose value cannot be used.

use glam::{DMat2, DVec2};

use super::{CaseError, Coefficient, Problem};
use crate::parallel::{self, chunks_mut};
use crate::tensor::Sym2;

/// Points that a tensor's components are evaluated for at once, on the stack.
const BATCH: usize = 192;

impl Problem {
    pub fn sample(
        &self,
        coefficient: &Coefficient,
        points: &[DVec2],
        time: f64,
        out: &mut [f64],
    ) -> Result<(), CaseError> {
        coefficient.evaluate(points, time, out);
        self.require_finite(coefficient, points, time, out)
    }

    /// As [`Problem::sample`], on all threads.
    pub fn sample_all(
        &self,
        coefficient: &Coefficient,
        points: &[DVec2],
        time: f64,
    ) -> Result<Vec<f64>, CaseError> {
        let mut values = vec![0.0; points.len()];
        parallel::try_each(chunks_mut(&mut values), |(range, out)| {
            self.sample(coefficient, &points[range], time, out)
        })?;
        Ok(values)
    }

    /// Fails if one of `values`, which `coefficient` gave at `points`, is not finite.
    pub fn require_finite(
        &self,
        coefficient: &Coefficient,
        points: &[DVec2],
        time: f64,
        values: &[f64],
    ) -> Result<(), CaseError> {
        // No early exit, so that the usual case runs as vector code.
        if values
            .iter()
            .fold(true, |all, value| all & value.is_finite())
        {
            return Ok(());
        }
        let index = values
            .iter()
            .position(|value| !value.is_finite())
            .unwrap_or(0);
        let place = place(points[index], time);
        Err(self.blame(
            &coefficient.key,
            format!(
                "the formula is not finite at {place}: it gives {}",
                values[index]
            ),
        ))
    }

    /// b at each point.
    pub fn sample_velocity(
        &self,
        points: &[DVec2],
        time: f64,
        out: &mut [DVec2],
    ) -> Result<(), CaseError> {
        let mut values = [0.0; BATCH];
        for (points, out) in points.chunks(BATCH).zip(out.chunks_mut(BATCH)) {
            for (axis, component) in self.equation.velocity.iter().enumerate() {
                self.sample(component, points, time, &mut values[..points.len()])?;
                out.iter_mut()
                    .zip(&values)
                    .for_each(|(velocity, &value)| velocity[axis] = value);
            }
        }
        Ok(())
    }

    /// D at each point.
    pub fn sample_diffusion(
        &self,
        points: &[DVec2],
        time: f64,
        out: &mut [Sym2],
    ) -> Result<(), CaseError> {
        let mut values = [[0.0; BATCH]; 3];
        for (points, out) in points.chunks(BATCH).zip(out.chunks_mut(BATCH)) {
            for (component, values) in self.equation.diffusion.iter().zip(&mut values) {
                self.sample(component, points, time, &mut values[..points.len()])?;
            }
            for (k, diffusion) in out.iter_mut().enumerate() {
                *diffusion = Sym2::new(values[0][k], values[1][k], values[2][k]);
                if !diffusion.is_positive_definite() {
                    let (large, small) = diffusion.eigenvalues();
                    let place = place(points[k], time);
                    let cause = format!(
                        "D must be positive definite, but at {place} its eigenvalues are {large:.3e} and {small:.3e}"
                    );
                    return Err(self.blame(&self.equation.diffusion[0].key, cause));
                }
            }
        }
        Ok(())
    }

    /// ∇b at each point, with ∂bᵢ/∂xⱼ in row i. Where b has a cusp, the entry counts as 0.
    pub fn sample_velocity_gradient(&self, points: &[DVec2], time: f64, out: &mut [DMat2]) {
        let mut values = [0.0; BATCH];
        for (points, out) in points.chunks(BATCH).zip(out.chunks_mut(BATCH)) {
            for (row, column) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
                self.equation.velocity_gradient[row][column].evaluate(
                    points,
                    time,
                    &mut values[..points.len()],
                );
                for (gradient, &value) in out.iter_mut().zip(&values) {
                    gradient.col_mut(column)[row] = if value.is_finite() { value } else { 0.0 };
                }
            }
        }
    }
}

/// K = (∇b)D, if it is symmetric positive definite.
pub fn definite_flow_tensor(velocity_gradient: DMat2, diffusion: Sym2) -> Option<Sym2> {
    /// Asymmetry this small, relative to the trace, is round-off.
    const ROUND_OFF: f64 = 1e-9;
    let product = velocity_gradient * diffusion.matrix();
    let tensor = Sym2::symmetric_part(product);
    let skew = (product.x_axis.y - product.y_axis.x).abs();
    let is_definite = tensor.xx > 0.0 && tensor.det() > (ROUND_OFF * tensor.trace()).powi(2);
    (is_definite && skew <= ROUND_OFF * tensor.trace()).then_some(tensor)
}

fn place(point: DVec2, time: f64) -> String {
    let short = |value: f64| value as f32;
    format!(
        "x = {:?}, y = {:?}, t = {:?}",
        short(point.x),
        short(point.y),
        short(time)
    )
}
