//! The solution as a lit surface in a box of axes.

use egui::epaint::Shape;
use egui::{Align2, Pos2, Rect, Stroke, Vec2, vec2};
use glam::{DVec3, dvec3};

use super::shapes::{TICK_FONT, TICK_LENGTH, TITLE_FONT};
use super::ticks::Ticks;
use super::{Canvas, Pane, Projection, Span, View, health, legend, overlays};

/// Room on the right of the fitted box for the last label of an axis.
const RIGHT_MARGIN: f32 = 16.0;
/// An axis that is seen end on, and is shorter than this many points, has no labels.
const SHORTEST_AXIS: f32 = 36.0;
/// How far the plane at the lower bound reaches past the domain, so that it shows.
const PLANE_OVERHANG: f64 = 0.014;

impl Pane {
    /// How the surface of the loaded snapshot is mapped into `rect`.
    pub fn surface_projection(&self, view: &View, rect: Rect) -> Projection {
        let mut room = self.room(rect, true);
        room.max.x -= RIGHT_MARGIN;
        let fitted = view
            .orbit
            .projection(room, self.domain(), view.ranges.heights());
        // A surface that leaves its box may use the margins.
        Projection {
            rect: room.expand2(vec2(RIGHT_MARGIN, 4.0)),
            ..fitted
        }
    }

    /// Paints the loaded snapshot as a surface.
    pub fn paint_surface(&mut self, canvas: Canvas, view: &View, rect: Rect) {
        let projection = self.surface_projection(view, rect);
        let domain = self.domain();
        let heights = view.ranges.heights();
        let axes = AxesBox::new(
            &projection,
            view,
            [
                Span::new(domain.min.x, domain.max.x).opened(),
                Span::new(domain.min.y, domain.max.y).opened(),
                heights,
            ],
        );
        let lower = self
            .shown()
            .and_then(|shown| shown.snapshot.diagnostics.lower);
        let painter = canvas.painter.with_clip_rect(projection.rect);
        let inside = Canvas {
            painter: &painter,
            ..canvas
        };

        axes.paint_walls(inside);
        if let Some(lower) = lower {
            axes.paint_plane(inside, view, lower);
        }
        self.paint_triangles(canvas, view, &projection, true);
        let mut labels = Vec::new();
        let field = self.snapshot().map_or("u", |snapshot| snapshot.name());
        for (axis, name) in [(2, field), (0, "x"), (1, "y")] {
            axes.paint_axis(canvas, axis, (!self.bare).then_some(name), &mut labels);
        }
        let Some(shown) = self.shown() else { return };
        health::paint_on_surface(inside, shown, &projection);
        if let Some(section) = view.section {
            overlays::paint_curtain(inside, &projection, section, heights);
        }
        legend::paint(canvas, shown, view, None, projection.rect, Align2::LEFT_TOP);
        if !self.bare {
            self.paint_colour_bar(canvas, view, projection.rect);
        }
    }
}

/// The box around the surface. Its far walls lie behind the surface from every side, so they can
/// be painted first, with no depth test.
struct AxesBox<'a> {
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
    fn new(projection: &'a Projection, view: &View, spans: [Span; 3]) -> Self {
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

    fn paint_walls(&self, canvas: Canvas) {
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
    fn paint_plane(&self, canvas: Canvas, view: &View, lower: f64) {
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
    fn paint_axis(&self, canvas: Canvas, axis: usize, name: Option<&str>, labels: &mut Vec<Rect>) {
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
