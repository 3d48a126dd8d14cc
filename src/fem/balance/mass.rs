//! Where the change of ∫mu in a step comes from: each part of the boundary, and each term inside.

use glam::{DVec2, DVec3};
use smallvec::SmallVec;

use super::terms::{Terms, convects};
use crate::fem::boundary::fluxes::{BoundaryPoint, surplus_outflows};
use crate::fem::data::coefficients::{BadValue, Form, Term};
use crate::fem::solve::assembly::at_corners;
use crate::fem::step::Step;
use crate::mesh::Topology;
use crate::parallel;
use crate::points::{Degree, EvaluationPoints};
use crate::tensor::Sym2;

/// A larger share of ∫|b·∇u| is no error of quadrature, but a jump in b.
const LARGEST_QUADRATURE_ERROR: f64 = 1e-2;

/// Amounts that are added to ∫mu; in a steady problem, rates.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct MassBalance {
    /// Through each named part of the boundary, then through the edges that have no name.
    pub parts: SmallVec<[f64; 8]>,
    /// Through all of the boundary. Parts may share edges, so it need not be their sum.
    pub inflow: f64,
    pub sources: f64,
    /// −∫cu.
    pub reaction: f64,
    /// ∫u∇·b, a source that only the advective form has.
    pub dilation: f64,
    /// The error in the quadrature of ∫b·∇u, if ∇·b = 0.
    pub quadrature_error: f64,
    /// The sum of the sizes of what each edge and each triangle's source adds.
    pub gross: f64,
}

/// A solved step, as its balance needs it.
pub struct Ingredients<'a> {
    /// With the solution at the θ-point.
    pub step: &'a Step<'a>,
    pub source: &'a [DVec3],
    pub boundary: &'a [BoundaryPoint],
    /// Empty unless assembly has integrated them.
    pub terms: &'a [Terms],
    /// ∫cu and ∫f of the terms that use u, if the scheme did not take them by quadrature.
    pub reactions: Option<[f64; 2]>,
    /// Of a Dirichlet vertex's equation, or `None` if no flux is to be counted there.
    pub residual: &'a dyn Fn(usize) -> Option<f64>,
}

impl MassBalance {
    pub fn add(&mut self, factor: f64, other: &Self) {
        self.parts
            .resize(self.parts.len().max(other.parts.len()), 0.0);
        self.parts
            .iter_mut()
            .zip(&other.parts)
            .for_each(|(own, other)| *own += factor * other);
        self.inflow += factor * other.inflow;
        self.sources += factor * other.sources;
        self.reaction += factor * other.reaction;
        self.dilation += factor * other.dilation;
        self.quadrature_error += factor * other.quadrature_error;
        self.gross += factor * other.gross;
    }

    pub fn total(&self) -> f64 {
        self.inflow + self.sources + self.reaction + self.dilation
    }

    /// Books an `amount` that came in through an edge of the boundary.
    pub fn add_inflow(&mut self, topology: &Topology, edge: u32, amount: f64) {
        let unnamed = topology.part_names.len();
        self.parts.resize(unnamed + 1, 0.0);
        self.inflow += amount;
        self.gross += amount.abs();
        match &topology.boundary[edge as usize].parts[..] {
            [] => self.parts[unnamed] += amount,
            parts => parts
                .iter()
                .for_each(|&part| self.parts[part as usize] += amount),
        }
    }

    pub(in crate::fem) fn of(solved: &Ingredients) -> Result<Self, BadValue> {
        let Ingredients { step, source, .. } = *solved;
        let mut rates = Self::default();
        if step.has_source() {
            rates.sources = parallel::sum(source.len(), |k| source[k].element_sum());
            rates.gross = parallel::sum(source.len(), |k| source[k].element_sum().abs());
        }
        let mut enter = |edge: u32, rate: f64| rates.add_inflow(step.topology, edge, rate);
        for point in solved.boundary {
            let flux = point.diffused.plus(-1.0, point.carried_past());
            enter(
                point.edge,
                point.weight * flux.at(point.interpolate(step.solution)),
            );
        }
        let surplus = return_surplus(solved, &mut enter);
        dirichlet_fluxes(solved, enter);
        rates.add_interior(solved, surplus)?;
        let mut balance = Self::default();
        balance.add(step.weights().load, &rates);
        Ok(balance)
    }

