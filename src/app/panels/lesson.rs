//! The lesson's panel, in type that the back row can read, and the Lessons menu.

use std::sync::Arc;

use egui::text::LayoutJob;
use egui::{
    Align, Button, Color32, FontId, Layout, Panel, RichText, Role, ScrollArea, TextFormat, Ui,
    WidgetInfo,
};

use super::controls::Controls;
use super::test_function;
use crate::app::action::Action;
use crate::app::lesson::{
    Figure, LESSONS, Lesson, Passage, Piece, Prose, Quote, Readings, written,
};
use crate::app::math::{self, Typeset};
use crate::app::presentation::Modal;
use crate::app::session::Session;
use crate::app::state::{Page, State};
use crate::app::theme::{self, Palette};
use crate::app::widgets::{self, Icon};

/// About 50 letters a line.
const WIDTH: f32 = 440.0;
/// The most of a narrow window that the panel takes.
const LARGEST_SHARE: f32 = 0.39;
const MARGIN: i8 = 16;
const TITLE_SIZE: f32 = 24.0;
const TEXT_SIZE: f32 = 18.0;
/// The formulas' font is the larger at one size.
const FORMULA_SIZE: f32 = 16.5;
/// The height of a line over the size of its type.
const LEADING: f32 = 1.3;

pub fn menu(ui: &mut Ui, actions: &mut Vec<Action>) {
    for (number, lesson) in (1..).zip(LESSONS.iter()) {
        let item = ui.button(format!("{number}   {}", lesson.title));
        let item = item.accessible_name(&lesson.title);
        if item.on_hover_text(&lesson.summary).clicked() {
            actions.push(show(lesson, 0));
        }
    }
    ui.separator();
    if ui.button("Open a lesson file…").clicked() {
        actions.push(Action::Ask(Modal::Open));
    }
}

fn show(lesson: &Arc<Lesson>, step: usize) -> Action {
    Action::ShowPage(Arc::clone(lesson), step)
}

pub fn panel(ui: &mut Ui, state: &State, controls: &mut Controls, actions: &mut Vec<Action>) {
    let Some(page) = &state.page else {
        return;
    };
    let panel = Panel::left("lesson")
        .frame(egui::Frame::new().fill(Palette::of(ui).panel))
        .resizable(false)
        .exact_size(WIDTH.min(LARGEST_SHARE * ui.available_width()));
    panel.show(ui, |ui| {
        Panel::bottom("pages")
            .frame(theme::panel_frame(ui, 8))
            .show(ui, |ui| page.footer(ui, actions));
        let scroll = ScrollArea::vertical().id_salt((&page.lesson.title, page.index));
        scroll.auto_shrink(false).show(ui, |ui| {
            let margin = egui::Margin::symmetric(MARGIN, 8);
            let text = egui::Frame::new().inner_margin(margin).show(ui, |ui| {
                page.heading(ui, actions);
                page.body(ui, state, controls, actions);
            });
            let about = || WidgetInfo::labeled(Role::Group, true, "Text of the step");
            text.response.widget_info(about);
        });
    });
}

impl Page {
    fn heading(&self, ui: &mut Ui, actions: &mut Vec<Action>) {
        let palette = Palette::of(ui);
        ui.horizontal(|ui| {
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                if widgets::icon_button(ui, Icon::Close, "Close the lesson").clicked() {
                    actions.push(Action::CloseLesson);
                }
                ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                    let title = RichText::new(&self.lesson.title).color(palette.accent);
                    ui.add(egui::Label::new(title.size(14.5)).truncate());
                });
            });
        });
        ui.add_space(-6.0);
        let title = &self.lesson.steps[self.index].title;
        label(ui, title, TITLE_SIZE, palette.strong);
    }

    fn body(&self, ui: &mut Ui, state: &State, controls: &mut Controls, actions: &mut Vec<Action>) {
        let Some(session) = &state.session else {
            return;
        };
        let answered = egui::Id::unique(("answer", state.cases_opened));
        let shows_answer = ui.data(|data| data.get_temp(answered)) == Some(true);
        let (palette, readings) = (Palette::of(ui), &self.numbers.readings);
        let mut has_offered_answer = false;
        for (index, passage) in self.lesson.steps[self.index].text.iter().enumerate() {
            ui.add_space(3.0);
            ui.push_id(index, |ui| match passage {
                Passage::Text(prose) => paragraph(ui, None, prose, readings),
                Passage::Try(prose) => call_out(ui, "Try", palette.accent, prose, readings),
                Passage::Question(prose) => {
                    call_out(ui, "Question", palette.warning, prose, readings);
                }
                Passage::Answer(prose) if shows_answer => {
                    call_out(ui, "Answer", palette.runs[2], prose, readings);
                }
                Passage::Answer(_) if has_offered_answer => {}
                Passage::Answer(_) => {
                    has_offered_answer = true;
                    if ui.add(large_button("Show the answer")).clicked() {
                        ui.data_mut(|data| data.insert_temp(answered, true));
                    }
                }
                Passage::Table(figures) => table(ui, figures, session, readings),
                Passage::Controls(keys) => controls.show_chosen(ui, state, keys, actions),
                Passage::TestFunction => test_function::show(ui, readings.profile),
            });
        }
    }

    fn footer(&self, ui: &mut Ui, actions: &mut Vec<Action>) {
        let (palette, steps) = (Palette::of(ui), &self.lesson.steps);
        let is_open = |lesson: &&Arc<Lesson>| Arc::ptr_eq(lesson, &self.lesson);
        let sequel = LESSONS.iter().skip_while(|other| !is_open(other)).nth(1);
        let (onward, action) = match sequel {
            _ if self.index + 1 < steps.len() => ("Next", Action::TurnPage(1)),
            Some(sequel) => ("Next lesson", show(sequel, 0)),
            None => ("Finish", Action::CloseLesson),
        };
        ui.horizontal(|ui| {
            if ui
                .add_enabled(self.index > 0, large_button("Back"))
                .clicked()
            {
                actions.push(Action::TurnPage(-1));
            }
            let place = format!("Step {} of {}", self.index + 1, steps.len());
            widgets::drop_down(ui, "Step of the lesson", place, 110.0, |ui| {
                for (index, step) in steps.iter().enumerate() {
                    let item = ui.selectable_label(index == self.index, &step.title);
                    if item.clicked() {
                        actions.push(show(&self.lesson, index));
                    }
                }
            });
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                let words = RichText::new(onward).color(palette.on_accent);
                if ui.add(large_button(words).fill(palette.accent)).clicked() {
                    actions.push(action);
                }
            });
        });
    }
}

