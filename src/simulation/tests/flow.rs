//! The computed flow against exact flows, published benchmarks and invariants.

use std::cell::Cell;
use std::f64::consts::PI;
use std::sync::Arc;

use glam::DVec2;

use crate::files::case::{parse, prepare, to_toml};
use crate::platform::task;
use crate::problem::{Change, ConcernKind};
use crate::simulation::{Frame, Simulation, Verification};
use crate::testing::{assert_near, finish, setup, solve};

/// A transport that costs little, for the tests of the flow alone.
const PASSIVE: &str = "scheme.method = 'fm-supg'\nequation.epsilon = 1\n";
const HEATED: &str = "scheme.method = 'auto'\ntime.steady = true\nboundary.default.flux = 0\n";

fn passive(text: &str, overrides: &[&str]) -> Arc<Frame> {
    solve(&format!("{PASSIVE}{text}"), overrides)
}

fn read(frame: &Frame, x: f64, y: f64) -> [f64; 3] {
    let summary = frame.flow_summary(&[DVec2::new(x, y)]).unwrap();
    summary.probes[0].unwrap()
}

fn part(frame: &Frame, name: &str) -> (DVec2, f64) {
    let own = frame.flow_parts().into_iter().find(|own| own.name == name);
    own.map(|own| (own.force, own.discharge)).unwrap()
}

fn inflow(frame: &Frame, name: &str) -> f64 {
    let parts = frame.balance().unwrap().boundary;
    parts.into_iter().find(|own| own.0 == name).unwrap().1
}

fn kinds(frame: &Frame) -> Vec<ConcernKind> {
    frame.concerns().iter().map(|own| own.kind).collect()
}

/// The root mean square errors of b and of p, over the centroids of a mesh that is not the flow's.
fn errors(frame: &Frame, exact: impl Fn(f64, f64) -> [f64; 3]) -> [f64; 2] {
    let [x, y] = frame.problem.extent();
    let share = |k: usize| (k as f64 + 0.5) / 41.0;
    let place = |k: usize| {
        let across = x.low + (x.high - x.low) * share(k % 41);
        DVec2::new(across, y.low + (y.high - y.low) * share(k / 41))
    };
    let places: Vec<DVec2> = (0..41 * 41).map(place).collect();
    let readings = frame.flow().unwrap().read(&places, frame.formula_time());
    let (mut velocity, mut pressure, mut offset) = (0.0, 0.0, 0.0);
    for (own, at) in readings.iter().zip(&places) {
        let [bx, by, p] = exact(at.x, at.y);
        velocity += own.velocity.distance_squared(DVec2::new(bx, by)) / 1681.0;
        pressure += (own.pressure - p).powi(2) / 1681.0;
        offset += (own.pressure - p) / 1681.0;
    }
    [velocity.sqrt(), (pressure - offset * offset).sqrt()]
}

/// In the spacing, between meshes of 200 and 3,200 triangles.
fn orders(text: &str, exact: impl Fn(f64, f64) -> [f64; 3]) -> [f64; 2] {
    let [coarse, fine] = [(10, 200), (40, 3200)].map(|(cells, triangles)| {
        let keys = [
            format!("domain.cells={cells}"),
            format!("flow.triangles={triangles}"),
        ];
        errors(&passive(text, &[&keys[0], &keys[1]]), &exact)
    });
    println!("{coarse:?} {fine:?}");
    [0, 1].map(|k| (coarse[k] / fine[k]).log2() / 2.0)
}

