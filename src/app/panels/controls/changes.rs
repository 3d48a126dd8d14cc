//! The list of the changes in mid-run, each of which can be removed.

use egui::{Align, Label, Layout, RichText, Ui};

use super::form::Form;
use crate::app::action::Action;
use crate::app::text;
use crate::app::widgets::{self, Icon};
use crate::problem::Scheduled;

/// Changes of one kind that are closer than this share of the run are one drag.
const DRAG_GAP: f64 = 0.03;

impl Form<'_> {
    pub fn changes(&mut self, ui: &mut Ui) {
        let schedule: Vec<&Scheduled> = self.scene.case.schedule().collect();
        let gap = DRAG_GAP * self.session.extent()[1];
        let kind = |entry: &Scheduled| entry.change.summary(|key, _| key.to_owned());
        let mut start = 0;
        for drag in schedule.chunk_by(|a, b| b.at - a.at <= gap && kind(a) == kind(b)) {
            let (first, last) = (drag[0], drag[drag.len() - 1]);
            let when = match self.session.is_steady() {
                true => format!("round {}", first.at),
                false => format!("t = {}", text::number(first.at, 3)),
            };
            let what = format!("{when}: {}", last.change.summary(text::setting));
            let row = |ui: &mut Ui| {
                if widgets::icon_button(ui, Icon::Close, &format!("Remove the change at {when}"))
                    .on_hover_text("Remove it, and solve again from there")
                    .clicked()
                {
                    self.actions
                        .push(Action::RemoveChanges(start..start + drag.len()));
                }
                let words = match first.at > self.session.time() {
                    true => RichText::new(what).weak(),
                    false => RichText::new(what),
                };
                ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                    ui.add(Label::new(words).truncate())
                });
            };
            ui.horizontal(|ui| ui.with_layout(Layout::right_to_left(Align::Center), row));
            start += drag.len();
        }
    }
}
