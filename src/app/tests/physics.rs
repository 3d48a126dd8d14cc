//! Editing and drawing what goes beyond the paper's equation, and its balance.

use egui::Key;
use glam::DVec2;

use super::harness::Window;
use crate::render::{region_of, triangle_at, velocity_at};

const CHANNEL: &str = r#"
domain = { cells = 12, regions = [{ name = "clay", center = [0.6, 0.5], radius = 0.2 }] }
time = { end = 0.1, dt = 0.01 }
equation = { epsilon = 0.01, velocity = [1, 0], capacity = "1 + clay" }
boundary = { default = { flux = 0 }, left = { value = 1 } }
scheme = { method = "auto" }
sources = [{ at = [0.3, 0.3], rate = 2 }]
"#;

#[test]
fn a_point_source_is_edited_while_it_runs_and_the_balance_shows_it() {
    let mut window = Window::open(CHANNEL);
    window.step(5);
    assert!(window.state().presentation.view.colour_range()[1] < window.shown().diagnostics.max);
    window.click("Point source term");
    window.type_in("Source 1 x", "7");
    assert!(window.says("outside the domain"));
    window.press(Key::Escape);
    window.enter("Source 1 rate", "4");
    window.step(3);
    window.click("Remove Source 1");
    assert!(!window.says("Point source term"));
    window.play_to_the_end();
    window.choose("Edits of the mesh", "Balance");
    assert!(window.says("produced: 0.22"), "{:?}", window.texts());
    window.choose("Balance", "Inflow by boundary part");
    let balance = window.shown().frame().unwrap().balance().unwrap();
    let (_, left) = balance
        .boundary
        .iter()
        .find(|(name, _)| name == "left")
        .unwrap();
    assert!(
        window.says(&format!("left: {}", crate::app::text::number(*left, 3)))
            && !window.says("top: ")
    );
    window.assert_repeats();
}

#[test]
fn sides_are_sealed_joined_or_made_the_axis() {
    let mut window = Window::open(CHANNEL);
    window.click("Boundary");
    window.choose("Condition on right", "total flux");
    window.step(1);
    assert!(window.assert_repeats().contains("total_flux"));
    window.click("Domain");
    window.choose("Periodic", "y");
    window.finish_loading();
    assert!(window.says("periodic") && !window.says("Condition on top"));
    window.choose("Condition on left", "as default");
    window.choose("Geometry", "axisymmetric");
    window.finish_loading();
    assert!(window.says("the axis") && !window.says("Condition on left"));
}

#[test]
fn a_field_is_added_changed_and_refused_with_its_cause() {
    let flow = concat!(env!("CARGO_MANIFEST_DIR"), "/cases/meander-flow.vtu");
    let mut window = Window::open(CHANNEL);
    window.click("Capacity");
    window.enter("New field", &format!("flow = {flow}, V"));
    window.finish_loading();
    assert!(
        window.says("`U`") && !window.says("Field flow"),
        "{:?}",
        window.texts()
    );
    window.enter("New field", &format!("flow = {flow}, U"));
    window.finish_loading();
    window.enter("Velocity b y", "flow_y");
    window.step(1);
    let frame = window.shown();
    let upward = (0..frame.vertices.len()).map(|vertex| velocity_at(&frame, vertex).y);
    assert!(window.says("Field flow") && upward.fold(0.0, f64::max) > 0.1);
    window.assert_repeats();
}

#[test]
fn a_recording_keeps_its_regions_through_reconnection() {
    let mut window = Window::open(
        &CHANNEL
            .replace("cells = 12", "cells = 12, geometry = 'axisymmetric'")
            .replace("left =", "top ="),
    );
    window.play_to_the_end();
    let (folder, seen) = (tempfile::tempdir().unwrap(), window.shown());
    window.save("Save a recording…", &folder.path().join("run"));
    let path = folder.path().join("run");
    let mut series = crate::debugger::series::Series::open(&path, Default::default()).unwrap();
    crate::files::recording::attach_case(&path, &mut series);
    let read = series.judge(series.len() - 1).unwrap().snapshot;
    assert!(seen.diagnostics.reconnections > 0 && read.topology.zones == seen.topology.zones);
    assert_eq!(read.diagnostics.integral, seen.diagnostics.integral);
    let inside = triangle_at(&read, DVec2::new(0.6, 0.5), None)
        .unwrap()
        .triangle;
    assert_eq!(region_of(&read.topology, inside).unwrap().name, "clay");
}
