//! From element matrices to a global system and its solution.

use std::sync::Arc;

use glam::{DMat3, DVec3};

use super::cache::KeptForms;
use crate::fem::balance::terms::Terms;
use crate::fem::boundary::conditions::Conditions;
use crate::fem::data::coefficients::BadValue;
use crate::fem::data::element::Element;
use crate::fem::form::weak_form::Forms;
use crate::fem::step::Step;
use crate::linear::{Strategy, System, Unsolved};
use crate::mesh::Stencil;
use crate::parallel::{self, chunks_mut, chunks_or_none};

/// An element matrix, by rows.
pub type Local = [[f64; 3]; 3];

#[inline]
pub fn by_rows(matrix: DMat3) -> Local {
    matrix.transpose().to_cols_array_2d()
}

/// A field's values at a triangle's corners.
#[inline]
pub fn at_corners(values: &[f64], [a, b, c]: [u32; 3]) -> DVec3 {
    DVec3::new(values[a as usize], values[b as usize], values[c as usize])
}

/// Adds the element matrices around a vertex into its row.
#[inline]
pub fn gather_row(stencil: &Stencil, matrices: &[Local], row: usize, entries: &mut [f64]) {
    let mut diagonal = 0.0;
    for visit in stencil.visits(row) {
        let [own, next, previous] = visit.corners();
        let local = &matrices[visit.triangle()][own];
        diagonal += local[own];
        entries[visit.next as usize] += local[next];
        entries[visit.previous as usize] += local[previous];
    }
    entries[stencil.graph.diagonal(row)] += diagonal;
}

/// One discrete scheme: its element matrices and vectors, and the system that they add up to.
pub struct Assembly {
    pub stencil: Arc<Stencil>,
    pub matrices: Vec<Local>,
    pub vectors: Vec<[f64; 3]>,
    /// ∫gφᵢ over the boundary at each vertex, of the terms of the flux g that are independent of u.
    pub boundary_loads: Vec<f64>,
    /// Each triangle's terms of the mass balance, or nothing if they are not needed or use u.
    pub(in crate::fem) terms: Vec<Terms>,
    system: System,
}

impl Assembly {
    pub fn new(stencil: Arc<Stencil>, triangles: usize) -> Self {
        Self {
            matrices: vec![Local::default(); triangles],
            vectors: vec![[0.0; 3]; triangles],
            boundary_loads: vec![0.0; stencil.graph.rows()],
            terms: Vec::new(),
            system: System::new(stencil.graph.clone()),
            stencil,
        }
    }

    /// Computes every element's matrix and vector from its forms, and the balance's terms from the
    /// same values of the coefficients.
    pub fn compute(
        &mut self,
        step: &Step,
        local: impl Fn(usize, &Element, &mut Forms) -> (DMat3, DVec3) + Sync + Send,
    ) -> Result<(), BadValue> {
        let parts = chunks_mut(&mut self.matrices).zip(chunks_mut(&mut self.vectors));
        parallel::try_each(
            parts.zip(chunks_or_none(&mut self.terms)),
            |(((range, matrices), (_, vectors)), terms)| {
                step.elements(!terms.is_empty(), range.clone(), |triangle, element| {
                    if let Some(terms) = terms.get_mut(triangle - range.start) {
                        *terms = Terms::of(element);
                    }
                    let (matrix, vector) =
                        local(triangle, element, &mut Forms::of(element, step.settings));
                    matrices[triangle - range.start] = by_rows(matrix);
                    vectors[triangle - range.start] = vector.into();
                })
            },
        )?;
        Ok(())
    }

    /// Computes the vectors alone, from forms that have not changed.
    pub fn compute_vectors(
        &mut self,
        forms: &KeptForms,
        vector: impl Fn(usize, &Forms) -> DVec3 + Sync + Send,
    ) {
        parallel::fill(&mut self.vectors, |triangle| {
            vector(triangle, &forms.on(triangle)).into()
        });
    }

    /// Adds up the matrix, with `extra` on the diagonal. A Dirichlet vertex gets a row of the identity,
    /// and so does the copy of one on a periodic side.
    pub fn gather_matrix(
        &mut self,
        conditions: &Conditions,
        extra: impl Fn(usize) -> f64 + Sync + Send,
    ) {
        let Self {
            stencil,
            matrices,
            system,
            ..
        } = self;
        system.set_matrix(|row, entries| {
            if conditions.is_dirichlet(row) || stencil.is_copy(row) {
                entries[stencil.graph.diagonal(row)] = 1.0;
            } else {
                entries[stencil.graph.diagonal(row)] = extra(row);
                gather_row(stencil, matrices, row, entries);
            }
        });
    }

    /// Solves with `extra`, of a row and its boundary load, added to the right-hand side. `guess`
    /// has the Dirichlet values.
    pub fn solve(
        &mut self,
        strategy: Strategy,
        conditions: &Conditions,
        extra: impl Fn(usize, f64) -> f64 + Sync + Send,
        guess: &[f64],
    ) -> Result<Vec<f64>, Unsolved> {
        let Self {
            stencil,
            vectors,
            boundary_loads,
            system,
            ..
        } = self;
        let rhs = |row: usize| match conditions.is_dirichlet(row) || stencil.is_copy(row) {
            true => guess[row],
            false => {
                stencil.gather(row, |triangle, corner| vectors[triangle][corner])
                    + extra(row, boundary_loads[row])
            }
        };
        let mut values = guess.to_vec();
        system.solve(strategy, rhs, &mut values)?;
        conditions
            .dirichlet_vertices()
            .for_each(|vertex| values[vertex] = guess[vertex]);
        Ok(values)
    }

    /// Solves with the same matrix for another right-hand side and no boundary values, roughly.
    pub fn solve_roughly(
        &mut self,
        conditions: &Conditions,
        rhs: &[f64],
    ) -> Result<Vec<f64>, Unsolved> {
        let mut values = vec![0.0; rhs.len()];
        let free = |row: usize| {
            if conditions.is_dirichlet(row) {
                0.0
            } else {
                rhs[row]
            }
        };
        self.system.solve(Strategy::Rough, free, &mut values)?;
        Ok(values)
    }

    /// Solves with the element matrices alone, whose rows sum to 0. The `rhs` must sum to about 0
    /// too, and the solution is known up to a constant.
    pub fn solve_neumann(&mut self, rhs: &[f64]) -> Result<Vec<f64>, Unsolved> {
        /// The diagonal grows by this share, which picks the constant in each piece of the domain.
        const SHIFT: f64 = 1e-11;
        let (stencil, matrices) = (&self.stencil, &self.matrices);
        self.system.set_matrix(|row, entries| {
            if stencil.is_copy(row) {
                entries[stencil.graph.diagonal(row)] = 1.0;
            } else {
                gather_row(stencil, matrices, row, entries);
                entries[stencil.graph.diagonal(row)] *= 1.0 + SHIFT;
            }
        });
        let mut values = vec![0.0; rhs.len()];
        self.system
            .solve(Strategy::Direct, |row| rhs[row], &mut values)?;
        Ok(values)
    }

    /// One element's share of the residual, matrix × values − vector.
    #[inline]
    pub fn residual(&self, triangle: usize, values: DVec3) -> DVec3 {
        let rows = self.matrices[triangle].map(|row| DVec3::from(row).dot(values));
        DVec3::from(rows) - DVec3::from(self.vectors[triangle])
    }
}
