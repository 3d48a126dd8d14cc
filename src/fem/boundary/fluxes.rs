//! What crosses the boundary, at the Gauss points of its edges, as an affine function of u.

use glam::DVec2;

use super::conditions::{Conditions, prescribed};
use crate::fem::data::coefficients::{BadValue, Form, Jacobians, Prescribed, Term};
use crate::fem::solve::assembly::Assembly;
use crate::fem::step::Step;
use crate::points::{Degree, EvaluationPoints};

/// The two Gauss points of an edge.
const GAUSS: [f64; 2] = [0.211_324_865_405_187_13, 0.788_675_134_594_812_9];
/// b·n under this share of the greatest speed on the boundary is round-off.
const GRAZING: f64 = 1e-12;
/// So is (b − mw)·n under this share of mw·n, which comes from a difference of places.
const RIDING: f64 = 1e-9;

/// `at_zero` + `slope`·u.
#[derive(Clone, Copy, Debug, Default)]
pub struct Affine {
    pub at_zero: f64,
    pub slope: f64,
}

impl Affine {
    fn through(u: f64, value: f64, slope: f64) -> Self {
        Self {
            at_zero: value - slope * u,
            slope,
        }
    }

    #[inline]
    pub fn at(self, u: f64) -> f64 {
        self.at_zero + self.slope * u
    }

