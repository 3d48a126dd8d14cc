//! Choosing what is swept, and over which values.

use egui::{DragValue, Ui};

use crate::app::session::Scene;
use crate::app::sweep_plan::SweepPlan;
use crate::app::{text, widgets};
use crate::problem::Problem;

/// More points than this could not be told apart in the plot.
const MOST_RUNS: usize = 50;

pub fn show(ui: &mut Ui, plan: &mut SweepPlan, scene: &Scene, problem: &Problem) {
    widgets::drop_down(
        ui,
        "Swept setting",
        text::label(&plan.key),
        ui.available_width(),
        |ui| {
            for other in SweepPlan::all(scene, problem) {
                if ui
                    .selectable_label(other.key == plan.key, text::label(&other.key))
                    .clicked()
                {
                    *plan = other;
                }
            }
        },
    )
    .on_hover_text("The setting that takes each value in turn, for the whole run");
    let range = &mut plan.range;
    ui.horizontal_wrapped(|ui| {
        ui.spacing_mut().item_spacing.x = 5.0;
        let speed = 0.005 * (range.ends[1] - range.ends[0]).abs();
        for (end, (word, name)) in range
            .ends
            .iter_mut()
            .zip([("from", "First value"), ("to", "Last value")])
        {
            ui.weak(word);
            let speed = if range.is_geometric {
                0.02 * end.abs()
            } else {
                speed
            };
            ui.add(widgets::number_field(end, speed))
                .accessible_name(name)
                .on_hover_text(name);
        }
        let count = DragValue::new(&mut range.count)
            .range(2..=MOST_RUNS)
            .suffix(" runs");
        ui.add(count)
            .accessible_name("Number of values")
            .on_hover_text("How many values");
        ui.checkbox(&mut range.is_geometric, "log")
            .on_hover_text("Space the values by equal factors");
    });
}
