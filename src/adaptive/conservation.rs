//! Holds ∫mu to its balance. A moving mesh, a limiter, the quadrature of b and an iterative solve each
//! leave a small mass defect.

use glam::{DVec2, DVec3};

use super::bounds::Outlet;
use crate::fem::{
    self, BadValue, Conditions, Enthalpy, Loads, MeshMotion, Step, THREE_POINTS, at_corners,
    densities,
};
use crate::mesh::{Lumped, Range, Topology};
use crate::parallel;
use crate::points::EvaluationPoints;
use crate::tensor::Sym2;

/// A layer has reached a vertex around which u varies by over this share of its range.
const LAYER: f64 = 1e-2;
/// No value moves further than this share of the way to a neighbour's.
const MOST_SHARE: f64 = 0.5;

/// What it took to remove a mass defect.
#[derive(Clone, Copy, Debug, Default)]
pub struct Correction {
    /// The size of what was added to ∫mu or taken from it.
    pub size: f64,
    /// What it adds to the defect that is left for later steps.
    pub left: f64,
}

impl Correction {
    /// Removes what is left by scaling the step's change from `start`. A u that walls compress evenly
    /// has no front to shift.
    pub fn completed(
        self,
        mesh: &Lumped,
        values: &mut [f64],
        start: &[f64],
        is_fixed: impl Fn(usize) -> bool + Sync + Send,
    ) -> Self {
        /// More would be no error of the step in time.
        const MOST_SCALING: f64 = 0.05;
        let room = parallel::collect(values.len(), |k| match is_fixed(k) {
            true => 0.0,
            false => (values[k] - start[k]).abs().min(values[k].abs()),
        });
        let share = self.left / mesh.integral(&room);
        if share.is_nan() || share.abs() > MOST_SCALING {
            return self;
        }
        (values.iter_mut().zip(room)).for_each(|(value, room)| *value += share * room);
        mesh.join_seams(values);
        Self {
            size: self.size + self.left.abs(),
            left: 0.0,
        }
    }

    pub fn plus(self, other: Self) -> Self {
        Self {
            size: self.size + other.size,
            left: self.left + other.left,
        }
    }
}

/// Adds the `defect` to ∫mu by moving each value the same share of the way to its highest
/// neighbour, or its lowest. That shifts each front by a part of a triangle, and makes no new
/// extreme.
pub fn restore_mass(
    mesh: &Lumped,
    values: &mut [f64],
    defect: f64,
    is_fixed: impl Fn(usize) -> bool + Sync + Send,
) -> Correction {
    let mut placed = 0.0;
    if defect != 0.0 {
        let room = room(mesh, values, defect, is_fixed);
        let space = mesh.integral(&room);
        let share = (defect / space).abs().min(MOST_SHARE);
        (values.iter_mut().zip(room)).for_each(|(value, room)| *value += share * room);
        placed = share * space;
    }
    mesh.join_seams(values);
    Correction {
        size: placed.abs(),
        left: defect - placed,
    }
}

/// The same for a capacity that uses u, by false position. `short` gives the defect of some values.
pub fn restore_enthalpy(
    mesh: &Lumped,
    values: &mut [f64],
    enthalpy: &Enthalpy,
    short: impl Fn(&[f64]) -> Result<f64, BadValue>,
    is_fixed: impl Fn(usize) -> bool + Sync + Send,
) -> Result<Correction, BadValue> {
    const MOST_ITERATIONS: usize = 12;
    mesh.join_seams(values);
    let defect = short(values)?;
    let levels = enthalpy.levels(values)?;
    // Each stays in its panel. Beside a large latent heat, a liquid's u would otherwise swing over its whole range.
    let (mut room, borders) = (room(mesh, &levels, defect, is_fixed), enthalpy.borders()?);
    for (room, &level) in room.iter_mut().zip(&levels) {
        let above = borders
            .iter()
            .find(|&&own| own > level)
            .unwrap_or(&f64::INFINITY);
        let below = borders
            .iter()
            .rfind(|&&own| own < level)
            .unwrap_or(&f64::NEG_INFINITY);
        *room = room.max(below - level).min(above - level);
    }
    let moved = |share: f64| {
        let mut moved = enthalpy.values(&parallel::collect(room.len(), |k| {
            levels[k] + share * room[k]
        }))?;
        for k in (0..room.len()).filter(|&k| share * room[k] == 0.0) {
            moved[k] = values[k];
        }
        Ok::<_, BadValue>(moved)
    };
    // Each is a share, with the defect that it leaves.
    let (mut other, mut last) = ((0.0, defect), (MOST_SHARE, short(&moved(MOST_SHARE)?)?));
    let left = if last.1 * defect > 0.0 { last.1 } else { 0.0 };
    for _ in (0..MOST_ITERATIONS).filter(|_| left == 0.0) {
        if last.1.abs() <= 1e-3 * defect.abs() || last.1 == other.1 {
            break;
        }
        let share = last.0 - last.1 * (last.0 - other.0) / (last.1 - other.1);
        let next = (share, short(&moved(share)?)?);
        other = if next.1 * last.1 < 0.0 {
            last
        } else {
            (other.0, 0.5 * other.1)
        };
        last = next;
    }
    let restored = moved(if last.1.abs() < defect.abs() {
        last.0
    } else {
        0.0
    })?;
    values.copy_from_slice(&restored);
    mesh.join_seams(values);
    Ok(Correction {
        size: (defect - left).abs(),
        left,
    })
}

