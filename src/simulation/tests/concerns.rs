//! Each concern is raised by a run that deserves it, and its cure ends it.

use crate::files::case::prepare;
use crate::problem::{Change, ConcernKind};
use crate::simulation::{Frame, Simulation, Verification};
use crate::testing::{BLOB, finish, solve};

const STILL: &str = r#"
    domain.cells = 16
    time = { end = 1, dt = 0.1 }
    boundary.default.flux = 0
    equation = { epsilon = 1, velocity = [0, 0] }"#;

const DUCT: &str = r#"
    domain = { x = [0, 4], cells = [24, 6] }
    time = { end = 6, dt = 0.1 }
    scheme.method = "auto"
    boundary = { left = 1, top = { flux = 0 }, bottom = { flux = 0 } }
    equation = { epsilon = 1e-3, velocity = [1, 0], initial = 1 }"#;

#[test]
fn each_concern_is_raised_and_cured() {
    let cases: [(ConcernKind, &str, &[&str]); 9] = [
        (
            ConcernKind::Inflow,
            DUCT,
            &[
                "time.steady=true",
                "boundary.right.flux=0",
                "boundary.left.flux=0",
                "boundary.top.value=1",
            ],
        ),
        (
            ConcernKind::Oscillation,
            STILL,
            &["equation.initial=x < 0.5", "mesh.motion=fixed"],
        ),
        (
            ConcernKind::Mass,
            "rotating-bodies",
            &["scheme.method=mm-supg", "domain.cells=16", "time.dt=0.05"],
        ),
        (
            ConcernKind::Smearing,
            BLOB,
            &["domain.cells=12", "time.end=0.4"],
        ),
        (ConcernKind::Outflow, DUCT, &[]),
        (
            ConcernKind::Source,
            STILL,
            &["equation.source=0.42 < t < 0.45"],
        ),
        (
            ConcernKind::Source,
            STILL,
            &[
                "mesh.motion=fixed",
                "equation.source=exp(-((x - 0.31)^2 + (y - 0.43)^2)/1e-5)",
            ],
        ),
        (
            ConcernKind::Source,
            STILL,
            &[
                "mesh.motion=fixed",
                "equation.initial=hypot(x - 0.34, y - 0.4) < 0.005",
            ],
        ),
        (
            ConcernKind::Unsettled,
            "skew-layer",
            &["domain.cells=24", "mesh.gamma=1e5"],
        ),
    ];
    for (kind, case, overrides) in cases {
        let last = solve(case, overrides);
        let concerns = last.concerns();
        let concern = concerns.iter().find(|concern| concern.kind == kind);
        let cure = concern.and_then(|concern| concern.cure.as_ref());
        let cure = cure.unwrap_or_else(|| panic!("{overrides:?} gave {concerns:?}"));
        // A key from `--set` outlives a change of method, which one from a control does not.
        let case = last.problem.case();
        let unset = case.with(&Change::unset("mesh.motion")).unwrap();
        let cured = unset.with(&cure.change).unwrap();
        let last = Simulation::start(&prepare(cured).unwrap())
            .and_then(finish)
            .unwrap();
        assert!(
            last.concerns().is_empty(),
            "{overrides:?} still gave {:?}",
            last.concerns()
        );
    }
}

#[test]
fn data_that_no_point_sees_are_a_concern() {
    for datum in [
        "equation.source=x > 2",
        "boundary.left.value=abs(y - 0.53) < 0.001",
        "equation.diffusion=if(abs(x - 0.29) < 0.001, 0.01, 1)",
        "equation.diffusion=if(abs(x - 0.5) < 0.001, 0.01, 1)",
        "equation.reaction=1e4*exp(-((x - 0.33)^2 + (y - 0.71)^2)/1e-6)",
    ] {
        let concerns = solve(STILL, &["mesh.motion=fixed", datum]).concerns();
        assert!(
            concerns
                .iter()
                .any(|concern| concern.kind == ConcernKind::Source),
            "{datum}"
        );
    }
}

#[test]
fn rounds_that_have_stalled_are_cured_by_triangles_and_not_by_more_rounds() {
    let cure = |overrides: &[&str]| {
        let concerns = solve("hemker", overrides).concerns().into_iter();
        let mut unsettled = concerns.filter(|own| own.kind == ConcernKind::Unsettled);
        unsettled.next().unwrap().cure.unwrap().label
    };
    assert!(cure(&["scheme.method=auto", "mesh.rounds=2"]).contains("mesh.rounds"));
    let coarse = [
        "scheme.method=auto",
        "domain.size=2",
        "equation.epsilon=1e-7",
    ];
    assert!(cure(&coarse).contains("domain.size"));
}

