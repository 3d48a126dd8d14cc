//! Reads an unstructured grid: a VTU file, or a PVTU file with its pieces.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use glam::{DVec2, DVec3};

use super::array::{self, Decoder};
use super::cells::Face;
use super::document::{Document, Element, Node};
use super::error::VtkError;
use crate::files::disk::read_limited;
use crate::mesh::{MAX_TRIANGLES, NONE};

/// Enough for the largest mesh when each of its triangles has six points of its own.
const MAX_POINTS: usize = 6 * MAX_TRIANGLES;

/// Enough for the largest mesh with all its edges and vertices as cells too.
const MAX_CELLS: usize = 4 * MAX_TRIANGLES;

/// z may vary by this share of the extent: a few roundings of single precision.
const FLATNESS: f64 = 1e-6;

/// The point fields to read.
#[derive(Clone, Copy, Debug, Default)]
pub struct Wanted<'a> {
    /// Added to the points.
    pub displacement: Option<&'a str>,
    /// `None` takes the one that the file marks as its scalars, else its first scalar, else any.
    pub field: Option<&'a str>,
}

/// The faces of one or more pieces, with one field. Points and cells count on from piece to piece.
#[derive(Clone, Debug, Default)]
pub struct Grid {
    pub points: Vec<DVec2>,
    /// The points before their displacement was added, if one was.
    pub undisplaced: Option<Vec<DVec2>>,
    pub faces: Vec<Face>,
    /// The names of all numeric point fields.
    pub fields: Vec<String>,
    /// The field that `values` are of: the wanted one, if the file has it.
    pub field: Option<String>,
    /// At each point: the field, or its length if it is a vector, or else 0.
    pub values: Vec<f64>,
    /// The single numbers in the file's field data, such as `TimeValue`.
    pub notes: Vec<(String, f64)>,
    heights: Vec<f64>,
    cell_count: usize,
}

impl Grid {
    /// One grid from the pieces in these files. An error comes with the file at fault.
    pub fn read(files: &[PathBuf], wanted: Wanted) -> Result<Self, (PathBuf, VtkError)> {
        let mut grid = Self::default();
        for file in files {
            let pieces = grid
                .add_file(file, wanted, true)
                .map_err(|error| (file.clone(), error))?;
            for piece in pieces {
                grid.add_file(&piece, wanted, false)
                    .map_err(|error| (piece, error))?;
            }
        }
        grid.finish()
            .map_err(|error| (files.first().cloned().unwrap_or_default(), error))
    }

    pub fn note(&self, name: &str) -> Option<f64> {
        self.notes
            .iter()
            .find(|(other, _)| other == name)
            .map(|&(_, value)| value)
    }

    /// Gives the files of its pieces, if it is a PVTU file.
    fn add_file(
        &mut self,
        file: &Path,
        wanted: Wanted,
        may_refer: bool,
    ) -> Result<Vec<PathBuf>, VtkError> {
        let bytes = read_limited(file)?;
        let document = Document::parse(&bytes)?;
        if may_refer && let Ok(body) = document.body("PUnstructuredGrid") {
            let source = |piece: Node| piece.element().file("Source", file);
            return body.children("Piece").map(source).collect();
        }
        let body = document.body("UnstructuredGrid")?;
        let mut decoder = Decoder::new(&document);
        for array in body.arrays("FieldData") {
            // Field data that are not one number are of no use here, and do no harm.
            if let (Some(name), Ok(value)) = (array.attribute("Name"), decoder.exactly(array, 1)) {
                self.notes.push((name, value[0]));
            }
        }
        for piece in body.children("Piece") {
            self.add_piece(piece, &mut decoder, wanted)?;
        }
        Ok(Vec::new())
    }

    fn add_piece(
        &mut self,
        piece: Node,
        decoder: &mut Decoder,
        wanted: Wanted,
    ) -> Result<(), VtkError> {
        let points: usize = piece.element().number("NumberOfPoints")?;
        let cells: usize = piece.element().number("NumberOfCells")?;
        if points > MAX_POINTS - self.points.len() {
            return Err(VtkError::TooMany("points"));
        }
        if cells > MAX_CELLS - self.cell_count {
            return Err(VtkError::TooMany("cells"));
        }
        if points == 0 && cells == 0 {
            return Ok(());
        }
        let mut positions = vectors(
            piece.child("Points")?.child("DataArray")?.element(),
            points,
            decoder,
        )?;
        if cells > 0 {
            self.add_cells(piece, cells, points, decoder)?;
        }

        let fields: Vec<(String, &Element)> = piece
            .arrays("PointData")
            .filter(|array| array::is_numeric(array))
            .filter_map(|array| Some((array.attribute("Name")?, array)))
            .collect();
        if self.points.is_empty() {
            self.choose_field(piece, &fields, wanted);
        }
        let find = |name: &str| {
            fields
                .iter()
                .find(|(other, _)| other == name)
                .map(|&(_, array)| array)
        };
        if let Some(name) = wanted.displacement {
            let array =
                find(name).ok_or_else(|| self.no_field(name, "to displace the points by"))?;
            let undisplaced = self.undisplaced.get_or_insert_default();
            for (position, shift) in positions.iter_mut().zip(vectors(array, points, decoder)?) {
                undisplaced.push(position.truncate());
                *position += shift;
            }
        }
        if let Some(array) = self.field.as_deref().and_then(find) {
            self.values.extend(scalars(array, points, decoder)?);
        }
        self.points
            .extend(positions.iter().map(|position| position.truncate()));
        self.heights
            .extend(positions.iter().map(|position| position.z));
        self.values.resize(self.points.len(), 0.0);
        Ok(())
    }

