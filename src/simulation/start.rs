//! Frame 0: the initial data on a mesh that is adapted to them, or a steady problem's first solution.

use std::sync::Arc;

use glam::DVec2;

use super::algorithm;
use super::state::{Experience, Pass, State, Task};
use super::stop::Stop;
use super::workspace::Workspace;
use crate::fem::{Conditions, Ledger, SourceQuadrature, UnstableState};
use crate::mesh::{Lumped, Range, Topology};
use crate::motion::{self, Effort, Formulation, Goal, Misfit, MoverSettings, Relaxation};
use crate::parallel;
use crate::problem::{CaseError, Motion, Problem, Setup};
use crate::sites::Degree;
use crate::snapshot::Snapshot;
use crate::stopwatch::Phase;
use crate::tensor::Sym2;

/// γ/Δt in a round of adaptation to the initial data.
const INITIAL_LAG: f64 = 1.0;
/// A round of reconnection must bring the misfit down by this factor for another to be tried.
const WORTHWHILE: f64 = 0.9;

/// `None` once `cancelled`.
pub fn first_state(
    work: &mut Workspace,
    setup: &Setup,
    cancelled: &dyn Fn() -> bool,
) -> Result<Option<(State, Experience, Ledger)>, Stop> {
    let Setup { problem, topology } = setup;
    let settings = &problem.settings;
    let vertices = match settings.motion {
        Motion::Prescribed => problem.mapped_vertices(topology, 0.0)?,
        Motion::Fixed | Motion::Mmpde | Motion::Follow => topology.reference.clone(),
    };
    let zeros = vec![0.0; vertices.len()];
    let mut mapped = Snapshot::new(topology.clone(), vertices.clone().into(), zeros.into());
    mapped.previous = topology.reference.clone().into();
    if let Some(tangle) = mapped.checked_for_inversion().tangle {
        let [x, y] = tangle.position.map(|value| value as f32);
        let cause = format!("the map inverts a triangle at the start, near x = {x:?}, y = {y:?}");
        return Err(problem.blame("mesh.map", cause).into());
    }
    let mut experience = Experience {
        budget: topology.triangles.len(),
        ..Experience::default()
    };
    if settings.steady {
        let before = &State {
            topology: topology.clone(),
            values: Arc::new(first_guess(problem, topology, &vertices)?),
            vertices: Arc::new(vertices),
        };
        let task = Task {
            problem,
            experience: &experience,
            before,
            time: 0.0,
            dt: settings.dt,
            arrival: 0.0,
            round: 0,
            may_shorten: false,
            drags: &[],
        };
        let Pass {
            end: state, ledger, ..
        } = algorithm::solve(work, task, Pass::still(before.clone()))?;
        experience.range = Range::of(&state.values);
        return Ok(Some((state, experience, ledger)));
    }
    let mut state = sampled(problem, topology.clone(), vertices, Sampling::Seek)?;
    for round in (0..settings.initial_rounds).filter(|_| settings.adapts()) {
        if cancelled() {
            return Ok(None);
        }
        let metric = work.metric(problem, &state, 0.0)?;
        let (topology, vertices) = if settings.reconnect {
            let misfit = Misfit::of(&state.topology, &state.vertices, &metric);
            let earlier = experience.fit.replace(misfit);
            if earlier.is_some_and(|earlier| {
                misfit.error > WORTHWHILE * earlier.error && misfit.error < Misfit::FAIR
            }) {
                break;
            }
            let goal = Goal {
                budget: experience.budget,
                effort: Effort::Thorough,
                alpha: settings.mover.alpha,
            };
            let topology =
                motion::reconnect(&state.topology, &state.vertices, &metric, goal).topology;
            let vertices = topology.reference.clone();
            (Arc::new(topology), vertices)
        } else if metric
            .iter()
            .all(|tensor| *tensor == Sym2::IDENTITY * metric[0].xx)
        {
            break;
        } else {
            // Whatever the run is to try, it starts from a sound mesh.
            let careful = MoverSettings {
                formulation: Formulation::Xi,
                guard: true,
                ..settings.mover
            };
            let moved = work.mover(topology).step(
                &careful,
                &state.vertices,
                &metric,
                Relaxation::full(INITIAL_LAG),
            );
            (
                topology.clone(),
                moved
                    .map_err(|error| problem.blame("mesh.motion", error.to_string()))?
                    .vertices,
            )
        };
        state = sampled(
            problem,
            topology,
            vertices,
            if round < 3 {
                Sampling::Seek
            } else {
                Sampling::Vertices
            },
        )?;
        work.watch.lap(Phase::Mesh);
    }
    if settings.scheme.source_quadrature == SourceQuadrature::Thorough {
        state = sampled(
            problem,
            state.topology,
            state.vertices.to_vec(),
            Sampling::Project,
        )?;
    }
    if settings.reconnect {
        let metric = work.metric(problem, &state, 0.0)?;
        experience.fit = Some(Misfit::of(&state.topology, &state.vertices, &metric));
    }
    experience.range = Range::of(&state.values);
    Ok(Some((state, experience, Ledger::default())))
}

