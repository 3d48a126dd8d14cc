//! The controls of a computed flow, and its Reynolds number.

use egui::Ui;
use glam::DVec2;

use super::field::{Part, Shape};
use super::form::Form;
use super::formulas::formula;
use super::setting::NumberControl;
use crate::app::action::Action;
use crate::app::drawing::{Opening, Side};
use crate::app::{text, widgets};
use crate::problem::{self, Change, Domain, Problem};
use crate::render::{Extent, velocity_at};
use crate::simulation::{COMPUTE_FLOW, Frame, why_not_computed};

const MODEL: &str = "flow.model";
const VISCOSITY: &str = "flow.viscosity";
/// More sliders would crowd the controls that every case has.
const MOST_IN_SIGHT: usize = 2;

impl Form<'_> {
    /// The sliders that the flow depends on, and its Reynolds number.
    pub fn flow_in_sight(&mut self, ui: &mut Ui) {
        let Some(flow) = &self.problem.flow else {
            return;
        };
        let used = || flow.equations.text.lines();
        let is_used =
            |name: &str| used().any(|line| line.starts_with(&format!("parameters.{name}=")));
        let parameters = self.problem.parameters().into_iter();
        for parameter in parameters
            .filter(|own| is_used(&own.name))
            .take(MOST_IN_SIGHT)
        {
            // The same slider stands under Parameters.
            ui.push_id("flow", |ui| self.parameter(ui, &parameter.name));
        }
        let start = self.scene.case.get(VISCOSITY).and_then(problem::number);
        if let Some(start) = start.filter(|_| flow.equations.model.is_viscous()) {
            let decade = 10f64.powf(start.log10().round());
            let control = NumberControl {
                key: VISCOSITY,
                label: "ν",
                meaning: "viscosity",
                ends: [0.03 * decade, 30.0 * decade],
                logarithmic: true,
                whole: false,
                may_be_auto: false,
                // Before the first step it moves the ends of its own slider.
                live: false,
            };
            let help = "The kinematic viscosity of the fluid.";
            ui.push_id("flow", |ui| {
                self.control(ui, VISCOSITY, help, None, |form, ui| {
                    form.number(ui, &control)
                })
            });
        }
        let shown = self.session.shown(self.session.focused());
        let reynolds = shown.and_then(|shown| Reynolds::of(shown.frame()?, self.problem));
        if let Some(reynolds) = reynolds {
            let number = format!("Reynolds number {}", text::number(reynolds.number, 3));
            ui.label(number).on_hover_text(reynolds.definition);
        }
    }

    /// For a case that gives its velocity.
    pub fn flow_offer(&mut self, ui: &mut Ui) {
        let refusal = why_not_computed(self.problem);
        let note = "The velocity is now a formula, which knows nothing of holes and walls. A computed flow goes round them.";
        widgets::note(ui, refusal.unwrap_or(note));
        let shown = self.session.shown(self.session.focused());
        let frame = shown
            .and_then(|shown| shown.frame())
            .filter(|_| refusal.is_none());
        let button = ui.add_enabled(frame.is_some(), egui::Button::new(COMPUTE_FLOW));
        let help = "Run again from the start, in the nearest flow that passes no wall.";
        if let (true, Some(frame)) = (button.on_hover_text(help).clicked(), frame) {
            let change = frame.change_to_computed_flow(self.problem);
            self.actions.push(Action::RestartWith(change));
        }
        self.complaint(ui, MODEL);
    }

    pub fn flow(&mut self, ui: &mut Ui) {
        let first = self.actions.len();
        self.settings_in(ui, "flow.");
        // A viscous model needs a viscosity, which could not be typed before.
        for action in &mut self.actions[first..] {
            if let Action::Change(change) = action
                && change
                    .iter()
                    .any(|(key, value)| key == MODEL && text::value(value).ends_with("stokes"))
                && self.scene.case.get(VISCOSITY).is_none()
            {
                change.merge(Change::one(VISCOSITY, 0.01));
            }
        }
        let frame = self.session.shown(self.session.focused());
        for side in frame.map_or(Vec::new(), |frame| Side::of(frame)) {
            self.flow_condition(ui, &side.name);
        }
    }

    /// What one part of the boundary is to a computed flow.
    pub fn flow_condition(&mut self, ui: &mut Ui, part: &str) {
        let frame = self.session.shown(self.session.focused());
        let has_none = self.problem.is_seam(part) || self.problem.is_axis(part);
        let Some(frame) = frame.filter(|_| self.problem.flow.is_some() && !has_none) else {
            return;
        };
        let side = Side::of(frame).into_iter().find(|side| side.name == part);
        let normal = side.and_then(|side| side.normal());
        let current = Opening::of(part, |key| self.problem.value(key));
        let key = &current.key(part);
        let help = "What this part of the boundary is to the flow.";
        self.control(ui, key, help, None, |form, ui| {
            ui.spacing_mut().item_spacing = egui::vec2(2.0, 3.0);
            let name = ui.label(format!("Flow at {part}"));
            ui.horizontal(|ui| {
                for (kind, word, help) in Opening::ALL {
                    let is_possible = kind != Opening::Inlet || normal.is_some() || kind == current;
                    let button = ui
                        .add_enabled(is_possible, egui::Button::selectable(kind == current, word));
                    let button = button
                        .accessible_name(format!("Make {part} {word}"))
                        .on_hover_text(help);
                    let button = button
                        .on_disabled_hover_text("It faces every way, so no one velocity leads in.");
                    if button.clicked() && kind != current {
                        let change =
                            kind.change(&form.scene.case, part, normal.unwrap_or_default());
                        form.actions.push(Action::RestartWith(change));
                    }
                }
            });
            form.flow_formulas(ui, part, key, current);
            vec![name]
        });
        for other in Opening::ALL
            .map(|(kind, ..)| kind.key(part))
            .iter()
            .skip(1)
            .filter(|own| *own != key)
        {
            self.complaint(ui, other);
        }
    }

    /// An inlet's velocity or an opening's pressure, if the part has its own.
    fn flow_formulas(&mut self, ui: &mut Ui, part: &str, key: &str, kind: Opening) {
        let change = match (kind, self.problem.value(key)) {
            (Opening::Inlet, Some(pair)) => {
                let parts = [("x", 0), ("y", 1)].map(|(prefix, item)| Part {
                    prefix,
                    item: Some(item),
                    ..Part::new(
                        format!("Velocity at {part} {prefix}"),
                        pair.get(usize::from(item))
                            .map(text::value)
                            .unwrap_or_default(),
                    )
                });
                self.fields(ui, key, Shape::Formula, &parts, |texts| {
                    Ok(Change::one(
                        key,
                        vec![formula(&texts[0]), formula(&texts[1])],
                    ))
                })
            }
            (Opening::Open, Some(pressure)) => {
                let field = Part::new(format!("Pressure at {part}"), text::value(&pressure));
                self.one_formula(
                    ui,
                    key,
                    Part {
                        prefix: "p",
                        ..field
                    },
                )
            }
            _ => None,
        };
        self.actions.extend(change.map(Action::Change));
    }

    /// Of the frame on show, since a steady flow has no plot of them.
    pub fn forces(&self, ui: &mut Ui) {
        let shown = self.session.shown(self.session.focused());
        let parts = shown.and_then(|shown| Some(shown.frame()?.flow_parts()));
        for part in parts.into_iter().flatten() {
            let [x, y] = part.force.to_array().map(|own| text::number(own, 3));
            widgets::note(ui, format!("Force on {}: ({x}, {y})", part.name));
        }
    }
}

