//! A volume, whole or one cell from close by: orbit, zoom and the cut.

use egui::Ui;

use super::input::{claim, tool_row};
use super::surface::steer;
use crate::render::{Canvas, Cut, Pane, View};

/// Shows the pane's frame, in all the room there is.
pub fn show_volume(ui: &mut Ui, view: &mut View, pane: &mut Pane, is_close: bool) {
    let response = claim(ui, if is_close { "Cell view" } else { "Volume view" });
    let (rect, before) = (response.rect, (view.orbit, view.volume));
    if let Some(projection) = pane.volume_projection(view, rect, false) {
        steer(ui, &response, &mut view.orbit, &projection);
    }
    pane.paint_volume(
        Canvas::new(ui, &ui.painter_at(rect), None),
        view,
        rect,
        is_close,
    );
    if let Some(bounds) = pane.volume_bounds(view).filter(|_| !is_close) {
        tool_row(ui, &response, |ui| {
            cut_tools(ui, &mut view.volume.cut, bounds)
        });
    }
    if (view.orbit, view.volume) != before {
        // The other view shares the camera, and may have been drawn already.
        ui.ctx().request_repaint();
    }
}

fn cut_tools(ui: &mut Ui, cut: &mut Option<Cut>, [low, high]: [glam::DVec3; 2]) {
    for (axis, name) in ["x", "y", "z"].into_iter().enumerate() {
        let is_chosen = cut.is_some_and(|cut| cut.axis == axis);
        let help = format!("Cut the volume open across {name}, through the marked cell.");
        if ui
            .selectable_label(is_chosen, format!("Cut {name}"))
            .on_hover_text(help)
            .clicked()
        {
            *cut = (!is_chosen).then_some(Cut { axis, at: None });
        }
    }
    if let Some(Cut { axis, at }) = cut {
        let mut place = at.unwrap_or(low[*axis].midpoint(high[*axis]));
        ui.add_space(6.0);
        ui.spacing_mut().slider_width = 90.0;
        let slider =
            ui.add(egui::Slider::new(&mut place, low[*axis]..=high[*axis]).show_value(false));
        if slider.on_hover_text("Drag to move the cut.").changed() {
            *at = Some(place);
        }
    }
}
