//! The middle of the window: each run from above, as a surface, or both.

use egui::{Align, Rect, RichText, Ui, UiBuilder, vec2};

use crate::app::action::Action;
use crate::app::session::{Run, Session};
use crate::app::storage::Layout;
use crate::app::theme::{CONTROL_HEIGHT, Palette};
use crate::app::{view, widgets};
use crate::render::{Gpu, Pane, View};
use crate::simulation::worker::Failure;
use crate::simulation::{Frame, Stop};

const GAP: f32 = 8.0;

#[derive(Default)]
pub struct Stage {
    /// Cameras, colouring, overlays, probes and the section line, which all runs share.
    pub view: View,
    /// `None` where there is no adapter, as in most tests.
    pub gpu: Option<Gpu>,
    panes: Vec<Pane>,
}

impl Stage {
    pub fn show(
        &mut self,
        ui: &mut Ui,
        session: &Session,
        layout: &mut Layout,
        actions: &mut Vec<Action>,
    ) {
        self.toolbar(ui, session, layout);
        failures(ui, session);
        let runs = session.runs();
        self.panes.resize_with(runs.len(), Pane::default);
        let area = ui.available_rect_before_wrap();
        let views = if *layout == Layout::Both { 2 } else { 1 };
        let shape = session
            .shown(session.focused())
            .map_or(1.0, |frame| domain_shape(frame));
        for (index, cell) in cells(area, runs.len(), shape * views as f32).enumerate() {
            let ui = &mut ui.new_child(UiBuilder::new().id_salt(index).max_rect(cell));
            ui.shrink_clip_rect(cell);
            if runs.len() > 1 && title(ui, session, index) {
                actions.push(Action::Focus(index));
            }
            let Some(frame) = session.shown(&runs[index]) else {
                continue;
            };
            let (gpu, pane) = (self.gpu.as_ref(), &mut self.panes[index]);
            for (place, cell) in cells(ui.available_rect_before_wrap(), views, shape).enumerate() {
                let ui = &mut ui.new_child(UiBuilder::new().id_salt(place).max_rect(cell));
                match *layout == Layout::Surface || place == 1 {
                    true => view::show_surface(ui, gpu, &mut self.view, pane, frame),
                    false => view::show_top(ui, gpu, &mut self.view, pane, frame),
                };
            }
        }
    }

    fn toolbar(&mut self, ui: &mut Ui, session: &Session, layout: &mut Layout) {
        ui.horizontal_wrapped(|ui| {
            ui.spacing_mut().item_spacing.x = 2.0;
            for (choice, name) in Layout::NAMED {
                ui.selectable_value(layout, choice, name);
            }
            ui.spacing_mut().item_spacing.x = 8.0;
            ui.add_space(16.0);
            if let Some(frame) = session.shown(session.focused()) {
                view::toolbar(ui, &mut self.view, frame);
            }
        });
    }
}

/// The domain's width over its height, from a few hundred of its vertices.
fn domain_shape(frame: &Frame) -> f32 {
    let points = &frame.topology.reference;
    let sampled = points
        .iter()
        .step_by((points.len() / 300) | 1)
        .chain(points.last());
    let corners = sampled.fold(
        [glam::DVec2::MAX, glam::DVec2::MIN],
        |[low, high], &point| [low.min(point), high.max(point)],
    );
    let size = corners[1] - corners[0];
    (size.x / size.y) as f32
}

/// Cuts `area` into the grid in which `count` pictures of that width over height come out largest.
fn cells(area: Rect, count: usize, shape: f32) -> impl Iterator<Item = Rect> {
    /// What axes and a colour bar take from a picture.
    const MARGINS: egui::Vec2 = vec2(130.0, 60.0);
    let stride = move |columns: usize| {
        (area.size() + vec2(GAP, GAP)) / vec2(columns as f32, count.div_ceil(columns) as f32)
    };
    let picture = |columns: &usize| {
        let room = stride(*columns) - MARGINS;
        (room.x / shape).min(room.y)
    };
    let best = (1..=count).max_by(|a, b| picture(a).total_cmp(&picture(b)));
    let columns = best.map_or(1, |columns| count.div_ceil(count.div_ceil(columns)));
    (0..count).map(move |index| {
        let place = vec2((index % columns) as f32, (index / columns) as f32);
        let size = (stride(columns) - vec2(GAP, GAP)).max(egui::Vec2::ZERO);
        Rect::from_min_size(area.min + place * stride(columns), size)
    })
}

/// Returns whether it was clicked.
fn title(ui: &mut Ui, session: &Session, index: usize) -> bool {
    let palette = Palette::of(ui);
    let size = vec2(ui.available_width(), CONTROL_HEIGHT);
    let line = ui.allocate_ui_with_layout(size, egui::Layout::left_to_right(Align::Center), |ui| {
        ui.spacing_mut().item_spacing.x = 4.0;
        widgets::dot(ui, palette.runs[index]);
        let name = RichText::new(&session.runs()[index].label).color(palette.strong);
        let button = egui::Button::selectable(index == session.focus, name).truncate();
        let help = "Choose this run for the legends, mesh health and saving";
        ui.add(button).on_hover_text(help).clicked()
    });
    line.inner
}

fn failures(ui: &mut Ui, session: &Session) {
    let stopped = session
        .runs()
        .iter()
        .filter_map(|run| Some((run, run.failure.as_ref()?)));
    for (run, failure) in stopped {
        widgets::banner(ui, Palette::of(ui).error).show(ui, |ui| {
            ui.set_width(ui.available_width());
            ui.label(failure_sentence(run, failure));
        });
    }
}

fn failure_sentence(run: &Run, failure: &Failure) -> String {
    let failure = match failure {
        // The mesh health panel has the rest.
        Failure::Stop(Stop::Tangled(frame)) => format!("the mesh tangled at step {}", frame.step),
        other => other.to_string(),
    };
    match (run.solver(), run.label.as_str()) {
        (None, _) => format!("A frame cannot be read: {failure}"),
        (_, "") => format!("The run stopped: {failure}"),
        (_, label) => format!("The run {label} stopped: {failure}"),
    }
}
