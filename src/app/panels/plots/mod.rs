//! The row of plots under the views. Each one's title is a menu of what else it can show.

mod chart;

mod traces;

use egui::{Align, Layout, RichText, Sense, Stroke, Ui, UiBuilder, Vec2, vec2};
use egui_plot::LineStyle;

use self::chart::Chart;
use self::traces::{Entry, Sections};
use crate::app::action::Action;
use crate::app::plot_kind::PlotKind;
use crate::app::presentation::Presentation;
use crate::app::session::Session;
use crate::app::theme::{GUTTER, Palette};
use crate::app::{text, widgets};
use crate::render::View;
use crate::simulation::history::MarkKind;

/// Narrower than this, a plot's title and legend no longer fit.
const NARROWEST_PLOT: f32 = 290.0;
const LOWEST_PLOT: f32 = 230.0;
const GAP: f32 = 2.0 * GUTTER;
const MOST_PLOTS: usize = 4;
/// Of a run's marks only the latest are drawn, or they would hide the curves.
const MOST_MARKS: usize = 60;

#[derive(Default)]
pub struct Plots {
    sections: Sections,
    /// The plots of probes and of the section come forward when they get something to show.
    offered: Vec<PlotKind>,
    /// How many plots there was room for last, and which were shown.
    shown: (usize, Vec<PlotKind>),
}

impl Plots {
    /// Whether the user wants plots, and there is one to show.
    pub fn are_wanted(session: &Session, presentation: &Presentation) -> bool {
        // The plots are of triangles and their values.
        if session.shows_volume() {
            return false;
        }
        presentation.preferences.show_plots
            && !available_kinds(session, &presentation.view).is_empty()
    }

    pub fn show(
        &mut self,
        ui: &mut Ui,
        session: &Session,
        presentation: &mut Presentation,
        actions: &mut Vec<Action>,
    ) {
        let (view, preferences) = (&mut presentation.view, &mut presentation.preferences);
        let area = ui.available_rect_before_wrap();
        // A tall, narrow panel holds a column of plots.
        let is_column = area.height() > area.width();
        let room = if is_column {
            area.height() / LOWEST_PLOT
        } else {
            area.width() / NARROWEST_PLOT
        };
        let room = (room as usize).clamp(1, MOST_PLOTS);
        let room = presentation.most_plots.map_or(room, |most| room.min(most));
        let available = available_kinds(session, view);
        if room < self.shown.0 {
            // It is the others that make way for the probes and the section.
            self.offered.retain(|tool| !self.shown.1.contains(tool));
        }
        self.bring_forward(&available, room, &mut preferences.plots);
        let kinds = preferences
            .plots
            .iter()
            .copied()
            .filter(|kind| available.contains(kind));
        let kinds: Vec<PlotKind> = kinds.take(room).collect();
        self.shown = (room, kinds.clone());
        let (along, gap) = if is_column {
            (Vec2::Y, GUTTER)
        } else {
            (Vec2::X, GAP)
        };
        let length = area.size().dot(along);
        let stride = (length + gap) / kinds.len().max(1) as f32;
        for (slot, &kind) in kinds.iter().enumerate() {
            let corner = area.min + along * stride * slot as f32;
            let cell =
                egui::Rect::from_min_size(corner, area.size() + along * (stride - gap - length));
            let ui = &mut ui.new_child(UiBuilder::new().id_salt(slot).max_rect(cell));
            ui.spacing_mut().item_spacing.y = 0.0;
            if let Some(chosen) = header(ui, kind, &available, &mut preferences.logarithmic) {
                if let (PlotKind::Section, Some(frame)) = (chosen, session.shown(session.focused()))
                {
                    view.place_section(frame);
                    self.offered.push(chosen);
                }
                exchange(&mut preferences.plots, kind, chosen);
            }
            let logarithmic = preferences.logarithmic.contains(&kind);
            actions.extend(
                self.plot(ui, session, view, kind, logarithmic)
                    .map(Action::Seek),
            );
        }
        ui.advance_cursor_after_rect(area);
    }

    fn bring_forward(&mut self, available: &[PlotKind], room: usize, order: &mut Vec<PlotKind>) {
        let is_tool = |kind: &PlotKind| matches!(kind, PlotKind::Probes | PlotKind::Section);
        let tools: Vec<PlotKind> = available.iter().copied().filter(is_tool).collect();
        for &tool in tools.iter().filter(|tool| !self.offered.contains(tool)) {
            order.retain(|kind| *kind != tool);
            let shown = order
                .iter()
                .enumerate()
                .filter(|(_, kind)| available.contains(kind));
            let last_plain = shown.take(room).filter(|(_, kind)| !is_tool(kind)).last();
            // Showing the probes must not hide the section, nor the reverse.
            let place = last_plain.map_or(0, |(place, _)| place);
            if last_plain.is_some() && order.get(place + 1).is_some_and(is_tool) {
                order.swap(place, place + 1);
            }
            order.insert(place, tool);
        }
        self.offered = tools;
    }

