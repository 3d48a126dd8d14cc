//! The logarithm of the heat kernel over one step: −yᵀ(4S)⁻¹y, where S = εDΔt/m.

use glam::{DVec2, DVec3};

use crate::mesh::Triangle;
use crate::tensor::Sym2;

/// Diffusion is taken to reach at least this share of the domain, so that S has an inverse.
const SPREAD_ROUND_OFF: f64 = 1e-7;

#[derive(Clone, Copy)]
pub struct Kernel {
    /// S.
    spread: Sym2,
    /// (4S)⁻¹.
    cost: Sym2,
    /// The reaction's rate of growth times Δt, or 0 where u decays.
    growth: f64,
}

impl Kernel {
    /// `area` is the domain's.
    pub fn new(spread: Sym2, growth: f64, area: f64) -> Self {
        let least = SPREAD_ROUND_OFF * (SPREAD_ROUND_OFF * area + spread.trace());
        let spread = spread + Sym2::IDENTITY * least;
        Self {
            spread,
            cost: spread.inverse() * 0.25,
            growth: growth.max(0.0),
        }
    }

    /// An `offset` in units of √(εD/rate), over which the tail of a settled front falls by a factor of e.
    #[inline]
    pub fn lengths(self, offset: DVec2) -> f64 {
        (4.0 * self.growth * self.cost.form(offset, offset)).sqrt()
    }

    /// The formula of Hopf and Lax: the greatest height(y) − yᵀ(4S)⁻¹y on a triangle with these
    /// `heights` at its corners.
    pub fn highest_on(self, triangle: Triangle, heights: DVec3) -> f64 {
        let cost = self.cost;
        let peak = 2.0 * self.spread.apply(triangle.gradient_of(heights));
        let weights = DVec3::from(triangle.barycentric(peak));
        if weights.min_element() >= 0.0 {
            return weights.dot(heights) - cost.form(peak, peak);
        }
        let on_side = |[from, to]: [usize; 2]| {
            let (start, side) = (triangle.0[from], triangle.0[to] - triangle.0[from]);
            let rise = heights[to] - heights[from];
            let share = (0.5 * rise - cost.form(start, side)) / cost.form(side, side);
            let share = share.clamp(0.0, 1.0);
            let point = start + share * side;
            heights[from] + share * rise - cost.form(point, point)
        };
        let sides = [[0, 1], [1, 2], [2, 0]].into_iter();
        sides.map(on_side).fold(f64::NEG_INFINITY, f64::max)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    proptest! {
        #![proptest_config(seeded(64))]

        #[test]
        fn the_highest_point_is_that_of_a_fine_search(
            shift in (-2.0..2.0, -2.0..2.0),
            heights in [-9.0..9.0, -9.0..9.0, -9.0..9.0],
            skew in -0.09..0.09,
        ) {
            let corners = [DVec2::ZERO, DVec2::new(1.0, 0.2), DVec2::new(0.4, 0.7)];
            let triangle = Triangle(corners.map(|corner| corner + DVec2::from(shift)));
            let (spread, heights) = (Sym2::new(0.2, skew, 0.1), DVec3::from(heights));
            let grid = (0..=200).flat_map(|i| (0..=200 - i).map(move |j| [i, j, 200 - i - j]));
            let at = |counts: [i32; 3]| {
                let weights = counts.map(|count| f64::from(count) / 200.0);
                let point = triangle.point(weights);
                heights.dot(weights.into()) - 0.25 * spread.inverse().form(point, point)
            };
            let searched = grid.map(at).fold(f64::NEG_INFINITY, f64::max);
            let found = Kernel::new(spread, 0.0, 1.0).highest_on(triangle, heights);
            prop_assert!((found - searched).abs() < 1e-3, "{found} is not {searched}");
        }
    }
}