/// Where convection dominates, a stabilised element of degree k has the order k + ½.
#[test]
fn kovasznays_flow_converges_at_order_two_and_a_half_and_its_pressure_at_second() {
    let text = "time.steady = true\ndomain = { x = [-0.5, 1], y = [-0.5, 0.5] }
        definitions = { k = '20 - sqrt(400 + 4*pi^2)' }
        flow = { model = 'navier-stokes', viscosity = 0.025, boundary.default.velocity = ['1 - exp(k*x)*cos(2*pi*y)', 'k/(2*pi)*exp(k*x)*sin(2*pi*y)'] }";
    let k = 20.0 - (400.0 + 4.0 * PI * PI).sqrt();
    let [velocity, pressure] = orders(text, |x, y| {
        let (decay, (sine, cosine)) = ((k * x).exp(), (2.0 * PI * y).sin_cos());
        [
            1.0 - decay * cosine,
            k / (2.0 * PI) * decay * sine,
            -0.5 * decay * decay,
        ]
    });
    assert!(velocity > 2.5 && pressure > 1.8, "{velocity} {pressure}");
}

#[test]
fn darcys_flow_converges_at_second_order() {
    let text = "time.steady = true
        flow = { model = 'darcy', permeability = 'exp(x)', force = [0, 'y'], boundary.default.pressure = 'exp(-2*x)*cos(sqrt(2)*y) + y^2/2' }";
    let [velocity, pressure] = orders(text, |x, y| {
        let (root, decay) = (2_f64.sqrt(), (-x).exp());
        let (sine, cosine) = (root * y).sin_cos();
        [
            2.0 * decay * cosine,
            root * decay * sine,
            decay * decay * cosine + 0.5 * y * y,
        ]
    });
    assert!(velocity > 1.9 && pressure > 2.5, "{velocity} {pressure}");
}

#[test]
fn taylor_and_greens_vortices_drift_and_decay_at_second_order_in_time() {
    let text = "time.end = 2\ndomain = { x = [0, '2*pi'], y = [0, '2*pi'], cells = 28, periodic = 'both' }
        flow = { model = 'navier-stokes', viscosity = 0.1, initial = ['2 + sin(x)*cos(y)', '-cos(x)*sin(y)'] }";
    let exact = |x: f64, y: f64| {
        let (x, decay) = (x - 4.0, (-0.4_f64).exp());
        let pressure = 0.25 * ((2.0 * x).cos() + (2.0 * y).cos()) * decay * decay;
        [
            2.0 + x.sin() * y.cos() * decay,
            -x.cos() * y.sin() * decay,
            pressure,
        ]
    };
    let runs = ["time.dt=0.04", "time.dt=0.02", "time.dt=0.01"].map(|dt| passive(text, &[dt]));
    let gap = |k: usize| {
        runs[k]
            .flow()
            .unwrap()
            .distance(runs[k + 1].flow().unwrap(), 2.0)
    };
    let [velocity, pressure] = errors(&runs[2], exact);
    assert!(velocity < 1e-3 && pressure < 5e-3, "{velocity} {pressure}");
    assert!(gap(0) > 3.0 * gap(1), "{} {}", gap(0), gap(1));
}

#[test]
fn poiseuilles_flow_is_exact_in_a_channel_in_a_pipe_and_between_periodic_sides() {
    let channel = "time.steady = true\ndomain = { x = [0, 3], cells = [12, 4] }
        flow = { model = 'navier-stokes', viscosity = 0.5, boundary = { left.pressure = 12, right.pressure = 0 } }";
    let periodic = [
        "flow.boundary.left=",
        "flow.boundary.right=",
        "domain.periodic=x",
        "flow.force=[4, 0]",
    ];
    for last in [passive(channel, &[]), passive(channel, &periodic)] {
        assert_near(read(&last, 1.0, 0.25)[0], 0.75, 1e-6);
        assert_near(part(&last, "top").0.x, 6.0, 1e-5);
    }
    let pipe = "time.steady = true\ndomain = { y = [0, 2], cells = [4, 8], geometry = 'axisymmetric' }
        flow = { model = 'navier-stokes', viscosity = 0.1, boundary = { bottom.velocity = [0, '1 - x^2'], top.pressure = 0 } }";
    let last = passive(pipe, &[]);
    assert_near(read(&last, 0.5, 1.0)[1], 0.75, 1e-6);
    assert_near(read(&last, 0.5, 1.0)[2], 0.4, 1e-6);
    assert_near(part(&last, "top").1, 0.5 * PI, 1e-6);
    assert_near(part(&last, "right").0.y, 0.8 * PI, 1e-5);
}