    /// Returns the time that the user points at.
    fn plot(
        &mut self,
        ui: &mut Ui,
        session: &Session,
        view: &View,
        kind: PlotKind,
        logarithmic: bool,
    ) -> Option<f64> {
        let palette = Palette::of(ui);
        let line = view.section.filter(|_| kind == PlotKind::Section);
        let mut contents = match (kind, line) {
            (_, Some(line)) => self.sections.of_section(session, palette, line),
            (PlotKind::Probes, _) => traces::of_probes(session, palette),
            (PlotKind::Inflow, _) => traces::of_inflows(session, palette),
            _ => traces::of_history(session, palette, view, kind),
        };
        show_legend(ui, &contents.legend(palette));
        ui.add_space(4.0);
        // An inverted triangle has a negative area, which is what there is to see.
        let mut areas = contents
            .traces
            .iter()
            .filter(|trace| !trace.ghost)
            .flat_map(|trace| &trace.points);
        let logarithmic =
            logarithmic && !(kind == PlotKind::MinArea && areas.any(|point| point[1] <= 0.0));
        let mut chart = Chart {
            name: kind.name(),
            axes: [
                if session.is_steady() {
                    "round"
                } else {
                    "time t"
                },
                kind.axis(session.is_steady()),
            ],
            extent: session.extent(),
            logarithmic,
            traces: contents.traces,
            marks: Vec::new(),
            playhead: None,
        };
        if let Some([from, to]) = line {
            chart.axes[0] = "distance along the line";
            chart.extent = [0.0, from.distance(to)];
            chart.show(ui);
            return None;
        }
        let marks = session.focused().history.marks().iter().rev();
        let changes = marks
            .filter(|mark| mark.kind == MarkKind::Change)
            .take(MOST_MARKS);
        chart.marks = changes.map(|mark| mark.times[0]).collect();
        chart.playhead = session.shown(session.focused()).map(|frame| frame.time);
        chart.show(ui)
    }
}

fn available_kinds(session: &Session, view: &View) -> Vec<PlotKind> {
    let has_curve = |&(quantity, _): &_| {
        session
            .runs()
            .iter()
            .any(|run| !run.history.curves().of(quantity).is_empty())
    };
    let kinds = PlotKind::ALL.into_iter().filter(|kind| match kind {
        PlotKind::Section => view.section.is_some(),
        _ if session.is_one_solve() => false,
        PlotKind::Probes => !view.probes.is_empty(),
        _ => kind.quantities().iter().any(has_curve),
    });
    kinds.collect()
}

fn exchange(order: &mut [PlotKind], one: PlotKind, other: PlotKind) {
    let place = |wanted| order.iter().position(|&kind| kind == wanted);
    if let (Some(one), Some(other)) = (place(one), place(other)) {
        order.swap(one, other);
    }
}

/// Returns the kind that the user picks to show in this one's place.
fn header(
    ui: &mut Ui,
    kind: PlotKind,
    available: &[PlotKind],
    logarithmic: &mut Vec<PlotKind>,
) -> Option<PlotKind> {
    let mut chosen = None;
    ui.horizontal(|ui| {
        let title = RichText::new(format!("{} ▾", kind.name())).color(Palette::of(ui).strong);
        let title = widgets::quiet(ui, title).accessible_name(kind.name());
        egui::Popup::menu(&title).show(|ui| {
            ui.spacing_mut().item_spacing.y = 0.0;
            for other in PlotKind::ALL {
                let enabled = available.contains(&other) || other == PlotKind::Section;
                let item = egui::Button::selectable(other == kind, other.name());
                if ui
                    .add_enabled(enabled, item)
                    .on_disabled_hover_text(other.needs())
                    .clicked()
                {
                    chosen = Some(other);
                }
            }
        });
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            let was_on = logarithmic.contains(&kind);
            let toggle = ui.selectable_label(was_on, RichText::new("log").small());
            let toggle = toggle.accessible_name(format!("Logarithmic {}", kind.name()));
            if toggle
                .on_hover_text("A logarithmic axis. It leaves out values ≤ 0.")
                .clicked()
            {
                logarithmic.retain(|other| *other != kind);
                logarithmic.extend((!was_on).then_some(kind));
            }
        });
    });
    chosen
}

/// Says which curve is which, and what each reads under the playhead. The entries stand in
/// columns, so that the plot holds still while the numbers change.
fn show_legend(ui: &mut Ui, entries: &[Entry]) {
    const LINE: f32 = 16.0;
    const NARROWEST_ENTRY: f32 = 140.0;
    let columns =
        ((ui.available_width() / NARROWEST_ENTRY) as usize).clamp(1, entries.len().max(1));
    let rows = entries.len().div_ceil(columns).clamp(1, 4);
    let size = vec2(
        (ui.available_width() / columns as f32).min(1.3 * NARROWEST_ENTRY),
        LINE,
    );
    let (_, area) = ui.allocate_space(vec2(ui.available_width(), LINE * rows as f32));
    for (index, entry) in entries.iter().enumerate().take(rows * columns) {
        let corner = area.min + size * vec2((index % columns) as f32, (index / columns) as f32);
        let cell = UiBuilder::new()
            .id_salt(index)
            .max_rect(egui::Rect::from_min_size(corner, size));
        let ui = &mut ui.new_child(cell.layout(Layout::left_to_right(Align::Center)));
        ui.spacing_mut().item_spacing.x = 4.0;
        ui.add_space(8.0);
        let (swatch, _) = ui.allocate_exact_size(vec2(12.0, 12.0), Sense::hover());
        let (dash, gap) = match entry.style {
            LineStyle::Solid => (12.0, 1.0),
            LineStyle::Dashed { .. } => (4.5, 3.0),
            LineStyle::Dotted { .. } => (2.0, 3.0),
        };
        let ends = [swatch.left_center(), swatch.right_center()];
        let stroke = Stroke::new(2.0, entry.colour);
        ui.painter()
            .extend(egui::Shape::dashed_line(&ends, stroke, dash, gap));
        let text = match entry.value {
            Some(value) => format!("{}: {}", entry.name, text::number(value, 3)),
            None => entry.name.clone(),
        };
        ui.add(egui::Label::new(RichText::new(text).small().weak()).truncate());
    }
}
