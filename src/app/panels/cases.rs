//! Picking a bundled case, from the side panel or the menu.

use std::sync::LazyLock;

use egui::{RichText, Ui};

use crate::app::action::Action;
use crate::app::presentation::Modal;
use crate::app::session::{Scene, Session};
use crate::app::theme::Palette;
use crate::files::case::bundled;
use crate::problem::Case;

pub static CASES: LazyLock<Vec<Case>> =
    LazyLock::new(|| bundled().iter().map(|bundled| bundled.case()).collect());

/// The heading of the side panel: what is open, and the way to the gallery.
pub fn picker(ui: &mut Ui, session: Option<&Session>, actions: &mut Vec<Action>) {
    let title = session.map_or_else(|| "Choose a case".to_owned(), Session::title);
    let title = RichText::new(title).heading().color(Palette::of(ui).strong);
    ui.scope(|ui| {
        ui.spacing_mut().button_padding.y = 6.0;
        let button = egui::Button::new(title).right_text("Gallery").truncate();
        let button = ui.add(button.min_size(egui::vec2(ui.available_width(), 0.0)));
        if button.accessible_name("Case").clicked() {
            actions.push(Action::Ask(Modal::Gallery));
        }
    });
}

pub fn list(ui: &mut Ui, session: Option<&Session>, actions: &mut Vec<Action>) {
    let open = session.and_then(Session::scene).map(|scene| &scene.case);
    let open = open.filter(|case| case.file().is_none()).map(Case::name);
    for case in CASES.iter() {
        let name = RichText::new(case.name()).small().weak();
        let item =
            egui::Button::selectable(Some(case.name()) == open, case.title()).right_text(name);
        let item = ui.add(item).accessible_name(case.title());
        if item.on_hover_text(case.description()).clicked() {
            actions.push(Action::Load(Box::new(Scene::from(case.clone()))));
        }
    }
}
