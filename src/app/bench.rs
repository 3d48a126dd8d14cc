//! The window as `benches/window.rs` drives it.

use super::session::{PlayState, Scene, Speed};
use super::state::LoadRequest;
use super::storage::Preferences;
use super::window::App;
use crate::files;
use crate::problem::Comparison;
use crate::render::Colouring;

/// The whole window, with no pacing and no settings file. It is not part of the library's promise.
pub struct BenchWindow(App);

impl BenchWindow {
    /// Opens a case, given as its text or its bundled name, alone or in the paper's four methods.
    pub fn open(
        context: &eframe::CreationContext,
        case: &str,
        four_methods: bool,
        play: bool,
    ) -> Result<Self, Box<dyn std::error::Error>> {
        let case = match case.contains('=') {
            true => files::case::parse(case, None)?,
            false => files::case::open(case)?,
        };
        let comparison = four_methods.then(Comparison::paper_methods);
        let request = LoadRequest::Scene(Scene {
            case,
            comparison: comparison.unwrap_or_default(),
        });
        let preferences = Preferences {
            speed: Speed::Unlimited,
            ..Preferences::default()
        };
        let mut app = App::new(context, request, preferences, None);
        if let Some(loading) = &mut app.state.loading {
            loading.play = play;
        }
        Ok(Self(app))
    }

    /// What a screen would repaint.
    pub fn app(&mut self) -> &mut dyn eframe::App {
        &mut self.0
    }

    /// Sets the memory for frames.
    pub fn set_budget(&mut self, mebibytes: usize) {
        self.0.state.presentation.preferences.history_mebibytes = mebibytes;
    }

    /// The keys of the colourings.
    pub fn colourings() -> Vec<&'static str> {
        Colouring::all().map(Colouring::key).to_vec()
    }

    /// Picks a colouring by its key.
    pub fn colour_by(&mut self, key: &str) {
        self.0.state.presentation.view.colouring = Colouring::from_key(key).unwrap_or_default();
    }

    /// Whether the views have caught up with the frame, its paint and the colouring.
    pub fn is_drawn(&self) -> bool {
        self.0.panels.are_up_to_date(&self.0.state)
    }

    /// The highest u on screen, with any paint that is yet to be solved.
    pub fn highest_value(&self) -> Option<f64> {
        let session = self.0.state.session.as_ref()?;
        Some(session.drawn(session.focused())?.diagnostics.max)
    }

    /// The step on screen, once the case has opened.
    pub fn shown_step(&self) -> Option<usize> {
        let session = self.0.state.session.as_ref()?;
        Some(session.shown(session.focused())?.step)
    }

    /// The newest step of each run, and the bytes that its history accounts for.
    pub fn histories(&self) -> Vec<(usize, usize)> {
        let runs = self
            .0
            .state
            .session
            .iter()
            .flat_map(|session| session.runs());
        runs.filter_map(|run| Some((run.history.last()?.step, run.history.bytes())))
            .collect()
    }

    /// Whether no run has a step left to take.
    pub fn has_ended(&self) -> bool {
        let session = self.0.state.session.as_ref();
        session.is_some_and(|session| session.status() == PlayState::Ended)
    }
}
