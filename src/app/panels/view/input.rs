//! What the two views do alike with their room and the pointer.

use egui::{Response, Sense, Ui};

use crate::render::HEADER;

/// Takes all the room there is for a view.
pub fn claim(ui: &mut Ui, name: &str) -> Response {
    // Not focusable: the arrow keys and the space bar belong to the timeline.
    let response = ui.allocate_response(ui.available_size(), Sense::CLICK | Sense::DRAG);
    response.widget_info(|| egui::WidgetInfo::labeled(egui::Role::Image, true, name));
    response
}

/// Where and by how much the wheel or a pinch zooms a view.
pub fn zoom_request(ui: &Ui, response: &Response) -> Option<(egui::Pos2, f64)> {
    /// A notch of a wheel is about 40 points, so five notches double the size.
    const PER_POINT: f32 = 0.0035;
    let pointer = response.hover_pos()?;
    let factor =
        ui.input(|input| input.zoom_delta() * (PER_POINT * input.smooth_scroll_delta().y).exp());
    (factor != 1.0).then_some((pointer, factor.into()))
}

/// A row of quiet buttons along the top of a view.
pub fn tool_row(ui: &mut Ui, response: &Response, content: impl FnOnce(&mut Ui)) {
    let rect = response.rect.with_max_y(response.rect.top() + HEADER - 2.0);
    let layout = egui::Layout::left_to_right(egui::Align::Center);
    let mut row = ui.new_child(
        egui::UiBuilder::new()
            .id_salt(response.id)
            .max_rect(rect)
            .layout(layout),
    );
    row.shrink_clip_rect(rect);
    quieten(&mut row);
    content(&mut row);
}

pub fn quieten(ui: &mut Ui) {
    let style = ui.style_mut();
    style.override_text_style = Some(egui::TextStyle::Small);
    style.drag_value_text_style = egui::TextStyle::Small;
    style.spacing.item_spacing.x = 2.0;
    style.spacing.button_padding = egui::vec2(6.0, 2.0);
    style.spacing.interact_size.y = 18.0;
}
