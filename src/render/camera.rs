//! Where a point of the domain, at a height u, lands on the screen. All of it is f64, and both
//! views are parallel projections, so lengths can be read off the axes.

use std::f64::consts::FRAC_PI_2;

use egui::{Pos2, Rect, Vec2, pos2};
use glam::{DMat3, DVec2, DVec3, dvec2, dvec3};

use super::Span;

/// Two f32 halves hold 48 bits, which at this zoom still leaves a hundredth of a pixel.
pub const ZOOMS: [f64; 2] = [0.2, 1e9];
/// The surface of a longer domain than this is widened, or it would be a mere ribbon.
const LONGEST_FLOOR: f64 = 3.0;
/// The height of the surface's box over its longer side, at a height scale of 1.
const BOX_HEIGHT: f64 = 0.7;

/// A box around a set of points.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Extent {
    pub min: DVec2,
    pub max: DVec2,
}

impl Extent {
    /// The box around the finite points; the unit square if there are none.
    pub fn around(points: impl IntoIterator<Item = DVec2>) -> Self {
        let finite = points.into_iter().filter(|point| point.is_finite());
        let boxes = finite.map(|point| Self {
            min: point,
            max: point,
        });
        boxes.reduce(Self::union).unwrap_or(Self {
            min: DVec2::ZERO,
            max: DVec2::ONE,
        })
    }

    /// About its centre.
    fn shrunk(self, factor: f64) -> Self {
        let reach = 0.5 * factor * self.size();
        Self {
            min: self.centre() - reach,
            max: self.centre() + reach,
        }
    }

    pub fn union(self, other: Self) -> Self {
        Self {
            min: self.min.min(other.min),
            max: self.max.max(other.max),
        }
    }

    pub fn centre(self) -> DVec2 {
        self.min.midpoint(self.max)
    }

    /// Never zero, so it can divide.
    pub fn longer_side(self) -> f64 {
        let side = (self.max - self.min).max_element();
        if side.is_normal() { side } else { 1.0 }
    }

    /// Width and height, never zero.
    pub fn size(self) -> DVec2 {
        (self.max - self.min).max(DVec2::splat(self.longer_side() * 1e-12))
    }
}

impl Default for Extent {
    fn default() -> Self {
        Self::around([])
    }
}

/// A parallel projection onto a rectangle of the screen.
#[derive(Clone, Copy, Debug)]
pub struct Projection {
    pub rect: Rect,
    /// The point (x, y, u) that lands in the middle of `rect`.
    pub origin: DVec3,
    /// Into the viewer's axes: right, up, and out of the screen.
    pub view_from_world: DMat3,
    /// Points on the screen to a unit of those axes.
    pub magnification: f64,
}

impl Projection {
    /// Points right of and below the middle of the picture.
    fn offset(&self, point: DVec3) -> DVec2 {
        let view = self.view_from_world * (point - self.origin);
        dvec2(view.x, -view.y) * self.magnification
    }

    fn place(&self, offset: DVec2) -> Pos2 {
        // Far enough to be out of sight, and near enough for egui's f32 arithmetic.
        let offset = offset
            .clamp(DVec2::splat(-1e7), DVec2::splat(1e7))
            .as_vec2();
        self.rect.center() + Vec2::new(offset.x, offset.y)
    }

    /// The same as [`Self::screen_from_space`], however far out of sight.
    pub(super) fn exact_place(&self, point: DVec3) -> DVec2 {
        let middle = self.rect.center();
        dvec2(middle.x.into(), middle.y.into()) + self.offset(point)
    }

    pub fn screen_from_space(&self, point: DVec3) -> Pos2 {
        self.place(self.offset(point))
    }

    pub fn screen_from_world(&self, point: DVec2) -> Pos2 {
        self.screen_from_space(point.extend(0.0))
    }

    /// The point of the domain under a place on the screen, in the view from above.
    pub fn world_from_screen(&self, place: Pos2) -> DVec2 {
        self.origin.truncate() + upward(place - self.rect.center()) / self.magnification
    }

