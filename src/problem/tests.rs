use std::f64::consts::PI;
use std::sync::Arc;

use glam::DVec2;

use super::schedule::MAX_STEPS;
use super::*;
use crate::fem::Tau;
use crate::files::case::{parse, prepare};

const BASE: &str = "[domain]\ncells = 4\n[equation]\nepsilon = 0.1\nvelocity = [1, 2]\n[time]\nend = 1\ndt = 0.1\n";

/// `BASE` followed by `more`, under each `--set`.
fn attempt(more: &str, sets: &[&str]) -> Result<Problem, CaseError> {
    let mut case = parse(&format!("{BASE}{more}"), Some("my.toml".as_ref()))?;
    for set in sets {
        case = case.with(&Change::parse(set)?)?;
    }
    checked(case)
}

fn checked(case: Case) -> Result<Problem, CaseError> {
    prepare(case).map(|setup| Arc::unwrap_or_clone(setup.problem))
}

fn problem(more: &str, sets: &[&str]) -> Problem {
    attempt(more, sets).unwrap()
}

#[track_caller]
fn refused(more: &str, sets: &[&str], words: &[&str]) {
    let message = attempt(more, sets).unwrap_err().to_string();
    for word in words {
        assert!(message.contains(word), "no `{word}` in: {message}");
    }
}

fn change(at: f64, set: &str) -> String {
    format!("[[changes]]\nat = {at}\nset = {{ {set} }}\n")
}

fn at(problem: &Problem, time: f64) -> Problem {
    problem
        .with_due_changes(time)
        .unwrap()
        .unwrap_or_else(|| problem.clone())
}

#[test]
fn the_defaults_are_the_papers_method() {
    let Problem {
        settings, equation, ..
    } = problem("", &[]);
    assert_eq!(
        (settings.method, settings.metric),
        (Method::MmSupg, MetricKind::Hessian)
    );
    assert_eq!(
        (settings.theta, settings.mover.alpha, settings.mover.p),
        (0.5, 1.0 / 3.0, 1.5)
    );
    assert_eq!((settings.gamma, settings.intensity), (None, None));
    assert_eq!(
        equation.diffusion.map(|entry| entry.as_constant().unwrap()),
        [1.0, 0.0, 1.0]
    );
    assert_eq!(equation.source.as_constant(), Some(0.0));
}

#[test]
fn the_source_is_the_operator_applied_to_the_exact_solution() {
    let sets = [
        "equation.exact=exp(-t)*x^2*y",
        "equation.diffusion=[[1 + x, y/4], [0.25*y, 2]]",
        "equation.velocity=[y, x*t]",
        "equation.reaction=3",
    ];
    let point = DVec2::new(0.3, 0.8);
    // D∇u = e⁻ᵗ(2xy(1 + x) + x²y/4, xy²/2 + 2x²), worked out on paper.
    let without_rate = |epsilon: f64, t: f64| {
        let DVec2 { x, y } = point;
        let divergence = 2.0 * y + 4.0 * x * y + x * y / 2.0 + x * y;
        (-t).exp() * (-epsilon * divergence + 2.0 * x * y * y + x.powi(3) * t + 3.0 * x * x * y)
    };
    let rate = -(-0.7_f64).exp() * point.x * point.x * point.y;
    let unsteady = problem("", &sets);
    assert!(
        (unsteady.equation.source.at(point, 0.7) - rate - without_rate(0.1, 0.7)).abs() < 1e-14
    );
    assert_eq!(
        unsteady.equation.velocity_gradient[1][0].at(point, 0.7),
        0.7
    );

    let thicker = unsteady
        .with_live_change(0.0, &Change::one("equation.epsilon", 2))
        .unwrap();
    assert!((thicker.equation.source.at(point, 0.7) - rate - without_rate(2.0, 0.7)).abs() < 1e-14);

    let steady = problem("", &[&sets[..], &["time.steady=true"]].concat());
    assert!((steady.equation.source.at(point, 0.0) - without_rate(0.1, 0.0)).abs() < 1e-14);
}

#[test]
fn the_source_of_a_steep_front_is_finite() {
    let front = problem("", &["equation.exact=1/(1 + exp(500*(x + y - t)))"]);
    assert!(front.equation.source.at(DVec2::ONE, 0.0).abs() < 1e-200);
}

