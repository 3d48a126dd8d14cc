use std::collections::BTreeSet;
use std::f64::consts::{PI, TAU};

use glam::DVec2;
use proptest::prelude::*;

use super::adjacency::{opposite_edge, undirected};
use super::quality::{self, Measure};
use super::*;
use crate::tensor::Sym2;
use crate::testing::seeded;

/// What holds for every mesh that a run may use.
pub fn assert_sound(mesh: &Topology) {
    for (index, &triangle) in mesh.triangles.iter().enumerate() {
        assert!(mesh.corners(&mesh.reference, index).signed_area() > 0.0);
        for corner in 0..3 {
            let here = Corner {
                triangle: index as u32,
                corner: corner as u8,
            };
            assert!(mesh.star(triangle[corner] as usize).contains(&here));
            let [a, b] = opposite_edge(triangle, corner);
            assert!(mesh.ring(a as usize).contains(&b) && mesh.ring(b as usize).contains(&a));
            if let Some(&other) = mesh.triangles.get(mesh.neighbours[index][corner] as usize) {
                assert!((0..3).any(|k| opposite_edge(other, k) == [b, a]));
            }
        }
    }
    // By the divergence theorem, the boundary alone gives the area.
    let offset = |vertex: u32| mesh.reference[vertex as usize] - mesh.reference[0];
    let swept = |edge: &BoundaryEdge| offset(edge.vertices[0]).perp_dot(offset(edge.vertices[1]));
    let enclosed = 0.5 * mesh.boundary.iter().map(swept).sum::<f64>();
    assert!((enclosed - mesh.area).abs() <= 1e-9 * mesh.area);

    let (mut laid, mut sliding) = (BTreeSet::new(), 0);
    for Curve { vertices } in &mesh.curves {
        for (index, &vertex) in vertices.iter().enumerate() {
            let is_end = index == 0 || index + 1 == vertices.len();
            assert_eq!(
                mesh.roles[vertex as usize],
                if is_end { Role::Pinned } else { Role::Sliding }
            );
        }
        sliding += vertices.len() - 2;
        for ends in vertices.windows(2) {
            assert!(!laid.contains(&[ends[1], ends[0]]) && laid.insert([ends[0], ends[1]]));
        }
    }
    assert_eq!(
        sliding,
        mesh.roles
            .iter()
            .filter(|&&role| role == Role::Sliding)
            .count()
    );
    assert!(
        mesh.boundary
            .iter()
            .all(|edge| laid.contains(&edge.vertices))
    );
}

/// The pinned vertices, in order of x and then y.
pub fn pinned(mesh: &Topology) -> Vec<[f64; 2]> {
    let all = mesh.reference.iter().zip(&mesh.roles);
    let mut points: Vec<_> = all
        .filter(|(_, role)| **role == Role::Pinned)
        .map(|(p, _)| p.to_array())
        .collect();
    points.sort_by(|a, b| a.partial_cmp(b).unwrap());
    points
}

pub fn part_length(mesh: &Topology, name: &str) -> f64 {
    let part = mesh
        .part_names
        .iter()
        .position(|other| other == name)
        .unwrap() as u32;
    let edges = mesh
        .boundary
        .iter()
        .filter(|edge| edge.parts.contains(&part));
    let ends = edges.map(|edge| edge.vertices.map(|vertex| mesh.reference[vertex as usize]));
    ends.map(|[a, b]| a.distance(b)).sum()
}

fn square(cells: usize, splits: &[SidePart]) -> Result<Topology, MeshError> {
    rectangle([0.0, 1.0], [0.0, 1.0], [cells; 2], Diagonal::Up, splits)
}

fn on_bottom(name: &str, from: f64, to: f64) -> SidePart {
    SidePart {
        name: name.to_owned(),
        side: Side::Bottom,
        from,
        to,
    }
}

fn draft(vertices: &[[f64; 2]], triangles: &[[u32; 3]]) -> Draft {
    let vertices = vertices.iter().copied().map(DVec2::from).collect();
    Draft {
        vertices,
        triangles: triangles.to_vec(),
        ..Draft::default()
    }
}

fn fan(sides: u32) -> Draft {
    let rim = (0..sides).map(|k| DVec2::from_angle(TAU * f64::from(k) / f64::from(sides)));
    Draft {
        vertices: rim.chain([DVec2::ZERO]).collect(),
        triangles: (0..sides).map(|k| [k, (k + 1) % sides, sides]).collect(),
        ..Draft::default()
    }
}