    /// The part of a line that is in the picture. It is cut in f64, as at a deep zoom the ends
    /// lie too far out for f32 to keep its direction.
    pub fn segment(&self, start: DVec3, end: DVec3) -> Option<[Pos2; 2]> {
        let (start, end) = (self.offset(start), self.offset(end));
        let reach = upward(self.rect.size()).abs() * 0.5 + 2.0;
        let along = end - start;
        let (mut first, mut last) = (0.0_f64, 1.0_f64);
        for axis in 0..2 {
            let ends = [-reach[axis], reach[axis]].map(|side| (side - start[axis]) / along[axis]);
            first = first.max(ends[0].min(ends[1]));
            last = last.min(ends[0].max(ends[1]));
        }
        (first <= last && along.is_finite())
            .then(|| [first, last].map(|share| self.place(start + along * share)))
    }

    /// [`Self::segment`] for a line in the domain.
    pub fn edge(&self, start: DVec2, end: DVec2) -> Option<[Pos2; 2]> {
        self.segment(start.extend(0.0), end.extend(0.0))
    }

    pub(super) fn rect_of(&self, extent: Extent) -> Rect {
        let (min, max) = (
            self.screen_from_world(extent.min),
            self.screen_from_world(extent.max),
        );
        Rect::from_min_max(pos2(min.x, max.y), pos2(max.x, min.y))
    }
}

/// A step on the screen, with y upward.
fn upward(step: Vec2) -> DVec2 {
    dvec2(step.x.into(), (-step.y).into())
}

/// The camera of the view from above.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TopCamera {
    /// The middle of the picture; the middle of the domain if `None`.
    pub centre: Option<DVec2>,
    /// 1 fits the domain.
    pub zoom: f64,
    pub destination: Option<Destination>,
}

/// Where a camera is flying.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Destination {
    Around(Extent),
    Camera { centre: Option<DVec2>, zoom: f64 },
}

impl Default for TopCamera {
    fn default() -> Self {
        Self {
            centre: None,
            zoom: 1.0,
            destination: None,
        }
    }
}

/// The magnification at which something of `size` just fills `rect`.
fn fitting(rect: Rect, size: DVec2) -> f64 {
    (upward(rect.size()).abs().max(DVec2::ONE) / size).min_element()
}

impl TopCamera {
    pub fn projection(&self, rect: Rect, domain: Extent) -> Projection {
        Projection {
            rect,
            origin: self.centre.unwrap_or(domain.centre()).extend(0.0),
            view_from_world: DMat3::from_diagonal(dvec3(1.0, 1.0, 0.0)),
            magnification: self.zoom * fitting(rect, domain.size()),
        }
    }

    pub fn pan(&mut self, projection: &Projection, drag: Vec2) {
        self.destination = None;
        self.centre = Some(projection.origin.truncate() - upward(drag) / projection.magnification);
    }

    /// Zooms so that the point under `pointer` stays there.
    pub fn zoom_at(&mut self, projection: &Projection, pointer: Pos2, factor: f64) {
        let zoom = (self.zoom * factor).clamp(ZOOMS[0], ZOOMS[1]);
        let fixed = projection.world_from_screen(pointer);
        let centre = fixed + (projection.origin.truncate() - fixed) * (self.zoom / zoom);
        *self = Self {
            centre: Some(centre),
            zoom,
            destination: None,
        };
    }

    /// Goes `share` of the way that is left to the destination.
    pub fn fly(&mut self, projection: &Projection, domain: Extent, share: f64) {
        let (centre, zoom) = match self.destination {
            None => return,
            Some(Destination::Camera { centre, zoom }) => (centre, zoom),
            Some(Destination::Around(goal)) => {
                let gain = fitting(projection.rect, goal.size()) / projection.magnification;
                // A vertex may have been thrown out of the domain.
                let whole = domain.union(goal.shrunk(0.5));
                let widest = fitting(projection.rect, whole.size())
                    / fitting(projection.rect, domain.size());
                let zoom = (self.zoom * gain).max(widest).clamp(ZOOMS[0], ZOOMS[1]);
                // The picture stays full, so a place near the boundary is off its middle.
                let in_sight = upward(projection.rect.size()).abs()
                    / (zoom * fitting(projection.rect, domain.size()));
                let slack = (0.5 * (whole.size() - in_sight)).max(DVec2::ZERO);
                (
                    Some(
                        goal.centre()
                            .max(whole.centre() - slack)
                            .min(whole.centre() + slack),
                    ),
                    zoom,
                )
            }
        };
        let goal = centre.unwrap_or(domain.centre());
        let remaining = (zoom / self.zoom).ln();
        let offset = projection.origin.truncate() - goal;
        if share >= 1.0
            || (remaining.abs() < 0.02 && offset.length() * projection.magnification < 1.0)
        {
            *self = Self {
                centre,
                zoom,
                destination: None,
            };
            return;
        }
        // The goal nears the middle on the screen, so that it never leaves the picture.
        let factor = (remaining * share).exp();
        self.centre = Some(goal + offset * (1.0 - share) / factor.max(1.0));
        self.zoom *= factor;
    }
}

