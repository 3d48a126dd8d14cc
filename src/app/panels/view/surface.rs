//! The surface: orbit, zoom, height and the standard directions.

use egui::{CursorIcon, PointerButton, Response, Ui};

use super::input::{claim, tool_row, zoom_request};
use crate::render::{Canvas, Gpu, Orbit, Pane, Preset, Projection, View};

/// Shows the pane's frame as a surface, in all the room there is.
pub fn show_surface(ui: &mut Ui, gpu: Option<&Gpu>, view: &mut View, pane: &mut Pane) -> Response {
    let response = claim(ui, "Surface view");
    let rect = response.rect;
    let projection = pane.surface_projection(view, rect);
    let before = view.orbit;
    steer(ui, &response, &mut view.orbit, &projection);
    pane.paint_surface(Canvas::new(ui, &ui.painter_at(rect), gpu), view, rect);
    if !pane.bare {
        tool_row(ui, &response, |ui| tools(ui, &mut view.orbit));
    }
    if view.orbit != before {
        // Other runs share the camera, and may have been drawn already.
        ui.ctx().request_repaint();
    }
    response
}

/// Turns, moves and zooms the camera with the pointer.
pub(super) fn steer(ui: &Ui, response: &Response, orbit: &mut Orbit, projection: &Projection) {
    if let Some((pointer, factor)) = zoom_request(ui, response) {
        orbit.zoom_at(projection, pointer, factor);
    }
    if response.dragged() {
        ui.ctx().set_cursor_icon(CursorIcon::Grabbing);
        if response.dragged_by(PointerButton::Primary) && !ui.input(|input| input.modifiers.shift) {
            orbit.turn(response.drag_delta());
        } else {
            orbit.pan(projection, response.drag_delta());
        }
    } else if response.hovered() {
        ui.ctx().set_cursor_icon(CursorIcon::Grab);
    }
    if response.double_clicked() {
        orbit.fit();
    }
}

pub fn tools(ui: &mut Ui, orbit: &mut Orbit) {
    for (preset, name, help) in [
        (
            Preset::Oblique,
            "3-D",
            "Drag to turn the surface, shift-drag to move it, and scroll to zoom.",
        ),
        (Preset::Top, "Top", "Look straight down."),
        (
            Preset::Side,
            "Side",
            "Look along y, where undershoot and overshoot stand out.",
        ),
    ] {
        if ui
            .selectable_label(orbit.looks_from(preset), name)
            .on_hover_text(help)
            .clicked()
        {
            orbit.look_from(preset);
        }
    }
    ui.add_space(6.0);
    let label = ui.weak("Height");
    ui.add_space(2.0);
    let height = egui::DragValue::new(&mut orbit.height_scale)
        .range(0.1..=5.0)
        .speed(0.01)
        .fixed_decimals(1)
        .prefix("×");
    ui.add(height)
        .labelled_by(label.id)
        .on_hover_text("Drag to stretch or flatten the surface.");
}