#[test]
fn the_ends_of_a_part_are_met_exactly_and_pinned() {
    let mesh = square(
        4,
        &[
            on_bottom("inlet", 0.5, 0.51),
            on_bottom("outlet", 0.99, 1.0),
        ],
    )
    .unwrap();
    assert_sound(&mesh);
    assert_eq!(
        mesh.part_names,
        ["left", "right", "bottom", "top", "inlet", "outlet"]
    );
    assert!((part_length(&mesh, "inlet") - 0.01).abs() < 1e-15);
    assert!((part_length(&mesh, "bottom") - 0.98).abs() < 1e-15);
    let on_the_bottom: Vec<f64> = pinned(&mesh)
        .iter()
        .filter(|p| p[1] == 0.0)
        .map(|p| p[0])
        .collect();
    assert_eq!(on_the_bottom, [0.0, 0.5, 0.51, 0.99, 1.0]);
}

#[test]
fn impossible_rectangles_are_refused_with_the_cause() {
    let message = |result: Result<Topology, MeshError>| result.unwrap_err().to_string();
    assert!(message(square(usize::MAX, &[])).contains("limit"));
    assert!(message(square(2, &[on_bottom("a", 0.2, 0.4)])).contains("at least 3"));
    assert!(
        message(square(8, &[on_bottom("a", 0.5, 1.5)])).contains("`a` runs from x = 0.5 to 1.5")
    );
    assert!(message(square(8, &[on_bottom("a", f64::NAN, 0.5)])).contains("`a`"));
    let with_x = |x| rectangle(x, [0.0, 1.0], [8, 8], Diagonal::Up, &[]);
    assert!(message(with_x([1.0, 0.0])).contains("the smaller first"));
    assert!(message(with_x([1e16, 1e16 + 4.0])).contains("zero area"));
}

#[test]
fn unsound_drafts_are_refused_with_the_place() {
    let points = [
        [0.0, 0.0],
        [1.0, 0.0],
        [0.0, 1.0],
        [0.0, -1.0],
        [1.0, 1.0],
        [2.0, 0.0],
    ];
    let message =
        |triangles: &[[u32; 3]]| draft(&points, triangles).build().unwrap_err().to_string();
    assert!(message(&[[0, 1, 5]]).contains("(0, 0), (1, 0) and (2, 0) has zero area"));
    assert!(message(&[[0, 1, 2], [0, 1, 3], [0, 1, 4]]).contains("shared by three"));
    assert!(message(&[[0, 1, 2], [0, 1, 4]]).contains("folds over itself"));
    assert!(matches!(
        fan(8).refine(u32::MAX),
        Err(MeshError::TooLarge(_))
    ));
}

#[test]
fn only_turns_over_twenty_degrees_are_corners() {
    let (sharp, smooth) = (fan(17).build().unwrap(), fan(19).build().unwrap());
    assert_eq!((pinned(&sharp).len(), sharp.curves.len()), (17, 17));
    assert_eq!((pinned(&smooth).len(), smooth.curves.len()), (1, 1));
    assert_sound(&smooth);
}

#[test]
fn refinement_keeps_the_area_the_corners_and_the_borders_of_regions() {
    let points = [[0.0, 0.0], [9.0, 9.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]];
    let coarse = Draft {
        zones: vec![7, 8],
        ..draft(&points, &[[0, 2, 3], [0, 4, 3]])
    };
    let mesh = coarse.refine(3).unwrap().build().unwrap();
    assert_sound(&mesh);
    assert_eq!(
        (mesh.triangles.len(), mesh.reference.len(), mesh.area),
        (128, 81, 1.0)
    );
    assert_eq!((pinned(&mesh).len(), mesh.curves.len()), (4, 5));
    for (point, &role) in mesh.reference.iter().zip(&mesh.roles) {
        assert!(point.x != point.y || role != Role::Free);
    }
}

#[test]
fn renumbering_keeps_neighbours_within_a_band() {
    let mesh = fan(6).refine(5).unwrap().build().unwrap();
    let edges = mesh
        .triangles
        .iter()
        .flat_map(|&t| [0, 1, 2].map(|k| undirected(opposite_edge(t, k))));
    // The hexagon is 65 vertices across, and an edge spans at most two fronts.
    assert!(edges.map(|[low, high]| high - low).max().unwrap() <= 2 * 65);
}

#[test]
fn a_lenient_topology_takes_anything() {
    let triangles = vec![[0, 0, 1], [0, 1, 2], [1, 0, 2], [0, 1, 2], [2, 2, 2]];
    let mesh = Topology::lenient(
        vec![DVec2::ZERO, DVec2::X, DVec2::NAN, DVec2::Y],
        triangles.clone(),
    );
    assert_eq!(mesh.triangles, triangles);
    assert_eq!((mesh.ring(0), mesh.ring(3)), (&[1, 2][..], &[][..]));
    let locator = Locator::new(&mesh, &mesh.reference);
    assert_eq!(locator.locate(&mesh, &mesh.reference, DVec2::ONE), None);
}

