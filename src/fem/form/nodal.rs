//! The weak form for data that are steep in u, or a capacity that uses u.
//!
//! Quadrature points can all miss the narrow range of u in which such data act. So on each triangle
//! it is the enthalpy H = ∫m du, Kirchhoff's potential Φ = ∫D du and the sink g = cu − f that are
//! linear, through their values at the corners (Nochetto and Verdi, 1988):
//!
//! (Hₜ − w·∇H + g, v) + ε(∇·Φ, ∇φᵢ), with g lumped, and Hₜ too if m or D is steep.
//!
//! The terms of the flow b stay as in `weak_form.rs`.

use glam::{DMat3, DVec2, DVec3};

use super::jacobian::{Frozen, Linearised, ShockCapturing};
use super::weak_form::{Forms, moments, products};
use crate::fem::data::coefficients::{BadValue, Jacobians, Term};
use crate::fem::data::element::{Element, Extension};
use crate::fem::data::enthalpy::{corner_points, hat_integrals};
use crate::fem::data::panels::Panels;
use crate::fem::integration::quadrature::THREE_POINTS;
use crate::fem::solve::assembly::at_corners;
use crate::fem::step::{MeshMotion, Step};
use crate::mesh::Range;
use crate::parallel;
use crate::points::{Degree, EvaluationPoints};
use crate::tensor::Sym2;

/// The data at one point and one value of u.
#[derive(Clone, Copy, Default)]
pub struct PointData {
    pub capacity: f64,
    pub diffusion: Sym2,
    /// cu, and the terms of f that use u.
    pub decay: f64,
    pub source: f64,
    /// ∂g/∂u.
    pub slope: f64,
}

impl PointData {
    pub fn at(
        step: &Step,
        panels: &Panels,
        points: EvaluationPoints,
    ) -> Result<Vec<Self>, BadValue> {
        let (coefficients, time, count) =
            (step.coefficients, step.theta_time(), points.values.len());
        let sinks = |values: &[f64]| {
            let (points, mut decay, mut source) = (
                points.with_values(values),
                vec![0.0; count],
                vec![0.0; count],
            );
            coefficients.reaction(points, time, &mut decay);
            Term::Reaction.require_finite(points, time, &decay, f64::from)?;
            coefficients.nonlinear_source(points, time, &mut source);
            Term::NonlinearSource.require_finite(points, time, &source, f64::from)?;
            Ok::<_, BadValue>((decay, source))
        };
        let (mut capacity, mut diffusion) = (vec![0.0; count], vec![Sym2::ZERO; count]);
        let mut jacobians = vec![Jacobians::default(); count];
        coefficients.checked_capacity(points, time, &mut capacity)?;
        coefficients.checked_diffusion(points, time, &mut diffusion)?;
        let degree = |term| coefficients.dependence(term).solution;
        if degree(Term::Reaction).max(degree(Term::NonlinearSource)) != Degree::Independent {
            coefficients.jacobians(points, time, &mut jacobians);
        }
        let (rates, sources) = sinks(points.values)?;
        let at_point = |(k, &u): (usize, &f64)| Self {
            capacity: capacity[k],
            diffusion: diffusion[k],
            decay: rates[k] * u,
            source: sources[k],
            slope: rates[k] + jacobians[k].reaction * u - jacobians[k].nonlinear_source,
        };
        let mut all: Vec<Self> = points.values.iter().enumerate().map(at_point).collect();
        for ramp in &panels.ramps {
            if points.values.iter().all(|&u| ramp.nearest(u) != u) {
                continue;
            }
            let (low, high) = (
                sinks(&vec![ramp.low; count])?,
                sinks(&vec![ramp.high; count])?,
            );
            for (k, &u) in points
                .values
                .iter()
                .enumerate()
                .filter(|&(_, &u)| ramp.nearest(u) == u)
            {
                let rises = [
                    high.0[k] * ramp.high - low.0[k] * ramp.low,
                    high.1[k] - low.1[k],
                ];
                // A source that switches on as u rises holds nothing at its jump, and needs no ramp.
                if rises[0] > rises[1] {
                    let share = (u - ramp.low) / ramp.width();
                    all[k].decay = low.0[k] * ramp.low + share * rises[0];
                    all[k].source = low.1[k] + share * rises[1];
                    all[k].slope = (rises[0] - rises[1]) / ramp.width();
                }
            }
        }
        Ok(all)
    }
}

