//! The graphics device and the pipeline that draws triangles.

use std::sync::{Arc, Mutex, PoisonError};

use eframe::egui_wgpu::{self, RenderState};
use eframe::wgpu;
use egui::mutex::RwLock;

use super::RenderError;
use crate::platform::shell;

/// The format that egui expects of a texture it is to show.
pub(super) const COLOUR_FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rgba8Unorm;
pub(super) const DEPTH_FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Depth32Float;
/// The one count above 1 that WebGPU guarantees.
const SAMPLES: u32 = 4;

/// A graphics device, ready to draw snapshots. Clones share it.
#[derive(Clone)]
pub struct Gpu {
    pub(super) device: wgpu::Device,
    pub(super) queue: wgpu::Queue,
    pub(super) renderer: Arc<RwLock<egui_wgpu::Renderer>>,
    pub(super) layout: wgpu::BindGroupLayout,
    pub(super) fine: Pipeline,
    /// For pictures in motion, if multisampling is slow. Without a graphics card it
    /// takes three times as long, and that time is the solver's.
    pub(super) draft: Option<Pipeline>,
    fault: Arc<Mutex<Option<Fault>>>,
}

/// What a device has reported.
pub struct Fault {
    pub message: String,
    /// Whether it can draw no more.
    pub is_lost: bool,
}

/// Asks an adapter for no more than it has, and for its largest textures.
pub fn device_setup() -> egui_wgpu::WgpuSetup {
    egui_wgpu::WgpuSetup::CreateNew(egui_wgpu::WgpuSetupCreateNew {
        device_descriptor: Arc::new(|adapter| wgpu::DeviceDescriptor {
            label: Some("mmsupg"),
            required_limits: limits_within(adapter.limits()),
            ..Default::default()
        }),
        ..egui_wgpu::WgpuSetupCreateNew::without_display_handle()
    })
}

fn limits_within(offered: wgpu::Limits) -> wgpu::Limits {
    wgpu::Limits {
        max_buffer_size: offered.max_buffer_size,
        ..wgpu::Limits::downlevel_webgl2_defaults()
            .or_worse_values_from(&offered)
            .using_resolution(offered)
    }
}

/// Takes over from wgpu's own handlers, which panic.
fn listen_for_faults(device: &wgpu::Device) -> Arc<Mutex<Option<Fault>>> {
    let fault = Arc::new(Mutex::new(None));
    let shared = Arc::clone(&fault);
    let note = move |message: String, is_lost: bool| {
        let mut fault = shared.lock().unwrap_or_else(PoisonError::into_inner);
        // Later errors only follow from the first.
        if is_lost || fault.is_none() {
            let message = message.split_whitespace().collect::<Vec<_>>().join(" ");
            *fault = Some(Fault { message, is_lost });
        }
    };
    let on_error = note.clone();
    device.on_uncaptured_error(Arc::new(move |error: wgpu::Error| {
        on_error(error.to_string(), false)
    }));
    device.set_device_lost_callback(move |_, cause| {
        note(format!("the device was lost. {cause}"), true)
    });
    fault
}

/// The pipeline for one count of samples to a pixel.
#[derive(Clone)]
pub(super) struct Pipeline {
    pub pipeline: wgpu::RenderPipeline,
    pub samples: u32,
}

impl Gpu {
    /// Whether it draws on the processor.
    pub fn is_software(state: &RenderState) -> bool {
        state.adapter.get_info().device_type == wgpu::DeviceType::Cpu
    }

    /// Draws with the device of a window.
    pub fn new(state: &RenderState) -> Self {
        let fault = listen_for_faults(&state.device);
        let multisampled = [COLOUR_FORMAT, DEPTH_FORMAT].into_iter().all(|format| {
            state
                .adapter
                .get_texture_format_features(format)
                .flags
                .sample_count_supported(SAMPLES)
        });
        let samples = if multisampled { SAMPLES } else { 1 };
        let layout = bind_group_layout(&state.device);
        let pipeline_for = |samples| Pipeline {
            pipeline: pipeline(&state.device, &layout, samples),
            samples,
        };
        Self {
            device: state.device.clone(),
            queue: state.queue.clone(),
            renderer: state.renderer.clone(),
            fine: pipeline_for(samples),
            draft: (Self::is_software(state) && multisampled).then(|| pipeline_for(1)),
            layout,
            fault,
        }
    }

    /// What has gone wrong since this was last asked.
    pub fn fault(&self) -> Option<Fault> {
        self.fault
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .take()
    }

