//! Text fields that keep what is typed until it is good, and underline what is wrong.

use std::ops::Range;

use egui::text::{LayoutJob, TextFormat};
use egui::{Key, Response, Stroke, TextEdit, TextStyle, Ui};

use super::form::{Draft, Form};
use crate::app::action::Action;
use crate::app::theme::Palette;
use crate::app::widgets;
use crate::problem::{CaseError, Change};

/// One text of a key's value.
pub struct Part {
    /// For a screen reader.
    pub name: String,
    /// Written before the field.
    pub prefix: &'static str,
    pub text: String,
    /// Its number in [`CaseError::item`].
    pub item: Option<u8>,
    pub hint: &'static str,
}

impl Part {
    pub fn new(name: impl Into<String>, text: String) -> Part {
        Part {
            name: name.into(),
            prefix: "",
            text,
            item: None,
            hint: "",
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Shape {
    /// A short number, at the right.
    Number,
    /// As wide as the panel, and as many lines as the formula takes.
    Formula,
}

impl Form<'_> {
    /// Fields for the texts of one key. `read` makes a change of them, which is checked at every
    /// keystroke and returned, if it is good, on Enter or on leaving the field.
    pub fn fields(
        &mut self,
        ui: &mut Ui,
        key: &str,
        shape: Shape,
        parts: &[Part],
        read: impl Fn(&[String]) -> Result<Change, CaseError>,
    ) -> Option<Change> {
        let mut draft = self
            .kept
            .drafts
            .remove(key)
            .filter(|draft| draft.texts.len() == parts.len());
        let mut texts = match &draft {
            Some(draft) => draft.texts.clone(),
            None => parts.iter().map(|part| part.text.clone()).collect(),
        };
        let (mut typed, mut left) = (false, false);
        for (part, text) in parts.iter().zip(&mut texts) {
            let error = draft.as_ref().and_then(|draft| draft.error.as_ref());
            let error = error.filter(|error| error.item.is_none() || error.item == part.item);
            let fault = error.map(|error| match error.key.as_deref() == Some(key) {
                true => underlined(text, error.span.clone()),
                false => 0..text.len(),
            });
            let response = edit(ui, part, shape, text, fault);
            typed |= response.changed();
            left |= response.lost_focus();
        }
        if typed {
            let error = read(&texts)
                .and_then(|change| self.session.check(&change))
                .err();
            draft = Some(Draft { texts, error });
        }
        let draft =
            draft.filter(|_| !(left && ui.input(|input| input.key_pressed(Key::Escape))))?;
        if left && draft.error.is_none() {
            let changed = !draft.texts.iter().eq(parts.iter().map(|part| &part.text));
            return read(&draft.texts).ok().filter(|_| changed);
        }
        self.kept.drafts.insert(key.to_owned(), draft);
        None
    }

    /// One field that takes what `--set` takes.
    pub fn typed_value(&mut self, ui: &mut Ui, key: &str, shape: Shape, part: Part) {
        let change = self.fields(ui, key, shape, &[part], |texts| {
            typed_change(key, &texts[0])
        });
        self.actions.extend(change.map(Action::Change));
    }

    /// Why what was typed or chosen for `key` is not in force, if it is not.
    pub fn complaint(&self, ui: &mut Ui, key: &str) {
        let typed = self
            .kept
            .drafts
            .get(key)
            .and_then(|draft| draft.error.as_ref());
        let refused = self.refusal.filter(|(refused, _)| refused == key);
        if let Some(error) = typed.or(refused.map(|(_, error)| error)) {
            widgets::error(
                ui,
                match &error.key {
                    Some(other) if other != key => format!("{other}: {}", error.message),
                    _ => error.message.clone(),
                },
            );
        }
    }
}

/// The change that sets `key` to a typed TOML value, where a bare word is a string.
pub fn typed_change(key: &str, text: &str) -> Result<Change, CaseError> {
    let parsed = Change::parse(&format!("{key}={text}"))?;
    Ok(parsed.iter().fold(Change::default(), |all, (key, value)| {
        all.and(key, value.clone())
    }))
}

/// The bytes to underline: at least one character, and all of them if the place is not known.
fn underlined(text: &str, span: Option<Range<usize>>) -> Range<usize> {
    match span.filter(|span| text.get(span.clone()).is_some()) {
        Some(span) if !span.is_empty() => span,
        Some(span) => {
            let start = text.floor_char_boundary(span.start.min(text.len().saturating_sub(1)));
            start..text.ceil_char_boundary(start + 1)
        }
        None => 0..text.len(),
    }
}

fn edit(
    ui: &mut Ui,
    part: &Part,
    shape: Shape,
    text: &mut String,
    fault: Option<Range<usize>>,
) -> Response {
    const NUMBER_WIDTH: f32 = 76.0;
    let palette = Palette::of(ui);
    let mut layouter = |ui: &Ui, text: &dyn egui::TextBuffer, width: f32| {
        let text = text.as_str();
        let plain = TextFormat::simple(TextStyle::Monospace.resolve(ui.style()), palette.text);
        let wrong = TextFormat {
            color: palette.error,
            underline: Stroke::new(1.5, palette.error),
            ..plain.clone()
        };
        // The fault was found in the text as it was before this keystroke.
        let fault = fault
            .clone()
            .filter(|span| text.get(span.clone()).is_some())
            .unwrap_or(0..0);
        let mut job = LayoutJob::default();
        job.append(&text[..fault.start], 0.0, plain.clone());
        job.append(&text[fault.clone()], 0.0, wrong);
        job.append(&text[fault.end..], 0.0, plain);
        if shape == Shape::Formula {
            job.wrap.max_width = width;
        }
        ui.fonts_mut(|fonts| fonts.layout_job(job))
    };
    let field = match shape {
        Shape::Number => TextEdit::singleline(text)
            .desired_width(NUMBER_WIDTH)
            .align(egui::Align2::RIGHT_CENTER),
        Shape::Formula => TextEdit::multiline(text)
            .desired_rows(1)
            .desired_width(f32::INFINITY)
            .return_key(None),
    };
    let mut field = field
        .id_salt(&part.name)
        .font(TextStyle::Monospace)
        .margin(egui::Margin::symmetric(6, 4))
        .hint_text(part.hint)
        .layouter(&mut layouter);
    if !part.prefix.is_empty() {
        field = field.prefix(
            egui::RichText::new(format!("{}: ", part.prefix))
                .monospace()
                .weak(),
        );
    }
    let response = ui.scope(|ui| {
        let outline = if fault.is_some() {
            palette.error
        } else {
            palette.rule
        };
        let visuals = ui.visuals_mut();
        visuals.widgets.inactive.bg_stroke = Stroke::new(1.0, outline);
        visuals.widgets.hovered.bg_stroke = Stroke::new(1.0, palette.weak);
        ui.add(field)
    });
    let response = response.inner.accessible_name(&part.name);
    if response.has_focus() && ui.input(|input| input.key_pressed(Key::Enter)) {
        response.surrender_focus();
    }
    response
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_underline_covers_whole_characters_and_is_never_empty() {
        assert_eq!(underlined("2*foo", Some(2..5)), 2..5);
        assert_eq!(underlined("sin(π", Some(6..6)), 4..6);
        assert_eq!(underlined("π", Some(1..2)), 0..2);
        assert_eq!(underlined("x", Some(3..9)), 0..1);
        assert_eq!(underlined("", Some(0..0)), 0..0);
    }
}