#[test]
fn a_well_draws_thiems_discharge() {
    let text = "time.steady = true\ndomain = { x = [0.5, 4], cells = [56, 8], geometry = 'axisymmetric' }
        flow = { model = 'darcy', permeability = 3, boundary = { left.pressure = 0, right.pressure = 1 } }";
    assert_near(
        part(&passive(text, &[]), "left").1,
        6.0 * PI / 8_f64.ln(),
        0.015,
    );
}

#[test]
fn the_driven_cavity_has_botella_and_peyrets_velocities() {
    let text = "time.steady = true\ndomain.cells = 40
        flow = { model = 'navier-stokes', viscosity = 1e-3, boundary.top.velocity = [1, 0] }";
    let last = passive(text, &[]);
    assert_near(read(&last, 0.5, 0.1717)[0], -0.38857, 0.008);
    assert_near(read(&last, 0.9092, 0.5)[1], -0.52708, 0.01);
    assert_eq!(kinds(&last), []);
    let coarse = passive(text, &["domain.cells=5", "flow.viscosity=1e-4"]);
    assert!(kinds(&coarse).contains(&ConcernKind::Unresolved));
}

const CYLINDER: &str = "time.steady = true
    [domain]
    outline = [[0, 0], [2.2, 0], [2.2, 0.41], [0, 0.41]]
    sides = ['wall', 'outlet', 'wall', 'inlet']
    holes = [{ name = 'body', center = [0.2, 0.2], radius = 0.05 }]
    size = 0.05
    [flow]
    model = 'navier-stokes'
    viscosity = 1e-3
    boundary = { inlet.velocity = ['1.2*y*(0.41 - y)/0.41^2', 0], outlet.pressure = 0 }";

#[test]
fn a_cylinder_has_schaefer_and_tureks_drag_and_no_steady_wake_at_reynolds_100() {
    let last = passive(CYLINDER, &[]);
    assert_near(500.0 * part(&last, "body").0.x, 5.5795, 0.02);
    assert_eq!((kinds(&last), last.is_settled()), (vec![], Some(true)));
    let faster = passive(CYLINDER, &["flow.viscosity=2e-4"]);
    assert!(kinds(&faster).contains(&ConcernKind::Unsteady));
    assert_eq!(faster.is_settled(), Some(false));
}

#[test]
fn a_heated_cavity_has_de_vahl_daviss_nusselt_number() {
    let text = "domain.cells = 24\nequation.epsilon = 1\nboundary.left = 1\nboundary.right = 0
        flow = { model = 'navier-stokes', viscosity = 0.71, force = [0, '0.71e4*u'] }";
    assert_near(
        inflow(&solve(&format!("{HEATED}{text}"), &[]), "left"),
        2.243,
        0.01,
    );
}

#[test]
fn a_layer_heated_from_below_turns_over_only_past_its_critical_rayleigh_number() {
    let text = "domain.cells = 20\nequation.epsilon = 1\nboundary.bottom = 1\nboundary.top = 0
        flow = { model = 'darcy', force = [0, '100*u'] }";
    let run = |overrides: &[&str]| solve(&format!("{HEATED}{text}"), overrides);
    assert_near(
        inflow(&run(&["flow.force=[0, '35*u']"]), "bottom"),
        1.0,
        1e-4,
    );
    // Conduction is a steady state too, and nothing disturbs it here.
    assert_near(
        inflow(&run(&["flow.force=[0, '50*u']"]), "bottom"),
        1.4522,
        0.02,
    );
    for sign in [1.0, -1.0] {
        let last = run(&[&format!(
            "equation.initial=1 - y + {sign}*0.05*cos(pi*x)*sin(pi*y)"
        )]);
        assert_near(inflow(&last, "bottom"), 2.6459, 0.04);
        assert!(sign * read(&last, 0.1, 0.5)[1] > 10.0);
    }
}

