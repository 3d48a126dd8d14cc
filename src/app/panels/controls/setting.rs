//! The control for one key, made from its entry in the table of keys.

use egui::layers::ShapeIdx;
use egui::{Align, Layout, Response, RichText, SliderClamping, Ui};
use toml::Value;

use super::field::{Part, Shape};
use super::form::Form;
use crate::app::action::Action;
use crate::app::panels::definitions;
use crate::app::theme::{Palette, RADIUS, symbol_font};
use crate::app::{math, text, widgets};
use crate::problem::{Change, Choice, Key, Kind, number};

const AUTO: &str = "auto";
const COMPARED: &str = "Set for each run, under Compare runs.";

/// A number on a slider, with a field to type it in.
pub struct NumberControl<'a> {
    pub key: &'a str,
    pub label: &'a str,
    /// A few words on what a symbol means.
    pub meaning: &'a str,
    pub ends: [f64; 2],
    pub logarithmic: bool,
    pub whole: bool,
    pub may_be_auto: bool,
    /// Whether a drag acts as it goes, or only on release.
    pub live: bool,
}

impl Form<'_> {
    /// What every control has around it: a tooltip on the parts that `add` returns, the reason if
    /// it does nothing now, and the complaint if its value was refused.
    pub fn control(
        &mut self,
        ui: &mut Ui,
        key: &str,
        help: &str,
        idle: Option<&'static str>,
        add: impl FnOnce(&mut Self, &mut Ui) -> Vec<Response>,
    ) {
        let compared = self.scene.comparison.keys().any(|varied| varied == key);
        let reason = compared.then_some(COMPARED).or(idle);
        let backdrop = ui.painter().add(egui::Shape::Noop);
        let parts = ui.push_id(key, |ui| {
            ui.add_enabled_ui(reason.is_none(), |ui| add(self, ui))
        });
        self.light_if_sought(ui, key, parts.response.rect, backdrop);
        let tooltip = |ui: &mut Ui| {
            ui.set_max_width(ui.spacing().tooltip_width);
            if let Some(reason) = reason {
                ui.colored_label(Palette::of(ui).warning, reason);
            }
            ui.label(help);
            if let Some(formula) = definitions::of_key(key) {
                math::show(ui, formula);
            }
            ui.label(RichText::new(key).monospace().weak());
        };
        for part in parts.inner.inner {
            part.on_hover_ui(tooltip).on_disabled_hover_ui(tooltip);
        }
        // A section gives each reason once. The tooltips repeat it.
        if let Some(reason) = reason.filter(|reason| !self.given_reasons.contains(reason)) {
            widgets::note(ui, reason);
            self.given_reasons.push(reason);
        }
        self.complaint(ui, key);
    }

    fn light_if_sought(&mut self, ui: &Ui, key: &str, rect: egui::Rect, backdrop: ShapeIdx) {
        const SECONDS: f64 = 1.5;
        let Some((_, since)) = self.kept.sought.filter(|(sought, _)| *sought == key) else {
            return;
        };
        let left = 1.0 - (ui.input(|input| input.time) - since) / SECONDS;
        if left > 0.9 {
            ui.scroll_to_rect(rect, Some(Align::Center));
        }
        let fill = Palette::of(ui)
            .accent
            .gamma_multiply(0.4 * left.clamp(0.0, 1.0) as f32);
        ui.painter().set(
            backdrop,
            egui::Shape::rect_filled(rect.expand(4.0), RADIUS, fill),
        );
        self.kept.sought.take_if(|_| left <= 0.0);
        ui.ctx().request_repaint();
    }

    pub fn set(&mut self, key: &str, value: impl Into<Value>) {
        self.actions.push(Action::Change(Change::one(key, value)));
    }

    pub fn choice(&mut self, ui: &mut Ui, key: &Key, choices: &[Choice]) -> Vec<Response> {
        let current = self
            .problem
            .value(key.name)
            .as_ref()
            .map(text::value)
            .unwrap_or_default();
        let (name, list) = widgets::row(ui, key.label, |ui| {
            widgets::drop_down(ui, key.label, &current, ui.available_width(), |ui| {
                if let Some(choice) = pick(ui, choices, &current) {
                    self.set(key.name, choice);
                }
            })
        });
        vec![name, list]
    }

    pub fn flag(&mut self, ui: &mut Ui, key: &Key) -> Vec<Response> {
        let mut on = self
            .problem
            .value(key.name)
            .and_then(|value| value.as_bool())
            == Some(true);
        let (name, tick) = widgets::row(ui, key.label, |ui| {
            let state = if on { "on" } else { "off" };
            ui.checkbox(&mut on, state).accessible_name(key.label)
        });
        if tick.changed() {
            // Leaving the steady state takes an end time and a step, which the case may lack.
            let mut change = Change::one(key.name, on);
            for (needed, value) in [("time.end", 1.0), ("time.dt", 0.01)] {
                if key.name == "time.steady" && !on && self.problem.case().get(needed).is_none() {
                    change = change.and(needed, value);
                }
            }
            self.actions.push(Action::Change(change));
        }
        vec![name, tick]
    }

    pub fn number(&mut self, ui: &mut Ui, control: &NumberControl) -> Vec<Response> {
        let used = self.problem.case().uses(control.key);
        let current = self
            .problem
            .value(control.key)
            .as_ref()
            .and_then(number)
            .filter(|_| used);
        let held = self
            .kept
            .held
            .take_if(|(key, _)| key == control.key)
            .map(|(_, value)| value);
        let [low, high] = control.ends;
        let middle = if control.logarithmic {
            (low * high).sqrt()
        } else {
            (low + high) / 2.0
        };
        let mut value = held.or(current).unwrap_or(middle);
        let written = match held.or(current) {
            Some(value) => {
                text::number(value, if control.whole { 15 } else { 4 }).replace('−', "-")
            }
            None if control.may_be_auto => AUTO.to_owned(),
            None => String::new(),
        };

        ui.spacing_mut().item_spacing.y = 0.0;
        let line = ui.horizontal(|ui| {
            let name = ui.label(match control.meaning {
                "" => RichText::new(control.label),
                _ => RichText::new(control.label).font(symbol_font()).strong(),
            });
            let meaning = ui.label(RichText::new(control.meaning).small().weak());
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                let part = Part::new(format!("Value of {}", control.label), written);
                self.typed_value(ui, control.key, Shape::Number, part);
                let sweep = widgets::icon_button(
                    ui,
                    widgets::Icon::Sweep,
                    &format!("Sweep {}", control.label),
                );
                if sweep
                    .on_hover_text("Sweep it: plot a probe, a flux or an error against it")
                    .clicked()
                {
                    self.actions.push(Action::Sweep(control.key.to_owned()));
                }
                if control.may_be_auto && current.is_some() {
                    let button = widgets::quiet(ui, RichText::new(AUTO).small());
                    if button
                        .accessible_name(format!("Automatic {}", control.label))
                        .clicked()
                    {
                        self.set(control.key, AUTO);
                    }
                }
            });
            name | meaning
        });

        let before = value;
        let slider = slider(ui, control, &mut value, current.is_some());
        if slider.changed() {
            // What was typed and refused gives way to the slider's value.
            self.kept.drafts.remove(control.key);
        }
        if !control.live && slider.is_pointer_button_down_on() {
            self.kept.held = Some((control.key.to_owned(), value));
        } else if (value != before || held.is_some()) && Some(value) != current {
            match control.whole {
                true => self.set(control.key, value.round() as i64),
                false => self.set(control.key, value),
            }
        }
        vec![line.inner, slider]
    }
}

