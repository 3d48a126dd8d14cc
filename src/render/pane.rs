//! One run's place on the screen: what was derived from its snapshot, and its textures.

use std::sync::Arc;

use egui::emath::GuiRounding;
use egui::{Color32, Rect, pos2, vec2};
use glam::{DMat3, DVec2};

use super::buffers::{Buffers, splitter};
use super::derived::{Derived, Needs};

use super::highlights::Highlights;
use super::polygons::{self, Linework};
use super::scale::Scale;
use super::shapes::{HEADER, LEGEND_WIDTH};
use super::shown::Shown;
use super::span::round_step;
use super::target::{RenderTarget, Uniforms};
use super::volume::Scene;
use super::{Canvas, Colouring, Extent, Projection, View, solution_size, vector};
use crate::snapshot::Snapshot;

/// About how many contours span the solution's range.
const CONTOURS: f64 = 12.0;

/// What one run keeps between pictures, for both of its views.
#[derive(Default)]
pub struct Pane {
    /// Leaves out the header, the colour bar and the names of the axes, for when several runs
    /// share one set of them.
    pub bare: bool,
    /// Leaves the colour bar to the surface beside the view from above.
    pub has_both_views: bool,
    /// A snapshot shortly before the loaded one whose edits of the mesh are still to be shown.
    pub edited: Option<Arc<Snapshot>>,
    /// Whether the triangles are to be polygons in a figure.
    pub(super) is_vector: bool,
    shown: Option<Shown>,
    buffers: Option<Buffers>,
    /// Of a volume, once it has been painted.
    pub(super) scene: Option<Scene>,
    /// From above, and the surface.
    targets: [Option<RenderTarget>; 2],
}

impl Pane {
    /// Makes `snapshot` the one to draw, and widens the view's ranges to hold it.
    pub fn load(&mut self, view: &mut View, snapshot: &Arc<Snapshot>) {
        let needs = Needs::of(view, snapshot);
        if !self.holds(snapshot, needs) {
            self.take(Derived::new(snapshot, needs));
        }
        self.widen_ranges(view);
    }

    pub fn holds(&self, snapshot: &Arc<Snapshot>, needs: Needs) -> bool {
        self.shown()
            .is_some_and(|shown| Arc::ptr_eq(&shown.snapshot, snapshot) && shown.needs == needs)
    }

    /// Makes a snapshot the one to draw.
    pub fn take(&mut self, derived: Derived) {
        let topology = &derived.snapshot.topology;
        if !self
            .snapshot()
            .is_some_and(|snapshot| Arc::ptr_eq(&snapshot.topology, topology))
        {
            self.buffers = None;
            self.targets
                .iter_mut()
                .flatten()
                .for_each(RenderTarget::invalidate);
        }
        self.shown = Some(Shown::new(derived, self.shown()));
    }

    /// Lets the ranges of colour and height hold the loaded snapshot.
    pub fn widen_ranges(&self, view: &mut View) {
        let Some(shown) = self.shown() else { return };
        if let Some(volume) = &shown.snapshot.volume {
            // The first cell that is seen to invert is followed through the other frames.
            view.volume.cell = view.volume.cell.or(volume.inverted.first().copied());
            return;
        }
        view.ranges
            .include_solution(&shown.snapshot, shown.seen, shown.expected);
        if let Some(span) = shown.shading.as_ref().and_then(|shading| shading.span) {
            view.ranges.include_field(shown.needs.colouring, span);
        }
    }

    /// The snapshot that is loaded.
    pub fn snapshot(&self) -> Option<&Arc<Snapshot>> {
        Some(&self.shown()?.snapshot)
    }

    pub(super) fn shown(&self) -> Option<&Shown> {
        self.shown.as_ref()
    }

