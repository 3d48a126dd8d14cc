//! Reads the `[fields]` of a case, and writes them out for a recording.

use std::path::Path;
use std::sync::Arc;

use glam::DVec2;

use crate::debugger::cells::{corner_triangles, join};
use crate::debugger::formats::content::{Content, Entry};
use crate::debugger::formats::dataset::{Centring, Dataset, Field, MAX_VALUES};
use crate::debugger::formats::error::{Fault, ReadError};
use crate::debugger::formats::listing::list;
use crate::debugger::formats::number::Number;
use crate::debugger::formats::planar::Planar;
use crate::debugger::formats::reader::FrameReader;
use crate::debugger::formats::{kind, vtk};
use crate::mesh::{DataMesh, FieldSeries, Place, TimeLevel, Topology, Triangle};
use crate::parallel;
use crate::platform::fs;
use crate::problem::{Case, CaseError, FieldFile, alternatives, shortened};

/// The files that bundled cases name. One on the disk wins over them.
const BUNDLED: [(&str, &[u8]); 1] = [(
    "meander-flow.vtu",
    include_bytes!("../../cases/meander-flow.vtu"),
)];

/// The memory of a mesh and its search tree, in numbers for each triangle.
const VALUES_PER_TRIANGLE: usize = 16;

/// The bytes of a file that is built into the program, unless the path leads to another.
pub fn bundled(path: &Path) -> Option<&'static [u8]> {
    let found = BUNDLED.iter().find(|(name, _)| path.ends_with(name));
    found
        .filter(|_| !fs::is_file(path))
        .map(|(_, bytes)| *bytes)
}

/// The case with its fields, each of which must cover the domain.
pub fn load(case: Case, domain: &Topology, warnings: &mut Vec<String>) -> Result<Case, CaseError> {
    let mut fields = Vec::new();
    for file in case.field_files()? {
        let blame = |message: String| case.blame(&file.key("file"), message);
        let series = read(&file, warnings).map_err(|error| blame(error.to_string()))?;
        for same in series.levels.chunk_by(|a, b| Arc::ptr_eq(&a.mesh, &b.mesh)) {
            if let Some(point) = uncovered(domain, &same[0].mesh) {
                return Err(blame(format!(
                    "the domain reaches outside the mesh of {}, as at {}",
                    file.path.display(),
                    Place(point)
                )));
            }
        }
        fields.push((file.name, Arc::new(series)));
    }
    Ok(case.with_fields(fields))
}

fn uncovered(domain: &Topology, mesh: &DataMesh) -> Option<DVec2> {
    // A triangle on a curved wall may itself cut across what is outside, but its corners may not.
    let is_inner = |k: &usize| !domain.neighbours[*k].contains(&crate::mesh::NONE);
    let centroids = (0..domain.triangles.len())
        .filter(is_inner)
        .map(|k| domain.corners(&domain.reference, k).centroid());
    let points: Vec<DVec2> = domain.reference.iter().copied().chain(centroids).collect();
    parallel::select(points.len(), |k| mesh.misses(points[k]))
        .first()
        .map(|&k| points[k as usize])
}

fn read(file: &FieldFile, warnings: &mut Vec<String>) -> Result<FieldSeries, ReadError> {
    let wanted = |name: &str| name == file.array;
    let mut reading = Reading {
        file,
        series: None,
        room: MAX_VALUES,
    };
    if let Some(bytes) = bundled(&file.path) {
        let Ok(Content::Steps(steps)) = vtk::open(bytes.to_vec(), &file.path) else {
            unreachable!("a bundled file is one grid")
        };
        steps
            .read(0, &wanted)
            .and_then(|dataset| reading.add(&dataset, 0.0))
            .map_err(|fault| fault.in_file(&file.path))?;
    } else {
        let (reader, entries) = (FrameReader::default(), list(&file.path)?.entries);
        let mut has_no_times = false;
        for (index, Entry { time, parts }) in entries.iter().enumerate() {
            let dataset = reader.read(parts, &wanted)?;
            let noted = dataset
                .notes
                .iter()
                .find(|(name, _)| ["TimeValue", "TIME"].contains(&name.as_str()));
            let time = time.or(noted.map(|note| note.1));
            has_no_times |= time.is_none();
            reading
                .add(&dataset, time.unwrap_or(index as f64))
                .map_err(|fault| fault.in_file(&parts[0].file))?;
        }
        if has_no_times && entries.len() > 1 {
            warnings.push(format!(
                "{}: its frames have no times, so they are taken at t = 0, 1, 2, …",
                file.path.display()
            ));
        }
    }
    Ok(reading.series.expect("a listing has a frame"))
}

struct Reading<'a> {
    file: &'a FieldFile,
    series: Option<FieldSeries>,
    /// How many more numbers may be kept.
    room: usize,
}

