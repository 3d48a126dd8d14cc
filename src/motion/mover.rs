//! Moves a mesh toward a metric: stage 2 of the paper's Algorithm 1.

use std::sync::Arc;

use glam::DVec2;

use super::equation::{Constraint, MeshEquation, Share};
use super::functional::Functional;
use super::guard::{self, Guard, Proposal, Squeezed, Verdict};
use super::tracks::{Sliders, Tracks};
use crate::mesh::{Location, Role, Stencil, Topology, locate_vertices};
use crate::parallel::{self, chunks_mut};
use crate::problem::{CaseError, Formulation, Problem, Settings};
use crate::tensor::Sym2;

/// The automatic γ, as a share of the time in which the solution crosses the domain.
const RESPONSE_SHARE: f64 = 0.2;
/// The automatic γ of a steady problem, in rounds.
const STEADY_RESPONSE: f64 = 10.0;
/// The stiff integrator of the x form takes another substep whenever the guard cuts one short.
const MOST_STIFF_SUBSTEPS: usize = 6;

/// How far one step of the mesh equation goes.
#[derive(Clone, Copy)]
pub struct Pace {
    /// γ/Δt, which slows the long waves of the motion.
    pub lag: f64,
    /// The share of the step that is taken, which slows the short ones too.
    pub reach: f64,
}

impl Pace {
    pub fn full(lag: f64) -> Self {
        Self { lag, reach: 1.0 }
    }

    /// Left alone, the shortest waves answer at once, so the mesh jitters with every wiggle of the
    /// metric and interpolation smears each time. The ξ form gives them a share of γ to answer in.
    pub fn transient(lag: f64, formulation: Formulation) -> Self {
        const SHORTEST_RESPONSE: f64 = 0.01;
        if formulation != Formulation::Xi {
            return Self::full(lag);
        }
        let reach = 1.0 / (1.0 + SHORTEST_RESPONSE * lag);
        Self {
            lag: lag * reach,
            reach,
        }
    }

    /// In a steady problem the mesh and a sharp layer can chase each other for ever. So each round
    /// goes only part of the way, and less and less, until they come to rest.
    pub fn steady(lag: f64, round: usize) -> Self {
        const FIRST_REACH: f64 = 0.35;
        const ROUNDS_AT_FIRST_REACH: usize = 30;
        const COOLING: f64 = 0.85;
        Self {
            lag,
            reach: FIRST_REACH * COOLING.powi(round.saturating_sub(ROUNDS_AT_FIRST_REACH) as i32),
        }
    }
}

/// Where the vertices go.
pub struct Move {
    pub vertices: Vec<DVec2>,
    /// Where each new vertex lies in the old mesh.
    pub origins: Vec<Location>,
    /// The triangles for whose sake the guard shortened the move.
    pub held_back: Vec<u32>,
}

pub struct Mover {
    topology: Arc<Topology>,
    tracks: Tracks,
    equation: MeshEquation,
}

impl Mover {
    pub fn new(topology: Arc<Topology>, stencil: Arc<Stencil>) -> Self {
        Self {
            tracks: Tracks::new(&topology),
            equation: MeshEquation::new(stencil, topology.triangles.len(), topology.area),
            topology,
        }
    }

    /// Takes one step of the mesh equation, with `metric` given at the `vertices`.
    pub fn step(
        &mut self,
        settings: &Settings,
        vertices: &[DVec2],
        metric: &[Sym2],
        pace: Pace,
    ) -> Move {
        match settings.formulation {
            Formulation::Xi => self.step_reference(settings, vertices, metric, pace),
            Formulation::X | Formulation::XExplicit => {
                self.step_physical(settings, vertices, metric, pace)
            }
        }
    }

