//! One run's place on the screen: what was derived from its frame, and its textures.

use std::cell::OnceCell;
use std::sync::Arc;

use egui::emath::GuiRounding;
use egui::{Color32, Painter, Rect, pos2, vec2};
use glam::{DMat3, DVec2};

use super::buffers::{Buffers, split};
use super::health::Marks;
use super::scale::{Scale, Shading, Span, expected_span};
use super::shapes::{HEADER, LEGEND_WIDTH};
use super::target::{Target, Uniforms};
use super::ticks::round_step;
use super::{Extent, Gpu, Projection, Theme, View};
use crate::mesh::Locator;
use crate::simulation::fields::{Colouring, ROUND_OFF, Threshold};
use crate::simulation::{DmpCondition, Frame, Stabilizer};
use crate::tensor::Sym2;

/// About how many contours span the solution's range.
const CONTOURS: f64 = 12.0;

/// Where a picture is painted. Without a `gpu` it has everything but the triangles.
#[derive(Clone, Copy)]
pub struct Canvas<'a> {
    pub painter: &'a Painter,
    pub gpu: Option<&'a Gpu>,
    pub theme: Theme,
}

/// What one run keeps between pictures, for both of its views.
#[derive(Default)]
pub struct Pane {
    /// Leaves out the header, the colour bar and the names of the axes, for when several runs
    /// share one set of them.
    pub bare: bool,
    shown: Option<Shown>,
    buffers: Option<Buffers>,
    /// From above, and the surface.
    targets: [Option<Target>; 2],
}

/// A frame and what has been derived from it.
pub(super) struct Shown {
    pub frame: Arc<Frame>,
    /// The box around every good mesh shown.
    pub domain: Extent,
    expected: Option<Span>,
    colouring: Colouring,
    condition: Option<DmpCondition>,
    shading: Option<Arc<Shading>>,
    thin: Option<Threshold>,
    pub marks: Arc<Marks>,
    /// Of the reference mesh, which covers the domain at all times.
    locator: OnceCell<Locator>,
    metric: OnceCell<Option<Vec<Sym2>>>,
    stabilization: OnceCell<Option<Vec<Stabilizer>>>,
}

impl Shown {
    /// Keeps what still holds of the frame shown `before`, which has the same topology.
    fn new(frame: &Arc<Frame>, before: Option<Self>) -> Self {
        let address = |frame: &Frame| frame.problem.as_ref().map(Arc::as_ptr);
        let expected = match &before {
            Some(before) if address(&before.frame) == address(frame) => before.expected,
            _ => expected_span(frame),
        };
        let (mut domain, locator) = match before {
            Some(before) => (before.domain, before.locator),
            None => (
                Extent::around(frame.topology.reference.iter().copied()),
                OnceCell::new(),
            ),
        };
        if frame.tangle.is_none() && !frame.topology.boundary.is_empty() {
            let outline = frame
                .topology
                .boundary
                .iter()
                .map(|edge| frame.vertices[edge.vertices[0] as usize]);
            domain = domain.union(Extent::around(outline));
        }
        Self {
            frame: frame.clone(),
            domain,
            expected,
            colouring: Colouring::Solution,
            condition: None,
            shading: None,
            thin: None,
            marks: Arc::new(Marks::new(frame, None)),
            locator,
            metric: OnceCell::new(),
            stabilization: OnceCell::new(),
        }
    }

    pub fn metric(&self) -> Option<&[Sym2]> {
        self.metric.get_or_init(|| self.frame.metric()).as_deref()
    }

    /// The values that colour the mesh, unless they are the solution's.
    pub fn shades(&self) -> &[f64] {
        self.shading
            .as_ref()
            .map_or(&[], |shading| &shading.field.values)
    }

    pub fn is_in_domain(&self, point: DVec2) -> bool {
        let topology = &self.frame.topology;
        let locator = self
            .locator
            .get_or_init(|| Locator::new(topology, &topology.reference));
        locator
            .locate(topology, &topology.reference, point)
            .is_some()
    }

    /// Why the colouring that was asked for is not the one drawn.
    pub fn excuse(&self) -> Option<String> {
        let label = self.colouring.label();
        match &self.shading {
            _ if matches!(self.colouring, Colouring::Solution | Colouring::Plain) => None,
            Some(shading) if shading.span.is_some() => None,
            Some(shading) => Some(format!(
                "{label}: {} everywhere.",
                super::number(*shading.field.values.first()?)
            )),
            None => Some(self.colouring.missing(&self.frame).map_or_else(
                || format!("{label}: not defined for this frame."),
                str::to_owned,
            )),
        }
    }

    pub fn scale(&self, view: &View, theme: Theme) -> Scale {
        Scale {
            colouring: if self.excuse().is_some() {
                Colouring::Plain
            } else {
                self.colouring
            },
            span: view.colour_span(),
            map: view.colour_map,
            theme,
            muted: self.thin.is_some(),
        }
    }
}

