//! Concerns, the error estimate, steps that choose themselves, and meshes that reconnect.

use std::sync::Arc;

use egui::{Event, Key, Modifiers, PointerButton};
use egui_kittest::kittest::Queryable;

use super::harness::{BLOB, Window};
use crate::app::action::Action;
use crate::problem::Comparison;
use crate::render::triangle_at;

const RINGING: &str = r#"
domain = { cells = 12 }
time = { end = 0.5, dt = 0.05 }
equation = { epsilon = 1, velocity = [0, 0], initial = "(abs(x - 0.5) < 0.2)*(abs(y - 0.5) < 0.2)" }
boundary = { default = { flux = 0 } }
scheme = { method = "fm-fem" }
"#;

#[test]
fn a_concern_opens_to_its_place_and_its_cure() {
    let mut window = Window::open(RINGING);
    window.play_to_the_end();
    window.choose("1 concern", "Show the place");
    assert!(window.state().presentation.view.marker.is_some());
    window.click("1 concern");
    assert!(window.says("The solution oscillates"));
    window.click("Use the method auto");
    window.finish_loading();
    window.until_the_end();
    assert!(!window.says("concern") && window.state().presentation.view.marker.is_none());
}

#[test]
fn the_estimate_is_near_the_true_error() {
    let mut window = Window::open(&BLOB.replace("cells = 8", "cells = 24"));
    window.click_in("Mesh view", [0.55, 0.5]);
    window.play_to_the_end();
    window.click("How good is this?");
    window.until_it_says("Probe 1:");
    let texts = window.texts();
    let said = texts
        .iter()
        .find_map(|text| text.split_once("the L² error is about "))
        .unwrap()
        .1;
    let ratio =
        said.replace('−', "-").parse::<f64>().unwrap() / window.shown().measure().l2_error.unwrap();
    assert!((0.2..8.0).contains(&ratio), "{ratio}");
}

#[test]
fn steps_that_choose_themselves_are_plotted() {
    let mut window = Window::open(BLOB);
    window.step(1);
    assert!(!window.says("Plot of Chosen time step"));
    window.click("Automatic Δt");
    window.play_to_the_end();
    assert!(window.says("Plot of Chosen time step") && window.shown().time == 0.2);
}

#[test]
fn a_run_that_reconnects_is_probed_selected_and_rerun_like_any_other() {
    let mut window = Window::open(&BLOB.replace("cells = 8", "cells = 16"));
    window.choose("Method", "auto");
    window.click_in("Mesh view", [0.5, 0.5]);
    window.play_to_the_end();
    let (run, last) = (window.session().focused(), window.shown());
    let first = Arc::clone(&run.history.frames()[0]);
    assert!(
        !Arc::ptr_eq(&first.topology, &last.topology) && window.says("Plot of Edits of the mesh")
    );
    let probe = &run.probes[0];
    assert!(
        (probe.at_step(last.step).unwrap()
            - last.frame().unwrap().probe(&[probe.point])[0].unwrap())
        .abs()
            < 1e-12
    );

    let centre = last.topology.corners(&last.vertices, 100).centroid();
    window.harness.state_mut().state.presentation.view.selected = Some(100);
    window.choose("View", "Mesh health");
    window.press(Key::Escape);
    window.press(Key::Home);
    let there = triangle_at(&first, centre, None).unwrap().triangle as u32;
    assert_eq!(window.state().presentation.view.selected, Some(there));

    window.step(7);
    window.click("Run from here");
    window.until_the_end();
    assert_eq!(window.shown().values, last.values);
}

#[test]
fn runs_that_reconnect_are_compared_and_a_selection_keeps_to_its_run() {
    let mut window = Window::open(&BLOB.replace("cells = 8", "cells = 16"));
    let methods = ["auto", "fm-supg"].map(toml::Value::from);
    let compare = Action::Compare(Comparison::over("scheme.method", methods));
    let context = window.harness.ctx.clone();
    window.harness.state_mut().state.act(&context, compare);
    window.finish_loading();
    window.until_the_end();
    assert_eq!(window.session().focus, 1);

    let first_view = window
        .harness
        .query_all_by_label("Mesh view")
        .next()
        .unwrap()
        .rect();
    for pressed in [true, false] {
        let (pos, button, modifiers) = (
            first_view.center(),
            PointerButton::Secondary,
            Modifiers::NONE,
        );
        window.harness.hover_at(pos);
        window.harness.event(Event::PointerButton {
            pos,
            button,
            pressed,
            modifiers,
        });
        window.harness.run_steps(3);
    }
    let place = |window: &Window| {
        let (frame, triangle) = (
            window.shown(),
            window.state().presentation.view.selected.unwrap(),
        );
        frame
            .topology
            .corners(&frame.vertices, triangle as usize)
            .centroid()
    };
    assert_eq!(window.session().focus, 0);
    let clicked = place(&window);
    assert!(clicked.distance([0.5, 0.5].into()) < 0.15, "{clicked}");
    window.click("fm-supg");
    assert!(window.session().focus == 1 && place(&window).distance(clicked) < 0.07);
}

#[test]
fn a_recording_of_a_run_that_reconnects_reopens_with_its_meshes_and_its_equation() {
    let mut window = Window::open(
        &format!("{BLOB}[scheme]\nmethod = 'auto'").replace("cells = 8", "cells = 16"),
    );
    window.play_to_the_end();
    let (folder, seen) = (tempfile::tempdir().unwrap(), window.shown());
    window.save("Save a recording…", &folder.path().join("run"));
    let mut reopened = Window::open_path(folder.path().join("run"));
    reopened.until_it_says("No cell is inverted in any frame");
    reopened.press(Key::End);
    reopened.until("the last frame", |window| window.shown().step == seen.step);
    let read = reopened.shown();
    assert!(
        seen.diagnostics.reconnections > 0 && read.topology.triangles == seen.topology.triangles
    );
    assert_eq!(read.measure().l2_error, seen.measure().l2_error);
}