/// UL/ν.
struct Reynolds {
    number: f64,
    definition: String,
}

impl Reynolds {
    /// Of the flow in `frame`, with the viscosity of `problem`. `None` unless that is one number.
    fn of(frame: &Frame, problem: &Problem) -> Option<Reynolds> {
        let equations = &problem.flow.as_ref()?.equations;
        let viscosity =
            (equations.material.formula.as_constant()).filter(|_| equations.model.is_viscous())?;
        let (speed, what_speed) = match inflow_speed(frame, problem) {
            Some(speed) => (speed, "the mean speed at the inlets"),
            None => {
                let sampled = (0..frame.vertices.len()).step_by((frame.vertices.len() / 200) | 1);
                let speeds = sampled.map(|vertex| velocity_at(frame, vertex).length());
                (speeds.fold(0.0, f64::max), "about the highest speed")
            }
        };
        let holes = match problem.case().domain() {
            Domain::Outline(outline) => outline.holes,
            _ => Vec::new(),
        };
        let sizes = holes.into_iter().map(|hole| match hole.shape {
            crate::mesh::Shape::Circle { radius, .. } => 2.0 * radius,
            crate::mesh::Shape::Polygon(corners) => Extent::around(corners).longer_side(),
        });
        let (length, what_length) = match sizes.reduce(f64::max) {
            Some(size) => (size, "the size of the largest hole"),
            None => {
                let domain = Extent::around(frame.topology.reference.iter().copied());
                (
                    domain.size().min_element(),
                    "the shorter side of the domain",
                )
            }
        };
        let [u, l, nu] = [speed, length, viscosity].map(|value| text::number(value, 3));
        Some(Reynolds {
            number: speed * length / viscosity,
            definition: format!(
                "Re = UL/ν, where U = {u} is {what_speed}, L = {l} is {what_length}, and ν = {nu}."
            ),
        })
    }
}

/// The discharge through the inlets over their area.
fn inflow_speed(frame: &Frame, problem: &Problem) -> Option<f64> {
    let (topology, mut sum) = (&frame.topology, DVec2::ZERO);
    for part in frame.flow_parts() {
        let is_inlet = Opening::of(&part.name, |key| problem.value(key)) == Opening::Inlet;
        let is_own = |&number: &u32| topology.part_names[number as usize] == part.name;
        let edges = (topology.boundary.iter()).filter(|edge| edge.parts.iter().any(is_own));
        let areas = edges.map(|edge| {
            let [from, to] = edge.vertices.map(|end| frame.vertices[end as usize]);
            from.distance(to) * topology.space.radial_weight(from.midpoint(to))
        });
        if is_inlet {
            sum += DVec2::new(-part.discharge, areas.sum());
        }
    }
    // A lid that slides along itself lets nothing in but round-off.
    let fastest = frame.flow()?.rms_speed(frame.formula_time());
    Some(sum.x / sum.y).filter(|&speed| speed > 1e-3 * fastest)
}
