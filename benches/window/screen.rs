//! Stands in for eframe's event loop: it repaints the window into a texture, with no display.

use std::time::{Duration, Instant};

use eframe::egui_wgpu::{RenderState, ScreenDescriptor};
use eframe::wgpu;
use egui::{Event, Key, Modifiers, Shape};
use mmsupg::BenchWindow;

const SIZE: [u32; 2] = [1280, 720];
/// Of a 60 Hz display.
const REFRESH: Duration = Duration::from_micros(16_667);
/// Only a hang takes this long.
const PATIENCE: Duration = Duration::from_secs(600);

pub struct Screen {
    pub window: BenchWindow,
    context: egui::Context,
    frame: eframe::Frame,
    graphics: Option<(RenderState, wgpu::TextureView)>,
    events: Vec<Event>,
    opened: Instant,
    last_repaint: Instant,
    /// The texts in the last picture.
    texts: Vec<std::sync::Arc<egui::Galley>>,
}

#[derive(Clone, Copy, Default)]
pub struct Options {
    pub four_methods: bool,
    pub paused: bool,
    /// With no adapter, the window does all its work but the triangles'.
    pub without_adapter: bool,
}

impl Screen {
    pub fn open(case: &str, options: Options) -> Screen {
        let context = egui::Context::default();
        let mut creation = eframe::CreationContext::_new_kittest(context.clone());
        let graphics = (!options.without_adapter).then(graphics);
        creation.wgpu_render_state = graphics.as_ref().map(|(state, _)| state.clone());
        let window = BenchWindow::open(&creation, case, options.four_methods, !options.paused);
        Screen {
            window: window.expect("a valid case"),
            context,
            frame: eframe::Frame::_new_kittest(),
            graphics,
            events: Vec::new(),
            opened: Instant::now(),
            last_repaint: Instant::now(),
            texts: Vec::new(),
        }
    }

    pub fn adapter(&self) -> Option<wgpu::AdapterInfo> {
        Some(self.graphics.as_ref()?.0.adapter.get_info())
    }

    pub fn press(&mut self, key: Key) {
        self.events.extend([true, false].map(|pressed| Event::Key {
            key,
            physical_key: None,
            pressed,
            repeat: false,
            modifiers: Modifiers::NONE,
        }));
    }

    pub fn point_at(&mut self, place: egui::Pos2) {
        self.events.push(Event::PointerMoved(place));
    }

    pub fn set_button(&mut self, pos: egui::Pos2, pressed: bool) {
        let (button, modifiers) = (egui::PointerButton::Primary, Modifiers::NONE);
        self.events.push(Event::PointerButton {
            pos,
            button,
            pressed,
            modifiers,
        });
    }

    pub fn says(&self, text: &str) -> bool {
        self.texts.iter().any(|galley| galley.text() == text)
    }

    /// Repaints at the display's rate until `done`.
    pub fn until(&mut self, mut done: impl FnMut(&mut Screen) -> bool) {
        while !done(self) {
            self.await_refresh();
            self.repaint();
            self.rasterise();
        }
    }

    pub fn await_refresh(&mut self) {
        assert!(self.opened.elapsed() < PATIENCE, "the window hangs");
        std::thread::sleep(REFRESH.saturating_sub(self.last_repaint.elapsed()));
        self.last_repaint = Instant::now();
    }

    /// All the window's own work for one picture, up to handing it to the adapter.
    pub fn repaint(&mut self) {
        let size = egui::vec2(SIZE[0] as f32, SIZE[1] as f32);
        let input = egui::RawInput {
            screen_rect: Some(egui::Rect::from_min_size(egui::Pos2::ZERO, size)),
            time: Some(self.opened.elapsed().as_secs_f64()),
            events: std::mem::take(&mut self.events),
            ..Default::default()
        };
        let mut output = self.context.run_ui(input, |ui| {
            self.window.app().logic(ui, &mut self.frame);
            self.window.app().ui(ui, &mut self.frame);
        });
        let texts = output
            .shapes
            .iter()
            .filter_map(|clipped| match &clipped.shape {
                Shape::Text(text) => Some(text.galley.clone()),
                _ => None,
            });
        self.texts = texts.collect();
        let primitives = self.context.tessellate(output.shapes, 1.0);
        if let Some((state, target)) = &self.graphics {
            paint(state, target, &output.textures_delta, &primitives);
        }
        output.textures_delta.clear();
    }

    /// Waits until the adapter has drawn what it was handed.
    pub fn rasterise(&self) {
        if let Some((state, _)) = &self.graphics {
            let drawn = state.device.poll(wgpu::PollType::wait_indefinitely());
            drawn.expect("the adapter draws");
        }
    }
}

/// The adapter that the real window would get, and a texture of the window's size.
fn graphics() -> (RenderState, wgpu::TextureView) {
    use eframe::egui_wgpu::{WgpuConfiguration, WgpuSetup, WgpuSetupCreateNew};
    let wgpu_setup = WgpuSetup::CreateNew(WgpuSetupCreateNew::without_display_handle());
    let instance = pollster::block_on(wgpu_setup.new_instance());
    let configuration = WgpuConfiguration {
        wgpu_setup,
        ..Default::default()
    };
    let state = RenderState::create(&configuration, &instance, None, Default::default());
    let state = pollster::block_on(state).expect("a graphics adapter");
    let texture = state.device.create_texture(&wgpu::TextureDescriptor {
        label: None,
        size: wgpu::Extent3d {
            width: SIZE[0],
            height: SIZE[1],
            depth_or_array_layers: 1,
        },
        mip_level_count: 1,
        sample_count: 1,
        dimension: wgpu::TextureDimension::D2,
        format: state.target_format,
        usage: wgpu::TextureUsages::RENDER_ATTACHMENT,
        view_formats: &[],
    });
    (state, texture.create_view(&Default::default()))
}

fn paint(
    state: &RenderState,
    target: &wgpu::TextureView,
    textures: &egui::TexturesDelta,
    primitives: &[egui::ClippedPrimitive],
) {
    let RenderState { device, queue, .. } = state;
    let mut renderer = state.renderer.write();
    for (&id, images) in &textures.set {
        for image in images {
            renderer.update_texture(device, queue, id, image);
        }
    }
    let screen = ScreenDescriptor {
        size_in_pixels: SIZE,
        pixels_per_point: 1.0,
    };
    let mut encoder = device.create_command_encoder(&Default::default());
    let uploads = renderer.update_buffers(device, queue, &mut encoder, primitives, &screen);
    let pass = encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
        color_attachments: &[Some(wgpu::RenderPassColorAttachment {
            view: target,
            resolve_target: None,
            ops: wgpu::Operations::default(),
            depth_slice: None,
        })],
        ..Default::default()
    });
    renderer.render(&mut pass.forget_lifetime(), primitives, &screen);
    queue.submit(uploads.into_iter().chain([encoder.finish()]));
    textures
        .free
        .iter()
        .for_each(|id| renderer.free_texture(id));
}
