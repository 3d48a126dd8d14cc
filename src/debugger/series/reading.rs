//! Frames that are read and judged as they are asked for.

use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use serde::Serialize;

use super::displacement;
use super::findings::{self, Doubt};
use super::pose::{Pose, Selection};
use super::recorded;
use super::triangulation::Triangulation;
use crate::debugger::cells::{Verdict, corner_area, first_inversion};
use crate::debugger::formats::content::{Entry, Index};
use crate::debugger::formats::dataset::{Centring, Dataset, Field};
use crate::debugger::formats::error::ReadError;
use crate::debugger::formats::listing::list;
use crate::debugger::formats::reader::FrameReader;
use crate::mesh::Topology;
use crate::snapshot::Snapshot;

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
    /// The version of the format, if this is one of our recordings.
    pub recording: Option<u32>,
    /// The mesh of a recording's case, which has the boundary's parts and the regions.
    pub case_mesh: Option<Arc<Topology>>,
    /// What was left out or is odd, of the series as a whole.
    pub warnings: Vec<String>,
    /// The frames read last. The next one needs the one before it, and a forecast needs two.
    latest: Mutex<[Arc<Pose>; 2]>,
}

/// A frame with all that was found of it.
#[derive(Clone)]
pub struct Judged {
    pub snapshot: Arc<Snapshot>,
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
        Self::of_index(list(path)?, options)
    }

    pub(super) fn of_index(index: Index, options: SeriesOptions) -> Result<Self, ReadError> {
        let Index {
            entries,
            recording,
            warnings,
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

        let mut seen = std::collections::HashSet::new();
        let names = dataset
            .fields
            .iter()
            .map(|field| &field.name)
            .filter(|&name| seen.insert(name));
        Ok(Self {
            fields: names.cloned().collect(),
            displacements: displacement::candidates(&dataset),
            recording,
            latest: Mutex::new([Arc::clone(&first), Arc::clone(&first)]),
            entries,
            reader,
            selection,
            first,
            case_mesh: None,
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

    /// A number in the field data of the first frame.
    pub fn first_note(&self, name: &str) -> Option<f64> {
        self.first.note(name)
    }

    pub fn starts_with_triangles_of(&self, topology: &Topology) -> bool {
        recorded::has_triangles_of(&self.first.mesh, topology)
    }

    /// A frame as its files have it, with all its point and cell data.
    pub fn dataset(&self, index: usize) -> Result<Dataset, ReadError> {
        self.reader.read(&self.entries[index].parts, &|_| true)
    }

    /// Reads a frame. The snapshot's `step` is the index, and its `previous` and `dt` lead from the
    /// frame before. The result does not depend on what was read earlier.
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
        let verdict = match self.recording.is_some() {
            true => Verdict::default(),
            false => Verdict::of(
                &mesh.geometry,
                &mesh.connectivity,
                &vertices,
                earlier.map(|own| &own[..]),
                pose.rounding,
            ),
        };
        let topology = match &self.case_mesh {
            Some(start) => recorded::topology(&mesh, start),
            None => mesh.topology_at(&vertices, &verdict.inverted),
        };
        let time = self.time(index);
        let mut snapshot = Snapshot {
            step: index,
            time,
            dt: time - self.time(index.saturating_sub(1)),
            previous,
            name: self.field().map(Arc::from),
            ..Snapshot::new(topology, vertices, Arc::clone(&pose.values))
        };
        if self.recording.is_some() {
            snapshot = recorded::completed(snapshot, &pose);
        } else {
            snapshot.tangle = findings::tangle(&snapshot, &mesh, &verdict);
        }
        snapshot.tessellation = mesh.tessellation(&snapshot.topology);
        if mesh.geometry.has_curved_cells() {
            snapshot.diagnostics.area_ratio = least_area_ratio(&mesh, &snapshot);
            snapshot.diagnostics.min_area_ratio = snapshot.diagnostics.area_ratio;
        }
        let doubts = findings::doubts(&snapshot, &mesh, &verdict);
        Ok(Judged {
            snapshot: Arc::new(snapshot),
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
            let area = corner_area(geometry.cells.corners(cell), &self.snapshot.vertices);
            let is_folded = self.snapshot.tangle.is_some() && connectivity.is_judged[cell];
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

fn least_area_ratio(mesh: &Triangulation, snapshot: &Snapshot) -> f64 {
    let area = |cell: usize, points| mesh.geometry.signed_area(cell, points);
    let judged = (0..mesh.numbers.len()).filter(|&cell| mesh.connectivity.is_judged[cell]);
    let ratio = |cell| {
        mesh.connectivity.sign(cell) * area(cell, &snapshot.vertices)
            / area(cell, &mesh.topology.reference).abs()
    };
    judged.map(ratio).fold(f64::INFINITY, f64::min)
}
