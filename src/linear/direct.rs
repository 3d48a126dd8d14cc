//! Sparse LU with pivoting, from `faer`.

use faer::linalg::solvers::Solve;
use faer::sparse::linalg::LuError;
use faer::sparse::linalg::solvers::{Lu, SymbolicLu};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use nalgebra_sparse::CsrMatrix;

/// Why a system was not solved.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unsolved {
    /// It has no finite solution.
    Singular,
    OutOfMemory,
}

impl From<LuError> for Unsolved {
    fn from(error: LuError) -> Self {
        match error {
            LuError::SymbolicSingular { .. } => Self::Singular,
            LuError::Generic(_) => Self::OutOfMemory,
        }
    }
}

/// Keeps the symbolic analysis for the life of the pattern, and the factors until [`Direct::forget`].
#[derive(Default)]
pub struct Direct {
    symbolic: Option<SymbolicLu<usize>>,
    factors: Option<Lu<usize, f64>>,
}

impl Direct {
    pub fn forget(&mut self) {
        self.factors = None;
    }

    pub fn is_factorised(&self) -> bool {
        self.factors.is_some()
    }

    pub fn solve(
        &mut self,
        matrix: &CsrMatrix<f64>,
        rhs: &[f64],
        x: &mut [f64],
    ) -> Result<(), Unsolved> {
        let factors = match self.factors.take() {
            Some(factors) => factors,
            None => self.factorise(matrix)?,
        };
        x.copy_from_slice(rhs);
        factors.solve_transpose_in_place(faer::MatMut::from_column_major_slice_mut(
            x,
            rhs.len(),
            1,
        ));
        self.factors = Some(factors);
        x.iter()
            .all(|value| value.is_finite())
            .then_some(())
            .ok_or(Unsolved::Singular)
    }

    /// Compressed rows read as compressed columns are the transpose, so that is what is factorised.
    fn factorise(&mut self, matrix: &CsrMatrix<f64>) -> Result<Lu<usize, f64>, Unsolved> {
        let (offsets, columns, values) = matrix.csr_data();
        if !values.iter().all(|value| value.is_finite()) {
            return Err(Unsolved::Singular);
        }
        let size = matrix.nrows();
        let pattern = SymbolicSparseColMatRef::new_checked(size, size, offsets, None, columns);
        let symbolic = match &self.symbolic {
            Some(symbolic) => symbolic.clone(),
            None => SymbolicLu::try_new(pattern).map_err(LuError::Generic)?,
        };
        self.symbolic = Some(symbolic.clone());
        Lu::try_new_with_symbolic(symbolic, SparseColMatRef::new(pattern, values))
            .map_err(Unsolved::from)
    }
}
