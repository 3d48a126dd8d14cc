//! The point sources: a place and a rate for each.

use egui::{Align, Layout, Response, Ui};
use toml::{Table, Value};

use super::field::{Part, Shape};
use super::form::Form;
use super::formulas::formula;
use crate::app::action::Action;
use crate::app::text;
use crate::app::tools::Feature;
use crate::app::widgets::{self, Icon};
use crate::problem::{Change, Key};

impl Form<'_> {
    pub fn point_sources(&mut self, ui: &mut Ui, key: &Key) -> Vec<Response> {
        ui.spacing_mut().item_spacing.y = 3.0;
        let listed = self.problem.value(key.name);
        let listed = listed
            .as_ref()
            .and_then(Value::as_array)
            .map_or(&[][..], Vec::as_slice);
        let (name, ()) = widgets::row(ui, key.label, |ui| {
            let button = ui
                .button("Place one")
                .on_hover_text("Then click in the view from above.");
            if button.clicked() {
                self.actions.push(Action::Draw(Feature::Source));
            }
        });
        for (index, source) in listed.iter().enumerate() {
            let replaced = |by: Option<Value>| {
                let mut all = listed.to_vec();
                all.splice(index..=index, by);
                if all.is_empty() {
                    Change::unset(key.name)
                } else {
                    Change::one(key.name, all)
                }
            };
            let title = format!("Source {}", index + 1);
            ui.horizontal(|ui| {
                ui.weak(&title);
                ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                    if widgets::icon_button(ui, Icon::Close, &format!("Remove {title}")).clicked() {
                        self.actions.push(Action::Change(replaced(None)));
                    }
                });
            });
            let at = |axis: usize| source.get("at")?.get(axis);
            let parts = [("x", at(0)), ("y", at(1)), ("rate", source.get("rate"))].map(
                |(prefix, value)| Part {
                    prefix,
                    ..Part::new(
                        format!("{title} {prefix}"),
                        value.map(text::value).unwrap_or_default(),
                    )
                },
            );
            let change = self.fields(ui, &title, Shape::Formula, &parts, |texts| {
                let at = vec![formula(&texts[0]), formula(&texts[1])];
                let entries = [
                    ("at".to_owned(), at.into()),
                    ("rate".to_owned(), formula(&texts[2])),
                ];
                Ok(replaced(Some(Table::from_iter(entries).into())))
            });
            self.actions.extend(change.map(Action::Change));
            self.complaint(ui, &title);
        }
        vec![name]
    }
}
