use std::f64::consts::PI;

use glam::{DVec2, DVec3};

use super::dmp::DmpCondition;
use super::integration::quadrature::{CLOSED, RADON};
use crate::points::EvaluationPoints;
use crate::simulation::{Simulation, Stop};
use crate::snapshot::PointField;
use crate::testing::{BLOB, errors, probe, setup, solve};

const FIXED: &str = "scheme.method=fm-supg";

#[test]
fn the_rules_have_their_degrees() {
    // The mean of λ₁ᵃλ₂ᵇ over a triangle is 2·a!b!/(a+b+2)!.
    let factorial = |n: i32| (1..=n).map(f64::from).product::<f64>();
    for (rule, degree) in [(RADON, 5), (CLOSED, 3)] {
        for (a, b) in (0..=degree).flat_map(|a| (0..=degree - a).map(move |b| (a, b))) {
            let term = |(at, weight): &(DVec3, f64)| weight * at.x.powi(a) * at.y.powi(b);
            let exact = 2.0 * factorial(a) * factorial(b) / factorial(a + b + 2);
            assert!((rule.iter().map(term).sum::<f64>() - exact).abs() < 1e-15);
        }
    }
}

#[test]
fn linear_solutions_are_exact_with_every_method() {
    let case = r#"
        domain = { x = [-1, 2], y = [1, 2], cells = [9, 5] }
        time = { end = 0.3, dt = 0.1 }
        boundary = { right = { flux = "exact" } }
        equation = { epsilon = 1e-3, velocity = [1, -2], diffusion = [[2, 1], [1, 3]], exact = "1 + x*t - 2*y" }"#;
    for method in ["fm-fem", "fm-supg", "mm-fem", "mm-supg", "ale-supg"] {
        let last = solve(case, &[&format!("scheme.method={method}")]);
        assert!(errors(&last).l2 < 1e-7, "{method}");
        assert!(
            (last.diagnostics.min_area_ratio - 1.0).abs() < 1e-4,
            "{method}"
        );
    }
}

#[test]
fn the_error_is_of_second_order_in_h() {
    let case = r#"
        time = { end = 0.1, dt = 0.004 }
        [equation]
        epsilon = 0.5
        velocity = ["1 + y", "x*t"]
        diffusion = [["1 + x*x", 0.3], [0.3, "2 - y"]]
        reaction = "1 + x"
        exact = "exp(-t)*sin(3*x)*cos(2*y)""#;
    let [coarse, fine] =
        ["domain.cells=16", "domain.cells=32"].map(|cells| errors(&solve(case, &[FIXED, cells])));
    assert!(((coarse.l2 / fine.l2).log2() - 2.0).abs() < 0.1);
    assert!(((coarse.h1 / fine.h1).log2() - 1.0).abs() < 0.05);
}

#[test]
fn crank_nicolson_is_of_second_order_in_time_and_euler_of_first() {
    let case = r#"
        domain.cells = 6
        time = { end = 1, dt = 0.1 }
        equation = { epsilon = 0.1, velocity = [1, 2], exact = "(1 + x + y)*sin(3*t)" }"#;
    for (theta, order) in [("time.theta=0.5", 2.0), ("time.theta=1", 1.0)] {
        let [long, short] =
            ["time.dt=0.02", "time.dt=0.01"].map(|dt| errors(&solve(case, &[FIXED, theta, dt])).l2);
        assert!(((long / short).log2() - order).abs() < 0.1, "{theta}");
    }
}

#[test]
fn heat_decays_at_its_rate() {
    let case = r#"
        domain.cells = 32
        time = { end = 0.5, dt = 0.02 }
        equation = { epsilon = 0.1, velocity = [0, 0], initial = "sin(pi*x)*sin(pi*y)" }"#;
    for method in [
        FIXED,
        "scheme.method=mm-supg",
        "scheme.method=ale-supg",
        "scheme.method=ale-fct",
    ] {
        let centre = probe(&solve(case, &[method]), 0.5, 0.5);
        assert!(
            (centre / (-0.1 * PI * PI).exp() - 1.0).abs() < 0.02,
            "{method}: {centre}"
        );
    }
}

