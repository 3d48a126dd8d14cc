//! A chart in the window, with its legend.

use std::sync::{Arc, Weak};

use egui::{Align, Color32, Layout, RichText, Sense, Stroke, TextStyle, Ui, UiBuilder, vec2};
use egui_plot::{
    HLine, Line, LineStyle, MarkerShape, PlotBounds, PlotResponse, PlotUi, Points, Polygon, VLine,
};
use glam::DVec2;

use super::axes::{self, Axis};
use crate::app::action::Action;
use crate::app::plotted::{Entry, Plot, Plotted};
use crate::app::presentation::Modal;
use crate::app::storage::{Export, PlotOf};
use crate::app::text;
use crate::app::theme::Palette;
use crate::figure::{Chart, Curve, Format, Ink, Scale, Style};
use crate::render::{Colouring, Span, TopCamera};
use crate::snapshot::Snapshot;

/// A curve that varies by less than this share of its size is drawn flat, not as its round-off.
const FLAT: f64 = 1e-9;
const MARKERS: [MarkerShape; 4] = [
    MarkerShape::Circle,
    MarkerShape::Square,
    MarkerShape::Up,
    MarkerShape::Diamond,
];

#[derive(Default)]
pub struct ChartView<'a> {
    /// For a screen reader.
    pub name: &'a str,
    /// Upright dashed lines, as where settings changed.
    pub marks: Vec<(f64, Color32)>,
    /// The axis along which time runs, and the time on show.
    pub playhead: Option<(usize, f64)>,
    /// Whether the chart itself says what is in sight. Otherwise the user can zoom.
    pub is_steered: bool,
    /// With heavier lines, to be read from the back of a room.
    pub is_large: bool,
}

