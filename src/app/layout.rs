//! Where each panel goes. A new panel is one more call in [`App::lay_out`].

use egui::{Align2, CentralPanel, Panel, ScrollArea, Ui};

use super::App;
use super::action::Action;
use super::panels::{cases, keys, series, transport};
use super::storage::{PLOT_HEIGHTS, SIDE_WIDTHS};
use super::tangle::{self, Evidence};
use super::theme::{self, GUTTER, Palette};
use super::widgets::{self, Icon};

const HEALTH_WIDTH: f32 = 330.0;
/// The most of the window that a panel may take from the views, in width or in height.
const LARGEST_SHARE: f32 = 0.4;

impl App {
    pub(super) fn lay_out(&mut self, ui: &mut Ui, actions: &mut Vec<Action>) {
        // At some text sizes the panels leave seams of a pixel.
        ui.painter()
            .rect_filled(ui.max_rect(), 0, Palette::of(ui).rule);
        let bar = Panel::top("menus").frame(theme::panel_frame(ui, 3));
        bar.show(ui, |ui| self.menu_bar(ui, actions));
        if let Some(session) = &self.session {
            Panel::bottom("transport")
                .frame(theme::panel_frame(ui, 7))
                .show(ui, |ui| {
                    transport::show(ui, session, &mut self.preferences.speed, actions);
                });
        }
        self.lesson_panel(ui, actions);
        if self.preferences.show_controls {
            self.side_panel(ui, actions);
        }
        let studying = self.analysis.show_convergence;
        if self.show_health && !studying {
            self.health_panel(ui, actions);
        } else if self.analysis.show_principle && !studying {
            self.principle_panel(ui, actions);
        }
        if self.preferences.show_plots && !studying {
            self.plot_panel(ui, actions);
        }
        let middle = CentralPanel::no_frame().frame(theme::canvas_frame(ui));
        let middle = middle.show(ui, |ui| match studying {
            true => self.convergence_view(ui, actions),
            false => self.middle(ui, actions),
        });

        let ctx = ui.ctx();
        self.notices.show(ctx, middle.response.rect, actions);
        self.file_dialog(ctx, actions);
        self.gallery.take_if(|gallery| !gallery.show(ctx, actions));
        self.show_keys = self.show_keys && keys::sheet(ctx);
        drop_hint(ui);
    }

    fn side_panel(&mut self, ui: &mut Ui, actions: &mut Vec<Action>) {
        let widest = (LARGEST_SHARE * ui.available_width()).clamp(SIDE_WIDTHS[0], SIDE_WIDTHS[1]);
        let panel = Panel::left("controls")
            .frame(egui::Frame::new().fill(Palette::of(ui).panel))
            .default_size(self.preferences.side_width)
            .size_range(SIDE_WIDTHS[0]..=widest);
        let shown = panel.show(ui, |ui| {
            // The margin is inside the scroll area, so that the scroll bar covers no control.
            ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
                egui::Frame::new().inner_margin(GUTTER).show(ui, |ui| {
                    cases::picker(ui, self.session.as_ref(), actions);
                    if let Some(session) = &self.session {
                        self.controls.show(
                            ui,
                            session,
                            &mut self.preferences.open_sections,
                            actions,
                        );
                        series::show(ui, session, actions);
                    }
                });
            });
        });
        self.preferences.side_width = shown.response.rect.width();
    }

    fn health_panel(&mut self, ui: &mut Ui, actions: &mut Vec<Action>) {
        let Some(session) = &self.session else {
            return;
        };
        let run = session.focused();
        let panel = Panel::right("health").frame(theme::panel_frame(ui, 8));
        panel
            .resizable(false)
            .exact_size(HEALTH_WIDTH)
            .show(ui, |ui| {
                ui.horizontal(|ui| {
                    widgets::caption(ui, "Mesh health");
                    ui.weak(&run.label);
                    ui.with_layout(egui::Layout::right_to_left(egui::Align::Center), |ui| {
                        self.show_health =
                            !widgets::icon_button(ui, Icon::Close, "Close mesh health").clicked();
                    });
                });
                let Some(shown) = session.shown(run) else {
                    return;
                };
                let evidence = Evidence {
                    frames: run.history.frames(),
                    shown,
                };
                let asked = self.health.show(ui, &mut self.stage.view, &evidence);
                actions.extend(asked.map(|asked| match asked {
                    tangle::Action::Rerun { from, change } => Action::Rerun {
                        step: from.step,
                        change,
                    },
                    tangle::Action::Show { step } => Action::ShowStep(step),
                }));
            });
    }

    fn plot_panel(&mut self, ui: &mut Ui, actions: &mut Vec<Action>) {
        let Some(session) = &self.session else {
            return;
        };
        let tallest =
            (LARGEST_SHARE * ui.available_height()).clamp(PLOT_HEIGHTS[0], PLOT_HEIGHTS[1]);
        let panel = Panel::bottom("plots")
            .frame(theme::canvas_frame(ui))
            .resizable(true)
            .default_size(self.preferences.plot_height)
            .size_range(PLOT_HEIGHTS[0]..=tallest);
        let shown = panel.show(ui, |ui| {
            self.plots.show(
                ui,
                session,
                &mut self.stage.view,
                &mut self.preferences,
                actions,
            );
        });
        self.preferences.plot_height = shown.response.rect.height();
    }

    fn middle(&mut self, ui: &mut Ui, actions: &mut Vec<Action>) {
        match &self.session {
            Some(session) => {
                let layout = self.preferences.layout_for(
                    session.runs().len(),
                    self.show_health || self.analysis.show_principle,
                );
                let selected = self.stage.view.selected;
                self.stage.show(ui, session, layout, actions);
                self.show_health |= self
                    .stage
                    .view
                    .selected
                    .is_some_and(|now| Some(now) != selected);
            }
            None if self.loading.is_some() => {}
            None => {
                ui.centered_and_justified(|ui| ui.weak("Choose a case, or drop a file here."));
            }
        }
    }
}

/// While a file is held over the window, says what dropping it does.
fn drop_hint(ui: &Ui) {
    if ui.input(|input| input.raw.hovered_files.is_empty()) {
        return;
    }
    let layer = egui::LayerId::new(egui::Order::Foreground, egui::Id::unique("drop hint"));
    let (painter, palette) = (ui.ctx().layer_painter(layer), Palette::of(ui));
    let window = ui.ctx().content_rect();
    let font = egui::TextStyle::Heading.resolve(ui.style());
    let text = "Drop to open a case, a lesson, a mesh, a recording or a series";
    painter.rect_filled(window, 0, palette.canvas.gamma_multiply(0.85));
    painter.text(
        window.center(),
        Align2::CENTER_CENTER,
        text,
        font,
        palette.accent,
    );
}
