//! The two tools that judge a scheme: the maximum principle, and convergence.

mod convergence;
mod principle;

use egui::{Align, Layout, Panel, Ui};

use self::convergence::Convergence;
use self::principle::Principle;
use super::App;
use super::action::Action;
use super::theme;
use super::widgets::{self, Icon};
use crate::study::Trial;

const PRINCIPLE_WIDTH: f32 = 330.0;

#[derive(Default)]
pub struct Analysis {
    pub show_principle: bool,
    pub show_convergence: bool,
    principle: Principle,
    convergence: Convergence,
}

impl Analysis {
    /// The runs of the last study that are over.
    pub fn study_rows(&self) -> &[Trial] {
        self.convergence.rows()
    }
}

impl App {
    pub(super) fn analysis_menu(&mut self, ui: &mut Ui) {
        let analysis = &mut self.analysis;
        // Mesh health has the same place, and the convergence view covers it.
        let mut in_sight =
            analysis.show_principle && !self.show_health && !analysis.show_convergence;
        let principle = ui.checkbox(&mut in_sight, "Maximum principle");
        if principle.changed() {
            analysis.show_principle = in_sight;
            analysis.show_convergence = false;
            self.show_health = false;
        }
        ui.checkbox(&mut analysis.show_convergence, "Convergence");
    }

    pub(super) fn principle_panel(&mut self, ui: &mut Ui, actions: &mut Vec<Action>) {
        let Some(session) = &self.session else {
            return;
        };
        let analysis = &mut self.analysis;
        let panel = Panel::right("principle").frame(theme::panel_frame(ui, 8));
        let panel = panel.resizable(false).exact_size(PRINCIPLE_WIDTH);
        panel.show(ui, |ui| {
            analysis.show_principle = heading(ui, "Maximum principle", &session.focused().label);
            let view = &mut self.stage.view;
            analysis
                .principle
                .show(ui, session, view, &self.wake, actions);
        });
    }

    pub(super) fn convergence_view(&mut self, ui: &mut Ui, actions: &mut Vec<Action>) {
        let analysis = &mut self.analysis;
        analysis.show_convergence = heading(ui, "Convergence", "");
        if let Some(session) = &mut self.session {
            analysis.convergence.show(ui, session, &self.wake, actions);
        }
    }
}

/// Returns whether to stay open.
fn heading(ui: &mut Ui, title: &str, subject: &str) -> bool {
    let line = ui.horizontal(|ui| {
        widgets::caption(ui, title);
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            let name = format!("Close {}", title.to_lowercase());
            let close = widgets::icon_button(ui, Icon::Close, &name);
            if !subject.is_empty() {
                ui.add(egui::Label::new(egui::RichText::new(subject).weak()).truncate());
            }
            !close.clicked()
        })
    });
    line.inner.inner
}
