//! What a picture holds, and where each view, caption and chart goes in it.

use egui::{Align2, Rect, Vec2, pos2, vec2};

use super::graph::graph;
use super::line::{Detail, is_line};
use super::shapes::{HEADER, LEGEND_WIDTH, TITLE_FONT};
use super::titled::{TitledSnapshot, clock};
use super::vector::paint_chart;
use super::{Canvas, Extent, Pane, View};
use crate::figure::Chart;

/// The empty margin of a file, in points.
pub(super) const BORDER: f32 = 4.0;

/// Which views of each run a picture holds. Of a volume, `Top` is one cell from close by, and
/// `Surface` the whole. A line has its graph in place of the first three.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Views {
    #[default]
    Top,
    Surface,
    /// The two side by side.
    Both,
    /// The graph of u, for all runs in one set of axes. In a plane it follows the cross-section.
    Line,
    /// A line's vertices in x and t.
    #[serde(skip)]
    Paths,
    /// The triangles from above and nothing else, from edge to edge.
    #[serde(skip)]
    Bare,
}

/// How to draw a file.
#[derive(Clone, Default)]
pub struct Picture {
    pub view: View,
    pub views: Views,
    /// In pixels.
    pub size: [u32; 2],
    pub dark: bool,
    /// Whether the frames come from files that give no times.
    pub is_untimed: bool,
    /// For the graph of several runs.
    pub title: String,
    /// If there are any, they stand in place of the views.
    pub charts: Vec<Chart>,
    /// They stand under the views.
    pub plots: Vec<Chart>,
    /// That of the window, if the picture is to repeat it.
    pub arrangement: Option<Arrangement>,
}

#[derive(Clone, Copy, Default)]
pub struct Arrangement {
    /// How many runs stand abreast.
    pub columns: usize,
    /// Whether a run's two views stand one above the other.
    pub is_stacked: bool,
    /// The shares of the width and of the height that the plots take. One of them is 0.
    pub plots: Vec2,
    /// Of the whole, in points.
    pub size: Vec2,
}

impl Picture {
    pub fn shows_graph(&self, runs: &[TitledSnapshot]) -> bool {
        self.views == Views::Line || runs.iter().any(|run| is_line(&run.snapshot))
    }

    /// Its view, with ranges that hold these snapshots.
    pub fn view_of(&self, runs: &[TitledSnapshot]) -> View {
        let mut view = self.view.clone();
        (runs.iter()).for_each(|run| Pane::default().load(&mut view, &run.snapshot));
        view
    }

    /// The columns and the rows of runs, or of charts.
    pub fn grid(&self, runs: &[TitledSnapshot]) -> [usize; 2] {
        let count = match self.charts.len() {
            0 if self.shows_graph(runs) => 1,
            0 => runs.len().max(1),
            count => count,
        };
        let columns = match (self.arrangement, count) {
            (Some(arrangement), _) => arrangement.columns.clamp(1, count),
            (None, 2 | 3) if self.views == Views::Both => 1,
            (None, ..=3) => count,
            (None, 4) => 2,
            (None, _) => 3,
        };
        [columns, count.div_ceil(columns)]
    }

    /// The columns and the rows of one run's views.
    fn views_of_a_run(&self, runs: &[TitledSnapshot]) -> [usize; 2] {
        let is_stacked = self.arrangement.is_some_and(|own| own.is_stacked);
        match self.views == Views::Both && self.charts.is_empty() && !self.shows_graph(runs) {
            true if is_stacked => [1, 2],
            true => [2, 1],
            false => [1, 1],
        }
    }

    /// Text and lines grow with the picture.
    pub(super) fn pixels_per_point(&self, runs: &[TitledSnapshot]) -> f32 {
        /// Of one view whose text has its natural size, in pixels.
        const NATURAL_SIZE: Vec2 = vec2(640.0, 520.0);
        if self.views == Views::Bare && self.shows_graph(runs) {
            // It is a thumbnail, and will be shown smaller.
            return 2.0;
        }
        let size = vec2(self.size[0] as f32, self.size[1] as f32);
        let (grid, own) = (self.grid(runs), self.views_of_a_run(runs));
        let views = vec2((grid[0] * own[0]) as f32, (grid[1] * own[1]) as f32);
        let natural = self
            .arrangement
            .map_or(views * NATURAL_SIZE, |own| own.size);
        ((4.0 * (size / natural).min_elem()).round() / 4.0).max(1.0)
    }

