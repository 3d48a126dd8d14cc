//! Frames that are read and judged as they are asked for.

use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use serde::Serialize;

use super::displacement;
use super::judged::{self, Judged, Moment};
use super::pose::{Pose, Selection};
use super::recorded;
use crate::debugger::cells::Verdict;
use crate::debugger::formats::content::{Entry, Index};
use crate::debugger::formats::dataset::{Centring, Dataset, Field};
use crate::debugger::formats::error::ReadError;
use crate::debugger::formats::listing::list;
use crate::debugger::formats::reader::FrameReader;
use crate::mesh::Topology;

/// How to read the frames.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct SeriesOptions {
    /// A point field that is added to the coordinates, or one for each direction, as in `A,B`.
    pub displacement: Option<String>,
    /// The field that gives a frame its values. By default, the files' own choice.
    pub field: Option<String>,
}

pub struct Series {
    /// What tells it from the `others` in its place.
    pub name: String,
    pub(super) others: Vec<Index>,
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

/// The first inversion, if the last motion goes on.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Forecast {
    pub time: f64,
    /// The first frame that would show it.
    pub step: usize,
    /// By its place in the file.
    pub cell: u32,
    /// The solver's own number for it.
    pub id: Option<u64>,
}

impl Series {
    /// Opens an index, a single file or a folder. Only the first frame that can be read is. Of
    /// several series in a folder, it is the longest that has the fields asked for.
    pub fn open(path: &Path, options: SeriesOptions) -> Result<Self, ReadError> {
        Self::of_any(list(path)?, &options)
    }

    pub(super) fn of_any(mut index: Index, options: &SeriesOptions) -> Result<Self, ReadError> {
        let mut all = std::mem::take(&mut index.others);
        all.insert(0, index);
        let mut first_fault = None;
        for rank in 0..all.len() {
            match Self::of_index(all[rank].clone(), options.clone()) {
                Ok(series) => {
                    all.remove(rank);
                    return Ok(Self {
                        others: all,
                        ..series
                    });
                }
                Err(fault) => _ = first_fault.get_or_insert(fault),
            }
        }
        Err(first_fault.expect("there was an index"))
    }

    pub(super) fn of_index(index: Index, options: SeriesOptions) -> Result<Self, ReadError> {
        let Index {
            name,
            entries,
            recording,
            warnings,
            ..
        } = index;
        let reader = FrameReader::default();
        let read = |entry: &Entry| reader.read(&entry.parts, &|_| true);
        let (start, dataset) = match read(&entries[0]) {
            Ok(dataset) => (0, dataset),
            Err(error) if error.fault.is_lasting => return Err(error),
            Err(error) => (1..entries.len())
                .find_map(|index| Some((index, read(&entries[index]).ok()?)))
                .ok_or(error)?,
        };
        let file = &entries[start].parts[0].file;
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
            Pose::new(start, &dataset, &selection, None).map_err(|fault| fault.in_file(file))?,
        );

