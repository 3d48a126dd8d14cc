//! Fronts that invade an unstable state. The amounts are from finite differences on 4,000 or more
//! cells of a line or a radius, with the reaction integrated exactly.

use crate::problem::ConcernKind;
use crate::testing::{assert_near, errors, solve};

/// Errors ahead of this front grow by a factor of e³⁰.
const FISHER: &str = r#"
    domain.cells = 28
    time = { end = 3, dt = 0.025 }
    scheme.method = "auto"
    boundary.default.flux = 0
    equation = { epsilon = 1e-3, velocity = [0, 0], source = "10*u*(1 - u)", initial = "x < 0.1" }"#;

const INVADED: f64 = 0.6238;

#[test]
fn fishers_front_travels_at_its_speed_however_it_is_written() {
    let ways: [(&[&str], f64); 5] = [
        (&[], INVADED),
        (
            &["equation.source=0", "equation.reaction=10*(u - 1)"],
            INVADED,
        ),
        (
            &["equation.initial=x > 0.1", "equation.source=10*u*(u - 1)"],
            1.0 - INVADED,
        ),
        (
            &[
                "equation.initial=300 + (x < 0.1)",
                "equation.source=10*(u - 300)*(301 - u)",
            ],
            300.0 + INVADED,
        ),
        (
            &["equation.velocity=[0.08, 0]", "boundary.left=1"],
            INVADED + 0.24,
        ),
    ];
    for (keys, amount) in ways {
        let last = solve(FISHER, keys);
        assert_near(last.diagnostics.integral, amount, 0.015);
        assert!(
            last.concerns().is_empty(),
            "{keys:?}: {:?}",
            last.concerns()
        );
    }
}

#[test]
fn a_colony_grows_as_a_disc() {
    let disc = [
        "equation.initial=hypot(x - 0.5, y - 0.5) < 0.1",
        "time.end=1.8",
    ];
    let last = solve(FISHER, &disc);
    assert_near(last.diagnostics.integral, 0.4679, 0.02);
    assert!(last.concerns().is_empty(), "{:?}", last.concerns());
}

#[test]
fn a_gentle_tail_makes_ablowitz_and_zeppetellas_faster_wave() {
    let wave = r#"
        domain.cells = 28
        time = { end = 3, dt = 0.025 }
        scheme.method = "auto"
        [equation]
        epsilon = 1e-3
        velocity = [0, 0]
        source = "10*u*(1 - u)"
        exact = "1/(1 + exp(sqrt(10/(6*epsilon))*(0.8*x + 0.6*y - 0.2) - 50*t/6))^2""#;
    let error = errors(&solve(wave, &[])).l2;
    assert!(error < 0.02, "{error}");
}

#[test]
fn a_colony_dies_out_between_walls_that_are_too_close() {
    // The walls take it at the rate ε(π/0.02)² = 25, against a growth of 10.
    let strip = [
        "domain.y=[0, 0.02]",
        "domain.cells=[60, 6]",
        "boundary.default=0",
        "time.end=1.5",
    ];
    let highest = solve(FISHER, &strip).diagnostics.max;
    assert!(highest < 1e-8, "{highest}");
}

#[test]
fn a_faint_push_to_the_other_side_grows_too() {
    let two_phases = "equation.source=10*(u - u^3)";
    let pushes: [&[&str]; 3] = [
        &[two_phases, "equation.initial=(x < 0.1) - 1e-4*(x > 0.8)"],
        &[two_phases, "boundary.right.flux=-1e-6"],
        &["equation.source=10*(u - u^3) - 1e-4*(x > 0.8)"],
    ];
    for keys in pushes {
        let last = solve(FISHER, &[keys, &["time.end=1.8"]].concat());
        assert_near(last.diagnostics.min, -1.0, 0.01);
    }
}

#[test]
fn a_front_that_runs_ahead_is_a_concern() {
    let keys = [
        "scheme.method=mm-supg",
        "domain.cells=40",
        "time.dt=0.015",
        "equation.initial=1/(1 + exp((x - 0.1)/0.002))",
    ];
    let last = solve(FISHER, &keys);
    assert!(last.diagnostics.integral > 1.2 * INVADED);
    assert!(
        last.concerns()
            .iter()
            .any(|concern| concern.kind == ConcernKind::Tail)
    );
}
