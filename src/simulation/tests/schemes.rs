//! The textbook's stabilisations, against their difference equations and their orders.

use crate::mesh::on_line;
use crate::problem::{Change, ConcernKind};
use crate::testing::{assert_near, errors, solve};

#[test]
fn each_schemes_nodal_values_satisfy_its_difference_equation() {
    let (epsilon, b, c, h) = (0.02_f64, 1.5, 3.0, 0.125);
    let f = |x: f64| 2.0 - x;
    let case = "domain = { geometry = 'line', cells = 8 }
        time.steady = true
        scheme = { method = 'fm-supg', tau = 'coth' }
        equation = { epsilon = 0.02, velocity = 1.5, reaction = 3, source = '2 - x' }";
    let peclet = b * h / (2.0 * epsilon);
    let optimal = h / (2.0 * b) * (1.0 / peclet.tanh() - 1.0 / peclet);
    // The added diffusion over b², then the weights of φ and of bφ′ in the test function.
    for (scheme, added, hat, slope) in [
        ("none", 0.0, 1.0, 0.0),
        ("upwind", h / (2.0 * b), 1.0, 0.0),
        ("su", optimal, 1.0, 0.0),
        ("supg", 0.0, 1.0, optimal),
        ("gls", 0.0, 1.0 + optimal * c, optimal),
        ("sgs", 0.0, 1.0 - optimal * c, optimal),
    ] {
        let last = solve(case, &[&format!("scheme.stabilization={scheme}")]);
        assert_eq!(on_line(&last.values).len(), 9);
        for (k, u) in on_line(&last.values).windows(3).enumerate() {
            let first = (u[2] - u[0]) / (2.0 * h);
            let second = (u[2] - 2.0 * u[1] + u[0]) / (h * h);
            let mean = (u[0] + 4.0 * u[1] + u[2]) / 6.0;
            let residual = b * first + c * mean - f((k + 1) as f64 * h);
            let its_slope = b * second + c * first + 1.0;
            let diffusion = (epsilon + added * b * b) * second;
            assert_near(hat * residual - slope * b * its_slope, diffusion, 1e-10);
        }
    }
}

#[test]
fn only_the_consistent_schemes_are_of_second_order() {
    let case = "time.steady = true
        scheme.method = 'fm-supg'
        equation = { epsilon = 1e-7, velocity = [1, 3], reaction = 2, exact = 'sin(pi*x)^2*sin(pi*y)' }";
    for (scheme, wanted) in [
        ("upwind", 1.0),
        ("su", 1.0),
        ("supg", 2.0),
        ("gls", 2.0),
        ("sgs", 2.0),
    ] {
        let [coarse, fine] = ["domain.cells=24", "domain.cells=48"].map(|cells| {
            errors(&solve(
                case,
                &[cells, &format!("scheme.stabilization={scheme}")],
            ))
            .l2
        });
        assert_near((coarse / fine).log2(), wanted, 0.3);
    }
}

#[test]
fn crosswind_diffusion_calms_a_layer_and_leaves_a_linear_solution_exact() {
    let [plain, calm] = ["scheme.crosswind=0", "scheme.crosswind=0.7"].map(|own| {
        let last = solve(
            "skew-layer",
            &["scheme.method=fm-supg", "domain.cells=24", own],
        );
        last.diagnostics.undershoot
    });
    assert!(calm < 0.25 * plain, "{calm} against {plain}");
    let case = "domain.cells = 6
        time = { end = 0.2, dt = 0.05 }
        scheme = { method = 'fm-supg', crosswind = 0.7 }
        equation = { epsilon = 1e-6, velocity = [1, 2], exact = 'x - 2*y + t' }";
    assert!(errors(&solve(case, &[])).l2 < 1e-7);
}

#[test]
fn a_reaction_that_cancels_the_hat_function_is_the_first_concern() {
    // τ is h/(2b) = 0.05, and u rises from 0 toward 1.
    let case = "domain = { geometry = 'line', cells = 10 }
        time = { end = 0.1, dt = 0.01 }
        scheme = { method = 'fm-supg', tau = 'coth' }
        equation = { epsilon = 1e-4, velocity = 1, source = 25 }";
    for (scheme, reaction, product) in [
        ("sgs", 25, Some("1.25")),
        ("sgs", 20, Some("0.998")),
        ("gls", -25, Some("-1.25")),
        ("sgs", 10, None),
        ("gls", 25, None),
        ("supg", 25, None),
    ] {
        for steady in ["time.steady=true", "time.steady=false"] {
            let scheme = format!("scheme.stabilization={scheme}");
            let reaction = format!("equation.reaction={reaction}");
            let concerns = solve(case, &[&scheme, &reaction, steady]).concerns();
            let first = (concerns.first()).filter(|own| own.kind == ConcernKind::Reaction);
            assert_eq!(first.is_some(), product.is_some(), "{scheme}, {reaction}");
            if let Some((concern, product)) = first.zip(product) {
                assert!(concern.text.contains(product), "{}", concern.text);
                let cure = &concern.cure.as_ref().unwrap().change;
                assert_eq!(*cure, Change::one("scheme.stabilization", "supg"));
            }
        }
    }
}

#[test]
fn flux_correction_on_a_line_says_that_it_is_repair() {
    let says = |case, limiter| {
        let problem = crate::testing::setup(case, &[limiter]).problem;
        problem.warnings().iter().any(|own| own.contains("repair"))
    };
    assert!(says("line-puff", "scheme.limiter=fct"));
    assert!(!says("line-puff", "scheme.limiter=repair") && !says("hump", "scheme.limiter=fct"));
}
