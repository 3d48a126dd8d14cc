//! egui run without a window, and its texture read back.

use eframe::egui_wgpu::ScreenDescriptor;
use eframe::wgpu;
use egui::{ColorImage, Painter, Pos2, Rect, vec2};

use super::gpu::COLOUR_FORMAT;
use super::{Canvas, Gpu, RenderError, Theme, install_fonts};
use crate::platform::shell;

/// An egui context that paints into memory.
pub(super) struct Offscreen {
    gpu: Gpu,
    context: egui::Context,
    texture: wgpu::Texture,
    screen: ScreenDescriptor,
}

impl Offscreen {
    pub fn new(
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

    pub async fn paint(
        &self,
        theme: Theme,
        content: impl FnMut(Canvas, Rect),
    ) -> Result<ColorImage, RenderError> {
        self.submit(theme, content);
        let image = self.read_back().await;
        self.gpu
            .fault()
            .map_or(image, |fault| Err(RenderError::Device(fault.message)))
    }

    fn submit(&self, theme: Theme, mut content: impl FnMut(Canvas, Rect)) {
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
    }

    async fn read_back(&self) -> Result<ColorImage, RenderError> {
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
        shell::wait_for_device(device, &mapped)
            .await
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
