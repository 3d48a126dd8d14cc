//! The `[flow]` table, and the computed flow as the data that formulas name.

use std::sync::Arc;

use glam::{DMat2, DVec2};

use super::address::Address;
use super::boundary::LineNames;
use super::choices::Motion;
use super::entries::Entries;
use super::equation::{Coefficient, Equation};
use super::error::{CaseError, alternatives, shortened};
use super::formulas::{EPSILON, Formulas};
use super::kind::PAIR;
use super::settings::Settings;
use super::value::{expected, formula_text, literal, words};
use crate::flow::{Condition, Equations, Flow, Given, MAX_TRIANGLES, Model};
use crate::formula::{Data, Interval, NamedData, Quantity};
use crate::points::{Degree, EvaluationPoints};

pub(super) const MODEL: &str = "flow.model";
pub(super) const TRIANGLES: &str = "flow.triangles";
const INITIAL: &str = "flow.initial";
const VISCOSITY: &str = "flow.viscosity";
const FORCE: &str = "flow.force";

/// A viscous flow has quadratic elements, so it takes half of the case's triangles, unless that is under this.
const FEW_TRIANGLES: usize = 6000;
/// The same in steady convection with a uniform ν, where most of the error is that of the linear u.
const FEW_IN_CONVECTION: usize = 1000;

/// A case's flow.
#[derive(Clone, Debug)]
pub struct ComputedFlow {
    pub equations: Arc<Equations>,
    /// What `flow_x`, `flow_y` and `pressure` stand for. It is at rest until it has been solved for.
    pub solved: Flow,
    /// Whether b is this flow because the case gives no other.
    pub is_velocity: bool,
    /// Its formulas that depend on t.
    pub(super) timed: Vec<Coefficient>,
}

/// `flow_x`, `flow_y` or `pressure`, by this index.
#[derive(Debug)]
struct Component {
    flow: Flow,
    index: usize,
    evolves: bool,
}

impl Data for Component {
    fn sample(&self, quantity: Quantity, points: EvaluationPoints, time: f64, out: &mut [f64]) {
        let (flow, places, index) = (&self.flow, points.positions, self.index);
        match quantity {
            Quantity::Value => {
                for (out, own) in out.iter_mut().zip(flow.read(places, time)) {
                    *out = own.velocity.extend(own.pressure)[index];
                }
            }
            Quantity::Slope(axis) if index == 2 => {
                let mut gradients = vec![DVec2::ZERO; out.len()];
                flow.pressure_gradient(places, time, &mut gradients);
                (out.iter_mut().zip(gradients)).for_each(|(out, own)| *out = own[axis]);
            }
            Quantity::Slope(axis) => {
                let mut gradients = vec![DMat2::ZERO; out.len()];
                flow.gradient(places, time, &mut gradients);
                (out.iter_mut().zip(gradients)).for_each(|(out, own)| *out = own.col(axis)[index]);
            }
            // Only `exact` is differentiated in t, and it may not use the flow.
            Quantity::Rate => out.fill(0.0),
        }
    }

    fn bounds(&self, _: Option<u32>) -> Interval {
        Interval::ALL
    }

    fn varies_in_time(&self) -> bool {
        self.evolves
    }

    fn is_flat(&self) -> bool {
        false
    }

    fn is_region(&self) -> bool {
        false
    }

    fn is_computed(&self) -> bool {
        true
    }
}

/// The `others`, and after them the names of the `flow` if the case has one.
pub(super) fn named_data(
    keys: &Entries,
    others: &[NamedData],
    flow: &Flow,
    evolves: bool,
) -> Vec<NamedData> {
    let names = ["flow_x", "flow_y", "pressure"].into_iter().enumerate();
    let own = names.filter(|_| keys.get(MODEL).is_some());
    let own = own.map(|(index, name)| NamedData {
        name: name.to_owned(),
        data: Arc::new(Component {
            flow: flow.clone(),
            index,
            evolves,
        }),
        yields: true,
    });
    others.iter().cloned().chain(own).collect()
}

