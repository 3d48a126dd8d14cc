//! The metric M: the mesh is moved toward triangles that are equilateral and equal when measured in it.

use glam::{DMat2, DVec2};

use super::intensity::{Density, Strengths, inverse_cube_root};
use super::recovery::{self, Derivatives};
use crate::linear::Graph;
use crate::mesh::Topology;
use crate::parallel::{self, chunks_mut};
use crate::problem::{CaseError, Metric, Problem, definite_flow_tensor};
use crate::tensor::Sym2;

/// Curvature under this share of max|u|/area is taken for round-off, and moves no mesh.
const CURVATURE_FLOOR: f64 = 1e-3;
/// The largest trace of M. Without a cap, an oscillating solution feeds its own refinement.
const CAP: f64 = 1e6;

/// M at each vertex.
pub struct MetricField {
    pub tensors: Vec<Sym2>,
    /// The metric asked for K = (∇b)D, and somewhere that is not symmetric positive definite.
    pub lacks_flow_tensor: bool,
}

/// Turns solutions on one topology into metrics.
pub struct Monitor {
    patches: Graph,
}

/// A solution on a mesh.
struct Scene<'a> {
    problem: &'a Problem,
    patches: &'a Graph,
    vertices: &'a [DVec2],
    values: &'a [f64],
    time: f64,
    area: f64,
    /// Each vertex's share of the domain.
    shares: Vec<f64>,
}

impl Monitor {
    pub fn new(topology: &Topology) -> Self {
        Self {
            patches: recovery::patches(topology),
        }
    }

    pub fn evaluate(
        &self,
        problem: &Problem,
        topology: &Topology,
        vertices: &[DVec2],
        values: &[f64],
        time: f64,
    ) -> Result<MetricField, CaseError> {
        let scale = 1.0 / (3.0 * topology.area);
        let thirds = parallel::collect(topology.triangles.len(), |k| {
            topology.corners(vertices, k).signed_area().abs() * scale
        });
        let shares = parallel::collect(vertices.len(), |vertex| {
            topology
                .star(vertex)
                .iter()
                .map(|at| thirds[at.triangle as usize])
                .sum()
        });
        let scene = Scene {
            problem,
            patches: &self.patches,
            vertices,
            values,
            time,
            area: topology.area,
            shares,
        };
        let mut field = scene.raw()?;
        let mut spare = field.tensors.clone();
        for _ in 0..problem.settings.smoothing {
            parallel::fill(&mut spare, |vertex| {
                let ring = topology.ring(vertex);
                let sum = ring.iter().fold(field.tensors[vertex], |sum, &other| {
                    sum + field.tensors[other as usize]
                });
                sum * (1.0 / (ring.len() + 1) as f64)
            });
            std::mem::swap(&mut spare, &mut field.tensors);
        }
        parallel::each(chunks_mut(&mut field.tensors), |(_, tensors)| {
            tensors
                .iter_mut()
                .for_each(|tensor| *tensor = capped(*tensor))
        });
        Ok(field)
    }
}

/// A solution on the verge of overflow can give a tensor that is no metric; there M = I.
#[inline]
fn capped(tensor: Sym2) -> Sym2 {
    let capped = tensor * (1.0 / (1.0 + (tensor.trace() * (1.0 / CAP)).powi(2)).sqrt());
    if capped.is_positive_definite() {
        capped
    } else {
        Sym2::IDENTITY
    }
}

