//! What the window asks of the browser around it.

use std::path::{Path, PathBuf};
use std::time::Duration;

use crossbeam_channel::{Receiver, TryRecvError};
use eframe::{egui_wgpu, wgpu};
use egui::Context;

use super::{page, task};

/// Opens the browser's dialog at once. What is chosen there arrives as if it had been dropped.
pub fn choose(
    _start: &Path,
    folder: bool,
    _saving: bool,
) -> impl Future<Output = Option<PathBuf>> + Send + use<> {
    page::choose_files(folder);
    std::future::ready(None)
}

pub fn toggle_full_screen(_ctx: &Context) {
    page::toggle_full_screen();
}

pub fn site() -> String {
    page::address()
}

/// Whether it is copied by now, which it never is: the browser may yet refuse, so the page tells.
pub fn copy_link(_ctx: &Context, link: String) -> bool {
    page::copy_link(&link);
    false
}

/// WebGL has an adapter only for a canvas, so this makes one that is never shown.
pub async fn offscreen_graphics(
    setup: &egui_wgpu::WgpuSetup,
) -> (wgpu::Instance, Option<wgpu::Surface<'static>>) {
    let instance = setup.new_instance().await;
    let surface = instance.create_surface(wgpu::SurfaceTarget::Canvas(page::spare_canvas()));
    (instance, surface.ok())
}

/// A browser finishes the device's work only between the page's turns.
pub async fn wait_for_device<T>(
    device: &wgpu::Device,
    answers: &Receiver<T>,
) -> Result<T, Box<dyn std::error::Error>> {
    loop {
        task::sleep(Duration::from_millis(2)).await;
        device.poll(wgpu::PollType::Poll)?;
        match answers.try_recv() {
            Err(TryRecvError::Empty) => {}
            answer => return Ok(answer?),
        }
    }
}