    /// The part of `rect` that is inside the labels of the axes.
    pub(super) fn room(&self, rect: Rect, has_colour_bar: bool) -> Rect {
        let right = if has_colour_bar { LEGEND_WIDTH } else { 16.0 };
        let (top_left, bottom_right) = if self.bare && self.names_axes() {
            (vec2(54.0, 8.0), vec2(12.0, 36.0))
        } else if self.bare {
            (vec2(38.0, 8.0), vec2(12.0, 22.0))
        } else {
            (vec2(56.0, HEADER + 4.0), vec2(right, 36.0))
        };
        let min = rect.min + top_left;
        Rect::from_min_max(min, (rect.max - bottom_right).max(min + vec2(24.0, 8.0)))
    }

    /// A figure for print names the axes of every run.
    pub(super) fn names_axes(&self) -> bool {
        !self.bare || self.is_vector
    }

    pub fn domain(&self) -> Extent {
        self.shown
            .as_ref()
            .map(|shown| shown.domain)
            .unwrap_or_default()
    }

    /// The value that colours a triangle of the loaded snapshot, if it is one number.
    pub fn shade_of(&self, triangle: usize) -> Option<f64> {
        let field = &self.shown.as_ref()?.shading.as_ref()?.field;
        field.per_triangle.then(|| field.values[triangle])
    }

    /// The pane whose colour bar holds for all, since it says how far u is past its bounds.
    pub fn farthest_out_of_bounds<'a>(panes: impl Iterator<Item = &'a Self>) -> Option<&'a Self> {
        let excess = |pane: &Self| {
            let diagnostics = pane.snapshot().map(|snapshot| snapshot.diagnostics);
            diagnostics.map_or(0.0, |own| own.overshoot.max(own.undershoot))
        };
        panes.max_by(|a, b| excess(a).total_cmp(&excess(b)))
    }

    /// Draws the triangles, flat or `lit`, over the projection's rectangle.
    pub(super) fn paint_triangles(
        &mut self,
        canvas: Canvas,
        view: &View,
        projection: &Projection,
        lit: bool,
    ) {
        if let Some(shown) = self.shown.as_ref().filter(|_| self.is_vector) {
            /// A printer resolves the lines of a finer mesh than a screen does.
            const PIXELS_PER_POINT: f32 = 2.0;
            let scale = shown.scale(view, canvas.theme);
            let linework = Linework {
                wire_opacity: wire_opacity(shown, view, &scale, projection, PIXELS_PER_POINT, lit),
                contours: view.overlays.contours.then(|| contour_interval(view)),
            };
            let marks = polygons::marks(shown, &scale, projection, &linework, lit);
            return vector::embed(canvas.painter, marks);
        }
        let (Some(gpu), Some(shown)) = (canvas.gpu, &self.shown) else {
            return;
        };
        if !projection.rect.is_positive() || !Buffers::fit(gpu, &shown.snapshot) {
            return;
        }
        let buffers = self
            .buffers
            .get_or_insert_with(|| Buffers::new(gpu, &shown.snapshot, shown.domain));
        let scale = shown.scale(view, canvas.theme);
        buffers.send_snapshot(gpu, &shown.snapshot);
        if let Some(shading) = &shown.shading {
            buffers.send_shading(gpu, shading);
        }
        if !shown.marks.is_empty() {
            buffers.send_marks(gpu, &shown.marks);
        }
        let last = Buffers::PALETTE_LENGTH - 1;
        buffers.send_palette(
            gpu,
            (0..=last)
                .map(|entry| scale.colour(entry as f64 / last as f64))
                .collect(),
        );

        let pixels_per_point = canvas.painter.pixels_per_point();
        let rect = projection.rect.round_to_pixels(pixels_per_point);
        let size = [rect.width(), rect.height()]
            .map(|side| ((side * pixels_per_point).round() as u32).clamp(1, gpu.largest_side()));
        let slot = &mut self.targets[usize::from(lit)];
        slot.take_if(|target| target.size != size);
        let target = slot.get_or_insert_with(|| RenderTarget::new(gpu, size));
        target.update(
            canvas.painter.ctx(),
            buffers,
            uniforms(
                shown,
                buffers,
                view,
                &scale,
                projection,
                pixels_per_point,
                lit,
            ),
        );
        canvas.painter.image(
            target.id,
            rect,
            Rect::from_min_max(pos2(0.0, 0.0), pos2(1.0, 1.0)),
            Color32::WHITE,
        );
    }
}

