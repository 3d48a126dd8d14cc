//! The whole window with real solver threads, but no screen and no configuration folder.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use egui::{Event, Key, Modifiers, PointerButton, Pos2, Role};
use egui_kittest::kittest::{NodeT, Queryable};
use egui_kittest::{Harness, HarnessBuilder, Node};

use crate::app::session::{PlayState, Session, Speed};
use crate::app::state::{LoadRequest, State};
use crate::app::storage::Preferences;
use crate::app::window::App;
use crate::files;
use crate::simulation::history::HistoryEntry;

/// A smooth blob with an exact solution: 20 steps on 128 triangles.
pub const BLOB: &str = r#"
title = "Blob"
parameters = { height = { value = 1, min = 0.5, max = 4 } }
domain = { cells = 8 }
time = { end = 0.2, dt = 0.01 }
[equation]
epsilon = 1e-3
velocity = [1, 0.5]
exact = "height*exp(-30*((x-0.4-t)^2 + (y-0.4-0.5*t)^2))"
"#;

/// Only a hang takes this long.
const PATIENCE: Duration = Duration::from_secs(90);
/// Tall enough that no open section needs scrolling.
const SIZE: [f32; 2] = [1500.0, 1800.0];

pub struct Window {
    pub harness: Harness<'static, App>,
}

pub fn scene(case: &str) -> LoadRequest {
    LoadRequest::Scene(files::case::parse(case, None).unwrap().into())
}

impl Window {
    /// Paused at the first frame of the case with this text, and set to run with no pacing.
    pub fn open(case: &str) -> Window {
        Window::paused(scene(case))
    }

    /// The same for a file, a folder or the name of a bundled case.
    pub fn open_path(path: impl AsRef<Path>) -> Window {
        Window::paused(LoadRequest::Path(path.as_ref().to_owned()))
    }

    fn paused(request: LoadRequest) -> Window {
        Window::build(Harness::builder().with_size(SIZE), request, None, false)
    }

    pub fn build(
        builder: HarnessBuilder<App>,
        request: LoadRequest,
        preferences_path: Option<PathBuf>,
        play: bool,
    ) -> Window {
        let unpaced = Preferences {
            speed: Speed::Unlimited,
            ..Preferences::default()
        };
        let preferences = preferences_path
            .as_deref()
            .map_or(unpaced, Preferences::load);
        let harness = builder.with_step_dt(1.0 / 60.0).build_eframe(|context| {
            let mut app = App::new(context, request, preferences, preferences_path);
            app.state
                .loading
                .iter_mut()
                .for_each(|loading| loading.play = play);
            app
        });
        let mut window = Window { harness };
        window.finish_loading();
        window
    }

    pub fn state(&self) -> &State {
        &self.harness.state().state
    }

    pub fn session(&self) -> &Session {
        self.state().session.as_ref().unwrap()
    }

    /// The frame of the focused run that is on screen.
    pub fn shown(&self) -> HistoryEntry {
        self.session()
            .shown(self.session().focused())
            .unwrap()
            .clone()
    }

    /// Repaints until `done`, and once more to let the layout settle.
    #[track_caller]
    pub fn until(&mut self, what: &str, done: impl Fn(&Window) -> bool) {
        let deadline = Instant::now() + PATIENCE;
        while !done(self) {
            assert!(
                Instant::now() < deadline,
                "waited in vain for {what} in {:?}",
                self.texts()
            );
            std::thread::sleep(Duration::from_millis(5));
            self.harness.step();
        }
        self.harness.run_steps(2);
        self.harness.check_accessibility();
    }

    #[track_caller]
    pub fn until_it_says(&mut self, text: &str) {
        self.until(text, |window| window.says(text));
    }

    pub fn finish_loading(&mut self) {
        self.until("the load", |window| {
            let state = window.state();
            state.loading.is_none() && state.session.as_ref().and_then(Session::wanted).is_none()
        });
    }

    pub fn until_the_end(&mut self) {
        self.until("the end", |window| {
            window.session().status() == PlayState::Ended
        });
    }

    pub fn play_to_the_end(&mut self) {
        self.click("Play");
        self.until_the_end();
    }

    /// Presses the right arrow so many times, waiting for each frame.
    pub fn step(&mut self, count: usize) {
        for _ in 0..count {
            let next = self.shown().step + 1;
            self.press(Key::ArrowRight);
            self.until("the next step", |window| window.shown().step == next);
        }
    }

    /// All the plain text on screen.
    pub fn texts(&self) -> Vec<String> {
        self.harness
            .query_all_by_role(Role::Label)
            .filter_map(|label| label.value())
            .collect()
    }

    /// Whether any text or name on screen holds `text`.
    pub fn says(&self, text: &str) -> bool {
        self.harness
            .query_all_by_label_contains(text)
            .next()
            .is_some()
    }

    /// The control with this name; of several, the one in front.
    #[track_caller]
    pub fn control<'a>(&'a self, name: &'a str) -> Node<'a> {
        let named = self.harness.query_all_by_label(name);
        let mut controls = named.filter(|node| node.accesskit_node().role() != Role::Label);
        controls
            .next_back()
            .unwrap_or_else(|| panic!("there is no control named {name:?}"))
    }

    pub fn is_enabled(&self, name: &str) -> bool {
        !self.control(name).accesskit_node().is_disabled()
    }

    #[track_caller]
    pub fn click(&mut self, name: &str) {
        self.control(name).click();
        self.harness.run_steps(3);
    }

    /// Opens a menu or a list, and clicks an item.
    #[track_caller]
    pub fn choose(&mut self, list: &str, item: &str) {
        self.click(list);
        self.click(item);
    }

    /// Clicks at a place in a widget, given as shares of its width and height.
    #[track_caller]
    pub fn click_in(&mut self, name: &str, shares: [f32; 2]) {
        let pos: Pos2 = self.control(name).rect().lerp_inside(shares);
        self.set_button(pos, true);
        self.set_button(pos, false);
        self.harness.run_steps(3);
    }

    pub fn set_button(&mut self, pos: Pos2, pressed: bool) {
        self.harness.hover_at(pos);
        let (button, modifiers) = (PointerButton::Primary, Modifiers::NONE);
        self.harness.event(Event::PointerButton {
            pos,
            button,
            pressed,
            modifiers,
        });
        self.harness.run_steps(2);
    }

    pub fn press(&mut self, key: Key) {
        self.harness.key_press(key);
        self.harness.run_steps(3);
    }

    /// Replaces the text of a field, and stays in it.
    #[track_caller]
    pub fn type_in(&mut self, name: &str, text: &str) {
        self.control(name).focus();
        self.harness.step();
        self.harness.key_press_modifiers(Modifiers::COMMAND, Key::A);
        self.harness.event(Event::Text(text.to_owned()));
        self.harness.run_steps(3);
    }

    #[track_caller]
    pub fn enter(&mut self, name: &str, text: &str) {
        self.type_in(name, text);
        self.press(Key::Enter);
    }

    /// Picks an item of the File menu, and gives its dialog a path.
    pub fn file_menu(&mut self, item: &str, path: &Path) {
        self.choose("File", item);
        self.enter("Path", path.to_str().unwrap());
    }

    pub fn save(&mut self, item: &str, path: &Path) {
        self.file_menu(item, path);
        self.until("the file", |window| {
            window.state().presentation.modal.is_none()
        });
    }
}