impl Pane {
    /// Makes `frame` the one to draw, and widens the view's ranges to hold it. Says whether
    /// they changed, in which case panes drawn earlier are stale.
    pub fn load(&mut self, view: &mut View, frame: &Arc<Frame>) -> bool {
        let mut shown = match self.shown.take() {
            Some(shown) if Arc::ptr_eq(&shown.frame, frame) => shown,
            Some(shown) if Arc::ptr_eq(&shown.frame.topology, &frame.topology) => {
                Shown::new(frame, Some(shown))
            }
            _ => {
                self.buffers = None;
                self.targets
                    .iter_mut()
                    .flatten()
                    .for_each(Target::invalidate);
                Shown::new(frame, None)
            }
        };
        if (shown.colouring, shown.condition) != (view.colouring, view.condition) {
            (shown.colouring, shown.condition) = (view.colouring, view.condition);
            let derived = view.colouring != Colouring::Solution;
            shown.shading = derived
                .then(|| Shading::new(view.colouring, view.condition, frame))
                .flatten()
                .map(Arc::new);
        }
        let is_examined = view.overlays.health || view.selected.is_some() || frame.tangle.is_some();
        let thin = is_examined.then_some(view.thin);
        if shown.thin != thin {
            (shown.thin, shown.marks) = (thin, Arc::new(Marks::new(frame, thin)));
        }

        let before = view.ranges;
        view.ranges.include_solution(frame, shown.expected);
        if let Some(span) = shown.shading.as_ref().and_then(|shading| shading.span) {
            view.ranges.include_field(view.colouring, span);
        }
        self.shown = Some(shown);
        view.ranges != before
    }

    pub(super) fn shown(&self) -> Option<&Shown> {
        self.shown.as_ref()
    }

    /// The part of `rect` that is inside the labels of the axes.
    pub(super) fn room(&self, rect: Rect) -> Rect {
        let (top_left, bottom_right) = if self.bare {
            (vec2(38.0, 8.0), vec2(12.0, 22.0))
        } else {
            (vec2(56.0, HEADER + 4.0), vec2(LEGEND_WIDTH, 36.0))
        };
        let min = rect.min + top_left;
        Rect::from_min_max(min, (rect.max - bottom_right).max(min + vec2(24.0, 8.0)))
    }

    pub(super) fn domain(&self) -> Extent {
        self.shown
            .as_ref()
            .map(|shown| shown.domain)
            .unwrap_or_default()
    }

    /// τ and the Péclet number of a triangle of the loaded frame.
    pub fn stabilizer(&self, triangle: usize) -> Option<&Stabilizer> {
        let shown = self
            .shown
            .as_ref()
            .filter(|shown| shown.frame.tangle.is_none())?;
        shown
            .stabilization
            .get_or_init(|| shown.frame.stabilization())
            .as_ref()?
            .get(triangle)
    }

    /// The value that colours a triangle of the loaded frame, if it is one number.
    pub fn shade_of(&self, triangle: usize) -> Option<f64> {
        let field = &self.shown.as_ref()?.shading.as_ref()?.field;
        field.per_triangle.then(|| field.values[triangle])
    }

    /// Draws the triangles, flat or `lit`, over the projection's rectangle.
    pub(super) fn paint_triangles(
        &mut self,
        canvas: Canvas,
        view: &View,
        projection: &Projection,
        lit: bool,
    ) {
        let (Some(gpu), Some(shown)) = (canvas.gpu, &self.shown) else {
            return;
        };
        if !projection.rect.is_positive() || !Buffers::fit(gpu, &shown.frame) {
            return;
        }
        let buffers = self
            .buffers
            .get_or_insert_with(|| Buffers::new(gpu, &shown.frame, shown.domain));
        let scale = shown.scale(view, canvas.theme);
        buffers.send_frame(gpu, &shown.frame);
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
        let target = slot.get_or_insert_with(|| Target::new(gpu, size));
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
    let interval = round_step(view.ranges.solution().length() / CONTOURS);
    let switches = [
        (Uniforms::LIT, lit),
        (Uniforms::BOUNDS, scale.colouring == Colouring::Solution),
        (Uniforms::MARKS, !shown.marks.is_empty()),
        (Uniforms::CONTOURS, view.overlays.contours),
    ];
    let [under, over] = scale
        .out_of_bounds()
        .map(|colour| colour.to_normalized_gamma_f32());

    // The edge of an average triangle on the screen, in pixels.
    let floor_area = (projection.view_from_world.x_axis.length()
        * projection.view_from_world.y_axis.length())
        * shown.domain.size().element_product();
    let edge = (2.0 * floor_area / f64::from(buffers.triangle_count)).sqrt()
        * projection.magnification
        * f64::from(pixels_per_point);
    Uniforms {
        view_from_data: view_from_data
            .to_cols_array_2d()
            .map(|[x, y, z]| [x as f32, y as f32, z as f32, 0.0]),
        origin: split(buffers.extent, projection.origin.truncate()),
        under,
        over,
        marks: Marks::COLOURS.map(|colour| colour.to_normalized_gamma_f32()),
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
        wire_opacity: if view.overlays.wireframe {
            wire_opacity(edge as f32, scale.colouring, lit)
        } else {
            0.0
        },
        wire_width: (0.8 * pixels_per_point).max(1.0),
        round_off: ROUND_OFF as f32,
        source,
        flags: switches
            .iter()
            .filter(|(_, on)| *on)
            .map(|(flag, _)| flag)
            .sum(),
    }
}

/// A fine mesh gets faint lines, or they would hide its colours.
fn wire_opacity(edge_in_pixels: f32, colouring: Colouring, lit: bool) -> f32 {
    let coarseness = egui::remap_clamp(edge_in_pixels.max(1.0).log2(), 0.5..=5.0, 0.1..=1.0);
    match colouring {
        Colouring::Plain => 0.45 + 0.5 * coarseness,
        _ if lit => 0.45 * coarseness,
        _ => 0.7 * coarseness,
    }
}
