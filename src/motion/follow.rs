//! Moves the vertices with the solution's drift, as far as the boundary and the triangles allow.

use glam::DVec2;

use super::drift::{Drift, Flow};
use super::walls::Walls;
use crate::mesh::{Freedom, Path, Segments, Topology, Triangle};
use crate::parallel::{self, chunks_mut};
use crate::tensor::Sym2;

/// The share of its area that a triangle keeps throughout a step.
const KEPT_AREA: f64 = 0.15;
/// Sweeps that even out the motion around squeezed triangles, before all of it is halved.
const MOST_SWEEPS: usize = 24;
/// After this many halvings the mesh stays where it is.
const MOST_HALVINGS: usize = 8;

/// A step of a mesh that follows the solution.
pub struct Following {
    pub vertices: Vec<DVec2>,
    pub paths: Vec<Path>,
    /// How far each vertex went, besides what b carried it.
    pub slips: Vec<DVec2>,
    /// The triangles for whose sake the whole move was shortened.
    pub held_back: Vec<u32>,
}

pub struct Follower<'a> {
    pub topology: &'a Topology,
    pub from: &'a [DVec2],
    pub metric: &'a [Sym2],
    /// The share of the step at which the scheme assembles, besides its end.
    pub stage: f64,
}

impl Follower<'_> {
    pub fn step(&self, drift: &Drift, flow: Flow, time: f64, dt: f64) -> Following {
        let from = self.from;
        let mut paths = vec![Path::default(); from.len()];
        if drift.carried {
            parallel::each(chunks_mut(&mut paths), |(range, paths)| {
                trace(flow, &from[range], time, dt, paths)
            });
        }
        let carried: Vec<DVec2> = paths.iter().map(|path| path.shift).collect();
        for (path, &point) in paths.iter_mut().zip(from) {
            path.shift += drift.coarse_velocity(point + 0.5 * path.shift) * dt;
        }
        let walls = Walls {
            topology: self.topology,
            vertices: from,
            metric: self.metric,
            segments: Segments::new(self.topology, from),
        };
        walls.slow(&mut paths);
        self.topology.seams.merge(&mut paths, |group, paths| {
            Path::mean(group.iter().map(|&vertex| paths[vertex as usize]))
        });
        let (held_back, segments) = (self.guard(&walls, &mut paths), &walls.segments);
        let vertices = parallel::collect(from.len(), |vertex| {
            let point = from[vertex] + paths[vertex].shift;
            match segments.freedoms[vertex] {
                Freedom::Along(segment) if point != from[vertex] => {
                    segments.snapped(segment, from, point)
                }
                _ => point,
            }
        });
        let slips = paths
            .iter()
            .zip(carried)
            .map(|(path, carried)| path.shift - carried)
            .collect();
        Following {
            vertices,
            paths,
            slips,
            held_back,
        }
    }

    fn is_squeezed(&self, paths: &[Path], k: usize) -> bool {
        let corners = self.topology.triangles[k].map(|vertex| vertex as usize);
        let least = KEPT_AREA * self.topology.corners(self.from, k).signed_area();
        ![self.stage, 1.0].into_iter().all(|share| {
            let triangle =
                Triangle(corners.map(|vertex| self.from[vertex] + paths[vertex].offset(share)));
            triangle.signed_area() >= least && (share < 1.0 || triangle.is_sound())
        })
    }

    /// Evens out the motion where it would squeeze a triangle. If that fails it halves the whole,
    /// and returns the triangles that made it do so.
    fn guard(&self, walls: &Walls, paths: &mut [Path]) -> Vec<u32> {
        let (topology, mut held_back) = (self.topology, Vec::new());
        for _ in 0..MOST_HALVINGS {
            let mut squeezed =
                parallel::select(topology.triangles.len(), |k| self.is_squeezed(paths, k));
            for _ in 0..MOST_SWEEPS {
                let mut suspects = Vec::new();
                for k in squeezed {
                    if !self.is_squeezed(paths, k as usize) {
                        continue;
                    }
                    let corners = topology.triangles[k as usize].map(|vertex| vertex as usize);
                    let mean = Path::mean(corners.map(|vertex| paths[vertex]).into_iter());
                    for vertex in corners {
                        let path = Path::mean([paths[vertex], mean].into_iter());
                        paths[vertex] = walls.allowed(vertex, path);
                        suspects.extend(topology.star(vertex).iter().map(|at| at.triangle));
                        for &twin in topology.seams.group(vertex as u32) {
                            paths[twin as usize] = paths[vertex];
                            suspects
                                .extend(topology.star(twin as usize).iter().map(|at| at.triangle));
                        }
                    }
                }
                suspects.sort_unstable();
                suspects.dedup();
                suspects.retain(|&k| self.is_squeezed(paths, k as usize));
                squeezed = suspects;
                if squeezed.is_empty() {
                    return held_back;
                }
            }
            held_back = squeezed;
            paths.iter_mut().for_each(|path| *path = path.scaled(0.5));
        }
        paths.fill(Path::default());
        held_back
    }
}

/// The paths of particles in the flow, by the classical Runge–Kutta method. Where b is not finite,
/// as it may be on the boundary or past it, a particle stays.
fn trace(flow: Flow, points: &[DVec2], time: f64, dt: f64, paths: &mut [Path]) {
    let shifts_at = |share: f64, offset: &dyn Fn(usize) -> DVec2| {
        let places: Vec<DVec2> = points
            .iter()
            .enumerate()
            .map(|(k, &point)| point + offset(k))
            .collect();
        let mut velocities = vec![DVec2::ZERO; points.len()];
        // A step may start at the last instant before the flow switches.
        flow(
            &places,
            time + (share * dt).max(1e-12 * (time + dt)),
            &mut velocities,
        );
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
