//! A sweep's curves with their error bars.

use egui::{CursorIcon, Ui};
use egui_plot::{Line, LineStyle, Points, VLine};
use glam::DVec2;

use crate::app::panels::axes::{self, Axis};
use crate::app::theme::Palette;
use crate::app::widgets;
use crate::figure::{Chart, Scale};

/// Of its width.
const HEIGHT: f32 = 0.72;
/// How near the pointer must come to a point, in points on the screen.
const REACH: f32 = 12.0;

/// `now` is the value in the window. Returns the curve and the value of a point that is clicked.
pub fn show(ui: &mut Ui, chart: &Chart, now: Option<f64>) -> Option<(usize, f64)> {
    let (palette, spans) = (Palette::of(ui), chart.spans());
    let colours = if chart.curves.len() > 1 {
        palette.runs
    } else {
        [palette.accent; 4]
    };
    let both = [0, 1].map(|axis| Axis {
        name: &chart.axes[axis].name,
        span: spans[axis],
        is_logarithmic: chart.axes[axis].scale == Scale::Logarithmic,
    });
    let plot = axes::plot(ui, "sweep", HEIGHT * ui.available_width(), both)
        .set_margin_fraction(egui::Vec2::ZERO);
    let shown = plot.show(ui, |plot| {
        let now = now.map(|now| chart.axes[0].scale.place(now));
        if let Some(now) = now.filter(|now| (spans[0].low..=spans[0].high).contains(now)) {
            plot.vline(
                VLine::new("", now)
                    .color(palette.weak)
                    .width(1.0)
                    .style(LineStyle::dashed_dense())
                    .allow_hover(false),
            );
        }
        let (pointer, mut nearest) = (plot.response().hover_pos(), (REACH, None));
        for (index, (curve, colour)) in chart.curves.iter().zip(colours).enumerate() {
            let line = |places: &[DVec2], width: f32| {
                Line::new("", Vec::from_iter(places.iter().map(DVec2::to_array)))
                    .color(colour)
                    .width(width)
                    .allow_hover(false)
            };
            let places: Vec<Option<DVec2>> = curve
                .points
                .iter()
                .map(|point| chart.place((*point)?.at))
                .collect();
            for stretch in places.split(Option::is_none) {
                plot.line(line(
                    &Vec::from_iter(stretch.iter().flatten().copied()),
                    1.7,
                ));
            }
            for ends in curve
                .points
                .iter()
                .filter_map(|point| chart.error_bar((*point)?, spans[1]))
            {
                let cap = DVec2::X * 0.012 * spans[0].length();
                for part in [
                    ends,
                    [ends[0] - cap, ends[0] + cap],
                    [ends[1] - cap, ends[1] + cap],
                ] {
                    plot.line(line(&part, 1.0));
                }
            }
            plot.points(
                Points::new(
                    &curve.name,
                    Vec::from_iter(places.iter().flatten().map(DVec2::to_array)),
                )
                .color(colour)
                .radius(3.5),
            );
            for (point, place) in curve
                .points
                .iter()
                .zip(places)
                .filter_map(|(point, place)| point.zip(place))
            {
                let distance = pointer.map_or(f32::INFINITY, |pointer| {
                    pointer.distance(plot.screen_from_plot(place.to_array().into()))
                });
                if distance < nearest.0 {
                    nearest = (distance, Some((index, point.at.x)));
                }
            }
        }
        nearest.1
    });
    if shown.inner.is_some() {
        ui.ctx().set_cursor_icon(CursorIcon::PointingHand);
    }
    let clicked = shown.inner.filter(|_| shown.response.clicked());
    shown.response.accessible_name(format!(
        "Plot of {} against {}",
        chart.axes[1].name, chart.axes[0].name
    ));
    if chart.curves.len() > 1 {
        ui.horizontal_wrapped(|ui| {
            for (curve, colour) in chart.curves.iter().zip(colours) {
                widgets::dot(ui, colour);
                ui.small(&curve.name);
            }
        });
    }
    clicked
}