impl Scene<'_> {
    fn raw(&self) -> Result<MetricField, CaseError> {
        let tensors = match self.problem.settings.metric {
            Metric::Uniform => vec![Sym2::IDENTITY; self.vertices.len()],
            Metric::Hessian => self.adapted(
                Density::CubeRoot,
                1,
                |found| found.hessian.abs(),
                |a| a * inverse_cube_root(a.det()).sqrt(),
            ),
            Metric::HessianH1 => self.adapted(
                Density::FourthRootWithTrace,
                1,
                |found| found.hessian.abs(),
                |a| a * (a.trace() / a.det().sqrt()).sqrt(),
            ),
            Metric::Isotropic => self.adapted(
                Density::CubeRoot,
                1,
                |found| Sym2::IDENTITY * found.hessian.abs().eigenvalues().0,
                |a| a * inverse_cube_root(a.xx),
            ),
            Metric::Arclength => self.adapted(
                Density::FourthRoot,
                2,
                |found| Sym2::outer(found.gradient),
                Sym2::sqrt,
            ),
            anisotropic => return self.anisotropic(anisotropic),
        };
        Ok(MetricField {
            tensors,
            lacks_flow_tensor: false,
        })
    }

    #[inline]
    fn derivatives(&self, vertex: usize) -> Derivatives {
        recovery::recover(
            vertex,
            self.patches.columns(vertex),
            self.vertices,
            self.values,
        )
    }

    fn largest_value(&self) -> f64 {
        parallel::largest(self.values.len(), |vertex| self.values[vertex].abs())
    }

    /// `shape` of A = I + S/intensity, where the `strength` S is of the given `degree` in u.
    fn adapted(
        &self,
        density: Density,
        degree: i32,
        strength: impl Fn(Derivatives) -> Sym2 + Sync + Send,
        shape: impl Fn(Sym2) -> Sym2 + Sync + Send,
    ) -> Vec<Sym2> {
        let count = self.vertices.len();
        let mut tensors = vec![Sym2::IDENTITY; count];
        // S is kept in this unit, in which it neither overflows nor depends on the user's.
        let unit = self.largest_value().powi(degree) / self.area;
        if !unit.is_normal() {
            return tensors;
        }
        let (mut traces, mut determinants) = (vec![0.0; count], vec![0.0; count]);
        let parts = chunks_mut(&mut tensors)
            .zip(chunks_mut(&mut traces))
            .zip(chunks_mut(&mut determinants));
        parallel::each(
            parts,
            |(((range, tensors), (_, traces)), (_, determinants))| {
                for (k, vertex) in range.enumerate() {
                    let found = strength(self.derivatives(vertex)) * (1.0 / unit);
                    let found = if found.trace().is_finite() {
                        found
                    } else {
                        Sym2::ZERO
                    };
                    (tensors[k], traces[k], determinants[k]) =
                        (found, found.trace(), found.det().max(0.0));
                }
            },
        );
        let intensity = match self.problem.settings.intensity {
            Some(intensity) => intensity / unit,
            None => Strengths {
                shares: &self.shares,
                traces: &traces,
                determinants: &determinants,
            }
            .intensity(density, CURVATURE_FLOOR),
        };
        parallel::each(chunks_mut(&mut tensors), |(_, tensors)| {
            tensors
                .iter_mut()
                .for_each(|tensor| *tensor = shape(Sym2::IDENTITY + *tensor * (1.0 / intensity)));
        });
        tensors
    }

    /// The metrics of the maximum principle, which align the mesh with D and K.
    fn anisotropic(&self, metric: Metric) -> Result<MetricField, CaseError> {
        let count = self.vertices.len();
        let (mut diffusion, mut gradients) = (vec![Sym2::ZERO; count], vec![DMat2::ZERO; count]);
        parallel::try_each(
            chunks_mut(&mut diffusion).zip(chunks_mut(&mut gradients)),
            |((range, diffusion), (_, gradients))| {
                self.problem.sample_velocity_gradient(
                    &self.vertices[range.clone()],
                    self.time,
                    gradients,
                );
                self.problem
                    .sample_diffusion(&self.vertices[range], self.time, diffusion)
            },
        )?;
        let flows = parallel::collect(count, |vertex| {
            definite_flow_tensor(gradients[vertex], diffusion[vertex])
        });
        let is_adaptive = matches!(metric, Metric::DmpAdapt | Metric::IntersectionAdapt);
        let densities = if is_adaptive {
            self.densities(&diffusion)
        } else {
            Vec::new()
        };
        let mut tensors = parallel::collect(count, |vertex| {
            let aligned = diffusion[vertex].inverse();
            let own = if is_adaptive {
                with_density(aligned, densities[vertex])
            } else {
                aligned
            };
            match (metric, flows[vertex].map(Sym2::inverse)) {
                (Metric::Flow, Some(flow)) => flow,
                (Metric::Flow, None) => Sym2::IDENTITY,
                (Metric::Intersection, Some(flow)) => own.intersection(flow),
                (Metric::IntersectionAdapt, Some(flow)) => {
                    own.intersection(with_density(flow, densities[vertex]))
                }
                _ => own,
            }
        });
        // D and K have units, and the cap has none.
        let mean_density = parallel::sum(count, |vertex| {
            self.shares[vertex] * tensors[vertex].det().sqrt()
        });
        tensors
            .iter_mut()
            .for_each(|tensor| *tensor = *tensor * (1.0 / mean_density));
        let uses_flow = !matches!(metric, Metric::Dmp | Metric::DmpAdapt);
        Ok(MetricField {
            tensors,
            lacks_flow_tensor: uses_flow && flows.iter().any(Option::is_none),
        })
    }

    /// √(1 + B/a) of Li and Huang's metric, which refines without giving up the alignment with D.
    fn densities(&self, diffusion: &[Sym2]) -> Vec<f64> {
        let unit = self.largest_value() / self.area;
        let roots = parallel::collect(diffusion.len(), |vertex| {
            let shape = with_density(diffusion[vertex], 1.0);
            let product =
                shape.matrix() * (self.derivatives(vertex).hessian.abs() * (1.0 / unit)).matrix();
            let root = (Sym2::IDENTITY.pulled_back(product).eigenvalues().0
                * shape.eigenvalues().0)
                .sqrt();
            if root.is_finite() { root } else { 0.0 }
        });
        let mean = parallel::sum(roots.len(), |vertex| self.shares[vertex] * roots[vertex])
            .max(CURVATURE_FLOOR);
        roots
            .iter()
            .map(|root| (1.0 + (root / mean).powi(2)).sqrt())
            .collect()
    }
}

/// `tensor`, scaled so that the root of its determinant is `density`.
fn with_density(tensor: Sym2, density: f64) -> Sym2 {
    tensor * (density / tensor.det().sqrt())
}
