//! Drawing: what a drag or a click makes, shown as it goes.

use egui::{Align2, FontId, Pos2, vec2};
use glam::DVec2;

use super::touch::Touch;
use crate::app::drawing::{Drawing, Shape};
use crate::app::session::Session;
use crate::app::text;
use crate::app::tools::{Feature, ShapeKind, Tools};
use crate::mesh::BoundaryEdge;
use crate::problem::Change;
use crate::render::{Extent, OVERLAY, arrow, triangle_at};
use crate::snapshot::Snapshot;

/// An arrow this share of the domain long stands for the speed that the flow had at first.
const UNIT_ARROW: f64 = 0.25;
/// In points: how near a side the pointer must be, and the shortest arrow.
const REACH: f64 = 16.0;

#[derive(Default)]
pub struct Sketch {
    path: Vec<DVec2>,
    unit_speed: Option<f64>,
    pub side: Option<ChosenSide>,
}

/// A part of the boundary whose condition is being edited, and where it was clicked.
pub struct ChosenSide {
    pub part: String,
    pub place: Pos2,
}

impl Sketch {
    pub fn follow(
        &mut self,
        touch: &Touch,
        tools: &Tools,
        session: &Session,
        frame: &Snapshot,
        domain: Extent,
    ) -> Option<Change> {
        let (scene, problem) = (session.scene()?, session.problem(session.focused())?);
        let pointer = touch
            .pointer
            .filter(|_| Drawing::refusal(problem, tools.feature).is_none())?;
        if touch.pressed_at.is_some() || !touch.is_down {
            self.path = Vec::from_iter(touch.pressed_at);
        }
        if self.path.last().is_some_and(|last| *last != pointer) {
            self.path.push(pointer);
        }
        let drawing = || Drawing::on(&scene.case, problem, frame, domain);
        match tools.feature {
            Feature::Side => {
                self.choose_side(touch, pointer, frame);
                None
            }
            Feature::Source => {
                touch.ring(pointer, 6.0);
                triangle_at(frame, pointer, None).filter(|_| touch.is_released)?;
                Some(drawing().source(touch.rounded(pointer)))
            }
            Feature::Flow => {
                let tail = *self
                    .path
                    .first()
                    .filter(|tail| tail.distance(pointer) > REACH * touch.resolution())?;
                let speed = *self.unit_speed.get_or_insert_with(|| drawing().speed);
                let velocity = (pointer - tail) * speed / (UNIT_ARROW * domain.longer_side());
                show_arrow(touch, [tail, pointer], velocity);
                touch.is_released.then(|| drawing().flow(velocity))
            }
            Feature::Outline | Feature::Hole | Feature::Region => {
                let shape = Shape::along(tools.shape, &self.path, touch.resolution());
                let corners = match (&shape, tools.shape) {
                    (_, ShapeKind::Freehand) => self.path.clone(),
                    (shape, _) => shape.as_ref()?.corners(),
                };
                touch.line(corners.iter().chain(corners.first()).copied());
                let shape = shape.filter(|_| touch.is_released)?;
                Some(match tools.feature {
                    Feature::Outline => drawing().outline(&shape),
                    Feature::Hole => drawing().hole(&shape, frame.topology.triangles.len()),
                    _ => drawing().region(&shape, tools.effect),
                })
            }
        }
    }

    /// Lights the part of the boundary under the pointer, and chooses it on a click.
    fn choose_side(&mut self, touch: &Touch, pointer: DVec2, frame: &Snapshot) {
        let ends = |edge: &BoundaryEdge| edge.vertices.map(|end| frame.vertices[end as usize]);
        let distance = |edge: &BoundaryEdge| {
            let [a, b] = ends(edge);
            a.lerp(
                b,
                ((pointer - a).dot(b - a) / a.distance_squared(b)).clamp(0.0, 1.0),
            )
            .distance(pointer)
        };
        let edges = frame.topology.boundary.iter();
        let near = edges
            .clone()
            .filter(|edge| distance(edge) < REACH * touch.resolution());
        let part = near
            .min_by(|a, b| distance(a).total_cmp(&distance(b)))
            .map(|edge| edge.parts.last());
        for edge in edges.filter(|edge| Some(edge.parts.last()) == part) {
            let places = ends(edge).map(|end| touch.projection.screen_from_world(end));
            touch
                .painter
                .line_segment(places, egui::Stroke::new(6.0, crate::render::Theme::THIN));
        }
        if touch.is_released {
            self.side = part.map(|part| ChosenSide {
                part: part
                    .map_or("default", |&part| &frame.topology.part_names[part as usize])
                    .to_owned(),
                place: touch.projection.screen_from_world(pointer),
            });
        }
    }
}

fn show_arrow(touch: &Touch, ends: [DVec2; 2], velocity: DVec2) {
    let [tail, tip] = ends.map(|end| touch.projection.screen_from_world(end));
    arrow(&touch.painter, tail, tip - tail, OVERLAY);
    let words = format!(
        "b = ({}, {})",
        text::number(velocity.x, 2),
        text::number(velocity.y, 2)
    );
    let words = touch
        .painter
        .layout_no_wrap(words, FontId::proportional(13.0), OVERLAY);
    let plate =
        Align2::CENTER_BOTTOM.anchor_size(tail.lerp(tip, 0.5) - vec2(0.0, 14.0), words.size());
    touch
        .painter
        .rect_filled(plate.expand(3.0), 4.0, egui::Color32::from_black_alpha(170));
    touch.painter.galley(plate.min, words, OVERLAY);
}