    /// The size at which it fits the page of a journal, with text of about 9 points.
    pub fn size_in_print(&self, runs: &[TitledSnapshot]) -> [u32; 2] {
        /// 180 mm.
        const PAGE_WIDTH: f64 = 680.0;
        let ([columns, rows], [abreast, high]) = (self.grid(runs), self.views_of_a_run(runs));
        let width = match columns * abreast > 1 || self.plots.len() > 1 {
            true => PAGE_WIDTH,
            false => Chart::WIDTH,
        };
        let one_view = if !self.charts.is_empty() {
            tallest(&self.charts, width / columns as f64)
        } else if self.shows_graph(runs) {
            tallest(self.graph(runs).as_slice(), width)
        } else {
            let (strip, margins) = match (self.views, runs.len()) {
                (Views::Bare, _) => (0.0, [0.0, 0.0]),
                (Views::Both, 1) => (0.0, [110.0, 74.0]),
                (_, 1) => (0.0, [138.0, 74.0]),
                _ => (f64::from(LEGEND_WIDTH), [68.0, 74.0]),
            };
            let points = runs.iter().flat_map(|run| run.snapshot.vertices.iter());
            let domain = Extent::around(points.copied());
            let is_volume = runs.iter().any(|run| run.snapshot.volume.is_some());
            let shape_of = |size: glam::DVec2| (size.y / size.x).min(1.5);
            let shape = match self.views {
                Views::Top | Views::Bare => shape_of(domain.size()),
                Views::Surface if !is_volume => shape_of(self.view.orbit.outline(domain)),
                _ => 1.0,
            };
            let inside = (width - strip) / (columns * abreast) as f64 - margins[0];
            // A colour bar needs some height.
            (shape * inside).max(110.0) + margins[1]
        };
        let views = one_view * (rows * high) as f64;
        let height = views + tallest(&self.plots, width / self.plots.len() as f64);
        [width, height].map(|side| side.ceil() as u32)
    }

    fn plot_shares(&self, whole: Vec2) -> Vec2 {
        match self.arrangement.map(|own| own.plots) {
            _ if self.plots.is_empty() => Vec2::ZERO,
            Some(shares) if shares != Vec2::ZERO => shares,
            _ => {
                let height = tallest(&self.plots, f64::from(whole.x) / self.plots.len() as f64);
                vec2(0.0, (height as f32 / whole.y).min(0.6))
            }
        }
    }

    /// Runs that stand at different times say so in the legend.
    pub fn graph(&self, runs: &[TitledSnapshot]) -> Option<Chart> {
        let (shared, mut runs) = (shared_clock(runs), runs.to_vec());
        let title = match &runs[..] {
            [only] => only.title.clone(),
            _ => self.title.clone(),
        };
        for run in runs
            .iter_mut()
            .filter(|run| shared.is_none() && !run.snapshot.is_steady())
        {
            run.title += &format!(", {}", clock(&run.snapshot));
        }
        let time = match &runs[..] {
            [only] if self.is_untimed => Some(format!("frame {}", only.snapshot.step)),
            _ => shared.filter(|_| runs.iter().any(|run| !run.snapshot.is_steady())),
        };
        let words = [title].into_iter().filter(|title| !title.is_empty());
        Some(Chart {
            title: words.chain(time).collect::<Vec<_>>().join(", "),
            ..graph(&runs, &self.view, Detail::Visible)?
        })
    }
}

/// Paints pictures of one kind, snapshot after snapshot.
pub(super) struct Page {
    pub picture: Picture,
    panes: Vec<Pane>,
}

impl Page {
    pub fn new(picture: &Picture, is_vector: bool, runs: usize) -> Self {
        let pane = || {
            let mut pane = Pane::default();
            (pane.bare, pane.is_vector) = (runs > 1, is_vector);
            pane.has_both_views = picture.views == Views::Both;
            pane
        };
        Self {
            picture: picture.clone(),
            panes: std::iter::repeat_with(pane).take(runs).collect(),
        }
    }

    /// Widens the ranges of colour and height to hold these snapshots.
    pub fn load(&mut self, runs: &[TitledSnapshot]) {
        if let Some(first) = runs.first() {
            self.picture.view.begin_picture(&first.snapshot);
        }
        for (pane, titled) in self.panes.iter_mut().zip(runs) {
            pane.load(&mut self.picture.view, &titled.snapshot);
        }
    }

