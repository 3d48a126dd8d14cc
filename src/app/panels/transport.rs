//! The bar along the bottom: play, step, restart, the timeline, and where the run stands.

use egui::{Align, Layout, RichText, Ui, vec2};

use super::timeline;
use crate::app::action::Action;
use crate::app::session::{PlayState, Session, Speed};
use crate::app::text;
use crate::app::widgets::{self, Icon};
use crate::simulation::history::Quantity;

/// Fixed, so that the timeline keeps its length as numbers and buttons come and go.
const READOUT_WIDTH: f32 = 168.0;
const OFFER_WIDTH: f32 = 176.0;
const HEIGHT: f32 = 34.0;

pub fn show(ui: &mut Ui, session: &Session, speed: &mut Speed, actions: &mut Vec<Action>) {
    let size = vec2(ui.available_width(), HEIGHT);
    ui.allocate_ui_with_layout(size, Layout::left_to_right(Align::Center), |ui| {
        if session.is_one_solve() {
            return figures(ui, session);
        }
        buttons(ui, session, actions);
        let list = widgets::drop_down(ui, "Speed", speed.name(), 62.0, |ui| {
            for choice in Speed::ALL {
                ui.selectable_value(speed, choice, choice.name());
            }
        });
        list.on_hover_text("At 1× a run takes ten seconds, if the solver is that fast");
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            let right = Layout::right_to_left(Align::Center);
            slot(ui, OFFER_WIDTH, right, |ui| offer(ui, session, actions));
            slot(ui, READOUT_WIDTH, Layout::top_down(Align::Min), |ui| {
                readout(ui, session)
            });
            timeline::show(ui, session, actions);
        });
    });
}

/// What the plots would say of a problem that is solved once.
fn figures(ui: &mut Ui, session: &Session) {
    let run = session.focused();
    let Some((frame, sample)) = session
        .shown(run)
        .and_then(|frame| Some((frame, run.history.sample(frame.step)?)))
    else {
        return;
    };
    ui.set_min_height(HEIGHT);
    ui.strong(if run.label.is_empty() {
        "Steady"
    } else {
        &run.label
    });
    let probes = (1..)
        .zip(&run.probes)
        .map(|(number, probe)| (format!("probe {number}"), probe.at_step(frame.step)));
    let own = [
        ("lowest", Quantity::Min),
        ("highest", Quantity::Max),
        ("L² error", Quantity::L2Error),
    ];
    let own = own.map(|(name, quantity)| (name.to_owned(), sample.get(quantity)));
    let parts = run.history.curves().inflows.iter().zip(&sample.inflows);
    let inflows =
        parts.map(|((part, _), amount)| (format!("inflow through {part}"), Some(*amount)));
    let figures = probes
        .chain(own)
        .chain(inflows)
        .filter_map(|(name, value)| Some(format!("{name}: {}", text::number(value?, 4))));
    let triangles = text::mesh_size(frame);
    let line = Vec::from_iter([triangles].into_iter().chain(figures)).join("  ·  ");
    ui.add(egui::Label::new(RichText::new(line).weak()).truncate());
}

fn slot(ui: &mut Ui, width: f32, layout: Layout, contents: impl FnOnce(&mut Ui)) {
    let (_, rect) = ui.allocate_space(vec2(width, HEIGHT));
    let ui = &mut ui.new_child(egui::UiBuilder::new().max_rect(rect).layout(layout));
    ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Extend);
    contents(ui);
}

fn buttons(ui: &mut Ui, session: &Session, actions: &mut Vec<Action>) {
    let (icon, name) = match session.status() {
        PlayState::Solving | PlayState::Replaying => (Icon::Pause, "Pause"),
        PlayState::Paused | PlayState::Ended => (Icon::Play, "Play"),
    };
    ui.spacing_mut().item_spacing.x = 4.0;
    for (icon, name, key, action) in [
        (Icon::Restart, "Restart", "R", Action::Restart),
        (Icon::StepBack, "Step back", "←", Action::StepBack),
        (icon, name, "Space", Action::TogglePlay),
        (Icon::StepForward, "Step forward", "→", Action::StepForward),
    ] {
        let button = widgets::icon_button(ui, icon, name);
        if button.on_hover_text(format!("{name} ({key})")).clicked() {
            actions.push(action);
        }
    }
    ui.spacing_mut().item_spacing.x = 10.0;
    ui.add_space(4.0);
}

fn readout(ui: &mut Ui, session: &Session) {
    let Some(frame) = session.shown(session.focused()) else {
        return;
    };
    ui.spacing_mut().item_spacing.y = 1.0;
    let triangles = text::mesh_size(frame);
    let (place, step) = match (session.is_steady(), session.focused().reader()) {
        (true, _) => (format!("round {}", frame.step), None),
        (_, Some(_)) if !session.is_timed() => (format!("frame {}", text::count(frame.step)), None),
        (_, Some(_)) => (
            format!("t = {}", text::number(frame.time, 4)),
            Some("frame"),
        ),
        (_, None) => (format!("t = {}", text::number(frame.time, 4)), Some("step")),
    };
    ui.label(RichText::new(place).strong());
    let detail = match step {
        Some(word) => format!("{word} {} · {triangles}", text::count(frame.step)),
        None => triangles,
    };
    ui.label(RichText::new(detail).small().weak());
}

/// What can be done from here, or else how the solver is doing. Laid out from the right.
fn offer(ui: &mut Ui, session: &Session, actions: &mut Vec<Action>) {
    ui.spacing_mut().item_spacing.x = 6.0;
    let run = session.focused();
    let mut on_click = |response: egui::Response, help: &str, action| {
        actions.extend(response.on_hover_text(help).clicked().then_some(action));
    };
    let status = session.status();
    if status == PlayState::Ended {
        if run.solver().is_some_and(|solver| solver.finished) && !session.is_steady() {
            on_click(
                widgets::primary(ui, "Run on"),
                "Solve on, past the end time",
                Action::RunOn,
            );
        }
        if session.extent()[0] < session.newest() {
            on_click(
                ui.button("Replay"),
                "Play the stored frames again",
                Action::TogglePlay,
            );
        }
    } else if let Some(reader) = run.reader() {
        let total = text::count(reader.positions.len());
        ui.weak(match reader.scanned < reader.positions.len() {
            true => format!("checked {} of {total}", text::count(reader.scanned)),
            false => format!("{total} frames"),
        });
    } else if session.is_behind() {
        on_click(
            ui.button("Newest"),
            "Go to the newest frame (End)",
            Action::Follow,
        );
        let help =
            "Solve on from this frame. The later curves stay in the plots, in a faint colour.";
        on_click(ui.button("Run from here"), help, Action::RunFromHere);
    } else if status == PlayState::Paused {
        ui.weak("paused");
    } else {
        ui.weak(match session.steps_per_second() {
            Some(rate) => format!("{} steps/s", text::number(rate, 2)),
            None => "solving".to_owned(),
        });
    }
}