const STIRRED: &str = "scheme.method = 'auto'\ndomain.cells = 12\ntime = { end = 0.6, dt = 'auto' }
    boundary.default.flux = 0
    equation = { epsilon = 1e-4, initial = 'x < 0.4' }
    flow = { model = 'navier-stokes', viscosity = 0.01, force = [0, '3*u'], boundary.top.velocity = ['sin(pi*x)^2*sin(3*t)', 0] }";

#[test]
fn dye_in_a_closed_box_keeps_its_amount_and_its_bounds() {
    for model in ["navier-stokes", "stokes", "darcy"] {
        let last = solve(
            STIRRED,
            &[
                &format!("flow.model={model}"),
                "time.end=0.15",
                "flow.viscosity=0.05",
            ],
        );
        let figures = last.diagnostics;
        assert_near(figures.integral, figures.initial_integral, 1e-9);
        assert!(figures.min > -1e-9 && figures.max < 1.0 + 1e-9);
        assert!(last.flow().unwrap().rms_speed(last.time) > 0.03);
    }
}

#[test]
fn a_run_with_a_change_resumes_from_any_frame_and_repeats_from_its_case() {
    for force in ["flow.force=[0, '3*u']", "flow.force=[0, 0]"] {
        let mut run = Simulation::start(&setup(STIRRED, &[force, "time.end=0.2"])).unwrap();
        let mut frames = Vec::new();
        while !run.is_finished() {
            if frames.len() == 12 {
                run.change(&Change::one("flow.viscosity", 0.05).and("flow.boundary.left", "slip"))
                    .unwrap();
            }
            frames.push(run.advance().unwrap());
        }
        let last = run.frame();
        let saved = to_toml(last.problem.case(), true);
        let again = Simulation::start(&prepare(parse(&saved, None).unwrap()).unwrap()).unwrap();
        let resumed =
            [12, frames.len() - 9].map(|k| Simulation::resume(frames[k].clone()).unwrap());
        for other in resumed
            .into_iter()
            .chain([again])
            .map(|own| finish(own).unwrap())
        {
            assert_eq!(other.values, last.values);
            assert_eq!(other.flow_parts(), last.flow_parts());
        }
    }
}

#[test]
fn a_flow_that_depends_on_neither_t_nor_u_is_solved_once() {
    let still = [
        "flow.model=stokes",
        "flow.force=[0, 'x']",
        "flow.boundary.top=",
        "time.end=0.01",
    ];
    let run = Simulation::start(&setup(STIRRED, &still)).unwrap();
    let first = run.frame().clone();
    assert!(
        finish(run)
            .unwrap()
            .flow()
            .unwrap()
            .is_same(first.flow().unwrap())
    );
}

#[test]
fn the_estimate_of_the_flows_error_is_no_less_than_the_error() {
    let text = "time.steady = true\ndomain.cells = 10
        flow = { model = 'stokes', viscosity = 1, boundary.default = 'slip', force = [0, '-4*pi^2*cos(pi*x)*sin(pi*y)'] }";
    let last = passive(text, &[]);
    let exact = |x: f64, y: f64| {
        [
            (PI * x).sin() * (PI * y).cos(),
            -(PI * x).cos() * (PI * y).sin(),
            0.0,
        ]
    };
    let found = Verification::of(&last, &last.problem, &|| false)
        .unwrap()
        .unwrap();
    let ratio = found.flow_error.unwrap() / errors(&last, exact)[0];
    assert!((1.0..8.0).contains(&ratio), "{ratio}");
}

