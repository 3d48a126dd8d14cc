//! A line that says whether something holds.

use egui::{Align, Color32, Layout, RichText, Ui};

use crate::app::theme::Palette;

/// A name on the left, and on the right what was found.
pub fn finding(ui: &mut Ui, name: &str, value: &str, is_good: bool, help: &str) {
    ui.horizontal(|ui| {
        ui.label(name).on_hover_text(help);
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            let value = RichText::new(value).color(colour(ui, is_good));
            ui.label(value).on_hover_text(help);
        });
    });
}

pub fn colour(ui: &Ui, is_good: bool) -> Color32 {
    let palette = Palette::of(ui);
    match is_good {
        // The green one, since the accent marks what can be clicked.
        true => palette.runs[2],
        false => palette.warning,
    }
}