fn uniforms(
    shown: &Shown,
    buffers: &Buffers,
    view: &View,
    scale: &Scale,
    projection: &Projection,
    pixels_per_point: f32,
    lit: bool,
) -> Uniforms {
    let side = buffers.extent.longer_side();
    // From above, view coordinates are in the user's unit of length, which may not suit f32.
    let unit = if lit { 1.0 } else { side };
    let world_from_data = DMat3::from_diagonal(DVec2::splat(side).extend(buffers.heights.length()));
    let view_from_data = projection.view_from_world * world_from_data / unit;
    let half_size = projection.rect.size() * 0.5;

    let (source, stored) = match &shown.shading {
        Some(shading) if shading.field.per_triangle => {
            (Uniforms::FROM_TRIANGLES, shading.stored_span())
        }
        Some(shading) => (Uniforms::FROM_VERTICES, shading.stored_span()),
        None => (Uniforms::FROM_SOLUTION, buffers.heights),
    };
    let interval = contour_interval(view);
    let switches = [
        (Uniforms::LIT, lit),
        (Uniforms::BOUNDS, scale.colouring == Colouring::Solution),
        (Uniforms::MARKS, !shown.marks.is_empty()),
        (Uniforms::CONTOURS, view.overlays.contours),
        (Uniforms::THIN_LINES, scale.colouring != Colouring::Plain),
    ];
    let [under, over] = scale
        .out_of_bounds()
        .map(|colour| colour.to_normalized_gamma_f32());

    Uniforms {
        view_from_data: view_from_data
            .to_cols_array_2d()
            .map(|[x, y, z]| [x as f32, y as f32, z as f32, 0.0]),
        origin: splitter(buffers.extent)(projection.origin.truncate()),
        under,
        over,
        marks: Highlights::COLOURS.map(|colour| colour.to_normalized_gamma_f32()),
        clip_from_view: [half_size.x, half_size.y]
            .map(|half| (projection.magnification * unit / f64::from(half)) as f32),
        shade: [
            stored.length() / scale.span.length(),
            scale.span.share(stored.low),
        ]
        .map(|value| value as f32),
        contour: [buffers.heights.length(), buffers.heights.low]
            .map(|value| (value / interval) as f32),
        origin_height: if lit {
            buffers.heights.share(projection.origin.z) as f32
        } else {
            0.0
        },
        wire_opacity: wire_opacity(shown, view, scale, projection, pixels_per_point, lit),
        wire_width: (0.8 * pixels_per_point).max(1.0),
        range_from_size: (solution_size(&shown.snapshot) / view.solution_span().length()) as f32,
        source,
        flags: switches
            .iter()
            .filter(|(_, on)| *on)
            .map(|(flag, _)| flag)
            .sum(),
    }
}

fn contour_interval(view: &View) -> f64 {
    round_step(view.ranges.solution().length() / CONTOURS)
}

/// A fine mesh gets faint lines, or they would hide its colours.
fn wire_opacity(
    shown: &Shown,
    view: &View,
    scale: &Scale,
    projection: &Projection,
    pixels_per_point: f32,
    lit: bool,
) -> f32 {
    // The edge of an average triangle on the screen, in pixels.
    let floor_area = (projection.view_from_world.x_axis.length()
        * projection.view_from_world.y_axis.length())
        * shown.domain.size().element_product();
    let edge = (2.0 * floor_area / shown.snapshot.topology.triangles.len() as f64).sqrt()
        * projection.magnification
        * f64::from(pixels_per_point);
    let coarseness = egui::remap_clamp((edge as f32).max(1.0).log2(), 0.5..=5.0, 0.1..=1.0);
    match scale.colouring {
        _ if !view.overlays.wireframe => 0.0,
        Colouring::Plain => 0.45 + 0.5 * coarseness,
        _ if lit => 0.45 * coarseness,
        _ => 0.7 * coarseness,
    }
}