fn ring(tables: &str) -> String {
    let corner = |k: i32| (PI * f64::from(k) / 24.0).sin_cos();
    let corners: Vec<[f64; 2]> = (0..48).map(|k| [corner(k).1, corner(k).0]).collect();
    format!(
        "boundary.default.total_flux = 0\nscheme.method = 'auto'\nequation = {{ epsilon = 0.01, initial = 'x' }}
        domain = {{ outline = {corners:?}, size = 0.14, holes = [{{ name = 'body', center = [0, 0], radius = 0.3 }}] }}\n{tables}"
    )
}

#[test]
fn a_turning_wall_drags_the_fluid_into_couettes_flow() {
    let text = ring(
        "time = { end = 2, dt = 0.1 }\nwalls.body = ['x*cos(t) - y*sin(t)', 'x*sin(t) + y*cos(t)']
        flow = { model = 'navier-stokes', viscosity = 0.5 }",
    );
    let last = solve(&text, &[]);
    assert_near(read(&last, 0.5, 0.0)[1], 0.09 / 0.91 * 1.5, 2e-3);
    assert_near(
        last.diagnostics.integral,
        last.diagnostics.initial_integral,
        1e-8,
    );
}

#[test]
fn a_cylinder_that_speeds_up_in_a_ring_has_stokess_added_mass() {
    let text = ring(
        "time = { end = 0.1, dt = 0.02 }\nwalls.body = ['x + t^2/2', 'y']\nflow.model = 'potential'",
    );
    assert_near(
        part(&solve(&text, &[]), "body").0.x,
        -PI * 0.09 * 1.09 / 0.91,
        4e-3,
    );
}

#[test]
fn a_flow_that_makes_no_sense_is_refused_at_its_key() {
    let text = format!(
        "{PASSIVE}time.steady = true\ndomain.cells = 4\nflow = {{ model = 'stokes', viscosity = 1 }}"
    );
    for (overrides, words) in [
        (
            &["flow.boundary.left.velocity=[1, 0]"][..],
            ["flow.boundary.left", "opening"],
        ),
        (
            &["flow.boundary.lefty=slip"],
            ["flow.boundary.lefty", "`left`"],
        ),
        (
            &["flow.boundary.left=inlet"],
            ["flow.boundary.left", "velocity"],
        ),
        (
            &["flow.boundary.left.pressure=u"],
            ["flow.boundary.left", "`u`"],
        ),
        (&["flow.viscosity=x - 0.5"], ["flow.viscosity", "positive"]),
        (&["flow.viscosity="], ["flow.model", "flow.viscosity"]),
        (
            &["flow.force=[flow_y, 0]"],
            ["flow.force", "computed from it"],
        ),
        (&["flow.force=[1/(x - x), 0]"], ["flow.force", "finite"]),
        (
            &["flow.model=", "equation.velocity=[0, 0]"],
            ["flow.viscosity", "flow.model"],
        ),
        (&["domain.cells=400"], ["flow.triangles", "100000"]),
        (
            &["domain.periodic=both", "flow.force=[1, 0]"],
            ["flow.model", "no wall"],
        ),
    ] {
        let change = |case: crate::problem::Case, text: &&str| case.with(&Change::parse(text)?);
        let prepared = overrides
            .iter()
            .try_fold(parse(&text, None).unwrap(), change)
            .and_then(prepare);
        let message = match prepared {
            Ok(setup) => Simulation::start(&setup).err().expect(words[1]).to_string(),
            Err(error) => error.to_string(),
        };
        assert!(words.iter().all(|word| message.contains(word)), "{message}");
    }
}

const BUOYANT: &str =
    "domain.cells = 10\nequation.epsilon = 1\nboundary.left = 1\nboundary.right = 0
    flow = { model = 'navier-stokes', viscosity = 0.71, force = [0, '0.71e4*u'] }";

/// Counts the turns of some work, and cancels it in the turn of this number.
struct Turns {
    count: Cell<usize>,
    last: usize,
}

