//! The middle of the window: each run from above, as a surface, or both.

use std::sync::Arc;

use egui::{Align, Rect, RichText, Ui, UiBuilder, Vec2, vec2};

use super::view;
use crate::app::action::Action;
use crate::app::session::{Session, Trajectory};
use crate::app::theme::{CONTROL_HEIGHT, Palette};
use crate::app::widgets;
use crate::render::{Gpu, LEGEND_WIDTH, Pane, View, Views};
use crate::simulation::worker::FrameError;
use crate::simulation::{Frame, Stop};

/// What the axes, the tools and the colour bar take from a view; and what the axes alone take.
const MARGINS: Vec2 = vec2(130.0, 66.0);
const BARE_MARGINS: Vec2 = vec2(50.0, 30.0);
/// A surface needs height, however flat its domain.
const FLATTEST_SURFACE: f32 = 1.6;
/// Brings a run's title in line with its picture.
const TITLE_INDENT: f32 = 36.0;

#[derive(Default)]
pub struct ViewArea {
    /// `None` where there is no adapter, as in most tests.
    pub gpu: Option<Gpu>,
    panes: Vec<Pane>,
}

impl ViewArea {
    pub fn show(
        &mut self,
        ui: &mut Ui,
        session: &Session,
        view: &mut View,
        layout: &mut Views,
        actions: &mut Vec<Action>,
    ) {
        Self::toolbar(ui, session, view, layout);
        failures(ui, session);
        self.panes.resize_with(session.runs().len(), Pane::default);
        let Some(frame) = session.shown(session.focused()) else {
            return;
        };
        let shape = domain_shape(frame);
        if session.runs().len() == 1 {
            return self.views(ui, view, 0, frame, *layout, shape);
        }
        // Compared runs share one row of tools and one colour bar, to leave room for the pictures.
        let (top, surface) = (*layout != Views::Surface, *layout != Views::Top);
        view::tools(ui, view, frame, top, surface);
        let mut area = ui.available_rect_before_wrap();
        area.max.x -= LEGEND_WIDTH;
        let across = if top && surface { 2.0 } else { 1.0 };
        let margins = vec2(across * BARE_MARGINS.x, BARE_MARGINS.y + CONTROL_HEIGHT);
        let wide = if surface {
            shape.clamp(1.0, FLATTEST_SURFACE)
        } else {
            shape
        };
        let mut grid = Grid::new(area, session.runs().len(), across * wide, margins);
        grid.hug_pictures();
        for (index, run) in session.runs().iter().enumerate() {
            let ui = &mut grid.cell(ui, index);
            ui.spacing_mut().item_spacing.y = 0.0;
            if title(ui, session, index) {
                actions.push(Action::Focus(index));
            }
            if let Some(frame) = session.shown(run) {
                self.views(ui, view, index, frame, *layout, shape);
            }
        }
        let strip = area
            .with_min_x(grid.area.right())
            .with_max_x(grid.area.right() + LEGEND_WIDTH);
        let strip = strip
            .with_min_y(grid.area.top())
            .with_max_y(grid.area.bottom());
        let ui = &mut ui.new_child(UiBuilder::new().max_rect(strip));
        view::colour_bar(ui, view, &self.panes[session.focus]);
    }

    /// One run's views, in all the room there is.
    fn views(
        &mut self,
        ui: &mut Ui,
        view: &mut View,
        run: usize,
        frame: &Arc<Frame>,
        layout: Views,
        shape: f32,
    ) {
        let bare = self.panes.len() > 1;
        let (gpu, pane) = (self.gpu.as_ref(), &mut self.panes[run]);
        pane.bare = bare;
        let count = if layout == Views::Both { 2 } else { 1 };
        let margins = if bare { BARE_MARGINS } else { MARGINS };
        let grid = Grid::new(ui.available_rect_before_wrap(), count, shape, margins);
        for place in 0..count {
            let ui = &mut grid.cell(ui, place);
            match layout == Views::Surface || place == 1 {
                true => view::show_surface(ui, gpu, view, pane, frame),
                false => view::show_top(ui, gpu, view, pane, frame),
            };
        }
    }

