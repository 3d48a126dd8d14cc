//! A series or a frame that cannot be read. It is always the input's fault.

use std::path::{Path, PathBuf};

use crate::files::vtk::VtkError;

#[derive(Debug, thiserror::Error)]
#[error("{}: {fault}", .file.display())]
pub struct SeriesError {
    pub(super) file: PathBuf,
    pub(super) fault: Fault,
}

#[derive(Debug, thiserror::Error)]
pub(super) enum Fault {
    #[error(transparent)]
    Vtk(#[from] VtkError),
    #[error("cannot be read: {0}")]
    Unreadable(#[from] std::io::Error),
    #[error(
        "the folder holds no .pvd, .pvtu or .vtu file; legacy .vtk, XDMF and HDF5 files are not read"
    )]
    NoFiles,
    #[error("the folder holds several series; name one of {}", .0.join(", "))]
    SeveralSeries(Vec<String>),
    #[error("it lists no frames")]
    NoFrames,
    #[error("{cause}. No triangle is inverted in the {read} of {frames} frames that can be read")]
    Incomplete {
        cause: Box<Fault>,
        read: usize,
        frames: usize,
    },
}

impl SeriesError {
    pub(super) fn new(file: &Path, fault: impl Into<Fault>) -> Self {
        Self {
            file: file.to_owned(),
            fault: fault.into(),
        }
    }
}
