//! Takes away the divergence that quadrature finds in a flow that is known to have none.
//!
//! A computed flow has kinks and jumps inside the transport's triangles, so the three-point rule
//! does not give ∫b·∇φ = ∮φ b·n, and the scheme makes or loses u. A run in time corrects that in
//! its conservation step. A steady one adds δ = ‖b‖∇ψ to b, with the linear ψ that restores the
//! identity for every hat function φ. The factor ‖b‖ leaves still water still.

use glam::{DVec2, DVec3};

use super::assembly::{Assembly, at_corners, by_rows};
use crate::fem::boundary::fluxes::{BoundaryPoint, surplus_outflows};
use crate::fem::data::coefficients::Form;
use crate::fem::data::element::Element;
use crate::fem::form::weak_form::{Forms, flux_matrix, moments, products};
use crate::fem::integration::quadrature::three_points;
use crate::fem::step::Step;
use crate::linear::Unsolved;
use crate::parallel;
use crate::points::EvaluationPoints;

/// A defect under this share of the largest discharge through a triangle is round-off.
const ROUND_OFF: f64 = 1e-12;
/// This share of the greatest speed is added to ‖b‖, so that ψ is defined in still water.
const LEAST_SPEED: f64 = 1e-6;

/// The integrals of b and of ‖b‖ over a triangle, and its volume.
#[derive(Clone, Copy)]
struct Integrals {
    flow: DVec2,
    speed: f64,
    volume: f64,
}

fn integrals(step: &Step) -> Vec<Integrals> {
    let space = step.topology.space;
    let chunks = parallel::each(parallel::chunks(step.topology.triangles.len()), |range| {
        let places = range.clone().flat_map(|k| three_points(step.triangle(k)));
        let places: Vec<DVec2> = places.collect();
        let mut flows = vec![DVec2::ZERO; places.len()];
        (step.coefficients).velocity(EvaluationPoints::at(&places), step.theta_time(), &mut flows);
        let of_triangle = |(k, (places, flows)): (usize, (&[DVec2], &[DVec2]))| {
            let third = step.triangle(k).signed_area() / 3.0;
            let weight = |q: usize| third * space.radial_weight(places[q]);
            Integrals {
                flow: (0..3).map(|q| flows[q] * weight(q)).sum(),
                speed: (0..3).map(|q| flows[q].length() * weight(q)).sum(),
                volume: (0..3).map(weight).sum(),
            }
        };
        Vec::from_iter(
            range
                .zip(places.chunks(3).zip(flows.chunks(3)))
                .map(of_triangle),
        )
    });
    chunks.concat()
}

/// δ on each triangle, or nothing if b needs none. It overwrites the matrices of the `assembly`.
pub fn velocity_correction(
    step: &Step,
    boundary: &[BoundaryPoint],
    assembly: &mut Assembly,
) -> Result<Vec<DVec2>, Unsolved> {
    let (topology, integrals) = (step.topology, integrals(step));
    let gradients = |k: usize| step.triangle(k).gradients();
    let discharges = parallel::collect(integrals.len(), |k| {
        DVec3::from(gradients(k).map(|hat| hat.dot(integrals[k].flow)))
    });
    // ∮φ b·n − ∫b·∇φ
    let mut defects = parallel::collect(step.to.len(), |row| match assembly.stencil.is_copy(row) {
        true => 0.0,
        false => -(assembly.stencil).gather(row, |k, corner| discharges[k][corner]),
    });
    let outflows = boundary.iter().map(|own| (own, own.weight * own.outflow));
    let returned = surplus_outflows(boundary).map(|(own, surplus)| (own, -surplus));
    for (point, outflow) in outflows.chain(returned) {
        for (vertex, hat) in point.ends {
            defects[topology.seams.original(vertex as u32) as usize] += hat * outflow;
        }
    }
    let largest = parallel::largest(discharges.len(), |k| discharges[k].abs().max_element());
    if largest == 0.0 || defects.iter().all(|own| own.abs() <= ROUND_OFF * largest) {
        return Ok(Vec::new());
    }
    let mean_speed = |k: usize| integrals[k].speed / integrals[k].volume;
    let least = LEAST_SPEED * parallel::largest(integrals.len(), mean_speed);
    let speed = |k: usize| mean_speed(k) + least;
    parallel::fill(&mut assembly.matrices, |k| {
        by_rows(products(&gradients(k), &gradients(k)) * (speed(k) * integrals[k].volume))
    });
    let mut potential = assembly.solve_neumann(&defects)?;
    topology.seams.copy(&mut potential);
    Ok(parallel::collect(integrals.len(), |k| {
        let corners = at_corners(&potential, topology.triangles[k]);
        speed(k) * step.triangle(k).gradient_of(corners)
    }))
}

/// Adds the convection by δ, which is the `correction`, to the `forms` of an `element`.
pub fn add_convection(forms: &mut Forms, element: &Element, correction: DVec2) {
    let (gradients, weights) = (element.triangle.gradients(), element.weights());
    let convection = moments(weights, products(&[correction; 3], &gradients));
    forms.transport += convection;
    if element
        .extension
        .is_some_and(|more| more.form == Form::Conservative)
    {
        forms.diffusion += flux_matrix(&gradients, weights, [correction; 3]) - convection;
    }
}