#[test]
fn sound_runs_raise_none() {
    assert_eq!(
        solve("plume", &["domain.cells=[48, 12]"]).concerns().len(),
        0
    );
    for case in ["smith-hutton", "double-glazing"] {
        let last = solve(case, &["domain.cells=32"]);
        assert!(
            last.concerns().is_empty() && last.is_settled() == Some(true),
            "{case}"
        );
    }
}

#[test]
fn a_steady_undershoot_is_that_of_the_last_round() {
    let last = solve("skew-layer", &["domain.cells=16"]).diagnostics;
    assert_eq!(last.worst_undershoot, (-last.min).max(0.0));
}

#[test]
fn gamma_allows_a_velocity_that_is_singular_on_the_boundary() {
    let last = solve(
        STILL,
        &["equation.velocity=[\"-2/x\", 0]", "equation.initial=1"],
    );
    assert!((last.diagnostics.min - 1.0).abs() < 1e-8);
}

fn kinds(frame: &Frame) -> Vec<ConcernKind> {
    frame.concerns().iter().map(|own| own.kind).collect()
}

#[test]
fn a_flow_through_a_hole_is_a_concern_unless_it_is_accepted() {
    const POST: &str = r#"
        time.steady = true
        scheme.method = "auto"
        equation = { epsilon = 0.05, velocity = [1, 0] }
        boundary = { default = { flux = 0 }, inlet = 0, post = 1 }
        [domain]
        outline = [[-2, -1], [2, -1], [2, 1], [-2, 1]]
        sides = ["bank", "outlet", "bank", "inlet"]
        holes = [{ name = "post", center = [0, 0], radius = 0.1 }]
        size = 0.2"#;
    assert_eq!(kinds(&solve(POST, &[])), [ConcernKind::Obstacle]);
    let round =
        r#"equation.velocity=["1 - 0.01*(x^2 - y^2)/(x^2 + y^2)^2", "-0.02*x*y/(x^2 + y^2)^2"]"#;
    for cure in [
        round,
        r#"accept=["obstacle"]"#,
        "boundary.post.total_flux=1",
    ] {
        assert_eq!(kinds(&solve(POST, &[cure])), [], "{cure}");
    }
}

#[test]
fn a_balance_that_does_not_close_is_a_concern() {
    // Interpolation loses under 1% of ∫u here, but that is most of what the weak source adds.
    let last = solve(
        BLOB,
        &[
            "boundary.default.flux=0",
            "equation.source=1e-5",
            "equation.velocity=[\"0.5 - y\", \"x - 0.5\"]",
            "time.end=0.02",
        ],
    );
    assert!(kinds(&last).contains(&ConcernKind::Mass));
}

#[test]
fn a_large_estimate_of_the_error_is_a_concern_whose_cure_works() {
    const RIPPLES: &str = r#"
        domain.cells = 8
        time.steady = true
        scheme.method = "auto"
        equation = { epsilon = 1, velocity = [1, 0], exact = "sin(9*x)*sin(8*y)" }"#;
    let judge = |last: &Frame| {
        let found = Verification::of(last, &last.problem, &|| false);
        found.unwrap().unwrap().concern(&[])
    };
    let (mut last, mut errors) = (solve(RIPPLES, &[]), Vec::new());
    while let Some(concern) = judge(&last) {
        assert!(concern.kind == ConcernKind::Inaccurate && errors.len() < 2);
        errors.push(crate::testing::errors(&last).l2);
        let cured = last
            .problem
            .case()
            .with(&concern.cure.unwrap().change)
            .unwrap();
        last = Simulation::start(&prepare(cured).unwrap())
            .and_then(finish)
            .unwrap();
    }
    // u varies by 0.5.
    assert!(errors[0] > 0.05 && crate::testing::errors(&last).l2 < 0.05);
    assert!(judge(&solve(RIPPLES, &[r#"accept=["inaccurate"]"#])).is_none());
}

#[test]
fn the_coarser_run_makes_each_change_at_the_same_time() {
    let case = format!("changes = [{{ at = 0.5, add = 1 }}]\n{STILL}");
    let last = solve(&case, &["scheme.method=auto", "time.end=0.6"]);
    let found = Verification::of(&last, &last.problem, &|| false);
    assert!(found.unwrap().unwrap().error < 1e-9);
}
