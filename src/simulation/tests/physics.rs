//! Each term beyond the paper's: its order of convergence, what it conserves, and its balance.

use std::f64::consts::{PI, TAU};

use crate::files::case::{parse, prepare};
use crate::problem::Method;
use crate::simulation::{Balance, Frame, Simulation};
use crate::testing::{assert_near, errors, finish, probe, solve};

const AUTO: &str = "scheme.method=auto";

const SMOOTH: &str = r#"
    time.end = 0.2
    scheme.k_term = false
    equation = { epsilon = 0.02, velocity = ["0.3*x*(1 + y)", "1 - 0.4*y"], exact = "2 + cos(2*x)*sin(3*y + 2*t)" }"#;

const CLAY: &str =
    r#"domain.regions=[{ name = "clay", outline = [[0.37, -1], [2, -1], [2, 2], [0.37, 2]] }]"#;

/// Each term, as what it changes of [`SMOOTH`].
const TERMS: [&[&str]; 13] = [
    &["equation.capacity=1 + x*y + t"],
    &["equation.form=conservative"],
    &["domain.geometry=axisymmetric"],
    &[
        "domain.geometry=axisymmetric",
        "equation.form=conservative",
        "boundary.default.total_flux=exact",
    ],
    &["boundary.default.total_flux=exact"],
    &["boundary.top.flux=0.06*cos(2*x)*cos(3 + 2*t) + 5*(exact - u)"],
    &["boundary.top.flux=0.06*cos(2*x)*cos(3 + 2*t) + exact^4 - u^4"],
    &["equation.velocity=[u/3, 1]"],
    &["equation.velocity=[u^2/9, 1]", "equation.form=conservative"],
    &["equation.diffusion=1 + u^2", "boundary.right.flux=exact"],
    &["equation.reaction=sin(u)"],
    &[
        "domain.periodic=both",
        "equation.velocity=[1, 0.5]",
        "equation.exact=sin(2*pi*(x - t))*cos(2*pi*y)",
    ],
    &[
        CLAY,
        "equation.diffusion=if(clay, 4, 1)",
        "equation.capacity=1 + clay",
        "equation.exact=sin(x - 0.37)*if(clay, 1, 4)*cos(y + t)",
    ],
];

#[test]
fn every_term_converges_at_second_order_on_a_still_mesh_and_on_a_moving_one() {
    for (term, method) in TERMS
        .iter()
        .flat_map(|term| ["fm-supg", "ale-supg"].map(|method| (term, method)))
    {
        let [coarse, fine] = [16, 32].map(|cells| {
            let sizes = [
                format!("domain.cells={cells}"),
                format!("time.dt={}", 0.32 / f64::from(cells)),
                format!("scheme.method={method}"),
            ];
            let settings = sizes
                .iter()
                .map(String::as_str)
                .chain(["scheme.tau=critical", "scheme.k_term=false"]);
            errors(&solve(
                SMOOTH,
                &settings.chain(term.iter().copied()).collect::<Vec<_>>(),
            ))
            .l2
        });
        assert!(
            coarse / fine > 3.2 && fine < 1e-2,
            "{method}, {term:?}: {coarse} and {fine}"
        );
    }
}

#[test]
fn every_term_works_with_every_method() {
    for (term, method) in TERMS
        .iter()
        .flat_map(|term| Method::ALL.iter().map(move |method| (term, method)))
    {
        let named = format!("scheme.method={method}");
        let last = solve(
            SMOOTH,
            &[&["domain.cells=16", "time.dt=0.02", &named], *term].concat(),
        );
        assert!(
            errors(&last).l2 < 0.04,
            "{method}, {term:?}: {}",
            errors(&last).l2
        );
    }
}

fn balance(frame: &Frame) -> Balance {
    frame.balance().unwrap()
}

fn through(frame: &Frame, part: &str) -> f64 {
    balance(frame)
        .boundary
        .iter()
        .find(|(name, _)| name == part)
        .unwrap()
        .1
}

