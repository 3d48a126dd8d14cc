//! What a case puts into its domain: interfaces, point sources, the axis and periodic sides.

use std::sync::OnceLock;

use egui::epaint::Shape;
use egui::{Align2, Painter, Pos2, Stroke, Vec2, vec2};
use glam::{DVec2, dvec2};

use super::shapes::{OVERLAY, RIM, rimmed_line, tag};
use super::{Canvas, Extent, Projection, Theme};
use crate::mesh::{Region, Topology};
use crate::snapshot::Snapshot;

/// More names than this would hide the picture.
const MOST_NAMES: usize = 24;

/// What takes a pass over the triangles, and holds until the mesh is reconnected.
#[derive(Default)]
pub(super) struct Materials {
    interfaces: OnceLock<Vec<[u32; 2]>>,
    /// For each zone, the triangle nearest to its middle.
    middles: OnceLock<Vec<usize>>,
}

/// The innermost region that a triangle lies in.
pub fn region_of(topology: &Topology, triangle: usize) -> Option<&Region> {
    let zone = topology.zones.get(triangle)?;
    let around = topology
        .regions
        .iter()
        .filter(|region| region.zones.binary_search(zone).is_ok());
    around.min_by_key(|region| region.zones.len())
}

pub(super) fn paint(
    canvas: Canvas,
    snapshot: &Snapshot,
    materials: &Materials,
    domain: Extent,
    projection: &Projection,
) {
    let (painter, topology) = (canvas.painter, &snapshot.topology);
    let interfaces = materials
        .interfaces
        .get_or_init(|| topology.interfaces().collect());
    let on_screen = |&[from, to]: &[u32; 2]| {
        projection.edge(
            snapshot.vertices[from as usize],
            snapshot.vertices[to as usize],
        )
    };
    let edges: Vec<[Pos2; 2]> = interfaces.iter().filter_map(on_screen).collect();
    for stroke in [Stroke::new(2.6, RIM), Stroke::new(1.1, OVERLAY)] {
        painter.extend(edges.iter().map(|&ends| Shape::line_segment(ends, stroke)));
    }
    let Extent { min, max } = domain;
    if !topology.space.is_planar()
        && let Some(ends) = projection.edge(dvec2(0.0, min.y), dvec2(0.0, max.y))
    {
        painter.line_segment(ends, Stroke::new(3.6, RIM));
        painter.extend(Shape::dashed_line_with_offset(
            &ends,
            Stroke::new(2.0, OVERLAY),
            &[14.0, 2.0],
            &[4.0, 4.0],
            0.0,
        ));
        tag(
            canvas,
            projection.rect,
            ends[1] + vec2(6.0, 6.0),
            Align2::LEFT_TOP,
            "axis",
            canvas.theme.text,
        );
    }
    let sides = [[min, dvec2(min.x, max.y)], [min, dvec2(max.x, min.y)]];
    for (axis, side) in sides
        .into_iter()
        .enumerate()
        .filter(|(axis, _)| topology.space.periodicity.joins(*axis))
    {
        for shift in [DVec2::ZERO, DVec2::AXES[axis] * domain.size()] {
            if let Some(ends) = projection.edge(side[0] + shift, side[1] + shift) {
                joined_side(painter, ends, axis);
            }
        }
    }
    for (place, rate) in snapshot.point_sources() {
        point_source(painter, projection.screen_from_world(place), rate);
    }
}

/// Dashed, with the arrowheads by which sides that are one are matched: one along x, two along y.
fn joined_side(painter: &Painter, ends: [Pos2; 2], axis: usize) {
    painter.line_segment(ends, Stroke::new(3.6, RIM));
    painter.extend(Shape::dashed_line(
        &ends,
        Stroke::new(2.0, OVERLAY),
        6.0,
        5.0,
    ));
    let along = [Vec2::UP, Vec2::RIGHT][axis];
    for head in 0..=axis {
        let tip = ends[0].lerp(ends[1], 0.5) + along * (4.0 + 8.0 * head as f32);
        let barb = |side: f32| tip - 8.0 * along + 6.0 * side * along.rot90();
        rimmed_line(
            painter,
            vec![barb(-1.0), tip, barb(1.0)],
            Stroke::new(2.0, OVERLAY),
        );
    }
}

/// A ring with the sign of the rate in it.
fn point_source(painter: &Painter, place: Pos2, rate: f64) {
    const RADIUS: f32 = 6.0;
    let colour = if rate == 0.0 { OVERLAY } else { Theme::THIN };
    painter.circle(place, RADIUS, RIM, Stroke::new(1.5, colour));
    for (is_drawn, arm) in [(rate != 0.0, Vec2::X), (rate > 0.0, Vec2::Y)] {
        if is_drawn {
            let arm = 0.6 * RADIUS * arm;
            painter.line_segment([place - arm, place + arm], Stroke::new(1.5, colour));
        }
    }
}

pub(super) fn name_regions(
    canvas: Canvas,
    snapshot: &Snapshot,
    materials: &Materials,
    projection: &Projection,
) {
    let topology = &snapshot.topology;
    let middles = materials.middles.get_or_init(|| middles(topology));
    let named = middles
        .iter()
        .filter_map(|&triangle| Some((triangle, region_of(topology, triangle)?)));
    for (triangle, region) in named.take(MOST_NAMES) {
        let place =
            projection.screen_from_world(topology.corners(&snapshot.vertices, triangle).centroid());
        if projection.rect.contains(place) {
            tag(
                canvas,
                projection.rect,
                place,
                Align2::CENTER_CENTER,
                &region.name,
                canvas.theme.text,
            );
        }
    }
}

fn middles(topology: &Topology) -> Vec<usize> {
    let count = topology
        .zones
        .iter()
        .max()
        .map_or(0, |&last| last as usize + 1);
    let triangles = || {
        let zones = topology.zones.iter().enumerate();
        zones.map(|(index, &zone)| {
            (
                index,
                zone as usize,
                topology.corners(&topology.reference, index),
            )
        })
    };
    let mut moments = vec![(0.0, DVec2::ZERO); count];
    for (_, zone, corners) in triangles() {
        moments[zone].0 += corners.signed_area();
        moments[zone].1 += corners.signed_area() * corners.centroid();
    }
    let mut nearest: Vec<Option<(f64, usize)>> = vec![None; count];
    for (index, zone, corners) in triangles() {
        let distance = corners
            .centroid()
            .distance(moments[zone].1 / moments[zone].0);
        if nearest[zone].is_none_or(|(least, _)| distance < least) {
            nearest[zone] = Some((distance, index));
        }
    }
    nearest
        .into_iter()
        .flatten()
        .map(|(_, index)| index)
        .collect()
}
