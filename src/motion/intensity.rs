//! Chooses the intensity by which the Hessian is divided, so that units do not matter.

use multiversion::multiversion;

use crate::parallel;

/// The mean of √det M over the domain. At 15, all but a fifteenth of the triangles go where u is curved.
const MEAN_DENSITY: f64 = 15.0;
/// Tight, so that the same problem in other units ends on the same mesh.
const TOLERANCE: f64 = 1e-6;
const MOST_STEPS: usize = 40;
/// Independent partial sums, which vector code needs.
const LANES: usize = 8;

/// How √det M follows from the trace and determinant of A = I + S/intensity.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Density {
    /// det(A)^⅓.
    CubeRoot,
    /// det(A)^¼.
    FourthRoot,
    /// det(A)^¼ (tr A)^½.
    FourthRootWithTrace,
}

/// For each vertex: its fraction of the domain's area, and the trace and determinant of S, which is
/// |H| or what a metric has in its place.
pub struct Strengths<'a> {
    pub shares: &'a [f64],
    pub traces: &'a [f64],
    pub determinants: &'a [f64],
}

impl Strengths<'_> {
    /// The intensity that gives the wanted mean density, or `floor` if that is greater.
    pub fn intensity(&self, density: Density, floor: f64) -> f64 {
        let excess = |log_intensity: f64| {
            let sums = parallel::each(parallel::chunks(self.shares.len()), |range| {
                let [shares, traces, determinants] =
                    [self.shares, self.traces, self.determinants].map(|all| &all[range.clone()]);
                integrate(
                    density,
                    (-log_intensity).exp(),
                    shares,
                    traces,
                    determinants,
                )
            });
            (sums.iter().sum::<f64>() / MEAN_DENSITY).ln()
        };
        // The excess is convex and falls with a slope under 1, so secants that start from the floor
        // close in on its root from below.
        let (mut before, mut excess_before) = (floor.ln(), excess(floor.ln()));
        if !(excess_before > 0.0 && excess_before.is_finite()) {
            return floor;
        }
        let mut guess = before + excess_before;
        for _ in 0..MOST_STEPS {
            let now = excess(guess);
            let step = now * (guess - before) / (excess_before - now);
            if !step.is_finite() {
                break;
            }
            (before, excess_before, guess) = (guess, now, guess + step);
            if step * step <= TOLERANCE {
                break;
            }
        }
        guess.exp()
    }
}

#[multiversion(targets("x86_64+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
fn integrate(
    density: Density,
    scale: f64,
    shares: &[f64],
    traces: &[f64],
    determinants: &[f64],
) -> f64 {
    let mut terms = [0.0; 32 * LANES];
    let mut sums = [0.0; LANES];
    let len = terms.len();
    for ((shares, traces), determinants) in shares
        .chunks(len)
        .zip(traces.chunks(len))
        .zip(determinants.chunks(len))
    {
        terms[shares.len()..].fill(0.0);
        for (((term, share), trace), determinant) in
            terms.iter_mut().zip(shares).zip(traces).zip(determinants)
        {
            let det = 1.0 + scale * (trace + scale * determinant);
            *term = share
                * match density {
                    Density::CubeRoot => det * inverse_cube_root(det).powi(2),
                    Density::FourthRoot => det.sqrt().sqrt(),
                    Density::FourthRootWithTrace => (det.sqrt() * (2.0 + scale * trace)).sqrt(),
                };
        }
        for lanes in terms.chunks_exact(LANES) {
            sums.iter_mut()
                .zip(lanes)
                .for_each(|(sum, term)| *sum += term);
        }
    }
    sums.iter().sum()
}

/// x^(−⅓) for x ≥ 1, to ten digits. Unlike `cbrt`, it compiles to vector code.
#[inline(always)]
pub fn inverse_cube_root(x: f64) -> f64 {
    /// 4/3 of the exponent's bias, less a little to centre the first guess's error of 3.5%.
    const BIAS: u32 = 0x553e_f0ff;
    let high_bits = (x.to_bits() >> 32) as u32;
    let mut root = f64::from_bits(u64::from(BIAS - high_bits / 3) << 32);
    for _ in 0..2 {
        let gap = 1.0 - x * root * (root * root);
        root += root * gap * (1.0 / 3.0 + gap * (2.0 / 9.0 + gap * (14.0 / 81.0)));
    }
    root
}
