//! The solution as a lit surface in a box of axes.

use egui::{Align2, Rect, Stroke, vec2};

use super::axes_box::AxesBox;
use super::shown::Shown;
use super::{Canvas, Colouring, Pane, Projection, Span, View, health, legend, overlays};

/// Room on the right of the fitted box for the last label of an axis.
const RIGHT_MARGIN: f32 = 16.0;
/// Seen from less than this many radians above the floor, a flat surface is thinner than a line.
const EDGE_ON: f64 = 0.02;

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
        if let Some(shown) = self
            .shown()
            .filter(|_| view.orbit.elevation.abs() < EDGE_ON)
        {
            paint_boundary(inside, shown, view, &projection);
        }
        self.paint_triangles(canvas, view, &projection, true);
        let mut labels = Vec::new();
        let field = self.snapshot().map_or("u", |snapshot| snapshot.name());
        for (axis, name) in [(2, field), (0, "x"), (1, "y")] {
            axes.paint_axis(canvas, axis, self.names_axes().then_some(name), &mut labels);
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

/// The graph of u along the boundary, which stands for the surface where that is seen edge on.
fn paint_boundary(canvas: Canvas, shown: &Shown, view: &View, projection: &Projection) {
    let (snapshot, scale) = (&shown.snapshot, shown.scale(view, canvas.theme));
    for edge in &snapshot.topology.boundary {
        let [from, to] = edge
            .vertices
            .map(|end| snapshot.vertices[end as usize].extend(snapshot.values[end as usize]));
        let colour = match scale.colouring {
            // A little of the text's colour makes both ends of the map show on the paper.
            Colouring::Solution => (scale.colour(scale.span.share(from.z.midpoint(to.z))))
                .lerp_to_gamma(canvas.theme.text, 0.2),
            _ => canvas.theme.faint_text,
        };
        if let Some(ends) = projection.segment(from, to) {
            canvas.painter.line_segment(ends, Stroke::new(2.2, colour));
        }
    }
}
