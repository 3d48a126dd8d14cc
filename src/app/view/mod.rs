//! The two views of a run as widgets, and the options of what they show.

mod options;
mod readout;
mod surface;
#[cfg(test)]
mod tests;
mod top;

use std::sync::Arc;

use egui::{Response, Sense, Ui};

pub use options::{options, toolbar};
pub use surface::show_surface;
pub use top::show_top;

use crate::render::{Canvas, HEADER, LEGEND_WIDTH, Pane, Theme, View};
use crate::simulation::Frame;

/// Takes all the room there is for a view of `frame`.
fn claim(
    ui: &mut Ui,
    name: &str,
    view: &mut View,
    pane: &mut Pane,
    frame: &Arc<Frame>,
) -> Response {
    if pane.load(view, frame) {
        ui.ctx().request_repaint();
    }
    // Not focusable: the arrow keys and the space bar belong to the timeline.
    let response = ui.allocate_response(ui.available_size(), Sense::CLICK | Sense::DRAG);
    response.widget_info(|| egui::WidgetInfo::labeled(egui::Role::Image, true, name));
    response
}

/// Where and by how much the wheel or a pinch zooms a view.
fn zoom_request(ui: &Ui, response: &Response) -> Option<(egui::Pos2, f64)> {
    /// A notch of a wheel is about 40 points, so five notches double the size.
    const PER_POINT: f32 = 0.0035;
    let pointer = response.hover_pos()?;
    let factor =
        ui.input(|input| input.zoom_delta() * (PER_POINT * input.smooth_scroll_delta().y).exp());
    (factor != 1.0).then_some((pointer, factor.into()))
}

/// A row of quiet buttons along the top of a view.
fn tool_row(ui: &mut Ui, response: &Response, content: impl FnOnce(&mut Ui)) {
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

fn quieten(ui: &mut Ui) {
    let style = ui.style_mut();
    style.override_text_style = Some(egui::TextStyle::Small);
    style.drag_value_text_style = egui::TextStyle::Small;
    style.spacing.item_spacing.x = 2.0;
    style.spacing.button_padding = egui::vec2(6.0, 2.0);
    style.spacing.interact_size.y = 18.0;
}

/// The buttons that bare panes lack, in one row: those of the view from above, of the surface,
/// or of both.
pub fn tools(ui: &mut Ui, view: &mut View, frame: &Frame, top: bool, surface: bool) {
    ui.horizontal(|ui| {
        quieten(ui);
        if surface {
            surface::tools(ui, &mut view.orbit);
            ui.add_space(8.0);
        }
        if top {
            top::tools(ui, view, frame);
        }
    });
}

/// The colour bar that bare panes lack, for the frame last shown in `pane`. It takes the height
/// there is, and needs a width of [`crate::render::LEGEND_WIDTH`].
pub fn colour_bar(ui: &mut Ui, view: &View, pane: &Pane) {
    let (_, rect) = ui.allocate_space(egui::vec2(LEGEND_WIDTH, ui.available_height()));
    let canvas = Canvas {
        painter: &ui.painter_at(rect),
        gpu: None,
        theme: Theme::of(ui.visuals()),
    };
    pane.paint_colour_bar(canvas, view, rect.with_max_x(rect.left()));
}
