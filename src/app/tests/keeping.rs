//! Work is kept, and what the controls and titles say is what was solved.

use std::fs;

use egui::{Key, Modifiers};
use glam::dvec2;

use super::files::drop_on;
use super::harness::{BLOB, Window};
use crate::app::action::Action;
use crate::files;
use crate::problem::{Change, Comparison, Limiter};
use crate::render::Colouring;

fn epsilons(window: &Window) -> Vec<f64> {
    let frames = window.session().focused().history.frames().iter();
    let mut values: Vec<f64> = frames
        .map(|frame| frame.problem().unwrap().settings.epsilon)
        .collect();
    values.dedup();
    values
}

#[test]
fn a_change_before_the_first_step_is_the_setting_itself() {
    let mut window = Window::open(BLOB);
    window.enter("Value of ε", "0.25");
    window.step(1);
    assert_eq!(epsilons(&window), [0.25]);
    assert!(!window.assert_repeats().contains("[[changes]]"));
}

#[test]
fn a_files_changes_are_listed_can_be_removed_and_yield_to_a_restart() {
    let change =
        |at, value| format!("[[changes]]\nat = {at}\nset = {{ equation.epsilon = {value} }}\n");
    let mut window = Window::open(&format!(
        "{BLOB}{}{}",
        change(0.05, 0.5),
        change(0.15, 0.75)
    ));
    window.click("Changes");
    window.play_to_the_end();
    assert!(window.says("t = 0.05: ε = 0.5") && epsilons(&window) == [1e-3, 0.5, 0.75]);
    window.click("Remove the change at t = 0.05");
    window.until_the_end();
    assert_eq!(epsilons(&window), [1e-3, 0.75]);

    window.click_in("Timeline", [0.27, 0.5]);
    window.enter("Value of ε", "0.25");
    window.until_the_end();
    assert_eq!(epsilons(&window), [1e-3, 0.25, 0.75]);
    window.press(Key::R);
    window.until_the_end();
    assert_eq!(epsilons(&window), [0.25]);
}

#[test]
fn compared_methods_keep_a_setting_and_say_so() {
    let mut window = Window::open(BLOB);
    let methods = ["fm-fem", "fm-supg"].map(toml::Value::from);
    window.ask_for(Action::Compare(Comparison::over("scheme.method", methods)));
    window.ask_for(Action::Pause);
    window.finish_loading();
    window.step(2);
    window.ask_for(Action::Change(
        Change::one("scheme.limiter", "fct").and("scheme.stabilization", "none"),
    ));
    window.harness.step();
    assert!(window.says("fm-supg, Stabilization = none from 0.02"));
    window.press(Key::R);
    window.until_the_end();
    let titles: Vec<&str> = window
        .session()
        .runs()
        .iter()
        .map(|run| &*run.label)
        .collect();
    assert_eq!(
        titles,
        [
            "fm-fem, Limiter = fct",
            "fm-supg, Stabilization = none, Limiter = fct"
        ]
    );
    assert_eq!(
        window.shown().problem().unwrap().settings.limiter,
        Limiter::Fct
    );
    assert_eq!(
        window.session().runs()[0].history.last().unwrap().values,
        window.shown().values
    );
}

#[test]
fn a_saved_case_keeps_its_name_its_view_and_its_chosen_run() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("water.toml");
    let mut window = Window::open(BLOB);
    window.save("Save the case…", &path);
    window.ask_for(Action::Compare(Comparison::over(
        "equation.epsilon",
        [0.1.into(), 0.2.into()],
    )));
    window.until_the_end();
    window.ask_for(Action::Focus(0));
    let view = &mut window.harness.state_mut().state.presentation.view;
    (view.probes, view.section) = (
        vec![dvec2(0.5, 0.5)],
        Some([dvec2(0.0, 0.5), dvec2(1.0, 0.5)]),
    );
    view.colouring = Colouring::Plain;
    window
        .harness
        .key_press_modifiers(Modifiers::COMMAND, Key::S);
    window.harness.run_steps(3);
    assert_eq!(
        window.control("Path").value().unwrap(),
        path.to_str().unwrap()
    );
    window.click("Save");
    window.click("Replace");
    window.until("the file", |window| {
        window.state().presentation.modal.is_none()
    });

    let mut again = Window::open_path(&path);
    let view = &again.state().presentation.view;
    assert!(view.probes.len() == 1 && view.section.is_some() && view.colouring == Colouring::Plain);
    assert!(
        again.says("ε = 0.2")
            && again.session().focus == 0
            && again.state().notices.list.is_empty()
    );
    let (chosen, title) = files::case::open(&path).unwrap().chosen_run().unwrap();
    assert_eq!(
        (chosen.get("equation.epsilon"), title.as_deref()),
        (Some(&0.1.into()), Some("ε = 0.1"))
    );

    let table = folder.path().join("plots.csv");
    again.save("Save the plots as CSV…", &table);
    let mut rows = csv::Reader::from_path(table).unwrap();
    let rows: Vec<std::collections::HashMap<String, String>> =
        rows.deserialize().map(Result::unwrap).collect();
    assert_eq!(
        rows.iter()
            .filter(|row| row["section_distance"] == "1.0")
            .count(),
        2
    );
}