    fn toolbar(ui: &mut Ui, session: &Session, view: &mut View, layout: &mut Views) {
        ui.horizontal_wrapped(|ui| {
            ui.spacing_mut().item_spacing.x = 2.0;
            for (choice, name) in [
                (Views::Top, "From above"),
                (Views::Surface, "Surface"),
                (Views::Both, "Both"),
            ] {
                ui.selectable_value(layout, choice, name);
            }
            ui.spacing_mut().item_spacing.x = 8.0;
            ui.add_space(16.0);
            if let Some(frame) = session.shown(session.focused()) {
                view::toolbar(ui, view, frame);
            }
        });
    }
}

/// The domain's width over its height, from a few hundred of its vertices.
fn domain_shape(frame: &Frame) -> f32 {
    let points = &frame.topology.reference;
    let sampled = points
        .iter()
        .step_by((points.len() / 300) | 1)
        .chain(points.last());
    let corners = sampled.fold(
        [glam::DVec2::MAX, glam::DVec2::MIN],
        |[low, high], &point| [low.min(point), high.max(point)],
    );
    let size = corners[1] - corners[0];
    // A series may hold a mesh that is flat.
    (size.x / size.y.max(f64::MIN_POSITIVE)).clamp(1e-3, 1e3) as f32
}

/// Equal cells for pictures of one shape.
struct Grid {
    area: Rect,
    /// Columns and rows.
    cells: Vec2,
    /// The size of a cell that just holds its picture.
    snug: Vec2,
}

impl Grid {
    /// The one in which `count` pictures, `shape` times as wide as high, come out largest.
    fn new(area: Rect, count: usize, shape: f32, margins: Vec2) -> Grid {
        let grids = (1..=count).map(|rows| {
            let columns = count.div_ceil(rows);
            let cells = vec2(columns as f32, count.div_ceil(columns) as f32);
            let room = area.size() / cells - margins;
            let height = (room.x / shape).min(room.y);
            let snug = vec2(shape * height, height) + margins;
            Grid { area, cells, snug }
        });
        let best = grids.reduce(|best, grid| {
            if grid.snug.y > best.snug.y {
                grid
            } else {
                best
            }
        });
        best.expect("there is at least one picture")
    }

    /// Closes up on the middle, so that each title stands at its picture.
    fn hug_pictures(&mut self) {
        self.area = Rect::from_center_size(self.area.center(), self.snug * self.cells);
    }

    fn cell(&self, ui: &mut Ui, index: usize) -> Ui {
        let columns = self.cells.x as usize;
        let size = (self.area.size() / self.cells).max(Vec2::ZERO);
        let corner =
            self.area.min + size * vec2((index % columns) as f32, (index / columns) as f32);
        let rect = Rect::from_min_size(corner, size);
        let mut cell = ui.new_child(UiBuilder::new().id_salt(index).max_rect(rect));
        cell.shrink_clip_rect(rect);
        cell
    }
}

/// Returns whether it was clicked.
fn title(ui: &mut Ui, session: &Session, index: usize) -> bool {
    let palette = Palette::of(ui);
    let size = vec2(ui.available_width(), CONTROL_HEIGHT);
    let line = ui.allocate_ui_with_layout(size, egui::Layout::left_to_right(Align::Center), |ui| {
        ui.spacing_mut().item_spacing.x = 4.0;
        ui.add_space(TITLE_INDENT);
        widgets::dot(ui, palette.runs[index]);
        let name = RichText::new(&session.runs()[index].label).color(palette.strong);
        let button = egui::Button::selectable(index == session.focus, name).truncate();
        let help = "Choose this run for the legends, mesh health and saving";
        ui.add(button).on_hover_text(help).clicked()
    });
    line.inner
}

fn failures(ui: &mut Ui, session: &Session) {
    let stopped = session
        .runs()
        .iter()
        .filter_map(|run| Some((run, run.failure.as_ref()?)));
    for (run, failure) in stopped {
        widgets::banner(ui, Palette::of(ui).error).show(ui, |ui| {
            ui.set_width(ui.available_width());
            ui.label(failure_sentence(run, failure));
        });
    }
}

fn failure_sentence(run: &Trajectory, failure: &FrameError) -> String {
    let failure = match failure {
        // The mesh health panel has the rest.
        FrameError::Stop(Stop::Tangled(frame)) => {
            format!("the mesh tangled at step {}", frame.step)
        }
        other => other.to_string(),
    };
    match (run.solver(), run.label.as_str()) {
        (None, _) => format!("A frame cannot be read: {failure}"),
        (_, "") => format!("The run stopped: {failure}"),
        (_, label) => format!("The run {label} stopped: {failure}"),
    }
}