impl Turns {
    fn until(last: usize) -> Self {
        Self {
            count: Cell::new(0),
            last,
        }
    }

    fn are_over(&self) -> bool {
        self.count.set(self.count.get() + 1);
        self.count.get() >= self.last
    }
}

#[test]
fn the_search_for_a_flow_takes_turns_and_ends_in_the_one_that_cancels_it() {
    let heated = setup(&format!("{HEATED}{BUOYANT}"), &[]);
    let starting = setup(
        STIRRED,
        &[
            "flow.force=[0, 0]",
            "domain.cells=24",
            "scheme.method=fm-supg",
        ],
    );
    // The test of stability alone takes 24 iterations, and an impulsive start is one factorisation.
    for (setup, fewest) in [(heated, 40), (starting, 10)] {
        let start = |last: usize| {
            let turns = Turns::until(last);
            let started = task::finish(Simulation::start_in_turns(&setup, &|| turns.are_over()));
            (started.unwrap().is_some(), turns.count.get())
        };
        let (is_started, all) = start(usize::MAX);
        assert!(is_started && all >= fewest, "{all}");
        for last in [1, all / 4, all / 2, all - 2] {
            assert_eq!(start(last), (false, last));
        }
    }
}

#[test]
fn a_cancelled_round_or_step_leaves_no_trace() {
    let steady = setup(&format!("{HEATED}{BUOYANT}"), &["mesh.rounds=3"]);
    for setup in [steady, setup(STIRRED, &["time.end=0.03"])] {
        let (mut run, mut cancelled) = (Simulation::start(&setup).unwrap(), 0);
        while !run.is_finished() {
            let (turns, before) = (Turns::until(2), run.frame().clone());
            if task::finish(run.advance_in_turns(&|| turns.are_over()))
                .unwrap()
                .is_none()
            {
                assert!(Arc::ptr_eq(run.frame(), &before));
                run.advance().unwrap();
                cancelled += 1;
            }
        }
        let plain = finish(Simulation::start(&setup).unwrap()).unwrap();
        assert!(cancelled >= 2, "{cancelled}");
        assert_eq!(run.frame().values, plain.values);
        assert_eq!(run.frame().flow_parts(), plain.flow_parts());
    }
}

/// The flow's mesh is not the transport's, so its kinks and jumps lie within the latter's triangles.
const COARSE: &str =
    "time.steady = true\nscheme.method = 'auto'\ndomain.cells = 9\nequation.epsilon = 0.003
    boundary = { default.flux = 0, bottom = 'x < 0.5' }
    [flow]
    model = 'darcy'
    permeability = 'exp(2*sin(2*pi*x)*cos(5*y))'
    viscosity = 0.1
    triangles = 300
    force = ['sin(7*y)', 'cos(2*pi*x)']
    boundary = { bottom.velocity = [0, '0.2*sin(pi*x)^2'], top.pressure = 0 }";

#[test]
fn a_steady_balance_closes_on_a_coarse_mesh() {
    for variant in [
        "flow.model=darcy",
        "flow.model=stokes",
        "domain.periodic=x",
        "domain.geometry=axisymmetric",
        "equation.diffusion=0.5 + u^2",
        "equation.form=conservative",
        "scheme.method=fm-supg",
    ] {
        let balance = solve(COARSE, &[variant]).balance().unwrap();
        let largest = balance
            .boundary
            .iter()
            .map(|own| own.1.abs())
            .fold(0.0, f64::max);
        assert!(
            balance.left_over.abs() < 1e-7 * largest,
            "{variant}: {balance:?}"
        );
    }
}

#[test]
fn a_steady_u_that_comes_in_uniform_stays_so_in_the_conservative_form() {
    let closed = [
        "flow.boundary.bottom=",
        "flow.boundary.top=",
        "boundary.bottom=1",
    ];
    let keys = [
        &closed[..],
        &["equation.form=conservative", "scheme.method=fm-supg"],
    ]
    .concat();
    let figures = solve(COARSE, &keys).diagnostics;
    assert_near(figures.min, 1.0, 1e-7);
    assert_near(figures.max, 1.0, 1e-7);
}

