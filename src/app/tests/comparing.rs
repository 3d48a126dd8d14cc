use egui_kittest::kittest::Queryable;

use super::harness::{BLOB, Window};
use crate::simulation::history::HistoryEntry;

fn shown_frames(window: &Window) -> Vec<HistoryEntry> {
    let session = window.session();
    session
        .runs()
        .iter()
        .map(|run| session.shown(run).unwrap().clone())
        .collect()
}

#[test]
fn one_click_runs_the_papers_four_methods_each_as_it_would_alone() {
    let mut window = Window::open(BLOB);
    window.choose("Run", "Compare the paper's four methods");
    window.finish_loading();
    window.until_the_end();
    assert_eq!(window.harness.query_all_by_label("Mesh view").count(), 4);
    assert!(!window.is_enabled("Method") && window.is_enabled("α"));
    for (frame, method) in shown_frames(&window)
        .iter()
        .zip(["fm-fem", "fm-supg", "mm-fem", "mm-supg"])
    {
        assert!(window.says(method));
        let mut alone = Window::open(&format!("{BLOB}[scheme]\nmethod = '{method}'"));
        alone.play_to_the_end();
        assert_eq!(frame.values, alone.shown().values, "{method}");
    }

    window.click("fm-supg");
    window.click("Stop comparing");
    window.finish_loading();
    assert_eq!(window.session().runs().len(), 1);
    assert_eq!(window.control("Method").value().unwrap(), "fm-supg");
}

#[test]
fn runs_with_different_steps_are_shown_at_one_time_and_changed_at_one_time() {
    let mut window = Window::open(&BLOB.replace("end = 0.2, dt = 0.01", "end = 1, dt = 1e-5"));
    window.click("Compare runs");
    window.choose("Differ in", "Δt");
    window.finish_loading();
    window.enter("Run 2", "2e-5");
    window.finish_loading();
    assert!(window.says("Δt = 1e-5") && window.says("Δt = 2e-5"));
    window.until("some steps", |window| window.shown().step > 20);
    window.enter("Value of ε", "0.5");
    window.until("the change", |window| {
        let frames = shown_frames(window);
        assert!((frames[0].time - frames[1].time).abs() < 1.1e-5);
        frames
            .iter()
            .all(|frame| frame.problem().unwrap().settings.epsilon == 0.5)
    });
    let changed_at = |run: usize| window.session().runs()[run].history.marks()[0].times[0];
    assert!((changed_at(0) - changed_at(1)).abs() < 1.1e-5);
}

#[test]
fn runs_are_added_up_to_four_and_removed() {
    let mut window = Window::open(BLOB);
    window.click("Compare runs");
    window.choose("Differ in", "Metric");
    for count in [2, 3] {
        window.finish_loading();
        assert_eq!(window.session().runs().len(), count);
        window.click("Add a run");
    }
    window.finish_loading();
    assert!(!window.says("Add a run"));
    window.click("Remove Run 2");
    window.finish_loading();
    assert!(window.says("Metric = isotropic") && !window.says("Metric = hessian-h1"));
}
