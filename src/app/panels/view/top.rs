//! The mesh from above: pan, zoom, probes and the cross-section.

use egui::{CursorIcon, PointerButton, Pos2, Response, Ui};

use super::input::{claim, tool_row, zoom_request};
use crate::app::panels::probes::MOST_PROBES;
use crate::render::{Canvas, Gpu, Pane, Projection, TopCamera, View, triangle_at};
use crate::snapshot::Snapshot;

/// How near in points the pointer must be to take hold of something.
const REACH: f32 = 10.0;
/// In this many seconds a flight covers all but 1/e of its way.
const FLIGHT_TIME: f64 = 0.12;

/// What a drag moves.
#[derive(Clone, Copy, PartialEq)]
enum Grip {
    Camera,
    Probe(usize),
    SectionEnd(usize),
    Section,
}

/// Shows the pane's frame from above, in all the room there is.
pub fn show_top(ui: &mut Ui, gpu: Option<&Gpu>, view: &mut View, pane: &mut Pane) -> Response {
    let response = claim(ui, "Mesh view");
    let Some(frame) = &pane.snapshot().cloned() else {
        return response;
    };
    let rect = response.rect;
    let projection = pane.top_projection(view, rect, ui.pixels_per_point());
    let before = (view.top, view.section, view.probes.clone(), view.selected);
    if let Some((pointer, factor)) = zoom_request(ui, &response) {
        view.top.zoom_at(&projection, pointer, factor);
    } else if view.top.destination.is_some() {
        let elapsed = f64::from(ui.input(|input| input.stable_dt));
        view.top.fly(
            &projection,
            pane.domain(),
            1.0 - (-elapsed / FLIGHT_TIME).exp(),
        );
    }
    drag(ui, &response, view, &projection);
    click(&response, view, frame, &projection);
    if before != (view.top, view.section, view.probes.clone(), view.selected) {
        // Other runs share the view, and may have been drawn already.
        ui.ctx().request_repaint();
    }

    pane.paint_top(Canvas::new(ui, &ui.painter_at(rect), gpu), view, rect);
    if !pane.bare {
        tool_row(ui, &response, |ui| tools(ui, view, frame));
    }
    if response
        .hover_pos()
        .is_some_and(|pointer| grip_at(view, &projection, pointer) != Grip::Camera)
        && !response.dragged()
    {
        ui.ctx().set_cursor_icon(CursorIcon::Grab);
    }
    response
}

fn grip_at(view: &View, projection: &Projection, pointer: Pos2) -> Grip {
    let is_near =
        |point: &glam::DVec2| projection.screen_from_world(*point).distance(pointer) <= REACH;
    if let Some(index) = view.probes.iter().rposition(is_near) {
        return Grip::Probe(index);
    }
    let Some(ends) = view.section else {
        return Grip::Camera;
    };
    if let Some(end) = ends.iter().position(is_near) {
        return Grip::SectionEnd(end);
    }
    let is_on_line = projection
        .edge(ends[0], ends[1])
        .is_some_and(|[start, end]| {
            let share = (pointer - start).dot(end - start) / start.distance_sq(end);
            start.lerp(end, share.clamp(0.0, 1.0)).distance(pointer) <= 0.6 * REACH
        });
    if is_on_line {
        Grip::Section
    } else {
        Grip::Camera
    }
}

fn drag(ui: &Ui, response: &Response, view: &mut View, projection: &Projection) {
    let (Some(pointer), true) = (response.interact_pointer_pos(), response.dragged()) else {
        return;
    };
    let mut step = response.drag_delta();
    if response.drag_started() {
        let origin = ui
            .input(|input| input.pointer.press_origin())
            .unwrap_or(pointer);
        step = pointer - origin;
        let grip = if !response.dragged_by(PointerButton::Primary) {
            Grip::Camera
        } else if ui.input(|input| input.modifiers.shift) {
            view.section = Some([projection.world_from_screen(origin); 2]);
            Grip::SectionEnd(1)
        } else {
            grip_at(view, projection, origin)
        };
        ui.data_mut(|data| data.insert_temp(response.id, grip));
    }
    ui.ctx().set_cursor_icon(CursorIcon::Grabbing);
    let point = projection.world_from_screen(projection.rect.clamp(pointer));
    match (
        ui.data(|data| data.get_temp(response.id)),
        &mut view.section,
    ) {
        (Some(Grip::Probe(index)), _) if index < view.probes.len() => view.probes[index] = point,
        (Some(Grip::SectionEnd(end)), Some(ends)) => ends[end] = point,
        (Some(Grip::Section), Some(ends)) => {
            let shift = projection.world_from_screen(pointer)
                - projection.world_from_screen(pointer - step);
            *ends = ends.map(|end| end + shift);
        }
        _ => view.top.pan(projection, step),
    }
}

fn click(response: &Response, view: &mut View, frame: &Snapshot, projection: &Projection) {
    let Some(pointer) = response.interact_pointer_pos() else {
        return;
    };
    let point = projection.world_from_screen(pointer);
    let under_pointer =
        || triangle_at(frame, point, None).filter(|_| projection.rect.contains(pointer));
    if response.secondary_clicked() {
        let triangle = under_pointer().map(|location| location.triangle as u32);
        view.selected = triangle.filter(|_| triangle != view.selected);
    } else if response.clicked() {
        match grip_at(view, projection, pointer) {
            Grip::Probe(index) => {
                view.probes.remove(index);
            }
            Grip::Camera if under_pointer().is_some() => {
                if view.probes.len() >= MOST_PROBES {
                    view.probes.pop();
                }
                view.probes.push(point);
            }
            _ => {}
        }
    }
}

pub fn tools(ui: &mut Ui, view: &mut View, frame: &Snapshot) {
    let section = ui.selectable_label(view.section.is_some(), "Section line");
    if section
        .on_hover_text(
            "A line along which u is plotted. Drag it or its ends, or shift-drag a new one.",
        )
        .clicked()
        && view.section.take().is_none()
    {
        view.place_section(frame);
    }
    if !view.probes.is_empty() && ui.selectable_label(false, "Clear probes").clicked() {
        view.probes.clear();
    }
    if view.top != TopCamera::default()
        && ui
            .selectable_label(false, "Whole domain")
            .on_hover_text("Undo the pan and zoom (F).")
            .clicked()
    {
        view.top = TopCamera::default();
    }
}
