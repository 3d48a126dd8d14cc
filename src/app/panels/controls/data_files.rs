//! The `[fields]` of a case: data from another solver's files, which formulas name.

use egui::Ui;

use super::field::{Part, Shape};
use super::form::Form;
use crate::app::action::Action;
use crate::app::{text, widgets};
use crate::problem::{CaseError, Change, FieldFile};

const NEW_FIELD: &str = "New field";

impl Form<'_> {
    pub fn data_files(&mut self, ui: &mut Ui) {
        let files = self.problem.case().field_files().unwrap_or_default();
        files.iter().for_each(|file| self.data_file(ui, file));
        ui.label(NEW_FIELD).on_hover_text("Data from any file that inspect reads. With `flow = run.pvd, U`, formulas know flow_x and flow_y, or flow if U is a scalar.");
        let part = Part {
            hint: "name = file, array",
            ..Part::new(NEW_FIELD, String::new())
        };
        let change = self.fields(ui, NEW_FIELD, Shape::Formula, &[part], |texts| {
            new_field(&texts[0])
        });
        self.actions.extend(change.map(Action::Change));
        self.complaint(ui, NEW_FIELD);
        // One that could not be read has no control of its own.
        if let Some((key, error)) = self.refusal
            && key.starts_with("fields.")
            && files.iter().all(|file| !key.starts_with(&file.key("")))
        {
            widgets::error(ui, &error.message);
        }
    }

    fn data_file(&mut self, ui: &mut Ui, file: &FieldFile) {
        ui.label(format!("Field {}", file.name));
        for (word, prefix, help) in [
            (
                "file",
                "file",
                "Any file that inspect reads. Empty, it removes the field.",
            ),
            (
                "name",
                "array",
                "The point or cell data to take from the file.",
            ),
        ] {
            let key = &file.key(word);
            let written = self
                .problem
                .case()
                .get(key)
                .map_or(file.array.clone(), text::value);
            self.control(ui, key, help, None, |form, ui| {
                let part = Part {
                    prefix,
                    ..Part::new(format!("Field {} {prefix}", file.name), written)
                };
                let field = ui.scope(|ui| {
                    form.fields(ui, key, Shape::Formula, &[part], |texts| {
                        Ok(match texts[0].trim() {
                            "" if word == "file" => Change::unset(key).and(file.key("name"), ""),
                            text => Change::one(key, text),
                        })
                    })
                });
                form.actions.extend(field.inner.map(Action::Change));
                vec![field.response]
            });
        }
    }
}

/// Reads `name = file, array`. Without an array, it is the one of that name.
fn new_field(text: &str) -> Result<Change, CaseError> {
    if text.trim().is_empty() {
        return Ok(Change::default());
    }
    let halves = text
        .split_once('=')
        .filter(|(_, rest)| !rest.trim().is_empty());
    let (name, rest) = halves.ok_or_else(|| CaseError::new("write it as flow = run.pvd, U"))?;
    let (file, array) = rest.rsplit_once(',').unwrap_or((rest, name));
    let key = |word: &str| format!("fields.{}.{word}", name.trim());
    Ok(Change::one(key("file"), file.trim()).and(key("name"), array.trim()))
}
