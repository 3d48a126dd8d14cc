mod reconnection;

use std::sync::Arc;

use glam::{DMat2, DVec2};
use proptest::prelude::*;

use super::functional::Functional;
use super::intensity::inverse_cube_root;
use super::recovery::{patches, recover};
use super::*;
use crate::mesh::quality::{self, Measure};
use crate::mesh::{Role, Stencil, Triangle};
use crate::problem::Setup;
use crate::simulation::Simulation;
use crate::tensor::Sym2;
use crate::testing::{BLOB, seeded, setup, solve};

fn triangle() -> impl Strategy<Value = Triangle> {
    (0.0..6.3, 0.3..2.0, -1.0..2.0, 0.3..2.0).prop_map(|(angle, base, x, y)| {
        Triangle(
            [DVec2::ZERO, DVec2::X * base, DVec2::new(x, y)]
                .map(|corner| DVec2::from_angle(angle).rotate(corner)),
        )
    })
}

/// A metric that is linear in space, and positive definite wherever these triangles reach.
fn sloping(point: DVec2) -> Sym2 {
    Sym2::new(
        9.0 + point.x,
        1.0 + 0.3 * point.y,
        5.0 - 0.5 * point.x + 0.4 * point.y,
    )
}

/// ∂`of`/∂(corner `i`) by central differences, a column for each coordinate.
fn slopes(triangle: Triangle, i: usize, of: impl Fn(Triangle) -> DVec2) -> DMat2 {
    let [by_x, by_y] = DVec2::AXES.map(|axis| {
        let [ahead, behind] = [1e-6, -1e-6].map(|shift| {
            let mut moved = triangle;
            moved.0[i] += axis * shift;
            of(moved)
        });
        (ahead - behind) / 2e-6
    });
    DMat2::from_cols(by_x, by_y)
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn the_functionals_derivatives_agree_with_finite_differences(
        physical in triangle(), reference in triangle(), alpha in 0.34..0.5, p in prop_oneof![Just(1.5), 1.1..3.0],
    ) {
        let energy = |x: Triangle, xi: Triangle| Functional::new(alpha, p).on(x, xi, sloping(x.centroid()));
        let here = energy(physical, reference);
        let tolerance = 1e-5 * here.value();
        for i in 0..3 {
            let by_xi = slopes(reference, i, |xi| DVec2::splat(energy(physical, xi).value())).row(0);
            prop_assert!(by_xi.distance(here.reference_gradient()[i]) < tolerance);
            let by_x = slopes(physical, i, |x| DVec2::splat(energy(x, reference).value())).row(0);
            prop_assert!(by_x.distance(here.physical_gradient(here.metric_term(physical.0.map(sloping)))[i]) < tolerance);
            // The clamp is idle while the stretch is large beside the ratio, as it is for α ≥ 1/3.
            let second = slopes(reference, (i + 1) % 3, |xi| energy(physical, xi).reference_gradient()[i]);
            prop_assert!(second.abs_diff_eq(here.reference_hessian()[i], 10.0 * tolerance));
        }
    }

    #[test]
    fn the_hessian_is_exact_for_quadratics_on_stretched_patches(angle in 0.0..3.2, thinness in 0.0..4.0_f64) {
        let topology = setup(BLOB, &["domain.cells=4"]).topology;
        let world_from_grid = DMat2::from_angle(angle) * DMat2::from_diagonal(DVec2::new(1.0, 0.1_f64.powf(thinness)));
        let vertices: Vec<DVec2> = topology.reference.iter().map(|&point| world_from_grid * point).collect();
        let (hessian, slope) = (Sym2::new(3.0, -2.0, 5.0), DVec2::new(0.5, -1.0));
        let values: Vec<f64> = vertices.iter().map(|&at| 0.5 * hessian.form(at, at) + slope.dot(at)).collect();
        let patches = patches(&topology);
        for (vertex, &at) in vertices.iter().enumerate() {
            let found = recover(vertex, patches.columns(vertex), &vertices, &values);
            // Measured on the patch's own scale, which is all that the values can tell.
            prop_assert!((found.hessian - hessian).pulled_back(world_from_grid).abs().trace() < 1e-6);
            prop_assert!((world_from_grid.transpose() * (found.gradient - hessian.apply(at) - slope)).length() < 1e-6);
        }
    }

    #[test]
    fn the_quick_cube_root_has_ten_digits(exponent in 0.0..200.0_f64) {
        let x = exponent.exp();
        prop_assert!((inverse_cube_root(x) * x.cbrt() - 1.0).abs() < 1e-10);
    }
}

