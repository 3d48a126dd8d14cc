//! How a measure of quality is spread over a frame's triangles.

use std::sync::Arc;

use egui::Ui;
use egui_plot::{Bar, BarChart, VLine};

use crate::app::action::Action;
use crate::app::panels::axes::{self, Axis};
use crate::app::panels::chart::save_menu;
use crate::app::storage::PlotOf;
use crate::app::text;
use crate::figure::{Chart, ChartAxis, Curve, Ink, Scale, Style};
use crate::render::{Colouring, Span, Theme, Threshold, number};
use crate::snapshot::Snapshot;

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
    counted_for: Option<(Arc<Snapshot>, usize)>,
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

    fn tallest(&self) -> f64 {
        self.counts.into_iter().max().unwrap_or(1) as f64
    }
}

/// The value of a `measure` at a place on its axis.
fn value_at(measure: Colouring, place: f64) -> f64 {
    if measure.is_logarithmic() {
        10f64.powf(place)
    } else {
        place
    }
}

/// The value beyond which a triangle is thin, if `measure` is what decides that.
fn limit_of(thin: Threshold, measure: Colouring) -> Option<f64> {
    match (thin, measure) {
        (Threshold::Aspect(limit), Colouring::Aspect) => Some(limit),
        _ => None,
    }
}

impl Histogram {
    pub fn show(&mut self, ui: &mut Ui, frame: &Arc<Snapshot>, thin: Threshold) -> Option<Action> {
        let row = ui.horizontal(|ui| {
            let menu = egui::ComboBox::from_id_salt("histogram")
                .selected_text(MEASURES[self.measure].label())
                .show_ui(ui, |ui| {
                    for (index, measure) in MEASURES.into_iter().enumerate() {
                        ui.selectable_value(&mut self.measure, index, measure.label())
                            .on_hover_text(measure.help());
                    }
                });
            menu.response.accessible_name("Measure in the histogram");
            self.bins.as_ref()?;
            save_menu(ui, PlotOf::Histogram, "Save the histogram")
        });
        self.plot(ui, frame, thin);
        row.inner
    }

    /// Each bin is a piece of the curve, from its lower to its upper end.
    pub fn chart(&self, thin: Threshold) -> Option<Chart> {
        let (bins, (frame, measure)) = (self.bins.as_ref()?, self.counted_for.as_ref()?);
        let measure = MEASURES[*measure];
        let scale = if measure.is_logarithmic() {
            Scale::Logarithmic
        } else {
            Scale::Linear
        };
        let end = |bin: usize| value_at(measure, bins.start + bin as f64 * bins.width);
        let top = |(bin, &count): (usize, &usize)| {
            vec![[end(bin), count as f64], [end(bin + 1), count as f64]]
        };
        let tops: Vec<_> = bins.counts.iter().enumerate().map(top).collect();
        let counts = [10f64.powf(FLOOR), bins.tallest().max(10.0)];
        let limit = limit_of(thin, measure).map(|limit| {
            let ends = counts.map(|count| [limit, count]).into();
            Curve::through("limit of thinness", &[ends], Ink::Series(1), Style::Dashed)
        });
        let bars = Curve::through("triangles", &tops, Ink::Series(0), Style::Strips);
        Some(Chart {
            title: format!(
                "{}, {} {}",
                measure.label(),
                if frame.source.is_some() {
                    "step"
                } else {
                    "frame"
                },
                frame.step
            ),
            axes: [
                ChartAxis::new(measure.symbol(), scale, [end(0), end(BINS)]),
                ChartAxis::new("count", Scale::Logarithmic, counts),
            ],
            curves: [bars].into_iter().chain(limit).collect(),
        })
    }

    fn plot(&mut self, ui: &mut Ui, frame: &Arc<Snapshot>, thin: Threshold) {
        let measure = MEASURES[self.measure];
        let is_logarithmic = measure.is_logarithmic();
        if !self
            .counted_for
            .replace((frame.clone(), self.measure))
            .is_some_and(|(last, index)| Arc::ptr_eq(&last, frame) && index == self.measure)
        {
            let placed = |value: f64| if is_logarithmic { value.log10() } else { value };
            self.bins = measure
                .field(frame, None)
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

        let limit = limit_of(thin, measure).map(f64::log10);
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
            let name = format!(
                "{} near {}",
                text::count(count),
                number(value_at(measure, middle))
            );
            Bar::new(middle, (count as f64).log10() - FLOOR)
                .base_offset(FLOOR)
                .width(0.85 * bins.width)
                .fill(colour)
                .stroke(egui::Stroke::NONE)
                .name(name)
        });
        let chart = BarChart::new("triangles", bars.collect())
            .element_formatter(Box::new(|bar, _| bar.name.clone()));
        let end = (bins.start + bins.width * BINS as f64).max(limit.unwrap_or(f64::NEG_INFINITY));
        let across = Axis {
            name: measure.symbol(),
            span: Span::new(bins.start, end),
            is_logarithmic,
        };
        let up = Axis {
            name: "count",
            span: Span::new(FLOOR, bins.tallest().log10().max(1.0)),
            is_logarithmic: true,
        };
        let plot = axes::plot(ui, "histogram", 124.0, [across, up]).show_crosshair(false);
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
