//! Data that use u, against the classical solutions.

use crate::simulation::{Simulation, Stop};
use crate::testing::{assert_near, errors, probe, setup, solve};

const AUTO: &str = "scheme.method=auto";

const STRIP: &str = r#"
    domain = { y = [0, 0.2], cells = [50, 10] }
    time = { end = 1, dt = 0.005 }
    boundary = { left = "exact", default = { flux = 0 } }
    equation = { form = "conservative", epsilon = 0, velocity = ["u/2", 0], source = 0 }"#;

#[test]
fn a_shock_moves_at_the_speed_of_rankine_and_hugoniot() {
    for (method, width) in [
        (AUTO, 0.01),
        ("scheme.method=ale-fct", 0.03),
        ("scheme.method=fm-supg", 0.06),
    ] {
        let last = solve(STRIP, &[method, "equation.exact=x < 0.21 + t/2"]);
        assert_near(probe(&last, 0.71 - width, 0.1), 1.0, 0.05);
        assert_near(probe(&last, 0.71 + width, 0.1), 0.0, 0.05);
    }
}

#[test]
fn a_jump_that_should_spread_does_not_stand_as_a_shock() {
    let last = solve(
        STRIP,
        &[
            AUTO,
            "equation.exact=max(-1, min(1, (x - 0.5)/(t + 1e-9)))",
            "time.end=0.3",
        ],
    );
    assert!(errors(&last).l2 < 0.005, "{}", errors(&last).l2);
}

#[test]
fn a_flux_that_is_not_convex_gives_buckley_and_leveretts_shock() {
    let last = solve(
        STRIP,
        &[
            AUTO,
            "equation.velocity=[u/(u^2 + (1 - u)^2), 0]",
            "equation.initial=0",
            "boundary.left=1",
            "time.end=0.5",
        ],
    );
    // The shock has the height 1/√2, and the speed (1 + √2)/2.
    assert_near(probe(&last, 0.55, 0.1), 0.726, 0.03);
    assert_near(probe(&last, 0.65, 0.1), 0.0, 0.03);
}

#[test]
fn a_thermostat_holds_its_setting() {
    let room = r#"
        domain.cells = 8
        time = { end = 0.6, dt = 0.02 }
        boundary.default.flux = "-0.1*u"
        equation = { epsilon = 0.1, velocity = [0, 0], source = "5*(u < 1)" }"#;
    assert_near(probe(&solve(room, &[AUTO]), 0.5, 0.5), 1.0, 0.05);
}

#[test]
fn barenblatts_mound_keeps_its_rim_and_its_mass() {
    let last = solve("porous-medium", &["domain.cells=24", "time.end=0.1"]);
    assert!(errors(&last).l2 < 0.003, "{}", errors(&last).l2);
    assert_near(
        last.diagnostics.integral / last.diagnostics.initial_integral,
        1.0,
        1e-7,
    );
    assert!(last.diagnostics.min >= 0.0 && last.concerns().is_empty());
}

#[test]
fn nagumos_front_travels_at_its_speed_within_its_bounds() {
    let front = r#"
        domain.cells = 24
        time = { end = 6, dt = 0.05 }
        [equation]
        epsilon = 1e-3
        velocity = [0, 0]
        source = "10*u*(1 - u)*(u - 0.25)"
        exact = "1/(1 + exp((0.6*x + 0.8*y - 0.5 - 0.25*sqrt(0.02)*t)/sqrt(2e-4)))""#;
    let last = solve(front, &[AUTO]);
    assert!(errors(&last).l2 < 0.005, "{}", errors(&last).l2);
    assert!(last.diagnostics.min > -1e-9 && last.diagnostics.max < 1.0 + 1e-9);
}

#[test]
fn steady_problems_are_solved_from_no_guess() {
    let slab = r#"
        domain = { y = [0, 0.1], cells = [48, 4] }
        time.steady = true
        boundary = { left = 0, right = 1, default = { flux = 0 } }
        equation = { epsilon = 1, velocity = [0, 0] }"#;
    let problems: [(&[&str], f64); 4] = [
        // Kirchhoff's transform makes u⁴ linear.
        (&["equation.diffusion=u^3"], 0.5_f64.powf(0.25)),
        // Bratu's problem, on its lower branch.
        (&["equation.source=3*exp(u)", "boundary.right=0"], 0.640_147),
        (
            &[
                "equation.velocity=[u - 0.5, 0]",
                "equation.epsilon=0.05",
                "boundary.left=1",
                "boundary.right=0",
            ],
            0.5,
        ),
        // A body that only radiates, whose tangent at u = 0 is singular.
        (
            &[
                "equation.source=32",
                "boundary.left.flux=-u^4",
                "boundary.right.flux=-u^4",
            ],
            6.0,
        ),
    ];
    for (keys, middle) in problems {
        for method in [AUTO, "scheme.method=fm-supg"] {
            assert_near(
                probe(&solve(slab, &[&[method], keys].concat()), 0.5, 0.05),
                middle,
                0.01,
            );
        }
    }
}

#[test]
fn a_blow_up_ends_the_run_as_diverged_when_it_happens() {
    let pot = r#"
        domain.cells = 4
        time = { end = 2, dt = 0.05 }
        boundary.default.flux = 0
        equation = { epsilon = 1, velocity = [0, 0], source = "u^2", initial = 1 }"#;
    for method in [AUTO, "scheme.method=fm-supg", "scheme.method=mm-supg"] {
        let mut run = Simulation::start(&setup(pot, &[method])).unwrap();
        let stop = (0..40).find_map(|_| run.advance().err());
        assert!(matches!(stop, Some(Stop::Runaway(_))), "{method}: {stop:?}");
        assert_near(run.frame().time, 0.97, 0.08);
    }
}

#[test]
fn a_cases_own_u_wins_over_the_solution() {
    let case = r#"
        domain.cells = 4
        parameters = { u = 2, erfc = 3 }
        time = { end = 1, dt = 0.5 }
        boundary.default.flux = 0
        equation = { epsilon = 1, velocity = [0, 0], source = "u*erfc + erfc(0)" }"#;
    assert_near(solve(case, &[]).diagnostics.max, 7.0, 1e-8);
}