/// The mesh on which `formulation` settles for `metric`, and the metric on it.
fn settled(formulation: &str, metric: impl Fn(DVec2) -> Sym2) -> (Setup, Vec<DVec2>, Vec<Sym2>) {
    let setup = setup(BLOB, &[&format!("mesh.formulation={formulation}")]);
    let mut mover = Mover::new(
        setup.topology.clone(),
        Arc::new(Stencil::new(&setup.topology)),
    );
    let mut vertices = setup.topology.reference.clone();
    let on = |vertices: &[DVec2]| vertices.iter().map(|&at| metric(at)).collect::<Vec<Sym2>>();
    for _ in 0..150 {
        vertices = mover
            .step(
                &setup.problem.settings.mover,
                &vertices,
                &on(&vertices),
                Relaxation::full(3.0),
            )
            .unwrap()
            .vertices;
    }
    let metric = on(&vertices);
    (setup, vertices, metric)
}

#[test]
fn both_forms_follow_the_metric_to_meshes_of_like_quality() {
    let ridge = |at: DVec2| {
        Sym2::IDENTITY + Sym2::outer(DVec2::X) * 100.0 * (-((at.x - 0.4) / 0.1).powi(2)).exp()
    };
    let qualities = ["xi", "x"].map(|formulation| {
        let (Setup { topology, .. }, vertices, metric) = settled(formulation, ridge);
        let in_ridge = vertices
            .iter()
            .filter(|at| (at.x - 0.4).abs() < 0.15)
            .count();
        assert!(in_ridge > vertices.len() / 2, "{formulation}: {in_ridge}");
        let sizes = quality::per_triangle(
            Measure::Equidistribution,
            &topology,
            &vertices,
            Some(&metric),
        )
        .unwrap();
        sizes.into_iter().fold(0.0, f64::max)
    });
    // The reference mesh has 3.1.
    assert!(qualities.iter().all(|&worst| worst < 1.6), "{qualities:?}");
    assert!(
        (qualities[0] / qualities[1] - 1.0).abs() < 0.2,
        "{qualities:?}"
    );
}

#[test]
fn a_uniform_metric_moves_nothing() {
    for formulation in ["xi", "x"] {
        let (Setup { topology, .. }, vertices, _) = settled(formulation, |_| Sym2::IDENTITY * 7.0);
        assert!(
            vertices
                .iter()
                .zip(&topology.reference)
                .all(|(a, b)| a.distance(*b) < 1e-10)
        );
    }
}

#[test]
fn the_automatic_intensity_gives_fifteen_times_the_area() {
    for metric in ["hessian", "hessian-h1", "isotropic"] {
        let setup = setup(
            BLOB,
            &[
                &format!("mesh.metric={metric}"),
                "mesh.smoothing=0",
                "mesh.initial_rounds=0",
            ],
        );
        let frame = Simulation::start(&setup).unwrap().frame().clone();
        let densities: Vec<f64> = frame
            .metric()
            .unwrap()
            .iter()
            .map(|tensor| tensor.det().sqrt())
            .collect();
        let corners = setup.topology.triangles.iter().flatten();
        let mean = corners
            .clone()
            .map(|&vertex| densities[vertex as usize])
            .sum::<f64>()
            / corners.count() as f64;
        assert!((mean / 15.0 - 1.0).abs() < 1e-2, "{metric}: {mean}");
    }
}

