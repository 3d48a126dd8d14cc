//! A mesh that follows the user's map, with no guard.

use glam::DVec2;

use super::Move;
use crate::mesh::{Topology, locate_vertices};
use crate::problem::{CaseError, Problem};

/// Where `mesh.map` puts the reference vertices at `time`.
pub fn map_vertices(
    problem: &Problem,
    topology: &Topology,
    time: f64,
) -> Result<Vec<DVec2>, CaseError> {
    let [x, y] = problem
        .equation
        .map
        .as_ref()
        .expect("prescribed motion is accepted only with a map");
    let x = problem.sample_all(x, &topology.reference, time)?;
    let y = problem.sample_all(y, &topology.reference, time)?;
    Ok(x.into_iter().zip(y).map(DVec2::from).collect())
}

/// The move from `old` to the map at `time`.
pub fn follow_map(
    problem: &Problem,
    topology: &Topology,
    old: &[DVec2],
    time: f64,
) -> Result<Move, CaseError> {
    let vertices = map_vertices(problem, topology, time)?;
    let mut origins = locate_vertices(topology, old, &vertices, |_| true);
    // A map may move the boundary outward. Extrapolating there keeps linear solutions exact.
    for (origin, &vertex) in origins.iter_mut().zip(&vertices) {
        origin.weights = topology.corners(old, origin.triangle).barycentric(vertex);
    }
    Ok(Move {
        vertices,
        origins,
        held_back: Vec::new(),
    })
}
