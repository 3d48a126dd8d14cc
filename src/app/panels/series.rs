//! The side panel of a recording or another solver's series.

use egui::Ui;

use crate::app::action::Action;
use crate::app::session::{Reader, SeriesRequest, Session};
use crate::app::theme::Palette;
use crate::app::{text, widgets};
use crate::debugger::formats::write::check_name;
use crate::platform::{IS_BROWSER, fs};

pub fn show(ui: &mut Ui, session: &Session, actions: &mut Vec<Action>) {
    let run = session.focused();
    let Some(reader) = run.reader() else {
        return;
    };
    widgets::note(ui, reader.source.path.display().to_string());
    ui.add_space(4.0);
    let is_volume = session.shows_volume();
    pickers(ui, reader, is_volume, actions);
    ui.add_space(8.0);

    widgets::caption(ui, "Search for a tangle");
    let total = reader.positions.len();
    if let Some(frame) = run.history.first_tangle() {
        let found = format!(
            "The mesh first tangles in frame {}.",
            text::count(frame.step)
        );
        ui.colored_label(Palette::of(ui).error, found);
        if ui.button("Go to the tangle").clicked() {
            actions.extend([Action::ShowRepair(false), Action::ShowStep(frame.step)]);
        }
        repair(ui, reader, frame.step, actions);
    } else if reader.scanned < total {
        let bar = egui::ProgressBar::new(reader.scanned as f32 / total as f32);
        ui.add(bar.desired_height(6.0).fill(Palette::of(ui).accent));
    } else {
        ui.label(match run.failure {
            Some(_) => "No tangle is found in the frames that can be read.",
            None if reader.outlook.doubts.is_empty() => "No cell is inverted in any frame.",
            None => "No tangle is found, but the mesh is not shown to be sound.",
        });
    }
    if is_volume {
        widgets::note(ui, "Whether sound volumes overlap is not judged.");
    }
    if !reader.others.is_empty() {
        widgets::note(
            ui,
            format!(
                "Other series here are not shown: {}. The inspect command judges them all.",
                reader.others.join(", ")
            ),
        );
    }
    outlook(ui, reader, actions);

    if let Some(case) = &reader.case_file {
        ui.add_space(8.0);
        let help = "Solve the recorded case here, with all its controls";
        if widgets::primary(ui, "Run this case")
            .on_hover_text(help)
            .clicked()
        {
            actions.push(Action::Open(case.clone()));
        }
    }
}

fn outlook(ui: &mut Ui, reader: &Reader, actions: &mut Vec<Action>) {
    for doubt in &reader.outlook.doubts {
        ui.colored_label(
            Palette::of(ui).warning,
            text::sentence(&without_flag(&doubt.text).replace('`', "")),
        );
        if let Some(field) = &doubt.displacement
            && widgets::primary(ui, &format!("Displace by {field}"))
                .on_hover_text("Add this field to the coordinates, and search again")
                .clicked()
        {
            let mut source = reader.source.clone();
            source.options.displacement = Some(field.clone());
            actions.push(Action::Reread(source));
        }
    }
    if let Some(forecast) = reader.outlook.forecast {
        let (cell, time, step) = (
            forecast.cell,
            text::number(forecast.time, 4),
            text::count(forecast.step),
        );
        let when = if reader.is_timed {
            format!(" at t = {time},")
        } else {
            String::new()
        };
        ui.label(format!(
            "If the last motion goes on, cell {cell} inverts{when} by frame {step}."
        ));
    }
    if !reader.outlook.is_outdated {
        if !IS_BROWSER {
            widgets::note(ui, "New frames are read as they are written.");
        }
    } else if ui
        .button("The frames have been replaced: read them again")
        .clicked()
    {
        actions.push(Action::Reread(reader.source.clone()));
    }
}

/// The window has a button for what the terminal's last sentence advises.
fn without_flag(text: &str) -> &str {
    text.rsplit_once(". ")
        .filter(|(_, advice)| advice.contains("`--"))
        .map_or(text, |(finding, _)| finding)
}

fn repair(ui: &mut Ui, reader: &Reader, step: usize, actions: &mut Vec<Action>) {
    let state = &reader.repair;
    let help = "Move a few vertices to make this frame sound; its file stays as it is";
    if ui.button("Untangle").on_hover_text(help).clicked() {
        actions.extend([Action::ShowRepair(true), Action::ShowStep(step)]);
        actions.push(Action::Repair(SeriesRequest::Untangle(step)));
    }
    if state.is_failure {
        widgets::error(ui, &state.text);
    } else if !state.text.is_empty() {
        ui.label(&state.text);
    }
    if !state.can_save {
        return;
    }
    ui.horizontal(|ui| {
        for (name, shows) in [("Before", false), ("After", true)] {
            let choice = ui.selectable_label(reader.shows_repair == shows, name);
            if choice
                .on_hover_text(
                    "The frame as it is in the file, or with the vertices that moved ringed",
                )
                .clicked()
            {
                actions.extend([Action::ShowRepair(shows), Action::ShowStep(step)]);
            }
        }
    });
    let id = egui::Id::unique(("repaired file", &reader.source.path));
    let source = fs::absolute(&reader.source.path).unwrap_or_default();
    // The solver reads its own format.
    let own = source.extension().filter(|_| check_name(&source).is_ok());
    let usual = source
        .with_file_name("repaired")
        .with_extension(own.unwrap_or("vtu".as_ref()));
    let usual = usual.display().to_string();
    let mut path = ui.data(|data| data.get_temp(id)).unwrap_or(usual);
    let (label, field) = widgets::row(ui, "Repaired file", |ui| ui.text_edit_singleline(&mut path));
    field.labelled_by(label.id);
    if ui.button("Save the repair").clicked() {
        let mut file = std::path::PathBuf::from(path.trim());
        if check_name(&file).is_err() {
            file.add_extension("vtu");
        }
        actions.push(Action::Repair(SeriesRequest::SaveRepair(file)));
    }
    ui.data_mut(|data| data.insert_temp(id, path));
}

fn pickers(ui: &mut Ui, reader: &Reader, is_volume: bool, actions: &mut Vec<Action>) {
    let mut source = reader.source.clone();
    let fields = reader.fields.iter().cloned().map(Some);
    let help = "The field to colour by";
    if !is_volume && let Some(field) = picker(ui, "Field", help, &reader.field, fields) {
        source.options.field = field;
        return actions.push(Action::Reread(source));
    }
    let help =
        "A vector field to add to the coordinates, for a solver that writes its mesh unmoved";
    let choices = [None]
        .into_iter()
        .chain(reader.displacements.iter().cloned().map(Some));
    if let Some(field) = picker(
        ui,
        "Displacement",
        help,
        &source.options.displacement,
        choices,
    ) {
        source.options.displacement = field;
        actions.push(Action::Reread(source));
    }
}

/// Returns the choice that is clicked, unless it is `current`.
fn picker(
    ui: &mut Ui,
    label: &str,
    help: &str,
    current: &Option<String>,
    choices: impl Iterator<Item = Option<String>>,
) -> Option<Option<String>> {
    let name = |choice: &Option<String>| choice.as_deref().unwrap_or("none").to_owned();
    let mut picked = None;
    let (label, list) = widgets::row(ui, label, |ui| {
        widgets::drop_down(ui, label, name(current), ui.available_width(), |ui| {
            for choice in choices {
                if ui
                    .selectable_label(choice == *current, name(&choice))
                    .clicked()
                {
                    picked = Some(choice);
                }
            }
        })
    });
    (label | list).on_hover_text(help);
    picked.filter(|choice| choice != current)
}
