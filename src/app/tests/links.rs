//! Copying a link, and opening one.

use egui::{Event, Key, OutputCommand};

use super::harness::{BLOB, Window};
use crate::app::action::Action;
use crate::app::state::Level;
use crate::problem::{Change, Comparison};

impl Window {
    pub(super) fn ask_for(&mut self, action: Action) {
        let ctx = self.harness.ctx.clone();
        self.harness.state_mut().state.act(&ctx, action);
    }

    pub(super) fn copied_link(&mut self) -> String {
        self.ask_for(Action::CopyLink);
        self.harness.step();
        let mut commands = self.harness.output().platform_output.commands.iter();
        let copied = commands.find_map(|command| match command {
            OutputCommand::CopyText(text) => Some(text.clone()),
            _ => None,
        });
        copied.expect("a link is copied")
    }

    pub(super) fn paste(&mut self, text: &str) {
        self.harness.event(Event::Paste(text.to_owned()));
        self.harness.step();
        self.finish_loading();
    }
}

#[test]
fn a_copied_link_repeats_an_exploration_to_the_last_bit() {
    let mut window = Window::open(BLOB);
    window.step(3);
    window.ask_for(Action::Change(Change::one("equation.epsilon", 0.02)));
    window.play_to_the_end();
    let mut other = Window::open(&BLOB.replace("Blob", "Other"));
    other.paste(&window.copied_link());
    other.until_the_end();
    assert_eq!(other.session().title(), "Blob");
    assert_eq!(other.shown().values, window.shown().values);
}

#[test]
fn a_link_keeps_a_comparison_and_the_step_of_a_lesson() {
    let mut window = Window::open(BLOB);
    window.ask_for(Action::Compare(Comparison::paper_methods()));
    window.finish_loading();
    let compared = window.copied_link();

    window.paste("https://example.org/#lesson=wiggles&step=2");
    assert_eq!(window.state().page.as_ref().unwrap().index, 1);
    window.press(Key::PageUp);
    window.finish_loading();
    assert!(window.copied_link().ends_with("#lesson=wiggles"));

    window.paste(&compared);
    assert_eq!(window.session().runs().len(), 4);
}

#[test]
fn the_settings_of_a_link_reach_a_lesson() {
    let mut window = Window::open(BLOB);
    window.paste("#lesson=wiggles&set=equation.epsilon=0.125");
    let case = &window.session().scene().unwrap().case;
    assert_eq!(case.get("equation.epsilon"), Some(&0.125.into()));
    assert!(window.state().page.is_some());
}

#[test]
fn a_bad_link_leaves_the_run_or_else_opens_the_usual_case() {
    let mut window = Window::open(BLOB);
    window.paste("#lesson=wiggles&step=99");
    window.until_it_says("The link cannot be opened: the lesson has only");
    assert_eq!(window.session().title(), "Blob");

    // This fault shows only once there is a mesh.
    window.harness.state_mut().state.session = None;
    window.paste("#case=hump&set=boundary.nowhere=1");
    assert_eq!(window.session().title(), "Stirring");
    let notice = window.state().notices.list.last().unwrap();
    assert!(notice.level == Level::Error && notice.text.contains("nowhere"));
}
