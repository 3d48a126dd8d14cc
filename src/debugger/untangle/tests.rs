use std::f64::consts::{PI, TAU};

use glam::DVec2;

use super::*;
use crate::debugger::cells::tests::Sample;
use crate::debugger::cells::{Basis, Connectivity, Element};

fn untangled(
    sample: &Sample,
    connectivity: &Connectivity,
    inverted: &[u32],
) -> Result<Vec<DVec2>, u32> {
    let plane = Plane {
        geometry: &sample.geometry,
        connectivity,
    };
    let points: Vec<DVec3> = sample
        .points
        .iter()
        .map(|point| point.extend(0.0))
        .collect();
    let constraints = Constraints {
        materials: &[],
        frees_curves: false,
        rounding: sample.rounding(),
    };
    let mended = untangle(&plane, &points, &points, inverted, constraints)?;
    Ok(mended.into_iter().map(DVec3::truncate).collect())
}

/// The points that moved, each from where to where.
fn mend(sample: Sample) -> Result<Vec<[DVec2; 2]>, u32> {
    let inverted = sample.verdict().inverted;
    assert!(!inverted.is_empty());
    let points = untangled(&sample, &sample.connectivity(), &inverted)?;
    let moves = sample
        .points
        .iter()
        .zip(&points)
        .filter(|(from, to)| from != to);
    let moves = moves.map(|(&from, &to)| [from, to]).collect();
    assert_eq!(Sample { points, ..sample }.verdict(), Default::default());
    Ok(moves)
}

#[test]
fn one_stray_vertex_is_the_only_one_to_move() {
    for stray in [DVec2::new(0.8, 0.6), DVec2::splat(1e30), DVec2::NAN] {
        for element in [Element::TRIANGLE, Element::QUADRILATERAL] {
            let mut sample = Sample::grid(element, [6, 6], |p| p);
            let connectivity = sample.connectivity();
            sample.points[24] = stray;
            let verdict = crate::debugger::cells::Verdict::of(
                &sample.geometry,
                &connectivity,
                &sample.points,
                None,
                &sample.points,
                sample.rounding(),
            );
            let points = untangled(&sample, &connectivity, &verdict.inverted).unwrap();
            let moved: Vec<usize> = (0..points.len())
                .filter(|&k| points[k] != sample.points[k])
                .collect();
            assert!(
                moved == [24] && points[24].distance(DVec2::splat(0.5)) < 0.01,
                "{stray}: {moved:?}"
            );
        }
    }
}

#[test]
fn a_fold_is_undone_within_the_boundary_for_any_element() {
    let fold = |p: DVec2| p + DVec2::X * 0.25 * (TAU * p.x).sin() * (PI * p.y).sin();
    for element in [
        Element::TRIANGLE,
        Element::QUADRILATERAL,
        Element::Triangle(Basis::Lagrange, 2),
    ] {
        let sample = Sample::grid(element, [6, 6], fold);
        let count = sample.points.len();
        let moves = mend(sample).unwrap();
        assert!(moves.len() < count / 2, "{element:?}: {}", moves.len());
        assert!(
            moves
                .iter()
                .all(|[from, _]| from.min_element() > 0.01 && from.max_element() < 0.99)
        );
    }
    let unshared = Sample::grid(Element::TRIANGLE, [6, 6], fold).unshared();
    assert!(mend(unshared).is_ok());
}

#[test]
fn vertices_that_passed_each_other_on_a_wall_slide_back_along_it() {
    let mut sample = Sample::grid(Element::TRIANGLE, [6, 6], |p| p);
    sample.points[3].x = 0.75;
    let moves = mend(sample).unwrap();
    assert!(
        moves
            .iter()
            .all(|[from, to]| (from.y == 0.0) == (to.y == 0.0)),
        "{moves:?}"
    );
}

