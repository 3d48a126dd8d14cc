//! The mesh from above, between axes.

use egui::emath::GuiRounding;
use egui::epaint::TextShape;
use egui::{Align2, Rect, Stroke, pos2};
use glam::dvec2;

use super::shapes::{TICK_FONT, TICK_LENGTH, TITLE_FONT, tag};
use super::shown::Shown;
use super::ticks::Ticks;
use super::{Canvas, Pane, Projection, Span, View, edits, features, health, legend, overlays};

impl Pane {
    /// How the view from above maps the loaded snapshot into `rect`.
    pub fn top_projection(&self, view: &View, rect: Rect, pixels_per_point: f32) -> Projection {
        let room = self.room(rect, !self.has_both_views);
        view.top
            .projection(room.round_to_pixels(pixels_per_point), self.domain())
    }

    /// Fills `rect` with the triangles alone, cutting off what does not fit its shape.
    pub(super) fn paint_cover(&mut self, canvas: Canvas, view: &View, rect: Rect) {
        let mut projection = view.top.projection(rect, self.domain());
        let fits = dvec2(rect.width().into(), rect.height().into()) / self.domain().size();
        projection.magnification = view.top.zoom * fits.max_element();
        self.paint_triangles(canvas, view, &projection, false);
    }

    /// Paints the loaded snapshot from above.
    pub fn paint_top(&mut self, canvas: Canvas, view: &View, rect: Rect) {
        let projection = self.top_projection(view, rect, canvas.painter.pixels_per_point());
        self.paint_triangles(canvas, view, &projection, false);
        let Some(shown) = self.shown() else { return };

        // The axes hug the part of the domain that is in sight.
        let in_sight = projection.rect_of(shown.domain).intersect(projection.rect);
        let picture = if in_sight.is_positive() {
            in_sight
        } else {
            projection.rect
        };
        axes(canvas, &projection, picture, !self.names_axes());
        // The marks on a side reach past it.
        let painter = &canvas.painter.with_clip_rect(picture.expand(8.0));
        features::paint(
            Canvas { painter, ..canvas },
            &shown.snapshot,
            &shown.materials,
            shown.domain,
            &projection,
        );
        let painter = &canvas.painter.with_clip_rect(picture.expand(2.0));
        overlays::paint(Canvas { painter, ..canvas }, shown, view, &projection);
        let edited = self.edited.as_deref().unwrap_or(&shown.snapshot);
        let edited = view.overlays.edits.then_some(edited);
        if let Some(edited) = edited {
            edits::paint(painter, edited, shown.snapshot.step, &projection);
        }
        // A tangle may throw vertices out of the domain.
        let painter = &canvas.painter.with_clip_rect(projection.rect.expand(2.0));
        health::paint(Canvas { painter, ..canvas }, shown, view, &projection);
        overlays::paint_instruments(canvas, view, &projection);
        legend::paint(
            canvas,
            shown,
            view,
            edited,
            picture,
            key_corner(shown, view, &projection, picture),
        );
        if !self.bare && !self.has_both_views {
            self.paint_colour_bar(canvas, view, picture);
        }
    }
}

/// The lower left, unless the key would hide the selected triangle there.
fn key_corner(shown: &Shown, view: &View, projection: &Projection, picture: Rect) -> Align2 {
    let snapshot = &shown.snapshot;
    let corners = view
        .selected
        .and_then(|triangle| snapshot.topology.triangles.get(triangle as usize));
    let is_in_the_way = |&vertex: &u32| {
        let place = projection.screen_from_world(snapshot.vertices[vertex as usize]);
        place.x < picture.left() + 170.0 && place.y > picture.bottom() - 70.0
    };
    match corners.is_some_and(|corners| corners.iter().any(is_in_the_way)) {
        true => Align2::RIGHT_TOP,
        false => Align2::LEFT_BOTTOM,
    }
}

fn axes(canvas: Canvas, projection: &Projection, picture: Rect, bare: bool) {
    let Canvas { painter, theme, .. } = canvas;
    let stroke = Stroke::new(1.0, theme.axis);
    // Half a point of slack keeps the ticks at the very ends.
    let slack = picture.expand(0.5);
    let (min, max) = (
        projection.world_from_screen(slack.left_bottom()),
        projection.world_from_screen(slack.right_top()),
    );
    let (left, bottom) = (picture.left() - 3.0, picture.bottom() + 3.0);
    painter.hline(picture.x_range(), bottom, stroke);
    painter.vline(left, picture.y_range(), stroke);

    let across = Ticks::linear(Span::new(min.x, max.x), picture.width() / 52.0);
    for (x, label) in &across.marks {
        let x = projection.screen_from_world(dvec2(*x, min.y)).x;
        painter.vline(x, bottom..=bottom + TICK_LENGTH, stroke);
        painter.text(
            pos2(x, bottom + TICK_LENGTH + 1.0),
            Align2::CENTER_TOP,
            label,
            TICK_FONT,
            theme.faint_text,
        );
    }

    let up = Ticks::linear(Span::new(min.y, max.y), (picture.height() / 52.0).max(4.0));
    let (mut labels_left, mut last) = (left - TICK_LENGTH, f32::INFINITY);
    for (y, label) in &up.marks {
        let y = projection.screen_from_world(dvec2(min.x, *y)).y;
        // A very flat domain has room for one label only.
        if last - y >= TICK_FONT.size {
            last = y;
            painter.hline(left - TICK_LENGTH..=left, y, stroke);
            let written = painter.text(
                pos2(left - TICK_LENGTH - 3.0, y),
                Align2::RIGHT_CENTER,
                label,
                TICK_FONT,
                theme.faint_text,
            );
            labels_left = labels_left.min(written.left());
        }
    }
    if bare {
        // Labels that count from a base mean nothing without it.
        let titles = [(&across, "x"), (&up, "y")]
            .into_iter()
            .filter(|(ticks, _)| ticks.has_base());
        let titles: Vec<_> = titles.map(|(ticks, name)| ticks.title(name)).collect();
        if !titles.is_empty() {
            tag(
                canvas,
                picture,
                picture.right_bottom(),
                Align2::RIGHT_BOTTOM,
                &titles.join("\n"),
                theme.text,
            );
        }
        return;
    }
    painter.text(
        pos2(picture.center().x, bottom + 16.0),
        Align2::CENTER_TOP,
        across.title("x"),
        TITLE_FONT,
        theme.text,
    );
    let title = painter.layout_no_wrap(up.title("y"), TITLE_FONT, theme.text);
    let size = title.size();
    let x = (labels_left - size.y - 2.0).max(painter.clip_rect().left());
    if size.x > size.y {
        let upright = TextShape::new(
            pos2(x, picture.center().y + 0.5 * size.x),
            title,
            theme.text,
        );
        painter.add(upright.with_angle(-std::f32::consts::FRAC_PI_2));
    } else {
        painter.galley(
            pos2(x + 2.0, picture.center().y - 0.5 * size.y),
            title,
            theme.text,
        );
    }
}