/// The data of one triangle, for the values at its corners.
#[derive(Clone, Copy, Default)]
pub struct Corners {
    data: [PointData; 3],
    /// Φ, but for a constant.
    potentials: [Sym2; 3],
    /// H, if m uses u.
    enthalpy: DVec3,
}

impl Corners {
    pub fn of_all(step: &Step, panels: &Panels, values: &[f64]) -> Result<Vec<Self>, BadValue> {
        let (coefficients, time) = (step.coefficients, step.theta_time());
        let topology = step.topology;
        let diffusion = |points: EvaluationPoints, out: &mut [Sym2]| {
            coefficients.checked_diffusion(points, time, out)
        };
        let capacity = |points: EvaluationPoints, out: &mut [f64]| {
            coefficients.checked_capacity(points, time, out)
        };
        // The data, Φ and H at some points, which are vertices or else the corners of triangles.
        let sample = |points: EvaluationPoints| {
            let lowest = |k: usize| DVec3::from_slice(&points.values[k - k % 3..]).min_element();
            let potentials = match panels.is_uniform {
                true => panels.primitives(points, diffusion)?,
                false => panels.integrals(points, lowest, diffusion)?,
            };
            let enthalpies = match (coefficients.has_enthalpy(), panels.is_uniform) {
                (false, _) => vec![0.0; potentials.len()],
                (true, true) => panels.primitives(points, capacity)?,
                (true, false) => panels.integrals(points, |_| panels.origin, capacity)?,
            };
            let all = PointData::at(step, panels, points)?
                .into_iter()
                .zip(potentials)
                .zip(enthalpies);
            Ok::<Vec<_>, BadValue>(all.collect())
        };
        let joined = |corners: [((PointData, Sym2), f64); 3]| Self {
            data: corners.map(|own| own.0.0),
            potentials: corners.map(|own| own.0.1 - corners[0].0.1),
            enthalpy: corners.map(|own| own.1).into(),
        };
        if panels.is_uniform {
            let points = EvaluationPoints::at(step.to).with_values(values);
            let parts = parallel::try_each(parallel::chunks(values.len()), |own| {
                sample(points.part(own))
            })?;
            let all = parts.concat();
            let on = |k: usize| joined(topology.triangles[k].map(|vertex| all[vertex as usize]));
            return Ok(parallel::collect(topology.triangles.len(), on));
        }
        let parts = parallel::try_each(parallel::chunks(topology.triangles.len()), |own| {
            let all = sample(corner_points(topology, own, |k| step.triangle(k), values).points())?;
            Ok::<Vec<Self>, BadValue>(all.as_chunks().0.iter().copied().map(joined).collect())
        })?;
        Ok(parts.concat())
    }

    fn each(&self, of: impl Fn(PointData) -> f64) -> DVec3 {
        self.data.map(of).into()
    }
}

/// What stays the same during the iteration of one step.
pub struct Nodal {
    pub panels: Panels,
    /// At the start of the step. Empty if the scheme needs nothing of it.
    start: Vec<Corners>,
}

impl Nodal {
    /// For a `step` from `start`, which its settings may say is extrapolated from its solution.
    pub fn new(step: &Step, panels: Panels, start: &[f64]) -> Result<Self, BadValue> {
        let (factor, weights) = (step.settings.extrapolation, step.weights());
        let has_enthalpy = step.coefficients.has_enthalpy() && weights.mass > 0.0;
        let start = if has_enthalpy && factor != 1.0 {
            // It is H that the integrator extrapolates, not u.
            let old = step.solution;
            let stage = parallel::collect(old.len(), |k| old[k] + (start[k] - old[k]) / factor);
            let mut corners = Corners::of_all(step, &panels, old)?;
            for (own, stage) in corners
                .iter_mut()
                .zip(Corners::of_all(step, &panels, &stage)?)
            {
                own.enthalpy += factor * (stage.enthalpy - own.enthalpy);
            }
            corners
        } else if has_enthalpy || weights.explicit > 0.0 {
            Corners::of_all(step, &panels, start)?
        } else {
            Vec::new()
        };
        Ok(Self { panels, start })
    }

    /// Whether its panels suit values in this `range`.
    pub fn suits(&self, range: Range) -> bool {
        let own = self.panels.range;
        own.union(range) == own
    }

