use std::f64::consts::{PI, TAU};

use proptest::prelude::*;

use super::*;
use crate::mesh::quality;
use crate::mesh::tests::{assert_sound, part_length, pinned, placement};
use crate::testing::seeded;

const BOX: [[f64; 2]; 4] = [[-3.0, -3.0], [9.0, -3.0], [9.0, 3.0], [-3.0, 3.0]];
const ELL: [[f64; 2]; 6] = [
    [0.0, 0.0],
    [2.0, 0.0],
    [2.0, 1.0],
    [1.0, 1.0],
    [1.0, 2.0],
    [0.0, 2.0],
];

fn shape(points: &[[f64; 2]], holes: &[Hole], size: f64) -> Outline {
    let points = points.iter().copied().map(DVec2::from).collect();
    Outline {
        points,
        sides: Vec::new(),
        holes: holes.to_vec(),
        size,
    }
}

fn circle(name: &str, center: [f64; 2], radius: f64) -> Hole {
    Hole {
        name: name.to_owned(),
        shape: Shape::Circle {
            center: center.into(),
            radius,
        },
    }
}

fn min_angle(mesh: &Topology) -> f64 {
    quality::worst(mesh, &mesh.reference, None).min_angle
}

#[test]
fn a_box_with_a_disc_has_its_area_its_names_and_good_angles() {
    let sides = ["wall", "out", "wall", "in"].map(str::to_owned).to_vec();
    let mesh = outline(&Outline {
        sides,
        ..shape(&BOX, &[circle("disc", [0.0; 2], 1.0)], 0.12)
    })
    .unwrap();
    assert_sound(&mesh);
    assert!((mesh.area / (72.0 - PI) - 1.0).abs() < 1e-4);
    assert!((mesh.triangles.len() as f64 * UNIT_AREA * 0.12 * 0.12 / mesh.area - 1.0).abs() < 0.08);
    assert!(min_angle(&mesh) >= MIN_ANGLE);
    assert_eq!(mesh.part_names, ["wall", "out", "in", "disc"]);
    assert!((part_length(&mesh, "wall") - 24.0).abs() < 1e-12);
    assert!((part_length(&mesh, "disc") / TAU - 1.0).abs() < 1e-3);
    assert_eq!(pinned(&mesh).len(), 5);
}

#[test]
fn a_coarse_mesh_grades_toward_a_small_hole() {
    let mesh = outline(&shape(&BOX, &[circle("pin", [0.0; 2], 1e-3)], 100.0)).unwrap();
    assert_sound(&mesh);
    assert!(((72.0 - mesh.area) / (PI * 1e-6) - 1.0).abs() < 2e-3);
    assert!(min_angle(&mesh) >= MIN_ANGLE && mesh.triangles.len() < 2000);
}

#[test]
fn every_point_of_an_outline_stays_however_blunt() {
    let points = [
        [0.0, 0.0],
        [0.0, 1.0],
        [0.7, 1.001],
        [2.0, 1.0],
        [2.0, 0.0],
        [0.3, 0.0],
        [0.0, 0.0],
    ];
    let mesh = outline(&shape(&points, &[], 0.2)).unwrap();
    let mut corners = points[1..].to_vec();
    corners.sort_by(|a, b| a.partial_cmp(b).unwrap());
    assert_eq!(pinned(&mesh), corners);
    assert!((mesh.area - 2.001).abs() < 1e-14);
}

fn block(name: &str, [left, right]: [f64; 2], [bottom, top]: [f64; 2]) -> Hole {
    let corners = [[left, bottom], [right, bottom], [right, top], [left, top]];
    Hole {
        name: name.to_owned(),
        shape: Shape::Polygon(corners.map(DVec2::from).to_vec()),
    }
}

#[test]
fn a_hole_that_meets_the_outline_is_cut_out_and_keeps_its_name() {
    // The chimney meets only the house, which stands on the ground.
    let holes = [
        block("chimney", [0.5, 1.0], [-2.5, -1.0]),
        block("house", [0.0, 2.0], [-3.0, -2.0]),
        circle("hill", [6.0, -3.0], 1.0),
        circle("ball", [-1.5, 2.0], 1.0),
    ];
    let sides = ["ground", "right", "sky", "left"]
        .map(str::to_owned)
        .to_vec();
    let mesh = outline(&Outline {
        sides,
        ..shape(&BOX, &holes, 0.3)
    })
    .unwrap();
    assert_sound(&mesh);
    assert!(
        (mesh.area - (72.0 - 2.5 - 1.5 * PI)).abs() < 0.01,
        "{}",
        mesh.area
    );
    for (part, length) in [
        ("chimney", 2.5),
        ("house", 3.5),
        ("ground", 8.0),
        ("hill", PI),
        ("ball", TAU),
        ("sky", 12.0),
    ] {
        assert!(
            (part_length(&mesh, part) / length - 1.0).abs() < 1e-3,
            "{part}"
        );
    }
    assert!(mesh.triangles.len() < 4000, "{}", mesh.triangles.len());
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn a_block_takes_its_overlap_from_a_square(corner in [-2..6_i8, -2..6_i8], sides in [1..6_i8, 1..6_i8], angle in 0.0..TAU) {
        let [x, y] = [0, 1].map(|axis| [corner[axis], corner[axis] + sides[axis]].map(f64::from));
        let turned = |point: &DVec2| DVec2::from_angle(angle).rotate(*point);
        let [square, cut] = [block("", [0.0, 6.0], [0.0, 6.0]), block("", x, y)].map(|block| match block.shape {
            Shape::Polygon(points) => points.iter().map(turned).collect::<Vec<_>>(),
            Shape::Circle { .. } => unreachable!(),
        });
        let holes = [Hole { name: "block".to_owned(), shape: Shape::Polygon(cut) }];
        let overlap: f64 = [x, y].map(|[low, high]| (high.min(6.0) - low.max(0.0)).max(0.0)).iter().product();
        match outline(&Outline { points: square, ..shape(&[], &holes, 1.5) }) {
            Ok(mesh) => {
                assert_sound(&mesh);
                prop_assert!(overlap > 0.0 && (mesh.area - (36.0 - overlap)).abs() < 1e-9);
            }
            Err(error) => prop_assert!(overlap == 0.0 && error.to_string().contains("outside"), "{error}"),
        }
    }
}