#[test]
fn a_link_keeps_ones_own_lesson_with_its_case_its_step_and_its_changes() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("mine.lesson");
    fs::write(folder.path().join("blob.toml"), BLOB).unwrap();
    fs::write(&path, "# Mine\n@case blob.toml\n@paused\n## One\nFirst words.\n## Two\nSecond words.\n## Three\nThird words.\n@run a:\n@run b: domain.cells = 4").unwrap();
    let mut window = Window::open(BLOB);
    drop_on(&mut window, &path);
    window.until_it_says("First words.");
    window.ask_for(Action::TurnPage(1));
    window.ask_for(Action::TurnPage(1));
    window.until_it_says("Third words.");
    window.step(2);
    window.ask_for(Action::Change(Change::one("equation.epsilon", 0.5)));
    window.play_to_the_end();
    let link = window.copied_link();
    drop(folder);

    let mut other = Window::open(BLOB);
    other.paste(&link);
    other.play_to_the_end();
    assert!(other.says("Third words.") && other.session().runs().len() == 2);
    assert_eq!(other.shown().values, window.shown().values);
    other.ask_for(Action::TurnPage(-1));
    other.until_it_says("Second words.");
    assert_eq!(other.shown().topology.triangles.len(), 128);
}

#[test]
fn a_lesson_in_a_link_opens_no_file() {
    use crate::files::link::{LessonSource, Link, Subject};
    let mut window = Window::open(BLOB);
    for (line, words) in [
        ("@case cases/hump.toml", "there is no case"),
        ("@run a: domain.file = a.msh", "names a file"),
    ] {
        let source = LessonSource::Text(format!("# A\n## B\n{line}"));
        let link = Link {
            subject: Subject::Lesson {
                source,
                step: 0,
                explored: None,
            },
            settings: Vec::new(),
            compared: None,
        };
        window.paste(&link.address("").unwrap());
        assert!(window.says(words) && window.state().page.is_none());
    }
}

#[test]
fn a_failed_open_leaves_the_offer_to_go_back() {
    let mut window = Window::open(BLOB);
    window.enter("Value of ε", "0.25");
    window.paste("#case=hump&set=domain.cells=4");
    window.ask_for(Action::Open("no such case.toml".into()));
    window.until_it_says("no such file");
    window.click("Back to my changes");
    window.finish_loading();
    assert_eq!(epsilons(&window), [0.25]);
}

#[test]
fn the_slider_takes_over_from_a_refused_text_and_a_held_one_lets_the_run_go_on() {
    let mut window = Window::open(&BLOB.replace("end = 0.2, dt = 0.01", "end = 1, dt = 1e-6"));
    window.step(1);
    window.enter("Value of ε", "1,5");
    assert!(window.says("decimal comma"));
    window.click("Play");
    let rail = window.control("ε").rect();
    window.set_button(rail.center(), true);
    let (first, mut moves) = (window.shown().step, 0.0_f32);
    while window.shown().step < first + 20 {
        moves += 1.0;
        assert!(moves < 1e5, "the drag holds the run up");
        window
            .harness
            .hover_at(rail.lerp_inside([0.5 + 0.2 * moves.sin(), 0.5]));
        window.harness.step();
    }
    window.set_button(rail.center(), false);
    window.click("Pause");
    assert!(!window.says("decimal comma") && window.state().undo.past.len() == 1);
    window.assert_repeats();
}

#[test]
fn changes_between_steps_that_choose_themselves_repeat_to_the_last_bit() {
    let case = BLOB.replace("dt = 0.01", "dt = 'auto'").replace(
        "exact = \"height*",
        "source = '20*x*sin(400*t^2)^9'\ninitial = \"height*",
    );
    let mut window = Window::open(&case);
    for count in 1..40 {
        window.step(1);
        window.ask_for(Action::Change(Change::one(
            "parameters.height",
            f64::from(count),
        )));
    }
    window.step(1);
    assert!(window.assert_repeats().contains("land = false"));
}

#[test]
fn a_change_within_the_last_step_of_a_compared_run_reaches_it_too() {
    let mut window = Window::open(BLOB);
    window.ask_for(Action::Compare(Comparison::over(
        "time.dt",
        [0.01.into(), 0.1.into()],
    )));
    window.until_the_end();
    window.ask_for(Action::Seek(0.15));
    window.ask_for(Action::Change(Change::one("equation.epsilon", 0.5)));
    window.finish_loading();
    assert_eq!(epsilons(&window), [0.5]);
}