impl Reading<'_> {
    fn add(&mut self, dataset: &Dataset, time: f64) -> Result<(), Fault> {
        let name = shortened(&self.file.array);
        let field = dataset.field(&self.file.array).ok_or_else(|| {
            let names: Vec<&str> = dataset
                .fields
                .iter()
                .filter(|field| !field.is_bookkeeping())
                .map(|field| field.name.as_str())
                .collect();
            Fault::unusable(format!(
                "it has no field `{name}`{}",
                listed(&self.file.array, &names)
            ))
        })?;
        let given = field
            .values
            .as_ref()
            .map_err(|cause| Fault::damaged(format!("`{name}` cannot be read: {cause}")))?;
        let planar = Planar::of(dataset)?;
        let components: &[usize] = match field.components {
            _ if field.is_partial => {
                return Err(Fault::unusable(format!(
                    "some pieces of the mesh lack `{name}`"
                )));
            }
            1 => &[0],
            2 => &[0, 1],
            3 => &planar.axes[..2],
            count => {
                return Err(Fault::unusable(format!(
                    "`{name}` has {count} components, and only a scalar or a vector can be used"
                )));
            }
        };
        let (triangles, cells) = triangulate(dataset, &planar);
        let is_flat = field.centring == Centring::Cell;
        let owners: Vec<u32> = if is_flat {
            cells
        } else {
            (0..planar.points.len() as u32).collect()
        };
        let mut values: Vec<f64> = owners
            .iter()
            .flat_map(|&owner| {
                components
                    .iter()
                    .map(move |k| given[owner as usize * field.components + k])
            })
            .collect();
        for (k, corners) in triangles.iter().enumerate() {
            let used = if is_flat {
                [k; 3]
            } else {
                corners.map(|vertex| vertex as usize)
            };
            if used.iter().any(|&own| {
                values[own * components.len()..][..components.len()]
                    .iter()
                    .any(|value| !value.is_finite())
            }) {
                return Err(Fault::unusable(format!(
                    "`{name}` is not finite near {}",
                    Place(Triangle::of(&planar.points, *corners).centroid())
                )));
            }
        }
        // Any value that is still not finite is at a point of no cell.
        values
            .iter_mut()
            .filter(|value| !value.is_finite())
            .for_each(|value| *value = 0.0);
        let series = self.series.get_or_insert(FieldSeries {
            components: components.len(),
            is_flat,
            levels: Vec::new(),
        });
        let before = series.levels.last();
        if triangles.is_empty() {
            return Err(Fault::unusable("none of its cells has any area"));
        } else if (series.components, series.is_flat) != (components.len(), is_flat) {
            return Err(Fault::unusable(format!(
                "`{name}` is of another kind than in the first frame"
            )));
        } else if !time.is_finite() || before.is_some_and(|before| before.time >= time) {
            return Err(Fault::unusable(format!(
                "its time, {time}, does not come after that of the frame before"
            )));
        }
        let known = before.map(|before| &before.mesh).filter(|mesh| {
            mesh.topology.reference == planar.points && mesh.topology.triangles == triangles
        });
        let size = values.len()
            + if known.is_some() {
                0
            } else {
                VALUES_PER_TRIANGLE * triangles.len()
            };
        self.room = self
            .room
            .checked_sub(size)
            .ok_or_else(|| Fault::too_large().followed_by("List fewer of its frames"))?;
        let mesh = known
            .cloned()
            .unwrap_or_else(|| Arc::new(DataMesh::new(planar.points, triangles)));
        series.levels.push(TimeLevel { time, mesh, values });
        Ok(())
    }
}

/// All the names, whether or not one of them is a likely slip.
fn listed(wanted: &str, names: &[&str]) -> String {
    const SHOWN: usize = 40;
    match names {
        [] => ", nor any other".to_owned(),
        _ if names.len() > SHOWN => alternatives(wanted, "fields", names),
        _ => format!(
            "; its fields are {}",
            names
                .iter()
                .map(|name| format!("`{}`", shortened(name)))
                .collect::<Vec<_>>()
                .join(", ")
        ),
    }
}

/// Counter-clockwise triangles on shared points, and the file's cell of each.
fn triangulate(dataset: &Dataset, planar: &Planar) -> (Vec<[u32; 3]>, Vec<u32>) {
    let Planar { cells, points, .. } = planar;
    let joined = match dataset.shares_points {
        true => (0..points.len() as u32).collect(),
        false => join::coincident(
            cells,
            points,
            &join::pieces(cells, points.len()),
            planar.rounding,
        ),
    };
    let (mut triangles, mut owners, mut own) = (Vec::new(), Vec::new(), Vec::new());
    for (cell, &number) in planar.numbers.iter().enumerate() {
        corner_triangles(cells.corners(cell), points, &mut own);
        for [a, b, c] in own
            .drain(..)
            .map(|corners| corners.map(|node| joined[node as usize]))
        {
            let shape = Triangle::of(points, [a, b, c]);
            if !shape.is_degenerate() {
                triangles.push(if shape.is_inverted() {
                    [a, c, b]
                } else {
                    [a, b, c]
                });
                owners.push(number);
            }
        }
    }
    (triangles, owners)
}

/// A VTU file from which the time level reads back to the last bit, as the field `name`.
pub fn level_file(series: &FieldSeries, level: &TimeLevel, name: &str) -> Result<String, Fault> {
    let (topology, mut dataset) = (&level.mesh.topology, Dataset::default());
    dataset.points = topology
        .reference
        .iter()
        .map(|point| point.extend(0.0))
        .collect();
    for &corners in &topology.triangles {
        dataset.add_cell(kind::TRIANGLE, corners)?;
    }
    let centring = if series.is_flat {
        Centring::Cell
    } else {
        Centring::Point
    };
    dataset.fields.push(Field {
        values: Ok(level.values.clone()),
        ..Field::new(name, centring, series.components, Number::Double)
    });
    Ok(vtk::dataset_file(&dataset))
}