impl ComputedFlow {
    /// `triangles` counts those of the case's mesh.
    pub(super) fn read(
        formulas: &mut Formulas,
        settings: &Settings,
        equation: &Equation,
        names: &LineNames,
        triangles: usize,
    ) -> Result<Option<Self>, CaseError> {
        let keys = formulas.keys;
        let Some(model) = settings.flow else {
            return match keys.iter().find(|(key, _)| key.starts_with("flow.")) {
                Some((key, _)) => Err(keys.error(
                    key,
                    "needs flow.model, which is one of potential, darcy, stokes and navier-stokes",
                )),
                None => Ok(None),
            };
        };
        if keys.is_line() {
            let message =
                "a line has no flow to compute, as ∇·b = 0 fixes it; give equation.velocity";
            return Err(keys.error(MODEL, message));
        } else if settings.motion == Motion::Prescribed {
            let message = "cannot be computed under mesh.map, which does not say which walls drag the fluid; move them with [walls]";
            return Err(keys.error(MODEL, message));
        }
        let material = match model {
            Model::Potential => formulas.given("flow.permeability", None, &1.into())?,
            Model::Darcy => formulas.given(
                "flow.permeability",
                None,
                &keys.required("flow.permeability")?,
            )?,
            Model::Stokes | Model::NavierStokes => {
                let missing = || keys.error(MODEL, format!("{model} needs {VISCOSITY}"));
                formulas.given(VISCOSITY, None, keys.get(VISCOSITY).ok_or_else(missing)?)?
            }
        };
        if let Some(value) = material.formula.as_constant().filter(|&value| value <= 0.0) {
            return Err(keys.error(&material.key, format!("must be positive, not {value:?}")));
        }
        let force = match model {
            Model::Potential => formulas.given_pair(FORCE, &vec![0, 0].into())?,
            _ => formulas.given_pair(FORCE, &keys.required(FORCE)?)?,
        };
        let initial = keys.get(INITIAL).filter(|_| model.is_viscous());
        let initial = initial
            .map(|list| formulas.given_pair(INITIAL, list))
            .transpose()?;
        let is_steady = keys.get("flow.steady").and_then(|flag| flag.as_bool());
        let is_steady = is_steady.unwrap_or(model != Model::NavierStokes && initial.is_none());
        let (named, default) = conditions(formulas, names)?;
        let is_convection = settings.steady
            && !material.formula.depends_on_space()
            && force
                .iter()
                .any(|own| own.formula.degree() != Degree::Independent);
        let few = if is_convection {
            FEW_IN_CONVECTION
        } else {
            FEW_TRIANGLES
        };
        let equations = Equations {
            model,
            accelerates: model.is_viscous() && !is_steady && !settings.steady,
            is_timeless: settings.steady,
            has_moving_walls: settings.has_walls,
            material,
            force,
            initial,
            named,
            default,
            triangles: budget(formulas, model, triangles, few)?,
            text: text(keys),
        };
        check_uses(keys, &equations, equation)?;
        let timed = equations
            .formulas()
            .filter(|own| own.formula.depends_on_time());
        let timed = timed.map(|own| Coefficient {
            key: own.key.clone(),
            formula: own.formula.clone(),
            slope: None,
        });
        Ok(Some(Self {
            timed: timed.collect(),
            equations: Arc::new(equations),
            solved: Flow::default(),
            is_velocity: keys.get("equation.velocity").is_none(),
        }))
    }
}

/// Refuses u and the flow where they are not known yet.
fn check_uses(keys: &Entries, flow: &Equations, equation: &Equation) -> Result<(), CaseError> {
    let conditions = flow
        .named
        .iter()
        .map(|named| &named.1)
        .chain([&flow.default]);
    let mut free = conditions
        .flat_map(Condition::formulas)
        .chain(flow.initial.iter().flatten());
    if let Some(given) = free.find(|own| own.formula.degree() != Degree::Independent) {
        let message = "cannot use `u`, which only the flow's viscosity, permeability and force may";
        return Err(keys.error(&given.key, message));
    }
    let exact = equation.exact.iter().map(|exact| &exact.value);
    let initial = flow.uses_solution().then_some(&equation.initial);
    let mut early = exact.chain(equation.map.iter().flatten()).chain(initial);
    early.find(|own| own.uses_computed()).map_or(Ok(()), |own| {
        let message =
            "cannot use `flow_x`, `flow_y` or `pressure`, as it is needed before the flow is known";
        Err(keys.error(&own.key, message))
    })
}