#[test]
fn the_file_beats_its_method_and_options_beat_the_file() {
    let file = "[scheme]\nlimiter = \"fct\"\nmethod = \"fm-fem\"\ntau = \"coth\"\n";
    let own = problem(file, &[]);
    assert_eq!(
        (own.settings.limiter, own.settings.motion),
        (Limiter::Fct, Motion::Fixed)
    );

    let case = own.case().with_method(Method::AleSupg).unwrap();
    let Settings {
        scheme,
        transfer,
        limiter,
        ..
    } = checked(case).unwrap().settings;
    assert_eq!(
        (limiter, transfer, scheme.tau),
        (Limiter::None, Transfer::Ale, Tau::Coth)
    );

    let mut sets = ["mesh.motion=fixed", "scheme.method=ale-supg"];
    for _ in 0..2 {
        let Settings {
            motion,
            limiter,
            transfer,
            ..
        } = problem(file, &sets).settings;
        assert_eq!(
            (motion, limiter, transfer),
            (Motion::Fixed, Limiter::None, Transfer::Ale)
        );
        sets.reverse();
    }
}

#[test]
fn numbers_may_be_formulas_of_the_parameters() {
    let file = "[parameters]\nturns = 2\npeclet = 50\n";
    let solved = problem(
        file,
        &[
            "time.end=2*pi*turns",
            "equation.epsilon=1/peclet",
            "mesh.gamma=epsilon",
        ],
    );
    assert_eq!(
        (solved.settings.end, solved.settings.gamma),
        (4.0 * PI, Some(0.02))
    );
    assert_eq!(solved.value("equation.epsilon"), Some(0.02.into()));
    refused(file, &["time.end=-turns"], &["time.end", "> 0"]);
    refused(file, &["time.dt=x"], &["time.dt", "constant"]);
    refused(file, &["equation.epsilon=2*epsilon"], &["equation.epsilon"]);
}

#[test]
fn every_number_reads_back_under_its_own_key() {
    for key in keys().iter().filter(|key| key.live) {
        if let Kind::Number(limits) | Kind::NumberOrAuto(limits) = key.kind {
            for end in limits.slider {
                let set = format!("{}=({end:?})", key.name);
                assert_eq!(
                    problem("", &["time.dt=auto", &set]).value(key.name),
                    Some(end.into()),
                    "{set}"
                );
            }
        }
    }
}

#[test]
fn a_slider_keeps_its_range_while_its_value_changes() {
    let file = "[parameters]\nk = 3\nr = { value = 1, min = -1, max = 2 }\n";
    let start = problem(file, &["parameters.r=5", "equation.reaction=k*r"]);
    let later = start
        .with_live_change(0.1, &Change::one("parameters.k", 4))
        .unwrap();
    let sliders: Vec<_> = later
        .parameters()
        .iter()
        .map(|p| (p.value, p.min, p.max))
        .collect();
    assert_eq!(sliders, [(4.0, 0.0, 6.0), (5.0, -1.0, 5.0)]);
    assert_eq!(later.equation.reaction.as_constant(), Some(20.0));
}

#[test]
fn a_flux_replaces_a_value_and_an_empty_string_removes_a_key() {
    let file = "[boundary]\nleft = { value = 1 }\ntop = 2\n";
    let start = problem(
        file,
        &[
            "equation.exact=x",
            "boundary.top=",
            "boundary.default.flux=exact",
        ],
    );
    assert!(matches!(start.boundary.default, Condition::ExactFlux));
    assert!(matches!(&start.boundary.named[..], [(name, Condition::Value(_))] if name == "left"));

    let edit = Change::one("boundary.left.flux", 0)
        .and("boundary.default", "")
        .and("equation.exact", "");
    let later = start.with_live_change(0.2, &edit).unwrap();
    assert!(matches!(
        &later.boundary.named[..],
        [(_, Condition::Flux(_))]
    ));
    assert!(later.equation.exact.is_none() && !later.equation.source_is_derived);
    assert!(
        start
            .with_live_change(0.2, &Change::unset("equation.exact"))
            .is_err()
    );
}

#[test]
fn an_override_displaces_what_it_rules_out() {
    let steady = problem(&change(0.5, "time.dt = 0.2"), &["time.steady=true"]);
    assert!(steady.settings.steady && steady.warnings().is_empty());
    assert_eq!(
        (steady.case().schedule().len(), steady.planned_steps()),
        (0, 60)
    );
    let again = steady
        .case()
        .with(&Change::one("time.steady", true))
        .unwrap();
    assert!(
        !checked(again.with(&Change::one("time.end", 2)).unwrap())
            .unwrap()
            .settings
            .steady
    );

    let mut sets = ["domain.size=1/2", "domain.outline=[[0, 0], [2, 0], [0, 2]]"];
    for _ in 0..2 {
        assert_eq!(problem("", &sets).value("domain.size"), Some(0.5.into()));
        sets.reverse();
    }
    refused(
        "",
        &[sets[1], "domain.cells=8"],
        &["domain.cells", "outline", "domain.size"],
    );
}