impl NumberControl<'_> {
    pub fn of(key: &Key) -> Option<NumberControl<'static>> {
        let (ends, logarithmic) = match key.kind {
            Kind::Number(limits) | Kind::NumberOrAuto(limits) => (limits.slider, limits.log),
            Kind::Count {
                min, slider_max, ..
            } => ([min as f64, slider_max as f64], false),
            _ => return None,
        };
        Some(NumberControl {
            key: key.name,
            label: key.label,
            meaning: match key.label {
                "ε" => "diffusion",
                "Δt" => "time step",
                "α" => "size against shape",
                "θ" => "implicitness",
                "γ" => "response time",
                "p" => "exponent",
                _ => "",
            },
            ends,
            logarithmic,
            whole: matches!(key.kind, Kind::Count { .. }),
            may_be_auto: matches!(key.kind, Kind::NumberOrAuto(_)),
            live: key.live,
        })
    }
}

/// As wide as the panel. It has the accent colour when it stands for a number in force.
fn slider(ui: &mut Ui, control: &NumberControl, value: &mut f64, lit: bool) -> Response {
    let palette = Palette::of(ui);
    let lit = lit && ui.is_enabled();
    let colour = if lit { palette.accent } else { palette.weak };
    ui.spacing_mut().slider_width = ui.available_width();
    ui.spacing_mut().interact_size.y = 18.0;
    let visuals = ui.visuals_mut();
    visuals.selection.bg_fill = colour;
    let states = &mut visuals.widgets;
    for state in [
        &mut states.inactive,
        &mut states.hovered,
        &mut states.active,
    ] {
        state.fg_stroke = egui::Stroke::new(2.0, colour);
    }
    let slider = egui::Slider::new(value, control.ends[0]..=control.ends[1])
        .logarithmic(control.logarithmic)
        .clamping(SliderClamping::Never)
        .trailing_fill(lit)
        .show_value(false);
    ui.add(if control.whole {
        slider.integer()
    } else {
        slider
    })
    .accessible_name(control.label)
}

/// The items of a list of choices. Returns the one that is clicked, unless it is `current`.
pub fn pick(ui: &mut Ui, choices: &[Choice], current: &str) -> Option<&'static str> {
    let mut picked = None;
    for choice in choices {
        let item = ui.selectable_label(choice.name == current, choice.name);
        if item.on_hover_text(choice.help).clicked() && choice.name != current {
            picked = Some(choice.name);
        }
    }
    picked
}