#[test]
fn a_sealed_vessel_keeps_its_content_on_a_mesh_that_moves_and_reconnects() {
    let vessel = r#"
        domain.cells = 16
        time = { end = 0.5, dt = 0.02 }
        boundary.default.total_flux = 0
        [equation]
        form = "conservative"
        epsilon = 2e-3
        velocity = ["x*(0.7 - y)", "0.3 + sin(3*x)"]
        initial = "exp(-((x - 0.4)^2 + (y - 0.4)^2)/0.02)""#;
    let disc = r#"domain.regions=[{ name = "clay", center = [0.6, 0.7], radius = 0.2 }]"#;
    let kinds: [&[&str]; 7] = [
        &[],
        &["equation.capacity=1 + x^2"],
        &["domain.geometry=axisymmetric"],
        &[
            "domain.periodic=both",
            "equation.velocity=[2 + sin(2*pi*x), 1]",
        ],
        &[
            disc,
            "equation.capacity=1 + 3*clay",
            "equation.velocity=[0.5, if(clay, 0.2, 1)]",
        ],
        &["equation.velocity=[u, u/2]"],
        &["equation.diffusion=20*u^2"],
    ];
    for kind in kinds {
        let last = solve(vessel, &[&[AUTO], kind].concat());
        let (books, size) = (balance(&last), last.diagnostics.initial_integral);
        assert!(
            last.diagnostics.reconnections > 0 && last.diagnostics.min_area_ratio < 0.9,
            "{kind:?}"
        );
        assert!(
            books.stored.abs() + books.inflow.abs() < 1e-8 * size,
            "{kind:?}: {books:?}"
        );
        assert!(
            last.diagnostics.min > -1e-9 && last.concerns().is_empty(),
            "{kind:?}: {:?}",
            last.concerns()
        );
    }
}

#[test]
fn the_balance_closes_with_every_term() {
    for term in TERMS {
        let books = balance(&solve(
            SMOOTH,
            &[
                &["domain.cells=16", "time.dt=0.02", "scheme.method=fm-supg"],
                term,
            ]
            .concat(),
        ));
        let size =
            books.boundary.iter().map(|part| part.1.abs()).sum::<f64>() + books.sources.abs();
        assert!(
            books.left_over.abs() < 1e-4 * size + 1e-9,
            "{term:?}: {books:?}"
        );
    }
}

#[test]
fn the_heat_through_each_wall_is_that_of_the_exact_solution() {
    let plate = r#"
        domain.cells = 24
        time.steady = true
        equation = { epsilon = 2, velocity = [0, 0], source = 0, exact = "exp(x)*cos(y)" }"#;
    let (e, sine, cosine) = (1.0_f64.exp(), 1.0_f64.sin(), 1.0_f64.cos());
    for method in [AUTO, "scheme.method=fm-fem", "scheme.method=mm-supg"] {
        let last = solve(plate, &[method]);
        for (part, heat) in [
            ("left", -sine),
            ("right", e * sine),
            ("bottom", 0.0),
            ("top", -(e - 1.0) * sine),
        ] {
            assert_near(through(&last, part), 2.0 * heat, 0.01 * cosine);
        }
        assert_near(balance(&last).left_over, 0.0, 1e-9);
    }
}

#[test]
fn a_pipe_wall_with_a_robin_condition_loses_what_the_resistances_say() {
    let pipe = r#"
        domain = { geometry = "axisymmetric", x = [1, 2], y = [0, 0.2], cells = [24, 4] }
        time.steady = true
        boundary = { left = 400, right = { flux = "3*(300 - u)" }, default = { flux = 0 } }
        equation = { epsilon = 0.5, velocity = [0, 0] }"#;
    let resistance = (2.0_f64.ln() / 0.5 + 1.0 / (3.0 * 2.0)) / (TAU * 0.2);
    for method in [AUTO, "scheme.method=mm-supg", "scheme.method=ale-fct"] {
        let last = solve(pipe, &[method]);
        assert_near(through(&last, "left") * resistance, 100.0, 0.1);
        assert_near(through(&last, "right") * resistance, -100.0, 0.1);
        assert_near(last.diagnostics.lower.unwrap(), 300.0, 1e-6);
    }
}

#[test]
fn two_materials_in_a_closed_box_end_at_the_mean_weighted_by_capacity() {
    let blocks = r#"
        domain.cells = 8
        time = { end = 30, dt = 0.5 }
        boundary.default.flux = 0
        equation = { epsilon = 1, velocity = [0, 0], capacity = "1 + 4*clay", initial = "clay" }"#;
    let last = solve(blocks, &[AUTO, CLAY]).diagnostics;
    let mean = 5.0 * 0.63 / (5.0 * 0.63 + 0.37);
    assert_near(last.min, mean, 1e-7);
    assert_near(last.max, mean, 1e-7);
}

#[test]
fn a_point_source_gives_its_rate_and_the_plume_of_the_textbook() {
    let stream = r#"
        domain = { x = [0, 30], y = [0, 10], cells = [60, 20] }
        time.steady = true
        boundary = { left = 0, default = { flux = 0 } }
        equation = { epsilon = 0.1, velocity = [1, 0] }
        sources = [{ at = [2.2, 5.1], rate = 2 }]"#;
    let last = solve(stream, &[AUTO]);
    assert_near(
        probe(&last, 20.0, 5.1),
        2.0 / (4.0 * PI * 0.1 * 17.8).sqrt(),
        0.005,
    );
    assert_near(through(&last, "right"), -2.0, 1e-3);
    let brief = [
        "sources=[{ at = [9, 5], rate = '3*(0.4 < t < 0.45)' }]",
        "time.end=2",
        "time.dt=1",
        AUTO,
    ];
    assert_near(solve(stream, &brief).diagnostics.integral, 0.15, 1e-7);
}

