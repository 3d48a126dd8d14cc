//! Messages that float over the views without moving anything.

use std::time::Duration;

use egui::{Align2, Context, Id, Rect, Ui, vec2};

use crate::app::action::Action;
use crate::app::state::{Level, Notice};
use crate::app::theme::{GUTTER, Palette};
use crate::app::widgets::{self, Icon};

const WIDTH: f32 = 380.0;
const MOST_NOTICES: usize = 3;
/// How long good news stays. Offers, warnings and errors stay until they are closed.
const BRIEF: Duration = Duration::from_secs(6);

/// Stacks the newest in the lower right corner of `area`.
pub fn show(ctx: &Context, notices: &[Notice], area: Rect, actions: &mut Vec<Action>) {
    if notices.is_empty() {
        return;
    }
    let corner = area.right_bottom() - vec2(GUTTER, GUTTER);
    let stack = egui::Area::new(Id::unique("notices")).pivot(Align2::RIGHT_BOTTOM);
    stack.fixed_pos(corner).show(ctx, |ui| {
        for notice in &notices[notices.len().saturating_sub(MOST_NOTICES)..] {
            if !stays(ui, notice, actions) {
                actions.push(Action::Dismiss(notice.text.clone()));
            }
        }
    });
}

fn stays(ui: &mut Ui, notice: &Notice, actions: &mut Vec<Action>) -> bool {
    let palette = Palette::of(ui);
    let mut stays = true;
    if notice.level == Level::Info && notice.offer.is_none() {
        let left = BRIEF.saturating_sub(notice.since.elapsed());
        stays = !left.is_zero();
        ui.ctx().request_repaint_after(left);
    }
    let colour = match notice.level {
        Level::Info => palette.accent,
        Level::Warning => palette.warning,
        Level::Error => palette.error,
    };
    let banner = widgets::banner(ui, colour).shadow(ui.visuals().popup_shadow);
    banner.show(ui, |ui| {
        ui.horizontal_top(|ui| {
            ui.vertical(|ui| {
                ui.set_width(WIDTH);
                ui.add_space(2.0);
                ui.add(egui::Label::new(&notice.text).wrap().selectable(true));
                if let Some((button, action)) = &notice.offer
                    && ui.button(*button).clicked()
                {
                    actions.push(action.clone());
                    stays = false;
                }
            });
            stays &= !widgets::icon_button(ui, Icon::Close, "Dismiss").clicked();
        });
    });
    stays
}
