//! The maximum-principle panel and the convergence view.

use egui_kittest::kittest::Queryable;

use super::harness::{BLOB, Window};
use super::tangles::FOLD;
use crate::render::{Colouring, Pane};

/// Diffusion is fastest along the mesh's diagonals and K = D/100, so every triangle conforms.
pub const ALIGNED: &str = r#"
    domain.cells = 16
    scheme = { method = "fm-supg", tau_scale = 2 }
    [equation]
    epsilon = 1
    diffusion = [[2, 1], [1, 2]]
    velocity = ["x/100", "y/100"]
    initial = "hypot(x-0.5, y-0.5) < 0.2"
    [time]
    end = 1
"#;

/// Smooth and ruled by diffusion, so P1 elements have the orders 2 in L² and 1 in H¹.
pub const SMOOTH: &str = r#"
    time.steady = true
    scheme.method = "fm-supg"
    equation = { epsilon = 1, velocity = [1, 2], exact = "sin(2*x)*exp(y)" }
"#;

fn principle(case: &str) -> Window {
    let mut window = Window::open(case);
    window.choose("Analysis", "Maximum principle");
    window.until_it_says(" 0: the");
    window
}

fn convergence(case: &str) -> Window {
    let mut window = Window::open(case);
    window.choose("Analysis", "Convergence");
    window
}

/// Runs the study, and checks that the table shows its last orders, which it returns.
fn last_orders(window: &mut Window) -> [f64; 2] {
    window.click("Run the study");
    window.until_it_says("runs are over");
    let last = window
        .harness
        .state()
        .panels
        .convergence
        .rows()
        .last()
        .unwrap();
    let orders = [last.l2_order, last.h1_order].map(Option::unwrap);
    assert!(
        orders
            .iter()
            .all(|order| window.says(&format!("{order:.2}")))
    );
    orders
}

#[test]
fn a_step_inside_the_window_keeps_the_bounds_and_one_outside_does_not() {
    let mut window = principle(&format!("{ALIGNED}theta = 1\ndt = 1e-6"));
    window.step(1);
    window.until_it_says("Step 1: the matrices do not ensure");
    assert_eq!(window.harness.query_all_by_label("100%").count(), 4);
    assert!(window.says("is outside the interval") && window.says("not an M-matrix"));
    let undershoot = window.shown().diagnostics.undershoot;
    assert!(undershoot > 1e-4 && window.says(&crate::app::text::number(undershoot, 3)));

    window.press(egui::Key::Home);
    window.until_it_says("Step 0: ");
    window.harness.get_by_label_contains("Use Δt").click();
    window.until_it_says("Your changes count from the next step");
    window.step(1);
    window.until_it_says("Step 1: the theorem holds");
    assert!(window.says("is inside the interval") && !window.says("not an M-matrix"));
    assert!(window.shown().diagnostics.undershoot < 1e-9);
}

#[test]
fn the_worst_triangle_of_a_failing_condition_is_one_click_away() {
    // Across the fast direction, cos α = −∇φᵢ·D∇φⱼ/‖∇φᵢ‖‖∇φⱼ‖ = −1/2 at each right angle.
    let mut window = principle(&format!("domain.diagonal = 'down'\n{ALIGNED}dt = 0.05"));
    let (triangle, _) = window.shown().frame().unwrap().dmp().unwrap().conditions[1]
        .worst
        .unwrap();
    let link = format!("Worst: 120.0° in triangle {triangle}");
    window.harness.get_by_label(&link).click();
    window.click("Show failing triangles");
    let view = &window.state().presentation.view;
    assert!(view.selected == Some(triangle) && view.colouring == Colouring::Dmp);
    window.click("Show the solution again");
    assert!(window.state().presentation.view.colouring == Colouring::Solution);
    window.click("Close maximum principle");
    assert!(!window.says("Angle condition"));
}

#[test]
fn one_condition_can_be_shown_though_an_earlier_one_fails_everywhere() {
    let mut window = principle(BLOB);
    window.click("Show: Angle condition");
    let (mut view, frame) = (window.state().presentation.view.clone(), window.shown());
    let mut pane = Pane::default();
    pane.load(&mut view, &frame);
    let mut obtuse = 0;
    for index in 0..frame.topology.triangles.len() {
        let angles = frame.topology.corners(&frame.vertices, index).angles();
        let is_obtuse = angles.iter().any(|angle| angle.cos() < -1e-9);
        assert_eq!(pane.shade_of(index) != Some(0.0), is_obtuse);
        obtuse += usize::from(is_obtuse);
    }
    assert!((1..128).contains(&obtuse));
    assert!(window.says(&format!("{:.1}%", 100.0 * (1.0 - obtuse as f64 / 128.0))));
}