#[test]
fn a_change_holds_from_its_time_to_round_off() {
    let start = problem(
        &(change(0.8, "mesh = { alpha = 0.1 }") + &change(0.3, "mesh.alpha = 0.2")),
        &[],
    );
    let eight_steps = (0..8).map(|_| 0.1).sum::<f64>();
    assert!(eight_steps < 0.8);
    let alphas = [0.299, 0.3, 0.7, eight_steps].map(|time| at(&start, time).settings.mover.alpha);
    assert_eq!(alphas, [1.0 / 3.0, 0.2, 0.2, 0.1]);
    assert!(at(&start, 0.3).with_due_changes(0.7).unwrap().is_none());
}

#[test]
fn the_plan_counts_steps_through_the_schedule() {
    let plan = |changes: &str| {
        let problem = problem(changes, &[]);
        (
            problem.planned_steps(),
            problem.final_end(),
            problem.warnings().len(),
        )
    };
    assert_eq!(plan(""), (10, 1.0, 0));
    assert_eq!(plan(&change(0.2, "time.dt = 0.05")), (18, 1.0, 0));
    assert_eq!(plan(&change(1.0, "time.end = 1.25")), (13, 1.25, 0));
    assert_eq!(plan(&change(1.5, "time.end = 2")), (10, 1.0, 1));
    assert_eq!(problem("", &["time.dt=1e-7"]).planned_steps(), MAX_STEPS);
    refused("", &["time.dt=0.99e-7"], &["time.dt", "limit"]);
    refused(
        &change(0.5, "time.dt = 1e-9"),
        &[],
        &["my.toml:11", "limit"],
    );
}

#[test]
fn live_changes_at_one_time_become_one_entry() {
    let mut now = problem("", &[]);
    for (key, value) in [
        ("mesh.alpha", "0.1"),
        ("scheme.limiter", "fct"),
        ("mesh.alpha", "0.2"),
        ("scheme.method", "fm-fem"),
    ] {
        now = now.with_live_change(0.4, &Change::one(key, value)).unwrap();
    }
    let schedule: Vec<_> = now
        .case()
        .schedule()
        .map(|entry| (entry.at, entry.change.to_string()))
        .collect();
    assert_eq!(
        schedule,
        [(0.4, "mesh.alpha = 0.2, scheme.method = fm-fem".to_owned())]
    );
    assert_eq!(
        (now.changes_applied(), now.settings.limiter),
        (1, Limiter::None)
    );
}

#[test]
fn a_restart_keeps_the_controls_and_the_files_schedule() {
    let start = problem(&change(0.3, "mesh.alpha = 0.2"), &[]);
    let explored = start
        .with_live_change(0.3, &Change::one("equation.epsilon", 0.5))
        .unwrap();
    let restarted = checked(explored.case().with_edits_at_start()).unwrap();
    assert_eq!(
        (restarted.settings.epsilon, restarted.settings.mover.alpha),
        (0.5, 1.0 / 3.0)
    );
    assert_eq!(at(&restarted, 0.3).settings, explored.settings);
}

#[test]
fn a_bad_change_is_refused_before_the_run() {
    refused(
        &change(0.1, "\"mesh.alpha\" = 7"),
        &[],
        &["my.toml:11: mesh.alpha", "≤ 0.5"],
    );
    refused(
        &change(0.1, "domain.cells = 8"),
        &[],
        &["my.toml:11: domain.cells", "restart"],
    );
    refused(
        &change(0.1, "equation.source = \"2*k\""),
        &[],
        &["my.toml:11: equation.source", "0.1"],
    );
    refused(
        &change(9.0, "boundary.lid.value = 1"),
        &[],
        &["my.toml:11", "lid"],
    );
    refused(&change(-1.0, ""), &[], &["my.toml:10: changes.at"]);
    let cells = Change::one("domain.cells", 8);
    assert!(
        !problem("", &[]).case().takes_live(&cells)
            && problem("", &[]).with_live_change(0.0, &cells).is_err()
    );
}

