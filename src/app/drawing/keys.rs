//! The change to a case that each drawn feature makes.

use std::f64::consts::PI;

use glam::DVec2;
use toml::{Table, Value};

use super::dimensions::{adjustable, placed};
use super::flow::{self, Opening, SPEED, Side};
use super::shape::Shape;
use crate::app::text::{self, rounded};
use crate::app::tools::{Effect, Feature};
use crate::files;
use crate::mesh::polygon::encloses;
use crate::mesh::{self, Periodicity};
use crate::problem::{Case, Change, Domain, Problem, formula_text};
use crate::render::{Extent, velocity_at};
use crate::snapshot::Snapshot;

/// Quick to restart, and fine enough to look at.
const TRIANGLES: f64 = 3000.0;
/// A dropped source's plume is about 1 high at this share of the domain's side from it.
const NEAR_SOURCE: f64 = 0.03;
const HOLES: &str = "domain.holes";
const REGIONS: &str = "domain.regions";
const SOURCES: &str = "sources";

const BLANK_CASE: &str = r#"
title = "Drawing"
description = "Draw holes and sources in the view from above, and the water flows round them."
domain = { x = [0, 1.5], cells = [48, 32] }
equation = { epsilon = 1e-3 }
boundary = { default = { flux = 0 }, left = { value = 0 } }
time = { end = 4, dt = 0.01 }
scheme = { method = "auto" }

[parameters]
speed = { value = 1, min = 0, max = 3 }
viscosity = { value = 4e-3, min = 5e-4, max = 0.5 }

[flow]
model = "navier-stokes"
viscosity = "viscosity"
triangles = 1200

[flow.boundary]
left = { velocity = ["speed", 0] }
right = { pressure = 0 }
top = "slip"
bottom = "slip"
"#;

pub fn blank_case() -> Case {
    files::case::parse(BLANK_CASE, None).expect("the blank case is valid")
}

/// A case that is being drawn on.
pub struct Drawing<'a> {
    problem: &'a Problem,
    /// With the live changes in force from its start.
    case: Case,
    domain: Extent,
    /// The fastest flow, or in still water one that crosses the domain during the run.
    pub speed: f64,
    /// The parts of the boundary.
    sides: Vec<Side>,
    /// The way in which a computed flow comes in, if it has an inlet.
    wind: Option<DVec2>,
}

impl<'a> Drawing<'a> {
    /// `case` has every earlier drawing, which `problem` may still lack.
    pub fn on(case: &Case, problem: &'a Problem, frame: &Snapshot, domain: Extent) -> Drawing<'a> {
        let sampled = (0..frame.vertices.len()).step_by((frame.vertices.len() / 200) | 1);
        let speeds = sampled.map(|vertex| velocity_at(frame, vertex).length());
        let fastest = speeds.filter(|speed| speed.is_finite()).fold(0.0, f64::max);
        let side = domain.longer_side();
        let sides = Side::of(frame);
        let is_inlet =
            |own: &&Side| Opening::of(&own.name, |key| problem.value(key)) == Opening::Inlet;
        let inward = sides
            .iter()
            .filter(is_inlet)
            .map(|own| own.length * own.inward);
        Drawing {
            wind: inward.sum::<DVec2>().try_normalize(),
            sides,
            problem,
            case: case.with_edits_at_start(),
            domain,
            speed: if fastest > 0.0 {
                fastest
            } else {
                side / problem.settings.end
            },
        }
    }

    /// Why this case cannot take such a feature.
    pub fn refusal(problem: &Problem, feature: Feature) -> Option<&'static str> {
        match feature {
            Feature::Hole if problem.case().get("domain.file").is_some() => {
                Some("A mesh from a file takes no holes. Draw an outline first.")
            }
            Feature::Hole if problem.case().space().periodicity != Periodicity::None => Some(
                "A periodic rectangle takes no holes. Draw a region, or see Periodic, under Domain.",
            ),
            Feature::Region | Feature::Source if problem.equation.exact.is_some() => Some(
                "The exact solution would no longer hold. Clear it under Equation, or start from File ▸ New drawing.",
            ),
            _ => None,
        }
    }

