//! How a measure of quality is spread over a frame's triangles.

use std::sync::Arc;

use egui::{RichText, Ui};
use egui_plot::{Bar, BarChart, GridMark, VLine};

use super::{still_plot, triangles};
use crate::render::{Theme, number, power_of_ten};
use crate::simulation::Frame;
use crate::simulation::fields::{Colouring, Threshold};

const MEASURES: [Colouring; 6] = [
    Colouring::Aspect,
    Colouring::Area,
    Colouring::SmallestAngle,
    Colouring::LargestAngle,
    Colouring::Equidistribution,
    Colouring::Alignment,
];
const BINS: usize = 28;
/// Bars stand on this logarithm, so that a count of one has a height.
const FLOOR: f64 = -0.5;

#[derive(Default)]
pub struct Histogram {
    /// An index into [`MEASURES`].
    measure: usize,
    counted_for: Option<(Arc<Frame>, usize)>,
    bins: Option<Bins>,
}

/// Counts in equal intervals.
#[derive(Debug, PartialEq)]
pub struct Bins {
    start: f64,
    width: f64,
    pub counts: [usize; BINS],
}

impl Bins {
    /// Leaves out what is not finite. The intervals span at least 1, a decade or a degree.
    pub fn new(mut values: Vec<f64>) -> Option<Self> {
        values.retain(|value| value.is_finite());
        let start = values.iter().copied().reduce(f64::min)?;
        let width = (values.iter().copied().reduce(f64::max)? - start).max(1.0) / BINS as f64;
        let mut counts = [0; BINS];
        for value in values {
            counts[(((value - start) / width) as usize).min(BINS - 1)] += 1;
        }
        Some(Self {
            start,
            width,
            counts,
        })
    }
}

impl Histogram {
    pub fn show(&mut self, ui: &mut Ui, frame: &Arc<Frame>, thin: Threshold) {
        let menu = egui::ComboBox::from_id_salt("histogram")
            .selected_text(MEASURES[self.measure].label())
            .show_ui(ui, |ui| {
                for (index, measure) in MEASURES.into_iter().enumerate() {
                    ui.selectable_value(&mut self.measure, index, measure.label())
                        .on_hover_text(measure.help());
                }
            });
        menu.response.accessible_name("Measure in the histogram");

        let measure = MEASURES[self.measure];
        let is_logarithmic = measure.is_logarithmic();
        if !self
            .counted_for
            .replace((frame.clone(), self.measure))
            .is_some_and(|(last, index)| Arc::ptr_eq(&last, frame) && index == self.measure)
        {
            let placed = |value: f64| if is_logarithmic { value.log10() } else { value };
            self.bins = measure
                .field(frame)
                .and_then(|field| Bins::new(field.values.into_iter().map(placed).collect()));
        }
        let Some(bins) = &self.bins else {
            ui.weak(
                measure
                    .missing(frame)
                    .unwrap_or("It is not defined for this frame."),
            );
            return;
        };

        let value_at = move |place: f64| {
            number(if is_logarithmic {
                10f64.powf(place)
            } else {
                place
            })
        };
        let limit = match (thin, measure) {
            (Threshold::Aspect(limit), Colouring::Aspect) => Some(limit.log10()),
            _ => None,
        };
        let filled = bins
            .counts
            .iter()
            .enumerate()
            .filter(|(_, count)| **count > 0);
        let bars = filled.map(|(bin, &count)| {
            let middle = bins.start + (bin as f64 + 0.5) * bins.width;
            let colour = if limit.is_some_and(|limit| middle > limit) {
                Theme::THIN
            } else {
                ui.visuals().hyperlink_color
            };
            let name = format!("{} near {}", triangles(count), value_at(middle));
            Bar::new(middle, (count as f64).log10() - FLOOR)
                .base_offset(FLOOR)
                .width(0.85 * bins.width)
                .fill(colour)
                .stroke(egui::Stroke::NONE)
                .name(name)
        });
        let chart = BarChart::new("triangles", bars.collect())
            .element_formatter(Box::new(|bar, _| bar.name.clone()));
        let mut plot = still_plot("histogram")
            .include_x(bins.start + bins.width * BINS as f64)
            .x_axis_label(RichText::new(measure.symbol()).small())
            .y_axis_label(RichText::new("triangles").small())
            .x_axis_formatter(move |mark, _| value_at(mark.value))
            .y_axis_formatter(|mark, _| power_of_ten(mark.value.round() as i32))
            .y_grid_spacer(|input| round_logarithms(input.bounds, &[1.0]));
        if is_logarithmic {
            plot = plot.x_grid_spacer(|input| {
                round_logarithms(
                    input.bounds,
                    if input.bounds.1 - input.bounds.0 < 2.5 {
                        &[1.0, 3.0]
                    } else {
                        &[1.0]
                    },
                )
            });
        }
        let shown = plot.show(ui, |plot| {
            plot.bar_chart(chart);
            if let Some(limit) = limit {
                plot.vline(
                    VLine::new("thin", limit)
                        .color(Theme::THIN)
                        .allow_hover(false),
                );
            }
        });
        shown.response.accessible_name("Histogram of triangles");
    }
}

/// Marks at these multiples of powers of ten, on an axis of logarithms, thinned to about five.
fn round_logarithms((low, high): (f64, f64), factors: &[f64]) -> Vec<GridMark> {
    let decades = (low.floor() as i32..=high.ceil() as i32)
        .step_by(((high - low) / 5.0).ceil().max(1.0) as usize);
    let places = decades.flat_map(|decade| {
        factors
            .iter()
            .map(move |factor| f64::from(decade) + factor.log10())
    });
    // The plot shows a mark in full when its step is long.
    places
        .map(|value| GridMark {
            value,
            step_size: high - low,
        })
        .collect()
}
