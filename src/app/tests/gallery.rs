//! Opening a case from the gallery.

use egui::{Key, Rect};
use egui_kittest::Harness;

use super::harness::{BLOB, Window, scene};
use crate::files::case::bundled;

#[test]
fn a_card_opens_its_case_and_escape_opens_none() {
    let mut window = Window::open(BLOB);
    window.press(Key::G);
    assert!(window.says("Choose a case"));
    window.press(Key::Escape);
    assert!(!window.says("Choose a case"));
    assert_eq!(window.session().title(), "Blob");

    window.choose("Cases", "Gallery…");
    window.click("Fold");
    window.finish_loading();
    assert_eq!(window.session().title(), "Fold");
    assert!(window.state().presentation.modal.is_none());
}

#[test]
fn every_card_is_in_sight_on_a_projector_and_holds_its_line() {
    let size = egui::vec2(1280.0, 720.0);
    let mut window = Window::build(Harness::builder().with_size(size), scene(BLOB), None, false);
    window.click("Case");
    for case in bundled().iter().map(|bundled| bundled.case()) {
        let card = window.control(case.title()).rect();
        let screen = Rect::from_min_size(egui::Pos2::ZERO, size);
        assert!(screen.contains_rect(card), "{}", case.name());
        let line =
            egui_kittest::kittest::Queryable::get_by_label(&window.harness, case.description());
        assert!(card.contains_rect(line.rect()), "{}", case.name());
    }
}
