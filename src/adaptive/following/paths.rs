//! Moves the vertices with the fitted velocity, as far as the boundary and the triangles allow.

use glam::DVec2;

use super::boundary::Lines;
use super::velocity::{FittedVelocity, front_velocity};
use crate::adaptive::bounds::JUMP;
use crate::adaptive::integrator::first_stage;
use crate::algorithm::{Task, Workspace};
use crate::fem::Conditions;
use crate::mesh::{Freedom, Path, Range, Segments, Triangle, WallPlace, with_wall_places};
use crate::motion::AreaGuard;
use crate::parallel::{self, chunks_mut};
use crate::problem::{CaseError, Condition};
use crate::tensor::Sym2;

/// The most sweeps that even out the motion around squeezed triangles.
const MOST_SWEEPS: usize = 24;

/// A step of a mesh that follows the solution.
pub struct Following {
    pub vertices: Vec<DVec2>,
    pub paths: Vec<Path>,
    /// How far each vertex went, besides what b carried it.
    pub slips: Vec<DVec2>,
}

/// The paths that the vertices would take if nothing held them.
pub struct WantedPaths {
    paths: Vec<Path>,
    /// How far b alone would carry each.
    carried: Vec<DVec2>,
}

/// Those of the `velocity`, when u has this `range`. Among walls they are straight, as the walls'
/// own are, and already cut to the `share` that is to be taken.
pub fn wanted_paths(
    task: Task,
    velocity: &FittedVelocity,
    range: Range,
    share: f64,
) -> WantedPaths {
    let from = &task.before.vertices[..];
    let mut paths = vec![Path::default(); from.len()];
    if velocity.carried {
        parallel::each(chunks_mut(&mut paths), |(own, paths)| {
            trace(task, range, &from[own], paths)
        });
    }
    let carried: Vec<DVec2> = paths.iter().map(|path| path.shift).collect();
    parallel::each(chunks_mut(&mut paths), |(own, paths)| {
        for (path, &point) in paths.iter_mut().zip(&from[own]) {
            path.shift += velocity.besides_flow(point + 0.5 * path.shift) * task.dt;
            if task.problem.settings.has_walls {
                *path = Path::straight(path.shift * share);
            }
        }
    });
    WantedPaths { paths, carried }
}

impl WantedPaths {
    /// Adds the extension of what the walls do besides, which is nothing if the flow goes with them.
    /// Returns the walls' places.
    pub fn fit_to_walls(
        &mut self,
        work: &mut Workspace,
        task: Task,
    ) -> Result<Vec<WallPlace>, CaseError> {
        let (problem, topology, from) =
            (task.problem, &task.before.topology, &task.before.vertices);
        if !problem.settings.has_walls {
            return Ok(Vec::new());
        }
        let walls = problem.wall_places(topology, from, task.arrival)?;
        let besides =
            |&(vertex, place): &WallPlace| (vertex, place - self.paths[vertex as usize].shift);
        let besides: Vec<WallPlace> = walls.iter().map(besides).collect();
        let extended = work
            .mover(topology)
            .extend(&problem.settings.extension, from, &besides);
        let extended = extended.map_err(|error| problem.blame("mesh.motion", error.to_string()))?;
        for (k, path) in self.paths.iter_mut().enumerate() {
            path.shift += extended[k] - from[k];
        }
        Ok(walls)
    }
}

/// This `share` of the `wanted` motion, with the `walls` at their places; or else the triangles that
/// it would squeeze.
pub fn follow(
    task: Task,
    WantedPaths { mut paths, carried }: WantedPaths,
    walls: &[WallPlace],
    metric: &[Sym2],
    share: f64,
) -> Result<Following, Vec<u32>> {
    let (topology, from) = (&*task.before.topology, &task.before.vertices[..]);
    let mut segments = Segments::new(topology, from);
    for vertex in beside_jumps(task) {
        segments.freedoms[vertex] = Freedom::Pinned;
    }
    let lines = Lines {
        topology,
        vertices: from,
        metric,
        segments,
        walls: (walls
            .iter()
            .map(|&(k, place)| (k as usize, place - from[k as usize])))
        .collect(),
    };
    lines.slow(&mut paths);
    topology.seams.merge(&mut paths, |group, paths| {
        Path::mean(group.iter().map(|&vertex| paths[vertex as usize]))
    });
    if share < 1.0 && walls.is_empty() {
        paths.iter_mut().for_each(|path| *path = path.scaled(share));
    }
    let stage = first_stage(task.problem.settings.scheme.integrator);
    let squeezed = even_out(&lines, stage, &mut paths);
    if !squeezed.is_empty() && share > 0.0 {
        return Err(squeezed);
    }
    let vertices = parallel::collect(from.len(), |vertex| {
        let point = from[vertex] + paths[vertex].shift;
        match lines.segments.freedoms[vertex] {
            Freedom::Along(segment) if point != from[vertex] => {
                lines.segments.snapped(segment, from, point)
            }
            _ => point,
        }
    });
    let slips = paths.iter().zip(carried);
    Ok(Following {
        slips: slips.map(|(path, carried)| path.shift - carried).collect(),
        vertices: with_wall_places(&vertices, walls),
        paths,
    })
}

