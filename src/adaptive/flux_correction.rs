//! Flux correction: a monotone solution, plus as much of its difference from SUPG as keeps every
//! vertex within the range of its neighbours (Zalesak, 1979; by element after Löhner et al., 1987).

use std::sync::Arc;

use glam::{DVec2, DVec3};

use crate::fem::{
    Assembly, BadValue, Conditions, Element, Forms, Integrator, KeptForms, Physics, SolveError,
    Solved, Step, Term, at_corners,
};
use crate::linear::Strategy;
use crate::mesh::Space;
use crate::parallel;
use crate::problem::Limiter;

/// A steady correction has settled when a sweep changes it by this share of its range.
const SETTLED: f64 = 1e-4;
/// Limiters can dither for ever. Every sweep is within bounds, so stopping early is safe.
const MOST_SWEEPS: usize = 100;

/// The SUPG step that is to be corrected.
struct HighOrder<'a> {
    step: &'a Step<'a>,
    supg: &'a Assembly,
    conditions: &'a Conditions,
    /// Empty unless the matrices are those of the step before.
    forms: &'a KeptForms,
    moments: &'a [DVec3],
    start: &'a [f64],
}

impl HighOrder<'_> {
    /// What the source and the boundary flux add at a vertex in unit time.
    fn supply(&self, row: usize) -> f64 {
        self.supg
            .stencil
            .gather(row, |triangle, corner| self.moments[triangle][corner])
            + self.supg.boundary_loads[row]
    }

    /// The least and the greatest of `ranges` over a vertex and its neighbours.
    fn around(&self, row: usize, ranges: impl Fn(usize) -> DVec2) -> DVec2 {
        let near = self.supg.stencil.graph.columns(row).iter();
        near.map(|&other| ranges(other as usize)).fold(EMPTY, union)
    }
}

/// Ranges are vectors of (least, greatest).
const EMPTY: DVec2 = DVec2::new(f64::INFINITY, f64::NEG_INFINITY);

#[inline]
fn union(a: DVec2, b: DVec2) -> DVec2 {
    DVec2::new(
        if b.x < a.x { b.x } else { a.x },
        if b.y > a.y { b.y } else { a.y },
    )
}

pub struct Corrector {
    monotone: Assembly,
    /// What each triangle would add at its corners to turn the monotone solution into SUPG's.
    fluxes: Vec<[f64; 3]>,
}

impl Corrector {
    /// The limited counterpart of a `step` that is `solved` with SUPG. `kept` is storage from earlier steps.
    pub fn limit(
        kept: &mut Option<Self>,
        step: &Step,
        solved: &Solved,
    ) -> Result<Vec<f64>, SolveError> {
        let (stencil, triangles) = (&solved.system.stencil, step.topology.triangles.len());
        kept.take_if(|own| !Arc::ptr_eq(&own.monotone.stencil, stencil));
        let corrector = kept.get_or_insert_with(|| Self {
            monotone: Assembly::new(stencil.clone(), triangles),
            fluxes: vec![[0.0; 3]; triangles],
        });
        let with = HighOrder {
            step,
            supg: solved.system,
            conditions: &solved.loads.conditions,
            forms: &solved.cache.forms,
            moments: &solved.loads.source,
            start: step.solution,
        };
        corrector.blend(&with, &solved.values)
    }

    fn blend(&mut self, with: &HighOrder, high: &[f64]) -> Result<Vec<f64>, SolveError> {
        let (step, weights) = (with.step, with.step.weights());
        let vector = |k: usize, forms: &Forms| {
            forms.monotone_vector(
                weights,
                at_corners(with.start, step.topology.triangles[k]),
                with.moments[k],
            )
        };
        if with.forms.is_empty() {
            self.monotone.compute(step, |k, _, forms| {
                (forms.monotone_matrix(weights), vector(k, forms))
            })?;
            self.monotone.gather_matrix(with.conditions, |_| 0.0);
        } else {
            self.monotone.compute_vectors(with.forms, vector);
        }
        let is_steady = step.is_steady();
        let strategy = if is_steady {
            Strategy::Direct
        } else {
            Strategy::Iterative
        };
        let low = self.monotone.solve(
            strategy,
            with.conditions,
            |row, _| weights.load * with.supg.boundary_loads[row],
            high,
        )?;
        if is_steady {
            self.relax(with, &low, high)
        } else {
            Ok(self.correct(with, low, high))
        }
    }