    pub fn no_field(&self, name: &str, role: &'static str) -> VtkError {
        VtkError::NoField {
            name: name.to_owned(),
            role,
            known: self.fields.clone(),
        }
    }

    fn choose_field(&mut self, piece: Node, fields: &[(String, &Element)], wanted: Wanted) {
        let mut seen = BTreeSet::new();
        self.fields = fields
            .iter()
            .map(|(name, _)| name)
            .filter(|&name| seen.insert(name))
            .cloned()
            .collect();
        let present = |name: &String| self.fields.contains(name);
        self.field = match wanted.field {
            Some(name) => Some(name.to_owned()).filter(present),
            None => {
                let marked = piece
                    .children("PointData")
                    .find_map(|data| data.element().attribute("Scalars"));
                let scalar = fields
                    .iter()
                    .find(|(_, array)| matches!(array::components(array), Ok(1)));
                marked
                    .filter(present)
                    .or(scalar.or(fields.first()).map(|(name, _)| name.clone()))
            }
        };
    }

    fn add_cells(
        &mut self,
        piece: Node,
        cells: usize,
        points: usize,
        decoder: &mut Decoder,
    ) -> Result<(), VtkError> {
        let section = piece.child("Cells")?.element();
        let named = |name: &str| {
            let mut arrays = piece.arrays("Cells");
            let found =
                arrays.find(|array| array.attribute("Name").is_some_and(|other| other == name));
            found.ok_or_else(|| section.fault(format!("lacks the array `{name}`")))
        };
        let kinds = decoder.exactly(named("types")?, cells)?;
        // The offsets are the cells' ends; some writers put a 0 before them.
        let offsets = decoder.at_most(named("offsets")?, cells + 1)?;
        let ends = match offsets.len().checked_sub(cells) {
            Some(extra) if offsets[0] == 0.0 || extra == 0 => &offsets[extra..],
            _ => {
                let fault = format!("has {} values, where {cells} are needed", offsets.len());
                return Err(array::fault(named("offsets")?, fault));
            }
        };
        let connectivity = decoder.exactly(named("connectivity")?, ends[cells - 1] as usize)?;

        let (mut start, mut indices) = (0, Vec::new());
        for (cell, (&kind, &end)) in (self.cell_count..).zip(kinds.iter().zip(ends)) {
            let fault = |fault| VtkError::Cell { cell, fault };
            let listed = connectivity.get(start..end as usize);
            indices.clear();
            for &point in listed
                .ok_or_else(|| fault(format!("has the offset {end}, which is out of order")))?
            {
                if !(0.0..points as f64).contains(&point) {
                    return Err(fault(format!(
                        "names point {point}, but there are only {points}"
                    )));
                }
                indices.push((self.points.len() + point as usize) as u32);
            }
            self.faces.extend(Face::new(cell, kind, &indices)?);
            start = end as usize;
        }
        self.cell_count += cells;
        Ok(())
    }

    fn finish(mut self) -> Result<Self, VtkError> {
        match self.faces.iter().map(Face::triangle_count).sum() {
            0 => return Err(VtkError::NoFaces),
            1..=MAX_TRIANGLES => {}
            _ => return Err(VtkError::TooMany("cells")),
        }
        let heights = std::mem::take(&mut self.heights);
        let used = self
            .faces
            .iter()
            .flat_map(|face| face.corners)
            .filter(|&corner| corner != NONE);
        let (low, high) = used
            .map(|corner| self.points[corner as usize].extend(heights[corner as usize]))
            .filter(|point| point.is_finite())
            .fold((DVec3::INFINITY, DVec3::NEG_INFINITY), |(low, high), p| {
                (low.min(p), high.max(p))
            });
        let extent = high - low;
        if extent.z > FLATNESS * extent.x.max(extent.y) {
            return Err(VtkError::ThreeDimensional(format!(
                "z runs from {} to {}",
                low.z, high.z
            )));
        }
        Ok(self)
    }
}

fn vectors(array: &Element, count: usize, decoder: &mut Decoder) -> Result<Vec<DVec3>, VtkError> {
    let width = array::components(array)?;
    if width != 2 && width != 3 {
        return Err(array::fault(
            array,
            format!("needs 2 or 3 components, and has {width}"),
        ));
    }
    let values = decoder.exactly(array, count * width)?;
    let vector = |v: &[f64]| DVec3::new(v[0], v[1], v.get(2).copied().unwrap_or(0.0));
    Ok(values.chunks_exact(width).map(vector).collect())
}

fn scalars(array: &Element, count: usize, decoder: &mut Decoder) -> Result<Vec<f64>, VtkError> {
    let width = array::components(array)?;
    let values = decoder.exactly(array, count.saturating_mul(width))?;
    if width == 1 {
        return Ok(values);
    }
    let length = |vector: &[f64]| vector.iter().map(|v| v * v).sum::<f64>().sqrt();
    Ok(values.chunks_exact(width).map(length).collect())
}
