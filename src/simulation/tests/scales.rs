//! Problems with scales that are far apart, under `auto`.

use std::f64::consts::PI;

use crate::testing::{assert_near, probe, solve};

const CHANNEL: &str = r#"
    domain = { x = [0, 3], cells = [36, 12] }
    time = { end = 1, dt = "auto" }
    scheme.method = "auto"
    boundary = { left = 0, default = { flux = 0 } }
    equation = { epsilon = 2e-4, velocity = [2, 0] }"#;

#[test]
fn a_pulse_keeps_its_height_in_a_pipe_a_million_times_as_long_as_wide() {
    let pipe = [
        "domain.y=[0, 3e-6]",
        "domain.cells=[200, 2]",
        "equation.epsilon=1e-7",
    ];
    for step in ["time.dt=0.02", "time.dt=auto"] {
        let pulse = "boundary.left.value=0.1 < t < 0.15";
        let last = solve(CHANNEL, &[&pipe[..], &[pulse, step]].concat());
        assert_near(probe(&last, 1.75, 1e-6), 1.0, 0.03);
        assert_near(probe(&last, 1.6, 1e-6), 0.0, 0.01);
        assert_near(last.diagnostics.integral / 3e-7, 1.0, 0.02);
    }
}

/// Far behind the source, u = q/√(4πε‖b‖x) on the axis.
#[test]
fn a_point_source_leaves_triangles_for_its_plume() {
    let last = solve(
        CHANNEL,
        &["sources=[{ at = [0.5, 0.4], rate = 3 }]", "time.end=2.5"],
    );
    let truth = 3.0 / (4.0 * PI * 2e-4 * 2.0 * 2.0).sqrt();
    assert_near(probe(&last, 2.5, 0.4) / truth, 1.0, 0.1);
    assert_near(last.diagnostics.integral / 3.75, 1.0, 0.02);
}

#[test]
fn a_brief_reaction_takes_its_toll() {
    let still = [
        "equation.velocity=[0, 0]",
        "boundary.left.flux=0",
        "equation.initial=1",
        "time.dt=0.1",
    ];
    for brief in [
        "equation.reaction=3e3*(0.341 < t < 0.342)",
        "equation.source=-3*u*exp(-((t - 0.34)/1e-3)^2)/(1e-3*sqrt(pi))",
    ] {
        let last = solve(CHANNEL, &[&still[..], &[brief, "domain.cells=4"]].concat());
        assert_near(probe(&last, 1.0, 0.5) / (-3.0_f64).exp(), 1.0, 0.1);
    }
}

#[test]
fn chosen_steps_do_not_crawl_at_a_jump_or_in_a_stiff_reaction() {
    let problems: [&[&str]; 2] = [
        &[
            "boundary.left.value=0.35 < y < 0.6",
            "equation.epsilon=0.02",
        ],
        &[
            "equation.reaction=3e4",
            "equation.source=3e4*(x + y > 1.5)",
            "equation.epsilon=2e-3",
        ],
    ];
    for problem in problems {
        let last = solve(CHANNEL, problem);
        assert!(last.step < 400, "{problem:?}: {}", last.step);
    }
}
