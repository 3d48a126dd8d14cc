//! The conditions of the paper's theorem on the discrete maximum principle, and what the assembled
//! matrices really are.

use glam::DVec2;

use super::boundary::conditions::Conditions;
use super::data::coefficients::BadValue;
use super::data::element::Element;
use super::form::tau::Stabilizer;
use super::form::weak_form::{Forms, Weights};
use super::settings::SchemeSettings;
use super::solve::assembly::{Local, by_rows, gather_row};
use super::step::Step;
use crate::mesh::Stencil;
use crate::tensor::{Sym2, flow_tensor};

/// Relative to the terms compared, a shortfall this small is round-off.
const ROUND_OFF: f64 = 1e-9;

/// A condition that the theorem puts on each triangle.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DmpCondition {
    TensorsSpd,
    Anac,
    Tau,
    Delta,
}

impl DmpCondition {
    pub const ALL: [Self; 4] = [Self::TensorsSpd, Self::Anac, Self::Tau, Self::Delta];

    /// Its field in the JSON summary.
    pub fn key(self) -> &'static str {
        match self {
            Self::TensorsSpd => "tensors_spd",
            Self::Anac => "anac",
            Self::Tau => "tau_condition",
            Self::Delta => "delta_condition",
        }
    }

    pub fn describe(self) -> &'static str {
        match self {
            Self::TensorsSpd => "D and K = (∇b)D are symmetric positive definite",
            Self::Anac => "no angle is obtuse, measured in D⁻¹ and K⁻¹",
            Self::Tau => "τ‖b‖ ≤ h/4, and diffusion outweighs h²/(24τ)",
            Self::Delta => "diffusion outweighs convection on every edge (δ ≥ 0)",
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct DmpOutcome {
    pub condition: DmpCondition,
    /// The share of triangles that meet it.
    pub share: f64,
    /// The triangle that fails by most, and its shortfall, from 0 (nearly met) to 1.
    pub worst: Option<(u32, f64)>,
}

#[derive(Clone, Debug)]
pub struct DmpReport {
    pub conditions: [DmpOutcome; 4],
    /// For each triangle, whether it fails each condition.
    pub fails: Vec<[bool; 4]>,
    /// M + θΔtA has a positive diagonal, nothing positive off it, and row sums ≥ 0.
    pub m_matrix: bool,
    /// M − (1−θ)ΔtA ≥ 0.
    pub rhs_nonnegative: bool,
    pub dt_min: Option<f64>,
    pub dt_max: Option<f64>,
}

/// One triangle's part in the theorem.
struct Findings {
    shortfalls: [f64; 4],
    /// The paper's μᵢⱼ off the diagonal, and its Mᵢᵢ^low on it.
    mass_bounds: Local,
    /// ηᵢⱼ off the diagonal, and Aᵢᵢ^up on it.
    stiffness_bounds: Local,
}

pub fn check(step: &Step) -> Result<DmpReport, BadValue> {
    let settings = step.settings;
    let (stencil, conditions) = (
        Stencil::new(step.topology),
        Conditions::new(step.coefficients, step.topology),
    );
    let free_rows = |matrices: &[Local]| -> Vec<(usize, Vec<f64>)> {
        let free = (0..stencil.graph.rows())
            .filter(|&row| !conditions.is_dirichlet(row) && !stencil.is_copy(row));
        free.map(|row| {
            let mut entries = vec![0.0; stencil.graph.slots(row).len()];
            gather_row(&stencil, matrices, row, &mut entries);
            (stencil.graph.diagonal(row), entries)
        })
        .collect()
    };
    let assembled = |weights: Weights| {
        let matrices =
            step.map_elements(|element| by_rows(Forms::of(element, settings).matrix(weights)));
        matrices.map(|matrices| free_rows(&matrices))
    };
    let weights = step.weights();
    let noise = |entries: &[f64]| ROUND_OFF * entries.iter().map(|entry| entry.abs()).sum::<f64>();
    let m_matrix = assembled(weights)?.iter().all(|(diagonal, entries)| {
        let has_its_sign = |(k, &entry): (usize, &f64)| {
            if k == *diagonal {
                entry > 0.0
            } else {
                entry <= noise(entries)
            }
        };
        entries.iter().enumerate().all(has_its_sign)
            && entries.iter().sum::<f64>() >= -noise(entries)
    });
    let explicit = assembled(Weights {
        implicit: -weights.explicit,
        ..weights
    })?;
    let rhs_nonnegative = explicit
        .iter()
        .all(|(_, entries)| entries.iter().all(|&entry| entry >= -noise(entries)));

    let findings = step.map_elements(|element| examine(element, settings))?;
    let bounds = |pick: fn(&Findings) -> Local| {
        free_rows(&findings.iter().map(pick).collect::<Vec<Local>>())
    };
    let (mut longest, mut shortest) = (f64::INFINITY, 0.0_f64);
    for ((diagonal, mass), (_, stiffness)) in bounds(|found| found.mass_bounds)
        .iter()
        .zip(bounds(|found| found.stiffness_bounds))
    {
        for (k, (mass, stiffness)) in mass.iter().zip(stiffness).enumerate() {
            if k == *diagonal {
                longest = longest.min(mass / stiffness);
            } else {
                shortest = shortest.max(if stiffness > 0.0 {
                    mass / stiffness
                } else {
                    f64::INFINITY
                });
            }
        }
    }
    let limit = |dt: f64| (!step.is_steady() && dt > 0.0 && dt.is_finite()).then_some(dt);
    let fails: Vec<[bool; 4]> = findings
        .iter()
        .map(|found| found.shortfalls.map(|shortfall| shortfall > ROUND_OFF))
        .collect();
    Ok(DmpReport {
        conditions: std::array::from_fn(|index| outcome(index, &findings)),
        fails,
        m_matrix,
        rhs_nonnegative,
        dt_min: limit(shortest / step.theta()),
        dt_max: limit(longest / (1.0 - step.theta())),
    })
}

fn outcome(index: usize, findings: &[Findings]) -> DmpOutcome {
    let shortfalls = (0_u32..).zip(findings.iter().map(|found| found.shortfalls[index]));
    let failing = shortfalls.filter(|&(_, shortfall)| shortfall > ROUND_OFF);
    DmpOutcome {
        condition: DmpCondition::ALL[index],
        share: 1.0 - failing.clone().count() as f64 / findings.len() as f64,
        worst: failing.max_by(|a, b| a.1.total_cmp(&b.1)),
    }
}

fn examine(element: &Element, settings: &SchemeSettings) -> Findings {
    let (area, gradients) = (element.triangle.signed_area(), element.triangle.gradients());
    let (epsilon, speed) = (element.epsilon, element.speed());
    let tau = Stabilizer::of(element, &gradients, settings).tau;
    let flow = flow_tensor(element.velocity_gradient, element.diffusion);
    let (diffusion_max, diffusion_min) = element.diffusion.eigenvalues();
    let (flow_max, flow_min) = flow.map_or((0.0, 0.0), Sym2::eigenvalues);
    let mut found = Findings {
        shortfalls: [if flow.is_some() { 0.0 } else { 1.0 }, 0.0, 0.0, 0.0],
        mass_bounds: Local::default(),
        stiffness_bounds: Local::default(),
    };
    let mut note = |condition: DmpCondition, shortfall: f64| {
        let worst = &mut found.shortfalls[condition as usize];
        *worst = worst.max(shortfall.min(1.0));
    };
    let heights = gradients.map(|gradient| gradient.length_recip());
    for (i, &height) in heights.iter().enumerate() {
        note(DmpCondition::Tau, shortfall(height / 4.0, tau * speed));
        note(
            DmpCondition::Tau,
            shortfall(
                24.0 * epsilon * tau * (diffusion_min + tau * flow_min),
                height * height,
            ),
        );
        let upwind_mass = tau * speed / (3.0 * height);
        let spreading = tau * speed * speed + epsilon * (diffusion_max + tau * flow_max);
        found.mass_bounds[i][i] = area * (1.0 / 6.0 - upwind_mass);
        found.stiffness_bounds[i][i] =
            area * (speed / (3.0 * height) + spreading / (height * height));
        for j in [(i + 1) % 3, (i + 2) % 3] {
            let diffusion_cosine = cosine(element.diffusion, gradients[i], gradients[j]);
            let flow_cosine = flow.map_or(0.0, |flow| cosine(flow, gradients[i], gradients[j]));
            note(DmpCondition::Anac, -diffusion_cosine.min(flow_cosine));
            let helps = epsilon * (diffusion_min * diffusion_cosine + tau * flow_min * flow_cosine);
            let hinders = height * speed / 3.0 + tau * speed * speed;
            note(
                DmpCondition::Delta,
                shortfall(helps + ROUND_OFF * epsilon * diffusion_min, hinders),
            );
            found.mass_bounds[i][j] = area * (1.0 / 12.0 + upwind_mass);
            found.stiffness_bounds[i][j] = area * (helps - hinders) / (height * heights[j]);
        }
    }
    found
}

/// The cosine of the angle between the edges opposite two corners, measured in `tensor`⁻¹.
fn cosine(tensor: Sym2, first: DVec2, second: DVec2) -> f64 {
    -tensor.form(first, second) / (tensor.form(first, first) * tensor.form(second, second)).sqrt()
}

/// The share of `needed` that `available` lacks.
fn shortfall(available: f64, needed: f64) -> f64 {
    if available >= needed {
        0.0
    } else {
        1.0 - available / needed
    }
}
