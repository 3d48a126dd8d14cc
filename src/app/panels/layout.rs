//! Where each panel goes.

use egui::{Align, Align2, CentralPanel, Context, Layout, Panel, RichText, ScrollArea, Ui, Vec2};

use super::controls::Controls;
use super::convergence::Convergence;
use super::file_dialog::{FileDialog, Framing};
use super::gallery::Gallery;
use super::hand::{self, ChosenSide};
use super::health::{HealthPanel, StoredFrames, area_chart};
use super::plots::Plots;
use super::principle::Principle;
use super::replay::ReplayPanel;
use super::sweep::SweepPanel;
use super::trust::Estimate;
use super::view_area::ViewArea;
use super::{cases, equation, keys, lesson, menus, notices, probes, series, transport};
use crate::app::action::Action;
use crate::app::plot_kind::PlotKind;
use crate::app::plotted::Plotted;
use crate::app::presentation::{Modal, Presentation, Room};
use crate::app::session::{Session, Viewing};
use crate::app::state::State;
use crate::app::storage::{Export, ExportData, PLOT_HEIGHTS, PlotOf, SIDE_WIDTHS};
use crate::app::theme::{self, GUTTER, Palette};
use crate::app::tools::{Feature, Tool};
use crate::app::widgets::{self, Icon};
use crate::figure::Chart;
use crate::render::line::Detail;
use crate::render::{Gpu, Picture, Views};

const INSPECTOR_WIDTH: f32 = 330.0;
/// Under this width two side panels would crowd out the picture, and under this height the plots.
const ROOMY: egui::Vec2 = egui::vec2(1000.0, 560.0);
/// The least and the greatest width of the plots beside compared runs.
const PLOT_COLUMN: [f32; 2] = [320.0, 520.0];
/// The most of the window that a panel may take from the views, in width or in height.
const LARGEST_SHARE: f32 = 0.4;

/// What the panels keep for themselves: textures, half-typed text, and sums that they have made.
#[derive(Default)]
pub struct Panels {
    views: ViewArea,
    controls: Controls,
    plots: Plots,
    /// What the plots add to the width or to the height of the views, if there are any.
    plot_room: Option<Vec2>,
    health: HealthPanel,
    principle: Principle,
    estimate: Estimate,
    pub convergence: Convergence,
    sweep: SweepPanel,
    replay: ReplayPanel,
    gallery: Option<Gallery>,
    dialog: Option<FileDialog>,
    cases_opened: u64,
    presentation: Presentation,
    actions: Vec<Action>,
}

impl Panels {
    pub fn new(gpu: Option<Gpu>) -> Panels {
        let mut panels = Panels::default();
        panels.views.gpu = gpu;
        panels
    }

    /// Lays out the window, and returns what the user asked for.
    pub fn show(&mut self, ui: &mut Ui, state: &State) -> Vec<Action> {
        if std::mem::replace(&mut self.cases_opened, state.cases_opened) != state.cases_opened {
            (self.controls, self.health, self.principle) = Default::default();
            self.views.new_case();
            (self.estimate, self.sweep, self.replay) = Default::default();
        }
        self.presentation = state.presentation.clone();
        self.presentation.room = Room {
            is_narrow: ui.available_width() < ROOMY.x,
            is_low: ui.available_height() < ROOMY.y,
        };
        self.lay_out(ui, state);
        let present = Action::Present(Box::new(std::mem::take(&mut self.presentation)));
        [present]
            .into_iter()
            .chain(self.actions.drain(..))
            .collect()
    }

    pub fn are_up_to_date(&self, state: &State) -> bool {
        state
            .session
            .as_ref()
            .is_some_and(|session| self.views.hold(session, &state.presentation.view))
    }

    fn lay_out(&mut self, ui: &mut Ui, state: &State) {
        let (presentation, actions) = (&mut self.presentation, &mut self.actions);
        // At some text sizes the panels leave seams of a pixel.
        ui.painter()
            .rect_filled(ui.max_rect(), 0, Palette::of(ui).rule);
        let bar = Panel::top("menus").frame(theme::panel_frame(ui, 3));
        bar.show(ui, |ui| {
            menus::bar(ui, state, &mut self.estimate, presentation, actions)
        });
        // A lesson has its own figures.
        let spares_the_bar = |session: &Session| {
            session.is_one_solve() && state.page.is_some() && presentation.room.is_low
        };
        if let Some(session) = state
            .session
            .as_ref()
            .filter(|session| !spares_the_bar(session))
        {
            let (speed, bar) = (
                &mut presentation.preferences.speed,
                Panel::bottom("transport"),
            );
            bar.frame(theme::panel_frame(ui, 7))
                .show(ui, |ui| transport::show(ui, session, speed, actions));
        }
        let inspects = presentation.has_inspector()
            && !presentation.shows_convergence
            && state.session.is_some();
        if !(inspects && presentation.room.is_narrow) {
            lesson::panel(ui, state, &mut self.controls, actions);
            if self.presentation.preferences.show_controls {
                self.side_panel(ui, state);
            }
        }
        if inspects {
            self.inspector(ui, state);
        }
        self.plot_room = None;
        if !self.presentation.shows_convergence && !self.presentation.room.is_low {
            self.plot_panel(ui, state);
        }
        let middle = CentralPanel::no_frame().frame(theme::canvas_frame(ui));
        let middle = middle.show(ui, |ui| self.middle(ui, state)).response.rect;
        notices::show(ui.ctx(), &state.notices.list, middle, &mut self.actions);
        self.modal(ui.ctx(), state);
        drop_hint(ui);
    }

