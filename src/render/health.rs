//! Thin and inverted triangles, and the last moves of the one that is selected.

use std::collections::{BTreeSet, HashSet};
use std::sync::Arc;

use egui::epaint::Shape;
use egui::{Align2, Painter, Pos2, Rect, Stroke};

use super::highlights::{Focus, Highlights, patch};
use super::overlays::ellipse;
use super::shapes::{RIM, arrow, rimmed_line, tag};
use super::shown::Shown;
use super::{Canvas, Projection, Theme, View};
use crate::snapshot::Snapshot;

/// A triangle narrower than this many points may be missed, so it gets a ring.
const NARROW: f32 = 3.0;
/// Rings keep about this far apart, so that a fold of hundreds of triangles is not a smear.
const RING_SPACING: f32 = 22.0;

pub(super) fn paint(canvas: Canvas, shown: &Shown, view: &View, projection: &Projection) {
    let snapshot = &shown.snapshot;
    let selected = view
        .selected
        .filter(|&triangle| (triangle as usize) < snapshot.topology.triangles.len());
    rings(canvas.painter, shown, projection.rect, |vertex| {
        projection.screen_from_world(snapshot.vertices[vertex])
    });
    if let Some(triangle) = selected {
        let focus = view
            .focus
            .as_ref()
            .filter(|focus| focus.triangle == triangle && Arc::ptr_eq(&focus.snapshot, snapshot));
        selection(canvas, shown, triangle as usize, focus, projection);
    }
}

pub(super) fn paint_on_surface(canvas: Canvas, shown: &Shown, projection: &Projection) {
    let snapshot = &shown.snapshot;
    rings(canvas.painter, shown, projection.rect, |vertex| {
        projection.screen_from_space(snapshot.vertices[vertex].extend(snapshot.values[vertex]))
    });
}

fn rings(painter: &Painter, shown: &Shown, rect: Rect, place_of: impl Fn(usize) -> Pos2) {
    let mut rings: Vec<(Pos2, usize)> = Vec::new();
    let mut taken = HashSet::new();
    for (kind, triangles) in shown.marks.0.iter().enumerate().rev() {
        for &triangle in triangles {
            let [a, b, c] = shown.snapshot.topology.triangles[triangle as usize]
                .map(|vertex| place_of(vertex as usize));
            let longest = a.distance(b).max(b.distance(c)).max(c.distance(a));
            let is_plain_to_see = (b - a).dot((c - a).rot90()).abs() > NARROW * longest;
            let centre = a + ((b - a) + (c - a)) / 3.0;
            let cell = (centre.to_vec2() / RING_SPACING).floor();
            if !is_plain_to_see
                && rect.contains(centre)
                && taken.insert([cell.x as i32, cell.y as i32])
                && rings
                    .iter()
                    .all(|(other, _)| other.distance(centre) > 0.6 * RING_SPACING)
            {
                rings.push((centre, kind));
            }
        }
    }
    for (centre, kind) in rings.into_iter().rev() {
        let (radius, width) = [(3.5, 1.3), (5.0, 1.6), (6.5, 2.0)][kind];
        painter.circle_stroke(centre, radius - 0.6, Stroke::new(width + 1.2, RIM));
        painter.circle_stroke(
            centre,
            radius,
            Stroke::new(width, Highlights::COLOURS[kind]),
        );
    }
}

