//! The window.
//!
//! Each repaint takes in what the threads have sent, lays out the panels, which read the state
//! and ask for [`Action`]s, and then carries those out. It draws only from stored frames and never
//! waits for a solver. Nothing repaints it but input and news from a thread.

mod action;
mod analysis;
mod bench;
mod icon;
mod job;
mod launch;
mod layout;
mod lesson;
mod loading;
mod panels;
mod plots;
mod session;
mod storage;
mod tangle;
#[cfg(test)]
mod tests;
mod text;
mod theme;
mod view;
mod widgets;

use std::path::PathBuf;
use std::sync::Arc;

use egui::{Context, ThemePreference, ViewportCommand};

pub use bench::BenchWindow;
pub use launch::{Target, WindowError, open};
pub use lesson::Lesson;

use self::action::Action;
use self::analysis::Analysis;
use self::lesson::Teaching;
use self::loading::{Loading, Purpose, Request};
use self::panels::controls::Controls;
use self::panels::file_dialog::FileDialog;
use self::panels::gallery::Gallery;
use self::panels::notices::{Level, Notices};
use self::panels::stage::Stage;
use self::plots::Plots;
use self::session::{News, Scene, Session};
use self::storage::{Preferences, Theme, Watcher};
use self::tangle::TanglePanel;
use crate::render::{ColourMap, Gpu};
use crate::simulation::worker::Wake;

/// A replay moves on by no more than this many seconds a repaint, however long the last was ago.
const LONGEST_TICK: f64 = 0.25;

struct App {
    /// `None` until something has opened.
    session: Option<Session>,
    loading: Option<Loading>,
    /// The scene before any edit made in the window.
    as_opened: Option<Scene>,
    watcher: Option<Watcher>,
    wake: Wake,

    preferences: Preferences,
    /// Where the preferences are kept, and what was last written there. `None` keeps nothing.
    preferences_file: Option<(PathBuf, Preferences)>,

    stage: Stage,
    controls: Controls,
    plots: Plots,
    health: TanglePanel,
    show_health: bool,
    analysis: Analysis,
    teaching: Teaching,
    gallery: Option<Gallery>,
    notices: Notices,
    dialog: Option<FileDialog>,
    show_keys: bool,
    title: String,
    /// The clock at the last repaint, in seconds.
    last_tick: f64,
}

impl App {
    fn new(
        context: &eframe::CreationContext,
        request: Request,
        preferences: Preferences,
        preferences_path: Option<PathBuf>,
    ) -> App {
        let ctx = context.egui_ctx.clone();
        theme::install(&ctx);
        ctx.options_mut(|options| options.zoom_with_keyboard = false);
        let mut app = App {
            session: None,
            loading: None,
            as_opened: None,
            watcher: None,
            wake: Arc::new(move || ctx.request_repaint()),
            preferences_file: preferences_path.map(|path| (path, preferences.clone())),
            preferences,
            stage: Stage::default(),
            controls: Controls::default(),
            plots: Plots::default(),
            health: TanglePanel::default(),
            show_health: false,
            analysis: Analysis::default(),
            teaching: Teaching::default(),
            gallery: None,
            notices: Notices::default(),
            dialog: None,
            show_keys: false,
            title: String::new(),
            last_tick: 0.0,
        };
        app.stage.view.colour_map =
            ColourMap::from_key(&app.preferences.colour_map).unwrap_or_default();
        // The mesh adapts while the shaders compile.
        app.load(request, Purpose::Open);
        app.stage.gpu = context.wgpu_render_state.as_ref().map(Gpu::new);
        app
    }

    /// Takes in what the threads have sent. It goes on while the window is hidden.
    fn catch_up(&mut self, ctx: &Context) {
        self.reload_if_edited();
        self.finish_loading();
        let now = ctx.input(|input| input.time);
        let seconds = (now - std::mem::replace(&mut self.last_tick, now)).max(0.0);
        let Some(session) = &mut self.session else {
            return;
        };
        let seconds = if session.is_replaying() {
            seconds.min(LONGEST_TICK)
        } else {
            seconds
        };
        session.set_speed(self.preferences.speed);
        session.set_budget(self.preferences.history_bytes());
        for news in session.update(seconds, self.health.pause_rule(&self.stage.view)) {
            match news {
                News::Warning(text) => self.notices.add(Level::Warning, text),
                News::Tangle => self.show_health = true,
                News::PastThreshold { step } => {
                    self.show_health = true;
                    let text =
                        format!("Paused at step {step}: a triangle has passed the threshold");
                    self.notices.add(Level::Info, text);
                }
            }
        }
        session.steer();
        self.plots.follow(ctx, session, &self.stage.view);
    }

    fn apply_preferences(&mut self, ctx: &Context) {
        ctx.set_theme(match self.preferences.theme {
            Theme::System => ThemePreference::System,
            Theme::Light => ThemePreference::Light,
            Theme::Dark => ThemePreference::Dark,
        });
        ctx.set_zoom_factor(self.preferences.text_size);
    }

    /// Writes the preferences if they have changed. Failing to is not worth a word.
    fn save_preferences(&mut self) {
        self.stage
            .view
            .colour_map
            .key()
            .clone_into(&mut self.preferences.colour_map);
        if let Some((path, saved)) = &mut self.preferences_file
            && *saved != self.preferences
        {
            *saved = self.preferences.clone();
            let _ = saved.save(path);
        }
    }

    /// Returns whether the window is being resized.
    fn note_window_size(&mut self, ctx: &Context) -> bool {
        let full = ctx.input(|input| input.viewport().fullscreen == Some(true));
        let size = (ctx.content_rect().size() * ctx.zoom_factor())
            .round()
            .into();
        !full && std::mem::replace(&mut self.preferences.window_size, size) != size
    }

    fn name_window(&mut self, ctx: &Context) {
        let title = match &self.session {
            Some(session) => format!("{} - mmsupg", session.title()),
            None => "mmsupg".to_owned(),
        };
        if title != self.title {
            self.title = title.clone();
            ctx.send_viewport_cmd(ViewportCommand::Title(title));
        }
    }
}

impl eframe::App for App {
    fn logic(&mut self, ctx: &Context, _: &mut eframe::Frame) {
        self.apply_preferences(ctx);
        self.catch_up(ctx);
        self.follow_lesson();
    }

    fn ui(&mut self, ui: &mut egui::Ui, _: &mut eframe::Frame) {
        let ctx = &ui.ctx().clone();
        let mut actions = Vec::new();
        if self.dialog.is_none() && self.gallery.is_none() && !self.show_keys {
            panels::keys::listen(ctx, &mut actions);
        }
        let dropped = ctx.input(|input| Some(input.raw.dropped_files.first()?.path().to_owned()));
        actions.extend(dropped.map(Action::Open));
        // Before the layout, so that this picture already shows what a key did.
        for action in actions.drain(..) {
            self.act(ctx, action);
        }
        self.lay_out(ui, &mut actions);
        for action in actions {
            self.act(ctx, action);
        }
        if self.session.as_ref().is_some_and(Session::is_replaying) {
            ctx.request_repaint();
        }
        self.name_window(ctx);
        let resizing = self.note_window_size(ctx);
        // A lesson's arrangement of the window is not the user's own.
        if !resizing && !self.teaching.is_open() && !ctx.input(|input| input.pointer.any_down()) {
            self.save_preferences();
        }
    }

    fn on_exit(&mut self) {
        self.close_lesson();
        self.save_preferences();
    }
}