/// How far each value is from its highest neighbour if the `defect` is positive, or else its lowest.
fn room(
    mesh: &Lumped,
    values: &[f64],
    defect: f64,
    is_fixed: impl Fn(usize) -> bool + Sync + Send,
) -> Vec<f64> {
    parallel::collect(values.len(), |vertex| {
        let near = Range::around(mesh.topology, values, vertex);
        let limit = if defect > 0.0 { near.high } else { near.low };
        if is_fixed(vertex) {
            0.0
        } else {
            limit - values[vertex]
        }
    })
}

/// By how much ∫mu of the `values` at the end of a `step` is short, if the equation asks for this
/// `change`, at fixed places and by moving walls. `mesh` has the masses at the end.
pub fn defect(step: &Step, mesh: &Lumped, values: &[f64], change: f64) -> Result<f64, BadValue> {
    let start = step.solution;
    let before = match step.motion {
        MeshMotion::Ale => {
            let time = step.time_at(0.5);
            let old = fem::lumped_masses(step.coefficients, step.topology, step.from, start, time)?;
            match step.coefficients.moves_boundary() {
                true => old.integral(start),
                false => old.integral(start) + cut_off(mesh, [step.from, step.to], [start, values]),
            }
        }
        MeshMotion::Still | MeshMotion::Rezoned => mesh.integral(start),
    };
    Ok(before + change - mesh.integral(values))
}

/// The Dirichlet vertices that a layer of the `values` has reached, unless they are `closed` or
/// the flow comes in there. What a limiter cuts beside them is part of their flux. In ascending order.
pub fn outlets(
    topology: &Topology,
    values: &[f64],
    loads: &Loads,
    closed: &[usize],
) -> Vec<Outlet> {
    let least = LAYER * Range::of(values).width();
    let dirichlet = loads
        .boundary
        .chunks(2)
        .filter(|edge| edge[0].is_dirichlet && edge[0].outflow >= 0.0);
    let mut outlets: Vec<Outlet> = dirichlet
        .flat_map(|edge| edge[0].ends.map(|(vertex, _)| (vertex, edge[0].edge)))
        .filter(|&(vertex, _)| Range::around(topology, values, vertex).width() > least)
        .filter(|(vertex, _)| closed.binary_search(vertex).is_err())
        .collect();
    outlets.sort_unstable();
    outlets.dedup_by_key(|outlet| outlet.0);
    outlets
}