#[test]
fn the_three_fixed_metrics_coincide_when_k_is_d() {
    let [dmp, flow, both] = ["dmp", "flow", "intersection"].map(|metric| {
        solve(
            "anisotropic-front",
            &[
                "scheme.method=mm-supg",
                "domain.cells=12",
                "time.end=0.05",
                &format!("mesh.metric={metric}"),
            ],
        )
    });
    assert!(dmp.diagnostics.min_area_ratio < 0.9);
    for other in [flow, both] {
        assert!(
            other
                .vertices
                .iter()
                .zip(dmp.vertices.iter())
                .all(|(a, b)| a.distance(*b) < 1e-5)
        );
    }
}

#[test]
fn a_flow_without_k_is_reported_once() {
    let mut simulation =
        Simulation::start(&setup(BLOB, &["mesh.metric=intersection-adapt"])).unwrap();
    simulation.advance().unwrap();
    let warnings = simulation.take_warnings();
    assert!(warnings.len() == 1 && warnings[0].contains("positive definite"));
}

#[test]
fn vertices_slide_along_their_sides_and_corners_stay() {
    let case = |domain: &str| {
        format!(
        "domain = {{ {domain} }}
        time = {{ end = 0.4, dt = 0.01 }}
        equation = {{ epsilon = 1e-4, velocity = [1, 0.4], initial = '0.5 - 0.5*tanh(60*(hypot(x - 0.7, y - 0.6) - 0.1))' }}"
    )
    };
    let ell = case("outline = [[0, 0], [2, 0], [2, 1], [1, 1], [1, 2], [0, 2]], size = 0.1");
    let pipe = case(
        "outline = [[0, 0], [2, 0], [2, 1], [0, 1]], size = 0.07, holes = [{ name = 'pipe', center = [1.1, 0.6], radius = 0.2 }]",
    );
    for (case, slack) in [(ell, 1e-12), (pipe, 5e-3)] {
        for method in [
            "scheme.method=mm-supg",
            "scheme.method=ale-fct",
            "mesh.formulation=x",
        ] {
            let last = solve(&case, &[method]);
            let (topology, diagnostics) = (&last.topology, last.diagnostics);
            assert!(
                (diagnostics.area / topology.area - 1.0).abs() < slack,
                "{method}"
            );
            assert!(
                0.0 < diagnostics.min_area_ratio && diagnostics.min_area_ratio < 0.5,
                "{method}"
            );
            let off_the_boundary = |point: DVec2| {
                let distances = topology.boundary.iter().map(|edge| {
                    let [a, b] = edge
                        .vertices
                        .map(|vertex| topology.reference[vertex as usize]);
                    point.distance(a.lerp(
                        b,
                        ((point - a).dot(b - a) / a.distance_squared(b)).clamp(0.0, 1.0),
                    ))
                });
                distances.fold(f64::INFINITY, f64::min)
            };
            let mut slid = 0.0_f64;
            for ((&now, &then), role) in last
                .vertices
                .iter()
                .zip(&topology.reference)
                .zip(&topology.roles)
            {
                assert!(*role != Role::Pinned || now == then);
                if *role == Role::Sliding {
                    assert!(off_the_boundary(now) < 1e-9);
                    slid = slid.max(now.distance(then));
                }
            }
            assert!(slid > 0.05, "{method}");
        }
    }
}

#[test]
fn a_sliver_at_a_hole_neither_flattens_nor_stops_the_mesh() {
    let mut simulation = Simulation::start(&setup("hemker", &["domain.size=0.2"])).unwrap();
    for _ in 0..30 {
        let frame = simulation.advance().unwrap();
        assert!(frame.vertices != frame.previous && frame.diagnostics.area_ratio > 1e-4);
    }
}