fn budget(
    formulas: &mut Formulas,
    model: Model,
    own: usize,
    few: usize,
) -> Result<usize, CaseError> {
    if let Some(given) = formulas.number_or_auto(TRIANGLES)? {
        return Ok(given as usize);
    }
    let wanted = match model.is_viscous() {
        true => (own / 2).max(own.min(few)),
        false => own,
    };
    if wanted > MAX_TRIANGLES {
        let message = format!(
            "on this domain the flow would have {wanted} triangles, and its limit is {MAX_TRIANGLES}; set {TRIANGLES} to fewer, or coarsen the domain"
        );
        return Err(formulas.keys.error(MODEL, message));
    }
    Ok(wanted)
}

/// The flow's keys, and the parameters and definitions that they may use.
fn text(keys: &Entries) -> String {
    let is_own = |(key, _): &(&str, _)| key.starts_with("flow.") || key.starts_with("walls.");
    let line = |(key, value)| format!("{key}={}", literal(value));
    let mut lines: Vec<String> = keys.iter().filter(is_own).map(line).collect();
    let mut next = 0;
    while next < lines.len() {
        let homes = words(&lines[next]).flat_map(|word| {
            let built_in = [EPSILON, "equation.exact"]
                .into_iter()
                .find(|key| key.ends_with(word));
            let named = ["parameters", "definitions"].map(|table| format!("{table}.{word}"));
            named.into_iter().chain(built_in.map(str::to_owned))
        });
        let used = homes.filter_map(|key| Some(format!("{key}={}", formula_text(keys.get(&key)?))));
        for line in used.collect::<Vec<_>>() {
            if !lines.contains(&line) {
                lines.push(line);
            }
        }
        next += 1;
    }
    lines.sort();
    lines.join("\n")
}

/// Those of the named parts, and the default.
fn conditions(
    formulas: &mut Formulas,
    names: &LineNames,
) -> Result<(Vec<(String, Condition)>, Condition), CaseError> {
    let (keys, mut named, mut default) = (formulas.keys, Vec::new(), Condition::Wall);
    for (address, key, value) in keys.addressed() {
        let (part, condition) = match address {
            Address::FlowWall(part) if value.as_str() == Some("slip") => (part, Condition::Slip),
            Address::FlowWall(part) => (part, Condition::Wall),
            Address::FlowVelocity(part) => {
                (part, Condition::Velocity(formulas.given_pair(key, value)?))
            }
            Address::FlowPressure(part) => {
                (part, Condition::Pressure(formulas.given(key, None, value)?))
            }
            _ => continue,
        };
        if part == "default" {
            default = condition;
        } else if !names.parts.iter().any(|name| name == part) {
            let known: Vec<_> = names
                .parts
                .iter()
                .map(String::as_str)
                .chain(["default"])
                .collect();
            let (name, rest) = (
                shortened(part),
                alternatives(part, "boundary names", &known),
            );
            return Err(keys.error(
                key,
                format!("the domain has no boundary named `{name}`{rest}"),
            ));
        } else if names.seams.iter().any(|seam| seam == part) {
            let message = format!(
                "`{part}` is a periodic side, and so takes no condition; remove this, or change domain.periodic"
            );
            return Err(keys.error(key, message));
        } else {
            named.push((part.to_owned(), condition));
        }
    }
    named.sort_by(|a, b| a.0.cmp(&b.0));
    Ok((named, default))
}

impl Formulas<'_> {
    fn given(
        &mut self,
        key: &str,
        item: Option<u8>,
        value: &toml::Value,
    ) -> Result<Given, CaseError> {
        let parsed = self.parse(key, item, value)?;
        let Coefficient {
            key,
            formula,
            slope,
        } = self.using_solution(key, parsed)?;
        if formula.uses_computed() {
            let message = "cannot use `flow_x`, `flow_y` or `pressure`, which are computed from it";
            return Err(self.keys.error(&key, message));
        }
        Ok(Given {
            key,
            formula,
            slope,
        })
    }

    fn given_pair(&mut self, key: &str, list: &toml::Value) -> Result<[Given; 2], CaseError> {
        if !list.is_array() {
            return Err(self.keys.error(key, expected(PAIR, list)));
        }
        Ok([
            self.given(key, Some(0), &list[0])?,
            self.given(key, Some(1), &list[1])?,
        ])
    }
}
