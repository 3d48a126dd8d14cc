//! Pictures without a window: egui is run on its own, and its texture is read back.

use std::path::Path;
use std::sync::Arc;

use eframe::egui_wgpu::ScreenDescriptor;
use eframe::wgpu;
use egui::{Align2, ColorImage, Painter, Pos2, Rect, Vec2, pos2, vec2};

use super::gpu::COLOUR_FORMAT;
use super::shapes::{HEADER, TITLE_FONT};
use super::{Canvas, Gpu, Pane, RenderError, Theme, View, install_fonts, significant};
use crate::simulation::Frame;

/// The empty margin of a file, in points.
pub(super) const BORDER: f32 = 4.0;

/// Which views of each run a picture holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layout {
    Top,
    Surface,
    /// The two side by side.
    Both,
    /// The triangles from above and nothing else, from edge to edge.
    Bare,
}

/// How to draw a file.
#[derive(Clone)]
pub struct Picture {
    pub view: View,
    pub layout: Layout,
    /// In pixels.
    pub size: [u32; 2],
    pub dark: bool,
}

/// One run at one time.
#[derive(Clone)]
pub struct Shot {
    pub title: String,
    pub frame: Arc<Frame>,
}

/// An egui context that paints into memory.
struct Easel {
    gpu: Gpu,
    context: egui::Context,
    texture: wgpu::Texture,
    screen: ScreenDescriptor,
}

impl Easel {
    fn new(
        gpu: Gpu,
        size: [u32; 2],
        pixels_per_point: f32,
        dark: bool,
    ) -> Result<Self, RenderError> {
        let limit = gpu.largest_side();
        if size.iter().any(|side| !(1..=limit).contains(side)) {
            return Err(RenderError::Size { size, limit });
        }
        let context = egui::Context::default();
        install_fonts(&context);
        context.set_theme(if dark {
            egui::Theme::Dark
        } else {
            egui::Theme::Light
        });
        let texture = gpu.texture(
            size,
            COLOUR_FORMAT,
            1,
            wgpu::TextureUsages::RENDER_ATTACHMENT | wgpu::TextureUsages::COPY_SRC,
        );
        Ok(Self {
            gpu,
            context,
            texture,
            screen: ScreenDescriptor {
                size_in_pixels: size,
                pixels_per_point,
            },
        })
    }

    fn paint(
        &self,
        theme: Theme,
        mut content: impl FnMut(Canvas, Rect),
    ) -> Result<ColorImage, RenderError> {
        let Gpu { device, queue, .. } = &self.gpu;
        let [width, height] = self.screen.size_in_pixels;
        let rect = Rect::from_min_size(
            Pos2::ZERO,
            vec2(width as f32, height as f32) / self.screen.pixels_per_point,
        );
        let mut input = egui::RawInput {
            screen_rect: Some(rect),
            ..Default::default()
        };
        input
            .viewports
            .entry(input.viewport_id)
            .or_default()
            .native_pixels_per_point = Some(self.screen.pixels_per_point);
        let mut output = self.context.run_ui(input, |ui| {
            let painter = Painter::new(ui.ctx().clone(), ui.layer_id(), rect.expand(1.0));
            content(
                Canvas {
                    painter: &painter,
                    gpu: Some(&self.gpu),
                    theme,
                },
                rect,
            );
        });

        let mut renderer = self.gpu.renderer.write();
        for (id, images) in output.textures_delta.set.drain() {
            for image in images {
                renderer.update_texture(device, queue, id, &image);
            }
        }
        let shapes = self
            .context
            .tessellate(std::mem::take(&mut output.shapes), output.pixels_per_point);
        let mut encoder = device.create_command_encoder(&Default::default());
        let uploads = renderer.update_buffers(device, queue, &mut encoder, &shapes, &self.screen);
        let [r, g, b, a] = theme.background.to_normalized_gamma_f32().map(f64::from);
        let pass = encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            color_attachments: &[Some(wgpu::RenderPassColorAttachment {
                view: &self.texture.create_view(&Default::default()),
                resolve_target: None,
                ops: wgpu::Operations {
                    load: wgpu::LoadOp::Clear(wgpu::Color { r, g, b, a }),
                    store: wgpu::StoreOp::Store,
                },
                depth_slice: None,
            })],
            ..Default::default()
        });
        renderer.render(&mut pass.forget_lifetime(), &shapes, &self.screen);
        queue.submit(uploads.into_iter().chain([encoder.finish()]));
        for id in output.textures_delta.free.drain() {
            renderer.free_texture(&id);
        }
        self.read_back()
    }

    fn read_back(&self) -> Result<ColorImage, RenderError> {
        let Gpu { device, queue, .. } = &self.gpu;
        let [width, height] = self.screen.size_in_pixels;
        let stride = (4 * width).next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT);
        let buffer = device.create_buffer(&wgpu::BufferDescriptor {
            label: None,
            size: u64::from(stride) * u64::from(height),
            usage: wgpu::BufferUsages::MAP_READ | wgpu::BufferUsages::COPY_DST,
            mapped_at_creation: false,
        });
        let layout = wgpu::TexelCopyBufferLayout {
            offset: 0,
            bytes_per_row: Some(stride),
            rows_per_image: None,
        };
        let mut encoder = device.create_command_encoder(&Default::default());
        encoder.copy_texture_to_buffer(
            self.texture.as_image_copy(),
            wgpu::TexelCopyBufferInfo {
                buffer: &buffer,
                layout,
            },
            self.texture.size(),
        );
        queue.submit([encoder.finish()]);

        let failed = |error: &dyn std::fmt::Display| RenderError::Device(error.to_string());
        let (sender, mapped) = crossbeam_channel::bounded(1);
        buffer
            .slice(..)
            .map_async(wgpu::MapMode::Read, move |outcome| {
                drop(sender.send(outcome))
            });
        device
            .poll(wgpu::PollType::wait_indefinitely())
            .map_err(|error| failed(&error))?;
        mapped
            .recv()
            .map_err(|error| failed(&error))?
            .map_err(|error| failed(&error))?;
        let bytes = buffer
            .slice(..)
            .get_mapped_range()
            .map_err(|error| failed(&error))?;
        let rows = bytes
            .chunks_exact(stride as usize)
            .map(|row| &row[..4 * width as usize]);
        let pixels = rows
            .flat_map(|row| row.chunks_exact(4))
            .map(|pixel| egui::Color32::from_rgb(pixel[0], pixel[1], pixel[2]));
        Ok(ColorImage::new(
            [width as usize, height as usize],
            pixels.collect(),
        ))
    }
}

