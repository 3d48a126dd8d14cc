//! The geometry of one triangle.

use glam::{DVec2, DVec3};

use crate::tensor::Sym2;

const SQRT_3: f64 = 1.732_050_807_568_877_2;

/// Three corners, counter-clockwise unless the triangle is inverted.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Triangle(pub [DVec2; 3]);

impl Triangle {
    /// The triangle between three of `vertices`.
    #[inline]
    pub fn of(vertices: &[DVec2], [a, b, c]: [u32; 3]) -> Self {
        Self([
            vertices[a as usize],
            vertices[b as usize],
            vertices[c as usize],
        ])
    }

    #[inline]
    pub fn equilateral(area: f64) -> Self {
        let side = (4.0 * area / SQRT_3).sqrt();
        Self([
            DVec2::ZERO,
            DVec2::new(side, 0.0),
            DVec2::new(0.5, 0.5 * SQRT_3) * side,
        ])
    }

    /// Whether it is counter-clockwise by far more than the rounding of its coordinates.
    #[inline]
    pub fn is_sound(self) -> bool {
        /// Ten times what [`super::Segments`] takes for a straight line.
        const LEAST_HEIGHT: f64 = 1e-12;
        let [a, b, c] = self.0;
        let (first, second) = (b - a, c - a);
        let span = first.abs().max(second.abs()).element_sum();
        first.perp_dot(second) > LEAST_HEIGHT * span * (a.abs().element_sum() + span)
    }

    /// Positive when the corners run counter-clockwise.
    #[inline]
    pub fn signed_area(self) -> f64 {
        let [a, b, c] = self.0;
        0.5 * (b - a).perp_dot(c - a)
    }

    /// Whether the area is negative, zero or not finite.
    #[inline]
    pub fn is_inverted(self) -> bool {
        let area = self.signed_area();
        !(area > 0.0 && area.is_finite())
    }

    /// Whether the area is lost in the rounding of the coordinates, so that its sign means nothing.
    pub fn is_degenerate(self) -> bool {
        let [a, b, c] = self.0;
        let span = a.max(b).max(c) - a.min(b).min(c);
        let reach = a.abs().max(b.abs()).max(c.abs());
        let noise = 2.0 * f64::EPSILON * (reach.x * span.y + reach.y * span.x);
        let area = self.signed_area().abs();
        !area.is_normal() || area <= noise
    }

    #[inline]
    pub fn centroid(self) -> DVec2 {
        let [a, b, c] = self.0;
        (a + b + c) / 3.0
    }

    /// The edge opposite each corner, as a vector in the direction of travel.
    #[inline]
    pub fn edges(self) -> [DVec2; 3] {
        let [a, b, c] = self.0;
        [c - b, a - c, b - a]
    }

    /// ∇φᵢ, the gradients of the three hat functions.
    #[inline]
    pub fn gradients(self) -> [DVec2; 3] {
        let scale = 0.5 / self.signed_area();
        let [a, b, c] = self.edges();
        [a.perp() * scale, b.perp() * scale, c.perp() * scale]
    }

    /// Of the linear function with these `values` at the corners.
    #[inline]
    pub fn gradient_of(self, values: DVec3) -> DVec2 {
        let [_, b, c] = self.gradients();
        (values.y - values.x) * b + (values.z - values.x) * c
    }

    /// The hat functions at `point`; all are at least 0 inside.
    #[inline]
    pub fn barycentric(self, point: DVec2) -> [f64; 3] {
        let [a, b, c] = self.0;
        let (u, v, offset) = (b - a, c - a, point - a);
        let twice_area = u.perp_dot(v);
        let second = offset.perp_dot(v) / twice_area;
        let third = u.perp_dot(offset) / twice_area;
        [1.0 - second - third, second, third]
    }

    /// The point with these barycentric coordinates, which sum to 1.
    #[inline]
    pub fn point(self, weights: [f64; 3]) -> DVec2 {
        let [a, b, c] = self.0;
        a + (b - a) * weights[1] + (c - a) * weights[2]
    }

    #[inline]
    pub fn longest_edge(self) -> f64 {
        let [a, b, c] = self.edges();
        a.length_squared()
            .max(b.length_squared())
            .max(c.length_squared())
            .sqrt()
    }

    /// The longest edge over the shortest height, scaled so that an equilateral triangle has 1.
    #[inline]
    pub fn aspect(self) -> f64 {
        self.longest_edge().powi(2) * SQRT_3 / (4.0 * self.signed_area().abs())
    }

    /// The angle at each corner, in radians.
    #[inline]
    pub fn angles(self) -> [f64; 3] {
        let twice_area = 2.0 * self.signed_area().abs();
        self.corner_products()
            .map(|product| twice_area.atan2(product))
    }

    /// The dot product of the two edges that leave each corner.
    #[inline]
    pub(super) fn corner_products(self) -> [f64; 3] {
        let [a, b, c] = self.edges();
        [-b.dot(c), -c.dot(a), -a.dot(b)]
    }

    /// tr(F′ᵀMF′) / (2 √det(F′ᵀMF′)): 1 when the triangle is equilateral in `metric`, else more.
    #[inline]
    pub fn alignment(self, metric: Sym2) -> f64 {
        let squares: f64 = self
            .edges()
            .iter()
            .map(|&edge| metric.form(edge, edge))
            .sum();
        squares / (4.0 * SQRT_3 * self.signed_area().abs() * metric.det().sqrt())
    }
}