impl ChartView<'_> {
    /// Fills the room there is. Inside is the place that is clicked or dragged over.
    pub fn show(&self, ui: &mut Ui, chart: &Chart) -> PlotResponse<Option<DVec2>> {
        let palette = Palette::of(ui);
        let is_logarithmic = chart.axes[1].scale == Scale::Logarithmic;
        let stretches = chart.curves.iter().map(|curve| chart.stretches(curve));
        let stretches: Vec<Vec<Vec<DVec2>>> = stretches.collect();
        let reached = Span::of(stretches.iter().flatten().flatten().map(|place| place.y));
        let spans = match self.is_steered {
            true => chart.spans(),
            false => [
                Span::of(chart.axes[0].covers.iter().copied()),
                reached.map(|span| heights(span, is_logarithmic)),
            ]
            .map(|span| span.unwrap_or(Span::UNIT)),
        };
        let both = [0, 1].map(|axis| Axis {
            name: &chart.axes[axis].name,
            span: spans[axis],
            is_logarithmic: axis == 1 && is_logarithmic,
        });
        let plot = axes::plot(ui, self.name, ui.available_height(), both)
            .allow_zoom(!self.is_steered)
            .allow_boxed_zoom(!self.is_steered)
            .allow_double_click_reset(!self.is_steered);
        let mut shown = plot.show(ui, |plot| {
            if self.is_steered {
                let [min, max] = [spans.map(|span| span.low), spans.map(|span| span.high)];
                plot.set_plot_bounds(PlotBounds::from_min_max(min, max));
            }
            self.draw_guides(plot, palette);
            for (curve, stretches) in chart.curves.iter().zip(&stretches) {
                self.draw(plot, curve, stretches, colour(palette, curve.ink));
            }
            let response = plot.response();
            let pressed = response.clicked() || response.dragged_by(egui::PointerButton::Primary);
            let pointer = response.interact_pointer_pos().filter(|_| pressed);
            let place = plot.plot_from_screen(pointer?);
            Some(DVec2::new(place.x, place.y))
        });
        if reached.is_none() && is_logarithmic {
            let font = TextStyle::Small.resolve(ui.style());
            let (centre, text) = (shown.response.rect.center(), "nothing above zero");
            (ui.painter()).text(
                centre,
                egui::Align2::CENTER_CENTER,
                text,
                font,
                palette.weak,
            );
        }
        shown.response = shown.response.accessible_name(self.name);
        shown
    }

    fn draw_guides(&self, plot: &mut PlotUi, palette: &Palette) {
        for &(place, colour) in &self.marks {
            let mark = VLine::new("", place).color(colour).width(1.0);
            plot.vline(mark.style(LineStyle::dashed_dense()).allow_hover(false));
        }
        let stroke = Stroke::new(1.0, palette.text.gamma_multiply(0.45));
        match self.playhead {
            Some((0, time)) => plot.vline(VLine::new("", time).stroke(stroke).allow_hover(false)),
            Some((_, time)) => plot.hline(HLine::new("", time).stroke(stroke).allow_hover(false)),
            None => {}
        }
    }

    fn draw(&self, plot: &mut PlotUi, curve: &Curve, stretches: &[Vec<DVec2>], colour: Color32) {
        let weight = if self.is_large { 1.3 } else { 1.0 };
        let (colour, width) = match curve.style {
            Style::Faint => (colour.gamma_multiply(0.3), 1.2),
            Style::Thin => (colour, 0.8 * weight),
            Style::Dashed => (colour, 1.4 * weight),
            _ => (colour, 1.7 * weight),
        };
        let is_read = curve.style != Style::Faint;
        let mut marked = Vec::new();
        for stretch in stretches {
            let points: Vec<[f64; 2]> = stretch.iter().map(DVec2::to_array).collect();
            let tops = points.windows(2).filter(|_| curve.style == Style::Strips);
            for (top, opacity) in tops.zip([0.15, 0.45].into_iter().cycle()) {
                let strip = vec![top[0], top[1], [top[1][0], 0.0], [top[0][0], 0.0]];
                let strip = Polygon::new("", strip).fill_color(colour.gamma_multiply(opacity));
                plot.polygon(strip.stroke(Stroke::new(0.0, colour)).allow_hover(false));
            }
            if curve.style == Style::Marked || points.len() == 1 {
                marked.extend(&points);
            }
            if points.len() > 1 {
                let points = match curve.style {
                    Style::Dashed | Style::Dotted => with_flats_joined(points),
                    _ => points,
                };
                let line = Line::new(&curve.name, points).style(line_style(curve.style));
                plot.line(line.color(colour).width(width).allow_hover(is_read));
            }
        }
        let (shape, radius) = match curve.ink {
            Ink::Series(run @ 1..) if curve.style == Style::Marked => {
                (MARKERS[run % MARKERS.len()], 2.2 * width)
            }
            _ => (MARKERS[0], 1.6 * width),
        };
        let dots = Points::new(&curve.name, marked).shape(shape).color(colour);
        plot.points(dots.radius(radius).allow_hover(is_read));
    }
}

/// A dash that is made of many short pieces looks ragged.
fn with_flats_joined(points: Vec<[f64; 2]>) -> Vec<[f64; 2]> {
    let range = Span::of(points.iter().map(|point| point[1])).map_or(0.0, Span::length);
    let level = |point: &[f64; 2]| (1e4 * point[1] / range).round();
    let ends = |flat: &[[f64; 2]]| [flat[0], flat[flat.len() - 1]].into_iter().take(flat.len());
    points
        .chunk_by(|a, b| level(a) == level(b))
        .flat_map(ends)
        .collect()
}

/// The stretch of the vertical axis that holds curves which have `reached` so far.
fn heights(reached @ Span { low, high }: Span, is_logarithmic: bool) -> Span {
    match high - low > FLAT * high.abs() {
        true => reached,
        false if is_logarithmic => Span::new(low - 1.0, high + 1.0),
        false if high == 0.0 => Span::UNIT,
        false => Span::new(low - 0.1 * low.abs(), high + 0.1 * high.abs()),
    }
}

fn colour(palette: &Palette, ink: Ink) -> Color32 {
    match ink {
        Ink::Series(index) => palette.runs[index % palette.runs.len()],
        Ink::Text => palette.text,
        Ink::Rgb([red, green, blue]) => Color32::from_rgb(red, green, blue),
    }
}

fn line_style(style: Style) -> LineStyle {
    match style {
        Style::Dashed => LineStyle::Dashed { length: 5.0 },
        Style::Dotted => LineStyle::Dotted { spacing: 4.0 },
        _ => LineStyle::Solid,
    }
}