#[test]
fn right_isosceles_triangles_have_their_textbook_quality() {
    let mesh = square(2, &[]).unwrap();
    // In this metric, the edges (1, 0), (0, 1) and (1, 1) are equally long.
    let metric = vec![Sym2::new(2.0, -1.0, 2.0); 9];
    let worst = quality::worst(&mesh, &mesh.reference, Some(&metric));
    let found = [
        worst.min_area,
        worst.max_aspect,
        worst.min_angle,
        worst.max_angle,
    ];
    let found = found
        .into_iter()
        .chain(worst.equidistribution)
        .chain(worst.alignment);
    let expected = [0.125, 3.0_f64.sqrt(), 45.0, 90.0, 1.0, 1.0];
    let measures = [
        Measure::Area,
        Measure::Aspect,
        Measure::MinAngle,
        Measure::MaxAngle,
        Measure::Equidistribution,
        Measure::Alignment,
    ];
    for ((measure, found), expected) in measures.into_iter().zip(found).zip(expected) {
        let each = quality::per_triangle(measure, &mesh, &mesh.reference, Some(&metric)).unwrap();
        assert!(
            each.iter()
                .chain([&found])
                .all(|value| (value - expected).abs() < 1e-12),
            "{measure:?}"
        );
    }
    assert_eq!(quality::worst(&mesh, &mesh.reference, None).alignment, None);
}

/// A size from 10⁻⁶ to 10⁶, and an origin up to a thousand sizes away.
pub fn placement() -> impl Strategy<Value = (f64, DVec2)> {
    (-6.0..6.0_f64, -1e3..1e3, -1e3..1e3).prop_map(|(power, x, y)| {
        (
            10.0_f64.powf(power),
            DVec2::new(x, y) * 10.0_f64.powf(power),
        )
    })
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn hat_functions_reproduce_linear_functions(corners in any::<[[i8; 2]; 3]>(), x in -2.0..2.0, y in -2.0..2.0) {
        let triangle = Triangle(corners.map(|corner| DVec2::from(corner.map(f64::from))));
        prop_assume!(!triangle.is_degenerate());
        let slope = DVec2::new(x, y);
        let gradient: DVec2 = (0..3).map(|k| triangle.gradients()[k] * slope.dot(triangle.0[k])).sum();
        prop_assert!(gradient.distance(slope) < 1e-9);
        prop_assert!(triangle.point(triangle.barycentric(slope)).distance(slope) < 1e-9);
        prop_assert!((triangle.angles().iter().sum::<f64>() - PI).abs() < 1e-12);
        prop_assert!(triangle.aspect() >= 1.0 && triangle.alignment(Sym2::IDENTITY) >= 1.0);
    }

    #[test]
    fn a_rectangle_is_sound_anywhere((size, low) in placement(), columns in 1..9_usize, rows in 1..9_usize, cut in 0..3_usize) {
        let diagonal = [Diagonal::Up, Diagonal::Down, Diagonal::Alternate][cut];
        let mesh = rectangle([low.x, low.x + 100.0 * size], [low.y, low.y + size], [columns, rows], diagonal, &[]).unwrap();
        assert_sound(&mesh);
        prop_assert_eq!((mesh.triangles.len(), pinned(&mesh).len()), (2 * columns * rows, 4));
        prop_assert!((mesh.area / (100.0 * size * size) - 1.0).abs() < 1e-9);
        prop_assert!((part_length(&mesh, "left") / size - 1.0).abs() < 1e-9);
    }

    #[test]
    fn points_are_found_in_a_graded_mesh_anywhere((size, origin) in placement(), angle in 0.0..TAU, x in -0.5..1.5_f64, y in -0.5..1.5_f64) {
        let mesh = square(12, &[]).unwrap();
        let place = |point: DVec2| origin + DVec2::from_angle(angle).rotate(point) * size;
        let vertices: Vec<DVec2> = mesh.reference.iter().map(|point| place(point.powf(5.0))).collect();
        let locator = Locator::new(&mesh, &vertices);
        let (point, closest) = (DVec2::new(x, y), DVec2::new(x, y).clamp(DVec2::ZERO, DVec2::ONE));

        prop_assert_eq!(locator.locate(&mesh, &vertices, place(point)).is_some(), point == closest);
        prop_assert!(locator.locate(&mesh, &vertices, place(closest)).is_some());
        let found = locator.nearest(&mesh, &vertices, place(point));
        let abscissas: Vec<f64> = mesh.reference.iter().map(|point| point.x.powi(5)).collect();
        prop_assert!((found.interpolate(&mesh, &abscissas) - closest.x).abs() < 1e-7);
    }
}
