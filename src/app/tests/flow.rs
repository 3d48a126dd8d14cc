//! A computed flow in the window.

use super::harness::{BLOB, Window};
use crate::app::plot_kind::PlotKind;
use crate::app::plotted::Plotted;
use crate::render::{Colouring, velocity_at};

/// Poiseuille's flow with the mean speed 1: the pressure falls by 12ν, and each wall bears half of that.
const CHANNEL: &str = r#"
parameters = { viscosity = { value = 0.02, min = 0.01, max = 1 } }
domain = { cells = 8 }
time = { end = 0.05, dt = 0.01 }
equation = { epsilon = 1e-2 }
scheme = { method = "fm-supg" }
boundary = { default = { flux = 0 }, left = { value = 1 } }
[flow]
model = "stokes"
viscosity = "viscosity"
boundary = { left = { velocity = ["6*y*(1 - y)", 0] }, right = { pressure = 0 } }
"#;

#[test]
fn a_channel_shows_its_reynolds_number_its_fields_and_the_drag_on_its_walls() {
    let mut window = Window::open(CHANNEL);
    assert!(window.says("Reynolds number 50"));
    window.enter("Value of viscosity", "0.1");
    window.finish_loading();
    assert!(window.says("Reynolds number 10"));
    window.play_to_the_end();
    let frame = window.shown();
    let fields = [Colouring::Speed, Colouring::Pressure, Colouring::Vorticity];
    let [speed, pressure, vorticity] = fields.map(|own| own.field(&frame, None).unwrap().values);
    for (vertex, at) in frame.vertices.iter().enumerate() {
        assert!((speed[vertex] - 6.0 * at.y * (1.0 - at.y)).abs() < 1e-6);
        assert!((pressure[vertex] - 1.2 * (1.0 - at.x)).abs() < 1e-6);
        assert!((vorticity[vertex] - (12.0 * at.y - 6.0)).abs() < 1e-5);
    }
    assert!(window.says("Plot of Forces"));
    let plotted = Plotted::of(window.session(), &window.state().presentation.view);
    let legend = plotted.plot(PlotKind::Forces, false).unwrap().legend;
    let drag = legend
        .iter()
        .find(|entry| entry.name == "x on top")
        .unwrap();
    assert!((drag.value.unwrap() - 0.6).abs() < 0.01, "{:?}", drag.value);
}

#[test]
fn in_a_new_drawing_the_water_goes_round_a_hole_and_a_click_turns_a_side_into_an_inlet() {
    let mut window = Window::open(BLOB);
    let flow_at = |window: &Window, point: [f64; 2]| {
        let frame = window.shown();
        velocity_at(&frame, frame.nearest_vertex(point.into()))
    };
    window.choose("File", "New drawing");
    window.finish_loading();
    window.click("Pause");
    window.trace(&[[0.5, 0.5], [0.6, 0.5]]);
    window.step(2);
    assert!(flow_at(&window, [0.4, 0.5]).length() < 0.1 && flow_at(&window, [0.5, 0.68]).x > 1.1);

    window.click("Condition");
    window.trace(&[[1.0, 0.005]]);
    window.click("Make bottom inlet");
    window.finish_loading();
    window.step(1);
    assert!(flow_at(&window, [1.0, 0.0]).distance(glam::DVec2::Y) < 1e-6);
    assert!(
        window
            .shown()
            .problem()
            .unwrap()
            .states("boundary.bottom.value")
    );
}

#[test]
fn a_button_turns_a_given_wind_into_a_flow_round_the_hole() {
    let mut window = Window::open(
        r#"
        time = { end = 0.05, dt = 0.01 }
        equation = { epsilon = 1e-2, velocity = [1, 0] }
        boundary = { default = { flux = 0 }, inlet = 0, post = 1 }
        [domain]
        outline = [[0, 0], [2, 0], [2, 1], [0, 1]]
        sides = ["bank", "outlet", "bank", "inlet"]
        holes = [{ name = "post", center = [0.7, 0.5], radius = 0.1 }]
        size = 0.08"#,
    );
    window.click("Computed flow");
    window.click("Compute the flow");
    window.finish_loading();
    let frame = window.shown();
    let flow_at = |point: [f64; 2]| velocity_at(&frame, frame.nearest_vertex(point.into())).x;
    assert!(flow_at([0.6, 0.5]) < 0.3 && flow_at([0.7, 0.6]) > 1.6);
    assert!(window.says("Flow at inlet"));
}