    /// A new domain, with the holes, regions and sources that fit in it and the conditions whose names remain.
    pub fn outline(&self, shape: &Shape) -> Change {
        let sides = shape.sides();
        let inflow = |[from, to]: [DVec2; 2]| {
            let flow = match self.problem.flow {
                Some(_) => self.speed * self.wind.unwrap_or_default(),
                None => velocity(self.problem, from.midpoint(to)),
            };
            flow.dot((to - from).perp().normalize_or_zero())
        };
        let mut names = shape.side_names();
        // Two of a circle's quarters would have the flow both come in and leave.
        if matches!(shape, Shape::Circle { .. })
            && sides.iter().any(|&side| inflow(side) > 0.5 * self.speed)
        {
            names = sides
                .iter()
                .map(|&side| {
                    if inflow(side) > 0.0 {
                        "inlet"
                    } else {
                        "outlet"
                    }
                    .to_owned()
                })
                .collect();
        }
        let mut change = outline_keys(shape, &names, TRIANGLES);
        // An inflow side needs a Dirichlet value.
        if let Some(direction) = self.wind {
            let named = Side::all(names.iter().map(String::as_str).zip(sides.iter().copied()));
            change.merge(flow::wind(&self.case, &named, direction));
        } else if self.case.get("boundary.default.flux").is_some() {
            for (&side, name) in sides.iter().zip(&names) {
                let enters = inflow(side) > 0.5 * self.speed;
                let has = |kind| self.case.get(&format!("boundary.{name}.{kind}")).is_some();
                if enters && !["value", "flux", "total_flux"].into_iter().any(has) {
                    change.merge(Change::one(format!("boundary.{name}.value"), 0.0));
                }
            }
        }
        let is_inside = |point: DVec2| encloses(sides.iter().copied(), point);
        let mut holes = Vec::new();
        if let Domain::Outline(old) = self.case.domain() {
            for (hole, written) in old.holes.into_iter().zip(self.list(HOLES)) {
                if rim(hole.shape).into_iter().any(is_inside) {
                    names.push(hole.name);
                    holes.push(written);
                }
            }
        }
        let mut regions = Vec::new();
        for (region, written) in self.case.regions().into_iter().zip(self.list(REGIONS)) {
            let rim = Shape::Polygon(rim(region.shape));
            let covers = |point: DVec2| encloses(rim.sides().into_iter(), point);
            if rim.corners().into_iter().any(is_inside) || shape.corners().into_iter().any(covers) {
                regions.push(written);
            } else {
                // Formulas still name it.
                change.merge(Change::one(format!("definitions.{}", region.name), 0.0));
            }
        }
        let sources = self
            .problem
            .equation
            .point_sources
            .iter()
            .zip(self.list(SOURCES));
        let sources = sources
            .filter(|(source, _)| is_inside(source.at))
            .map(|(_, written)| written);
        for (key, kept) in [
            (HOLES, holes),
            (REGIONS, regions),
            (SOURCES, sources.collect()),
        ] {
            change.merge(if kept.is_empty() {
                Change::unset(key)
            } else {
                Change::one(key, kept)
            });
        }
        self.without_leftovers(self.without_other_parts(change, &names))
    }

    /// A hole with the Dirichlet value 1, so that it shows at once.
    pub fn hole(&self, shape: &Shape, triangles: usize) -> Change {
        let mut holes = self.list(HOLES);
        let name = first_free("hole", |name| {
            self.is_taken(name)
                || holes
                    .iter()
                    .any(|hole| hole.get("name").and_then(Value::as_str) == Some(name))
        });
        let (entry, parameters) = adjustable(&name, shape, self.domain);
        holes.push(entry);
        let mut change = parameters.and(HOLES, holes);
        if let Domain::Rectangle { x, y, .. } = self.case.domain() {
            let rectangle =
                Shape::Box(Extent::around([0, 1].map(|end| DVec2::new(x[end], y[end]))));
            change.merge(self.without_other_parts(
                outline_keys(&rectangle, &rectangle.side_names(), triangles as f64),
                &rectangle.side_names(),
            ));
        }
        match self.problem.equation.exact {
            Some(_) => change,
            None => change.and(format!("boundary.{name}.value"), 1.0),
        }
    }

    /// A region, and a parameter for what happens there.
    pub fn region(&self, shape: &Shape, effect: Effect) -> Change {
        // The rate at which the flow renews the region's contents.
        let rate = self.speed / shape.area().sqrt();
        let (key, word, value) = match effect {
            Effect::Source => ("equation.source", "supply", rate),
            Effect::Decay => ("equation.reaction", "decay", 2.0 * rate),
            Effect::Diffusion => ("equation.diffusion", "mixing", 30.0),
        };
        let (name, size) = (self.free_name("region"), self.free_name(word));
        let term = format!("{size}*{name}");
        let combined = match self.case.value(key) {
            Some(old) if effect == Effect::Diffusion => scaled(&old, &format!("1 + {term}")),
            Some(old) if crate::problem::number(&old) != Some(0.0) => {
                format!("({}) + {term}", formula_text(&old)).into()
            }
            _ => term.into(),
        };
        let mut regions = self.list(REGIONS);
        let (entry, parameters) = adjustable(&name, shape, self.domain);
        regions.push(entry);
        parameters
            .and(REGIONS, regions)
            .and(key, combined)
            .and(format!("parameters.{size}"), rounded(value))
    }

    /// A point source, and parameters for its place and its rate.
    pub fn source(&self, at: DVec2) -> Change {
        let near = NEAR_SOURCE * self.domain.longer_side();
        // The width of a steady plume there, but at least that of a few triangles.
        let width = (4.0 * PI * self.problem.settings.epsilon * near / self.speed)
            .sqrt()
            .max(0.3 * near);
        let depth = self.case.space().radial_weight(at.with_x(at.x.max(width)));
        let (rate, mut sources) = (self.free_name("rate"), self.list(SOURCES));
        let (place, parameters) = placed(&self.free_name("source"), at, self.domain);
        sources.push(
            Table::from_iter([
                ("at".to_owned(), place.to_vec().into()),
                ("rate".to_owned(), rate.clone().into()),
            ])
            .into(),
        );
        parameters.and(SOURCES, sources).and(
            format!("parameters.{rate}"),
            rounded(self.speed * width * depth),
        )
    }