#[test]
fn the_panel_says_why_there_is_no_window_of_steps() {
    for (case, reason) in [
        (BLOB.to_owned(), "does not outweigh convection"),
        (SMOOTH.to_owned(), "A steady problem takes no time steps"),
        (format!("{ALIGNED}dt = 0.05\ntheta = 0"), "With θ = 0"),
        (format!("{ALIGNED}dt = 0.05\ntheta = 0.1"), "A larger θ"),
    ] {
        assert!(principle(&case).says(reason), "{reason}");
    }
}

#[test]
fn a_tangled_frame_is_not_judged() {
    let mut window = principle(FOLD);
    window.click("Play");
    window.until_it_says("The run stopped");
    window.click("Close mesh health");
    assert!(window.says("not solved on a tangled mesh") && !window.says("Angle condition"));
}

#[test]
fn every_kind_of_domain_shows_the_orders_of_linear_elements() {
    let folder = tempfile::tempdir().unwrap();
    let mesh = folder.path().join("square.msh");
    let square = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n4\n1 0 0 0\n2 1 0 0\n3 1 1 0\n4 0 1 0\n$EndNodes\n$Elements\n2\n1 2 0 1 2 3\n2 2 0 1 3 4\n$EndElements\n";
    std::fs::write(&mesh, square).unwrap();
    for (domain, toggled) in [
        ("cells = [6, 3]".to_owned(), &["88 × 48"][..]),
        (
            "outline = [[0, 0], [1, 0], [0, 1]], size = 0.03".to_owned(),
            &[],
        ),
        (format!("file = '{}'", mesh.display()), &["0", "3", "4"]),
    ] {
        let mut window = convergence(&format!("domain = {{ {domain} }}\n{SMOOTH}"));
        assert!(!window.is_enabled("The time step") && !window.is_enabled("Metrics"));
        toggled.iter().for_each(|level| window.click(level));
        let [l2, h1] = last_orders(&mut window);
        assert!(
            (l2 - 2.0).abs() < 0.3 && (h1 - 1.0).abs() < 0.2,
            "{domain}: {l2}, {h1}"
        );
        assert!(window.says("Plot of L² error against h"));
    }
}

#[test]
fn backward_euler_has_order_one_in_time() {
    // Linear in space, so all the error is that of the steps.
    let mut window = convergence(
        r#"domain.cells = 4
        time = { end = 1, dt = 0.00390625, theta = 1 }
        scheme.method = "fm-fem"
        equation = { epsilon = 1, velocity = [1, 0], exact = "(1 + x + y)*exp(t)" }"#,
    );
    window.click("The time step");
    let [l2, _] = last_orders(&mut window);
    assert!((l2 - 1.0).abs() < 0.05, "{l2}");
    window.click("H¹ error");
    assert!(window.says("Plot of H¹ error against Δt"));
}

#[test]
fn a_study_of_two_methods_is_saved_with_a_row_for_each_run() {
    let mut window = convergence(SMOOTH);
    for choice in ["64", "32", "16"] {
        window.click(choice);
    }
    assert!(!window.is_enabled("Run the study") && window.says("at least two levels"));
    for choice in ["16", "Methods", "fm-fem"] {
        window.click(choice);
    }
    last_orders(&mut window);
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("study.csv");
    window.click("Save as CSV…");
    window.enter("Path", path.to_str().unwrap());
    window.until_it_says("Saved");
    let saved = std::fs::read_to_string(path).unwrap();
    let starts = [
        "domain.cells,scheme.method,status",
        "8,fm-fem,finished",
        "8,fm-supg,finished",
        "16,fm-fem,finished",
        "16,fm-supg,finished",
    ];
    assert_eq!(saved.lines().count(), starts.len());
    assert!(
        saved
            .lines()
            .zip(starts)
            .all(|(line, start)| line.starts_with(start)),
        "{saved}"
    );

    window.enter("Value of ε", "0.5");
    window.until_it_says("The case has changed since this study");
}

#[test]
fn a_long_study_can_be_cancelled() {
    let mut window = convergence(&BLOB.replace("end = 0.2", "end = 5000"));
    window.click("Run the study");
    assert!(window.says("0 of 4 runs done"));
    window.click("Cancel the study");
    assert!(window.says("Cancelled after 0 of 4 runs") && window.is_enabled("Run the study"));
    window.click("Close convergence");
    assert!(window.says("Mesh view"));
}

#[test]
fn without_an_exact_solution_it_says_what_is_needed_and_plots_the_undershoot() {
    let mut window = convergence(&format!("{ALIGNED}dt = 1e-6").replace("end = 1", "end = 2e-6"));
    assert!(window.says("need an exact solution"));
    window.click("Run the study");
    window.until_it_says("All 4 runs are over");
    assert!(window.says("Plot of Undershoot") && !window.says("L² error"));
}

#[test]
fn a_run_that_tangles_is_a_row_with_its_cause() {
    let mut window = convergence(FOLD);
    window.click("64");
    window.click("Run the study");
    window.until_it_says("All 3 runs are over");
    assert_eq!(window.harness.query_all_by_label("tangled").count(), 3);
    assert!(window.says("crossed") && window.says("No run has a value above zero."));
}
