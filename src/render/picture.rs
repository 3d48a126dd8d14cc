//! Pictures of runs for files: PNG, SVG and PDF.

use std::path::Path;

use egui::ColorImage;

use super::offscreen::Offscreen;
use super::page::{Page, Picture};
use super::{Gpu, RenderError, Span, Theme, TitledSnapshot, vector};
use crate::figure::Format;
use crate::platform::without_panic_in;

/// Draws pictures of one kind, snapshot after snapshot.
pub(super) struct PictureRenderer {
    offscreen: Offscreen,
    pub page: Page,
}

impl PictureRenderer {
    /// For pictures of runs like these.
    pub fn new(gpu: Gpu, picture: &Picture, runs: &[TitledSnapshot]) -> Result<Self, RenderError> {
        let pixels_per_point = picture.pixels_per_point(runs);
        Ok(Self {
            offscreen: Offscreen::new(gpu, picture.size, pixels_per_point, picture.dark)?,
            page: Page::new(picture, false, runs.len()),
        })
    }

    pub async fn draw(&mut self, runs_now: &[TitledSnapshot]) -> Result<ColorImage, RenderError> {
        let Self { offscreen, page } = self;
        page.load(runs_now);
        let theme = Theme::new(page.picture.dark);
        offscreen
            .paint(theme, |canvas, whole| page.paint(canvas, whole, runs_now))
            .await
    }
}

/// Draws the runs as lines and text.
pub fn save_figure(
    picture: &Picture,
    runs_now: &[TitledSnapshot],
    format: Format,
    path: &Path,
) -> Result<(), RenderError> {
    let mut page = Page::new(picture, true, runs_now.len());
    page.load(runs_now);
    // In print, nothing may run off the axes.
    let figures = runs_now.iter().map(|run| &run.snapshot.diagnostics);
    page.picture.view.ranges.framed = Span::of(figures.flat_map(|own| [own.min, own.max]));
    let figure = vector::figure(picture.size, Theme::new(picture.dark), |canvas, whole| {
        page.paint(canvas, whole, runs_now)
    });
    write(path, Ok(format.file(&figure)))
}

/// Finds out, before there is a snapshot, whether the picture could be drawn.
pub async fn check_adapter(picture: &Picture) -> Result<(), RenderError> {
    with_renderer(picture, &[], async |_| Ok(())).await
}

/// Lets `draw` use a device of its own. The graphics libraries report some faults by a panic, and
/// some drivers crash when memory runs out, so that is tried beforehand.
pub(super) async fn with_renderer<T>(
    picture: &Picture,
    runs: &[TitledSnapshot],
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
    let image = with_renderer(picture, runs_now, async |mut renderer| {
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
