use std::f64::consts::TAU;

use glam::DVec2;
use proptest::prelude::*;

use super::*;
use crate::testing::seeded;

pub struct Sample {
    pub geometry: Geometry,
    pub points: Vec<DVec2>,
}

impl Sample {
    /// Cells of one element on a grid of the unit square, which share their points and are mapped.
    /// A triangle's twin is turned by half a turn.
    pub fn grid(element: Element, counts: [usize; 2], map: impl Fn(DVec2) -> DVec2) -> Self {
        let [p, q] = element.degrees();
        let (width, height) = (counts[0] * p + 1, counts[1] * q + 1);
        let place = |k: usize| {
            DVec2::new(
                (k % width) as f64 / (width - 1) as f64,
                (k / width) as f64 / (height - 1) as f64,
            )
        };
        let mut cells = Cells::default();
        for square in 0..counts[0] * counts[1] {
            let first = square % counts[0] * p + square / counts[0] * q * width;
            let offsets = element.lattice().into_iter().map(|[i, j]| i + j * width);
            cells.push(
                element,
                &offsets
                    .clone()
                    .map(|own| (first + own) as u32)
                    .collect::<Vec<_>>(),
            );
            if element.is_triangle() {
                cells.push(
                    element,
                    &offsets
                        .map(|own| (first + p + q * width - own) as u32)
                        .collect::<Vec<_>>(),
                );
            }
        }
        Self {
            geometry: Geometry::new(cells),
            points: (0..width * height).map(place).map(map).collect(),
        }
    }

    /// With each cell's own copies of its points, which differ by round-off.
    pub fn unshared(&self) -> Self {
        let (mut cells, mut points) = (Cells::default(), Vec::new());
        for (cell, &element) in self.geometry.cells.elements().iter().enumerate() {
            let own = self.geometry.positions(cell, &self.points);
            cells.push(
                element,
                &(points.len() as u32..).take(own.len()).collect::<Vec<_>>(),
            );
            points.extend(
                own.into_iter()
                    .map(|point| point * (1.0 + (cell % 5) as f64 * f64::EPSILON)),
            );
        }
        Self {
            geometry: Geometry::new(cells),
            points,
        }
    }

    pub fn rounding(&self) -> Rounding {
        Rounding::of(&self.points, false)
    }

    pub fn connectivity(&self) -> Connectivity {
        Connectivity::new(&self.geometry, &self.points, &self.points, self.rounding())
    }

    pub fn verdict(&self) -> Verdict {
        Verdict::of(
            &self.geometry,
            &self.connectivity(),
            &self.points,
            None,
            &self.points,
            self.rounding(),
        )
    }
}

fn curved_elements() -> Vec<Element> {
    let of_basis = |basis| {
        let triangles = [2, 3, 5].map(|degree| Element::Triangle(basis, degree));
        let quadrilaterals =
            [[2, 2], [3, 3], [2, 1], [4, 2]].map(|degrees| Element::Quadrilateral(basis, degrees));
        triangles.into_iter().chain(quadrilaterals)
    };
    [Basis::Lagrange, Basis::Bezier, Basis::Serendipity]
        .into_iter()
        .flat_map(of_basis)
        .collect()
}

#[test]
fn every_element_reproduces_an_affine_map_and_its_area() {
    let highest = [
        Element::Triangle(Basis::Lagrange, MAX_DEGREE),
        Element::Quadrilateral(Basis::Lagrange, [MAX_DEGREE; 2]),
    ];
    for element in curved_elements().into_iter().chain(highest) {
        let Sample { geometry, points } =
            Sample::grid(element, [1, 1], |p| DVec2::new(2.0 * p.x + p.y, 3.0 * p.y));
        let area = if element.is_triangle() { 3.0 } else { 6.0 };
        for found in [
            geometry.signed_area(0, &points),
            geometry.least(0, &points, 1.0).0,
        ] {
            assert!((found - area).abs() < 1e-3 * area, "{element:?}: {found}");
        }
    }
}

#[test]
fn the_bubble_moves_the_middle_alone() {
    let values = Element::BubbleTriangle.shape_functions(DVec2::splat(1.0 / 3.0));
    for (node, (value, _)) in values.into_iter().enumerate() {
        assert!((value - f64::from(node == 6)).abs() < 1e-14);
    }
}