#[test]
fn the_cure_of_an_obstacle_sends_a_wind_or_an_eddy_round_it() {
    let text = "time.steady = true\nscheme.method = 'fm-supg'\nequation = { epsilon = 0.2, velocity = [1, 0] }
        boundary = { default.flux = 0, inlet = 0, post = 1 }
        [domain]
        outline = [[-2, -2], [2, -2], [2, 2], [-2, 2]]
        sides = ['bank', 'outlet', 'bank', 'inlet']
        holes = [{ name = 'post', center = [0, 0], radius = 0.2 }]
        size = 0.12";
    let eddy = "equation.velocity=['cos(pi*x/4)*cos(pi*y/2)', '0.5*sin(pi*x/4)*sin(pi*y/2)']";
    for overrides in [&[][..], &[eddy]] {
        let given = solve(text, overrides);
        let concern = given
            .concerns()
            .into_iter()
            .find(|own| own.kind == ConcernKind::Obstacle);
        let cured = given
            .problem
            .case()
            .with(&concern.unwrap().cure.unwrap().change);
        let last = finish(Simulation::start(&prepare(cured.unwrap()).unwrap()).unwrap()).unwrap();
        assert!(!kinds(&last).contains(&ConcernKind::Obstacle));
        assert_near(part(&last, "post").1, 0.0, 1e-7);
        // A cylinder adds R²/r² of the speed at its side, and takes as much in front.
        let beside = if overrides.is_empty() {
            1.0
        } else {
            (0.2 * PI).cos()
        };
        assert_near(read(&last, 0.0, 0.4)[0], beside + 0.25, 0.05);
        assert_near(read(&last, -0.4, 0.0)[0], 0.73, 0.06);
    }
}

/// The limit on memory rests on this.
#[test]
fn the_flows_mesh_keeps_to_its_budget() {
    let text = "time.steady = true\ndomain = { cells = 24, periodic = 'both' }\nboundary.default.flux = 0\nequation.reaction = 1\nflow = { model = 'stokes', viscosity = 1 }";
    for budget in [100, 288, 400, 576, 800, 1100] {
        let last = passive(text, &[&format!("flow.triangles={budget}")]);
        let triangles = last.flow_summary(&[]).unwrap().triangles;
        assert_near(triangles as f64 / f64::from(budget), 1.0, 0.1);
    }
}

#[test]
fn a_porous_flow_in_a_body_of_revolution_is_right_up_to_the_axis() {
    let text = "time.steady = true\ndomain.geometry = 'axisymmetric'\nflow.model = 'darcy'\n";
    let column = passive(
        text,
        &[
            "flow.boundary.bottom.pressure=1",
            "flow.boundary.top.pressure=0",
            "domain.cells=7",
        ],
    );
    assert!(
        errors(&column, |_, y| [0.0, 1.0, 1.0 - y])
            .iter()
            .all(|&own| own < 1e-7)
    );
    assert_near(read(&column, 0.0, 0.5)[1], 1.0, 1e-7);
    assert_near(part(&column, "top").1, PI, 1e-7);
    // The flow toward a stagnation point.
    let text = format!("{text}flow.boundary.default.pressure = 'y^2 - x^2/2'");
    let [velocity, pressure] = orders(&text, |x, y| [x, -2.0 * y, y * y - 0.5 * x * x]);
    assert!(velocity > 1.2 && pressure > 1.9, "{velocity} {pressure}");
    let on_axis = read(&passive(&text, &["domain.cells=40"]), 0.0, 0.51);
    assert!(on_axis[0].hypot(on_axis[1] + 1.02) < 0.05, "{on_axis:?}");
}

