//! Refuses a steady problem to whose solution something can be added.

use glam::DVec3;

use super::assembly::Assembly;
use crate::fem::boundary::conditions::Conditions;
use crate::fem::error::SolveError;
use crate::fem::step::Step;
use crate::mesh::Topology;
use crate::parallel;

/// A sum of entries under this share of their sizes is round-off.
const ROUND_OFF: f64 = 1e-13;

/// Every piece of the domain needs a value, or else a term that acts on constants and one that
/// changes ∫u. `assembly` holds the step's matrices.
pub fn require(
    step: &Step,
    conditions: &Conditions,
    assembly: &Assembly,
) -> Result<(), SolveError> {
    let topology = step.topology;
    let (is_anchored, is_open): (Vec<bool>, Vec<bool>) =
        if step.coefficients.physics().keeps_constants() {
            let reacts = step.map_elements(|element| element.reaction != DVec3::ZERO)?;
            let at = |vertex| {
                topology
                    .star(vertex)
                    .iter()
                    .any(|at| reacts[at.triangle as usize])
            };
            (0..topology.reference.len())
                .map(|vertex| (at(vertex), true))
                .unzip()
        } else {
            let (stencil, matrices) = (&assembly.stencil, &assembly.matrices);
            let at = |row: usize| {
                let size = stencil.gather(row, |k, _| {
                    matrices[k]
                        .as_flattened()
                        .iter()
                        .map(|entry| entry.abs())
                        .sum()
                });
                let across = stencil.gather(row, |k, i| matrices[k][i].iter().sum());
                let down = stencil.gather(row, |k, j| matrices[k].iter().map(|row| row[j]).sum());
                (
                    across.abs() > ROUND_OFF * size,
                    down.abs() > ROUND_OFF * size,
                )
            };
            (0..topology.reference.len()).map(at).unzip()
        };
    if !reaches_all(topology, conditions, is_anchored) {
        Err(SolveError::Unanchored)
    } else if !reaches_all(topology, conditions, is_open) {
        Err(SolveError::Sealed)
    } else {
        Ok(())
    }
}

/// Whether every piece has a vertex that is Dirichlet or `marked`.
fn reaches_all(topology: &Topology, conditions: &Conditions, mut marked: Vec<bool>) -> bool {
    conditions
        .dirichlet_vertices()
        .for_each(|vertex| marked[vertex] = true);
    let mut front = parallel::select(marked.len(), |vertex| marked[vertex]);
    while let Some(vertex) = front.pop() {
        let ring = topology.ring(vertex as usize).iter();
        front.extend(ring.filter(|&&other| !std::mem::replace(&mut marked[other as usize], true)));
    }
    !marked.contains(&false)
}
