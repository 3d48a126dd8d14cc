use std::f64::consts::{PI, TAU};

use super::*;
use crate::debugger::cells::tests::Sample;
use crate::debugger::cells::{Basis, Element};

/// The points that moved, each from where to where.
fn mend(sample: Sample) -> Result<Vec<[DVec2; 2]>, u32> {
    let inverted = sample.verdict().inverted;
    assert!(!inverted.is_empty());
    let points = untangle(
        &sample.geometry,
        &sample.connectivity(),
        &sample.points,
        sample.rounding(),
        &inverted,
    )?;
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
                sample.rounding(),
            );
            let points = untangle(
                &sample.geometry,
                &connectivity,
                &sample.points,
                sample.rounding(),
                &verdict.inverted,
            )
            .unwrap();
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
