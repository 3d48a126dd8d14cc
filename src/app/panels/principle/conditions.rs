//! The conditions that the theorem puts on each triangle.

use egui::{Align, Button, Layout, RichText, Sense, Ui, vec2};

use super::finding::{colour, finding};
use crate::app::theme::{CONTROL_HEIGHT, Palette};
use crate::app::widgets;
use crate::render::{Colouring, View};
use crate::simulation::{DmpCondition, DmpOutcome, DmpReport};
use crate::snapshot::Snapshot;

pub fn show(ui: &mut Ui, report: &DmpReport, view: &mut View, frame: &Snapshot) {
    for outcome in &report.conditions {
        condition(ui, outcome, view, frame);
        ui.add_space(6.0);
    }
    let (name, colouring) = match view.colouring {
        Colouring::Dmp => ("Show the solution again", Colouring::Solution),
        _ => ("Show failing triangles", Colouring::Dmp),
    };
    let button = Button::new(name).min_size(vec2(0.0, CONTROL_HEIGHT));
    if ui.add(button).clicked() {
        (view.colouring, view.condition) = (colouring, None);
    }
}

fn condition(ui: &mut Ui, outcome: &DmpOutcome, view: &mut View, frame: &Snapshot) {
    let (name, help) = words(outcome.condition);
    let holds = outcome.worst.is_none();
    finding(ui, name, &percent(outcome.share), holds, help);
    let (mut bar, _) = ui.allocate_exact_size(vec2(ui.available_width(), 3.0), Sense::hover());
    ui.painter().rect_filled(bar, 1, Palette::of(ui).hovered);
    bar.set_width(bar.width() * outcome.share as f32);
    ui.painter().rect_filled(bar, 1, colour(ui, holds));
    widgets::note(ui, outcome.condition.describe());
    let Some((triangle, shortfall)) = outcome.worst else {
        return;
    };
    let worst = match outcome.condition {
        DmpCondition::TensorsSpd => format!("Fails in triangle {triangle}, for example"),
        // The shortfall is the angle's cosine, negated.
        DmpCondition::Anac => {
            let degrees = (-shortfall).acos().to_degrees();
            format!("Worst: {degrees:.1}° in triangle {triangle}")
        }
        DmpCondition::Delta if shortfall == 1.0 => {
            format!("The diffusive terms of δ are not positive in triangle {triangle}")
        }
        _ => format!(
            "Worst: short by {} in triangle {triangle}",
            percent(shortfall)
        ),
    };
    ui.horizontal(|ui| {
        let link = ui.link(RichText::new(worst).small());
        if link.on_hover_text("Click to fly there.").clicked() {
            view.fly_to(frame, triangle);
        }
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            let alone = (Colouring::Dmp, Some(outcome.condition));
            let is_shown = (view.colouring, view.condition) == alone;
            let button = Button::new(RichText::new("Show").small()).small();
            let button = ui.add(button.selected(is_shown));
            let button = button.on_hover_text("Colour the triangles that fail this condition.");
            if button.accessible_name(format!("Show: {name}")).clicked() {
                let choice = if is_shown {
                    (Colouring::Solution, None)
                } else {
                    alone
                };
                (view.colouring, view.condition) = choice;
            }
        });
    });
}

/// The name and the tooltip.
fn words(condition: DmpCondition) -> (&'static str, &'static str) {
    match condition {
        DmpCondition::TensorsSpd => (
            "Definite tensors",
            "K is 0 in a constant flow. Where it is not positive definite, its terms count as 0 in the other conditions.",
        ),
        DmpCondition::Anac => (
            "Angle condition",
            "∇φᵢ·D∇φⱼ ≤ 0 for each two corners, and the same for K. The metrics dmp and intersection aim at it.",
        ),
        DmpCondition::Tau => (
            "τ condition",
            "τ‖b‖ ≤ h/4 and (ρ(D) + τρ(K))/h² > 1/(24ετ) for each height h, with ρ the least eigenvalue.",
        ),
        DmpCondition::Delta => (
            "δ condition",
            "δ = ερ(D) cos α + τερ(K) cos α′ − h‖b‖/3 − τ‖b‖² ≥ 0, with ρ the least eigenvalue, and the angles α and α′ measured in D⁻¹ and K⁻¹.",
        ),
    }
}

/// Never rounded to all or nothing, since one failing triangle decides the matter.
fn percent(share: f64) -> String {
    match 100.0 * share {
        0.0 => "0%".to_owned(),
        100.0 => "100%".to_owned(),
        ..0.1 => "under 0.1%".to_owned(),
        99.9.. => "over 99.9%".to_owned(),
        percent => format!("{percent:.1}%"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_all_and_nothing_are_shown_as_such() {
        assert_eq!(
            [0.0, 1e-6, 0.5, 1.0 - 1e-6, 1.0].map(percent),
            ["0%", "under 0.1%", "50.0%", "over 99.9%", "100%"]
        );
    }
}
