//! One repaint of the window, and what it keeps from one start to the next.

use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use egui::{Context, ThemePreference, ViewportCommand};

use super::action::Action;
use super::panels::{self, Panels};
use super::presentation::Presentation;
use super::session::Session;
use super::state::{LoadRequest, Purpose, State};
use super::storage::{Preferences, ThemeChoice};
use super::theme;
use crate::files::link::is_link;
use crate::render::{ColourMap, Gpu};

pub struct App {
    pub state: State,
    pub panels: Panels,
    /// Where the preferences are kept, and what was last written there. `None` keeps nothing.
    preferences_file: Option<(PathBuf, Preferences)>,
    pub title: String,
    gpu: Option<Gpu>,
    /// Why the window closed itself, if it did.
    pub lost_device: Arc<OnceLock<String>>,
    /// The clock at the last repaint, in seconds.
    last_tick: f64,
}

impl App {
    pub fn new(
        context: &eframe::CreationContext,
        request: LoadRequest,
        preferences: Preferences,
        preferences_path: Option<PathBuf>,
    ) -> App {
        App::opening(context, preferences, preferences_path, |state| {
            state.load(request, Purpose::Open);
        })
    }

    /// A window on whatever `open` loads.
    pub fn opening(
        context: &eframe::CreationContext,
        preferences: Preferences,
        preferences_path: Option<PathBuf>,
        open: impl FnOnce(&mut State),
    ) -> App {
        let ctx = context.egui_ctx.clone();
        theme::install(&ctx);
        ctx.options_mut(|options| options.zoom_with_keyboard = false);
        let preferences_file = preferences_path.map(|path| (path, preferences.clone()));
        let mut presentation = Presentation::default();
        presentation.view.colour_map =
            ColourMap::from_key(&preferences.colour_map).unwrap_or_default();
        presentation.preferences = preferences;
        let mut state = State::new(presentation, Arc::new(move || ctx.request_repaint()));
        // A software adapter draws on the solver's cores, and must come first if keys are to answer.
        let render_state = context.wgpu_render_state.as_ref();
        if render_state.is_some_and(Gpu::is_software) && !cfg!(test) {
            crate::platform::task::demote_pools();
        }
        // The mesh adapts while the shaders compile.
        open(&mut state);
        let gpu = render_state.map(Gpu::new);
        App {
            state,
            panels: Panels::new(gpu.clone()),
            gpu,
            lost_device: Arc::default(),
            preferences_file,
            title: String::new(),
            last_tick: 0.0,
        }
    }

    fn apply_preferences(&mut self, ctx: &Context) {
        ctx.set_theme(match self.state.presentation.preferences.theme {
            ThemeChoice::System => ThemePreference::System,
            ThemeChoice::Light => ThemePreference::Light,
            ThemeChoice::Dark => ThemePreference::Dark,
        });
        ctx.set_zoom_factor(self.state.presentation.preferences.text_size);
    }

    /// Writes the preferences if they have changed. A failure is ignored.
    fn save_preferences(&mut self) {
        let Presentation {
            view, preferences, ..
        } = &mut self.state.presentation;
        view.colour_map
            .name()
            .clone_into(&mut preferences.colour_map);
        if let Some((path, saved)) = &mut self.preferences_file
            && saved != preferences
        {
            *saved = preferences.clone();
            let _ = saved.save(path);
        }
    }

    /// Returns whether the window is being resized.
    fn note_window_size(&mut self, ctx: &Context) -> bool {
        let full = ctx.input(|input| input.viewport().fullscreen == Some(true));
        let size = (ctx.content_rect().size() * ctx.zoom_factor())
            .round()
            .into();
        !full
            && std::mem::replace(&mut self.state.presentation.preferences.window_size, size) != size
    }

    /// A lost device can show no message, so the window closes and the terminal has it.
    fn heed_graphics_fault(&mut self, ctx: &Context) {
        let Some(fault) = self.gpu.as_ref().and_then(Gpu::fault) else {
            return;
        };
        self.state.report_graphics_fault(&fault.message);
        if fault.is_lost && self.lost_device.set(fault.message).is_ok() {
            ctx.send_viewport_cmd(ViewportCommand::Close);
        }
    }

    fn name_window(&mut self, ctx: &Context) {
        let title = match &self.state.session {
            Some(session) => format!("{} - mmsupg", session.title()),
            None => "mmsupg".to_owned(),
        };
        if title != self.title {
            self.title = title.clone();
            ctx.send_viewport_cmd(ViewportCommand::Title(title));
        }
    }
}

fn pasted_link(input: &egui::InputState) -> Option<String> {
    input.events.iter().find_map(|event| match event {
        egui::Event::Paste(text) if is_link(text) => Some(text.clone()),
        _ => None,
    })
}

impl eframe::App for App {
    fn logic(&mut self, ctx: &Context, _: &mut eframe::Frame) {
        self.apply_preferences(ctx);
        self.heed_graphics_fault(ctx);
        let now = ctx.input(|input| input.time);
        let seconds = now - std::mem::replace(&mut self.last_tick, now);
        self.state.catch_up(seconds.max(0.0));
    }

    fn ui(&mut self, ui: &mut egui::Ui, _: &mut eframe::Frame) {
        let ctx = &ui.ctx().clone();
        let mut actions = Vec::new();
        if self.state.presentation.modal.is_none() {
            panels::keys::listen(ctx, &mut actions);
        }
        if self.state.presentation.modal.is_none() && !ctx.text_edit_focused() {
            actions.extend(ctx.input(pasted_link).map(Action::OpenLink));
        }
        let dropped = ctx.input(|input| Some(input.raw.dropped_files.first()?.path().to_owned()));
        actions.extend(dropped.map(Action::Open));
        // Before the layout, so that this picture already shows what a key did.
        for action in actions {
            self.state.act(ctx, action);
        }
        for action in self.panels.show(ui, &self.state) {
            self.state.act(ctx, action);
        }
        if self
            .state
            .session
            .as_ref()
            .is_some_and(Session::is_replaying)
        {
            ctx.request_repaint();
        }
        if !ctx.input(|input| input.pointer.any_down()) {
            self.state.end_drag();
        }
        self.name_window(ctx);
        let resizing = self.note_window_size(ctx);
        // A lesson's arrangement of the window is not the user's own.
        if !resizing && self.state.page.is_none() && !ctx.input(|input| input.pointer.any_down()) {
            self.save_preferences();
        }
    }

    fn on_exit(&mut self) {
        if self.lost_device.get().is_none() && !std::thread::panicking() {
            self.state.remove_recovery_file();
        }
        self.state.close_lesson();
        self.save_preferences();
    }
}
