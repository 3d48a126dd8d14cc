//! The panel that finds what is wrong with a mesh, and offers ways out.

mod frames;
mod histogram;
mod remedy;
#[cfg(test)]
mod tests;
mod triangle;
mod volume;
mod worst;

use std::sync::Arc;

use egui::{RichText, Ui};

pub use self::frames::StoredFrames;
pub use self::triangle::area_chart;
use crate::app::action::Action;
use crate::app::presentation::Presentation;
use crate::app::text::{self, sentence};
use crate::app::widgets::heading;
use crate::figure::Chart;
use crate::render::{Theme, Threshold, View, significant};
use crate::snapshot::Snapshot;

#[derive(Default)]
pub struct HealthPanel {
    /// The last tangled frame that was shown, so that its worst triangle is selected only once.
    introduced: Option<Arc<Snapshot>>,
    remedies: remedy::Remedies,
    worst: worst::Worst,
    histogram: histogram::Histogram,
}

impl HealthPanel {
    /// Shows the panel as a column that scrolls.
    pub fn show(
        &mut self,
        ui: &mut Ui,
        presentation: &mut Presentation,
        stored: &StoredFrames,
    ) -> Option<Action> {
        let (view, pauses) = (&mut presentation.view, &mut presentation.pauses_when_thin);
        let shown = stored.shown;
        if let Some(tangle) = &shown.tangle
            && !self
                .introduced
                .replace(Arc::clone(shown))
                .is_some_and(|last| Arc::ptr_eq(&last, shown))
        {
            view.selected = tangle.triangles.first().copied();
        }
        self.worst.update(shown, view.thin);
        let column = egui::ScrollArea::vertical()
            .id_salt("tangle")
            .auto_shrink(false)
            .show(ui, |ui| {
                let mut action = self.verdict(ui, stored);
                if let Some(volume) = &shown.volume {
                    heading(ui, "Worst cells");
                    volume::show(ui, view, shown, volume);
                    return action;
                }
                if shown.tangle.is_some() || (*pauses && self.worst.thin_count() > 0) {
                    action = self.remedies.show(ui, stored).or(action);
                }
                let element = text::element(shown);
                heading(ui, &format!("Worst {element}s"));
                self.worst.show(ui, view, shown);
                action = triangle::show(ui, view, stored).or(action);
                if shown.topology.space.is_line() {
                    return action;
                }
                heading(ui, &format!("All {element}s"));
                action = self.histogram.show(ui, shown, view.thin).or(action);
                Self::threshold(ui, view, pauses, element);
                action
            });
        column.inner
    }

    /// As it was last shown.
    pub fn histogram_chart(&self, view: &View) -> Option<Chart> {
        self.histogram.chart(view.thin)
    }