    /// A constant flow, and a parameter for its speed. A computed flow gets it at its inlets.
    pub fn flow(&self, velocity: DVec2) -> Change {
        if self.problem.flow.is_some() {
            let is_free = |side: &&Side| {
                !self.problem.is_seam(&side.name) && !self.problem.is_axis(&side.name)
            };
            let sides: Vec<Side> = self.sides.iter().filter(is_free).cloned().collect();
            let wind = flow::wind(&self.case, &sides, velocity.normalize_or_zero());
            return wind.and(format!("parameters.{SPEED}"), rounded(velocity.length()));
        }
        let name = self.free_name("speed");
        let part = |share: f64| match text::rounded_to(share, 0.01) {
            0.0 => Value::from(0.0),
            share => format!("{share:?}*{name}").into(),
        };
        let change = Change::one(
            "equation.velocity",
            velocity.normalize_or_zero().to_array().map(part).to_vec(),
        );
        self.without_leftovers(change.and(format!("parameters.{name}"), rounded(velocity.length())))
    }

    /// Whether formulas know `name`, or a size or a place of a shape of that name.
    fn is_taken(&self, name: &str) -> bool {
        let mut names = self.case.iter().filter_map(|(key, _)| {
            key.strip_prefix("parameters.")
                .or(key.strip_prefix("definitions."))
        });
        names.any(|own| {
            own.strip_prefix(name)
                .is_some_and(|rest| rest.is_empty() || rest.starts_with('_'))
        }) || self.case.regions().iter().any(|region| region.name == name)
    }

    fn free_name(&self, stem: &str) -> String {
        first_free(stem, |name| self.is_taken(name))
    }

    /// Also removes the parameters for which `change` leaves no use.
    fn without_leftovers(&self, change: Change) -> Change {
        let (before, after) = (
            self.case.unused_parameters(),
            self.case.with(&change).map(|case| case.unused_parameters()),
        );
        let leftovers = after
            .into_iter()
            .flatten()
            .filter(|key| !before.contains(key));
        leftovers.fold(change, |change, key| change.and(key, ""))
    }

    fn list(&self, key: &str) -> Vec<Value> {
        self.case
            .get(key)
            .and_then(Value::as_array)
            .cloned()
            .unwrap_or_default()
    }

    /// Also removes the conditions on parts that are not among `names`.
    fn without_other_parts(&self, mut change: Change, names: &[String]) -> Change {
        for (key, _) in self.case.iter() {
            let of_u = key
                .strip_prefix("boundary.")
                .and_then(|rest| Some(rest.rsplit_once('.')?.0));
            let of_flow = key.strip_prefix("flow.boundary.").map(|rest| {
                rest.trim_end_matches(".velocity")
                    .trim_end_matches(".pressure")
            });
            if let Some(part) = of_u.or(of_flow)
                && part != "default"
                && !names.iter().any(|name| name == part)
            {
                change.merge(Change::unset(key));
            }
        }
        change
    }
}

fn velocity(problem: &Problem, point: DVec2) -> DVec2 {
    problem
        .equation
        .velocity
        .each_ref()
        .map(|part| part.at(point, 0.0))
        .into()
}

fn rim(shape: mesh::Shape) -> Vec<DVec2> {
    match shape {
        mesh::Shape::Circle { center, radius } => Shape::Circle {
            centre: center,
            radius,
        }
        .corners(),
        mesh::Shape::Polygon(corners) => corners,
    }
}

fn outline_keys(shape: &Shape, names: &[String], triangles: f64) -> Change {
    let edge = (4.0 * shape.area() / (3f64.sqrt() * triangles)).sqrt();
    Change::one("domain.outline", corners(shape))
        .and("domain.sides", names.to_vec())
        .and("domain.size", rounded(edge))
}

fn point(point: DVec2) -> Value {
    point.to_array().to_vec().into()
}

fn corners(shape: &Shape) -> Value {
    Value::Array(shape.corners().into_iter().map(point).collect())
}

/// Each formula of a tensor, times `factor`.
fn scaled(tensor: &Value, factor: &str) -> Value {
    match (tensor, crate::problem::number(tensor)) {
        (Value::Array(parts), _) => {
            Value::Array(parts.iter().map(|part| scaled(part, factor)).collect())
        }
        (_, Some(0.0)) => tensor.clone(),
        (_, Some(1.0)) => factor.into(),
        _ => format!("({})*({factor})", formula_text(tensor)).into(),
    }
}

fn first_free(stem: &str, is_taken: impl Fn(&str) -> bool) -> String {
    let mut names = (1..usize::MAX).map(|number| format!("{stem}{number}"));
    names
        .find(|name| !is_taken(name))
        .expect("a case has finitely many names")
}
