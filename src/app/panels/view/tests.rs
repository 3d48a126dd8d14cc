use std::convert::identity;
use std::sync::Arc;

use egui::{Event, Modifiers, PointerButton, Pos2, Response, vec2};
use egui_kittest::kittest::{NodeT, Queryable};
use egui_kittest::{Harness, HarnessBuilder, SnapshotOptions};
use glam::{DVec2, dvec2};

use super::*;
use crate::render::samples::{folding, ringing, snapshot, unit_square};
use crate::render::{Colouring, Gpu, Preset, install_fonts};
use crate::simulation::history::HistoryEntry;

struct Bench {
    gpu: Option<Gpu>,
    view: View,
    pane: Pane,
    frame: Arc<Snapshot>,
}

type Widget = fn(&mut Ui, Option<&Gpu>, &mut View, &mut Pane) -> Response;

fn builder() -> HarnessBuilder<Bench> {
    Harness::builder()
        .with_size([420.0, 400.0])
        .with_max_steps(200)
        .with_step_dt(0.02)
        .with_context_setup(install_fonts)
}

fn open(widget: Widget, frame: Arc<Snapshot>) -> Harness<'static, Bench> {
    let bench = Bench {
        gpu: None,
        view: View::default(),
        pane: Pane::default(),
        frame,
    };
    let content = move |ui: &mut Ui, bench: &mut Bench| {
        let entry = HistoryEntry::Read(bench.frame.clone(), None);
        ui.horizontal(|ui| toolbar(ui, &mut bench.view, &entry, false));
        bench.pane.load(&mut bench.view, &bench.frame);
        let response = widget(ui, None, &mut bench.view, &mut bench.pane);
        readout(&response, &bench.view, &bench.pane, |_| &[]);
    };
    builder().build_ui_state(content, bench)
}

fn level() -> Arc<Snapshot> {
    snapshot(&unit_square(4), identity, |_| 0.375)
}

fn place(harness: &Harness<Bench>, point: DVec2) -> Pos2 {
    let Bench { view, pane, .. } = harness.state();
    pane.top_projection(view, harness.get_by_label("Mesh view").rect(), 1.0)
        .screen_from_world(point)
}

/// Presses at the first place and lets go at the second.
fn gesture(
    harness: &mut Harness<Bench>,
    [from, to]: [Pos2; 2],
    button: PointerButton,
    modifiers: Modifiers,
) {
    let press = |pos, pressed| Event::PointerButton {
        pos,
        button,
        pressed,
        modifiers,
    };
    for event in [
        Event::PointerMoved(from),
        press(from, true),
        Event::PointerMoved(from.lerp(to, 0.5)),
        Event::PointerMoved(to),
        press(to, false),
    ] {
        harness.event_modifiers(event, modifiers);
    }
    harness.run();
}

fn drag(harness: &mut Harness<Bench>, points: [DVec2; 2], modifiers: Modifiers) {
    let places = points.map(|point| place(harness, point));
    gesture(harness, places, PointerButton::Primary, modifiers);
}

fn assert_near(found: &[DVec2], expected: &[DVec2]) {
    assert!(
        found.len() == expected.len()
            && found
                .iter()
                .zip(expected)
                .all(|(a, b)| a.distance(*b) < 1e-4),
        "{found:?}"
    );
}

#[test]
fn hovering_reads_out_the_value_and_the_triangle() {
    let mut harness = open(show_top, level());
    harness.hover_at(place(&harness, dvec2(0.7, 0.3)));
    harness.run();
    // Half of a square of side ¼ has the area 1/32 and the aspect √3.
    for text in ["0.7", "0.3", "0.375", "0.0312", "1.73"] {
        harness.get_by_label(text);
    }
}

#[test]
fn a_probe_is_pinned_dragged_and_removed() {
    let mut harness = open(show_top, level());
    let (first, second) = (dvec2(0.3, 0.6), dvec2(0.8, 0.2));
    drag(&mut harness, [first; 2], Modifiers::NONE);
    assert_near(&harness.state().view.probes, &[first]);
    drag(&mut harness, [first, second], Modifiers::NONE);
    assert_near(&harness.state().view.probes, &[second]);
    drag(&mut harness, [second; 2], Modifiers::NONE);
    drag(&mut harness, [dvec2(-0.1, 0.5); 2], Modifiers::NONE);
    assert_near(&harness.state().view.probes, &[]);
}