#[test]
fn the_error_norms_see_a_layer_far_thinner_than_the_mesh() {
    // With uₕ = 0 the errors are the norms of u: ‖u‖² = w√(π/2) and |u|₁² = √(π/2)/w.
    let case = r#"
        domain.cells = 6
        time = { end = 1, dt = 1 }
        boundary.default.flux = 0
        equation = { epsilon = 1, velocity = [0, 0], initial = 0, exact = "exp(-((x - 0.4)/0.005)^2)" }"#;
    let found = errors(Simulation::start(&setup(case, &[FIXED])).unwrap().frame());
    let root = (PI / 2.0).sqrt();
    assert!(
        (found.l2 / (0.005 * root).sqrt() - 1.0).abs() < 0.005,
        "{found:?}"
    );
    assert!(
        (found.h1 / (root / 0.005).sqrt() - 1.0).abs() < 0.005,
        "{found:?}"
    );
}

#[test]
fn adaptive_quadrature_finds_a_source_that_three_points_miss() {
    // No flux, so ∫u = t∫f, and ∫f = 1 to within the tails.
    let case = r#"
        domain.cells = 8
        time = { end = 1, dt = 1 }
        boundary.default.flux = 0
        equation = { epsilon = 1, velocity = [0, 0], source = "0.002/pi/(0.002^2 + (x - 0.41)^2)" }"#;
    let exact = ((0.41_f64 / 0.002).atan() + (0.59_f64 / 0.002).atan()) / PI;
    let miss = |rule: &str| (solve(case, &[FIXED, rule]).diagnostics.integral - exact).abs();
    assert!(miss("scheme.source_quadrature=adaptive") < 2e-3);
    assert!(miss("scheme.source_quadrature=three-point") > 0.1);
}

#[test]
fn coth_with_the_streamline_size_is_exact_at_vertices() {
    let case = r#"
        domain.cells = 10
        time.steady = true
        scheme = { method = "fm-supg", tau = "coth", element_size = "streamline" }
        equation = { epsilon = 0.02, velocity = [1, 0], source = 0, exact = "(1 - exp((x-1)/epsilon))/(1 - exp(-1/epsilon))" }"#;
    let last = solve(case, &[]);
    let exact = last
        .sample(PointField::Exact, EvaluationPoints::at(&last.vertices))
        .unwrap();
    assert!(
        last.values
            .iter()
            .zip(exact)
            .all(|(value, exact)| (value - exact).abs() < 1e-10)
    );
}

const ROD: &str = r#"
    domain.cells = 32
    time.steady = true
    equation = { epsilon = 0.5, velocity = [0, 0], reaction = 2 }
    boundary = { default.flux = 0, left.value = 1, right.flux = 1.5 }"#;

#[test]
fn a_flux_and_a_reaction_give_the_hyperbolic_cosine() {
    let end = 2_f64.cosh() + (1.5 - 2_f64.sinh()) * 2_f64.tanh();
    for method in [FIXED, "scheme.method=mm-supg"] {
        let last = solve(ROD, &[method]);
        assert!(
            (probe(&last, 1.0, 0.5) / end - 1.0).abs() < 2e-3,
            "{method}"
        );
        assert_eq!(
            (last.diagnostics.lower, last.diagnostics.upper),
            (None, None)
        );
    }
}

#[test]
fn a_steady_problem_with_no_unique_solution_is_refused() {
    for overrides in [
        ["equation.reaction=0", "boundary.left.flux=0"],
        ["equation.reaction=0", "equation.epsilon=0"],
    ] {
        let Err(Stop::BadInput(error)) = Simulation::start(&setup(ROD, &overrides)) else {
            panic!("{overrides:?} was solved")
        };
        assert!(error.message.contains("no unique solution"), "{error}");
    }
}

#[test]
fn a_named_value_wins_over_the_default_and_two_named_ones_are_averaged() {
    let last = solve(
        ROD,
        &[FIXED, "boundary.default.value=0", "boundary.top.value=3"],
    );
    let corners =
        [DVec2::ZERO, DVec2::Y, DVec2::ONE].map(|corner| probe(&last, corner.x, corner.y));
    assert_eq!(corners, [1.0, 2.0, 3.0]);
}

