//! Messages that float over the views without moving anything.

use std::time::Duration;

use egui::{Align2, Context, Id, Rect, vec2};

use crate::app::action::Action;
use crate::app::theme::{GUTTER, Palette};
use crate::app::widgets::{self, Icon};

const WIDTH: f32 = 380.0;
const MOST_NOTICES: usize = 3;
/// How long good news stays, in seconds. Warnings and errors stay until they are closed.
const BRIEF: f64 = 6.0;

#[derive(Clone, Copy, PartialEq)]
pub enum Level {
    Info,
    Warning,
    Error,
}

#[derive(Default)]
pub struct Notices {
    list: Vec<Notice>,
    /// A warning is given once for a case, however many runs or restarts repeat it.
    warned: Vec<String>,
}

struct Notice {
    level: Level,
    text: String,
    offer: Option<(&'static str, Action)>,
    first_shown: Option<f64>,
}

impl Notices {
    pub fn add(&mut self, level: Level, text: impl Into<String>) {
        self.push(level, text.into(), None);
    }

    /// A notice with a button, which stays until it is closed.
    pub fn offer(&mut self, text: String, button: &'static str, action: Action) {
        self.push(Level::Info, text, Some((button, action)));
    }

    /// Drops the errors and offers, which the run has left behind.
    pub fn clear_stale(&mut self) {
        self.list
            .retain(|notice| notice.level != Level::Error && notice.offer.is_none());
    }

    fn push(&mut self, level: Level, text: String, offer: Option<(&'static str, Action)>) {
        if level == Level::Warning {
            if self.warned.contains(&text) {
                return;
            }
            self.warned.push(text.clone());
        }
        self.list.retain(|notice| notice.text != text);
        self.list.push(Notice {
            level,
            text,
            offer,
            first_shown: None,
        });
    }

    /// Stacks the newest in the lower right corner of `area`.
    pub fn show(&mut self, ctx: &Context, area: Rect, actions: &mut Vec<Action>) {
        if self.list.is_empty() {
            return;
        }
        let mut newest = self
            .list
            .split_off(self.list.len().saturating_sub(MOST_NOTICES));
        egui::Area::new(Id::unique("notices"))
            .pivot(Align2::RIGHT_BOTTOM)
            .fixed_pos(area.right_bottom() - vec2(GUTTER, GUTTER))
            .show(ctx, |ui| {
                newest.retain_mut(|notice| notice.show(ui, actions))
            });
        self.list.append(&mut newest);
    }
}

impl Notice {
    /// Returns whether it stays.
    fn show(&mut self, ui: &mut egui::Ui, actions: &mut Vec<Action>) -> bool {
        let palette = Palette::of(ui);
        let now = ui.input(|input| input.time);
        let left = *self.first_shown.get_or_insert(now) + BRIEF - now;
        let mut stays = true;
        if self.level == Level::Info && self.offer.is_none() {
            stays = left > 0.0;
            ui.ctx()
                .request_repaint_after(Duration::from_secs_f64(left.max(0.0)));
        }
        let colour = match self.level {
            Level::Info => palette.accent,
            Level::Warning => palette.warning,
            Level::Error => palette.error,
        };
        widgets::banner(ui, colour)
            .shadow(ui.visuals().popup_shadow)
            .show(ui, |ui| {
                ui.horizontal_top(|ui| {
                    ui.vertical(|ui| {
                        ui.set_width(WIDTH);
                        ui.add_space(2.0);
                        ui.add(egui::Label::new(&self.text).wrap().selectable(true));
                        if self
                            .offer
                            .as_ref()
                            .is_some_and(|(button, _)| ui.button(*button).clicked())
                        {
                            actions.extend(self.offer.take().map(|(_, action)| action));
                            stays = false;
                        }
                    });
                    stays &= !widgets::icon_button(ui, Icon::Close, "Dismiss").clicked();
                });
            });
        stays
    }
}
