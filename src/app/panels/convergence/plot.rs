//! A study's curves on logarithmic axes, between lines of slope 1 and 2.

use egui::{Align2, Color32, RichText, Ui};
use egui_plot::{Line, LineStyle, PlotUi, Points, Text};

use super::form::MOST_CURVES;
use super::levels::TIME_KEY;
use super::measure::Measure;
use super::sweep::Sweep;
use crate::app::panels::axes::{self, Axis};
use crate::app::theme::Palette;
use crate::figure::{Chart, ChartAxis, Curve, Ink, Scale, Style};
use crate::render::Span;

/// Between a reference slope and the nearest point, in decades.
const CLEARANCE: f64 = 0.15;
/// The least that an axis reaches past the points, in decades.
const MARGIN: f64 = 0.05;

/// Each curve's spacings and values, as far as they have logarithms.
fn curves(sweep: &Sweep, measure: Measure) -> Vec<Vec<[f64; 2]>> {
    let curve = |curve| {
        let points = sweep
            .curve(curve)
            .filter_map(|(_, row)| Some([row?.spacing?, measure.value(row?)?]));
        points
            .filter(|point| point.iter().all(|at| at.log10().is_finite()))
            .collect()
    };
    (0..sweep.plan.curves.len()).map(curve).collect()
}

fn spacing(sweep: &Sweep) -> &'static str {
    match sweep.plan.refinement.key {
        TIME_KEY => "Δt",
        _ if sweep.case.space().is_line() => "h",
        _ => "h = √(mean area)",
    }
}

pub fn chart(sweep: &Sweep, measure: Measure) -> Chart {
    let measured = curves(sweep, measure);
    let logarithms: Vec<[f64; 2]> = measured
        .iter()
        .flatten()
        .map(|at| at.map(f64::log10))
        .collect();
    let has_slopes = measure.is_error() && measured.iter().any(|curve| curve.len() > 1);
    let named = sweep.plan.curves.iter().zip(measured).enumerate();
    let curves = named.map(|(index, (name, points))| {
        Curve::through(name, &[points], Ink::Series(index), Style::Marked)
    });
    let slopes = reference_lines(&logarithms)
        .into_iter()
        .zip([Style::Dashed, Style::Dotted]);
    let slopes = slopes.filter(|_| has_slopes).map(|((slope, ends), style)| {
        let ends = ends.map(|end| end.map(|at| 10f64.powf(at))).to_vec();
        Curve::through(&format!("slope {slope}"), &[ends], Ink::Text, style)
    });
    Chart {
        title: sweep.case.title().to_owned(),
        axes: [spacing(sweep), measure.name()]
            .map(|name| ChartAxis::new(name, Scale::Logarithmic, [])),
        curves: curves.chain(slopes).collect(),
    }
}

pub fn show(ui: &mut Ui, sweep: &Sweep, measure: Measure) {
    let mut curves = curves(sweep, measure);
    for at in curves.iter_mut().flatten().flatten() {
        *at = at.log10();
    }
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
    let spacing = spacing(sweep);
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
fn reference_lines(points: &[[f64; 2]]) -> [(f64, [[f64; 2]; 2]); 2] {
    let range = |of: &dyn Fn(&[f64; 2]) -> f64| {
        let span = Span::of(points.iter().map(of)).unwrap_or(Span::UNIT);
        [span.low, span.high]
    };
    let ends = range(&|[x, _]| *x);
    let over = range(&|[x, y]| y - x)[1] + CLEARANCE;
    let under = range(&|[x, y]| y - 2.0 * x)[0] - CLEARANCE;
    [(1.0, over), (2.0, under)]
        .map(|(slope, offset)| (slope, ends.map(|x| [x, offset + slope * x])))
}

fn reference_slopes(plot: &mut PlotUi, points: &[[f64; 2]], palette: &Palette) {
    let anchors = [Align2::RIGHT_BOTTOM, Align2::LEFT_TOP];
    for ((slope, ends), anchor) in reference_lines(points).into_iter().zip(anchors) {
        let middle = [0, 1].map(|axis| ends[0][axis].midpoint(ends[1][axis]));
        let line = Line::new("", ends.to_vec()).style(LineStyle::dashed_loose());
        plot.line(line.color(palette.weak).width(1.0).allow_hover(false));
        let name = RichText::new(format!(" slope {slope} ")).small();
        let label = Text::new("", middle.into(), name);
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