    fn correct(&mut self, with: &HighOrder, mut low: Vec<f64>, high: &[f64]) -> Vec<f64> {
        let (step, stencil, count) = (with.step, &with.supg.stencil, low.len());
        let triangles = &step.topology.triangles;
        let thirds = parallel::collect(triangles.len(), |k| step.triangle(k).signed_area() / 3.0);
        let masses = parallel::collect(count, |row| {
            stencil.gather(row, |triangle, _| thirds[triangle])
        });
        let gains = parallel::collect(count, |row| step.dt * with.supply(row) / masses[row]);

        // An M-matrix averages its data. Holding the solution to their range strips the iterative
        // solver's error, which would otherwise let the bounds creep over many steps.
        if step.coefficients.dependence(Term::Reaction).is_zero {
            let datum = |row: usize| {
                if with.conditions.is_dirichlet(row) {
                    high[row]
                } else {
                    with.start[row] + gains[row]
                }
            };
            let range = (0..count)
                .map(|row| DVec2::splat(datum(row)))
                .fold(EMPTY, union);
            low.iter_mut()
                .for_each(|value| *value = value.max(range.x).min(range.y));
        }
        parallel::fill(&mut self.fluxes, |k| {
            let (low, high) = (
                at_corners(&low, triangles[k]),
                at_corners(high, triangles[k]),
            );
            (thirds[k] * (high - low) + self.monotone.residual(k, low)
                - with.supg.residual(k, high))
            .into()
        });
        // A source makes true new extremes, so the range widens by what it can add.
        let ranges = parallel::collect(count, |row| {
            union(DVec2::splat(low[row]), DVec2::splat(with.start[row]))
                + DVec2::new(gains[row].min(0.0), gains[row].max(0.0))
        });
        self.add_fluxes(with, &low, &masses, |row| {
            with.around(row, |other| ranges[other])
        })
    }

    /// Marches in pseudo-time to the fixed point L u = F + limited fluxes(u). Each sweep solves an
    /// M-matrix system whose data are within bounds, so its result is too.
    fn relax(
        &mut self,
        with: &HighOrder,
        low: &[f64],
        high: &[f64],
    ) -> Result<Vec<f64>, SolveError> {
        let (stencil, count) = (&with.supg.stencil, low.len());
        let triangles = &with.step.topology.triangles;
        let inertia = parallel::collect(count, |row| {
            stencil
                .gather(row, |triangle, corner| {
                    self.monotone.matrices[triangle][corner][corner]
                })
                .abs()
        });
        self.monotone
            .gather_matrix(with.conditions, |row| inertia[row]);
        let range = low
            .iter()
            .map(|&value| DVec2::splat(value))
            .fold(EMPTY, union);
        let floor = if (0..count).any(|row| with.supply(row) < 0.0) {
            f64::NEG_INFINITY
        } else {
            range.x
        };
        let ceiling = if (0..count).any(|row| with.supply(row) > 0.0) {
            f64::INFINITY
        } else {
            range.y
        };
        let mut values: Vec<f64> = high
            .iter()
            .map(|value| value.max(floor).min(ceiling))
            .collect();
        for _ in 0..MOST_SWEEPS {
            parallel::fill(&mut self.fluxes, |k| {
                let values = at_corners(&values, triangles[k]);
                (self.monotone.residual(k, values) - with.supg.residual(k, values)).into()
            });
            let target = self.add_fluxes(with, &values, &inertia, |row| {
                with.around(row, |other| DVec2::splat(values[other]))
            });
            let extra = |row: usize, _| with.supg.boundary_loads[row] + inertia[row] * target[row];
            let next = self
                .monotone
                .solve(Strategy::Direct, with.conditions, extra, &values)?;
            let change = parallel::largest(count, |row| (next[row] - values[row]).abs());
            values = next;
            if change <= SETTLED * (range.y - range.x) {
                break;
            }
        }
        Ok(values)
    }

