//! Frames that are read and judged as they are asked for.

use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use serde::Serialize;

use super::displacement;
use super::findings::{self, Doubt};
use super::pose::{Pose, Selection};
use super::recorded;
use super::triangulation::Triangulation;
use crate::files::content::{Entry, Index};
use crate::files::dataset::{Centring, Dataset, Field};
use crate::files::error::ReadError;
use crate::files::formats::FrameReader;
use crate::files::listing::list;
use crate::mesh::cells::{Verdict, corner_area, first_inversion};
use crate::platform::fs;
use crate::problem::Setup;
use crate::simulation::Frame;

/// How to read the frames.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct SeriesOptions {
    /// A point field that is added to the coordinates, or one for each direction, as in `A,B`.
    pub displacement: Option<String>,
    /// The field that gives a frame its values. By default, the files' own choice.
    pub field: Option<String>,
}

pub struct Series {
    entries: Vec<Entry>,
    reader: FrameReader,
    selection: Selection,
    fields: Vec<String>,
    displacements: Vec<String>,
    first: Arc<Pose>,
    is_recording: bool,
    /// Of a recording whose case file fits its frames.
    setup: Option<Setup>,
    warnings: Vec<String>,
    /// The frames read last. The next one needs the one before it, and a forecast needs two.
    latest: Mutex<[Arc<Pose>; 2]>,
}

/// A frame with all that was found of it.
#[derive(Clone)]
pub struct Judged {
    pub frame: Arc<Frame>,
    pub pose: Arc<Pose>,
    /// By which the frame was judged. It has the pose's cells.
    pub mesh: Arc<Triangulation>,
    pub verdict: Verdict,
    pub doubts: Vec<Doubt>,
}

/// The first inversion, if the last motion goes on.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Forecast {
    pub time: f64,
    /// The first frame that would show it.
    pub step: usize,
    /// The file's own number.
    pub cell: u32,
}

impl Series {
    /// Opens an index, a single file or a folder. Only the first frame is read.
    pub fn open(path: &Path, options: SeriesOptions) -> Result<Self, ReadError> {
        Self::of_index(path, list(path)?, options)
    }

    pub(super) fn of_index(
        path: &Path,
        index: Index,
        options: SeriesOptions,
    ) -> Result<Self, ReadError> {
        let Index {
            entries,
            recording,
            mut warnings,
        } = index;
        let (reader, file) = (FrameReader::default(), &entries[0].parts[0].file);
        let dataset = reader.read(&entries[0].parts, &|_| true)?;
        if let Some(name) = options
            .field
            .as_ref()
            .filter(|name| dataset.field(name).is_none())
        {
            return Err(displacement::no_field(&dataset, name, "field", |_| true).in_file(file));
        }
        let selection = Selection {
            suspects: if options.displacement.is_none() {
                displacement::suspects(&dataset)
            } else {
                Vec::new()
            },
            colouring: options.field.or_else(|| usual_field(&dataset)),
            displacement: options.displacement,
        };
        let first = Arc::new(
            Pose::new(0, &dataset, &selection, None).map_err(|fault| fault.in_file(file))?,
        );
        let folder = if fs::is_dir(path) {
            path
        } else {
            path.parent().unwrap_or(path)
        };
        let setup = recording
            .map(|version| recorded::setup(folder, version, &first))
            .transpose();
        let setup = setup.unwrap_or_else(|cause| {
            warnings.push(format!(
                "the recording is read without its equation: {cause}"
            ));
            None
        });
        let mut seen = std::collections::HashSet::new();
        let names = dataset
            .fields
            .iter()
            .map(|field| &field.name)
            .filter(|&name| seen.insert(name));
        Ok(Self {
            fields: names.cloned().collect(),
            displacements: displacement::candidates(&dataset),
            is_recording: recording.is_some(),
            latest: Mutex::new([Arc::clone(&first), Arc::clone(&first)]),
            entries,
            reader,
            selection,
            first,
            setup,
            warnings,
        })
    }

    pub(super) fn entries(&self) -> &[Entry] {
        &self.entries
    }

    /// Takes a new listing, whose first frame is the same. Files are opened anew.
    pub(super) fn relist(&mut self, entries: Vec<Entry>) {
        self.entries = entries;
        self.reader = FrameReader::default();
    }

    /// At least 1.
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    /// The time that the files give a frame, or else its index.
    pub fn time(&self, index: usize) -> f64 {
        self.entries[index].time.unwrap_or(index as f64)
    }

    /// The point and cell fields of the first frame.
    pub fn fields(&self) -> &[String] {
        &self.fields
    }

    /// What [`SeriesOptions::displacement`] may be.
    pub fn displacements(&self) -> &[String] {
        &self.displacements
    }

    /// The one that frames get their values from.
    pub fn field(&self) -> Option<&str> {
        self.selection.colouring.as_deref()
    }

    pub fn is_recording(&self) -> bool {
        self.is_recording
    }

    /// What was left out or is odd, of the series as a whole.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// A frame as its files have it, with all its point and cell data.
    pub fn dataset(&self, index: usize) -> Result<Dataset, ReadError> {
        self.reader.read(&self.entries[index].parts, &|_| true)
    }

    /// Reads a frame. Its `step` is its index, and its `previous` and `dt` lead from the frame
    /// before it. The result does not depend on what was read earlier.
    pub fn frame(&self, index: usize) -> Result<Arc<Frame>, ReadError> {
        Ok(self.judge(index)?.frame)
    }

