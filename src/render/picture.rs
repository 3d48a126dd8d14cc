//! Pictures of runs for files: their views, captions and PNG.

use std::path::Path;
use std::sync::Arc;

use egui::{Align2, ColorImage, Rect, Vec2, pos2, vec2};

use super::offscreen::Offscreen;
use super::shapes::{HEADER, TITLE_FONT};
use super::{Canvas, Gpu, Pane, RenderError, Theme, View, significant};
use crate::platform::without_panic_in;
use crate::snapshot::Snapshot;

/// The empty margin of a file, in points.
pub(super) const BORDER: f32 = 4.0;

/// Which views of each run a picture holds. Of a volume, `Top` is one cell from close by, and
/// `Surface` the whole.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Views {
    Top,
    Surface,
    /// The two side by side.
    Both,
    /// The triangles from above and nothing else, from edge to edge.
    #[serde(skip)]
    Bare,
}

/// How to draw a file.
#[derive(Clone)]
pub struct Picture {
    pub view: View,
    pub views: Views,
    /// In pixels.
    pub size: [u32; 2],
    pub dark: bool,
}

/// One run at one time.
#[derive(Clone)]
pub struct TitledSnapshot {
    pub title: String,
    pub snapshot: Arc<Snapshot>,
}

/// Draws pictures of one kind, snapshot after snapshot.
pub(super) struct PictureRenderer {
    offscreen: Offscreen,
    picture: Picture,
    panes: Vec<Pane>,
}

/// Runs stand two abreast, unless each is already two views wide.
fn grid(views: Views, runs: usize) -> [usize; 2] {
    let columns = if runs > 2 || (runs == 2 && views != Views::Both) {
        2
    } else {
        1
    };
    [columns, runs.div_ceil(columns).max(1)]
}

impl PictureRenderer {
    pub fn new(gpu: Gpu, picture: &Picture, runs: usize) -> Result<Self, RenderError> {
        /// Text and lines grow with a view that is larger than this, in pixels.
        const NATURAL_SIZE: Vec2 = vec2(640.0, 520.0);
        let [columns, rows] = grid(picture.views, runs);
        let abreast = if picture.views == Views::Both {
            2 * columns
        } else {
            columns
        };
        let one_view = vec2(
            picture.size[0] as f32 / abreast as f32,
            picture.size[1] as f32 / rows as f32,
        );
        let pixels_per_point =
            ((4.0 * (one_view / NATURAL_SIZE).min_elem()).round() / 4.0).max(1.0);
        Ok(Self {
            offscreen: Offscreen::new(gpu, picture.size, pixels_per_point, picture.dark)?,
            picture: picture.clone(),
            panes: std::iter::repeat_with(Pane::default).take(runs).collect(),
        })
    }

    /// Widens the ranges of colour and height to hold these snapshots.
    pub fn load(&mut self, runs_now: &[TitledSnapshot]) {
        if let Some(first) = runs_now.first() {
            self.picture.view.begin_picture(&first.snapshot);
        }
        for (pane, titled) in self.panes.iter_mut().zip(runs_now) {
            pane.has_both_views = self.picture.views == Views::Both;
            pane.load(&mut self.picture.view, &titled.snapshot);
        }
    }

    pub async fn draw(&mut self, runs_now: &[TitledSnapshot]) -> Result<ColorImage, RenderError> {
        self.load(runs_now);
        let Picture {
            view, views, dark, ..
        } = &self.picture;
        let [columns, rows] = grid(*views, self.panes.len());
        self.offscreen
            .paint(Theme::new(*dark), |canvas, whole| {
                let whole = whole.shrink(if *views == Views::Bare { 0.0 } else { BORDER });
                let size = whole.size() / vec2(columns as f32, rows as f32);
                for (index, (pane, titled)) in self.panes.iter_mut().zip(runs_now).enumerate() {
                    let cell = Rect::from_min_size(
                        whole.min + size * vec2((index % columns) as f32, (index / columns) as f32),
                        size,
                    );
                    match views {
                        Views::Both if titled.snapshot.volume.is_some() => {
                            let (left, right) = cell.split_left_right_at_fraction(0.5);
                            pane.paint_volume(canvas, view, left, false);
                            pane.paint_volume(canvas, view, right, true);
                        }
                        _ if titled.snapshot.volume.is_some() => {
                            pane.paint_volume(canvas, view, cell, *views == Views::Top)
                        }
                        Views::Bare => {
                            pane.paint_cover(canvas, view, cell);
                            continue;
                        }
                        Views::Top => pane.paint_top(canvas, view, cell),
                        Views::Surface => pane.paint_surface(canvas, view, cell),
                        Views::Both => {
                            let (left, right) = cell.split_left_right_at_fraction(0.5);
                            pane.paint_top(canvas, view, left);
                            pane.paint_surface(canvas, view, right);
                        }
                    }
                    caption(canvas, cell, titled);
                }
            })
            .await
    }
}

