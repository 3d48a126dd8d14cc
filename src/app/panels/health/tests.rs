use egui_kittest::Harness;
use egui_kittest::kittest::Queryable;

use super::histogram::Bins;
use super::*;
use crate::app::panels::view::{show_surface, show_top};
use crate::render::samples::folding;
use crate::render::{Colouring, Pane, install_fonts};
use crate::simulation::history::HistoryEntry;
use crate::simulation::{Simulation, Stop};
use crate::testing;

/// The panel beside the mesh, on frames that come with no equation.
#[derive(Default)]
struct Bench {
    panel: HealthPanel,
    shown: Presentation,
    pane: Pane,
    frames: Vec<HistoryEntry>,
    step: usize,
}

fn open(frames: Vec<Arc<Snapshot>>) -> Harness<'static, Bench> {
    let read = |snapshot| HistoryEntry::Read(snapshot, None);
    let frames: Vec<_> = frames.into_iter().map(read).collect();
    let content = |ui: &mut Ui, bench: &mut Bench| {
        let stored = StoredFrames {
            frames: &bench.frames,
            shown: &bench.frames[bench.step],
            is_timed: true,
        };
        let column = egui::Panel::right("health")
            .exact_size(320.0)
            .show(ui, |ui| bench.panel.show(ui, &mut bench.shown, &stored));
        bench.pane.load(&mut bench.shown.view, stored.shown);
        egui::Panel::bottom("surface")
            .exact_size(300.0)
            .show(ui, |ui| {
                show_surface(ui, None, &mut bench.shown.view, &mut bench.pane)
            });
        show_top(ui, None, &mut bench.shown.view, &mut bench.pane);
        if let Some(Action::ShowStep(step)) = column.inner {
            bench.step = step;
            ui.ctx().request_repaint();
        }
    };
    let bench = Bench {
        step: frames.len() - 1,
        frames,
        ..Default::default()
    };
    Harness::builder()
        .with_size([900.0, 1000.0])
        .with_max_steps(100)
        .with_context_setup(install_fonts)
        .build_ui_state(content, bench)
}

#[test]
fn a_click_on_a_listed_triangle_flies_to_it_and_shows_its_trails() {
    let frames = folding(16);
    let tangled = frames.last().unwrap().clone();
    let tangle = tangled.tangle.as_ref().unwrap();
    let mut harness = open(frames);
    harness.get_by_label(&format!("{} triangles inverted", tangle.count));
    harness.get_by_label_contains(&tangle.cause[1..]);
    assert!(harness.query_by_label_contains("Rerun").is_none());

    let second = tangle.triangles[1];
    harness.get_by_label(&format!("Triangle {second}")).click();
    harness.run();
    harness.get_by_label(&format!("Signed area of triangle {second}"));
    let Bench { shown, pane, .. } = harness.state();
    let view = &shown.view;
    let projection = pane.top_projection(view, harness.get_by_label("Mesh view").rect(), 1.0);
    let corners = tangled.topology.corners(&tangled.vertices, second as usize);
    assert!(corners.0.iter().all(|&corner| {
        projection
            .rect
            .contains(projection.screen_from_world(corner))
    }));
    assert!(corners.longest_edge() * projection.magnification > 100.0);
    let first_corner = tangled.topology.triangles[second as usize][0] as usize;
    let trail = &view.focus.as_ref().unwrap().trails[0];
    assert_eq!(
        (trail.len(), trail[0]),
        (tangled.step + 1, tangled.topology.reference[first_corner])
    );
}

#[test]
fn the_frame_before_a_tangle_is_thin_and_can_pause_a_run() {
    let mut harness = open(folding(16));
    harness.state_mut().shown.view.thin = Threshold::AreaRatio(0.2);
    harness.get_by_label("Last good frame").click();
    harness.run();
    harness.get_by_label_contains("thin, none inverted");
    harness
        .get_by_label("Pause when a triangle gets thin")
        .click();
    harness.run();
    let Bench { shown, frames, .. } = harness.state();
    let rule = shown.pause_rule().unwrap();
    // The area ratio falls as 1 − t·sin(2πh)/h, to 0.2 at t = 0.131.
    assert_eq!(
        frames.iter().position(|frame| rule.is_crossed(frame)),
        Some(5)
    );
}

#[test]
fn a_histogram_counts_every_finite_value_once() {
    let counts = Bins::new(vec![0.0, 0.01, 7.0, f64::INFINITY, f64::NAN])
        .unwrap()
        .counts;
    assert_eq!(
        (counts[0], counts[counts.len() - 1], counts.iter().sum()),
        (2, 1, 3)
    );
    assert_eq!(Bins::new(vec![f64::NAN]), None);
}

#[test]
fn a_mesh_or_a_solution_that_has_blown_up_can_still_be_looked_at() {
    let frames = folding(4);
    let good = &frames[0];
    for wild in [1e30, -1e300, f64::INFINITY, f64::NAN] {
        let (mut vertices, mut values) = (good.vertices.to_vec(), good.values.to_vec());
        (vertices[12].x, values[7]) = (wild, wild);
        let topology = good.topology.clone();
        let frame = Snapshot {
            step: 1,
            time: 0.1,
            dt: 0.1,
            previous: good.vertices.clone(),
            ..Snapshot::new(topology, vertices.into(), values.into())
        };
        let frame = frame.checked_for_inversion();
        let worst = frame.tangle.as_ref().unwrap().triangles[0];

        let mut harness = open(vec![good.clone(), Arc::new(frame)]);
        for switch in harness.state_mut().shown.view.overlays.switches() {
            *switch = true;
        }
        harness.get_by_label(&format!("Triangle {worst}")).click();
        for colouring in Colouring::all() {
            harness.state_mut().shown.view.colouring = colouring;
            harness.run();
            let [low, high] = harness.state().shown.view.colour_range();
            assert!(low < high && high.is_finite(), "{colouring:?} with {wild}");
        }
        harness.get_by_label(&format!("Signed area of triangle {worst}"));
    }
}

#[test]
fn every_remedy_for_the_overshooting_mesh_gets_past_its_tangle() {
    let mut simulation = Simulation::start(&testing::setup("overshoot", &[])).unwrap();
    let Some(Stop::Tangled(tangled)) = (0..100).find_map(|_| simulation.advance().err()) else {
        panic!("the case does not tangle");
    };
    let remedies = remedy::remedies(&HistoryEntry::Solved(tangled.clone()));
    assert_eq!(remedies.len(), 7);
    for remedy in remedies {
        let mut rerun = Simulation::resume(simulation.frame().clone()).unwrap();
        rerun.change(&remedy.change).unwrap();
        while rerun.frame().time < 1.2 * tangled.time {
            assert!(rerun.advance().is_ok(), "{}", remedy.label);
        }
    }
}

#[test]
fn a_shorter_step_is_not_offered_for_a_map_that_folds() {
    let start = Simulation::start(&testing::setup("fold", &["domain.cells=4"])).unwrap();
    let labels: Vec<_> = remedy::remedies(&HistoryEntry::Solved(start.frame().clone()))
        .into_iter()
        .map(|remedy| remedy.label)
        .collect();
    assert_eq!(labels, ["Hold the mesh still", "Use the mesh equation"]);
}