#[test]
fn a_blob_comes_back_round_a_periodic_domain_whose_sides_stay_paired() {
    let channel = r#"
        domain = { cells = 32, periodic = "both" }
        time = { end = 1, dt = 0.01 }
        equation = { epsilon = 0, velocity = [1, 1], initial = "exp(-((x - 0.5)^2 + (y - 0.5)^2)/0.02)" }"#;
    for method in [AUTO, "scheme.method=ale-supg"] {
        let last = solve(channel, &[method]);
        assert_near(probe(&last, 0.5, 0.5), 1.0, 0.1);
        assert_near(
            last.diagnostics.integral / last.diagnostics.initial_integral,
            1.0,
            1e-7,
        );
        for (pairs, period) in last.topology.seams.pairs.iter().zip(glam::DVec2::AXES) {
            for [a, b] in pairs.iter().map(|pair| pair.map(|vertex| vertex as usize)) {
                assert!(
                    (last.vertices[b] - last.vertices[a]).distance(period) < 1e-10
                        && last.values[a] == last.values[b]
                );
            }
        }
    }
}

#[test]
fn diffusion_may_vanish_in_one_direction_or_in_still_water() {
    let case = r#"
        domain.cells = 16
        time = { end = 0.1, dt = 0.005 }
        equation = { epsilon = 1, velocity = [0, 0], source = 0, exact = "exp(-pi^2*t)*sin(pi*x)*(1 + y)" }"#;
    for (metric, most) in [
        ("mesh.metric=hessian", 0.002),
        ("mesh.metric=dmp-adapt", 0.05),
    ] {
        assert!(
            errors(&solve(
                case,
                &[AUTO, metric, "equation.diffusion=[[1, 0], [0, 0]]"]
            ))
            .l2 < most
        );
    }
    let still = solve(
        case,
        &[
            "scheme.method=fm-supg",
            "equation.diffusion=max(0, x - 0.75)",
        ],
    );
    assert_near(probe(&still, 0.25, 0.5), 1.5 * (0.25 * PI).sin(), 1e-3);
}

#[test]
fn bad_physics_is_refused_with_its_cause_and_its_place() {
    let crossing = r#"domain.regions = [{ name = "a", center = [0.4, 0.5], radius = 0.2 }, { name = "b", outline = [[0.4, 0], [1, 0], [1, 1], [0.4, 1]] }]"#;
    let faults: [(&str, &[&str]); 15] = [
        (
            "equation.capacity = 'x - 0.5'",
            &["equation.capacity", "positive", "x = "],
        ),
        ("equation.capacity = -1", &["equation.capacity", "positive"]),
        (
            "equation.initial = '1 + u'",
            &["equation.initial", "cannot use `u`"],
        ),
        (
            "equation.diffusion = '0.5 - u'\nequation.initial = 'x'",
            &["equation.diffusion", "negative", "u = "],
        ),
        (
            "equation.source = 'sqrt(u)'\nequation.initial = 'x - 0.5'",
            &["equation.source", "not finite", "u = "],
        ),
        ("equation.source = 'u_x'", &["derivatives"]),
        (
            "domain = { geometry = 'axisymmetric', x = [-1, 1] }",
            &["radius", "(-1, "],
        ),
        (
            "sources = [{ at = [2, 0.5], rate = 1 }]",
            &["outside", "(2, 0.5)"],
        ),
        (
            "sources = [{ at = [0.5, 0.5], rate = 'x' }]",
            &["formula of t"],
        ),
        (crossing, &["`b`", "crosses", "`a`", "(0.4, 0."]),
        (
            "domain.regions = [{ name = 'a', center = [5, 5], radius = 1 }]",
            &["`a`", "none of the domain"],
        ),
        (
            "domain.regions = [{ name = 'x', center = [0, 0], radius = 1 }]",
            &["domain.regions", "built-in"],
        ),
        ("boundary.left = 'u'", &["Robin"]),
        ("boundary.left = 'periodic'", &["domain.periodic"]),
        (
            "domain.periodic = 'x'\nboundary.left = 0",
            &["periodic side"],
        ),
    ];
    for (keys, words) in faults {
        let text = format!(
            "{keys}\ntime = {{ end = 0.1, dt = 0.1 }}\nequation.epsilon = 1\nequation.velocity = [0, 0]"
        );
        let setup = parse(&text, None)
            .and_then(prepare)
            .map_err(|error| error.to_string());
        let ended = setup.and_then(|setup| {
            Simulation::start(&setup)
                .and_then(finish)
                .map_err(|stop| stop.to_string())
        });
        let message = ended.err().unwrap_or_default();
        assert!(
            words.iter().all(|word| message.contains(word)),
            "{keys}: {message}"
        );
    }
}