    pub fn judge(&self, index: usize) -> Result<Judged, ReadError> {
        let (before, pose) = self.poses(index)?;
        // After a remeshing, the frame before is the nearest thing to a first frame.
        let mesh = Arc::clone(&before.as_ref().unwrap_or(&pose).mesh);
        let earlier = before
            .as_ref()
            .map(|before| &before.vertices)
            .or(pose.undisplaced.as_ref());
        let previous = Arc::clone(earlier.unwrap_or(&pose.vertices));
        let vertices = Arc::clone(if previous == pose.vertices {
            &previous
        } else {
            &pose.vertices
        });
        // Our own runs have judged their frames, by the sign of each area alone.
        let verdict = match self.is_recording {
            true => Verdict::default(),
            false => Verdict::of(
                &mesh.geometry,
                &mesh.connectivity,
                &vertices,
                earlier.map(|own| &own[..]),
                pose.rounding,
            ),
        };
        let topology = match &self.setup {
            Some(setup) => recorded::topology(&mesh, setup),
            None => mesh.topology_at(&vertices, &verdict.inverted),
        };
        let time = self.time(index);
        let dt = time - self.time(index.saturating_sub(1));
        let mut frame = Frame::from_mesh(
            index,
            time,
            topology,
            vertices,
            previous,
            Arc::clone(&pose.values),
            dt,
        );
        if self.is_recording {
            recorded::complete(&mut frame, &pose, self.setup.as_ref());
        } else {
            frame.tangle = findings::tangle(&frame, &mesh, &verdict);
        }
        frame.tessellation = mesh.tessellation(&frame.topology);
        if mesh.geometry.has_curved_cells() {
            frame.diagnostics.area_ratio = least_area_ratio(&mesh, &frame);
            frame.diagnostics.min_area_ratio = frame.diagnostics.area_ratio;
        }
        let doubts = findings::doubts(&frame, &mesh, &verdict);
        Ok(Judged {
            frame: Arc::new(frame),
            pose,
            mesh,
            verdict,
            doubts,
        })
    }

    /// What comes of a sound frame if each point goes on as it moved since the frame before.
    pub fn forecast(&self, index: usize) -> Option<Forecast> {
        let (Some(before), pose) = self.poses(index).ok()? else {
            return None;
        };
        let Triangulation {
            geometry,
            connectivity,
            numbers,
            ..
        } = &*before.mesh;
        let (cell, moves) = first_inversion(
            geometry,
            connectivity,
            [&before.vertices, &pose.vertices],
            pose.rounding,
        )?;
        let time = self.time(index);
        Some(Forecast {
            time: time + moves * (time - self.time(index - 1)),
            step: index + (moves.ceil() as usize).max(1),
            cell: numbers[cell],
        })
    }

    /// A frame, after the one before it if that has the same mesh. If that one is damaged, it says
    /// so when it is asked for itself.
    fn poses(&self, index: usize) -> Result<(Option<Arc<Pose>>, Arc<Pose>), ReadError> {
        let before = index.checked_sub(1).and_then(|index| self.pose(index).ok());
        let pose = self.pose(index)?;
        let kept = [before.as_ref().unwrap_or(&pose), &pose].map(Arc::clone);
        *self.latest.lock().unwrap_or_else(PoisonError::into_inner) = kept;
        Ok((before.filter(|before| before.has_mesh_of(&pose)), pose))
    }

    fn pose(&self, index: usize) -> Result<Arc<Pose>, ReadError> {
        let latest = self
            .latest
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .clone();
        if let Some(known) = latest
            .iter()
            .chain([&self.first])
            .find(|pose| pose.index == index)
        {
            return Ok(Arc::clone(known));
        }
        let parts = &self.entries[index].parts;
        let dataset = self
            .reader
            .read(parts, &|name| self.selection.includes(name))?;
        let pose = Pose::new(index, &dataset, &self.selection, Some(&self.first.mesh));
        Ok(Arc::new(
            pose.map_err(|fault| fault.in_file(&parts[0].file))?,
        ))
    }
}

impl Judged {
    /// Of the polygons between the cells' corners. In a tangled frame, a fold counts against it.
    pub fn area(&self) -> f64 {
        let Triangulation {
            geometry,
            connectivity,
            ..
        } = &*self.mesh;
        let own = |cell: usize| {
            let area = corner_area(geometry.cells.corners(cell), &self.frame.vertices);
            let is_folded = self.frame.tangle.is_some() && connectivity.is_judged[cell];
            if is_folded {
                connectivity.sign(cell) * area
            } else {
                area.abs()
            }
        };
        let unwrapped = |cell: &usize| {
            connectivity
                .wrapping
                .binary_search(&(*cell as u32))
                .is_err()
        };
        (0..geometry.cells.len()).filter(unwrapped).map(own).sum()
    }
}

/// The one that the file marks, else its first scalar, else any; those of the points come first.
fn usual_field(dataset: &Dataset) -> Option<String> {
    let rank = |field: &&Field| {
        let is_marked = dataset.active.as_ref() == Some(&field.name);
        (
            field.centring == Centring::Cell,
            !is_marked,
            field.components > 1,
        )
    };
    let results = dataset
        .fields
        .iter()
        .filter(|field| !field.is_bookkeeping());
    results.min_by_key(rank).map(|field| field.name.clone())
}

fn least_area_ratio(mesh: &Triangulation, frame: &Frame) -> f64 {
    let area = |cell: usize, points| mesh.geometry.signed_area(cell, points);
    let judged = (0..mesh.numbers.len()).filter(|&cell| mesh.connectivity.is_judged[cell]);
    let ratio = |cell| {
        mesh.connectivity.sign(cell) * area(cell, &frame.vertices)
            / area(cell, &mesh.topology.reference).abs()
    };
    judged.map(ratio).fold(f64::INFINITY, f64::min)
}
