//! The track that the playhead runs on, with a mark for each change, back-off and tangle.

use egui::accesskit::Role;
use egui::{Color32, Rect, Sense, Stroke, Ui, WidgetInfo, pos2, vec2};

use crate::app::action::Action;
use crate::app::session::Session;
use crate::app::text;
use crate::app::theme::Palette;
use crate::problem::Scheduled;
use crate::simulation::history::{Mark, MarkKind};

const HEIGHT: f32 = 32.0;
const KNOB_RADIUS: f32 = 7.0;
const RAIL_HALF_HEIGHT: f32 = 2.5;
/// How near the pointer must come to a mark to hear about it, in points.
const MARK_REACH: f32 = 5.0;

pub fn show(ui: &mut Ui, session: &Session, actions: &mut Vec<Action>) {
    let palette = Palette::of(ui);
    let size = vec2(ui.available_width().max(4.0 * KNOB_RADIUS), HEIGHT);
    let (rect, response) = ui.allocate_exact_size(size, Sense::click_and_drag());
    response.widget_info(|| WidgetInfo {
        value: Some(session.time()),
        ..WidgetInfo::labeled(Role::Slider, true, "Timeline")
    });
    let track = rect.x_range().shrink(KNOB_RADIUS);
    let [start, end] = session.extent();
    let x_of = |time: f64| match end > start {
        true => egui::lerp(
            track,
            ((time - start) / (end - start)).clamp(0.0, 1.0) as f32,
        ),
        false => track.min,
    };
    let time_of =
        |x: f32| start + (end - start) * f64::from(egui::remap_clamp(x, track, 0.0..=1.0));

    let middle = rect.center().y;
    let painter = ui.painter();
    for (until, colour) in [
        (track.max, palette.control),
        (
            x_of(session.newest()),
            palette.panel.lerp_to_gamma(palette.accent, 0.45),
        ),
        (x_of(session.time()), palette.accent),
    ] {
        let height = middle - RAIL_HALF_HEIGHT..=middle + RAIL_HALF_HEIGHT;
        painter.rect_filled(Rect::from_x_y_ranges(track.min..=until, height), 3, colour);
    }

    let to_come = changes_to_come(session);
    let mut pointed_at: Option<&Mark> = None;
    let mut painted_until = [f32::NEG_INFINITY; 3];
    let solved = session.runs().iter().map(|run| (run.history.marks(), 1.0));
    for (marks, opacity) in [(&to_come[..], 0.45)].into_iter().chain(solved) {
        painted_until.fill(f32::NEG_INFINITY);
        for mark in marks {
            let [left, right] = mark.times.map(x_of);
            let near = |at: egui::Pos2| (left - MARK_REACH..=right + MARK_REACH).contains(&at.x);
            if response.hover_pos().is_some_and(near)
                && pointed_at.is_none_or(|other| other.kind != MarkKind::Tangle)
            {
                pointed_at = Some(mark);
            }
            // A long run can have many marks to a pixel.
            if right > painted_until[mark.kind as usize] + 1.0 {
                painted_until[mark.kind as usize] = right;
                let (colour, [top, bottom]) = look(mark.kind, palette);
                let corners = [
                    pos2(left - 1.0, middle + top),
                    pos2(right + 1.0, middle + bottom),
                ];
                painter.rect_filled(
                    Rect::from_points(&corners),
                    1,
                    colour.gamma_multiply(opacity),
                );
            }
        }
    }

    let lit = response.hovered() || response.dragged() || response.has_focus();
    let radius = if lit { KNOB_RADIUS } else { KNOB_RADIUS - 1.0 };
    let ring = Stroke::new(2.0, palette.panel);
    painter.circle(
        pos2(x_of(session.time()), middle),
        radius,
        palette.accent,
        ring,
    );

    if let Some(pointer) = response.interact_pointer_pos() {
        let tangle = pointed_at.filter(|mark| mark.kind == MarkKind::Tangle && !response.dragged());
        actions.push(Action::Seek(
            tangle.map_or(time_of(pointer.x), |mark| mark.times[0]),
        ));
    } else if let Some(pointer) = response.hover_pos() {
        let place = |time| match session.is_steady() {
            true => format!("round {time:.0}"),
            false if !session.is_timed() => format!("frame {time:.0}"),
            false => format!("t = {}", text::number(time, 4)),
        };
        response.on_hover_text_at_pointer(match pointed_at {
            Some(mark) => format!("{}: {}", place(mark.times[0]), mark.text),
            None => place(time_of(pointer.x)),
        });
    }
}

/// The changes that no step of the chosen run has taken in yet.
fn changes_to_come(session: &Session) -> Vec<Mark> {
    let run = session.focused();
    let (Some(solver), Some(newest)) = (
        run.solver(),
        run.history.last().and_then(|last| last.problem()),
    ) else {
        return Vec::new();
    };
    let pending = solver
        .problem
        .case()
        .schedule()
        .skip(newest.changes_applied());
    let mark = |next: &Scheduled| Mark {
        kind: MarkKind::Change,
        steps: 0..=0,
        times: [next.at; 2],
        text: format!("{}, still to come", next.change.summary(text::setting)),
    };
    pending.map(mark).collect()
}

/// A mark's colour and its reach above and below the rail. Each kind has its own place too.
fn look(kind: MarkKind, palette: &Palette) -> (Color32, [f32; 2]) {
    match kind {
        MarkKind::Change => (palette.text, [-13.0, -7.0]),
        MarkKind::BackOff => (crate::render::Theme::HELD_BACK, [7.0, 12.0]),
        MarkKind::Tangle => (palette.error, [-14.0, 14.0]),
    }
}
