//! The canvas, and the margins, text and arrows that the views share.

use egui::epaint::Shape;
use egui::{Align2, Color32, FontId, Painter, Pos2, Rect, Stroke, Vec2, vec2};

use super::{Gpu, Theme};

/// Where a picture is painted. Without a `gpu` it has everything but the triangles.
#[derive(Clone, Copy)]
pub struct Canvas<'a> {
    pub painter: &'a Painter,
    pub gpu: Option<&'a Gpu>,
    pub theme: Theme,
}

impl<'a> Canvas<'a> {
    /// In the theme of `ui`.
    pub fn new(ui: &egui::Ui, painter: &'a Painter, gpu: Option<&'a Gpu>) -> Self {
        let theme = Theme::of(ui.visuals());
        Self {
            painter,
            gpu,
            theme,
        }
    }
}

/// The strip along the top of a view that is kept for its title or its buttons.
pub const HEADER: f32 = 26.0;
/// The strip on the right that is kept for the colour bar.
pub const LEGEND_WIDTH: f32 = 74.0;
pub(super) const TICK_LENGTH: f32 = 4.0;
pub(super) const TICK_FONT: FontId = FontId::proportional(11.5);
pub(super) const TITLE_FONT: FontId = FontId::proportional(13.5);

/// Overlays are white with a dark rim, which shows on every colour of every map.
pub const OVERLAY: Color32 = Color32::WHITE;
pub(super) const RIM: Color32 = Color32::from_black_alpha(150);

/// A line through `points`, with a rim.
pub fn rimmed_line(painter: &Painter, points: Vec<Pos2>, stroke: Stroke) {
    painter.line(points.clone(), Stroke::new(stroke.width + 1.6, RIM));
    painter.line(points, stroke);
}

/// An arrow with a rim. One too short to have a direction is left out.
pub fn arrow(painter: &Painter, tail: Pos2, along: Vec2, colour: Color32) {
    let length = along.length();
    if !(1.5..1e5).contains(&length) {
        return;
    }
    let (tip, head) = (tail + along, along * (7.0 / length).min(0.6));
    let barb = 0.42 * head.rot90();
    let corners = vec![tip, tip - head - barb, tip - head + barb];
    painter.add(Shape::closed_line(corners.clone(), Stroke::new(1.6, RIM)));
    rimmed_line(
        painter,
        vec![tail, tip - 0.9 * head],
        Stroke::new(1.3, colour),
    );
    painter.add(Shape::convex_polygon(corners, colour, Stroke::NONE));
}

/// Text on a plate, so that it can be read over the mesh. It is kept inside `within`.
pub(super) fn tag(
    canvas: Canvas,
    within: Rect,
    place: Pos2,
    anchor: Align2,
    text: &str,
    colour: Color32,
) -> Rect {
    const PADDING: Vec2 = vec2(5.0, 2.0);
    let galley = canvas.painter.layout(
        text.to_owned(),
        TICK_FONT,
        colour,
        (within.width() - 2.0 * PADDING.x).max(40.0),
    );
    let size = galley.size() + 2.0 * PADDING;
    let corner = anchor
        .anchor_size(place, size)
        .min
        .min(within.max - size)
        .max(within.min);
    let plate = Rect::from_min_size(corner, size);
    canvas
        .painter
        .rect_filled(plate, 4.0, canvas.theme.background.gamma_multiply(0.9));
    canvas.painter.galley(corner + PADDING, galley, colour);
    plate
}

/// Adds the mathematical symbols that egui's own fonts lack.
pub fn install_fonts(context: &egui::Context) {
    use egui::epaint::text::{FontInsert, FontPriority, InsertFontFamily};
    let families = [egui::FontFamily::Proportional, egui::FontFamily::Monospace].map(|family| {
        InsertFontFamily {
            family,
            priority: FontPriority::Lowest,
        }
    });
    let font = egui::FontData::from_static(dejavu::sans::regular());
    context.add_font(FontInsert::new("DejaVu Sans", font, families.into()));
}