    /// Opens a device that needs no display.
    pub(super) async fn headless() -> Result<Self, RenderError> {
        let wgpu_setup = device_setup();
        let (instance, surface) = shell::offscreen_graphics(&wgpu_setup).await;
        let configuration = egui_wgpu::WgpuConfiguration {
            wgpu_setup,
            ..Default::default()
        };
        // Dithering is noise, which a file pays for in size.
        let options = egui_wgpu::RendererOptions {
            dithering: false,
            ..Default::default()
        };
        match RenderState::create(&configuration, &instance, surface.as_ref(), options).await {
            Ok(state) => {
                // A browser's canvas may want its colours in another order.
                if state.target_format != COLOUR_FORMAT {
                    *state.renderer.write() =
                        egui_wgpu::Renderer::new(&state.device, COLOUR_FORMAT, options);
                }
                Ok(Self {
                    draft: None,
                    ..Self::new(&state)
                })
            }
            Err(egui_wgpu::WgpuError::RequestAdapterError(_)) => Err(RenderError::NoAdapter),
            Err(error) => Err(RenderError::Device(error.to_string())),
        }
    }

    pub(super) fn largest_side(&self) -> u32 {
        self.device.limits().max_texture_dimension_2d
    }

    pub(super) fn texture(
        &self,
        [width, height]: [u32; 2],
        format: wgpu::TextureFormat,
        sample_count: u32,
        usage: wgpu::TextureUsages,
    ) -> wgpu::Texture {
        self.device.create_texture(&wgpu::TextureDescriptor {
            label: None,
            size: wgpu::Extent3d {
                width,
                height,
                depth_or_array_layers: 1,
            },
            mip_level_count: 1,
            sample_count,
            dimension: wgpu::TextureDimension::D2,
            format,
            usage,
            view_formats: &[],
        })
    }
}

fn bind_group_layout(device: &wgpu::Device) -> wgpu::BindGroupLayout {
    use wgpu::{ShaderStages, TextureSampleType};
    let texture = |sample_type| wgpu::BindingType::Texture {
        sample_type,
        view_dimension: wgpu::TextureViewDimension::D2,
        multisampled: false,
    };
    let reals = texture(TextureSampleType::Float { filterable: false });
    let integers = texture(TextureSampleType::Uint);
    let uniforms = wgpu::BindingType::Buffer {
        ty: wgpu::BufferBindingType::Uniform,
        has_dynamic_offset: false,
        min_binding_size: None,
    };
    let entries: Vec<_> = (0..)
        .zip([uniforms, integers, reals, reals, reals, integers, reals])
        .map(|(binding, ty)| wgpu::BindGroupLayoutEntry {
            binding,
            visibility: ShaderStages::VERTEX_FRAGMENT,
            ty,
            count: None,
        })
        .collect();
    device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor {
        label: Some("mesh"),
        entries: &entries,
    })
}

fn pipeline(
    device: &wgpu::Device,
    layout: &wgpu::BindGroupLayout,
    samples: u32,
) -> wgpu::RenderPipeline {
    let module = device.create_shader_module(wgpu::include_wgsl!("mesh.wgsl"));
    let layout = device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
        label: Some("mesh"),
        bind_group_layouts: &[Some(layout)],
        immediate_size: 0,
    });
    device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
        label: Some("mesh"),
        layout: Some(&layout),
        vertex: wgpu::VertexState {
            module: &module,
            entry_point: Some("vertex"),
            buffers: &[],
            compilation_options: Default::default(),
        },
        primitive: wgpu::PrimitiveState::default(),
        depth_stencil: Some(wgpu::DepthStencilState {
            format: DEPTH_FORMAT,
            depth_write_enabled: Some(true),
            depth_compare: Some(wgpu::CompareFunction::LessEqual),
            stencil: wgpu::StencilState::default(),
            bias: wgpu::DepthBiasState::default(),
        }),
        multisample: wgpu::MultisampleState {
            count: samples,
            ..Default::default()
        },
        fragment: Some(wgpu::FragmentState {
            module: &module,
            entry_point: Some("fragment"),
            targets: &[Some(COLOUR_FORMAT.into())],
            compilation_options: Default::default(),
        }),
        multiview_mask: None,
        cache: None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_modest_adapter_is_asked_for_no_more_than_it_has() {
        let offered = wgpu::Limits {
            max_texture_dimension_2d: 2048,
            max_color_attachments: 1,
            ..wgpu::Limits::downlevel_webgl2_defaults()
        };
        assert!(limits_within(offered.clone()).check_limits(&offered));
    }

    #[test]
    #[ignore = "needs a graphics adapter"]
    fn an_error_and_a_lost_device_are_reported() {
        let gpu = crate::platform::task::finish(Gpu::headless()).unwrap();
        gpu.texture(
            [u32::MAX; 2],
            COLOUR_FORMAT,
            1,
            wgpu::TextureUsages::COPY_DST,
        );
        assert!(!gpu.fault().unwrap().is_lost);
        gpu.device.destroy();
        let _ = gpu.device.poll(wgpu::PollType::wait_indefinitely());
        assert!(gpu.fault().unwrap().is_lost);
    }
}
