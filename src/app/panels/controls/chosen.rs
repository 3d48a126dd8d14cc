//! A few controls on their own, as a step of a lesson picks them.

use egui::Ui;

use super::{Controls, Form};
use crate::app::action::Action;
use crate::app::session::Session;
use crate::problem;

impl Controls {
    /// `keys` are keys of a case, or `parameters` for the sliders of all its parameters.
    pub fn show_chosen(
        &mut self,
        ui: &mut Ui,
        session: &Session,
        keys: &[String],
        actions: &mut Vec<Action>,
    ) {
        let Some(mut form) = Form::new(self, session, actions) else {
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