/// The directions from which the paper shows a surface.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Preset {
    Oblique,
    Top,
    Side,
}

impl Preset {
    /// Azimuth and elevation.
    fn angles(self) -> [f64; 2] {
        match self {
            Self::Oblique => [-0.62, 0.52],
            Self::Top => [0.0, FRAC_PI_2],
            Self::Side => [0.0, 0.0],
        }
    }
}

/// The camera of the surface.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Orbit {
    /// Radians, anticlockwise from looking along y.
    pub azimuth: f64,
    /// Radians above the floor.
    pub elevation: f64,
    pub zoom: f64,
    pub height_scale: f64,
    /// The point turned about, from the middle of the box, in units of its longer side.
    target: DVec3,
}

impl Default for Orbit {
    fn default() -> Self {
        let [azimuth, elevation] = Preset::Oblique.angles();
        Self {
            azimuth,
            elevation,
            zoom: 1.0,
            height_scale: 1.0,
            target: DVec3::ZERO,
        }
    }
}

impl Orbit {
    pub fn look_from(&mut self, preset: Preset) {
        [self.azimuth, self.elevation] = preset.angles();
        self.fit();
    }

    pub fn looks_from(&self, preset: Preset) -> bool {
        [self.azimuth, self.elevation] == preset.angles()
    }

    pub fn fit(&mut self) {
        (self.zoom, self.target) = (1.0, DVec3::ZERO);
    }

    /// Rows: right, up, and towards the viewer.
    pub(super) fn rotation(&self) -> DMat3 {
        DMat3::from_rotation_x(self.elevation - FRAC_PI_2) * DMat3::from_rotation_z(-self.azimuth)
    }

    /// Of the surface's box.
    fn sides(&self, domain: Extent) -> DVec3 {
        let floor = (domain.size() / domain.longer_side()).max(DVec2::splat(LONGEST_FLOOR.recip()));
        floor.extend(BOX_HEIGHT * self.height_scale)
    }

    /// The width and the height of that box as it is seen.
    pub(super) fn outline(&self, domain: Extent) -> DVec2 {
        (self.rotation().abs() * self.sides(domain)).truncate()
    }

    pub(super) fn projection(&self, rect: Rect, domain: Extent, heights: Span) -> Projection {
        let box_from_world = self.sides(domain) / domain.size().extend(heights.length());
        let (rotation, outline) = (self.rotation(), self.outline(domain));
        Projection {
            rect,
            origin: domain.centre().extend(heights.at(0.5)) + self.target / box_from_world,
            view_from_world: rotation * DMat3::from_diagonal(box_from_world),
            magnification: self.zoom * fitting(rect, outline),
        }
    }

    /// Of a box in space, with the same scale along every axis.
    pub(super) fn in_space(&self, rect: Rect, [low, high]: [DVec3; 2]) -> Projection {
        let (longest, rotation) = ((high - low).max_element(), self.rotation());
        Projection {
            rect,
            origin: low.midpoint(high) + self.target * longest,
            view_from_world: rotation / longest,
            magnification: self.zoom
                * fitting(rect, (rotation.abs() * (high - low) / longest).truncate()),
        }
    }

    pub fn turn(&mut self, drag: Vec2) {
        const RADIANS_A_POINT: f64 = 0.008;
        let turn = upward(drag) * RADIANS_A_POINT;
        self.azimuth -= turn.x;
        self.elevation = (self.elevation - turn.y).clamp(-FRAC_PI_2, FRAC_PI_2);
    }

    pub fn pan(&mut self, projection: &Projection, drag: Vec2) {
        self.target -=
            self.rotation().transpose() * (upward(drag) / projection.magnification).extend(0.0);
    }

    /// Zooms so that what is under `pointer` stays there.
    pub fn zoom_at(&mut self, projection: &Projection, pointer: Pos2, factor: f64) {
        let zoom = (self.zoom * factor).clamp(ZOOMS[0], ZOOMS[1]);
        self.pan(
            projection,
            (projection.rect.center() - pointer) * (1.0 - self.zoom / zoom) as f32,
        );
        self.zoom = zoom;
    }
}