    /// The ξ form. It moves the reference coordinates, under which the metric stays put, so one
    /// linear solve is enough. The new mesh is the image of the true reference vertices under the
    /// piecewise linear map from the moved ones to the old mesh.
    fn step_reference(
        &mut self,
        settings: &Settings,
        vertices: &[DVec2],
        metric: &[Sym2],
        pace: Pace,
    ) -> Move {
        let Self {
            topology,
            tracks,
            equation,
        } = self;
        let (topology, functional) = (&**topology, Functional::new(settings.alpha, settings.p));
        let reference = &topology.reference;
        let per_corner = pace.lag / (3.0 * topology.area);
        parallel::fill(&mut equation.shares, |k| {
            let energy = functional.on(
                topology.corners(vertices, k),
                topology.corners(reference, k),
                mean(at_corners(topology, metric, k)),
            );
            Share::new(
                energy.reference_gradient(),
                energy.reference_hessian(),
                per_corner * energy.inertia(),
            )
        });
        let solve =
            |constraints: &[Constraint]| equation.implicit_step(|_| Sym2::ZERO, constraints);
        let attempt = |sliders: &Sliders, steps: &[DVec2], share: f64| {
            let share = share * pace.reach;
            let mut moved = parallel::collect(steps.len(), |vertex| {
                reference[vertex] + share * steps[vertex]
            });
            let arcs = sliders.slide_reference(reference, steps, share, &mut moved);
            if settings.guard {
                guard::check_reference(topology, &moved)?;
            }
            let mut origins = locate_vertices(topology, &moved, reference, |vertex| {
                topology.roles[vertex] == Role::Free
            });
            let mut next =
                parallel::collect(origins.len(), |vertex| match topology.roles[vertex] {
                    Role::Free => topology
                        .corners(vertices, origins[vertex].triangle)
                        .point(origins[vertex].weights),
                    Role::Sliding | Role::Pinned => vertices[vertex],
                });
            sliders.pull_back(&arcs, &mut next, &mut origins);
            Ok(Proposal {
                vertices: next,
                origins: Some(origins),
            })
        };
        let guard = Guard {
            topology,
            from: vertices,
            metric,
            is_on: settings.guard,
        };
        let Verdict {
            allowed, held_back, ..
        } = guarded(guard, tracks.sliders(vertices), reference, solve, attempt);
        let origins = allowed
            .origins
            .unwrap_or_else(|| locate_vertices(topology, vertices, vertices, |_| false));
        Move {
            vertices: allowed.vertices,
            origins,
            held_back,
        }
    }

    /// The paper's form, dxᵢ/dt = −(Pᵢ/γ)∂I/∂xᵢ with Pᵢ = det(Mᵢ)^((p−1)/2). The metric is a field
    /// on the old mesh, and is looked up afresh for each substep. P is multiplied by the number of
    /// vertices, so that γ means the same on every mesh.
    fn step_physical(
        &mut self,
        settings: &Settings,
        old: &[DVec2],
        old_metric: &[Sym2],
        pace: Pace,
    ) -> Move {
        let Self {
            topology,
            tracks,
            equation,
        } = self;
        let (topology, functional) = (&**topology, Functional::new(settings.alpha, settings.p));
        let is_explicit = settings.formulation == Formulation::XExplicit;
        let mut current = Move {
            vertices: old.to_vec(),
            origins: locate_vertices(topology, old, old, |_| false),
            held_back: Vec::new(),
        };
        let mut stiffness = vec![Sym2::ZERO; topology.triangles.len()];
        let mut remaining = 1.0;
        let substeps = if is_explicit {
            settings.substeps
        } else {
            MOST_STIFF_SUBSTEPS
        };
        for _ in 0..substeps {
            let vertices = &current.vertices;
            let metric = metric_at(topology, &current.origins, old_metric);
            let parts = chunks_mut(&mut equation.shares).zip(chunks_mut(&mut stiffness));
            parallel::each(parts, |((range, shares), (_, stiffness))| {
                for ((k, share), stiffness) in range.zip(shares).zip(stiffness) {
                    let corners = at_corners(topology, &metric, k);
                    let energy = functional.on(
                        topology.corners(vertices, k),
                        topology.corners(&topology.reference, k),
                        mean(corners),
                    );
                    let drift = energy.drift(corners);
                    *share = Share::new(
                        energy.physical_gradient(drift),
                        energy.physical_hessian(),
                        0.0,
                    );
                    *stiffness = energy.drift_stiffness(drift);
                }
            });
            let span = if is_explicit {
                1.0 / settings.substeps as f64
            } else {
                remaining
            };
            let inertia = |vertex: usize| {
                pace.lag / (span * old.len() as f64 * functional.power(metric[vertex].det().sqrt()))
            };
            let resistance = |vertex: usize| {
                let around = topology
                    .star(vertex)
                    .iter()
                    .map(|at| stiffness[at.triangle as usize]);
                around.fold(Sym2::IDENTITY * inertia(vertex), |sum, part| sum + part)
            };
            let solve = |constraints: &[Constraint]| match is_explicit {
                true => equation.explicit_step(inertia, constraints),
                false => equation.implicit_step(resistance, constraints),
            };
            let attempt = |sliders: &Sliders, steps: &[DVec2], share: f64| {
                let share = share * pace.reach;
                let mut next = parallel::collect(steps.len(), |vertex| {
                    vertices[vertex] + share * steps[vertex]
                });
                sliders.slide_physical(vertices, steps, share, &mut next);
                Ok(Proposal {
                    vertices: next,
                    origins: None,
                })
            };
            let guard = Guard {
                topology,
                from: vertices,
                metric: &metric,
                is_on: settings.guard,
            };
            let verdict = guarded(guard, tracks.sliders(vertices), vertices, solve, attempt);
            current.held_back.extend(verdict.held_back);
            current.vertices = verdict.allowed.vertices;
            if (0..topology.triangles.len())
                .any(|k| topology.corners(&current.vertices, k).is_inverted())
            {
                break;
            }
            current.origins = locate_vertices(topology, old, &current.vertices, |vertex| {
                topology.roles[vertex] != Role::Pinned
            });
            remaining -= span * verdict.share;
            if remaining <= 0.0 {
                break;
            }
        }
        current.held_back.sort_unstable();
        current.held_back.dedup();
        current
    }
}

