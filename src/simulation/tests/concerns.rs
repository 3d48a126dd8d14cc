//! Each concern is raised by a run that deserves it, and its cure ends it.

use crate::files::case::prepare;
use crate::problem::Change;
use crate::simulation::Simulation;
use crate::simulation::concerns::ConcernKind;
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
    let cases: [(ConcernKind, &str, &[&str]); 8] = [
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
