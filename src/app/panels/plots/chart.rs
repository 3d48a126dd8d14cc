//! Draws curves on labelled axes, linear or logarithmic.

use egui::{Color32, TextStyle, Ui};
use egui_plot::{Line, LineStyle, PlotUi, Points, VLine};

use crate::app::panels::axes::{self, Axis};
use crate::app::theme::Palette;
use crate::render::Span;

/// A curve that varies by less than this share of its size is drawn flat, not as its round-off.
const FLAT: f64 = 1e-9;

pub struct Trace {
    pub name: String,
    pub points: Vec<[f64; 2]>,
    pub colour: Color32,
    pub style: LineStyle,
    /// From an earlier attempt: faint, and not in the readout.
    pub ghost: bool,
}

pub struct Chart<'a> {
    pub name: &'a str,
    pub axes: [&'a str; 2],
    /// The stretch of the horizontal axis that is always in view.
    pub extent: [f64; 2],
    pub logarithmic: bool,
    pub traces: Vec<Trace>,
    /// Where settings changed.
    pub marks: Vec<f64>,
    pub playhead: Option<f64>,
}

impl Chart<'_> {
    /// Fills the room there is. Returns the horizontal place that is clicked or dragged over.
    pub fn show(mut self, ui: &mut Ui) -> Option<f64> {
        let palette = Palette::of(ui);
        let logarithmic = self.logarithmic;
        if logarithmic {
            for point in self.traces.iter_mut().flat_map(|trace| &mut trace.points) {
                point[1] = point[1].log10();
            }
        }
        let heights = self.heights();
        let axis = |name, [low, high]: [f64; 2], is_logarithmic| Axis {
            name,
            span: Span::new(low, high),
            is_logarithmic,
        };
        let across = axis(self.axes[0], self.extent, false);
        let up = axis(self.axes[1], heights.unwrap_or([0.0, 1.0]), logarithmic);
        let plot = axes::plot(ui, self.name, ui.available_height(), [across, up]);
        let plot = plot.allow_zoom(true).allow_boxed_zoom(true);
        let shown = plot.show(ui, |plot| {
            for &time in &self.marks {
                let mark = VLine::new("", time).color(palette.weak).width(1.0);
                plot.vline(mark.style(LineStyle::dashed_dense()).allow_hover(false));
            }
            if let Some(time) = self.playhead {
                let colour = palette.text.gamma_multiply(0.45);
                plot.vline(
                    VLine::new("", time)
                        .color(colour)
                        .width(1.0)
                        .allow_hover(false),
                );
            }
            self.traces.iter().for_each(|trace| trace.draw(plot));
            let response = plot.response();
            let pressed = response.clicked() || response.dragged_by(egui::PointerButton::Primary);
            let pointer = response.interact_pointer_pos().filter(|_| pressed);
            pointer.map(|pointer| plot.plot_from_screen(pointer).x)
        });
        if heights.is_none() && logarithmic {
            let font = TextStyle::Small.resolve(ui.style());
            let (centre, text) = (shown.response.rect.center(), "nothing above zero");
            ui.painter().text(
                centre,
                egui::Align2::CENTER_CENTER,
                text,
                font,
                palette.weak,
            );
        }
        shown
            .response
            .accessible_name(format!("Plot of {}", self.name));
        shown.inner
    }

    /// The stretch of the vertical axis that holds the curves.
    fn heights(&self) -> Option<[f64; 2]> {
        let heights = self
            .traces
            .iter()
            .flat_map(|trace| &trace.points)
            .map(|point| point[1]);
        let heights = heights.filter(|height| height.is_finite());
        let (low, high) = (heights.clone().reduce(f64::min)?, heights.reduce(f64::max)?);
        Some(match high - low > FLAT * high.abs() {
            true => [low, high],
            false if self.logarithmic => [low - 1.0, high + 1.0],
            false if high == 0.0 => [0.0, 1.0],
            false => [low - 0.1 * low.abs(), high + 0.1 * high.abs()],
        })
    }
}

impl Trace {
    /// One line for each stretch that has a height, as zero has none on a logarithmic axis.
    fn draw(&self, plot: &mut PlotUi) {
        let (colour, width) = match self.ghost {
            true => (self.colour.gamma_multiply(0.3), 1.2),
            false => (self.colour, 1.7),
        };
        let mut lone = Vec::new();
        for points in self.points.split(|point| !point[1].is_finite()) {
            if points.len() < 2 {
                lone.extend(points);
                continue;
            }
            let line = Line::new(&self.name, points.to_vec()).style(self.style);
            plot.line(line.color(colour).width(width).allow_hover(!self.ghost));
        }
        let dots = Points::new(&self.name, lone)
            .color(colour)
            .radius(1.5 * width);
        plot.points(dots.allow_hover(!self.ghost));
    }
}