/// Solves for the steps of the mesh at `moving`, and takes as much of them as is safe. Where
/// sliding over a bend does harm, it solves again with those vertices held.
fn guarded(
    guard: Guard,
    mut sliders: Sliders,
    moving: &[DVec2],
    mut solve: impl FnMut(&[Constraint]) -> Vec<DVec2>,
    attempt: impl Fn(&Sliders, &[DVec2], f64) -> Result<Proposal, Squeezed>,
) -> Verdict {
    let mut is_retry = false;
    loop {
        let steps = solve(&sliders.constraints(moving));
        let verdict = guard.shorten(|share| attempt(&sliders, &steps, share));
        if !sliders.hold_on_bends(
            guard.topology,
            &verdict.allowed.vertices,
            &verdict.held_back,
            is_retry,
        ) {
            return verdict;
        }
        is_retry = true;
    }
}

/// A metric that is given at the vertices, interpolated to `places`.
pub fn metric_at(topology: &Topology, places: &[Location], metric: &[Sym2]) -> Vec<Sym2> {
    parallel::collect(places.len(), |index| {
        let Location { triangle, weights } = places[index];
        let [a, b, c] = at_corners(topology, metric, triangle);
        a * weights[0] + b * weights[1] + c * weights[2]
    })
}

#[inline]
fn at_corners(topology: &Topology, metric: &[Sym2], triangle: usize) -> [Sym2; 3] {
    topology.triangles[triangle].map(|vertex| metric[vertex as usize])
}

#[inline]
fn mean([a, b, c]: [Sym2; 3]) -> Sym2 {
    (a + b + c) * (1.0 / 3.0)
}

/// γ, the time in which the mesh answers a change of the metric. Left to itself, it is a share of
/// the time that convection and diffusion take to cross the domain, or of the run if that is
/// shorter, since a source can change a solution that nothing carries.
pub fn response_time(
    problem: &Problem,
    topology: &Topology,
    vertices: &[DVec2],
    time: f64,
) -> Result<f64, CaseError> {
    let settings = &problem.settings;
    if let Some(gamma) = settings.gamma {
        return Ok(gamma);
    } else if settings.steady {
        return Ok(STEADY_RESPONSE);
    }
    let is_uniform = !problem
        .equation
        .velocity
        .iter()
        .any(|part| part.depends_on_space());
    let points = if is_uniform { &vertices[..1] } else { vertices };
    let squares = parallel::try_each(parallel::chunks(points.len()), |range| {
        let mut velocities = vec![DVec2::ZERO; range.len()];
        problem.sample_velocity(&points[range], time, &mut velocities)?;
        Ok(velocities
            .iter()
            .map(|velocity| velocity.length_squared())
            .fold(0.0, f64::max))
    })?;
    let speed = squares.into_iter().fold(0.0, f64::max).sqrt();
    let rate = speed / topology.area.sqrt() + settings.epsilon / topology.area;
    Ok(RESPONSE_SHARE * rate.recip().min(settings.end))
}
