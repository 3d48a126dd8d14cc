//! Which condition holds where on the boundary, and its values.

use glam::DVec2;

use super::step::Step;
use crate::mesh::{BoundaryEdge, Topology};
use crate::problem::{CaseError, Condition, Problem};
use crate::tensor::Sym2;

/// The two Gauss points of an edge.
const GAUSS: [f64; 2] = [0.211_324_865_405_187_13, 0.788_675_134_594_812_9];

/// A problem's boundary conditions, laid on a mesh.
pub struct Conditions {
    /// One for each named condition, then one for the default.
    reaches: Vec<Reach>,
    /// For each vertex, the number of values that hold it and are averaged.
    holders: Vec<u16>,
}

/// Where one condition holds: vertices for a value, edges for a flux.
#[derive(Clone, Default)]
struct Reach {
    vertices: Vec<u32>,
    edges: Vec<[u32; 2]>,
}

fn listed(problem: &Problem) -> impl Iterator<Item = &Condition> {
    let named = problem
        .boundary
        .named
        .iter()
        .map(|(_, condition)| condition);
    named.chain([&problem.boundary.default])
}

impl Conditions {
    pub fn new(problem: &Problem, topology: &Topology) -> Self {
        let named = &problem.boundary.named;
        let is_value: Vec<bool> = listed(problem)
            .map(|condition| matches!(condition, Condition::Value(_)))
            .collect();
        let entries: Vec<Option<usize>> = topology
            .part_names
            .iter()
            .map(|part| named.iter().position(|(name, _)| name == part))
            .collect();
        // Of two parts that share an edge, a value wins over a flux.
        let entry_of = |edge: &BoundaryEdge| {
            let own = edge.parts.iter().filter_map(|&part| entries[part as usize]);
            own.min_by_key(|&entry| (!is_value[entry], entry))
                .unwrap_or(named.len())
        };
        let mut reaches = vec![Reach::default(); is_value.len()];
        for edge in &topology.boundary {
            let entry = entry_of(edge);
            if is_value[entry] {
                reaches[entry].vertices.extend(edge.vertices);
            } else {
                reaches[entry].edges.push(edge.vertices);
            }
        }
        let mut holders = vec![0_u16; topology.reference.len()];
        for (entry, reach) in reaches.iter_mut().enumerate() {
            reach.vertices.sort_unstable();
            reach.vertices.dedup();
            if entry == named.len() {
                reach
                    .vertices
                    .retain(|&vertex| holders[vertex as usize] == 0);
            }
            for &vertex in &reach.vertices {
                holders[vertex as usize] = holders[vertex as usize].saturating_add(1);
            }
        }
        Self { reaches, holders }
    }

    /// Whether a Dirichlet value holds the vertex.
    #[inline]
    pub fn holds(&self, vertex: usize) -> bool {
        self.holders[vertex] > 0
    }

    /// The vertices that a value holds. One where two values meet comes twice.
    pub fn held(&self) -> impl Iterator<Item = usize> {
        self.reaches
            .iter()
            .flat_map(|reach| &reach.vertices)
            .map(|&vertex| vertex as usize)
    }

    /// Writes the Dirichlet values into `values`.
    pub fn impose(
        &self,
        problem: &Problem,
        vertices: &[DVec2],
        time: f64,
        values: &mut [f64],
    ) -> Result<(), CaseError> {
        self.held().for_each(|vertex| values[vertex] = 0.0);
        for (condition, reach) in listed(problem).zip(&self.reaches) {
            let Condition::Value(value) = condition else {
                continue;
            };
            let points: Vec<DVec2> = reach
                .vertices
                .iter()
                .map(|&vertex| vertices[vertex as usize])
                .collect();
            for (&vertex, value) in reach
                .vertices
                .iter()
                .zip(problem.sample_all(value, &points, time)?)
            {
                values[vertex as usize] += value / f64::from(self.holders[vertex as usize]);
            }
        }
        Ok(())
    }

    /// Sets `loads` to ∫gφᵢ over the flux boundary, with g = εD∇u·n.
    pub(super) fn flux_loads(&self, step: &Step, loads: &mut [f64]) -> Result<(), CaseError> {
        let all_edges = self.reaches.iter().flat_map(|reach| &reach.edges);
        all_edges
            .flatten()
            .for_each(|&vertex| loads[vertex as usize] = 0.0);
        for (condition, reach) in listed(step.problem).zip(&self.reaches) {
            let ends: Vec<[DVec2; 2]> = reach
                .edges
                .iter()
                .map(|edge| edge.map(|vertex| step.vertex(vertex)))
                .collect();
            let points: Vec<DVec2> = ends
                .iter()
                .flat_map(|[a, b]| GAUSS.map(|share| a.lerp(*b, share)))
                .collect();
            let fluxes = match condition {
                Condition::Value(_) => continue,
                Condition::Flux(flux) => {
                    step.problem.sample_all(flux, &points, step.theta_time())?
                }
                Condition::ExactFlux => exact_fluxes(step, &ends, &points)?,
            };
            for ((edge, [a, b]), fluxes) in reach.edges.iter().zip(ends).zip(fluxes.chunks(2)) {
                for (share, flux) in GAUSS.iter().zip(fluxes) {
                    let amount = 0.5 * a.distance(b) * flux;
                    loads[edge[0] as usize] += (1.0 - share) * amount;
                    loads[edge[1] as usize] += share * amount;
                }
            }
        }
        Ok(())
    }
}

fn exact_fluxes(step: &Step, ends: &[[DVec2; 2]], points: &[DVec2]) -> Result<Vec<f64>, CaseError> {
    let (problem, time) = (step.problem, step.theta_time());
    let exact = problem
        .equation
        .exact
        .as_ref()
        .expect("an exact flux is accepted only with an exact solution");
    let mut diffusion = vec![Sym2::ZERO; points.len()];
    problem.sample_diffusion(points, time, &mut diffusion)?;
    let fluxes: Vec<f64> = (points.iter().zip(diffusion).enumerate())
        .map(|(k, (&point, diffusion))| {
            let [a, b] = ends[k / 2];
            let gradient = DVec2::new(
                exact.gradient[0].at(point, time),
                exact.gradient[1].at(point, time),
            );
            problem.settings.epsilon * diffusion.form((a - b).perp().normalize(), gradient)
        })
        .collect();
    problem.require_finite(&exact.value, points, time, &fluxes)?;
    Ok(fluxes)
}