#[test]
fn a_sharp_wedge_is_meshed_with_few_triangles() {
    let mesh = outline(&shape(&[[0.0, 0.0], [1.0, 0.0], [0.9, 0.02]], &[], 0.1)).unwrap();
    assert_sound(&mesh);
    assert!(
        (mesh.area - 0.01).abs() < 1e-15 && mesh.triangles.len() < 500,
        "{}",
        mesh.triangles.len()
    );
}

#[test]
fn impossible_outlines_are_refused_with_the_place() {
    let refused = |points: &[[f64; 2]], holes: &[Hole], size: f64, wanted: &str| {
        let message = outline(&shape(points, holes, size))
            .unwrap_err()
            .to_string();
        assert!(message.contains(wanted), "{message}");
    };
    let bow_tie = [[0.0, 0.0], [1.0, 1.0], [1.0, 0.0], [0.0, 1.0]];
    refused(
        &bow_tie,
        &[],
        0.1,
        "the outline crosses itself at (0.5, 0.5)",
    );
    refused(
        &[[0.0, 0.0], [1.0, 1.0], [3.0, 3.0]],
        &[],
        0.1,
        "touches itself at (1, 1)",
    );
    refused(&[[0.0, 0.0], [1.0, 0.0], [3.0, 0.0]], &[], 0.1, "no area");
    refused(&BOX[..2], &[], 0.1, "at least 3 points");
    refused(&BOX, &[], 1e-7, "limit");
    refused(&BOX, &[], 1e-320, "limit");
    refused(&BOX, &[], 0.0, "positive");
    let (a, b) = (
        |center, radius| circle("a", center, radius),
        circle("b", [0.0; 2], 2.0),
    );
    refused(
        &BOX,
        &[a([20.0, 0.0], 1.0)],
        1.0,
        "`a` lies outside the outline, at (21, 0)",
    );
    refused(
        &BOX,
        &[a([0.0, 4.0], 1.0)],
        1.0,
        "`a` lies outside the outline",
    );
    refused(&BOX, &[a([0.0, 0.0], -1.0)], 1.0, "`a` needs a radius");
    refused(
        &ELL,
        &[a([1.5, 1.5], 0.2)],
        1.0,
        "`a` lies outside the outline, at (1.7, 1.5)",
    );
    refused(
        &BOX,
        &[a([3.0, 0.0], 3.5)],
        1.0,
        "`a` cuts the domain in pieces",
    );
    refused(
        &BOX,
        &[b.clone(), a([2.1, 0.0], 1.0)],
        1.0,
        "`a` crosses the hole `b` at",
    );
    refused(
        &BOX,
        &[a([0.0, 0.0], 1.0), b],
        1.0,
        "`a` lies inside the hole `b`",
    );
}

proptest! {
    #![proptest_config(seeded(32))]

    #[test]
    fn a_star_is_meshed_alike_in_any_units((size, origin) in placement(), radii in prop::collection::vec(0.6..1.0_f64, 5..12)) {
        let step = TAU / radii.len() as f64;
        let star = |size: f64, origin: DVec2| Outline {
            points: (0..).zip(&radii).map(|(k, r)| origin + DVec2::from_angle(step * f64::from(k)) * r * size).collect(),
            ..shape(&[], &[circle("eye", origin.to_array(), 0.2 * size)], 0.15 * size)
        };
        let (plain, placed) = (outline(&star(1.0, DVec2::ZERO)).unwrap(), outline(&star(size, origin)).unwrap());
        assert_sound(&placed);
        let wedges: f64 = (0..radii.len()).map(|k| radii[k] * radii[(k + 1) % radii.len()]).sum();
        let area = 0.5 * wedges * step.sin() - 32.0 * 0.04 * (TAU / 64.0).sin();
        prop_assert!((placed.area / (area * size * size) - 1.0).abs() < 1e-9);
        prop_assert!(min_angle(&placed) > 20.0);
        prop_assert_eq!(pinned(&placed).len(), radii.len() + 1);
        prop_assert!(placed.triangles.len().abs_diff(plain.triangles.len()) <= plain.triangles.len() / 20);
    }
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn any_polygon_is_meshed_whole_or_refused(points in prop::collection::vec([0..7_u8, 0..7_u8], 3..7), size in 0.4..9.0) {
        let points: Vec<[f64; 2]> = points.iter().map(|point| point.map(|c| 0.1 * f64::from(c))).collect();
        let polygon = shape(&points, &[], 0.1 * size);
        match outline(&polygon) {
            Ok(mesh) => {
                assert_sound(&mesh);
                let next = polygon.points.iter().cycle().skip(1);
                let area: f64 = polygon.points.iter().zip(next).map(|(a, b)| 0.5 * a.perp_dot(*b)).sum();
                prop_assert!((mesh.area - area.abs()).abs() < 1e-12);
            }
            Err(error) => prop_assert!(matches!(error, MeshError::Outline(_)), "{error}"),
        }
    }
}
