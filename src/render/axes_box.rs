//! The box of axes around a surface or a volume.

use egui::epaint::Shape;
use egui::{Align2, Pos2, Rect, Stroke, Vec2, vec2};
use glam::{DVec3, dvec3};

use super::shapes::{TICK_FONT, TICK_LENGTH, TITLE_FONT};
use super::ticks::Ticks;
use super::{Canvas, Projection, Span, View};

/// An axis that is seen end on, and is shorter than this many points, has no labels.
const SHORTEST_AXIS: f32 = 36.0;
/// How far the plane at the lower bound reaches past the domain, so that it shows.
const PLANE_OVERHANG: f64 = 0.014;

/// The box around the surface. Its far walls lie behind the surface from every side, so they can
/// be painted first, with no depth test.
pub(super) struct AxesBox<'a> {
    projection: &'a Projection,
    spans: [Span; 3],
    ticks: [Ticks; 3],
    /// The corners farthest from the viewer and nearest.
    far: DVec3,
    near: DVec3,
}

fn with(mut point: DVec3, axis: usize, value: f64) -> DVec3 {
    point[axis] = value;
    point
}

impl<'a> AxesBox<'a> {
    pub fn new(projection: &'a Projection, view: &View, spans: [Span; 3]) -> Self {
        let low = DVec3::from(spans.map(|span| span.low));
        let high = DVec3::from(spans.map(|span| span.high));
        // Seen square on, an axis counts as in the opening view.
        let towards_viewer = view.orbit.rotation().row(2) + dvec3(-1e-9, -1e-9, 1e-9);
        let rises_towards_viewer = towards_viewer.cmpgt(DVec3::ZERO);
        let ticks = [0, 1, 2].map(|axis| {
            let along = projection.screen_from_space(with(low, axis, high[axis]))
                - projection.screen_from_space(low);
            Ticks::linear(
                spans[axis],
                (along.x.abs() / 46.0).max(along.y.abs() / 30.0).min(8.0),
            )
        });
        Self {
            projection,
            spans,
            ticks,
            far: DVec3::select(rises_towards_viewer, low, high),
            near: DVec3::select(rises_towards_viewer, high, low),
        }
    }

    fn line(&self, canvas: Canvas, start: DVec3, end: DVec3, stroke: Stroke) {
        if let Some(ends) = self.projection.segment(start, end) {
            canvas.painter.line_segment(ends, stroke);
        }
    }

    pub fn paint_walls(&self, canvas: Canvas) {
        let stroke = Stroke::new(1.0, canvas.theme.grid);
        for axis in 0..3 {
            let marks = self.ticks[axis].marks.iter().map(|(value, _)| *value);
            for value in marks.chain([self.far[axis], self.near[axis]]) {
                let start = with(self.far, axis, value);
                for other in [(axis + 1) % 3, (axis + 2) % 3] {
                    self.line(canvas, start, with(start, other, self.near[other]), stroke);
                }
            }
        }
    }

    /// The plane at the lower bound, in the colour of what dips below it.
    pub fn paint_plane(&self, canvas: Canvas, view: &View, lower: f64) {
        let [first, last] = [-PLANE_OVERHANG, 1.0 + PLANE_OVERHANG];
        let corners = [[first, first], [first, last], [last, last], [last, first]]
            .map(|[x, y]| dvec3(self.spans[0].at(x), self.spans[1].at(y), lower));
        let colour = view.colour_map.out_of_bounds()[0].lerp_to_gamma(canvas.theme.axis, 0.45);
        let mut fill = egui::Mesh::default();
        for corner in corners {
            fill.colored_vertex(
                self.projection.screen_from_space(corner),
                colour.gamma_multiply(0.13),
            );
        }
        fill.indices = vec![0, 1, 2, 0, 2, 3];
        canvas.painter.add(Shape::mesh(fill));
        for side in 0..4 {
            self.line(
                canvas,
                corners[side],
                corners[(side + 1) % 4],
                Stroke::new(1.0, colour.gamma_multiply(0.7)),
            );
        }
    }

    /// A point of the box's edge that carries an axis's labels, and the way out of the box there.
    fn labelled_edge(&self, axis: usize) -> (DVec3, Vec2) {
        let screen = |point| self.projection.screen_from_space(point);
        if axis == 2 {
            let sides = [0, 1].map(|other| with(self.far, other, self.near[other]));
            let left = usize::from(screen(sides[1]).x < screen(sides[0]).x);
            return (sides[left], Vec2::LEFT);
        }
        let other = 1 - axis;
        let edge = with(self.far, other, self.near[other]);
        let outward = screen(edge) - screen(self.far);
        (
            edge,
            if outward.length() < SHORTEST_AXIS {
                Vec2::DOWN
            } else {
                outward.normalized()
            },
        )
    }

    /// A label that would touch one of the `labels` written before is left out.
    pub fn paint_axis(
        &self,
        canvas: Canvas,
        axis: usize,
        name: Option<&str>,
        labels: &mut Vec<Rect>,
    ) {
        let Canvas { painter, theme, .. } = canvas;
        let (edge, outward) = self.labelled_edge(axis);
        let span = self.spans[axis];
        let Some([start, end]) = self
            .projection
            .segment(with(edge, axis, span.low), with(edge, axis, span.high))
        else {
            return;
        };
        if start.distance(end) < SHORTEST_AXIS {
            return;
        }
        let stroke = Stroke::new(1.0, theme.axis);
        painter.line_segment([start, end], stroke);
        // Text is centred this far out, so that its box clears the point by `gap`.
        let beyond = |place: Pos2, size: Vec2, gap: f32| {
            place + outward * (gap + 0.5 * outward.abs().dot(size))
        };
        let mut depth = 0.0_f32;
        for (value, label) in &self.ticks[axis].marks {
            let place = self.projection.screen_from_space(with(edge, axis, *value));
            let text = painter.layout_no_wrap(label.clone(), TICK_FONT, theme.faint_text);
            let written =
                Rect::from_center_size(beyond(place, text.size(), TICK_LENGTH + 3.0), text.size());
            if self.projection.rect.expand(1.0).contains(place)
                && !labels.iter().any(|label| label.intersects(written))
            {
                painter.line_segment([place, place + outward * TICK_LENGTH], stroke);
                depth = depth.max(outward.abs().dot(text.size()));
                painter.galley(written.min, text, theme.faint_text);
                labels.push(written);
            }
        }
        let Some(name) = name else { return };
        let title = painter.layout_no_wrap(self.ticks[axis].title(name), TITLE_FONT, theme.text);
        let size = title.size();
        let mut written = Rect::from_center_size(
            beyond(start.lerp(end, 0.5), size, depth + TICK_LENGTH + 9.0),
            size,
        );
        if axis == 2 && size.x > size.y {
            written = Align2::CENTER_BOTTOM.anchor_size(start.min(end) - vec2(0.0, 8.0), size);
        }
        let within = painter.clip_rect();
        painter.galley(
            written.min.min(within.max - size).max(within.min),
            title,
            theme.text,
        );
    }
}