    /// Of the `runs` that were loaded last.
    pub fn paint(&mut self, canvas: Canvas, whole: Rect, runs: &[TitledSnapshot]) {
        let picture = &self.picture;
        let whole = whole.shrink(if picture.views == Views::Bare {
            0.0
        } else {
            BORDER
        });
        let (shares, count) = (picture.plot_shares(whole.size()), picture.plots.len());
        let ((main, rest), plot_grid) = match shares.x > 0.0 {
            true => (
                whole.split_left_right_at_fraction(1.0 - shares.x),
                [1, count],
            ),
            false => (
                whole.split_top_bottom_at_fraction(1.0 - shares.y),
                [count, 1],
            ),
        };
        for (plot, cell) in picture.plots.iter().zip(cells(rest, plot_grid)) {
            paint_chart(canvas, plot, cell, false);
        }
        if !picture.charts.is_empty() {
            for (chart, cell) in picture.charts.iter().zip(cells(main, picture.grid(runs))) {
                paint_chart(canvas, chart, cell, false);
            }
        } else if picture.shows_graph(runs) {
            (picture.graph(runs).iter())
                .for_each(|graph| paint_chart(canvas, graph, main, picture.views == Views::Bare));
        } else {
            self.paint_views(canvas, main, runs);
        }
    }

    /// Several runs share one colour bar, and one clock if they stand at the same time.
    fn paint_views(&mut self, canvas: Canvas, mut area: Rect, runs: &[TitledSnapshot]) {
        let Self { picture, panes } = self;
        let Picture { view, views, .. } = &*picture;
        let is_shared = runs.len() > 1 && *views != Views::Bare;
        let shared_clock = shared_clock(runs).filter(|_| is_shared);
        if is_shared {
            if let Some(clock) = &shared_clock {
                caption(canvas, area, "", clock);
            }
            area.max.x -= LEGEND_WIDTH;
            let strip = area.with_min_y(area.top() + HEADER).shrink2(vec2(8.0, 0.0));
            let worst = Pane::farthest_out_of_bounds(panes.iter());
            (worst.iter()).for_each(|pane| pane.paint_colour_bar(canvas, view, strip));
        }
        let places = cells(area, picture.grid(runs));
        for ((pane, titled), cell) in panes.iter_mut().zip(runs).zip(places) {
            let inside = cell.with_min_y(cell.top() + if is_shared { HEADER - 6.0 } else { 0.0 });
            for (index, rect) in cells(inside, picture.views_of_a_run(runs)).enumerate() {
                match (views, index) {
                    _ if titled.snapshot.volume.is_some() => {
                        pane.paint_volume(canvas, view, rect, *views == Views::Top || index == 1)
                    }
                    (Views::Bare, _) => pane.paint_cover(canvas, view, rect),
                    (Views::Surface, _) | (_, 1) => pane.paint_surface(canvas, view, rect),
                    _ => pane.paint_top(canvas, view, rect),
                }
            }
            if *views != Views::Bare {
                let own = shared_clock.is_none().then(|| match picture.is_untimed {
                    true => format!("frame {}", titled.snapshot.step),
                    false => clock(&titled.snapshot),
                });
                let indent = if is_shared { 30.0 } else { 0.0 };
                let line = cell.with_min_x(cell.left() + indent);
                caption(canvas, line, &titled.title, &own.unwrap_or_default());
            }
        }
    }
}

/// The height that suits charts of this `width`.
fn tallest(charts: &[Chart], width: f64) -> f64 {
    charts
        .iter()
        .map(|own| own.height(width))
        .fold(0.0, f64::max)
}

/// Equal parts of `area`, row by row.
fn cells(area: Rect, [columns, rows]: [usize; 2]) -> impl Iterator<Item = Rect> {
    let size = area.size() / vec2(columns as f32, rows as f32);
    (0..columns * rows).map(move |index| {
        let place = vec2((index % columns) as f32, (index / columns) as f32);
        Rect::from_min_size(area.min + size * place, size)
    })
}

fn shared_clock(runs: &[TitledSnapshot]) -> Option<String> {
    let mut clocks = runs.iter().map(|run| clock(&run.snapshot));
    let first = clocks.next()?;
    clocks.all(|other| other == first).then_some(first)
}

/// The title on the left and the time on the right.
fn caption(canvas: Canvas, cell: Rect, title: &str, clock: &str) {
    let Canvas { painter, theme, .. } = canvas;
    let middle = cell.top() + 0.5 * HEADER;
    let mut end = cell.right();
    if !clock.is_empty() {
        let clock = painter.layout_no_wrap(clock.to_owned(), TITLE_FONT, theme.text);
        let left = cell.right() - 8.0 - clock.size().x.max(66.0);
        painter.galley(pos2(left, middle - 0.5 * clock.size().y), clock, theme.text);
        end = left - 12.0;
    }
    let mut title =
        egui::text::LayoutJob::simple_singleline(title.to_owned(), TITLE_FONT, theme.text);
    title.wrap = egui::text::TextWrapping::truncate_at_width(end - cell.left() - 8.0);
    let title = painter.layout_job(title);
    let place = Align2::LEFT_CENTER.anchor_size(pos2(cell.left() + 8.0, middle), title.size());
    painter.galley(place.min, title, theme.text);
}
