//! Pictures of frames, the same for the window and for image files.
//!
//! The triangles are drawn by wgpu into a texture. Axes, legends and overlays are egui shapes
//! under and over it, so a file is made by running egui without a window.

mod buffers;
mod camera;
mod colour;
mod film;
mod gpu;
mod health;
mod legend;
mod overlays;
mod pane;
mod picture;
#[cfg(test)]
pub mod samples;
mod scale;
mod shapes;
mod surface;
mod target;
#[cfg(test)]
mod tests;
mod ticks;
mod top;
mod view;

use std::path::PathBuf;

pub use camera::{Extent, Orbit, Preset, Projection, TopCamera, ZOOMS};
pub use colour::{ColourMap, Theme, probe_colour};
pub use film::{FILM_FRAMES, save_gif};
pub use gpu::Gpu;
pub use health::{Focus, patch};
pub use pane::{Canvas, Pane};
pub use picture::{Layout, Picture, Shot, check_adapter, save_png};
pub use scale::Span;
pub use shapes::{HEADER, LEGEND_WIDTH};
pub use ticks::{Ticks, number, power_of_ten, significant};
pub use view::{Overlays, View};

/// What to do when there is no graphics adapter.
pub const ADAPTER_ADVICE: &str = "install a graphics driver; on Debian and Ubuntu the package mesa-vulkan-drivers draws without a graphics card";

/// Why a picture could not be made.
#[derive(Debug, thiserror::Error)]
pub enum RenderError {
    #[error("no graphics adapter was found: {ADAPTER_ADVICE}")]
    NoAdapter,
    #[error("the graphics adapter failed: {0}")]
    Device(String),
    #[error("a picture of {}x{} pixels is beyond this graphics adapter, which draws 1 to {limit} a side", size[0], size[1])]
    Size { size: [u32; 2], limit: u32 },
    #[error("cannot write {}: {source}", path.display())]
    Write {
        path: PathBuf,
        source: std::io::Error,
    },
    #[error("there is no frame to draw")]
    Empty,
    #[error("the film was cancelled")]
    Cancelled,
}

/// Adds the mathematical symbols that egui's own fonts lack.
pub fn install_fonts(context: &egui::Context) {
    use egui::epaint::text::{FontInsert, FontPriority, InsertFontFamily};
    let families = [egui::FontFamily::Proportional, egui::FontFamily::Monospace].map(|family| {
        InsertFontFamily {
            family,
            priority: FontPriority::Lowest,
        }
    });
    let font = egui::FontData::from_static(dejavu::sans::regular());
    context.add_font(FontInsert::new("DejaVu Sans", font, families.into()));
}
