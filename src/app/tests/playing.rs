use egui::Key;
use egui_kittest::Harness;

use super::harness::{BLOB, Window, scene};
use crate::app::session::PlayState;
use crate::simulation::history::Quantity;

#[test]
fn it_opens_running_under_the_name_of_its_case() {
    let mut window = Window::build(
        Harness::builder().with_size([1280.0, 720.0]),
        scene(BLOB),
        None,
        true,
    );
    window.until_it_says("step 20 · 128 triangles");
    assert!(window.says("t = 0.2"));
    assert_eq!(window.harness.state().title, "Blob - mmsupg");
}

#[test]
fn keys_step_both_ways_play_restart_and_list_themselves() {
    let mut window = Window::open(BLOB);
    window.step(3);
    assert!(window.says("step 3 ·"));
    window.press(Key::ArrowLeft);
    assert!(window.says("step 2 ·"));
    window.press(Key::Home);
    assert!(window.says("step 0 ·"));
    window.press(Key::End);
    assert!(window.says("step 3 ·"));
    window.press(Key::Space);
    window.until_it_says("Run on");

    window.press(Key::R);
    window.finish_loading();
    assert_eq!(window.session().focused().ghosts.len(), 1);

    window.press(Key::Questionmark);
    assert!(window.says("Play or pause"));
    window.press(Key::Escape);
    assert!(!window.says("Play or pause"));
}

#[test]
fn typing_in_a_field_does_not_work_the_transport() {
    let mut window = Window::open(BLOB);
    window.type_in("Value of ε", "1");
    for key in [Key::Space, Key::R, Key::ArrowRight] {
        window.press(key);
    }
    assert!(window.session().status() == PlayState::Paused && window.state().loading.is_none());
    assert_eq!(window.shown().step, 0);
}

#[test]
fn a_paused_window_asks_for_no_repaint() {
    let mut window = Window::open(BLOB);
    window.step(2);
    // The solver's last word may still be on its way, so a single quiet repaint proves nothing.
    let quiet = std::cell::Cell::new(0);
    window.until("twenty repaints that ask for no other", |window| {
        let output = &window.harness.output().viewport_output[&egui::ViewportId::ROOT];
        let at_rest = output.repaint_delay == std::time::Duration::MAX;
        quiet.set(if at_rest { quiet.get() + 1 } else { 0 });
        quiet.get() == 20
    });
}

#[test]
fn the_timeline_scrubs_while_the_solver_runs_on() {
    let mut window = Window::open(&BLOB.replace("dt = 0.01", "dt = 1e-6"));
    window.step(1);
    window.click("Play");
    window.click_in("Timeline", [0.0, 0.5]);
    let reached = window.session().newest();
    window.until("more steps", |window| {
        window.session().newest() > reached + 2e-5
    });
    assert!(window.says("step 0 ·"));
    window.click("Newest");
    assert!(window.shown().time > reached);
}

#[test]
fn at_the_end_one_can_replay_or_run_on() {
    let mut window = Window::open(BLOB);
    window.play_to_the_end();
    let last = window.shown();
    window.click("Replay");
    assert!(window.shown().step < 10);
    window.until_the_end();
    assert!(std::sync::Arc::ptr_eq(&last, &window.shown()));

    window.click("Run on");
    window.until_it_says("step 40 ·");
    assert!(window.says("t = 0.4"));
}

#[test]
fn a_change_at_the_end_runs_again_with_it_from_the_start() {
    let mut window = Window::open(BLOB);
    window.play_to_the_end();
    window.enter("Value of ε", "0.5");

    window.finish_loading();
    let first = &window.session().focused().history.frames()[0];
    assert_eq!(first.problem().unwrap().settings.epsilon, 0.5);

    window.choose("Run", "Restart as it was opened");
    window.finish_loading();
    assert_eq!(window.control("Value of ε").value().unwrap(), "0.001");
}

#[test]
fn running_on_from_an_earlier_frame_repeats_the_run_or_with_a_change_leaves_it() {
    let mut window = Window::open(BLOB);
    window.play_to_the_end();
    let first_try = window.shown();
    window.click_in("Timeline", [0.52, 0.5]);
    assert!(window.says("step 10 ·"));
    window.click("Run from here");
    window.until_the_end();
    assert_eq!(window.shown().values, first_try.values);

    window.click_in("Timeline", [0.27, 0.5]);
    window.enter("Value of Δt", "0.005");
    window.until_it_says("step 35 ·");
    let run = window.session().focused();
    assert_eq!(
        run.history.marks()[0].times[0],
        run.history.frames()[5].time
    );
    assert_eq!(run.ghosts[1].of(Quantity::L2Error).points().len(), 21);

    window.choose("Run", "Clear the ghost curves");
    assert!(window.session().focused().ghosts.is_empty());
}

#[test]
fn another_case_or_mesh_size_starts_a_new_run() {
    let mut window = Window::open(BLOB);
    window.enter("Value of ε", "0.02");
    window.choose("Mesh size", "512 triangles (16 × 16)");
    window.until_it_says("step 0 · 512 triangles");
    assert_eq!(window.control("Value of ε").value().unwrap(), "0.02");

    window.choose("Case", "Overshooting mesh");
    window.finish_loading();
    assert_eq!(window.harness.state().title, "Overshooting mesh - mmsupg");
}

#[test]
fn a_steady_problem_is_solved_again_after_a_change_and_counts_rounds_if_its_mesh_moves() {
    let case = "domain.cells = 6\ntime.steady = true\nscheme.method = 'fm-supg'\n\
                equation = { epsilon = 1, velocity = [0, 0], source = 1 }";
    let mut window = Window::open(case);
    window.until_the_end();
    assert!(!window.says("round ") && !window.says("Plot of") && !window.is_enabled("Δt"));
    let peak = window.shown().diagnostics.max;
    window.enter("Value of ε", "0.5");
    window.finish_loading();
    assert_eq!(window.session().scene().unwrap().case.schedule().len(), 0);
    assert!((window.shown().diagnostics.max / peak - 2.0).abs() < 1e-6);
    window.choose("Method", "mm-supg");
    window.until_the_end();
    assert!(window.says("round ") && window.says("Timeline") && !window.says("Run on"));
}
