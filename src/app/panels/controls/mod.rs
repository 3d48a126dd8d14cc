//! The side panel of a case: a few controls in sight, and the rest in sections that open.

mod changes;
mod compare;
mod data_files;
mod field;
mod flow;
mod form;
mod formulas;
mod mesh_size;
mod setting;
mod sources;
mod walls;

use egui::Ui;

pub use self::form::Controls;
use self::form::{Form, IN_SIGHT};
use self::setting::NumberControl;
use crate::app::action::Action;
use crate::app::panels::definitions;
use crate::app::state::State;
use crate::app::storage::COMPARE_SECTION;
use crate::app::text::METHOD_KEY;
use crate::app::{math, widgets};
use crate::problem::{self, Key, Kind};

const SCHEME_KEY: &str = "scheme.stabilization";
const EQUATION_SECTION: &str = "Equation";
const FLOW_SECTION: &str = "Computed flow";
/// The sections that hold the keys of one table each.
const SECTIONS: [(&str, &str); 4] = [
    ("Mesh motion", "mesh."),
    ("Scheme", "scheme."),
    ("Time", "time."),
    ("Domain", "domain."),
];

impl Controls {
    /// Opens the section of a key, and brings its control into sight.
    pub fn seek(&mut self, ui: &Ui, key: &'static str, open: &mut Vec<String>) {
        self.sought = Some((key, ui.input(|input| input.time)));
        let section = SECTIONS
            .into_iter()
            .find(|(_, prefix)| key.starts_with(prefix));
        let title = section.map_or(EQUATION_SECTION, |(title, _)| title);
        if !IN_SIGHT.contains(&key) && !open.iter().any(|name| name == title) {
            open.push(title.to_owned());
        }
    }

    /// The condition on one part of the boundary.
    pub fn show_condition(
        &mut self,
        ui: &mut Ui,
        state: &State,
        part: &str,
        actions: &mut Vec<Action>,
    ) {
        if let Some(mut form) = Form::new(self, state, actions) {
            form.boundary_part(ui, part);
            form.flow_condition(ui, part);
        }
    }
    /// `open` lists the sections that are open.
    pub fn show(
        &mut self,
        ui: &mut Ui,
        state: &State,
        open: &mut Vec<String>,
        actions: &mut Vec<Action>,
    ) {
        let Some(mut form) = Form::new(self, state, actions) else {
            return;
        };
        if !form.scene.case.description().is_empty() {
            widgets::note(ui, form.scene.case.description());
        }
        ui.add_space(4.0);
        form.flow_in_sight(ui);
        let case = form.problem.case();
        for key in IN_SIGHT
            .into_iter()
            .filter(|key| !case.space().is_line() || case.uses(key))
            .filter_map(problem::key)
        {
            form.setting(ui, key);
            if key.name == METHOD_KEY {
                form.mesh_size(ui);
                if let Some(scheme) =
                    problem::key(SCHEME_KEY).filter(|key| form.is_in_sight(key.name))
                {
                    form.setting(ui, scheme);
                }
            }
        }
        ui.add_space(8.0);
        form.sections(ui, open);
    }

    /// A few controls on their own: keys of a case, or `parameters` for all its parameters.
    pub fn show_chosen(
        &mut self,
        ui: &mut Ui,
        state: &State,
        keys: &[String],
        actions: &mut Vec<Action>,
    ) {
        let Some(mut form) = Form::new(self, state, actions) else {
            return;
        };
        for name in keys {
            match problem::key(name) {
                Some(key) if key.name == "domain.cells" => form.mesh_size(ui),
                Some(key) => form.setting(ui, key),
                None => form.parameters(ui),
            }
        }
    }
}

impl Form<'_> {
    /// On a line the scheme is the first thing to try.
    fn is_in_sight(&self, key: &str) -> bool {
        IN_SIGHT.contains(&key) || key == SCHEME_KEY && self.problem.settings.is_line
    }

    fn setting(&mut self, ui: &mut Ui, key: &Key) {
        let idle = |run| key.idle(&self.session.problem(run)?.settings);
        // Among compared runs it has an effect if it has one on any.
        let reasons: Option<Vec<&str>> = self.session.runs().iter().map(idle).collect();
        let reason = reasons.and_then(|reasons| reasons.first().copied());
        self.control(ui, key.name, key.help, reason, |form, ui| match key.kind {
            Kind::Choice(choices) => form.choice(ui, key, choices),
            Kind::PointSources => form.point_sources(ui, key),
            Kind::Flag => form.flag(ui, key),
            _ => match NumberControl::of(key) {
                Some(control) => form.number(ui, &control),
                None => form.formula_setting(ui, key),
            },
        });
    }

    fn sections(&mut self, ui: &mut Ui, open: &mut Vec<String>) {
        if self.scene.case.schedule().len() > 0 {
            widgets::section(ui, "Changes", open, |ui| self.changes(ui));
        }
        widgets::section(ui, COMPARE_SECTION, open, |ui| self.compare(ui));
        if !self.problem.parameters().is_empty() {
            widgets::section(ui, "Parameters", open, |ui| self.parameters(ui));
        }
        widgets::section(ui, EQUATION_SECTION, open, |ui| {
            math::show(ui, definitions::EQUATION);
            let place = if self.session.shows_line() {
                "x"
            } else {
                "x, y"
            };
            widgets::note(
                ui,
                format!(
                    "Formulas know {place}, t and u, and the names of regions and fields. Enter applies one; Esc discards it."
                ),
            );
            self.settings_in(ui, "equation.");
            self.settings_in(ui, "sources");
            self.definitions(ui);
            self.data_files(ui);
        });
        if self.problem.flow.is_some() {
            widgets::section(ui, FLOW_SECTION, open, |ui| {
                self.flow(ui);
                self.forces(ui);
            });
        } else if !self.problem.settings.is_line {
            widgets::section(ui, FLOW_SECTION, open, |ui| self.flow_offer(ui));
        }
        widgets::section(ui, "Boundary", open, |ui| self.boundary(ui));
        let settings = &self.problem.settings;
        if !self.problem.walls.is_empty() || (settings.is_line && !settings.steady) {
            widgets::section(ui, "Walls", open, |ui| self.walls(ui));
        }
        for (title, prefix) in SECTIONS {
            widgets::section(ui, title, open, |ui| self.settings_in(ui, prefix));
        }
    }

    pub(super) fn settings_in(&mut self, ui: &mut Ui, prefix: &str) {
        self.given_reasons.clear();
        for key in problem::keys()
            .iter()
            .filter(|key| key.name.starts_with(prefix))
        {
            if !self.is_in_sight(key.name) && self.problem.case().uses(key.name) {
                self.setting(ui, key);
            }
        }
    }
}