/// The title on the left and the time on the right.
fn caption(canvas: Canvas, cell: Rect, titled: &TitledSnapshot) {
    let Canvas { painter, theme, .. } = canvas;
    let snapshot = &titled.snapshot;
    let clock = match snapshot.source.as_ref().map(|source| source.end_time()) {
        Some(None) => format!("round {}", snapshot.step),
        // Fixed decimals keep the text still in a film.
        Some(Some(end)) if (0.01..1e4).contains(&end) => {
            let decimals = (2.0 - end.log10().floor()).max(0.0) as usize;
            format!("t = {:.decimals$}", snapshot.time)
        }
        _ => format!("t = {}", significant(snapshot.time, 4)),
    };
    let middle = cell.top() + 0.5 * HEADER;
    let clock = painter.layout_no_wrap(clock, TITLE_FONT, theme.text);
    let left = cell.right() - 8.0 - clock.size().x.max(66.0);
    painter.galley(pos2(left, middle - 0.5 * clock.size().y), clock, theme.text);
    let mut title =
        egui::text::LayoutJob::simple_singleline(titled.title.clone(), TITLE_FONT, theme.text);
    title.wrap = egui::text::TextWrapping::truncate_at_width(left - cell.left() - 20.0);
    let title = painter.layout_job(title);
    painter.galley(
        Align2::LEFT_CENTER
            .anchor_size(pos2(cell.left() + 8.0, middle), title.size())
            .min,
        title,
        theme.text,
    );
}

/// Finds out, before there is a snapshot, whether the picture could be drawn.
pub async fn check_adapter(picture: &Picture) -> Result<(), RenderError> {
    with_renderer(picture, 1, async |_| Ok(())).await
}

/// Lets `draw` use a device of its own. The graphics libraries report some faults by a panic, and
/// some drivers crash when memory runs out, so that is tried beforehand.
pub(super) async fn with_renderer<T>(
    picture: &Picture,
    runs: usize,
    draw: impl AsyncFnOnce(PictureRenderer) -> Result<T, RenderError>,
) -> Result<T, RenderError> {
    /// The picture, its multisampled colour and depth, and the copies on the way to the file.
    const BYTES_PER_PIXEL: usize = 56;
    let [width, height] = picture.size.map(|side| side as usize);
    let bytes = width.saturating_mul(height).saturating_mul(BYTES_PER_PIXEL);
    let has_room = || match Vec::<u8>::new().try_reserve_exact(bytes) {
        Ok(()) => Ok(()),
        Err(_) => Err(RenderError::Memory {
            size: picture.size,
            mebibytes: bytes >> 20,
        }),
    };
    let drawn = without_panic_in(async {
        has_room()?;
        let renderer = PictureRenderer::new(Gpu::headless().await?, picture, runs)?;
        has_room()?;
        draw(renderer).await
    });
    drawn.await.map_err(RenderError::Device)?
}

/// Draws the runs side by side into a PNG file.
pub async fn save_png(
    picture: &Picture,
    runs_now: &[TitledSnapshot],
    path: &Path,
) -> Result<(), RenderError> {
    if runs_now.is_empty() {
        return Err(RenderError::Empty);
    }
    let image = with_renderer(picture, runs_now.len(), async |mut renderer| {
        renderer.draw(runs_now).await
    })
    .await?;
    write(path, encode_png(&image).map_err(std::io::Error::other))
}

pub(super) fn encode_png(image: &ColorImage) -> Result<Vec<u8>, png::EncodingError> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, image.width() as u32, image.height() as u32);
    encoder.set_color(png::ColorType::Rgb);
    encoder.set_compression(png::Compression::High);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(
        &image
            .pixels
            .iter()
            .flat_map(|pixel| [pixel.r(), pixel.g(), pixel.b()])
            .collect::<Vec<_>>(),
    )?;
    writer.finish()?;
    Ok(bytes)
}

/// Replaces the file whole, or not at all.
pub(super) fn write(path: &Path, bytes: std::io::Result<Vec<u8>>) -> Result<(), RenderError> {
    bytes
        .and_then(|bytes| crate::platform::fs::write_atomically(path, &bytes))
        .map_err(|source| RenderError::Write {
            path: path.to_owned(),
            source,
        })
}
