//! Data that jump, degenerate or end as functions of u.

use crate::simulation::{Simulation, Stop};
use crate::testing::{assert_near, errors, finish, probe, setup, solve};

/// A solid at its melting point 0, with a wall at 1. With the latent heat 2, Neumann's front is at
/// 2λ√t, where λ exp(λ²) erf λ = 1/(2√π), and the heat taken up is 2√(t/π)/erf λ.
const SLAB: &str = r#"
    domain = { y = [0, 0.1], cells = [30, 3] }
    time = { end = 0.25, dt = 0.01 }
    boundary.default.flux = 0
    equation = { epsilon = 1, velocity = [0, 0] }"#;
const LAMBDA: f64 = 0.464_786;

#[test]
fn a_slab_melts_as_neumann_found_by_its_enthalpy_or_its_temperature() {
    let erf = libm::erf(LAMBDA);
    assert_near(
        LAMBDA * (LAMBDA * LAMBDA).exp() * erf * std::f64::consts::PI.sqrt(),
        0.5,
        1e-5,
    );
    let forms: [(&[&str], f64); 3] = [
        (&["equation.diffusion=u > 2", "boundary.left.value=3"], 2.0),
        (
            &[
                "equation.capacity=1 + 2e4*(-1e-4 < u < 0)",
                "equation.initial=-1e-4",
                "boundary.left.value=1",
            ],
            0.0,
        ),
        (
            &[
                "equation.capacity=1 + 2*exp(-(u/1e-3)^2)/(1e-3*sqrt(pi))",
                "equation.initial=-0.004",
                "boundary.left.value=1",
            ],
            0.0,
        ),
    ];
    for (form, zero) in forms {
        // On the fixed mesh, half a cell starts at the wall's value, and holds 4% of the heat.
        for (method, slack) in [
            ("scheme.method=auto", 0.01),
            ("scheme.method=fm-supg", 0.05),
        ] {
            let last = solve(SLAB, &[form, &[method, "scheme.integrator=sdirk"]].concat());
            let (balance, heat) = (
                last.balance().unwrap(),
                0.1 / (std::f64::consts::PI.sqrt() * erf),
            );
            assert_near(balance.inflow / heat, 1.0, slack);
            assert_near(balance.stored / balance.inflow, 1.0, 1e-3);
            assert_near(
                probe(&last, 0.2, 0.05) - zero,
                1.0 - libm::erf(0.2) / erf,
                slack,
            );
        }
    }
}

#[test]
fn a_capacity_that_uses_u_keeps_the_second_order() {
    const SMOOTH: &str = r#"
        time.end = 0.4
        equation = { epsilon = 0.1, velocity = [1, 0.5], capacity = "1 + u^2*(1 + x)", exact = "sin(2*x - 3*t)*cos(y)" }"#;
    for method in [
        "scheme.method=fm-supg",
        "scheme.method=ale-supg",
        "scheme.method=auto",
    ] {
        let [coarse, fine] = [
            ["domain.cells=8", "time.dt=0.04"],
            ["domain.cells=16", "time.dt=0.02"],
        ]
        .map(|[cells, dt]| errors(&solve(SMOOTH, &[method, cells, dt])).l2);
        assert!(
            coarse > 3.0 * fine && fine < 3e-3,
            "{method}: {coarse}, {fine}"
        );
    }
}

/// u″ = 8 where u > 0 has u = (1 − 2x)² up to x = ½, and a dead core beyond.
#[test]
fn a_sink_stops_where_nothing_is_left() {
    for sink in [
        "-8*(u > 0)",
        "-8*u/(1e-6 + u)",
        "-8*sign(u)",
        "-8*tanh(1e5*u)",
    ] {
        for time in [&["time.steady=true"][..], &["time.end=2", "time.dt=0.1"]] {
            let source = format!("equation.source={sink}");
            let last = solve(
                SLAB,
                &[
                    &["scheme.method=auto", "boundary.left.value=1", &source],
                    time,
                ]
                .concat(),
            );
            for (x, u) in [(0.25, 0.25), (0.4, 0.04), (0.7, 0.0)] {
                assert_near(probe(&last, x, 0.05), u, 3e-3);
            }
            let balance = last.balance().unwrap();
            assert_near(balance.left_over / balance.inflow, 0.0, 1e-3);
        }
    }
}

