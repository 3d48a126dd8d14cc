//! Sweeping a slider, and opening a point of the plot.

use egui_kittest::kittest::Queryable;

use super::harness::Window;
use crate::app::action::Action;
use crate::problem::Comparison;

/// Conduction across a slab of width w: u = 1 − x/w, and the heat is ε/w.
pub const SLAB: &str = r#"
parameters = { width = { value = 1, min = 0.5, max = 2 } }
domain = { x = [0, "width"], cells = 4 }
equation = { epsilon = 1, velocity = [0, 0] }
boundary = { left = 1, right = 0, default = { flux = 0 } }
time = { steady = true }
scheme = { method = "fm-fem" }
"#;

fn swept(window: &mut Window) {
    window.click("Parameters");
    window.click("Sweep width");
    window.until_it_says("runs are over");
}

#[test]
fn a_size_is_swept_from_its_slider_and_a_point_opens_its_run() {
    let mut window = Window::open(SLAB);
    window.choose("Probes", "Add a probe");
    window.enter("Probe 1 x", "0.25");
    assert!(window.says("probe 1: 0.75") && !window.says("Timeline"));
    swept(&mut window);
    assert!(window.says("Plot of u at probe 1 against width") && window.says("width = 0.5: 0.5 ±"));
    window.choose("Plotted number", "Inflow through left");
    assert!(window.says("width = 1.25: 0.8 ±"));

    // The last point is in the lower right corner, inside margins of a twenty-second.
    window.click_in(
        "Plot of Inflow through left against width",
        [21.0 / 22.0; 2],
    );
    window.until_it_says("inflow through left: 0.5");
    assert!((window.shown().diagnostics.area - 2.0).abs() < 1e-12 && !window.says("have changed"));
    window.harness.get_by_label_contains("width = 0.5:").click();
    window.until_it_says("inflow through left: 2");

    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("heat.svg");
    window.choose("Save the sweep", "Save the plot as SVG");
    window.enter("Path", path.to_str().unwrap());
    window.until_it_says("Saved");
    assert!(
        std::fs::read_to_string(path)
            .unwrap()
            .contains(">Inflow through left<")
    );

    window.enter("Value of ε", "3");
    window.until_it_says("have changed since this sweep");
    window.enter("First value", "-1");
    window.click("Run the sweep");
    window.until_it_says("runs are over");
    assert!(window.says("width = −1: failed") && window.says("width = 1.5: 2 ±"));
}

#[test]
fn compared_runs_give_a_curve_each() {
    let mut window = Window::open(SLAB);
    window.ask_for(Action::Compare(Comparison::over(
        "equation.epsilon",
        [2.0.into(), 4.0.into()],
    )));
    window.finish_loading();
    swept(&mut window);
    window.choose("Plotted number", "Inflow through left");
    assert!(window.says("width = 2, ε = 4: 2 ±"));
    window
        .harness
        .get_by_label_contains("width = 2, ε = 2: 1 ±")
        .click();
    window.until_it_says("inflow through left: 1 ");
    assert_eq!(
        (window.session().focus, window.session().runs().len()),
        (0, 2)
    );
}
