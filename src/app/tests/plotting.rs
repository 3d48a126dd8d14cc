use super::harness::{BLOB, Window};
use crate::app::text;

/// u = 1 + x + 2t, which every method keeps exactly.
const PLANE: &str = r#"
domain = { cells = 6 }
time = { end = 0.1, dt = 0.01 }
equation = { epsilon = 1e-3, velocity = [1, 0], exact = "1 + x + 2*t" }
scheme = { method = "ale-supg" }
mesh = { motion = "prescribed", map = ["x + t*sin(pi*x)", "y"] }
"#;

#[test]
fn the_plots_read_out_the_frame_under_the_playhead() {
    let mut window = Window::open(BLOB);
    window.play_to_the_end();
    window.click_in("Plot of Error", [0.5, 0.4]);
    let frame = window.shown();
    assert!((5..15).contains(&frame.step));
    assert!(window.says(&format!(
        "L²: {}",
        text::number(frame.measure().l2_error.unwrap(), 3)
    )));
    assert!(window.says(&format!(
        "undershoot: {}",
        text::number(frame.diagnostics.undershoot, 3)
    )));
}

#[test]
fn a_plots_title_picks_what_it_shows_and_it_can_be_logarithmic() {
    let mut window = Window::open(BLOB);
    window.step(2);
    let mut showing = "Error";
    for kind in [
        "Worst aspect",
        "Smallest angle",
        "Largest angle",
        "Worst equidistribution",
        "Worst alignment",
    ] {
        window.choose(showing, kind);
        window.click(&format!("Logarithmic {kind}"));
        assert!(
            window.says(&format!("Plot of {kind}")) && !window.says(&format!("Plot of {showing}"))
        );
        showing = kind;
    }
    assert_eq!(window.state().presentation.preferences.logarithmic.len(), 6);
}

#[test]
fn without_an_exact_solution_another_plot_takes_the_errors_place() {
    let window = Window::open(&BLOB.replace("exact =", "initial ="));
    assert!(!window.says("Plot of Error") && window.says("Plot of Worst aspect"));
}

#[test]
fn a_probe_stays_put_while_the_mesh_moves_and_reads_back_to_the_start() {
    let mut window = Window::open(PLANE);
    window.play_to_the_end();
    window.click_in("Mesh view", [0.45, 0.5]);
    let x = window.state().presentation.view.probes[0].x;
    window.until_it_says(&format!("probe 1: {}", text::number(1.2 + x, 3)));
    let points = window.session().focused().probes[0].curve.points();
    assert_eq!(points.len(), 11);
    assert!(
        points
            .iter()
            .all(|[time, value]| (value - (1.0 + x + 2.0 * time)).abs() < 1e-7)
    );

    window.click("Section line");
    assert!(
        window.says("Plot of Cross-section")
            && window.says("Plot of Probes")
            && window.says("exact")
    );
    window.click("Clear probes");
    assert!(!window.says("Plot of Probes") && window.says("Plot of Cross-section"));
}