#[test]
fn an_error_names_the_file_the_line_the_key_and_the_cause() {
    for (text, words) in [
        (
            "[mesh]\nalpah = 0.2",
            &["my.toml:10: mesh.alpah", "`mesh.alpha`"][..],
        ),
        (
            "[scheme]\nmetric = \"dmp\"",
            &["my.toml:10", "`mesh.metric`"],
        ),
        ("[msh]\nguard = true", &["my.toml:10", "`mesh.guard`"]),
        ("[solver]", &["my.toml:9", "scheme, mesh"]),
        (
            "[mesh]\nmetric = \"hesian\"",
            &["my.toml:10", "`hessian`", "uniform"],
        ),
        ("[mesh]\nsmoothing = 1.5", &["my.toml:10", "whole number"]),
        (
            "[mesh]\nmotion = \"prescribed\"",
            &["my.toml:10", "mesh.map"],
        ),
        (
            "[boundary]\nrigth = { value = 1 }",
            &["my.toml:10", "`right`", "bottom"],
        ),
        (
            "[boundary]\nleft = { valeu = 1 }",
            &["my.toml:10", "`value`"],
        ),
        (
            "[boundary]\nleft = { value = 1, flux = 0 }",
            &["my.toml:10", "not both"],
        ),
        (
            "[boundary]\nleft = {}",
            &["my.toml:10", "`value`, a `flux` or"],
        ),
        (
            "[boundary]\nleft = { flux = \"exact\" }",
            &["my.toml:10", "exact"],
        ),
        (
            "[definitions]\na = \"1\"\nb = \"a + sin(x\"",
            &["my.toml:11: definitions.b"],
        ),
        (
            "[parameters]\nx = 1",
            &["my.toml:10: parameters.x", "built-in"],
        ),
        (
            "[parameters]\nk = { min = 0, max = 1 }",
            &["my.toml:10", "`value`"],
        ),
        (
            "[parameters]\nk = { value = 1, min = 2, max = 0 }",
            &["my.toml:10", "below"],
        ),
    ] {
        refused(text, &[], words);
    }
}

#[test]
fn a_value_outside_its_range_is_refused() {
    for set in [
        "time.dt=0",
        "time.dt=nan",
        "time.end=inf",
        "time.theta=2",
        "equation.epsilon=-1",
        "mesh.alpha=0.6",
        "mesh.alpha=0",
        "mesh.p=1",
        "mesh.gamma=0",
        "mesh.iterations=0",
        "mesh.guard=maybe",
        "domain.cells=0",
        "domain.x=[1, 0]",
        "equation.bounds=[1, 0]",
        "equation.velocity=1",
        "equation.initial=1/0",
        "domain.cells=1025",
        "time.dt=",
    ] {
        let error = attempt("", &[set]).unwrap_err();
        assert_eq!(error.key.as_deref(), set.split('=').next(), "{error}");
    }
    refused("", &["mesh.alpha"], &["KEY=VALUE"]);
    refused(
        "[parameters]\nradius = 1",
        &["equation.initial=radius", "parameters.radus=2"],
        &["radus", "`radius`"],
    );
}

#[test]
fn diffusion_must_be_symmetric_with_no_negative_eigenvalue() {
    refused(
        "",
        &["equation.diffusion=[[1, 2], [2, 1]]"],
        &["equation.diffusion", "3.0 and -1.0"],
    );
    refused("", &["equation.diffusion=-1"], &["semidefinite"]);
    for skew in [
        "[[2, 1], [0, 2]]",
        "[[2, x], [y, 2]]",
        "[[2, sin(pi*t)], [0, 2]]",
    ] {
        refused("", &[&format!("equation.diffusion={skew}")], &["symmetric"]);
    }
    assert!(attempt("", &["equation.diffusion=[[9, (x + y)/3], [y/3 + x/3, 9]]"]).is_ok());
}

#[test]
fn a_fault_in_a_formula_has_its_item_and_span() {
    let error = attempt("", &["equation.velocity=[\"1\", \"2*speed\"]"]).unwrap_err();
    assert_eq!(
        (error.item, error.span, error.line),
        (Some(1), Some(2..7), None)
    );
}

#[test]
fn a_fault_in_a_derived_source_is_blamed_on_the_exact_solution() {
    let text = BASE.replace("[time]", "exact = \"sqrt(x)\"\n[time]");
    let problem = checked(parse(&text, None).unwrap()).unwrap();
    let error = problem.blame(&problem.equation.source.key, "not finite".to_owned());
    assert_eq!(
        (error.key.as_deref(), error.line),
        (Some("equation.exact"), Some(6))
    );
}

#[test]
fn keys_that_do_nothing_get_a_warning() {
    let warned = |more, sets| problem(more, sets).warnings().join("\n");
    assert!(warned("[parameters]\nk = 1", &[]).contains("my.toml:10: parameters.k"));
    assert!(warned("steady = true", &[]).contains("my.toml:8: time.dt"));
    assert!(warned("", &["scheme.method=fm-supg", "mesh.alpha=0.2"]).contains("mesh is fixed"));
    assert_eq!(
        warned("[mesh]\nalpha = 0.2", &["scheme.method=fm-supg"]),
        ""
    );
}
