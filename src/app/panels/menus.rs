//! The menu bar. A new menu is one more line in [`App::menu_bar`].

use egui::{Align, Button, KeyboardShortcut, Layout, Ui};

use super::{cases, keys};
use crate::app::action::Action;
use crate::app::session::Comparison;
use crate::app::storage::{Export, HISTORY_MEBIBYTES, TEXT_SIZES, Theme};
use crate::app::{App, lesson, text, view, widgets};

impl App {
    pub(in crate::app) fn menu_bar(&mut self, ui: &mut Ui, actions: &mut Vec<Action>) {
        egui::MenuBar::new().ui(ui, |ui| {
            ui.spacing_mut().button_padding.x = 8.0;
            ui.spacing_mut().item_spacing.x = 2.0;
            menu(ui, "File", |ui| self.file_menu(ui, actions));
            menu(ui, "Cases", |ui| {
                if item(ui, "Gallery…", Some(keys::GALLERY)) {
                    actions.push(Action::ShowGallery);
                }
                ui.separator();
                cases::list(ui, self.session.as_ref(), actions)
            });
            menu(ui, "Run", |ui| self.run_menu(ui, actions));
            menu(ui, "View", |ui| self.view_menu(ui, actions));
            menu(ui, "Analysis", |ui| self.analysis_menu(ui));
            menu(ui, "Lessons", |ui| lesson::menu(ui, actions));
            menu(ui, "Help", |ui| help_menu(ui, actions));
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                if let Some(loading) = &self.loading {
                    if widgets::quiet(ui, "Cancel").clicked() {
                        actions.push(Action::CancelLoading);
                    }
                    ui.colored_label(ui.visuals().hyperlink_color, loading.describe());
                }
            });
        });
    }

    fn file_menu(&self, ui: &mut Ui, actions: &mut Vec<Action>) {
        if item(ui, "Open…", Some(keys::OPEN)) {
            actions.push(Action::AskToOpen);
        }
        ui.add_enabled_ui(!self.preferences.recent.is_empty(), |ui| {
            menu(ui, "Open recent", |ui| {
                for path in &self.preferences.recent {
                    let entry = ui.button(text::file_name(path));
                    if entry.on_hover_text(path.display().to_string()).clicked() {
                        actions.push(Action::Open(path.clone()));
                    }
                }
            });
        });
        ui.separator();
        for export in Export::ALL {
            let possible = self
                .session
                .as_ref()
                .is_some_and(|session| export.is_possible(session));
            let shortcut = (export == Export::Case).then_some(keys::SAVE);
            let name = format!("{}…", export.title());
            if ui
                .add_enabled_ui(possible, |ui| item(ui, &name, shortcut))
                .inner
            {
                actions.push(Action::AskToSave(export));
            }
        }
        ui.separator();
        if item(ui, "Quit", Some(keys::QUIT)) {
            actions.push(Action::Quit);
        }
    }

    fn run_menu(&mut self, ui: &mut Ui, actions: &mut Vec<Action>) {
        let session = self.session.as_ref();
        let solves = session.is_some_and(|session| session.scene().is_some());
        let compares = session.is_some_and(|session| session.runs().len() > 1);
        let haunted = session.is_some_and(|session| !session.focused().ghosts.is_empty());
        for (enabled, name, action) in [
            (solves, "Restart with these settings", Action::Restart),
            (solves, "Restart as it was opened", Action::Reset),
            (
                solves,
                "Compare the paper's four methods",
                Action::Compare(Comparison::paper_methods()),
            ),
            (
                compares,
                "Back to one run",
                Action::Compare(Comparison::default()),
            ),
            (haunted, "Clear the ghost curves", Action::ClearGhosts),
        ] {
            if ui.add_enabled(enabled, Button::new(name)).clicked() {
                actions.push(action);
            }
        }
        ui.separator();
        menu(ui, "Memory for frames", |ui| {
            for size in HISTORY_MEBIBYTES {
                let name = format!("{} MiB", text::count(size));
                ui.radio_value(&mut self.preferences.history_mebibytes, size, name);
            }
        });
    }

    fn view_menu(&mut self, ui: &mut Ui, actions: &mut Vec<Action>) {
        let preferences = &mut self.preferences;
        ui.checkbox(&mut preferences.show_controls, "Controls");
        ui.checkbox(&mut preferences.show_plots, "Plots");
        ui.checkbox(&mut self.show_health, "Mesh health");
        ui.separator();
        if let Some(frame) = self
            .session
            .as_ref()
            .and_then(|session| session.shown(session.focused()))
        {
            menu(ui, "Colours and overlays", |ui| {
                view::options(ui, &mut self.stage.view, frame)
            });
        }
        menu(ui, "Theme", |ui| {
            for (theme, name) in [
                (Theme::System, "As the system"),
                (Theme::Light, "Light"),
                (Theme::Dark, "Dark"),
            ] {
                ui.radio_value(&mut preferences.theme, theme, name);
            }
        });
        menu(ui, "Text size", |ui| {
            for size in TEXT_SIZES {
                ui.radio_value(
                    &mut preferences.text_size,
                    size,
                    format!("{:.0}%", 100.0 * size),
                );
            }
        });
        if item(
            ui,
            "Full screen",
            Some(KeyboardShortcut::new(egui::Modifiers::NONE, egui::Key::F11)),
        ) {
            actions.push(Action::ToggleFullScreen);
        }
    }
}

fn help_menu(ui: &mut Ui, actions: &mut Vec<Action>) {
    if ui
        .add(Button::new("Keys and pointer").shortcut_text("?"))
        .accessible_name("Keys and pointer")
        .clicked()
    {
        actions.push(Action::ShowKeys);
    }
    ui.separator();
    widgets::note(
        ui,
        concat!(
            "mmsupg ",
            env!("CARGO_PKG_VERSION"),
            "\nMoving-mesh SUPG after Li and McCoy, arXiv 2105.08765"
        ),
    );
}

fn menu(ui: &mut Ui, title: &str, items: impl FnOnce(&mut Ui)) {
    let button = ui.menu_button(title, |ui| {
        ui.spacing_mut().item_spacing.y = 2.0;
        ui.spacing_mut().button_padding.x = 8.0;
        items(ui);
    });
    button.response.accessible_name(title);
}

/// Returns whether it was clicked.
fn item(ui: &mut Ui, name: &str, shortcut: Option<KeyboardShortcut>) -> bool {
    let keys = shortcut
        .map(|shortcut| ui.ctx().format_shortcut(&shortcut))
        .unwrap_or_default();
    ui.add(Button::new(name).shortcut_text(keys))
        .accessible_name(name)
        .clicked()
}