/// Draws pictures of one kind, frame after frame.
pub(super) struct Studio {
    easel: Easel,
    picture: Picture,
    panes: Vec<Pane>,
}

/// Runs stand two abreast, unless each is already two views wide.
fn grid(layout: Layout, runs: usize) -> [usize; 2] {
    let columns = if runs > 2 || (runs == 2 && layout != Layout::Both) {
        2
    } else {
        1
    };
    [columns, runs.div_ceil(columns).max(1)]
}

impl Studio {
    pub fn new(gpu: Gpu, picture: &Picture, runs: usize) -> Result<Self, RenderError> {
        /// Text and lines grow with a view that is larger than this, in pixels.
        const NATURAL_SIZE: Vec2 = vec2(640.0, 520.0);
        let [columns, rows] = grid(picture.layout, runs);
        let views = if picture.layout == Layout::Both {
            2 * columns
        } else {
            columns
        };
        let one_view = vec2(
            picture.size[0] as f32 / views as f32,
            picture.size[1] as f32 / rows as f32,
        );
        let pixels_per_point =
            ((4.0 * (one_view / NATURAL_SIZE).min_elem()).round() / 4.0).max(1.0);
        Ok(Self {
            easel: Easel::new(gpu, picture.size, pixels_per_point, picture.dark)?,
            picture: picture.clone(),
            panes: std::iter::repeat_with(Pane::default).take(runs).collect(),
        })
    }

    /// Widens the ranges of colour and height to hold these frames.
    pub fn load(&mut self, shots: &[Shot]) {
        for (pane, shot) in self.panes.iter_mut().zip(shots) {
            pane.load(&mut self.picture.view, &shot.frame);
        }
    }

    pub fn draw(&mut self, shots: &[Shot]) -> Result<ColorImage, RenderError> {
        self.load(shots);
        let Picture {
            view, layout, dark, ..
        } = &self.picture;
        let [columns, rows] = grid(*layout, self.panes.len());
        self.easel.paint(Theme::new(*dark), |canvas, whole| {
            let whole = whole.shrink(if *layout == Layout::Bare { 0.0 } else { BORDER });
            let size = whole.size() / vec2(columns as f32, rows as f32);
            for (index, (pane, shot)) in self.panes.iter_mut().zip(shots).enumerate() {
                let cell = Rect::from_min_size(
                    whole.min + size * vec2((index % columns) as f32, (index / columns) as f32),
                    size,
                );
                match layout {
                    Layout::Bare => {
                        pane.paint_cover(canvas, view, cell);
                        continue;
                    }
                    Layout::Top => pane.paint_top(canvas, view, cell),
                    Layout::Surface => pane.paint_surface(canvas, view, cell),
                    Layout::Both => {
                        let (left, right) = cell.split_left_right_at_fraction(0.5);
                        pane.paint_top(canvas, view, left);
                        pane.paint_surface(canvas, view, right);
                    }
                }
                caption(canvas, cell, shot);
            }
        })
    }
}

/// The title on the left and the time on the right.
fn caption(canvas: Canvas, cell: Rect, shot: &Shot) {
    let Canvas { painter, theme, .. } = canvas;
    let frame = &shot.frame;
    let clock = match &frame.problem {
        Some(problem) if problem.settings.steady => format!("round {}", frame.step),
        // Fixed decimals keep the text still in a film.
        Some(problem) if (0.01..1e4).contains(&problem.settings.end) => {
            let decimals = (2.0 - problem.settings.end.log10().floor()).max(0.0) as usize;
            format!("t = {:.decimals$}", frame.time)
        }
        _ => format!("t = {}", significant(frame.time, 4)),
    };
    let middle = cell.top() + 0.5 * HEADER;
    let clock = painter.layout_no_wrap(clock, TITLE_FONT, theme.text);
    let left = cell.right() - 8.0 - clock.size().x.max(66.0);
    painter.galley(pos2(left, middle - 0.5 * clock.size().y), clock, theme.text);
    let mut title =
        egui::text::LayoutJob::simple_singleline(shot.title.clone(), TITLE_FONT, theme.text);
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

/// Finds out, before there is a frame, whether the picture could be drawn.
pub fn check_adapter(picture: &Picture) -> Result<(), RenderError> {
    Studio::new(Gpu::headless()?, picture, 1).map(drop)
}

/// Draws the runs side by side into a PNG file.
pub fn save_png(picture: &Picture, shots: &[Shot], path: &Path) -> Result<(), RenderError> {
    if shots.is_empty() {
        return Err(RenderError::Empty);
    }
    let image = Studio::new(Gpu::headless()?, picture, shots.len())?.draw(shots)?;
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
        .and_then(|bytes| crate::files::text::write_atomically(path, &bytes))
        .map_err(|source| RenderError::Write {
            path: path.to_owned(),
            source,
        })
}