    fn side_panel(&mut self, ui: &mut Ui, state: &State) {
        let (
            Presentation {
                preferences, view, ..
            },
            actions,
        ) = (&mut self.presentation, &mut self.actions);
        let widest = (LARGEST_SHARE * ui.available_width()).clamp(SIDE_WIDTHS[0], SIDE_WIDTHS[1]);
        let panel = Panel::left("controls")
            .frame(egui::Frame::new().fill(Palette::of(ui).panel))
            .default_size(preferences.side_width)
            .size_range(SIDE_WIDTHS[0]..=widest);
        let shown = panel.show(ui, |ui| {
            // The margin is inside the scroll area, so that the scroll bar covers no control.
            ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
                egui::Frame::new().inner_margin(GUTTER).show(ui, |ui| {
                    cases::picker(ui, state.session.as_ref(), actions);
                    self.controls
                        .show(ui, state, &mut preferences.open_sections, actions);
                    if let Some(session) = &state.session {
                        series::show(ui, session, actions);
                        self.replay.show(ui, session, &state.wake);
                    }
                    if let Some(session) = state.session.as_ref().filter(|own| !own.shows_volume())
                    {
                        widgets::section(ui, "Probes", &mut preferences.open_sections, |ui| {
                            probes::show(ui, session, view)
                        });
                    }
                });
            });
        });
        preferences.side_width = shown.response.rect.width();
    }

    fn inspector(&mut self, ui: &mut Ui, state: &State) {
        let (presentation, actions) = (&mut self.presentation, &mut self.actions);
        let is_health = presentation.shows_health;
        let Some(session) = &state.session else {
            return;
        };
        let run = session.focused();
        let panel = Panel::right("inspector").frame(theme::panel_frame(ui, 8));
        panel
            .resizable(false)
            .exact_size(INSPECTOR_WIDTH.min(LARGEST_SHARE * ui.ctx().content_rect().width()))
            .show(ui, |ui| {
                if let Some(plan) = presentation.sweep.as_mut().filter(|_| !is_health) {
                    let is_open = heading(ui, "Sweep", "");
                    let viewing = Viewing::in_view(&presentation.view, session.focus);
                    self.sweep
                        .show(ui, session, plan, &viewing, &state.wake, actions);
                    presentation.sweep.take_if(|_| !is_open);
                    return;
                }
                let (title, is_open) = match is_health {
                    true => ("Mesh health", &mut presentation.shows_health),
                    false => ("Maximum principle", &mut presentation.shows_principle),
                };
                *is_open = heading(ui, title, &run.label);
                match (is_health, stored_frames(session)) {
                    (_, None) => {}
                    (true, Some(stored)) => {
                        actions.extend(self.health.show(ui, presentation, &stored))
                    }
                    (false, _) => self.principle.show(
                        ui,
                        session,
                        &mut presentation.view,
                        &state.wake,
                        actions,
                    ),
                }
            });
    }

    fn plot_panel(&mut self, ui: &mut Ui, state: &State) {
        let (presentation, actions) = (&mut self.presentation, &mut self.actions);
        let Some(session) = state
            .session
            .as_ref()
            .filter(|session| Plots::are_wanted(session, presentation))
        else {
            return;
        };
        // A grid of runs needs height more than width.
        if session.runs().len() > 3
            && presentation.views_now(session) != Views::Line
            && ui.available_width() > 1.25 * ui.available_height()
            && ui.available_width() > 2.5 * PLOT_COLUMN[0]
        {
            let width = (0.3 * ui.available_width()).clamp(PLOT_COLUMN[0], PLOT_COLUMN[1]);
            let panel = Panel::right("plot column")
                .frame(theme::canvas_frame(ui))
                .resizable(false)
                .exact_size(width);
            panel.show(ui, |ui| self.plots.show(ui, session, presentation, actions));
            self.plot_room = Some(width * Vec2::X);
            return;
        }
        let tallest =
            (LARGEST_SHARE * ui.available_height()).clamp(PLOT_HEIGHTS[0], PLOT_HEIGHTS[1]);
        let panel = Panel::bottom("plots")
            .frame(theme::canvas_frame(ui))
            .resizable(true)
            .default_size(presentation.preferences.plot_height)
            .size_range(PLOT_HEIGHTS[0]..=tallest);
        let shown = panel.show(ui, |ui| self.plots.show(ui, session, presentation, actions));
        presentation.preferences.plot_height = shown.response.rect.height();
        self.plot_room = Some(shown.response.rect.height() * Vec2::Y);
    }

    fn middle(&mut self, ui: &mut Ui, state: &State) {
        let (presentation, actions) = (&mut self.presentation, &mut self.actions);
        match &state.session {
            Some(session) if presentation.shows_convergence => {
                presentation.shows_convergence = heading(ui, "Convergence", "");
                self.convergence.show(ui, session, &state.wake, actions);
            }
            Some(session) => {
                let presentation = &mut self.presentation;
                presentation.shows_plots_alone &=
                    presentation.room.is_low && Plots::are_wanted(session, presentation);
                if presentation.shows_plots_alone {
                    ui.horizontal(|ui| ViewArea::choices(ui, session, presentation));
                    return self
                        .plots
                        .show(ui, session, presentation, &mut self.actions);
                }
                // A lesson's reader has the keys for the tools.
                if !(presentation.room.is_low
                    && state.page.is_some()
                    && presentation.tools.tool == Tool::Look)
                {
                    self.tool_rows(ui, state, session);
                }
                self.views.show(
                    ui,
                    session,
                    &mut self.presentation,
                    &state.wake,
                    &mut self.actions,
                );
                self.chosen_side(ui, state);
            }
            None if state.loading.is_some() => {}
            None => {
                _ = ui.centered_and_justified(|ui| ui.weak("Choose a case, or drop a file here."))
            }
        }
    }

    /// The tools and the equation, and under them the options of the tool in hand.
    fn tool_rows(&mut self, ui: &mut Ui, state: &State, session: &Session) {
        let (presentation, actions) = (&mut self.presentation, &mut self.actions);
        let Some(problem) = session.problem(session.focused()) else {
            return;
        };
        let wrapping = Layout::left_to_right(Align::Center).with_main_wrap(true);
        ui.allocate_ui_with_layout(
            egui::vec2(
                ui.available_width(),
                if presentation.room.is_low {
                    theme::CONTROL_HEIGHT
                } else {
                    equation::HEIGHT
                },
            ),
            wrapping,
            |ui| {
                ui.spacing_mut().item_spacing = egui::vec2(2.0, 0.0);
                hand::choices(ui, session, presentation.tools.tool, actions);
                ui.add_space(20.0);
                if !presentation.room.is_low
                    && let Some(key) = equation::show(ui, problem)
                {
                    presentation.preferences.show_controls = true;
                    self.controls
                        .seek(ui, key, &mut presentation.preferences.open_sections);
                    ui.ctx().request_repaint();
                }
            },
        );
        hand::options(ui, state, presentation, actions);
    }

    /// The condition on a side that was clicked, beside the click.
    fn chosen_side(&mut self, ui: &Ui, state: &State) {
        let (tools, chosen) = (self.presentation.tools, &mut self.views.hand.sketch.side);
        chosen.take_if(|_| (tools.tool, tools.feature) != (Tool::Draw, Feature::Side));
        let Some(ChosenSide { part, place }) = chosen else {
            return;
        };
        let (mut asked, mut is_done) = (Vec::new(), false);
        let area =
            egui::Area::new(egui::Id::unique("side")).fixed_pos(*place + egui::vec2(10.0, 10.0));
        area.show(ui.ctx(), |ui| {
            egui::Frame::popup(ui.style()).show(ui, |ui| {
                ui.set_width(230.0);
                self.controls.show_condition(ui, state, part, &mut asked);
                is_done = ui.button("Done").clicked();
            });
        });
        chosen.take_if(|_| is_done);
        self.actions
            .extend(asked.into_iter().map(|action| match action {
                Action::Change(change) => Action::RestartWith(change),
                other => other,
            }));
    }

    fn modal(&mut self, ctx: &Context, state: &State) {
        let (presentation, actions) = (&mut self.presentation, &mut self.actions);
        let stays = match (presentation.modal, &state.session) {
            (Some(Modal::Keys), _) => keys::list(ctx),
            (Some(Modal::Gallery), _) => self
                .gallery
                .get_or_insert_with(|| Gallery::new(ctx))
                .show(ctx, actions),
            (Some(Modal::Open), _) => {
                self.dialog
                    .get_or_insert_default()
                    .show(ctx, &state.wake, actions, |_, _| None)
            }
            (Some(Modal::Save(export)), Some(session)) => {
                let mut dialog = (self.dialog.take()).unwrap_or_else(|| {
                    FileDialog::to_save(export, session, state.saved_as.as_deref())
                });
                dialog.offers_plots = self.plot_room.is_some();
                let mut asked = Vec::new();
                let stays = dialog.show(ctx, &state.wake, &mut asked, |export, framing| {
                    self.gather(ctx, session, export, framing)
                });
                self.actions.extend(asked);
                self.dialog = Some(dialog);
                stays
            }
            _ => false,
        };
        if !stays {
            (self.presentation.modal, self.gallery, self.dialog) = (None, None, None);
        }
    }

    fn gather(
        &self,
        ctx: &Context,
        session: &Session,
        export: Export,
        framing: Framing,
    ) -> Option<ExportData> {
        let view = &self.presentation.view;
        let mut plotted = Plotted::of(session, view);
        if matches!(export, Export::Numbers(_)) {
            plotted.detail = Detail::Whole;
        }
        let picture = self.picture(ctx, session, &plotted, export, framing);
        let (rows, chart) = match export.plot() {
            Some(PlotOf::Sweep) => (self.sweep.rows(), self.sweep.chart()),
            Some(PlotOf::Study) => (self.convergence.rows(), self.convergence.chart()),
            Some(PlotOf::Kind(kind)) => (&[][..], self.chart(&plotted, kind)),
            Some(PlotOf::Graph) => (
                &[][..],
                plotted.graph().map(|graph| Chart {
                    title: session.title(),
                    ..graph
                }),
            ),
            Some(PlotOf::Area) => (
                &[][..],
                stored_frames(session).and_then(|stored| area_chart(view, &stored)),
            ),
            Some(PlotOf::Histogram) => (&[][..], self.health.histogram_chart(view)),
            None => (&[][..], None),
        };
        ExportData::gather(export, session, picture, rows, chart)
    }

    fn chart(&self, plotted: &Plotted, kind: PlotKind) -> Option<Chart> {
        let is_logarithmic = self.presentation.preferences.logarithmic.contains(&kind);
        Some(plotted.plot(kind, is_logarithmic)?.chart)
    }

    /// The views, and the plots if they are wanted, as they stand on the screen.
    fn picture(
        &self,
        ctx: &Context,
        session: &Session,
        plotted: &Plotted,
        export: Export,
        framing: Framing,
    ) -> Picture {
        /// Sharp enough for a slide, within what every adapter can draw.
        const PIXELS_PER_POINT: f32 = 2.0;
        const LONGEST_SIDE: f32 = 4096.0;
        let (mut arrangement, views) =
            (self.views.arrangement, self.presentation.views_now(session));
        let room = self.plot_room.filter(|_| framing.has_plots);
        arrangement.size = (arrangement.size + room.unwrap_or_default()).max(Vec2::splat(100.0));
        // On paper, the plots take the room that they need.
        if export == Export::Picture {
            arrangement.plots = room.unwrap_or_default() / arrangement.size;
        }
        let on_screen =
            arrangement.size * PIXELS_PER_POINT.min(LONGEST_SIDE / arrangement.size.max_elem());
        let plots = self.plots.shown().iter().filter(|_| room.is_some());
        // The paths are the same in every frame of a film, so that shows the graph.
        let paths =
            (0..session.runs().len()).filter(|_| views == Views::Paths && export != Export::Film);
        Picture {
            view: self.presentation.view.clone(),
            views,
            size: framing
                .size
                .unwrap_or([on_screen.x as u32, on_screen.y as u32]),
            dark: ctx.theme() == egui::Theme::Dark,
            title: session.title(),
            charts: paths.filter_map(|run| plotted.paths(run)).collect(),
            plots: plots
                .filter_map(|&kind| self.chart(plotted, kind))
                .collect(),
            arrangement: Some(arrangement),
            is_untimed: !session.is_timed(),
        }
    }
}

/// Of the chosen run.
fn stored_frames(session: &Session) -> Option<StoredFrames<'_>> {
    let run = session.focused();
    Some(StoredFrames {
        frames: run.history.frames(),
        shown: session.shown(run)?,
        is_timed: session.is_timed(),
    })
}

/// Returns whether to stay open.
fn heading(ui: &mut Ui, title: &str, subject: &str) -> bool {
    let line = ui.horizontal(|ui| {
        widgets::caption(ui, title);
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            let name = format!("Close {}", title.to_lowercase());
            let close = widgets::icon_button(ui, Icon::Close, &name);
            if !subject.is_empty() {
                ui.add(egui::Label::new(RichText::new(subject).weak()).truncate());
            }
            !close.clicked()
        })
    });
    line.inner.inner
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
