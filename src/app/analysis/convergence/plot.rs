//! A study's curves on logarithmic axes, between lines of slope 1 and 2.

use egui::{Align2, RichText, TextStyle, Ui};
use egui_plot::{
    AxisHints, GridInput, GridMark, HoverPosition, Line, LineStyle, Plot, PlotUi, Points, Text,
};

use super::curve_colour;
use super::ladder::TIME_KEY;
use super::measure::Measure;
use super::sweep::Sweep;
use crate::app::text;
use crate::app::theme::Palette;

/// The least room for a tick along the horizontal and the vertical axis, in points.
const TICK_ROOM: [f64; 2] = [56.0, 36.0];
/// The grid spacing, in points, in terms of which the plot asks for ticks.
const GRID_UNIT: f32 = 8.0;
/// Between a reference slope and the nearest point, in decades.
const CLEARANCE: f64 = 0.15;
/// The least that an axis reaches past the points, in decades.
const MARGIN: f64 = 0.05;

pub fn show(ui: &mut Ui, sweep: &Sweep, measure: Measure) {
    let curves: Vec<Vec<[f64; 2]>> = (0..sweep.plan.curves.len())
        .map(|curve| {
            let points = sweep.curve(curve).filter_map(|(_, row)| {
                let point = [row?.spacing?, measure.value(row?)?].map(f64::log10);
                point.iter().all(|at| at.is_finite()).then_some(point)
            });
            points.collect()
        })
        .collect();
    let points = curves.concat();
    if points.is_empty() {
        let excuse = match sweep.share_done() {
            Some(_) => "No run has a value above zero yet.",
            None => "No run has a value above zero.",
        };
        ui.centered_and_justified(|ui| ui.weak(excuse));
        return;
    }
    let palette = Palette::of(ui);
    let colours: Vec<_> = (0..curves.len()).map(|at| curve_colour(ui, at)).collect();
    let spacing = match sweep.plan.ladder.key {
        TIME_KEY => "Δt",
        _ => "h = √(area per triangle)",
    };
    let axis = |hints: AxisHints<'static>, label: &str| {
        hints
            .label(RichText::new(label).small().weak())
            .tick_label_font(TextStyle::Small.resolve(ui.style()))
            .tick_label_color(palette.weak)
            .label_spacing(1.0..=2.0)
            .formatter(|mark, _| text::number(10f64.powf(mark.value), 2))
    };
    let mut plot = Plot::new("convergence")
        .custom_x_axes(vec![axis(AxisHints::new_x(), spacing)])
        .custom_y_axes(vec![
            axis(AxisHints::new_y(), measure.name()).min_thickness(56.0),
        ])
        .grid_spacing(GRID_UNIT..=GRID_UNIT + 1.0)
        .grid_color(palette.rule)
        .x_grid_spacer(|input| ticks(&input, TICK_ROOM[0]))
        .y_grid_spacer(|input| ticks(&input, TICK_ROOM[1]))
        .set_margin_fraction(egui::vec2(0.04, 0.06))
        .show_background(false)
        .allow_drag(false)
        .allow_zoom(false)
        .allow_scroll(false)
        .allow_boxed_zoom(false)
        .allow_axis_zoom_drag(false)
        .cursor_color(palette.weak.gamma_multiply(0.5))
        .label_formatter(|hover| match hover {
            HoverPosition::NearDataPoint {
                plot_name,
                position,
                ..
            } => {
                let [x, y] = [position.x, position.y].map(|at| text::number(10f64.powf(at), 4));
                Some(format!("{plot_name} {y}\nat {x}"))
            }
            HoverPosition::Elsewhere { .. } => None,
        });
    for [x, y] in &points {
        plot = plot.include_x(x - MARGIN).include_x(x + MARGIN);
        plot = plot.include_y(y - MARGIN).include_y(y + MARGIN);
    }
    let shown = plot.show(ui, |plot| {
        if measure.is_error() && curves.iter().any(|curve| curve.len() > 1) {
            reference_slopes(plot, &points, palette);
        }
        for ((name, curve), &colour) in sweep.plan.curves.iter().zip(curves).zip(&colours) {
            plot.line(Line::new(*name, curve.clone()).color(colour).width(1.8));
            plot.points(Points::new(*name, curve).color(colour).radius(3.5));
        }
    });
    let name = format!("Plot of {} against {spacing}", measure.name());
    shown.response.accessible_name(name);
}

/// Slope 1 passes over all the points and slope 2 under them, so that neither crosses a curve.
fn reference_slopes(plot: &mut PlotUi, points: &[[f64; 2]], palette: &Palette) {
    let range = |of: &dyn Fn(&[f64; 2]) -> f64| {
        let values = points.iter().map(of);
        values.fold([f64::MAX, f64::MIN], |[low, high], value| {
            [low.min(value), high.max(value)]
        })
    };
    let ends = range(&|[x, _]| *x);
    let over = range(&|[x, y]| y - x)[1] + CLEARANCE;
    let under = range(&|[x, y]| y - 2.0 * x)[0] - CLEARANCE;
    for (slope, offset, anchor) in [
        (1.0, over, Align2::RIGHT_BOTTOM),
        (2.0, under, Align2::LEFT_TOP),
    ] {
        let at = |x: f64| [x, offset + slope * x];
        let line = Line::new("", ends.map(at).to_vec()).style(LineStyle::dashed_loose());
        plot.line(line.color(palette.weak).width(1.0).allow_hover(false));
        let name = RichText::new(format!(" slope {slope} ")).small();
        let label = Text::new("", at(ends[0].midpoint(ends[1])).into(), name);
        plot.text(label.color(palette.weak).anchor(anchor).allow_hover(false));
    }
}

/// The logarithms of round numbers, as many to a decade as leaves `room` points between two.
fn ticks(input: &GridInput, room: f64) -> Vec<GridMark> {
    let least = input.base_step_size * room / f64::from(GRID_UNIT);
    let factors: &[f64] = match least {
        ..0.045 => &[1.0, 1.2, 1.5, 2.0, 2.5, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0, 9.0],
        ..0.12 => &[1.0, 1.5, 2.0, 3.0, 5.0, 7.0],
        ..0.3 => &[1.0, 2.0, 5.0],
        _ => &[1.0],
    };
    let (low, high) = input.bounds;
    let stride = (least.ceil() as i32).max(1);
    // No f64 lies outside these decades.
    let decades = (-324..=308)
        .filter(|decade| decade % stride == 0)
        .map(f64::from);
    let decades = decades.filter(|decade| (low - 1.0..=high).contains(decade));
    let values = decades.flat_map(|decade| factors.iter().map(move |by| decade + by.log10()));
    let values = values.filter(|value| (low..=high).contains(value));
    let step_size = least;
    values.map(|value| GridMark { value, step_size }).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ticks_are_round_and_thin_out_over_many_decades() {
        let labels = |low: f64, high: f64| -> Vec<String> {
            let bounds = (low.log10(), high.log10());
            let input = GridInput {
                bounds,
                base_step_size: (bounds.1 - bounds.0) / 6.0,
            };
            let marks = ticks(&input, f64::from(GRID_UNIT)).into_iter();
            marks
                .map(|mark| format!("{:.0e}", 10f64.powf(mark.value)))
                .collect()
        };
        assert_eq!(labels(0.009, 0.11), ["1e-2", "2e-2", "5e-2", "1e-1"]);
        assert_eq!(
            labels(5e-17, 2.0),
            ["1e-15", "1e-12", "1e-9", "1e-6", "1e-3", "1e0"]
        );
    }
}
