//! The tools that work on the view from above, and their options.

mod bar;
mod draw;
mod paint;
mod pull;
mod touch;

use egui::{Rect, Ui};

pub use self::bar::{choices, options};
pub use self::draw::ChosenSide;
use self::touch::Touch;
use crate::app::action::Action;
use crate::app::session::Session;
use crate::app::tools::{Tool, Tools};
use crate::render::{Pane, View};

#[derive(Default)]
pub struct Hand {
    stroke: paint::Stroke,
    grip: pull::Grip,
    pub sketch: draw::Sketch,
}

/// One run's view from above.
pub struct Target<'a> {
    pub session: &'a Session,
    pub run: usize,
    pub pane: &'a Pane,
    pub rect: Rect,
}

impl Hand {
    /// Lays the tool over a view, which then no longer hears the pointer itself.
    pub fn work(
        &mut self,
        ui: &Ui,
        target: Target,
        view: &mut View,
        tools: &mut Tools,
        actions: &mut Vec<Action>,
    ) {
        let Target {
            session,
            run,
            pane,
            rect,
        } = target;
        let run = &session.runs()[run];
        let Some(frame) = session.shown(run) else {
            return;
        };
        if tools.tool == Tool::Look || tools.tool.idle(session).is_some() {
            return;
        }
        let touch = Touch::new(
            ui,
            view,
            pane.top_projection(view, rect, ui.pixels_per_point()),
        );
        actions.extend(match tools.tool {
            Tool::Look => None,
            Tool::Paint => self.stroke.follow(&touch, tools, view).map(Action::Paint),
            Tool::Pull => self
                .grip
                .follow(&touch, frame, session.plays_after_pull())
                .map(Action::Pull),
            Tool::Draw => self
                .sketch
                .follow(&touch, tools, session, frame, pane.domain())
                .map(Action::RestartWith),
        });
    }
}