    fn add_interior(&mut self, solved: &Ingredients, surplus: f64) -> Result<(), BadValue> {
        let (step, boundary, kept) = (solved.step, solved.boundary, solved.terms);
        if !Terms::are_needed(step) {
            return Ok(());
        }
        let (topology, values) = (step.topology, step.solution);
        let velocity = step.coefficients.dependence(Term::Velocity);
        // Each chunk's sums, and whether its flow has no divergence.
        let add = |(sums, is_solenoidal): ([f64; 4], bool), k: usize, terms: &Terms| {
            let corners = at_corners(values, topology.triangles[k]);
            let convection = terms.convection.dot(corners - corners.x);
            let own = [
                convection,
                convection.abs(),
                terms.reaction.dot(corners),
                terms.nonlinear_source,
            ];
            (
                [0, 1, 2, 3].map(|k| sums[k] + own[k]),
                is_solenoidal && terms.is_solenoidal,
            )
        };
        let none = ([0.0; 4], velocity.solution == Degree::Independent);
        let parts = parallel::try_each(parallel::chunks(topology.triangles.len()), |range| {
            if !kept.is_empty() {
                return Ok(range.fold(none, |sums, k| add(sums, k, &kept[k])));
            }
            let mut sums = none;
            step.elements(true, range, |k, element| {
                sums = add(sums, k, &Terms::of(element))
            })?;
            Ok::<_, BadValue>(sums)
        })?;
        let [convection, size, consumed, nonlinear_source] =
            [0, 1, 2, 3].map(|k| parts.iter().map(|part| part.0[k]).sum::<f64>());
        let [consumed, nonlinear_source] = solved.reactions.unwrap_or([consumed, nonlinear_source]);
        self.reaction -= consumed;
        self.sources += nonlinear_source;
        if convects(step) {
            let carried: f64 = boundary
                .iter()
                .map(|point| point.weight * point.carried.at(point.interpolate(values)))
                .sum();
            // The error must not depend on where u has its zero.
            let error = convection - carried
                + values[0]
                    * boundary
                        .iter()
                        .map(|point| point.weight * (point.outflow + point.swept))
                        .sum::<f64>();
            let is_small = error.abs() <= LARGEST_QUADRATURE_ERROR * size;
            if step.coefficients.is_solenoidal() {
                self.quadrature_error = convection - carried + surplus;
            } else if parts.iter().all(|part| part.1) && is_small {
                self.quadrature_error = error;
            } else {
                self.dilation = carried - convection;
            }
        }
        Ok(())
    }
}

/// Takes the [`surplus_outflows`] off the outlets, and returns how much of ∫mu they carried.
fn return_surplus(solved: &Ingredients, mut enter: impl FnMut(u32, f64)) -> f64 {
    let (step, boundary) = (solved.step, solved.boundary);
    if !step.coefficients.is_solenoidal() || step.coefficients.physics().form != Form::Advective {
        return 0.0;
    }
    let mut surplus = 0.0;
    for (point, outflow) in surplus_outflows(boundary) {
        let rate = outflow * point.interpolate(step.solution);
        enter(point.edge, rate);
        surplus += rate;
    }
    surplus
}

/// The diffusive flux under a Dirichlet condition is the residual of those vertices' equations, which is
/// far more accurate than a gradient (Gresho et al., 1987). Gradients serve only to share it out
/// where two parts meet.
fn dirichlet_fluxes(solved: &Ingredients, mut enter: impl FnMut(u32, f64)) {
    let (step, topology) = (solved.step, solved.step.topology);
    let edges = solved
        .boundary
        .chunks(2)
        .filter(|points| points[0].is_dirichlet);
    let mut ends: Vec<(u32, u32, f64)> = edges
        .flat_map(|points| {
            let length = points[0].weight + points[1].weight;
            points[0].ends.map(|(vertex, _)| {
                (
                    topology.seams.original(vertex as u32),
                    points[0].edge,
                    0.5 * length,
                )
            })
        })
        .collect();
    ends.sort_by_key(|end| end.0);
    for meeting in ends.chunk_by(|a, b| a.0 == b.0) {
        let Some(residual) = (solved.residual)(meeting[0].0 as usize) else {
            continue;
        };
        let parts = |edge: u32| &topology.boundary[edge as usize].parts;
        let is_one_part = meeting
            .iter()
            .all(|end| parts(end.1) == parts(meeting[0].1));
        let guesses: SmallVec<[f64; 2]> = meeting
            .iter()
            .map(|end| {
                if is_one_part {
                    0.0
                } else {
                    end.2 * diffused(step, end.1)
                }
            })
            .collect();
        let rest = residual / step.weights().load - guesses.iter().sum::<f64>();
        let length: f64 = meeting.iter().map(|end| end.2).sum();
        for (end, guess) in meeting.iter().zip(guesses) {
            enter(end.1, guess + rest * end.2 / length);
        }
    }
}

/// εD∇u·n on an edge of the boundary, from its triangle.
fn diffused(step: &Step, edge: u32) -> f64 {
    let (topology, edge) = (step.topology, &step.topology.boundary[edge as usize]);
    let (k, [a, b]) = (
        edge.triangle as usize,
        edge.vertices.map(|vertex| step.vertex(vertex)),
    );
    let (triangle, corners) = (
        step.triangle(k),
        at_corners(step.solution, topology.triangles[k]),
    );
    let points = EvaluationPoints {
        positions: &[triangle.centroid()],
        values: &[corners.element_sum() / 3.0],
        zones: topology.named_zones().get(k..=k).unwrap_or_default(),
    };
    let mut diffusion = [Sym2::ZERO];
    step.coefficients
        .diffusion(points, step.theta_time(), &mut diffusion);
    let normal: DVec2 = (a - b).perp().normalize();
    let flux =
        step.coefficients.epsilon() * diffusion[0].form(normal, triangle.gradient_of(corners));
    if flux.is_finite() { flux } else { 0.0 }
}
