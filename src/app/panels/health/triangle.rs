//! The recent history of the selected triangle.

use std::sync::Arc;

use egui::{Align2, RichText, Shape, Stroke, Ui};
use egui_plot::{HLine, Line, Points};

use super::frames::StoredFrames;
use super::worst;
use crate::app::action::Action;
use crate::app::panels::axes::{self, Axis};
use crate::app::panels::chart::save_menu;
use crate::app::storage::PlotOf;
use crate::app::text;
use crate::app::widgets::heading;
use crate::figure::{Chart, ChartAxis, Curve, Ink, Scale, Style};
use crate::mesh::Triangle;
use crate::render::{Extent, Focus, Span, Theme, Threshold, TopCamera, View, patch};
use crate::simulation::history::HistoryEntry;
use crate::snapshot::Snapshot;

/// How many frames the trails and the plot go back: as many as are kept whole before a tangle.
const RECENT: usize = 32;

pub fn show(ui: &mut Ui, view: &mut View, stored: &StoredFrames) -> Option<Action> {
    let shown = stored.shown;
    let Some(triangle) = view
        .selected
        .filter(|&triangle| (triangle as usize) < shown.topology.triangles.len())
    else {
        view.focus = None;
        ui.label(
            RichText::new("Click one, or right-click the mesh, to see how it came to be.")
                .small()
                .weak(),
        );
        return None;
    };
    let recent = recent(stored);
    if !view.focus.as_ref().is_some_and(|focus| {
        focus.triangle == triangle
            && Arc::ptr_eq(&focus.snapshot, shown)
            && focus.trails[0].len() == recent.len()
    }) {
        view.focus = Some(focus(shown, &recent, triangle));
        ui.ctx().request_repaint();
    }

    let chart = area_chart(view, stored)?;
    let row = ui.horizontal_wrapped(|ui| {
        ui.strong(&chart.title);
        if ui.link(RichText::new("Deselect").small()).clicked() {
            view.selected = None;
        }
        save_menu(ui, PlotOf::Area, "Save the plot of its size")
    });
    let action = area_plot(ui, &recent, &chart).or(row.inner);
    if shown.topology.space.is_line() {
        return action;
    }
    heading(ui, "Its patch in the reference mesh");
    ui.horizontal_top(|ui| {
        reference_patch(ui, shown, view.thin, triangle as usize);
        ui.vertical(|ui| key(ui, shown.source.is_some()));
    });
    action
}

/// The frame on show, after the last few that have its mesh. The mesh may be reconnected or made anew
/// between frames, and then a triangle has no past.
fn recent<'a>(stored: &'a StoredFrames) -> Vec<&'a HistoryEntry> {
    let earlier = stored.earlier();
    let same_mesh = earlier
        .iter()
        .rev()
        .take(RECENT)
        .take_while(|frame| has_same_vertices(frame, stored.shown))
        .count();
    earlier[earlier.len() - same_mesh..]
        .iter()
        .chain([stored.shown])
        .collect()
}

fn size_name(frame: &Snapshot) -> &'static str {
    if frame.topology.space.is_line() {
        "length"
    } else {
        "area"
    }
}

/// The triangles may differ all the same, where a quadrilateral is cut along its other diagonal.
fn has_same_vertices(a: &Snapshot, b: &Snapshot) -> bool {
    Arc::ptr_eq(&a.topology, &b.topology) || a.topology.reference == b.topology.reference
}

fn focus(shown: &Arc<Snapshot>, recent: &[&HistoryEntry], triangle: u32) -> Focus {
    let corners = shown.topology.triangles[triangle as usize].map(|vertex| vertex as usize);

    Focus {
        snapshot: shown.clone(),
        triangle,
        trails: corners.map(|vertex| recent.iter().map(|frame| frame.vertices[vertex]).collect()),
    }
}

/// The signed area of the selected triangle against time.
pub fn area_chart(view: &View, stored: &StoredFrames) -> Option<Chart> {
    let (shown, triangle, recent) = (stored.shown, view.selected? as usize, recent(stored));
    let corners = *shown.topology.triangles.get(triangle)?;
    // Each triangle of a line's strip is half as large as its cell is long.
    let factor = if recent[0].topology.space.is_line() {
        2.0
    } else {
        1.0
    };
    let area = |frame: &Snapshot| factor * Triangle::of(&frame.vertices, corners).signed_area();
    // The step that reconnected the mesh knows where the new triangle began.
    let first = recent[0];
    let birth = (!first.edits.is_empty()).then(|| {
        [
            first.time - first.dt,
            factor * Triangle::of(&first.previous, corners).signed_area(),
        ]
    });
    let points: Vec<_> = birth
        .into_iter()
        .chain(recent.iter().map(|frame| [frame.time, area(frame)]))
        .filter(|[_, area]| area.is_finite())
        .collect();
    // The plot is of one of the triangles between such a cell's corners.
    let part = if shown.tessellation.is_some() {
        "in a corner of"
    } else {
        "of"
    };
    let (size, name) = (size_name(shown), text::element_name(shown, triangle));
    Some(Chart {
        title: format!("Signed {size} {part} {name}"),
        axes: [
            ChartAxis::new(
                text::clock_name(first.is_steady(), stored.is_timed),
                Scale::Linear,
                [],
            ),
            ChartAxis::new(size, Scale::Linear, [0.0]),
        ],
        curves: vec![Curve::through(
            &name,
            &[points],
            Ink::Series(0),
            Style::Marked,
        )],
    })
}

