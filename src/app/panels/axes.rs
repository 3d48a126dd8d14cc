//! The axes that every plot has.

use egui::{RichText, TextStyle, Ui, Vec2};
use egui_plot::{AxisHints, GridInput, GridMark, HoverPosition, Plot};

use crate::app::text;
use crate::app::theme::Palette;
use crate::render::{Span, Ticks};

/// The room for a tick along the horizontal and the vertical axis, in points.
const TICK_ROOM: Vec2 = Vec2::new(56.0, 22.0);
/// What the labels take from a plot's size.
const LABEL_ROOM: Vec2 = Vec2::new(52.0, 34.0);

#[derive(Clone, Copy)]
pub struct Axis<'a> {
    pub name: &'a str,
    /// What is always in view: of the values, or of their logarithms.
    pub span: Span,
    pub is_logarithmic: bool,
}

/// A plot of this `height` that stays as it is drawn. A logarithmic axis takes logarithms.
pub fn plot(ui: &Ui, name: &str, height: f32, axes: [Axis; 2]) -> Plot<'static> {
    let palette = Palette::of(ui);
    let intervals = (Vec2::new(ui.available_width(), height) - LABEL_ROOM) / TICK_ROOM;
    let logarithmic = axes.map(|axis| axis.is_logarithmic);
    let ticks = move |axis: usize, low, high| {
        Ticks::in_full(Span::new(low, high), intervals[axis], logarithmic[axis]).marks
    };
    let hints = |axis: usize, hints: AxisHints<'static>| {
        let hints = hints.formatter(move |mark, range| {
            let mut marks = ticks(axis, *range.start(), *range.end()).into_iter();
            marks
                .find(|(value, _)| *value == mark.value)
                .unwrap_or_default()
                .1
        });
        vec![
            hints
                .label(RichText::new(axes[axis].name).small().weak())
                .tick_label_font(TextStyle::Small.resolve(ui.style()))
                .tick_label_color(palette.weak)
                .label_spacing(1.0..=2.0),
        ]
    };
    let grid = |axis: usize| {
        move |GridInput {
                  bounds: (low, high),
                  ..
              }| {
            // The plot fades marks with a short step, and these are all to be seen.
            let mark = |(value, _)| GridMark {
                value,
                step_size: high - low,
            };
            ticks(axis, low, high).into_iter().map(mark).collect()
        }
    };
    let written = move |axis: usize, at: f64| {
        text::number(
            if logarithmic[axis] {
                10f64.powf(at)
            } else {
                at
            },
            5,
        )
    };
    Plot::new((name, logarithmic))
        .height(height)
        .custom_x_axes(hints(0, AxisHints::new_x()))
        .custom_y_axes(hints(1, AxisHints::new_y().min_thickness(LABEL_ROOM.x)))
        .x_grid_spacer(grid(0))
        .y_grid_spacer(grid(1))
        .grid_color(palette.rule)
        .include_x(axes[0].span.low)
        .include_x(axes[0].span.high)
        .include_y(axes[1].span.low)
        .include_y(axes[1].span.high)
        .set_margin_fraction(Vec2::new(0.04, 0.08))
        .min_size(Vec2::splat(16.0))
        .show_background(false)
        .allow_drag(false)
        .allow_zoom(false)
        .allow_scroll(false)
        .allow_boxed_zoom(false)
        .allow_axis_zoom_drag(false)
        .cursor_color(palette.weak.gamma_multiply(0.5))
        .label_formatter(move |hover| match hover {
            HoverPosition::NearDataPoint {
                plot_name,
                position,
                ..
            } => {
                let (x, y) = (written(0, position.x), written(1, position.y));
                Some(format!("{plot_name} {y}\nat {x}"))
            }
            HoverPosition::Elsewhere { .. } => None,
        })
}