    /// Zalesak's limiter: `base` plus each triangle's fluxes, scaled so that no vertex leaves its
    /// range even if all that push it one way arrive together.
    fn add_fluxes(
        &self,
        with: &HighOrder,
        base: &[f64],
        masses: &[f64],
        range: impl Fn(usize) -> DVec2 + Sync + Send,
    ) -> Vec<f64> {
        let (stencil, triangles) = (&with.supg.stencil, &with.step.topology.triangles);
        let allowed = parallel::collect(base.len(), |row| {
            if with.conditions.is_dirichlet(row) {
                return DVec2::ONE;
            }
            let fluxes = stencil
                .visits(row)
                .iter()
                .map(|visit| self.fluxes[visit.triangle()][visit.corners()[0]]);
            let pushes: DVec2 = fluxes
                .map(|flux| union(DVec2::ZERO, DVec2::splat(flux)))
                .sum();
            let room = (range(row) - base[row]) * masses[row];
            DVec2::select(pushes.abs().cmpgt(room.abs()), room / pushes, DVec2::ONE)
        });
        let shares = parallel::collect(triangles.len(), |k| {
            let limits = triangles[k]
                .iter()
                .zip(self.fluxes[k])
                .map(|(&vertex, flux)| {
                    let allowed = allowed[vertex as usize];
                    if flux < 0.0 { allowed.x } else { allowed.y }
                });
            limits.fold(1.0, f64::min)
        });
        parallel::collect(base.len(), |row| {
            if with.conditions.is_dirichlet(row) || masses[row] == 0.0 {
                return base[row];
            }
            base[row]
                + stencil.gather(row, |k, corner| shares[k] * self.fluxes[k][corner]) / masses[row]
        })
    }
}

/// Flux correction limits each vertex against its own mass. Where a source or diffusion moves many
/// times that in a step, it cuts fluxes that should have cancelled, so such a step is repaired.
/// If diffusion is the cause, SDIRK also replaces Crank–Nicolson, whose oscillations stay within bounds.
/// Only the paper's equation has a monotone scheme here, so any other is always repaired.
pub fn fit_for_correction(
    step: &Step,
    limiter: Limiter,
) -> Result<(Integrator, Limiter), BadValue> {
    /// The largest εΔt/h² at which fluxes are corrected.
    const DIFFUSION_NUMBER: f64 = 2.0;
    let mut integrator = step.settings.integrator;
    if limiter != Limiter::Fct {
        return Ok((integrator, limiter));
    }
    let is_stiff = |element: &Element| {
        let rates = element
            .triangle
            .gradients()
            .map(|slope| element.diffusion.form(slope, slope));
        rates
            .iter()
            .any(|rate| element.epsilon * step.dt * rate > DIFFUSION_NUMBER * element.capacity())
    };
    let is_stiff = !step.is_steady() && step.map_elements(is_stiff)?.contains(&true);
    if is_stiff && integrator == Integrator::Theta(0.5) {
        integrator = Integrator::Sdirk;
    }
    let is_plain =
        step.coefficients.physics() == Physics::PLAIN && step.topology.space == Space::default();
    if !is_plain
        || is_stiff
        || integrator == Integrator::Sdirk
        || (step.has_source() && !step.is_steady())
    {
        return Ok((integrator, Limiter::Repair));
    }
    Ok((integrator, limiter))
}
