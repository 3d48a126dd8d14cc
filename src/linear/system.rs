//! An unsymmetric sparse system that is refilled and solved many times on one pattern.

use std::sync::Arc;

use nalgebra_sparse::CsrMatrix;

use super::bicgstab::{Bicgstab, Goal};
use super::direct::{Direct, Unsolved};
use super::graph::Graph;
use crate::parallel::{self, chunks_mut};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Strategy {
    /// BiCGSTAB with incomplete LU from the given guess, and LU if that stalls.
    Iterative,
    /// The same, but only until the guess's residual has fallen a long way. That costs less, and
    /// does not depend on where u has its zero.
    Incremental,
    /// The same, to two digits.
    Rough,
    /// LU at once, for matrices that no mass term keeps well conditioned.
    Direct,
}

pub struct System {
    graph: Arc<Graph>,
    /// Each row is divided by its 1-norm, so that thin triangles count in the residual.
    matrix: CsrMatrix<f64>,
    row_scales: Vec<f64>,
    rhs: Vec<f64>,
    krylov: Bicgstab,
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
            krylov: Bicgstab::new(&graph),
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
            if !std::mem::replace(&mut self.is_preconditioned, true) {
                self.krylov.preconditioner.factorise(self.matrix.values());
            }
            let goal = match strategy {
                Strategy::Incremental => Goal::OF_GUESS,
                Strategy::Rough => Goal::ROUGH,
                Strategy::Iterative | Strategy::Direct => Goal::OF_RHS,
            };
            if self
                .krylov
                .solve(&self.graph, self.matrix.values(), &self.rhs, x, goal)
            {
                return Ok(());
            }
            if self.rhs.iter().all(|&entry| entry == 0.0) {
                x.fill(0.0);
                return Ok(());
            }
        }
        self.direct.solve(&self.matrix, &self.rhs, x)
    }
}
