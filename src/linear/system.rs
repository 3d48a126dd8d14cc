//! An unsymmetric sparse system that is refilled and solved many times on one pattern.

use std::sync::Arc;

use glam::DVec2;
use nalgebra_sparse::CsrMatrix;

use super::bicgstab::{Bicgstab, Goal};
use super::direct::{Direct, Unsolved};
use super::graph::Graph;
use crate::parallel::{self, chunks_mut};

/// Each run of BiCGSTAB gains five digits, so this many reach round-off.
const MOST_RESTARTS: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Strategy {
    /// BiCGSTAB with incomplete LU from the given guess, and LU if that stalls.
    Iterative,
    /// The same, but only until the guess's residual has fallen by 10⁵, as within Newton's method.
    /// That costs less, and is unaffected by a constant added to u.
    Inexact,
    /// As `Inexact`, but restarted until the sum of the residuals, which is the mass defect, is small
    /// too. A stiff step needs that.
    Conserving,
    /// As `Iterative`, but only to about two digits.
    Rough,
    /// As `Iterative`, but restarted until the true residual is round-off, as that of LU is. A steady
    /// problem needs that, having no mass matrix to keep it well conditioned.
    Exact,
    /// LU at once.
    Direct,
}

pub struct System {
    graph: Arc<Graph>,
    /// Each row is divided by its 1-norm, so that thin triangles count in the residual.
    matrix: CsrMatrix<f64>,
    row_scales: Vec<f64>,
    rhs: Vec<f64>,
    krylov: Option<Bicgstab>,
    is_preconditioned: bool,
    direct: Direct,
}

impl System {
    pub fn new(graph: Arc<Graph>) -> Self {
        let matrix =
            CsrMatrix::try_from_pattern_and_values(graph.pattern(), vec![0.0; graph.entries()]);
        Self {
            matrix: matrix.expect("one value for each entry"),
            row_scales: vec![0.0; graph.rows()],
            rhs: vec![0.0; graph.rows()],
            krylov: None,
            is_preconditioned: false,
            direct: Direct::default(),
            graph,
        }
    }

    /// Replaces the matrix. `fill` adds to the entries of a row, which start at zero.
    pub fn set_matrix(&mut self, fill: impl Fn(usize, &mut [f64]) + Sync + Send) {
        let parts = self.graph.row_chunks(self.matrix.values_mut());
        parallel::each(
            parts.zip(chunks_mut(&mut self.row_scales)),
            |(rows, (_, scales))| {
                for ((row, entries), scale) in rows.zip(scales) {
                    entries.fill(0.0);
                    fill(row, entries);
                    *scale = 1.0 / entries.iter().map(|entry| entry.abs()).sum::<f64>();
                    entries.iter_mut().for_each(|entry| *entry *= *scale);
                }
            },
        );
        self.is_preconditioned = false;
        self.direct.forget();
    }

    /// Solves for the right-hand side whose rows `rhs` gives. `x` holds a guess on entry.
    pub fn solve(
        &mut self,
        strategy: Strategy,
        rhs: impl Fn(usize) -> f64 + Sync + Send,
        x: &mut [f64],
    ) -> Result<(), Unsolved> {
        parallel::fill(&mut self.rhs, |row| rhs(row) * self.row_scales[row]);
        if strategy != Strategy::Direct && !self.direct.is_factorised() {
            let krylov = self
                .krylov
                .get_or_insert_with(|| Bicgstab::new(&self.graph));
            if !std::mem::replace(&mut self.is_preconditioned, true) {
                krylov.preconditioner.factorise(self.matrix.values());
            }
            let goal = match strategy {
                Strategy::Inexact | Strategy::Conserving => Goal::OF_GUESS,
                Strategy::Rough => Goal::ROUGH,
                Strategy::Exact => Goal::ROUND_OFF,
                Strategy::Iterative | Strategy::Direct => Goal::OF_RHS,
            };
            let guess = (strategy == Strategy::Conserving).then(|| x.to_vec());
            for _ in 0..MOST_RESTARTS {
                let values = self.matrix.values();
                let Some(iterations) = krylov.solve(&self.graph, values, &self.rhs, x, goal) else {
                    break;
                };
                let is_done = match &guess {
                    Some(guess) => conserves(
                        &self.graph,
                        values,
                        &self.row_scales,
                        krylov.residual(),
                        [guess, x],
                    ),
                    None => strategy != Strategy::Exact || iterations == 0,
                };
                if is_done {
                    return Ok(());
                }
            }
            if self.rhs.iter().all(|&entry| entry == 0.0) {
                x.fill(0.0);
                return Ok(());
            }
        }
        self.direct.solve(&self.matrix, &self.rhs, x)
    }
}

/// Whether |Σ rᵢ| ≤ 10⁻³ Σ mᵢ|xᵢ − guessᵢ| but for round-off, where r is the residual and m the
/// rows' sums. In a time step, these are the mass defect and the mass that has moved.
fn conserves(
    graph: &Graph,
    values: &[f64],
    row_scales: &[f64],
    residual: &[f64],
    [guess, x]: [&[f64]; 2],
) -> bool {
    let parts = parallel::each(parallel::chunks(x.len()), |rows| {
        let term = |row: usize| {
            let sum: f64 = values[graph.slots(row)].iter().sum();
            let allowed = 1e-3 * (sum * (x[row] - guess[row])).abs() + 1e-13 * x[row].abs();
            // A row of the identity, as at a Dirichlet vertex, is no part of the mass balance.
            let norm = if sum == 1.0 && row_scales[row] == 1.0 {
                0.0
            } else {
                row_scales[row].recip()
            };
            DVec2::new(residual[row], allowed) * norm
        };
        rows.map(term).sum::<DVec2>()
    });
    let total: DVec2 = parts.iter().sum();
    total.x.abs() <= total.y
}
