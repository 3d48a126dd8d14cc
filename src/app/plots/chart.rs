//! Draws curves on labelled axes, linear or logarithmic.

use std::ops::RangeInclusive;

use egui::{Color32, RichText, TextStyle, Ui};
use egui_plot::{
    AxisHints, GridInput, GridMark, HoverPosition, Line, LineStyle, Plot, PlotUi, Points, VLine,
};

use crate::app::text;
use crate::app::theme::Palette;
use crate::render::power_of_ten;

/// The least room for a tick along the horizontal and the vertical axis, in points.
const TICK_ROOM: [f64; 2] = [52.0, 20.0];
/// The grid spacing, in points, in terms of which the plot asks for ticks.
const GRID_UNIT: f32 = 8.0;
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
        let real = move |height: f64| {
            if logarithmic {
                10f64.powf(height)
            } else {
                height
            }
        };
        let font = TextStyle::Small.resolve(ui.style());
        let axis = |hints: AxisHints<'static>, label: &str| {
            hints
                .label(RichText::new(label).small().weak())
                .tick_label_font(font.clone())
                .tick_label_color(palette.weak)
                .label_spacing(1.0..=2.0)
        };
        let across = axis(AxisHints::new_x(), self.axes[0]).formatter(tick);
        let up = axis(AxisHints::new_y(), self.axes[1]).min_thickness(52.0);
        let up = up.formatter(move |mark, range| match logarithmic {
            true if mark.step_size >= 1.0 => power_of_ten(mark.value.round() as i32),
            true => text::number(real(mark.value), 2),
            false => tick(mark, range),
        });
        let [low, high] = heights.unwrap_or([0.0, 1.0]);
        let plot = Plot::new((self.name, logarithmic))
            .custom_x_axes(vec![across])
            .custom_y_axes(vec![up])
            .grid_spacing(GRID_UNIT..=GRID_UNIT + 1.0)
            .grid_color(palette.rule)
            .x_grid_spacer(|input| ticks(&input, TICK_ROOM[0], 0.0))
            .y_grid_spacer(move |input| {
                let whole_decades = logarithmic && input.bounds.1 - input.bounds.0 >= 1.0;
                ticks(&input, TICK_ROOM[1], if whole_decades { 1.0 } else { 0.0 })
            })
            .include_x(self.extent[0])
            .include_x(self.extent[1])
            .include_y(low)
            .include_y(high)
            .set_margin_fraction(egui::vec2(0.03, 0.08))
            .min_size(egui::Vec2::splat(16.0))
            .show_background(false)
            .allow_drag(false)
            .allow_scroll(false)
            .allow_axis_zoom_drag(false)
            .cursor_color(palette.weak.gamma_multiply(0.5))
            .label_formatter(move |hover| match hover {
                HoverPosition::NearDataPoint {
                    plot_name,
                    position,
                    ..
                } => {
                    let [x, y] = [position.x, real(position.y)].map(|value| text::number(value, 5));
                    Some(format!("{plot_name} {y}\nat {x}"))
                }
                HoverPosition::Elsewhere { .. } => None,
            });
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

/// Evenly spaced at 1, 2 or 5 times a power of ten, at least `room` points and `least` apart.
fn ticks(input: &GridInput, room: f64, least: f64) -> Vec<GridMark> {
    let wanted = (input.base_step_size * room / f64::from(GRID_UNIT)).max(least);
    let decade = 10f64.powf(wanted.log10().floor());
    let steps = [1.0, 2.0, 5.0, 10.0].map(|factor| factor * decade);
    let Some(step_size) = steps
        .into_iter()
        .find(|&step| step >= wanted && step.is_normal())
    else {
        return Vec::new();
    };
    let first = (input.bounds.0 / step_size).ceil();
    let values = (0..200).map(|index| (first + f64::from(index)) * step_size);
    let values = values.take_while(|&value| value <= input.bounds.1);
    values.map(|value| GridMark { value, step_size }).collect()
}

/// With as many digits as it takes to tell one tick from the next, and in one notation an axis.
fn tick(mark: GridMark, range: &RangeInclusive<f64>) -> String {
    let largest = range.start().abs().max(range.end().abs());
    let decade = |value: f64| (value.log10() + 1e-9).floor();
    let text = if mark.value == 0.0 {
        "0".to_owned()
    } else if (1e-3..1e5).contains(&largest) {
        format!(
            "{:.*}",
            -decade(mark.step_size).min(0.0) as usize,
            mark.value
        )
    } else {
        let decimals = (decade(mark.value.abs()) - decade(mark.step_size)) as usize;
        format!("{:.decimals$e}", mark.value)
    };
    text.replace('-', "−")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(low: f64, high: f64) -> Vec<String> {
        let input = GridInput {
            bounds: (low, high),
            base_step_size: (high - low) / 4.0,
        };
        let marks = ticks(&input, f64::from(GRID_UNIT), 0.0).into_iter();
        marks.map(|mark| tick(mark, &(low..=high))).collect()
    }

    #[test]
    fn ticks_are_round_distinct_and_in_one_notation() {
        assert_eq!(labels(-0.0001, 0.0016), ["0", "0.0005", "0.0010", "0.0015"]);
        assert_eq!(labels(-6e-9, 11e-9), ["−5e−9", "0", "5e−9", "1.0e−8"]);
        assert_eq!(labels(0.99985, 1.00015), ["0.9999", "1.0000", "1.0001"]);
        assert_eq!(labels(10.0, 700.0), ["200", "400", "600"]);
        assert!(labels(1.0, 1.0).is_empty());
    }
}
