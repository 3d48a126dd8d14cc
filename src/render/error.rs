//! Why there is no picture.

use std::path::PathBuf;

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
    #[error("a picture of {}x{} pixels takes about {mebibytes} MiB of memory, which is not to be had; choose a smaller size", size[0], size[1])]
    Memory { size: [u32; 2], mebibytes: usize },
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