    /// The forms of the flow's terms alone, and the mass matrix if m is independent of u.
    pub fn flow(
        &self,
        step: &Step,
        (element, forms): (&Element, &mut Forms),
        shocks: Option<ShockCapturing>,
        frozen: Option<&Frozen>,
    ) -> Linearised {
        let more = element
            .extension
            .expect("data that use u extend the element");
        let has_enthalpy = step.coefficients.has_enthalpy();
        let more = Extension {
            nonlinear_source: DVec3::ZERO,
            jacobians: more.jacobians.map(|all| Jacobians {
                velocity: all.velocity,
                characteristic: all.characteristic,
                ..Jacobians::default()
            }),
            ..*more
        };
        let flow = Element {
            velocity: if has_enthalpy {
                element.velocity_at_rest
            } else {
                element.velocity
            },
            reaction: DVec3::ZERO,
            extension: Some(&more),
            ..*element
        };
        let mut own = Forms::of(
            &Element {
                epsilon: 0.0,
                ..flow
            },
            step.settings,
        );
        own.test = forms.test;
        if has_enthalpy {
            own.mass = DMat3::ZERO;
        } else if !self.panels.fronts.is_empty() {
            own.mass = DMat3::from_diagonal(own.mass * DVec3::ONE);
        }
        *forms = own;
        Linearised::of(&flow, forms, shocks, frozen)
    }

    /// What the other terms add to the equations of triangle `k`, whose iterate has the data `end`,
    /// and the Jacobian of that.
    pub fn residual(
        &self,
        step: &Step,
        k: usize,
        element: &Element,
        test: DMat3,
        end: &Corners,
    ) -> (DVec3, DMat3) {
        let (weights, gradients) = (step.weights(), element.triangle.gradients());
        let hats = THREE_POINTS * element.weights();
        let stiffness = |tensors: [Sym2; 3]| {
            let fluxes = [0, 1, 2].map(|j| tensors[j].apply(gradients[j]));
            products(&gradients, &fluxes) * (element.epsilon * hats.element_sum())
        };
        // ∫φᵢ w·∇φⱼ, unless the flow's terms have it.
        let mut riding = DMat3::ZERO;
        if step.motion == MeshMotion::Ale && step.coefficients.has_enthalpy() {
            let shift = |vertex: u32| step.to[vertex as usize] - step.from[vertex as usize];
            let speeds: [DVec2; 3] = step.topology.triangles[k].map(|own| shift(own) / step.dt);
            riding = moments(
                element.weights(),
                THREE_POINTS * products(&speeds, &gradients),
            );
        }
        let rate = |own: &Corners| {
            let sink = hats * own.each(|data| data.decay - data.source);
            test * (sink - riding * (own.enthalpy - own.enthalpy.x))
                + stiffness(own.potentials) * DVec3::ONE
        };
        let capacities = DMat3::from_diagonal(end.each(|data| data.capacity));
        let slopes = DMat3::from_diagonal(hats * end.each(|data| data.slope));
        let mut residual = weights.implicit * rate(end);
        let mut jacobian =
            test * (slopes - riding * capacities) + stiffness(end.data.map(|data| data.diffusion));
        jacobian *= weights.implicit;
        if let Some(start) = self.start.get(k) {
            residual += weights.explicit * rate(start);
            if step.coefficients.has_enthalpy() {
                let mass = match self.panels.fronts.is_empty() {
                    true => moments(element.weights(), THREE_POINTS),
                    false => DMat3::from_diagonal(hats),
                };
                let mass = test * mass * weights.mass;
                residual += mass * (end.enthalpy - start.enthalpy);
                jacobian += mass * capacities;
            }
        }
        (residual, jacobian)
    }

    /// The rates ∫cu and ∫f that gave the `values`, with the data `end` linearised about the `iterate`.
    pub fn reactions(
        &self,
        step: &Step,
        end: &[Corners],
        iterate: &[f64],
        values: &[f64],
    ) -> [f64; 2] {
        let (theta, topology) = (step.theta(), step.topology);
        let has_source = !step.coefficients.dependence(Term::NonlinearSource).is_zero;
        let total = |of: fn(PointData) -> f64, tangent: f64| {
            parallel::sum(end.len(), |k| {
                let change = at_corners(values, topology.triangles[k])
                    - at_corners(iterate, topology.triangles[k]);
                let new = end[k].each(of) + tangent * change * end[k].each(|data| data.slope);
                let old = self
                    .start
                    .get(k)
                    .map_or(DVec3::ZERO, |start| start.each(of));
                hat_integrals(topology.space, step.triangle(k))
                    .dot(theta * new + (1.0 - theta) * old)
            })
        };
        let share = f64::from(u8::from(has_source));
        [
            total(|data| data.decay, 1.0 - share),
            total(|data| data.source, -share),
        ]
    }
}
