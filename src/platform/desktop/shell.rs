//! What the window asks of the system around it.

use std::path::{Path, PathBuf};
use std::pin::Pin;

use eframe::{egui_wgpu, wgpu};
use egui::{Context, ViewportCommand};

/// The system's dialog, which gives `None` if it is cancelled or missing. It is made on this
/// thread, as macOS demands, and may be awaited on another.
pub fn choose(
    start: &Path,
    folder: bool,
    saving: bool,
) -> impl Future<Output = Option<PathBuf>> + Send + use<> {
    let mut dialog = rfd::AsyncFileDialog::new();
    if let Some(parent) = start.parent().filter(|parent| parent.is_dir()) {
        dialog = dialog.set_directory(parent);
    }
    let name = start.file_name().unwrap_or_default().to_string_lossy();
    let chosen: Pin<Box<dyn Future<Output = _> + Send>> = match (folder, saving) {
        (true, _) => Box::pin(dialog.pick_folder()),
        (false, true) => Box::pin(dialog.set_file_name(name).save_file()),
        (false, false) => Box::pin(dialog.pick_file()),
    };
    async { chosen.await.map(PathBuf::from) }
}

pub fn toggle_full_screen(ctx: &Context) {
    let full = ctx.input(|input| input.viewport().fullscreen == Some(true));
    ctx.send_viewport_cmd(ViewportCommand::Fullscreen(!full));
}

/// The address of the page that links lead to, as set when the program runs or was built.
pub fn site() -> String {
    let built_with = option_env!("MMSUPG_SITE").unwrap_or_default();
    std::env::var("MMSUPG_SITE").unwrap_or_else(|_| built_with.to_owned())
}

/// Whether it is copied by now.
pub fn copy_link(ctx: &Context, link: String) -> bool {
    ctx.copy_text(link);
    true
}

/// What it takes to find an adapter for pictures that go to no window.
pub async fn offscreen_graphics(
    setup: &egui_wgpu::WgpuSetup,
) -> (wgpu::Instance, Option<wgpu::Surface<'static>>) {
    (setup.new_instance().await, None)
}

/// Waits for the device to finish, and for the answer that it then sends.
pub async fn wait_for_device<T>(
    device: &wgpu::Device,
    answers: &crossbeam_channel::Receiver<T>,
) -> Result<T, Box<dyn std::error::Error>> {
    device.poll(wgpu::PollType::wait_indefinitely())?;
    Ok(answers.recv()?)
}
