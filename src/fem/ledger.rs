//! Where the change of ∫mu in a step comes from: each part of the boundary, and each term inside.

use glam::DVec2;
use smallvec::SmallVec;

use super::assembly::at_corners;
use super::balance::slope;
use super::coefficients::{BadValue, Term};
use super::scheme::Scheme;
use super::step::Step;
use super::terms::{Terms, convects};
use super::wall::WallPoint;
use crate::parallel;
use crate::sites::{Degree, Sites};
use crate::tensor::Sym2;

/// A larger share of ∫|b·∇u| is no error of quadrature, but a jump in b.
const LARGEST_QUADRATURE_ERROR: f64 = 1e-2;

/// Amounts that are added to ∫mu; in a steady problem, rates.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Ledger {
    /// Through each named part of the boundary, then through the edges that have no name.
    pub parts: SmallVec<[f64; 8]>,
    /// Through all of the boundary. Parts may share edges, so it need not be their sum.
    pub inflow: f64,
    pub sources: f64,
    /// −∫cu.
    pub reaction: f64,
    /// ∫u∇·b, which the advective form makes where the flow spreads.
    pub dilation: f64,
    /// What the quadrature of b·∇u takes, of a flow that has no divergence.
    pub(super) quadrature_error: f64,
}

impl Ledger {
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
    }

    pub fn total(&self) -> f64 {
        self.inflow + self.sources + self.reaction + self.dilation
    }

    /// Of the `scheme`'s last solve, which took `step` from `start` to `end`.
    pub(super) fn of(
        scheme: &Scheme,
        step: &Step,
        start: &[f64],
        end: &[f64],
    ) -> Result<Self, BadValue> {
        let (topology, values) = (step.topology, &step.blend(start, end)[..]);
        let (step, moments) = (
            &Step {
                solution: values,
                ..*step
            },
            scheme.source_moments(),
        );
        let mut rates = Self {
            parts: SmallVec::from_elem(0.0, topology.part_names.len() + 1),
            sources: parallel::sum(moments.len(), |k| moments[k].element_sum()),
            ..Self::default()
        };
        let mut enter = |edge: u32, rate: f64| {
            rates.inflow += rate;
            match &topology.boundary[edge as usize].parts[..] {
                [] => rates.parts[topology.part_names.len()] += rate,
                parts => parts
                    .iter()
                    .for_each(|&part| rates.parts[part as usize] += rate),
            }
        };
        for point in scheme.wall() {
            enter(
                point.edge,
                point.weight
                    * point
                        .diffused
                        .plus(-1.0, point.carried)
                        .at(point.interpolate(values)),
            );
        }
        through_held_edges(scheme, step, end, enter);
        rates.add_interior(step, scheme.wall(), scheme.terms())?;
        let mut ledger = Self::default();
        ledger.add(step.weights().load, &rates);
        Ok(ledger)
    }

    fn add_interior(
        &mut self,
        step: &Step,
        wall: &[WallPoint],
        kept: &[Terms],
    ) -> Result<(), BadValue> {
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
                terms.feedback,
            ];
            (
                [0, 1, 2, 3].map(|k| sums[k] + own[k]),
                is_solenoidal && terms.is_solenoidal,
            )
        };
        let none = ([0.0; 4], velocity.solution == Degree::Free);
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
        let [convection, size, consumed, feedback] =
            [0, 1, 2, 3].map(|k| parts.iter().map(|part| part.0[k]).sum::<f64>());
        self.reaction -= consumed;
        self.sources += feedback;
        if convects(step) {
            let carried: f64 = wall
                .iter()
                .map(|point| point.weight * point.carried.at(point.interpolate(values)))
                .sum();
            // The error must not depend on where u has its zero.
            let error = convection - carried
                + values[0]
                    * wall
                        .iter()
                        .map(|point| point.weight * point.outflow)
                        .sum::<f64>();
            match parts.iter().all(|part| part.1) && error.abs() <= LARGEST_QUADRATURE_ERROR * size
            {
                true => self.quadrature_error = error,
                false => self.dilation = carried - convection,
            }
        }
        Ok(())
    }
}

/// The diffusive flux where a value holds is what the equations of those vertices lack, which is
/// far more accurate than a gradient (Gresho et al., 1987). Gradients serve only to share it out
/// where two parts meet.
fn through_held_edges(scheme: &Scheme, step: &Step, end: &[f64], mut enter: impl FnMut(u32, f64)) {
    let topology = step.topology;
    let held = scheme.wall().chunks(2).filter(|points| points[0].is_held);
    let mut ends: Vec<(u32, u32, f64)> = held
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
    ends.retain(|end| scheme.quiet.binary_search(&(end.0 as usize)).is_err());
    for meeting in ends.chunk_by(|a, b| a.0 == b.0) {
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
        let rest = scheme.residual_at(step, end, meeting[0].0 as usize) / step.weights().load
            - guesses.iter().sum::<f64>();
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
    let sites = Sites {
        points: &[triangle.centroid()],
        values: &[corners.element_sum() / 3.0],
        zones: topology.named_zones().get(k..=k).unwrap_or_default(),
    };
    let mut diffusion = [Sym2::ZERO];
    step.coefficients
        .diffusion(sites, step.theta_time(), &mut diffusion);
    let normal: DVec2 = (a - b).perp().normalize();
    let flux = step.coefficients.epsilon()
        * diffusion[0].form(normal, slope(corners, triangle.gradients()));
    if flux.is_finite() { flux } else { 0.0 }
}
