//! A study's curves on logarithmic axes, between lines of slope 1 and 2.

use egui::{Align2, Color32, RichText, Ui};
use egui_plot::{Line, LineStyle, PlotUi, Points, Text};

use super::form::MOST_CURVES;
use super::levels::TIME_KEY;
use super::measure::Measure;
use super::sweep::Sweep;
use crate::app::panels::axes::{self, Axis};
use crate::app::theme::Palette;
use crate::render::Span;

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
        let excuse = match sweep.study.share_done() {
            Some(_) => "No run has a value above zero yet.",
            None => "No run has a value above zero.",
        };
        ui.centered_and_justified(|ui| ui.weak(excuse));
        return;
    }
    let palette = Palette::of(ui);
    let colours: Vec<_> = (0..curves.len()).map(|at| curve_colour(ui, at)).collect();
    let spacing = match sweep.plan.refinement.key {
        TIME_KEY => "Δt",
        _ => "h = √(area per triangle)",
    };
    let axis = |index: usize, name| {
        let ends = points
            .iter()
            .flat_map(|point| [point[index] - MARGIN, point[index] + MARGIN]);
        Axis {
            name,
            span: Span::of(ends).unwrap_or(Span::UNIT),
            is_logarithmic: true,
        }
    };
    let both = [axis(0, spacing), axis(1, measure.name())];
    let plot = axes::plot(ui, "convergence", ui.available_height(), both);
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
        let span = Span::of(points.iter().map(of)).unwrap_or(Span::UNIT);
        [span.low, span.high]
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

pub fn curve_colour(ui: &Ui, curve: usize) -> Color32 {
    let palette = Palette::of(ui);
    let [first, second, third, fourth] = palette.runs;
    let colours: [Color32; MOST_CURVES] =
        [first, second, third, fourth, palette.text, palette.error];
    colours[curve]
}