        let mut seen = std::collections::HashSet::new();
        let names = dataset
            .fields
            .iter()
            .map(|field| &field.name)
            .filter(|&name| seen.insert(name));
        Ok(Self {
            name,
            others: Vec::new(),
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

    /// The names of the other series in its place.
    pub fn other_names(&self) -> Vec<String> {
        self.others.iter().map(|other| other.name.clone()).collect()
    }

    pub fn displacement(&self) -> Option<&str> {
        self.selection.displacement.as_deref()
    }

    /// As [`Self::time`], but a frame that is not listed with a time is read for its own.
    pub fn stated_time(&self, index: usize) -> f64 {
        let is_stated = self.entries[index].time.is_none() && self.first.time().is_some();
        match is_stated.then(|| self.pose(index)) {
            Some(Ok(pose)) => self.time_of(&pose),
            _ => self.time(index),
        }
    }

    fn time_of(&self, pose: &Pose) -> f64 {
        let stated = self.entries[pose.index].time.or(pose.time());
        stated.unwrap_or(pose.index as f64)
    }

    /// Whether its files give times. If not, a frame's index stands for its time.
    pub fn is_timed(&self) -> bool {
        self.entries[self.first.index]
            .time
            .or(self.first.time())
            .is_some()
    }

    /// The time with which a frame is listed, or else its index.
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
        recorded::has_triangles_of(&self.first.meshes.plane, topology)
    }

    /// A frame as its files have it, with all its point and cell data.
    pub fn dataset(&self, index: usize) -> Result<Dataset, ReadError> {
        self.reader.read(&self.entries[index].parts, &|_| true)
    }

    /// Reads a frame. The snapshot's `step` is the index, and its `previous` and `dt` lead from the
    /// frame before. The result does not depend on what was read earlier.
    pub fn judge(&self, index: usize) -> Result<Judged, ReadError> {
        let (before, pose) = self.poses(index)?;
        let time = self.time_of(&pose);
        let moment = Moment {
            step: index,
            time,
            dt: before
                .as_ref()
                .map_or(0.0, |before| time - self.time_of(before)),
        };
        let before = before.filter(|before| before.has_mesh_of(&pose));
        // After a remeshing, the frame before is the nearest thing to a first frame.
        let meshes = before.as_ref().unwrap_or(&pose).meshes.clone();
        let earlier = (before.as_ref().map(|before| &before.now)).or(pose.undisplaced.as_ref());
        if self.recording.is_none() {
            let mut history = (0..index).rev().map_while(|index| {
                let own = self.pose(index).ok().filter(|own| own.has_mesh_of(&pose))?;
                Some((self.time_of(&own), own.now.clone()))
            });
            return Ok(Judged::new(
                Arc::clone(&pose),
                meshes,
                &pose.now,
                earlier,
                moment,
                &mut history,
            ));
        }
        // Our own runs have judged their frames, by the sign of each area alone.
        let topology = match &self.case_mesh {
            Some(start) => recorded::topology(&meshes.plane, start),
            None => Arc::clone(&meshes.plane.topology),
        };
        let snapshot = judged::snapshot(&pose, topology, &pose.now, earlier, moment);
        Ok(Judged {
            snapshot: Arc::new(recorded::completed(snapshot, &pose)),
            pose,
            meshes,
            verdict: Verdict::default(),
            doubts: Vec::new(),
            survey: None,
        })
    }

    /// What comes of a sound frame if each point goes on as it moved since the frame before.
    pub fn forecast(&self, index: usize) -> Option<Forecast> {
        let (before, pose) = self.poses(index).ok()?;
        let before = before.filter(|before| before.has_mesh_of(&pose))?;
        let (cell, moves) =
            (before.meshes).first_inversion([&before.now, &pose.now], pose.rounding)?;
        let time = self.time_of(&pose);
        // A line is stored as a strip, with two triangles to a cell.
        let is_line = (self.case_mesh.as_ref()).is_some_and(|mesh| mesh.space.is_line());
        let cell = if is_line { cell / 2 } else { cell };
        Some(Forecast {
            time: time + moves * (time - self.time_of(&before)),
            step: index + (moves.ceil() as usize).max(1),
            cell,
            id: pose.names.id(cell),
        })
    }

    /// A frame, after the one before it. If that one is damaged, it says
    /// so when it is asked for itself.
    fn poses(&self, index: usize) -> Result<(Option<Arc<Pose>>, Arc<Pose>), ReadError> {
        let before = index.checked_sub(1).and_then(|index| self.pose(index).ok());
        let pose = self.pose(index)?;
        let kept = [before.as_ref().unwrap_or(&pose), &pose].map(Arc::clone);
        *self.latest.lock().unwrap_or_else(PoisonError::into_inner) = kept;
        Ok((before, pose))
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
        let pose = Pose::new(index, &dataset, &self.selection, Some(&self.first.meshes));
        Ok(Arc::new(
            pose.map_err(|fault| fault.in_file(&parts[0].file))?,
        ))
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
