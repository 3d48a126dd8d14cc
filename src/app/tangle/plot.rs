//! The panel's small plots.

use egui::{RichText, TextStyle, Ui};
use egui_plot::{AxisHints, GridMark, Plot};

use crate::app::theme::Palette;
use crate::render::{Span, Ticks};

pub struct Axis<'a> {
    pub name: &'a str,
    /// Of the values, or of their logarithms.
    pub span: Span,
    pub is_logarithmic: bool,
}

impl Axis<'_> {
    /// The labels, and the marks that they stand at.
    fn dress(
        &self,
        ui: &Ui,
        hints: AxisHints<'static>,
        intervals: f32,
    ) -> (AxisHints<'static>, Vec<GridMark>) {
        let span = self.span.opened();
        let ticks = Ticks::new(span, intervals, self.is_logarithmic);
        // The plot fades marks with a short step, and these are all to be seen.
        let marks = ticks
            .marks
            .iter()
            .map(|&(value, _)| GridMark {
                value,
                step_size: span.length(),
            })
            .collect();
        let hints = hints
            .label(RichText::new(ticks.title(self.name)).small().weak())
            .tick_label_font(TextStyle::Small.resolve(ui.style()))
            .tick_label_color(Palette::of(ui).weak)
            .label_spacing(1.0..=2.0)
            .formatter(move |mark, _| {
                let labelled = ticks.marks.iter().find(|(value, _)| *value == mark.value);
                labelled.map(|(_, label)| label.clone()).unwrap_or_default()
            });
        (hints, marks)
    }
}

/// A plot that stays as it is drawn, so that the wheel scrolls the panel.
pub fn still_plot(ui: &Ui, across: Axis, up: Axis) -> Plot<'static> {
    let (x_hints, x_marks) = across.dress(ui, AxisHints::new_x(), 5.0);
    let (y_hints, y_marks) = up.dress(ui, AxisHints::new_y().min_thickness(50.0), 4.0);
    let [x, y] = [across.span, up.span].map(Span::opened);
    Plot::new(up.name)
        .height(124.0)
        .custom_x_axes(vec![x_hints])
        .custom_y_axes(vec![y_hints])
        .x_grid_spacer(move |_| x_marks.clone())
        .y_grid_spacer(move |_| y_marks.clone())
        .grid_color(Palette::of(ui).rule)
        .include_x(x.low)
        .include_x(x.high)
        .include_y(y.low)
        .include_y(y.high)
        .set_margin_fraction(egui::vec2(0.06, 0.08))
        .allow_zoom(false)
        .allow_scroll(false)
        .allow_drag(false)
        .allow_axis_zoom_drag(false)
        .allow_boxed_zoom(false)
        .show_crosshair(false)
}