fn selection(
    canvas: Canvas,
    shown: &Shown,
    triangle: usize,
    focus: Option<&Focus>,
    projection: &Projection,
) {
    /// Below this size in points the details would be a blot.
    const LEGIBLE: f64 = 18.0;
    let Canvas { painter, theme, .. } = canvas;
    let snapshot = &*shown.snapshot;
    let corners = snapshot.topology.corners(&snapshot.vertices, triangle);
    let before = snapshot.topology.corners(&snapshot.previous, triangle);
    let centre = projection.screen_from_world(corners.centroid());
    if corners.longest_edge() * projection.magnification < LEGIBLE {
        painter.circle_stroke(centre, 11.0, Stroke::new(3.5, theme.background));
        painter.circle_stroke(centre, 11.75, Stroke::new(2.0, theme.text));
        return;
    }

    if before.0 != corners.0 {
        ghost(canvas, snapshot, triangle, projection);
    }
    if let Some(metric) = &shown.metric {
        let [a, b, c] = snapshot.topology.triangles[triangle].map(|vertex| metric[vertex as usize]);
        let metric = (a + b + c) * (1.0 / 3.0);
        // The ellipse through the corners of an ideal triangle of the same area in the metric.
        let area = before.signed_area().abs() * metric.det().sqrt();
        let radius = (4.0 * area / 27f64.sqrt()).sqrt();
        ellipse(
            painter,
            centre,
            metric,
            radius * projection.magnification,
            Theme::METRIC,
        );
    }
    for side in 0..3 {
        if let Some(ends) = projection.edge(corners.0[side], corners.0[(side + 1) % 3]) {
            painter.line_segment(ends, Stroke::new(1.6, theme.text));
        }
    }
    for trail in focus.iter().flat_map(|focus| &focus.trails) {
        for (age, step) in trail.windows(2).rev().enumerate() {
            let colour = Theme::TRAIL.gamma_multiply(1.0 - 0.7 * age as f32 / trail.len() as f32);
            if let Some(ends) = projection.edge(step[0], step[1]) {
                painter.line_segment(ends, Stroke::new(1.6, colour));
                painter.circle_filled(ends[0], 2.0, colour);
            }
        }
    }
    for (&start, &end) in before.0.iter().zip(&corners.0) {
        match projection.edge(start, end) {
            Some([tail, tip]) if projection.rect.contains(tip) => {
                arrow(painter, tail, tip - tail, Theme::MESH_VELOCITY)
            }
            Some(ends) => rimmed_line(painter, ends.into(), Stroke::new(1.3, Theme::MESH_VELOCITY)),
            None => {}
        }
    }
    let mut written = Vec::new();
    for (vertex, point) in snapshot.topology.triangles[triangle]
        .into_iter()
        .zip(corners.0)
    {
        let place = projection.screen_from_world(point);
        if projection.rect.contains(place) {
            painter.circle(place, 2.5, theme.text, Stroke::new(1.0, theme.background));
            let mut label = place + (place - centre).normalized() * 20.0;
            while written
                .iter()
                .any(|other: &Rect| other.expand2(0.5 * other.size()).contains(label))
            {
                label.y += 6.0;
            }
            written.push(tag(
                canvas,
                projection.rect,
                label,
                Align2::CENTER_CENTER,
                &vertex.to_string(),
                theme.text,
            ));
        }
    }
}

/// The triangle's patch as it was a step earlier.
fn ghost(canvas: Canvas, snapshot: &Snapshot, triangle: usize, projection: &Projection) {
    let sides = patch(&snapshot.topology, triangle)
        .into_iter()
        .flat_map(|member| {
            let [a, b, c] = snapshot.topology.triangles[member];
            [[a, b], [b, c], [c, a]].map(|[start, end]| [start.min(end), start.max(end)])
        });
    let own = snapshot.topology.triangles[triangle];
    for side in sides.collect::<BTreeSet<_>>() {
        let is_own = side.iter().all(|vertex| own.contains(vertex));
        let stroke = if is_own {
            Stroke::new(1.5, canvas.theme.text)
        } else {
            Stroke::new(1.0, canvas.theme.faint_text.gamma_multiply(0.7))
        };
        if let Some(ends) = projection.edge(
            snapshot.previous[side[0] as usize],
            snapshot.previous[side[1] as usize],
        ) {
            canvas
                .painter
                .extend(Shape::dashed_line(&ends, stroke, 4.0, 4.0));
        }
    }
}