    fn verdict(&self, ui: &mut Ui, stored: &StoredFrames) -> Option<Action> {
        let shown = stored.shown;
        let word = if shown.frame().is_some() {
            "step"
        } else {
            "frame"
        };
        let (colour, headline) = match (&shown.tangle, self.worst.thin_count()) {
            (Some(tangle), _) if shown.topology.space.is_line() => {
                let cells = text::elements(shown, tangle.count.div_ceil(2));
                (Theme::INVERTED, format!("{cells} inverted"))
            }
            (Some(tangle), _) => (Theme::INVERTED, tangle.tally()),
            (None, _) if shown.volume.is_some() => (Theme::METRIC, "No inverted cell".to_owned()),
            (None, 0) => (
                Theme::METRIC,
                format!("No thin or inverted {}", text::element(shown)),
            ),
            (None, thin) => (
                Theme::THIN,
                format!("{} thin, none inverted", text::elements(shown, thin)),
            ),
        };
        let fill = ui.visuals().panel_fill.lerp_to_gamma(colour, 0.14);
        egui::Frame::new()
            .fill(fill)
            .corner_radius(6)
            .inner_margin(8)
            .show(ui, |ui| {
                ui.set_width(ui.available_width());
                ui.spacing_mut().item_spacing.y = 3.0;
                ui.strong(headline);
                let place = match (shown.is_steady(), stored.is_timed) {
                    (true, _) => format!("round {}", shown.step),
                    (_, true) => {
                        format!("{word} {}, t = {}", shown.step, significant(shown.time, 5))
                    }
                    (_, false) => format!("{word} {}", shown.step),
                };
                ui.label(RichText::new(place).small());
                if let Some(tangle) = &shown.tangle {
                    ui.add(egui::Label::new(sentence(&tangle.cause)).selectable(true));
                    if let Some(diagnosis) = tangle.diagnosis {
                        ui.strong(diagnosis.sentence());
                    }
                } else if !shown.held_back.is_empty() {
                    ui.label(format!(
                        "A near miss: the guard shortened this move to save {}.",
                        text::elements(
                            shown,
                            text::count_cells(
                                shown,
                                shown.held_back.iter().map(|&own| own as usize)
                            )
                        )
                    ));
                }
            });

        let first_tangle = stored.frames.iter().find(|frame| frame.tangle.is_some());
        let near_misses = || {
            stored
                .frames
                .iter()
                .filter(|frame| frame.diagnostics.backed_off)
        };
        let jumps = [
            ("Last good frame", stored.last_good()),
            ("First tangle", first_tangle),
            (
                "Next near miss",
                near_misses()
                    .find(|frame| frame.step > shown.step)
                    .or_else(|| near_misses().next()),
            ),
        ];
        let jumps: Vec<_> = jumps
            .into_iter()
            .filter_map(|(name, frame)| Some((name, frame?.step)))
            .filter(|(_, step)| *step != shown.step)
            .collect();
        let mut action = None;
        if !jumps.is_empty() {
            ui.horizontal_wrapped(|ui| {
                for (name, step) in jumps {
                    if ui
                        .link(name)
                        .on_hover_text(format!("Show {word} {step}."))
                        .clicked()
                    {
                        action = Some(Action::ShowStep(step));
                    }
                }
            });
        }
        action
    }

    fn threshold(ui: &mut Ui, view: &mut View, pauses: &mut bool, element: &str) {
        heading(ui, &format!("A {element} is thin when"));
        ui.horizontal(|ui| {
            let kinds = [(Threshold::ASPECT, "its aspect is above"), (Threshold::AREA_RATIO, "its area ratio is below")];
            let current = usize::from(matches!(view.thin, Threshold::AreaRatio(_)));
            let menu = egui::ComboBox::from_id_salt("thin").selected_text(kinds[current].1).show_ui(ui, |ui| {
                for (index, (threshold, words)) in kinds.into_iter().enumerate() {
                    if ui.selectable_label(index == current, words).clicked() && index != current {
                        view.thin = threshold;
                    }
                }
            });
            menu.response.accessible_name("Measure of thinness").on_hover_text("The aspect is 1 for an equilateral triangle. The area ratio is the area over that in the reference mesh.");
            let (limit, range) = match &mut view.thin {
                Threshold::Aspect(limit) => (limit, 1.0..=1e12),
                Threshold::AreaRatio(limit) => (limit, 1e-12..=1.0),
            };
            let speed = 0.01 * *limit;
            let field = egui::DragValue::new(limit).range(range).speed(speed).custom_formatter(|value, _| significant(value, 3).replace('−', "-"));
            ui.add(field).accessible_name("Limit of thinness");
        });
        ui.checkbox(
            &mut view.overlays.health,
            format!("Show thin {element}s in every frame"),
        )
        .on_hover_text(format!(
            "They always show in a tangled one, and while a {element} is selected."
        ));
        ui.checkbox(pauses, format!("Pause when a {element} gets thin"))
            .on_hover_text("A run always stops at the first inversion.");
    }
}
