//! Teaching: the panel, its live numbers, and lessons from files.

use std::fs;

use egui::Key;
use egui_kittest::Harness;
use egui_kittest::kittest::Queryable;

use super::files::drop_on;
use super::harness::{BLOB, Window, scene};
use crate::app::lesson::LESSONS;
use crate::render::Colouring;

const MINE: &str = "# Mine
@set domain.cells = 3
## First
@colour area
There are {triangles} triangles.
## Second
@run coarse:
@run fine: domain.cells = 5
From {triangles[1]} to {triangles[2]}.
";

fn turn(window: &mut Window, button: &str) {
    window.click(button);
    window.finish_loading();
}

fn open_lesson(window: &mut Window, title: &str) {
    window.click("Lessons");
    turn(window, title);
}

#[test]
fn the_test_function_follows_the_slider_and_the_answer_waits_to_be_asked_for() {
    let mut window = Window::open(BLOB);
    open_lesson(&mut window, "What SUPG adds");
    assert!(!window.is_enabled("Back"));
    // Pe = 6.25, so ξ/2 = 0.42.
    window.until_it_says("raised by 0.21 upwind and lowered by 0.21 downwind");
    window.enter("Value of τ scale", "1");
    window.until_it_says("raised by 0.42 upwind");

    turn(&mut window, "Next");
    assert!(window.says("Too little, too much"));
    assert_eq!(window.session().runs().len(), 3);
    window.press(Key::PageUp);
    window.until_it_says("raised by 0.21 upwind");

    window.choose("Step of the lesson", "Your turn");
    window.until_it_says("Show the answer");
    assert!(!window.says("upwind differences"));
    window.click("Show the answer");
    assert!(window.says("upwind differences"));
    turn(&mut window, "Next lesson");
    assert!(window.says("An ellipse at every point"));
}

#[test]
fn closing_a_lesson_or_opening_a_case_gives_the_window_back() {
    let mut window = Window::open(BLOB);
    let before = window.state().presentation.preferences.clone();
    open_lesson(&mut window, "How a mesh tangles");
    assert!(window.state().presentation.view.colouring == Colouring::Plain);
    assert!(!window.state().presentation.preferences.show_controls);
    turn(&mut window, "Next");
    window.click("Close the lesson");
    assert!(window.state().presentation.preferences == before);
    assert!(window.state().presentation.view.colouring == Colouring::Solution);

    open_lesson(&mut window, "Why Galerkin wiggles");
    window.click("Cases");
    turn(&mut window, "Fold");
    assert!(window.state().page.is_none() && window.state().presentation.preferences == before);
}

#[test]
fn a_dropped_lesson_opens_follows_edits_and_survives_a_bad_one() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("mine.lesson");
    fs::write(&path, MINE).unwrap();
    let mut window = Window::open(BLOB);
    drop_on(&mut window, &path);
    window.until_it_says("There are 18 triangles.");
    window.press(Key::PageDown);
    window.until_it_says("From 18 to 50.");

    fs::write(&path, MINE.replace("@colour", "@coluor ")).unwrap();
    window.until_it_says("mine.lesson:4: unknown directive");
    assert!(window.says("From 18 to 50."));
    fs::write(&path, MINE.replace("cells = 5", "cells = 10")).unwrap();
    window.until_it_says("From 18 to 200.");
}

#[test]
fn every_step_fits_a_projector_without_scrolling() {
    let builder = Harness::builder().with_size([1280.0, 720.0]);
    let mut window = Window::build(builder, scene(BLOB), None, false);
    open_lesson(&mut window, "Why Galerkin wiggles");
    let mut too_long = Vec::new();
    for page in 1.. {
        if window.says("Show the answer") {
            window.click("Show the answer");
        }
        let text = window.harness.get_by_label("Text of the step").rect();
        let excess = text.bottom() - window.control("Back").rect().top() + 8.0;
        if excess > 0.0 {
            too_long.push((page, excess));
        }
        let mut onward = ["Next", "Next lesson"].into_iter();
        match onward.find(|name| window.harness.query_by_label(name).is_some()) {
            Some(name) => turn(&mut window, name),
            None => break,
        }
    }
    assert!(
        window.says(&LESSONS[LESSONS.len() - 1].title) && too_long.is_empty(),
        "{too_long:?}"
    );
    window.click("Finish");
    assert!(window.state().page.is_none());
}
