//! The side panel of a case: a few controls in sight, and the rest in sections that open.

mod chosen;
mod compare;
mod field;
mod formulas;
mod mesh_size;
mod setting;

use egui::Ui;

use self::field::Drafts;
use crate::app::action::Action;
use crate::app::session::{METHOD_KEY, Scene, Session};
use crate::app::widgets;
use crate::problem::{self, CaseError, Problem};

pub const COMPARE_SECTION: &str = "Compare runs";
/// Lists first, then sliders.
const IN_SIGHT: [&str; 5] = [
    METHOD_KEY,
    "mesh.metric",
    "equation.epsilon",
    "time.dt",
    "mesh.alpha",
];

#[derive(Default)]
pub struct Controls {
    drafts: Drafts,
    /// The key whose last change was refused, and why.
    pub refusal: Option<(String, CaseError)>,
    /// A slider that is being dragged, and whose key waits for the release.
    held: Option<(String, f64)>,
}

/// What the controls work with during one repaint.
struct Form<'a> {
    state: &'a mut Controls,
    session: &'a Session,
    scene: &'a Scene,
    /// Of the focused run.
    problem: &'a Problem,
    actions: &'a mut Vec<Action>,
    /// Why the control above this one is idle.
    last_reason: Option<&'static str>,
}

impl Controls {
    /// `open` lists the sections that are open.
    pub fn show(
        &mut self,
        ui: &mut Ui,
        session: &Session,
        open: &mut Vec<String>,
        actions: &mut Vec<Action>,
    ) {
        let Some(mut form) = Form::new(self, session, actions) else {
            return;
        };
        if !form.scene.case.description().is_empty() {
            widgets::note(ui, form.scene.case.description());
        }
        ui.add_space(4.0);
        for key in IN_SIGHT.into_iter().filter_map(problem::key) {
            form.setting(ui, key);
            if key.name == METHOD_KEY {
                form.mesh_size(ui);
            }
        }
        ui.add_space(8.0);
        form.sections(ui, open);
    }
}

impl<'a> Form<'a> {
    /// `None` unless a case is being solved.
    fn new(
        state: &'a mut Controls,
        session: &'a Session,
        actions: &'a mut Vec<Action>,
    ) -> Option<Self> {
        Some(Self {
            state,
            session,
            scene: session.scene()?,
            problem: session.problem(session.focused())?,
            actions,
            last_reason: None,
        })
    }

    fn sections(&mut self, ui: &mut Ui, open: &mut Vec<String>) {
        widgets::section(ui, COMPARE_SECTION, open, |ui| self.compare(ui));
        if !self.problem.parameters().is_empty() {
            widgets::section(ui, "Parameters", open, |ui| self.parameters(ui));
        }
        widgets::section(ui, "Equation", open, |ui| {
            ui.label("∂u/∂t − ε∇·(D∇u) + b·∇u + cu = f");
            widgets::note(
                ui,
                "Formulas know x, y and t. Enter applies one; Esc takes it back.",
            );
            self.settings_in(ui, "equation.");
            self.definitions(ui);
        });
        widgets::section(ui, "Boundary", open, |ui| self.boundary(ui));
        for (title, prefix) in [
            ("Mesh motion", "mesh."),
            ("Scheme", "scheme."),
            ("Time", "time."),
            ("Domain", "domain."),
        ] {
            widgets::section(ui, title, open, |ui| self.settings_in(ui, prefix));
        }
    }

    fn settings_in(&mut self, ui: &mut Ui, prefix: &str) {
        self.last_reason = None;
        for key in problem::keys()
            .iter()
            .filter(|key| key.name.starts_with(prefix))
        {
            if !IN_SIGHT.contains(&key.name) && self.problem.case().uses(key.name) {
                self.setting(ui, key);
            }
        }
    }
}
