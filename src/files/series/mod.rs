//! A series of meshes in files: one of our recordings, or another solver's output.

mod error;
mod listing;
mod scan;
#[cfg(test)]
mod tests;
mod triangulation;

use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use glam::DVec2;

pub use self::error::SeriesError;
use self::listing::Listing;
use self::triangulation::Triangulation;
use super::recording::{self, note};
use super::vtk::{Entry, Grid, Wanted};
use crate::problem::Problem;
use crate::simulation::{Frame, Tangle};

/// Whether `path` names a recording or a series, and not a case.
pub fn is_series(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default();
    path.is_dir() || extension.eq_ignore_ascii_case("pvd") || extension.eq_ignore_ascii_case("vtu")
}

/// How to read the frames.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct SeriesOptions {
    /// A point field that is added to the coordinates.
    pub displacement: Option<String>,
    /// The point field that gives a frame its values. By default, the files' own choice.
    pub field: Option<String>,
}

/// Frames that are read as they are asked for. In each, a positive area means a healthy triangle.
pub struct Series {
    entries: Vec<Entry>,
    options: SeriesOptions,
    fields: Vec<String>,
    first: Arc<Triangulation>,
    is_recording: bool,
    /// Of a recording whose case file fits its frames.
    problem: Option<Arc<Problem>>,
    warnings: Vec<String>,
    /// The frame read last, which the next one needs as the one before it.
    latest: Mutex<Option<Pose>>,
}

/// Where the vertices of one frame are.
#[derive(Clone)]
struct Pose {
    index: usize,
    /// The connectivity, oriented on the first frame if it has the same, and else on this one.
    mesh: Arc<Triangulation>,
    vertices: Arc<Vec<DVec2>>,
}

impl Series {
    /// Opens a PVD file, a single VTU file, or a folder with one PVD file or numbered VTU files.
    /// Only the first frame is read.
    pub fn open(path: &Path, mut options: SeriesOptions) -> Result<Self, SeriesError> {
        let Listing {
            entries,
            recording,
            mut warnings,
        } = Listing::of(path)?;
        let grid = read(&entries[0], &options)?;
        if let (Some(name), None) = (&options.field, &grid.field) {
            return Err(SeriesError::new(
                &entries[0].files[0],
                grid.no_field(name, "to colour by"),
            ));
        }
        options.field.clone_from(&grid.field);

        let own = recording.as_ref().map(|(folder, version)| {
            let setup = recording::setup_of(folder, *version)?;
            let mesh = Triangulation::of_recording(&grid, setup.topology).ok_or(format!(
                "the mesh of its {} is not that of its frames",
                recording::CASE
            ))?;
            Ok::<_, String>((mesh, setup.problem))
        });
        let own = own.transpose().unwrap_or_else(|cause| {
            warnings.push(format!(
                "the recording is read without its equation: {cause}"
            ));
            None
        });
        let (mesh, problem) = own.unzip();
        Ok(Self {
            first: Arc::new(mesh.unwrap_or_else(|| Triangulation::new(&grid, None))),
            fields: grid.fields,
            is_recording: recording.is_some(),
            latest: Mutex::new(None),
            entries,
            options,
            problem,
            warnings,
        })
    }

    /// At least 1.
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    /// The time that the PVD file gives a frame, or else its index.
    pub fn time(&self, index: usize) -> f64 {
        self.entries[index].time.unwrap_or(index as f64)
    }

    /// The point fields of the first frame.
    pub fn fields(&self) -> &[String] {
        &self.fields
    }

    /// The one that frames get their values from.
    pub fn field(&self) -> Option<&str> {
        self.options.field.as_deref()
    }

    pub fn is_recording(&self) -> bool {
        self.is_recording
    }

    /// What was left out or is odd, of the series as a whole.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Reads a frame. Its `step` is its index, and its `previous` and `dt` lead from the frame
    /// before it. The result does not depend on what was read earlier.
    pub fn frame(&self, index: usize) -> Result<Arc<Frame>, SeriesError> {
        let grid = read(&self.entries[index], &self.options)?;
        let mut pose = self.pose(index, &grid);
        let before = self
            .pose_before(index)
            .filter(|before| before.mesh.fits(&grid));
        let previous = match (&before, &grid.undisplaced) {
            (Some(before), _) => Arc::clone(&before.vertices),
            (None, Some(undisplaced)) => Arc::new(undisplaced.clone()),
            (None, None) => Arc::clone(&pose.vertices),
        };
        if previous == pose.vertices {
            pose.vertices = Arc::clone(&previous);
        }
        *self.latest.lock().unwrap_or_else(PoisonError::into_inner) = Some(pose.clone());

        // After a remeshing, the frame before is the nearest thing to a first frame.
        let mesh = before.map_or(pose.mesh, |before| before.mesh);
        let problem = self.problem_of(index, &grid, &mesh);
        let bounds = [note::LOWER, note::UPPER].map(|name| grid.note(name));
        let time = self.time(index);
        let mut frame = Frame::from_mesh(
            index,
            time,
            mesh.topology_at(&pose.vertices),
            pose.vertices,
            previous,
            Arc::new(grid.values),
            time - self.time(index.saturating_sub(1)),
        );
        // A recording always holds the step just before a tangle.
        let find = if self.is_recording {
            Tangle::find
        } else {
            Tangle::between_frames
        };
        frame.tangle = find(
            index,
            time,
            &frame.topology,
            &frame.previous,
            &frame.vertices,
        )
        .map(|tangle| Tangle {
            cells: Some(mesh.cells(&tangle.triangles)),
            ..tangle
        });
        frame.problem = problem;
        if self.is_recording {
            frame.diagnostics = frame.diagnostics.within(bounds);
        }
        Ok(Arc::new(frame))
    }

    fn pose(&self, index: usize, grid: &Grid) -> Pose {
        let mesh = if self.first.fits(grid) {
            Arc::clone(&self.first)
        } else {
            Arc::new(Triangulation::new(grid, Some(&self.first)))
        };
        Pose {
            index,
            mesh,
            vertices: Arc::new(grid.points.clone()),
        }
    }

    /// If that frame is damaged, it says so when it is asked for itself.
    fn pose_before(&self, index: usize) -> Option<Pose> {
        let index = index.checked_sub(1)?;
        let latest = self
            .latest
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .clone();
        latest
            .filter(|pose| pose.index == index)
            .or_else(|| Some(self.pose(index, &read(&self.entries[index], &self.options).ok()?)))
    }

    /// What was in force during the step that led to a recorded frame.
    fn problem_of(
        &self,
        index: usize,
        grid: &Grid,
        mesh: &Arc<Triangulation>,
    ) -> Option<Arc<Problem>> {
        let problem = self
            .problem
            .as_ref()
            .filter(|_| Arc::ptr_eq(mesh, &self.first))?;
        let start = (self.time(index) - grid.note(note::DT)?).max(0.0);
        Some(
            problem
                .with_due_changes(start)
                .ok()?
                .map_or_else(|| Arc::clone(problem), Arc::new),
        )
    }
}

fn read(entry: &Entry, options: &SeriesOptions) -> Result<Grid, SeriesError> {
    let wanted = Wanted {
        displacement: options.displacement.as_deref(),
        field: options.field.as_deref(),
    };
    Grid::read(&entry.files, wanted).map_err(|(file, error)| SeriesError::new(&file, error))
}