/// A click on the plot goes to the nearest frame.
fn area_plot(ui: &mut Ui, recent: &[&HistoryEntry], chart: &Chart) -> Option<Action> {
    let points = chart
        .curves
        .iter()
        .flat_map(|curve| curve.points.iter().flatten());
    let points: Vec<[f64; 2]> = points.map(|point| point.at.into()).collect();
    let (sound, inverted): (Vec<_>, Vec<_>) = points.iter().partition(|[_, area]| *area > 0.0);
    let (colour, zero) = (ui.visuals().hyperlink_color, ui.visuals().weak_text_color());

    let across = Axis {
        name: &chart.axes[0].name,
        span: Span::of(points.iter().map(|point| point[0]))?.opened(),
        is_logarithmic: false,
    };
    let up = Axis {
        name: &chart.axes[1].name,
        span: Span::of(points.iter().map(|point| point[1]).chain([0.0]))?.opened(),
        is_logarithmic: false,
    };
    let plot = axes::plot(ui, "area", 124.0, [across, up])
        .show_x(false)
        .show_y(false);
    let shown = plot.show(ui, |plot| {
        plot.hline(HLine::new("zero", 0.0).color(zero));
        plot.line(Line::new("area", points.clone()).color(colour).width(1.5));
        plot.points(Points::new("sound", sound).color(colour).radius(2.0));
        plot.points(
            Points::new("inverted", inverted)
                .color(Theme::INVERTED)
                .radius(3.5),
        );
        plot.pointer_coordinate()
    });
    let response = shown.response.accessible_name("Signed area against time");
    let time = shown.inner.filter(|_| response.clicked())?.x;
    let nearest = recent
        .iter()
        .min_by(|a, b| (a.time - time).abs().total_cmp(&(b.time - time).abs()))?;
    Some(Action::ShowStep(nearest.step))
}

fn reference_patch(ui: &mut Ui, frame: &Snapshot, thin: Threshold, triangle: usize) {
    let topology = &frame.topology;
    let theme = Theme::of(ui.visuals());
    let (response, painter) = ui.allocate_painter(egui::vec2(136.0, 124.0), egui::Sense::hover());
    response.widget_info(|| egui::WidgetInfo::labeled(egui::Role::Image, true, "Reference patch"));
    painter.rect_filled(response.rect, 4.0, theme.background);

    let members = patch(topology, triangle);
    let corners = |member| topology.corners(&topology.reference, member);
    let projection = TopCamera::default().projection(
        response.rect.shrink(8.0),
        Extent::around(members.iter().flat_map(|&member| corners(member).0)),
    );
    let on_screen =
        |Triangle(corners): Triangle| corners.map(|corner| projection.screen_from_world(corner));
    let sides = |[a, b, c]: [egui::Pos2; 3], stroke: Stroke| {
        [[a, b], [b, c], [c, a]].map(|ends| Shape::line_segment(ends, stroke))
    };
    for &member in &members {
        let fill = worst::colour(frame, thin, member).unwrap_or(theme.blank);
        painter.add(Shape::convex_polygon(
            on_screen(corners(member)).into_iter().rev().collect(),
            fill,
            Stroke::NONE,
        ));
    }
    painter.extend(
        members
            .iter()
            .flat_map(|&member| sides(on_screen(corners(member)), Stroke::new(1.0, theme.axis))),
    );
    let own = on_screen(corners(triangle));
    painter.extend(sides(own, Stroke::new(1.6, theme.text)));
    let centre = projection.screen_from_world(corners(triangle).centroid());
    for (vertex, place) in topology.triangles[triangle].into_iter().zip(own) {
        let text = painter.layout_no_wrap(
            vertex.to_string(),
            egui::FontId::proportional(10.5),
            theme.text,
        );
        let plate = Align2::CENTER_CENTER
            .anchor_size(place + (place - centre).normalized() * 13.0, text.size());
        let plate = plate.translate(
            response
                .rect
                .shrink2(0.5 * plate.size())
                .clamp(plate.center())
                - plate.center(),
        );
        painter.rect_filled(
            plate.expand2(egui::vec2(2.0, 0.0)),
            3.0,
            theme.background.gamma_multiply(0.85),
        );
        painter.galley(plate.min, text, theme.text);
    }
}

/// What the lines around the triangle in the mesh view are.
fn key(ui: &mut Ui, has_metric: bool) {
    ui.spacing_mut().item_spacing.y = 2.0;
    ui.spacing_mut().interact_size.y = 16.0;
    ui.label(RichText::new("On the mesh:").small().weak());
    let entries = [
        (
            ui.visuals().text_color(),
            if has_metric {
                "the step before"
            } else {
                "the frame before"
            },
        ),
        (Theme::MESH_VELOCITY, "last move, wΔt"),
        (Theme::TRAIL, "vertex trails"),
        (Theme::METRIC, "metric ellipse"),
    ];
    for (index, (colour, text)) in entries
        .into_iter()
        .take(3 + usize::from(has_metric))
        .enumerate()
    {
        ui.horizontal(|ui| {
            let (_, rect) = ui.allocate_space(egui::vec2(18.0, 12.0));
            let dash = if index == 0 { 4.0 } else { rect.width() };
            ui.painter().extend(Shape::dashed_line(
                &[rect.left_center(), rect.right_center()],
                Stroke::new(1.8, colour),
                dash,
                3.0,
            ));
            ui.small(text);
        });
    }
}