#[test]
fn the_section_line_is_placed_moved_and_drawn_anew() {
    let mut harness = open(show_top, level());
    harness.get_by_label("Section line").click();
    harness.run();
    drag(
        &mut harness,
        [dvec2(0.5, 0.5), dvec2(0.5, 0.8)],
        Modifiers::NONE,
    );
    drag(
        &mut harness,
        [dvec2(1.0, 0.8), dvec2(0.6, 0.1)],
        Modifiers::NONE,
    );
    assert_near(
        &harness.state().view.section.unwrap(),
        &[dvec2(0.0, 0.8), dvec2(0.6, 0.1)],
    );
    let ends = [dvec2(0.9, 0.9), dvec2(0.4, 0.7)];
    drag(&mut harness, ends, Modifiers::SHIFT);
    assert_near(&harness.state().view.section.unwrap(), &ends);
}

#[test]
fn the_mesh_follows_a_drag_and_the_wheel_until_it_is_fitted() {
    let mut harness = open(show_top, level());
    let (point, other) = (dvec2(0.2, 0.2), dvec2(0.3, 0.2));
    let (home, goal) = (place(&harness, point), place(&harness, dvec2(0.6, 0.5)));
    let spacing = home.distance(place(&harness, other));
    gesture(
        &mut harness,
        [home, goal],
        PointerButton::Primary,
        Modifiers::NONE,
    );
    harness.event(Event::Zoom(3.0));
    harness.run();
    assert!(place(&harness, point).distance(goal) < 0.01);
    assert!((goal.distance(place(&harness, other)) - 3.0 * spacing).abs() < 0.01);
    harness.get_by_label("Fit").click();
    harness.run();
    assert_eq!(place(&harness, point), home);
}

#[test]
fn the_surface_turns_and_comes_back_to_the_side_view() {
    let mut harness = open(show_surface, level());
    let before = harness.state().view.orbit;
    let middle = harness.get_by_label("Surface view").rect().center();
    gesture(
        &mut harness,
        [middle, middle + vec2(60.0, 40.0)],
        PointerButton::Primary,
        Modifiers::NONE,
    );
    let after = harness.state().view.orbit;
    assert!(after.azimuth < before.azimuth && after.elevation > before.elevation);
    harness.get_by_label("Side").click();
    harness.run();
    assert!(harness.state().view.orbit.looks_from(Preset::Side));
}

#[test]
fn the_menus_offer_what_the_frame_has() {
    let mut harness = open(show_top, level());
    harness.get_by_role(egui::Role::ComboBox).click();
    harness.run();
    assert!(harness.get_by_label("Error").accesskit_node().is_disabled());
    harness.get_by_label("Smallest angle").click();
    harness.run();
    harness.get_by_label("Overlays").click();
    harness.run();
    harness.get_by_label("Contours").click();
    harness.get_by_label("Set the colour range").click();
    harness.run();
    let view = &harness.state().view;
    assert!(view.overlays.contours);
    assert_eq!(
        view.fixed_range,
        Some((Colouring::SmallestAngle, [0.0, 60.0]))
    );
}

#[test]
#[ignore = "needs a graphics adapter"]
fn the_views_look_as_they_did() {
    /// Steps after which a draft has been drawn again.
    const SETTLED: usize = 30;
    use egui_kittest::wgpu::{WgpuTestRenderer, create_render_state, default_wgpu_setup};
    let state = create_render_state(
        default_wgpu_setup(),
        eframe::egui_wgpu::RendererOptions::PREDICTABLE,
    );
    let bump = snapshot(&unit_square(12), identity, ringing);
    let bench = Bench {
        gpu: Some(Gpu::new(&state)),
        view: View::default(),
        pane: Pane::default(),
        frame: bump,
    };
    let content = |ui: &mut Ui, bench: &mut Bench| {
        bench.pane.load(&mut bench.view, &bench.frame);
        ui.columns_const(|[left, right]| {
            show_top(left, bench.gpu.as_ref(), &mut bench.view, &mut bench.pane);
            show_surface(right, bench.gpu.as_ref(), &mut bench.view, &mut bench.pane);
        });
    };
    // Adapters differ in where they sample an edge.
    let options = SnapshotOptions::new().threshold(4.0).max_failed_pixels(300);
    let mut harness = builder()
        .with_size([720.0, 290.0])
        .with_options(options)
        .renderer(WgpuTestRenderer::from_render_state(state))
        .build_ui_state(content, bench);
    harness.run_steps(SETTLED);
    harness.snapshot("views-solution");

    harness.ctx.set_theme(egui::Theme::Light);
    let bench = harness.state_mut();
    bench.frame = folding(12).pop().unwrap();
    bench.view.colouring = Colouring::Plain;
    bench.view.orbit.look_from(Preset::Side);
    harness.run_steps(SETTLED);
    harness.snapshot("views-tangle");
}