#[test]
fn a_parabolic_side_adds_two_thirds_of_its_box() {
    let mut sample = Sample::grid(Element::Triangle(Basis::Lagrange, 2), [1, 1], |p| p);
    sample.points[1].y = -0.3;
    assert!((sample.geometry.signed_area(0, &sample.points) - 0.7).abs() < 1e-14);
}

#[test]
fn a_tessellation_follows_the_curve_and_keeps_only_its_outline() {
    let bent = |p: DVec2| DVec2::new(p.x, p.y + p.x * (1.0 - p.x));
    let Sample { geometry, points } = Sample::grid(
        Element::Quadrilateral(Basis::Lagrange, [2, 2]),
        [1, 1],
        bent,
    );
    let fine = tessellate(
        &geometry.cells,
        points.len(),
        &[[0, 2, 8], [0, 8, 6]],
        |_| 0..2,
    );
    let refined = fine.refine(&points);
    assert_eq!(refined.len(), points.len() + fine.added_points());
    let outline = fine.facets.iter().flat_map(|facet| {
        (0..3)
            .filter(|&k| !facet.is_inner[k])
            .map(|k| facet.points[(k + 1) % 3])
    });
    let straightened = outline
        .map(|point| refined[point as usize])
        .map(|p| p.with_y(p.y - p.x * (1.0 - p.x)));
    let on_rim: Vec<bool> = straightened
        .map(|p| ((p - 0.5).abs().max_element() - 0.5).abs() < 1e-12)
        .collect();
    assert_eq!(on_rim, [true; 64]);
}

#[test]
fn the_diagonal_of_a_quadrilateral_is_not_drawn() {
    let Sample { geometry, points } = Sample::grid(Element::QUADRILATERAL, [1, 1], |point| point);
    let halves = tessellate(
        &geometry.cells,
        points.len(),
        &[[0, 1, 3], [0, 3, 2]],
        |_| 0..2,
    );
    let inner: Vec<_> = halves.facets.iter().map(|facet| facet.is_inner).collect();
    assert_eq!(inner, [[false, true, false], [false, false, true]]);
}

#[test]
fn a_side_node_folds_its_cell_past_the_quarter_point() {
    let verdict = |x: f64| {
        let mut sample = Sample::grid(Element::Triangle(Basis::Lagrange, 2), [1, 1], |p| p);
        sample.points[1].x = x;
        let verdict = sample.verdict();
        (verdict.inverted, verdict.degenerate)
    };
    assert_eq!(
        [0.26, 0.25, 0.24].map(verdict),
        [(vec![], vec![]), (vec![], vec![0]), (vec![0], vec![])]
    );
}

#[test]
fn a_caved_in_quadrilateral_is_inverted_with_shared_points_or_without() {
    let mut sample = Sample::grid(Element::QUADRILATERAL, [4, 4], |p| p);
    assert_eq!(sample.unshared().verdict(), Verdict::default());
    sample.points[12] += 0.16;
    assert_eq!(
        (
            sample.verdict().inverted,
            sample.unshared().verdict().inverted
        ),
        (vec![10], vec![10])
    );
    assert_eq!(sample.unshared().connectivity().open_sides.len(), 16);
}

#[test]
fn a_polygon_may_be_concave_but_not_cross_itself() {
    let verdict = |tip: f64| {
        let mut cells = Cells::default();
        cells.push(Element::Polygon, &[0, 1, 2, 3, 4]);
        let points = [[0.0, 0.0], [2.0, 0.0], [2.0, 2.0], [1.0, tip], [0.0, 2.0]]
            .map(DVec2::from)
            .to_vec();
        Sample {
            geometry: Geometry::new(cells),
            points,
        }
        .verdict()
        .inverted
    };
    assert_eq!([0.1, -0.1].map(verdict), [vec![], vec![0]]);
}

#[test]
fn a_strip_overlaps_once_it_is_bent_past_a_full_turn() {
    for element in [
        Element::TRIANGLE,
        Element::Quadrilateral(Basis::Lagrange, [2, 2]),
    ] {
        // At 25/24, the last cells lie exactly on the first.
        for (turns, overlaps) in [
            (0.99, false),
            (1.0, false),
            (1.01, true),
            (25.0 / 24.0, true),
        ] {
            let ring = |p: DVec2| (2.0 - p.y) * DVec2::from_angle(turns * TAU * p.x);
            let verdict = Sample::grid(element, [25, 2], ring).verdict();
            assert!(verdict.inverted.is_empty() && verdict.overlaps.shallow.is_empty());
            assert_eq!(
                !verdict.overlaps.deep.is_empty(),
                overlaps,
                "{element:?}, {turns}"
            );
        }
    }
}