fn large_button(words: impl Into<RichText>) -> Button<'static> {
    Button::new(words.into().size(TEXT_SIZE)).min_size(egui::vec2(0.0, 28.0))
}

/// A paragraph after its coloured first word, if any, with its live numbers in the accent colour.
fn paragraph(ui: &mut Ui, lead: Option<(&str, Color32)>, prose: &Prose, readings: &Readings) {
    let palette = Palette::of(ui);
    let (mut words, mut spoken) = (vec![Typeset::default()], String::new());
    if let Some((word, colour)) = lead {
        spoken = format!("{word}\u{a0} ");
        add_words(ui, &mut words, &spoken, colour);
    }
    for piece in &prose.0 {
        let (text, colour) = match piece {
            Piece::Words(text) => (unbroken(text), palette.strong),
            Piece::Number(quote) => (written(readings.get(*quote)), palette.accent),
            Piece::Formula(formula) => {
                let last = words.len() - 1;
                words[last].append(Typeset::formula(ui, formula, FORMULA_SIZE, palette.strong));
                spoken += &formula.plain();
                continue;
            }
        };
        add_words(ui, &mut words, &text, colour);
        spoken += &text;
    }
    math::paragraph(ui, words, TEXT_SIZE, (LEADING * TEXT_SIZE).round(), &spoken);
}

/// The first word of `text` joins the last of `words`.
fn add_words(ui: &Ui, words: &mut Vec<Typeset>, text: &str, colour: Color32) {
    for (index, word) in text.split(' ').enumerate() {
        let mut whole = words.pop_if(|_| index == 0).unwrap_or_default();
        for (letters, font) in by_font(word, TEXT_SIZE) {
            whole.append(Typeset::text(ui, &letters, font, colour));
        }
        words.push(whole);
    }
}

/// Sets Greek letters in the symbols' font: in the text's own, α passes for a and π for n.
fn by_font(words: &str, size: f32) -> Vec<(String, FontId)> {
    let is_greek = |letter: &char| ('α'..='ω').contains(letter);
    let letters: Vec<char> = words.chars().collect();
    let stretches = letters.chunk_by(|a, b| is_greek(a) == is_greek(b));
    let font = |stretch: &[char]| match is_greek(&stretch[0]) {
        true => Typeset::italic(size),
        false => FontId::proportional(size),
    };
    stretches
        .map(|stretch| (String::from_iter(stretch), font(stretch)))
        .collect()
}

fn label(ui: &mut Ui, words: &str, size: f32, colour: Color32) {
    let mut job = LayoutJob::default();
    for (letters, font) in by_font(words, size) {
        let mut format = TextFormat::simple(font, colour);
        format.line_height = Some((LEADING * size).round());
        job.append(&letters, 0.0, format);
    }
    ui.label(job);
}

/// Keeps a formula on one line, by no-break spaces around its signs.
fn unbroken(words: &str) -> String {
    let signs = ['=', '+', '−', '<', '>', '≤', '≥', '∩'];
    signs.into_iter().fold(words.to_owned(), |words, sign| {
        words.replace(&format!(" {sign} "), &format!("\u{a0}{sign}\u{a0}"))
    })
}

fn call_out(ui: &mut Ui, word: &str, colour: Color32, prose: &Prose, readings: &Readings) {
    widgets::banner(ui, colour).show(ui, |ui| {
        ui.set_width(ui.available_width());
        paragraph(ui, Some((word, colour)), prose, readings);
    });
}

/// A row for each run, and a column for each figure.
fn table(ui: &mut Ui, figures: &[Figure], session: &Session, readings: &Readings) {
    const ROW_HEIGHT: f32 = 22.0;
    let (palette, runs) = (Palette::of(ui), session.runs());
    let is_compared = runs.len() > 1;
    let columns = figures.len() + usize::from(is_compared);
    // Equal columns stand still while the numbers change.
    let width = ui.available_width() / columns.max(1) as f32;
    let grid = egui::Grid::new("figures").spacing([0.0, 1.0]);
    let grid = grid.min_col_width(width).min_row_height(ROW_HEIGHT);
    ui.spacing_mut().interact_size.y = ROW_HEIGHT;
    grid.show(ui, |ui| {
        if is_compared {
            ui.label("");
        }
        for figure in figures {
            label(ui, figure.label, 15.0, palette.weak);
        }
        ui.end_row();
        for (run, colour) in (0..runs.len()).zip(palette.runs) {
            if is_compared {
                ui.horizontal(|ui| {
                    ui.spacing_mut().item_spacing.x = 5.0;
                    widgets::dot(ui, colour);
                    label(ui, &runs[run].label, 16.0, palette.strong);
                });
            }
            for &figure in figures {
                let value = written(readings.get(Quote { figure, run }));
                ui.label(RichText::new(value).size(TEXT_SIZE).color(palette.accent));
            }
            ui.end_row();
        }
    });
}
