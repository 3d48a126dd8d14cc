//! The texture that one view's triangles are drawn into.

use bytemuck::{Pod, Zeroable};
use eframe::wgpu::{self, TextureUsages};

use super::Gpu;
use super::buffers::Buffers;
use super::gpu::{COLOUR_FORMAT, DEPTH_FORMAT, Pipeline};

/// A draft that has stood for this many seconds is drawn again, finely.
const SETTLING_TIME: f64 = 0.4;

/// The shader's `Uniforms`, field for field.
#[repr(C)]
#[derive(Clone, Copy, PartialEq, Pod, Zeroable)]
pub(super) struct Uniforms {
    /// Columns, each padded to four numbers.
    pub view_from_data: [[f32; 4]; 3],
    /// The point in the middle of the picture, split like the positions.
    pub origin: [f32; 4],
    pub under: [f32; 4],
    pub over: [f32; 4],
    pub marks: [[f32; 4]; 3],
    pub clip_from_view: [f32; 2],
    /// Slope and offset from a stored value to its place on the colour bar.
    pub shade: [f32; 2],
    /// Slope and offset from a stored height to a count of contour intervals.
    pub contour: [f32; 2],
    pub origin_height: f32,
    pub wire_opacity: f32,
    /// In pixels.
    pub wire_width: f32,
    /// From a stored excursion to its share of the colour bar.
    pub range_from_size: f32,
    pub source: u32,
    pub flags: u32,
}

impl Uniforms {
    pub const LIT: u32 = 1;
    pub const BOUNDS: u32 = 2;
    pub const MARKS: u32 = 4;
    pub const CONTOURS: u32 = 8;
    pub const THIN_LINES: u32 = 16;
    pub const FROM_SOLUTION: u32 = 0;
    pub const FROM_VERTICES: u32 = 1;
    pub const FROM_TRIANGLES: u32 = 2;
}

pub(super) struct RenderTarget {
    gpu: Gpu,
    pub size: [u32; 2],
    pub id: egui::TextureId,
    picture: wgpu::TextureView,
    fine: Attachments,
    draft: Option<Attachments>,
    uniforms: wgpu::Buffer,
    /// What the picture shows, so that it is not drawn twice.
    drawn: Option<(Uniforms, u64)>,
    /// When it was drawn, if it is a draft.
    drafted_at: Option<f64>,
}

/// What one pipeline needs besides the picture.
struct Attachments {
    pipeline: wgpu::RenderPipeline,
    multisampled: Option<wgpu::TextureView>,
    depth: wgpu::TextureView,
}

impl RenderTarget {
    pub fn new(gpu: &Gpu, size: [u32; 2]) -> Self {
        let attachment = |format, samples, usage| {
            gpu.texture(
                size,
                format,
                samples,
                TextureUsages::RENDER_ATTACHMENT | usage,
            )
            .create_view(&Default::default())
        };
        let picture = attachment(COLOUR_FORMAT, 1, TextureUsages::TEXTURE_BINDING);
        let id = gpu.renderer.write().register_native_texture(
            &gpu.device,
            &picture,
            wgpu::FilterMode::Nearest,
        );
        let attachments = |Pipeline { pipeline, samples }: Pipeline| Attachments {
            pipeline,
            multisampled: (samples > 1)
                .then(|| attachment(COLOUR_FORMAT, samples, TextureUsages::empty())),
            depth: attachment(DEPTH_FORMAT, samples, TextureUsages::empty()),
        };
        Self {
            gpu: gpu.clone(),
            size,
            id,
            picture,
            fine: attachments(gpu.fine.clone()),
            draft: gpu.draft.clone().map(attachments),
            uniforms: gpu.device.create_buffer(&wgpu::BufferDescriptor {
                label: None,
                size: size_of::<Uniforms>() as u64,
                usage: wgpu::BufferUsages::UNIFORM | wgpu::BufferUsages::COPY_DST,
                mapped_at_creation: false,
            }),
            drawn: None,
            drafted_at: None,
        }
    }

    /// Forgets what the picture shows, for when the buffers are replaced.
    pub fn invalidate(&mut self) {
        self.drawn = None;
    }

    /// Brings the picture up to date, and asks `context` to come back for a draft.
    pub fn update(&mut self, context: &egui::Context, buffers: &Buffers, uniforms: Uniforms) {
        let now = context.input(|input| input.time);
        let wanted = (uniforms, buffers.revision);
        if self.drawn.replace(wanted) != Some(wanted) {
            self.draw(self.draft.as_ref().unwrap_or(&self.fine), buffers, uniforms);
            self.drafted_at = self.draft.is_some().then_some(now);
        } else if self
            .drafted_at
            .take_if(|time| now >= *time + SETTLING_TIME)
            .is_some()
        {
            self.draw(&self.fine, buffers, uniforms);
        }
        if let Some(time) = self.drafted_at {
            context.request_repaint_after_secs((time + SETTLING_TIME - now) as f32);
        }
    }

    fn draw(&self, with: &Attachments, buffers: &Buffers, uniforms: Uniforms) {
        let Gpu { device, queue, .. } = &self.gpu;
        queue.write_buffer(&self.uniforms, 0, bytemuck::bytes_of(&uniforms));
        let resources = std::iter::once(self.uniforms.as_entire_binding())
            .chain(buffers.views().map(wgpu::BindingResource::TextureView));
        let entries: Vec<_> = (0..)
            .zip(resources)
            .map(|(binding, resource)| wgpu::BindGroupEntry { binding, resource })
            .collect();
        let bindings = device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout: &self.gpu.layout,
            entries: &entries,
        });

        let mut encoder = device.create_command_encoder(&Default::default());
        let mut pass = encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            label: Some("mesh"),
            color_attachments: &[Some(wgpu::RenderPassColorAttachment {
                view: with.multisampled.as_ref().unwrap_or(&self.picture),
                resolve_target: with.multisampled.as_ref().map(|_| &self.picture),
                ops: wgpu::Operations {
                    load: wgpu::LoadOp::Clear(wgpu::Color::TRANSPARENT),
                    store: wgpu::StoreOp::Store,
                },
                depth_slice: None,
            })],
            depth_stencil_attachment: Some(wgpu::RenderPassDepthStencilAttachment {
                view: &with.depth,
                depth_ops: Some(wgpu::Operations {
                    load: wgpu::LoadOp::Clear(1.0),
                    store: wgpu::StoreOp::Discard,
                }),
                stencil_ops: None,
            }),
            ..Default::default()
        });
        pass.set_pipeline(&with.pipeline);
        pass.set_bind_group(0, &bindings, &[]);
        pass.draw(0..3 * buffers.triangle_count, 0..1);
        drop(pass);
        queue.submit([encoder.finish()]);
    }
}

impl Drop for RenderTarget {
    fn drop(&mut self) {
        self.gpu.renderer.write().free_texture(&self.id);
    }
}