    #[inline]
    pub fn plus(self, factor: f64, other: Self) -> Self {
        Self {
            at_zero: self.at_zero + factor * other.at_zero,
            slope: self.slope + factor * other.slope,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct BoundaryPoint {
    /// An index into [`Topology::boundary`].
    pub edge: u32,
    /// The edge's ends, each with its hat function here.
    pub ends: [(usize, f64); 2],
    /// In an integral over the boundary.
    pub weight: f64,
    pub is_dirichlet: bool,
    /// εD∇u·n, or 0 under a Dirichlet condition.
    pub diffused: Affine,
    /// The same without the derivative of b in u, which stays true further from the present u.
    pub frozen: Affine,
    /// bu·n.
    pub carried: Affine,
    /// (b − mw)·n, where w is the velocity of the boundary.
    pub outflow: f64,
    /// mw·n.
    pub swept: f64,
    /// w, and m if that is not 0.
    pub wall_velocity: DVec2,
    pub capacity: f64,
}

impl BoundaryPoint {
    #[inline]
    pub fn interpolate(&self, values: &[f64]) -> f64 {
        self.ends
            .iter()
            .map(|&(vertex, hat)| hat * values[vertex])
            .sum()
    }

    /// (b − mw)u·n.
    #[inline]
    pub fn carried_past(&self) -> Affine {
        Affine {
            slope: self.carried.slope - self.swept,
            ..self.carried
        }
    }

    /// What integrating by parts leaves on the right-hand side.
    fn load(&self, form: Form) -> Affine {
        match form {
            Form::Advective => self.diffused,
            Form::Conservative => self.diffused.plus(-1.0, self.carried),
        }
    }
}

/// The points of every edge that has a condition, linearised about the step's u.
pub fn boundary_points(
    step: &Step,
    conditions: &Conditions,
) -> Result<Vec<BoundaryPoint>, BadValue> {
    let (coefficients, topology, time) = (step.coefficients, step.topology, step.theta_time());
    let physics = coefficients.physics();
    let moves = coefficients.moves_boundary() && !step.is_steady();
    let velocity_of = |vertex: u32| match moves {
        true => (step.to[vertex as usize] - step.from[vertex as usize]) / step.dt,
        false => DVec2::ZERO,
    };
    let mut boundary = Vec::with_capacity(2 * topology.boundary.len());
    for (condition, (_, kind)) in coefficients.conditions().into_iter().enumerate() {
        let (first, mut points, mut normals, mut zones) =
            (boundary.len(), Vec::new(), Vec::new(), Vec::new());
        for &index in conditions.edges(condition) {
            let edge = &topology.boundary[index as usize];
            let ([a, b], [from, to]) = (
                edge.vertices.map(|vertex| step.vertex(vertex)),
                edge.vertices,
            );
            for share in GAUSS {
                points.push(a.lerp(b, share));
                normals.push((a - b).perp().normalize());
                zones.extend(topology.named_zones().get(edge.triangle as usize));
                boundary.push(BoundaryPoint {
                    edge: index,
                    ends: [(from as usize, 1.0 - share), (to as usize, share)],
                    weight: 0.5 * a.distance(b) * topology.space.radial_weight(a.lerp(b, share)),
                    is_dirichlet: kind == Prescribed::Value,
                    diffused: Affine::default(),
                    frozen: Affine::default(),
                    carried: Affine::default(),
                    outflow: 0.0,
                    swept: 0.0,
                    wall_velocity: velocity_of(from).lerp(velocity_of(to), share),
                    capacity: 1.0,
                });
            }
        }
        let (own, count) = (&mut boundary[first..], points.len());
        if count == 0 {
            continue;
        }
        let uses_solution = physics.degree() != Degree::Independent;
        let values: Vec<f64> = own
            .iter()
            .filter(|_| uses_solution)
            .map(|point| point.interpolate(step.solution))
            .collect();
        let points = EvaluationPoints {
            positions: &points,
            values: &values,
            zones: &zones,
        };
        let (mut flows, mut jacobians) = (
            vec![DVec2::ZERO; count],
            vec![Jacobians::default(); values.len()],
        );
        coefficients.velocity(points, time, &mut flows);
        for ((flow, point), &normal) in flows.iter_mut().zip(&*own).zip(&normals) {
            if coefficients.is_impermeable(topology, point.edge as usize) {
                *flow = normal * point.wall_velocity.dot(normal);
            }
        }
        if kind == Prescribed::TotalFlux || physics.form == Form::Conservative {
            Term::Velocity.require_finite(points, time, &flows, DVec2::element_sum)?;
        }
        let (mut given, mut given_derivatives) = (vec![0.0; count], vec![0.0; count]);
        if kind != Prescribed::Value {
            given = prescribed(coefficients, condition, points, &normals, time)?;
        }
        if uses_solution {
            coefficients.jacobians(points, time, &mut jacobians);
            coefficients.flux_derivative(condition, points, time, &mut given_derivatives);
        }
        if moves {
            let (mut capacities, mut known) = (vec![0.0; count], vec![0.0; count]);
            coefficients.checked_capacity(points, time, &mut capacities)?;
            coefficients.swept_values(condition, points, time, &mut known);
            for (k, point) in own.iter_mut().enumerate() {
                let across = point.wall_velocity.dot(normals[k]);
                if across.abs() > GRAZING * point.wall_velocity.length() {
                    point.swept = capacities[k] * across;
                }
                point.capacity = capacities[k];
                given[k] += point.swept * known[k];
            }
        }
        let fastest = flows
            .iter()
            .map(|flow| flow.length_squared())
            .filter(|square| square.is_finite())
            .fold(0.0, f64::max)
            .sqrt();
        for (k, point) in own.iter_mut().enumerate() {
            let (u, outflow) = (
                values.get(k).copied().unwrap_or(0.0),
                flows[k].dot(normals[k]),
            );
            // Where the scheme does not take b on the boundary, it may be singular there.
            point.outflow = if outflow.is_finite() && outflow.abs() > GRAZING * fastest {
                outflow
            } else {
                0.0
            };
            let bend = jacobians
                .get(k)
                .map_or(0.0, |jacobians| u * jacobians.velocity.dot(normals[k]));
            point.carried = Affine {
                at_zero: -bend * u,
                slope: point.outflow + bend,
            };
            if point.swept != 0.0 {
                let relative = point.outflow - point.swept;
                let is_round_off = relative.abs() <= RIDING * point.swept.abs();
                point.outflow = if is_round_off { 0.0 } else { relative };
            }
            point.diffused = Affine::through(u, given[k], given_derivatives[k]);
            point.frozen = point.diffused;
            if kind == Prescribed::TotalFlux {
                point.frozen.slope += point.outflow;
                point.diffused = point.diffused.plus(1.0, point.carried_past());
            }
        }
    }
    Ok(boundary)
}

/// On long edges, quadrature finds a net outflow of a flow that is known to have none. This shares it
/// out among the points of the outlets.
pub fn surplus_outflows(boundary: &[BoundaryPoint]) -> impl Iterator<Item = (&BoundaryPoint, f64)> {
    let crossing = boundary
        .iter()
        .map(|own| own.weight * (own.outflow + own.swept));
    // A total flux is given, whatever the flow.
    let outlets = (boundary.iter()).filter(|own| own.outflow > 0.0 && own.diffused.slope == 0.0);
    let leaving: f64 = outlets.clone().map(|own| own.weight * own.outflow).sum();
    let share = crossing.sum::<f64>() / leaving;
    outlets.map(move |own| (own, share * own.weight * own.outflow))
}

/// Sets `loads` to the part of the boundary's integral ∫gφᵢ that is independent of u.
pub fn set_loads(boundary: &[BoundaryPoint], step: &Step, loads: &mut [f64]) {
    let (topology, form) = (step.topology, step.coefficients.physics().form);
    let row = |vertex: usize| topology.seams.original(vertex as u32) as usize;
    boundary
        .iter()
        .flat_map(|point| point.ends)
        .for_each(|(vertex, _)| loads[row(vertex)] = 0.0);
    for point in boundary {
        let amount = point.weight * point.load(form).at_zero;
        point
            .ends
            .iter()
            .for_each(|&(vertex, hat)| loads[row(vertex)] += hat * amount);
    }
}

/// Adds the rest of that integral to the triangles at the boundary.
pub fn add_to_elements(
    boundary: &[BoundaryPoint],
    step: &Step,
    start: &[f64],
    assembly: &mut Assembly,
) {
    let (topology, weights, form) = (
        step.topology,
        step.weights(),
        step.coefficients.physics().form,
    );
    for point in boundary {
        let triangle = topology.boundary[point.edge as usize].triangle as usize;
        let corner = |vertex: usize| {
            topology.triangles[triangle]
                .iter()
                .position(|&own| own as usize == vertex)
        };
        let ends = point
            .ends
            .map(|(vertex, hat)| (corner(vertex).expect("an edge is on its triangle"), hat));
        let rate = point.weight * point.load(form).slope;
        for (i, test) in ends {
            assembly.vectors[triangle][i] +=
                weights.explicit * rate * test * point.interpolate(start);
            for (j, trial) in ends {
                assembly.matrices[triangle][i][j] -= weights.implicit * rate * test * trial;
            }
        }
    }
}