/// The ends of each edge on which a Dirichlet value jumps. A vertex that slid across the jump would
/// change its value at once, however short the step.
fn beside_jumps(task: Task) -> Vec<usize> {
    let (problem, topology, values) = (&**task.problem, &task.before.topology, &task.before.values);
    let jumping = problem.boundary.conditions().enumerate().filter(|(_, condition)| {
        matches!(condition, Condition::Value(value) if value.may_jump() && !value.is_exact())
    });
    let jumping: Vec<usize> = jumping.map(|(index, _)| index).collect();
    if jumping.is_empty() {
        return Vec::new();
    }
    let conditions = Conditions::new(problem, topology);
    let least = JUMP * conditions.range(values).width();
    let edges = jumping
        .into_iter()
        .flat_map(|index| conditions.edges(index));
    let ends = edges.map(|&edge| {
        topology.boundary[edge as usize]
            .vertices
            .map(|own| own as usize)
    });
    ends.filter(|&[a, b]| (values[a] - values[b]).abs() > least)
        .flatten()
        .collect()
}

/// Averages the `paths` of the corners of each triangle that they would squeeze, at the end of the
/// step or at the share `stage` of it. Returns those that are still squeezed.
fn even_out(lines: &Lines, stage: f64, paths: &mut [Path]) -> Vec<u32> {
    let (topology, from) = (lines.topology, lines.vertices);
    let corners = |k: u32| topology.triangles[k as usize].map(|vertex| vertex as usize);
    let is_squeezed = |paths: &[Path], k: u32| {
        let [a, b, c] = corners(k);
        let at = |share: f64| {
            let moved = |own: usize| from[own] + paths[own].offset(share);
            Triangle([moved(a), moved(b), moved(c)])
        };
        let shapes = [at(stage), at(1.0)];
        let is_sound = match topology.space.is_line() {
            true => !shapes[1].is_degenerate(),
            false => shapes[1].is_sound(),
        };
        AreaGuard { topology, from }.is_squeezed(k as usize, shapes) || !is_sound
    };
    let mut squeezed = parallel::select(topology.triangles.len(), |k| is_squeezed(paths, k as u32));
    for _ in 0..MOST_SWEEPS {
        let mut suspects = Vec::new();
        for k in squeezed {
            if !is_squeezed(paths, k) {
                continue;
            }
            let mean = Path::mean(corners(k).map(|vertex| paths[vertex]).into_iter());
            for vertex in corners(k) {
                let path = lines.allowed(vertex, Path::mean([paths[vertex], mean].into_iter()));
                let twins = topology.seams.group(vertex as u32).iter();
                for same in twins.map(|&twin| twin as usize).chain([vertex]) {
                    paths[same] = path;
                    suspects.extend(topology.star(same).iter().map(|at| at.triangle));
                }
            }
        }
        suspects.sort_unstable();
        suspects.dedup();
        suspects.retain(|&k| is_squeezed(paths, k));
        squeezed = suspects;
    }
    squeezed
}

/// The paths of particles in the flow, by the classical Runge–Kutta method. Where b is not finite,
/// as it may be on the boundary or past it, a particle stays.
fn trace(task: Task, range: Range, points: &[DVec2], paths: &mut [Path]) {
    let Task {
        problem, time, dt, ..
    } = task;
    let shifts_at = |share: f64, offset: &dyn Fn(usize) -> DVec2| {
        let places: Vec<DVec2> = points
            .iter()
            .enumerate()
            .map(|(k, &point)| point + offset(k))
            .collect();
        // A step may start at the last instant before the flow switches.
        let time = time + (share * dt).max(1e-12 * (time + dt));
        let mut velocities = front_velocity(problem, range, &places, time);
        velocities.iter_mut().for_each(|velocity| *velocity *= dt);
        velocities
    };
    let first = shifts_at(0.0, &|_| DVec2::ZERO);
    let second = shifts_at(0.5, &|k| 0.5 * first[k]);
    let third = shifts_at(0.5, &|k| 0.5 * second[k]);
    let last = shifts_at(1.0, &|k| third[k]);
    let shift = |k: usize| (first[k] + 2.0 * (second[k] + third[k]) + last[k]) / 6.0;
    let end = shifts_at(1.0, &shift);
    for (k, path) in paths.iter_mut().enumerate() {
        if (shift(k) + end[k]).is_finite() {
            *path = Path {
                shift: shift(k),
                bends: [first[k] - shift(k), end[k] - shift(k)],
            };
        }
    }
}
