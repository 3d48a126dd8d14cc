//! The runs that are open, and their timeline.

mod arrival;
mod checkpoint;
mod editing;
mod gestures;
mod model;
mod paint;
mod playback;
mod playhead;
mod probe;
mod reader;
mod scene;
mod serving;
mod solver;
mod strokes;
mod trajectory;
mod update;
mod viewing;

pub use checkpoint::Checkpoint;
pub use model::Session;
pub use paint::Dabs;
pub use playback::PlayState;
pub use playhead::Speed;
pub use probe::ProbeCurve;
pub use reader::Reader;
pub use scene::{LoadError, Prepared, Scene, SeriesSource};
pub use serving::SeriesRequest;
pub use trajectory::Trajectory;
pub use update::News;
pub use viewing::Viewing;