#[test]
fn the_limiter_keeps_the_bounds_that_supg_breaks() {
    for motion in ["mesh.motion=fixed", "mesh.motion=mmpde"] {
        let excursion = |method: &str| {
            let last = solve(
                BLOB,
                &[
                    method,
                    motion,
                    "equation.initial=hypot(x-0.35, y-0.4) < 0.15",
                ],
            );
            last.diagnostics
                .worst_undershoot
                .max(last.diagnostics.worst_overshoot)
        };
        assert!(excursion("scheme.method=ale-supg") > 1e-2);
        assert!(excursion("scheme.method=ale-fct") < 1e-13);
    }
}

/// D's fast direction is (1, 1), and K = D/100.
const ALIGNED: &str = r#"
    domain.cells = 16
    time = { end = 0.2, dt = 0.05, theta = 1 }
    scheme.method = "fm-supg"
    equation = { epsilon = 1, diffusion = [[2, 1], [1, 2]], velocity = ["x/100", "y/100"], initial = "hypot(x-0.5, y-0.5) < 0.2" }"#;

#[test]
fn where_the_theorem_holds_the_bounds_are_kept() {
    // At its usual size τ cannot meet the theorem's lower bound; this much more does.
    let last = solve(ALIGNED, &["scheme.tau_scale=2"]);
    let report = last.dmp().unwrap();
    assert!(
        report.conditions.iter().all(|outcome| outcome.share == 1.0),
        "{:?}",
        report.conditions
    );
    assert!(report.m_matrix && report.rhs_nonnegative && report.dt_max.is_none());
    assert!(report.dt_min.unwrap() < 0.05);
    assert!(last.diagnostics.worst_undershoot < 1e-9);
}

#[test]
fn each_condition_of_the_theorem_can_fail() {
    for (change, condition) in [
        ("equation.velocity=[0.01, 0]", DmpCondition::TensorsSpd),
        ("domain.diagonal=down", DmpCondition::Anac),
        ("scheme.stabilization=none", DmpCondition::Tau),
        ("equation.epsilon=1e-5", DmpCondition::Delta),
    ] {
        let outcome = solve(ALIGNED, &["scheme.tau_scale=2", change])
            .dmp()
            .unwrap()
            .conditions[condition as usize];
        assert!(outcome.share < 0.5 && outcome.worst.is_some(), "{change}");
    }
}

#[test]
fn the_window_of_time_steps_is_sufficient() {
    let run = |theta: f64, dt: f64| {
        solve(
            ALIGNED,
            &[
                &format!("time.theta={theta}"),
                &format!("time.dt={dt:e}"),
                &format!("time.end={:e}", 3.0 * dt),
            ],
        )
    };
    let window = run(0.9, 0.01).dmp().unwrap();
    let (shortest, longest) = (window.dt_min.unwrap(), window.dt_max.unwrap());
    assert!(run(0.9, shortest).dmp().unwrap().m_matrix);
    assert!(run(0.9, longest).dmp().unwrap().rhs_nonnegative);
    assert!(!run(0.9, 20.0 * longest).dmp().unwrap().rhs_nonnegative);
    let hasty = run(1.0, 1e-6);
    assert!(!hasty.dmp().unwrap().m_matrix && hasty.diagnostics.worst_undershoot > 1e-4);
}

#[test]
fn a_formula_that_fails_names_its_key_and_the_point() {
    for (change, key) in [
        ("equation.initial=sqrt(x - 0.5)", "equation.initial"),
        ("equation.source=ln(0.1 - t)", "equation.source"),
        (
            r#"equation.velocity=["1/floor(2*x)", 0]"#,
            "equation.velocity",
        ),
        ("equation.diffusion=x - 0.5", "equation.diffusion"),
    ] {
        let Err(Stop::BadInput(error)) =
            Simulation::start(&setup(BLOB, &[change])).and_then(crate::testing::finish)
        else {
            panic!("{change} ran")
        };
        assert_eq!(error.key.as_deref(), Some(key));
        assert!(error.message.contains("x = "), "{error}");
    }
}
