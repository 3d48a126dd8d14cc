//! The drawing of a vertex's test function.

use egui::{Align2, FontId, Rect, Role, Sense, Shape, Stroke, Ui, WidgetInfo, pos2, vec2};

use crate::app::lesson::Profile;
use crate::app::text;
use crate::app::theme::{Palette, RADIUS};

const HEIGHT: f32 = 170.0;
/// The drawing holds a shift of this much before it rescales, so that a slider moves only the curve.
const ROOM_FOR_SHIFT: f64 = 0.7;

pub fn show(ui: &mut Ui, profile: Option<Profile>) {
    let palette = Palette::of(ui);
    let (rect, response) =
        ui.allocate_exact_size(vec2(ui.available_width(), HEIGHT), Sense::hover());
    let painter = ui.painter_at(rect);
    painter.rect_filled(rect, RADIUS, palette.canvas);
    let write = |place, anchor, words: &str, colour| {
        painter.text(place, anchor, words, FontId::proportional(15.0), colour);
    };
    let Some(Profile { upwind, downwind }) = profile else {
        let words = "Needs a flow through the middle of the mesh";
        return write(rect.center(), Align2::CENTER_CENTER, words, palette.weak);
    };
    let [raised, lowered] = [upwind.shift, -downwind.shift].map(|shift| text::number(shift, 2));
    let words =
        format!("Test function, raised by {raised} upwind and lowered by {lowered} downwind");
    response.widget_info(|| WidgetInfo::labeled(Role::Image, true, &words));

    let inner: Rect = rect.shrink2(vec2(12.0, 8.0));
    let reach = 1.5 * upwind.length.max(downwind.length);
    let room = upwind.shift.max(-downwind.shift).max(ROOM_FOR_SHIFT);
    let at = |x: f64, y: f64| {
        let shares = [0.5 + 0.5 * x / reach, (1.0 + room - y) / (1.0 + 2.0 * room)];
        inner.lerp_inside(shares.map(|share| share as f32))
    };
    let [from, to] = [-upwind.length, downwind.length];
    let flanks = [(from, upwind.shift), (to, downwind.shift)];
    for (foot, shift) in flanks {
        let added = [(foot, 0.0), (0.0, 1.0), (0.0, 1.0 + shift), (foot, shift)];
        let (added, fill) = (
            added.map(|(x, y)| at(x, y)),
            palette.accent.gamma_multiply(0.2),
        );
        painter.add(Shape::convex_polygon(added.to_vec(), fill, Stroke::NONE));
    }
    let plain = Stroke::new(1.5, palette.weak);
    painter.line_segment(
        [at(-reach, 0.0), at(reach, 0.0)],
        Stroke::new(1.0, palette.weak),
    );
    let hat = [at(from, 0.0), at(0.0, 1.0), at(to, 0.0)];
    painter.extend(Shape::dashed_line(&hat, plain, 5.0, 4.0));
    let curve = [
        (-reach, 0.0),
        (from, 0.0),
        (from, upwind.shift),
        (0.0, 1.0 + upwind.shift),
        (0.0, 1.0 + downwind.shift),
        (to, downwind.shift),
        (to, 0.0),
        (reach, 0.0),
    ];
    for ends in curve.windows(2) {
        let ends = [0, 1].map(|end| at(ends[end].0, ends[end].1));
        painter.line_segment(ends, Stroke::new(2.5, palette.accent));
    }
    for x in [from, 0.0, to] {
        painter.circle_filled(at(x, 0.0), 3.5, palette.strong);
    }
    write(
        inner.left_top(),
        Align2::LEFT_TOP,
        "φ + τ b·∇φ",
        palette.accent,
    );
    write(inner.right_top(), Align2::RIGHT_TOP, "- - φ", palette.weak);
    write(
        inner.left_bottom(),
        Align2::LEFT_BOTTOM,
        "flow →",
        palette.text,
    );
    let foot = pos2(inner.center().x, inner.bottom());
    let shift = format!("τ b·∇φ = ±{raised}");
    if raised == lowered {
        write(foot, Align2::CENTER_BOTTOM, &shift, palette.text);
    }
}