/// For a steady problem that is nonlinear: the initial value if the case states one, or else the
/// mean of the boundary's values.
fn first_guess(
    problem: &Problem,
    topology: &Topology,
    vertices: &[DVec2],
) -> Result<Vec<f64>, CaseError> {
    let mut values = vec![0.0; vertices.len()];
    if problem.physics.degree() != Degree::Nonlinear {
        return Ok(values);
    } else if problem.states("equation.initial") {
        return problem.initial_values(topology, vertices);
    }
    let conditions = Conditions::new(problem, topology);
    conditions
        .impose(problem, vertices, 0.0, &mut values)
        .map_err(|bad| problem.blame_value(bad))?;
    let mean = conditions.held().map(|vertex| values[vertex]).sum::<f64>()
        / conditions.held().count().max(1) as f64;
    Ok(vec![mean; vertices.len()])
}

/// How the initial formula becomes values. Only the thorough rule goes beyond the vertices.
#[derive(Clone, Copy, PartialEq)]
enum Sampling {
    Vertices,
    /// Where a peak hides between the vertices, the mean around each, so that the mesh finds it.
    Seek,
    /// The L² projection, with no new extreme.
    Project,
}

fn sampled(
    problem: &Problem,
    topology: Arc<Topology>,
    vertices: Vec<DVec2>,
    sampling: Sampling,
) -> Result<State, CaseError> {
    let initial = &problem.equation.initial;
    let mut values = problem.initial_values(&topology, &vertices)?;
    let is_thorough = problem.settings.scheme.source_quadrature == SourceQuadrature::Thorough;
    if is_thorough && sampling != Sampling::Vertices && initial.depends_on_space() {
        let lumped = Lumped::new(&topology, &vertices);
        let (missed, means) = problem.missed_by_interpolation(&lumped, &vertices, &values)?;
        let noise = 1e-3 * Range::of(&values).width();
        let seen = parallel::collect(values.len(), |vertex| {
            let near = Range::around(&topology, &values, vertex);
            let is_hidden =
                (means[vertex] - near.high).max(near.low - means[vertex]) > near.width() + noise;
            if is_hidden {
                means[vertex]
            } else {
                values[vertex]
            }
        });
        // The mean on an interface has the right amount already.
        if sampling == Sampling::Project && !initial.uses_regions() {
            let whole = Range::of(&seen);
            let bounds = parallel::collect(values.len(), |vertex| {
                Range::around(&topology, &seen, vertex).relaxed(0.0, whole)
            });
            lumped.add_projection(&missed, &mut values);
            // Beside an unstable state, the projection's ripples would grow into fronts of their own.
            let state = UnstableState::find(problem, &vertices, || whole, 0.0);
            let is_kept = |vertex: usize| {
                state.is_some_and(|state| state.distance(seen[vertex]) < state.nearness())
            };
            let mut unplaced = 0.0;
            for vertex in (0..values.len()).filter(|&vertex| is_kept(vertex)) {
                unplaced += lumped.masses[vertex] * (values[vertex] - seen[vertex]);
                values[vertex] = seen[vertex];
            }
            unplaced += lumped.clip(&mut values, &bounds, is_kept, |_| false);
            lumped.absorb(&mut values, unplaced, is_kept);
        } else {
            values = seen;
        }
    }
    if !topology.seams.is_empty() {
        Lumped::new(&topology, &vertices).join_seams(&mut values);
    }
    // The projection is of the initial value alone. If the boundary's differs, the first step makes the layer.
    if !is_thorough {
        let imposed =
            Conditions::new(problem, &topology).impose(problem, &vertices, 0.0, &mut values);
        imposed.map_err(|bad| problem.blame_value(bad))?;
    }
    Ok(State {
        topology,
        vertices: Arc::new(vertices),
        values: Arc::new(values),
    })
}