#[test]
fn a_corner_that_is_pushed_in_cannot_be_mended() {
    let mut sample = Sample::grid(Element::QUADRILATERAL, [4, 4], |p| p);
    sample.points[0] = DVec2::splat(0.2);
    assert_eq!(mend(sample), Err(0));
}

#[test]
fn a_fold_in_a_volume_is_undone_within_the_boundary() {
    use crate::debugger::solids::tests::{SHAPES, Sample, fold};
    use crate::debugger::solids::{Mapped, Survey};
    let [tetrahedra, _, prisms, hexahedra] =
        SHAPES.map(|shape| Sample::grid(Mapped::straight(shape), 4).mapped(fold(0.3)));
    for sample in [hexahedra.polyhedra(), tetrahedra, prisms, hexahedra] {
        let (mesh, inverted) = (sample.mesh(), sample.verdict().inverted);
        let constraints = Constraints {
            materials: &[],
            frees_curves: false,
            rounding: sample.rounding(),
        };
        let points = untangle(
            &mesh,
            &sample.points,
            &sample.points,
            &inverted,
            constraints,
        )
        .unwrap();
        let moved = points
            .iter()
            .zip(&sample.points)
            .filter(|(a, b)| a != b)
            .count();
        assert!(!inverted.is_empty() && moved <= 9, "{moved}");
        assert_eq!(
            mesh.verdict(&points, None, sample.rounding()),
            Default::default()
        );
        assert!((Survey::of(&mesh, &points).volume - 1.0).abs() < 1e-12);
    }
}

#[test]
fn a_border_between_materials_keeps_its_line() {
    let mut sample = Sample::grid(Element::QUADRILATERAL, [6, 6], |p| p);
    // Vertex 24 is on the border x = 1/2, and its neighbour goes through that.
    (sample.points[23].x, sample.points[24].y) = (0.6, 0.7);
    let plane = Plane {
        geometry: &sample.geometry,
        connectivity: &sample.connectivity(),
    };
    let points: Vec<DVec3> = sample
        .points
        .iter()
        .map(|point| point.extend(0.0))
        .collect();
    let materials: Vec<u64> = (0..36).map(|cell| cell % 6 / 3).collect();
    let constraints = Constraints {
        materials: &materials,
        frees_curves: false,
        rounding: sample.rounding(),
    };
    let mended = untangle(
        &plane,
        &points,
        &points,
        &sample.verdict().inverted,
        constraints,
    )
    .unwrap();
    assert!((0..7).all(|row| mended[7 * row + 3].x == 0.5));
    assert!((0..36).all(|cell| plane.is_valid(cell, &mended)));
}

#[test]
fn hanging_nodes_stay_on_their_edges() {
    // Two squares on the left, and eight of half their size on the right.
    let mut points: Vec<DVec2> = (0..15)
        .map(|k| DVec2::new(1.0 + 0.5 * f64::from(k % 3), 0.5 * f64::from(k / 3)))
        .collect();
    points.extend([0.0, 1.0, 2.0].map(|y| DVec2::new(0.0, y)));
    let mut cells = crate::debugger::cells::Cells::default();
    let fine = [0, 1, 3, 4, 6, 7, 9, 10].map(|k| [k, k + 1, k + 4, k + 3]);
    for corners in fine.iter().chain(&[[15, 0, 6, 16], [16, 6, 12, 17]]) {
        cells.push(Element::QUADRILATERAL, corners);
    }
    for (vertex, shift) in [(6, 1.2), (3, 0.6), (9, 0.6)] {
        points[vertex].x += shift;
    }
    let sample = Sample {
        geometry: crate::debugger::cells::Geometry::new(cells),
        points,
    };
    let mended = untangled(&sample, &sample.connectivity(), &sample.verdict().inverted).unwrap();
    assert!(mended[6].x < 2.0 && mended[3].distance(mended[0].midpoint(mended[6])) < 1e-12);
    assert_eq!(
        Sample {
            points: mended,
            ..sample
        }
        .verdict(),
        Default::default()
    );
}