/// The Dirichlet vertices at which εD and b are 0, and which no layer has reached. The residuals of
/// their equations come from the mass matrix alone, and are no flux. In ascending order.
pub fn closed_vertices(step: &Step, conditions: &Conditions) -> Vec<usize> {
    let (topology, start, time) = (step.topology, step.solution, step.time_at(1.0));
    let mut given = start.to_vec();
    if (conditions.impose(step.coefficients, step.to, time, &mut given)).is_err() {
        return Vec::new();
    }
    let least = LAYER * Range::of(start).width();
    let is_quiet = |&vertex: &usize| {
        let near = Range::around(topology, start, vertex).including(given[vertex]);
        near.width() <= least && topology.seams.group(vertex as u32).is_empty()
    };
    let quiet: Vec<usize> = conditions.dirichlet_vertices().filter(is_quiet).collect();
    let (places, values): (Vec<DVec2>, Vec<f64>) =
        quiet.iter().map(|&k| (step.to[k], given[k])).unzip();
    let points = EvaluationPoints::at(&places).with_values(&values);
    let mut velocities = vec![DVec2::ZERO; quiet.len()];
    let mut tensors = vec![Sym2::ZERO; quiet.len()];
    step.coefficients.velocity(points, time, &mut velocities);
    step.coefficients.diffusion(points, time, &mut tensors);
    let epsilon = step.coefficients.epsilon();
    let is_still = |k: usize| velocities[k] == DVec2::ZERO && epsilon * tensors[k].trace() == 0.0;
    if !(0..quiet.len()).any(is_still) {
        return Vec::new();
    }
    // On fine triangles u varies little, yet diffusion may cross them within the step.
    let farthest = |(&vertex, &value): (&usize, &f64)| {
        let Range { low, high } = Range::around(topology, start, vertex);
        if high - value > value - low {
            high
        } else {
            low
        }
    };
    let beside: Vec<f64> = quiet.iter().zip(&values).map(farthest).collect();
    let mut inner = vec![Sym2::ZERO; quiet.len()];
    (step.coefficients).diffusion(points.with_values(&beside), time, &mut inner);
    let is_crossed = |k: usize| {
        topology.star(quiet[k]).iter().any(|at| {
            let hat = step.triangle(at.triangle as usize).gradients()[usize::from(at.corner)];
            epsilon * step.dt * inner[k].form(hat, hat) > 1.0
        })
    };
    let is_closed = |&k: &usize| is_still(k) && !is_crossed(k);
    let mut closed: Vec<usize> = (0..quiet.len())
        .filter(is_closed)
        .map(|k| quiet[k])
        .collect();
    closed.sort_unstable();
    closed.dedup();
    closed
}

/// Δt∫m uₜ at fixed places, as the θ-step from `start` to `end` has it.
pub fn change_in_place(step: &Step, start: &[f64], end: &[f64]) -> Result<f64, BadValue> {
    let densities = densities(
        step.coefficients,
        step.topology,
        |k| step.triangle(k),
        end,
        step.theta_time(),
    )?;
    Ok(parallel::sum(step.topology.triangles.len(), |k| {
        let (corners, triangle) = (step.topology.triangles[k], step.triangle(k));
        let (start, end) = (at_corners(start, corners), at_corners(end, corners));
        let mut change = end - start;
        if step.motion == MeshMotion::Ale {
            let gradient = triangle.gradient_of(start + change * step.theta());
            let along =
                |vertex: u32| gradient.dot(step.to[vertex as usize] - step.from[vertex as usize]);
            change -= DVec3::new(along(corners[0]), along(corners[1]), along(corners[2]));
        }
        let weights = densities.as_ref().map_or(DVec3::ONE, |densities| {
            THREE_POINTS * DVec3::from(densities[k])
        });
        weights.dot(change) * triangle.signed_area() / 3.0
    }))
}

/// What the domain gains as vertices slide over the bends of its boundary, by Simpson's rule, which is exact here.
/// `mesh` has the masses at the end, which give the density at each edge.
fn cut_off(mesh: &Lumped, [from, to]: [&[DVec2]; 2], [start, end]: [&[f64]; 2]) -> f64 {
    let (topology, mut total) = (mesh.topology, 0.0);
    let area_around = |vertex: usize| {
        topology
            .star(vertex)
            .iter()
            .map(|at| topology.corners(to, at.triangle as usize).signed_area() / 3.0)
            .sum::<f64>()
    };
    for edge in &topology.boundary {
        let ends = edge.vertices.map(|vertex| vertex as usize);
        let shifts = ends.map(|vertex| to[vertex] - from[vertex]);
        let density = (mesh.masses[ends[0]] + mesh.masses[ends[1]])
            / (area_around(ends[0]) + area_around(ends[1]));
        for (share, weight) in [(0.0, 1.0 / 6.0), (0.5, 2.0 / 3.0), (1.0, 1.0 / 6.0)] {
            let normal = (from[ends[0]] - from[ends[1]] + (shifts[0] - shifts[1]) * share).perp();
            let [a, b] = ends.map(|vertex| start[vertex] + (end[vertex] - start[vertex]) * share);
            total += density
                * weight
                * normal.dot(shifts[0] * (2.0 * a + b) + shifts[1] * (a + 2.0 * b))
                / 6.0;
        }
    }
    total
}