#[test]
fn rounding_excuses_a_layer_too_thin_for_it_but_no_collapse() {
    let single = |sample: Sample| {
        let points = sample
            .points
            .iter()
            .map(|point| point.as_vec2().as_dvec2())
            .collect();
        Sample { points, ..sample }.verdict()
    };
    let layer = single(Sample::grid(Element::TRIANGLE, [3, 30], |p| {
        DVec2::new(p.x, 1.0 + 1e-10_f64.powf(1.0 - p.y))
    }));
    assert!(
        layer.inverted.is_empty() && layer.overlaps.deep.is_empty() && !layer.rounded.is_empty()
    );

    let mut collapsed = Sample::grid(Element::TRIANGLE, [4, 4], |p| p);
    collapsed.points[12] += 0.125;
    assert_eq!(collapsed.verdict().inverted.len(), 1);
    assert_eq!(
        Sample::grid(Element::TRIANGLE, [2, 2], |_| DVec2::ZERO)
            .verdict()
            .inverted
            .len(),
        8
    );
}

#[test]
fn cells_that_wrap_round_are_set_aside_but_a_flung_vertex_is_not() {
    let open = Sample::grid(Element::QUADRILATERAL, [6, 6], |p| p);
    let mut cells = Cells::default();
    for cell in 0..36 {
        let wrapped = open
            .geometry
            .cells
            .nodes(cell)
            .iter()
            .map(|node| node % 7 % 6 + node / 7 % 6 * 7);
        cells.push(Element::QUADRILATERAL, &wrapped.collect::<Vec<_>>());
    }
    let mut torus = Sample {
        geometry: Geometry::new(cells),
        points: open.points.clone(),
    };
    assert_eq!(
        (torus.connectivity().wrapping.len(), torus.verdict()),
        (11, Verdict::default())
    );
    torus.points[16] += 0.15;
    assert_eq!(torus.verdict().inverted, [14]);

    let mut flung = open;
    flung.points[24].x = 50.0;
    assert!(flung.connectivity().wrapping.is_empty() && !flung.verdict().inverted.is_empty());
}

#[test]
fn a_forecast_finds_the_quarter_point_and_nothing_in_a_rigid_motion() {
    let sample = Sample::grid(Element::Triangle(Basis::Lagrange, 2), [1, 1], |p| p);
    let forecast = |now: &[DVec2]| {
        first_inversion(
            &sample.geometry,
            &sample.connectivity(),
            [&sample.points, now],
            sample.rounding(),
        )
    };
    let mut now = sample.points.clone();
    now[1].x = 0.45;
    let (cell, moves) = forecast(&now).unwrap();
    assert!(cell == 0 && (moves - 4.0).abs() < 1e-6, "{moves}");
    let turned: Vec<DVec2> = sample
        .points
        .iter()
        .map(|&point| DVec2::from_angle(0.1).rotate(point) + 0.3)
        .collect();
    assert_eq!(forecast(&turned), None);
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn the_least_jacobian_bounds_its_samples(which in 0..21_usize, noise in proptest::collection::vec(-0.15..0.15, 72)) {
        let element = curved_elements()[which];
        let Sample { geometry, mut points } = Sample::grid(element, [1, 1], |p| p);
        for (point, shift) in points.iter_mut().zip(noise.chunks(2)) {
            *point += DVec2::from_slice(shift) / element.degrees()[0] as f64;
        }
        let at = geometry.positions(0, &points);
        let determinant = |&[i, j]: &[usize; 2]| {
            let functions = element.shape_functions(DVec2::new(i as f64, j as f64) / 12.0);
            let column = |axis: usize| functions.iter().zip(&at).map(|(own, point)| own.1[axis] * point).sum::<DVec2>();
            column(0).perp_dot(column(1)) * if element.is_triangle() { 0.5 } else { 1.0 }
        };
        let dense = if element.is_triangle() { Element::Triangle(Basis::Lagrange, 12) } else { Element::Quadrilateral(Basis::Lagrange, [12; 2]) };
        let sampled = dense.lattice().iter().map(determinant).fold(f64::INFINITY, f64::min);
        let least = geometry.least(0, &points, 1.0).0;
        prop_assert!(least <= sampled + 0.05 * sampled.abs(), "{least} over {sampled}");
        prop_assert!(least > 0.0 || sampled < least + 0.1, "{least} far under {sampled}");
    }
}