#[test]
fn a_body_in_a_closed_tank_may_come_to_rest() {
    let text = ring(
        "time = { end = 0.2, dt = 0.05 }\nwalls.body = ['x + 0.01*(1 - cos(5*pi*t))', 'y']\nflow.model = 'potential'",
    );
    assert!(solve(&text, &[]).flow().unwrap().rms_speed(0.2) < 1e-6);
}

/// Lubrication theory gives the mean discharge 3φ²/(2 + φ²) of the wave's speed times the mean gap.
#[test]
fn a_peristaltic_wave_pumps_as_lubrication_theory_says() {
    let text = "scheme = { method = 'auto', verify = false }\nequation.epsilon = 0.01\nboundary.default.flux = 0
        time = { end = 10, dt = 'auto' }
        domain = { x = [0, 10], y = [0, 0.25], cells = [60, 6], periodic = 'x' }
        walls.top = ['x', 'y*(1 + 0.4*min(t/2, 1)*sin(2*pi*(x - t)/10))']
        flow = { model = 'stokes', viscosity = 1, boundary.bottom = 'slip' }";
    let last = solve(text, &[]);
    assert!(last.step < 200);
    assert_near(read(&last, 0.0, 0.0)[0], 1.5 * 0.48 / 2.16, 5e-3);
}

#[test]
fn rolls_between_periodic_sides_are_not_in_error_for_standing_elsewhere() {
    let text = "domain = { x = [0, 2.016], cells = [32, 16], periodic = 'x' }
        equation.epsilon = 1\nboundary.bottom = 1\nboundary.top = 0
        flow = { model = 'navier-stokes', viscosity = 0.71, force = [0, '2500*0.71*u'] }";
    let last = solve(&format!("{HEATED}{text}"), &[]);
    let found = Verification::of(&last, &last.problem, &|| false)
        .unwrap()
        .unwrap();
    let speed = last.flow().unwrap().rms_speed(0.0);
    assert!(speed > 5.0 && found.flow_error.unwrap() < 0.03 * speed && found.error < 0.01);
}

const SLOT: &str = "domain = { cells = 10, periodic = 'y' }
    scheme.method = 'auto'
    time = { end = 0.6, dt = 0.05 }
    equation.epsilon = 0.01
    boundary.default.flux = 0
    flow = { model = 'stokes', viscosity = 0.1, force = [0, 'u'] }";

fn rising_speed(case: &str, keys: &[&str]) -> f64 {
    let (last, mut speed) = (solve(case, keys), [DVec2::ZERO]);
    (last.flow().unwrap()).velocity(&[DVec2::splat(0.5)], last.time, &mut speed);
    speed[0].y
}

#[test]
fn buoyancy_follows_u_through_a_pulse_and_a_stroke() {
    // Poiseuille's flow has the speed f/(8ν) in the middle, and u ends at 1.
    let pulse = "equation.source=1000*(0.5 < t < 0.501)";
    for end in ["time.end=0.501", "time.end=0.502"] {
        assert_near(
            rising_speed(SLOT, &[pulse, end, "time.dt=auto"]),
            1.25,
            0.01,
        );
    }
    let painted = format!("{SLOT}\nchanges = [{{ at = 0.5, add = 1 }}]");
    assert_near(
        rising_speed(&painted, &["time.end=0.51", "time.dt=auto"]),
        1.25,
        0.01,
    );
}

#[test]
fn a_solid_that_thaws_begins_to_flow() {
    let keys = [
        "equation.initial=1",
        "flow.viscosity=if(x > 0.3 and t < 0.5, 1e6, 0.1)",
    ];
    assert_near(rising_speed(SLOT, &keys), 1.25, 1e-3);
}

#[test]
fn a_porous_column_drains_under_its_weight_with_no_pressure() {
    let keys = ["equation.initial=-2", "flow.model=darcy"];
    assert_near(rising_speed(SLOT, &keys), -2.0, 1e-9);
}