/// A sample of the entry's line, and its words.
pub fn entry(
    ui: &mut Ui,
    entry: &Entry,
    style: impl FnOnce(RichText) -> RichText,
) -> egui::Response {
    ui.spacing_mut().item_spacing.x = 4.0;
    ui.add_space(8.0);
    let (swatch, _) = ui.allocate_exact_size(vec2(12.0, 12.0), Sense::hover());
    let (dash, gap) = match entry.style {
        Style::Dashed => (4.5, 3.0),
        Style::Dotted => (2.0, 3.0),
        _ => (12.0, 1.0),
    };
    let ends = [swatch.left_center(), swatch.right_center()];
    let stroke = Stroke::new(2.0, colour(Palette::of(ui), entry.ink));
    (ui.painter()).extend(egui::Shape::dashed_line(&ends, stroke, dash, gap));
    let text = match entry.value {
        Some(value) => format!("{}: {}", entry.name, text::number(value, 3)),
        None => entry.name.clone(),
    };
    ui.add(egui::Label::new(style(RichText::new(text))).truncate())
}

/// Says which curve is which, and what each reads under the playhead. The entries stand in
/// columns, so that the plot holds still while the numbers change.
pub fn legend(ui: &mut Ui, entries: &[Entry]) {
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
    for (index, own) in entries.iter().enumerate().take(rows * columns) {
        let corner = area.min + size * vec2((index % columns) as f32, (index / columns) as f32);
        let cell = UiBuilder::new()
            .id_salt(index)
            .max_rect(egui::Rect::from_min_size(corner, size));
        let ui = &mut ui.new_child(cell.layout(Layout::left_to_right(Align::Center)));
        entry(ui, own, |text| text.small().weak());
    }
}

/// A menu's items that save a plot.
pub fn save_items(ui: &mut Ui, plot: PlotOf, actions: &mut Vec<Action>) {
    let exports = [Format::Svg, Format::Pdf].map(|format| Export::Plot(plot, format));
    for export in exports.into_iter().chain([Export::Numbers(plot)]) {
        if ui
            .button(export.title())
            .on_hover_text(export.help())
            .clicked()
        {
            actions.push(Action::Ask(Modal::Save(export)));
        }
    }
}

/// A plot of the snapshots on show, which takes a pass over their meshes, as it was last made.
#[derive(Default)]
pub struct LastPlot(Option<(Inputs, Option<Plot>)>);

/// What such a plot depends on.
#[derive(PartialEq)]
struct Inputs {
    runs: Vec<(String, Option<Identity>)>,
    chosen: usize,
    section: Option<[DVec2; 2]>,
    camera: TopCamera,
    ranges: (Span, Option<(Colouring, [f64; 2])>),
    is_logarithmic: bool,
}

/// It keeps the snapshot's address from being used again.
struct Identity(Weak<Snapshot>);

impl PartialEq for Identity {
    fn eq(&self, other: &Self) -> bool {
        self.0.ptr_eq(&other.0)
    }
}

impl LastPlot {
    pub fn or_new(
        &mut self,
        plotted: &Plotted,
        is_logarithmic: bool,
        make: impl FnOnce() -> Option<Plot>,
    ) -> Option<&Plot> {
        let (view, runs) = (plotted.view, plotted.runs.iter());
        let runs = runs.map(|run| {
            (
                run.label.to_owned(),
                run.shown.map(Arc::downgrade).map(Identity),
            )
        });
        let inputs = Inputs {
            runs: runs.collect(),
            chosen: plotted.chosen,
            section: view.section,
            camera: view.top,
            ranges: (view.heights(), view.fixed_range),
            is_logarithmic,
        };
        self.0.take_if(|(known, _)| *known != inputs);
        self.0.get_or_insert_with(|| (inputs, make())).1.as_ref()
    }
}

/// A small button whose menu saves a plot. `name` is for a screen reader.
pub fn save_menu(ui: &mut Ui, plot: PlotOf, name: &str) -> Option<Action> {
    let mut actions = Vec::new();
    let menu = ui.menu_button(RichText::new("Save…").small(), |ui| {
        save_items(ui, plot, &mut actions)
    });
    menu.response.accessible_name(name);
    actions.pop()
}