#[test]
fn a_uniform_stock_runs_out_and_stays_out() {
    let stock = [
        "scheme.method=auto",
        "equation.initial=1",
        "equation.source=-7*(u > 0)",
    ];
    let last = solve(SLAB, &stock);
    assert_near(probe(&last, 0.5, 0.05), 0.0, 1e-4);
    assert_near(last.balance().unwrap().sources, -0.1, 1e-3);
}

/// With D = √(u − 300), (u − 300)^(3/2) is linear in x.
#[test]
fn a_formula_is_continued_past_the_end_of_its_range_wherever_that_is() {
    let walls = [
        "boundary.left.value=301",
        "boundary.right.value=300",
        "equation.initial=300",
    ];
    let root = [
        "equation.diffusion=sqrt(u - 300)",
        "time.end=6",
        "time.dt=0.2",
        "scheme.method=auto",
    ];
    let last = solve(SLAB, &[&walls[..], &root].concat());
    assert_near(probe(&last, 0.5, 0.05), 300.0 + 0.25_f64.cbrt(), 5e-3);
    // The flux through the wall at which D vanishes counts.
    assert_near(last.balance().unwrap().left_over, 0.0, 1e-4);
}

#[test]
fn a_schemes_own_undershoot_is_not_blamed_on_the_data() {
    let wave = [
        "equation.diffusion=u",
        "boundary.left.value=2*t",
        "scheme.method=fm-supg",
    ];
    // u = 2t − √2 x where that is positive.
    assert_near(
        probe(&solve(SLAB, &wave), 0.1, 0.05),
        0.5 - 0.1 * 2_f64.sqrt(),
        0.01,
    );
}

/// uₜ = exp u from 0 blows up at t = 1.
#[test]
fn a_runaway_is_called_one() {
    let heating = [
        "equation.source=exp(u)",
        "time.end=2",
        "time.dt=auto",
        "scheme.method=auto",
    ];
    let mut run = Simulation::start(&setup(SLAB, &heating)).unwrap();
    let stop = std::iter::repeat_with(|| run.advance())
        .take(500)
        .find_map(Result::err);
    assert!(matches!(stop, Some(Stop::Runaway(_))), "{stop:?}");
    assert_near(run.frame().time, 1.0, 0.01);
    let ringing = [
        "time.theta=0",
        "time.end=100",
        "equation.initial=x",
        "scheme.method=fm-fem",
    ];
    let stop = Simulation::start(&setup(SLAB, &ringing))
        .and_then(finish)
        .err();
    assert!(matches!(stop, Some(Stop::Diverged)), "{stop:?}");
}

#[test]
fn chosen_steps_do_not_resolve_each_vertex_that_a_front_passes() {
    let melting = [
        "equation.capacity=1 + 800*(abs(u) < 0.002)",
        "equation.initial=-0.4",
        "boundary.left.value=1",
    ];
    let last = solve(
        SLAB,
        &[&melting[..], &["scheme.method=auto", "time.dt=auto"]].concat(),
    );
    assert!(last.step < 400, "{}", last.step);
}

#[test]
fn a_steady_solution_that_is_zero_is_found_from_a_guess_that_is_not() {
    let decay = [
        "equation.reaction=u^2",
        "equation.initial=x",
        "boundary.left.value=0",
    ];
    let last = solve(
        SLAB,
        &[&decay[..], &["time.steady=true", "scheme.method=fm-supg"]].concat(),
    );
    assert_near(probe(&last, 0.8, 0.05), 0.0, 1e-12);
}

#[test]
fn a_solution_may_fade_to_nothing() {
    let case = "scheme.method = 'auto'
        domain = { geometry = 'line', x = [0.2, 1], cells = 51 }
        time = { end = 0.3, dt = 0.01 }
        equation = { epsilon = 2e-3, velocity = 0.1, initial = 'x > 0.4' }";
    let decay = [
        "equation.reaction=300",
        "equation.capacity=1 + u^2",
        "equation.diffusion=1.1 + tanh(30*(u - 0.5))",
    ];
    let sink = [
        "equation.source=-0.5*(u > 0)",
        "equation.initial=1e-7*cos(x)",
        "time.dt=auto",
    ];
    for keys in [decay, sink] {
        assert!(solve(case, &keys).diagnostics.max < 1e-12, "{keys:?}");
    }
}
