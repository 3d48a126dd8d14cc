//! One frame as it is read, before it is judged.

use std::sync::Arc;

use glam::DVec2;

use super::displacement;
use super::triangulation::Triangulation;
use crate::debugger::cells::{Connectivity, Geometry, Rounding};
use crate::debugger::formats::dataset::{Centring, Dataset, Field};
use crate::debugger::formats::error::Fault;
use crate::debugger::formats::planar::Planar;
use crate::mesh::NONE;

/// The fields that are taken from each frame.
#[derive(Clone, Debug, Default)]
pub(super) struct Selection {
    pub displacement: Option<String>,
    pub colouring: Option<String>,
    /// Fields that look like a displacement, when none was named.
    pub suspects: Vec<String>,
}

impl Selection {
    pub fn includes(&self, name: &str) -> bool {
        let mut motions = self.displacement.iter().chain(&self.suspects);
        self.colouring.as_deref() == Some(name)
            || motions.any(|text| displacement::mentions(text, name))
    }
}

pub struct Pose {
    pub index: usize,
    /// That of the first frame if it has the same cells, and else this one's own.
    pub mesh: Arc<Triangulation>,
    pub vertices: Arc<Vec<DVec2>>,
    /// The points before their displacement was added, if one was.
    pub undisplaced: Option<Arc<Vec<DVec2>>>,
    pub rounding: Rounding,
    /// The two axes of the mesh's plane, and its normal.
    pub axes: [usize; 3],
    pub values: Arc<Vec<f64>>,
    /// Of the file's cells, less ghosts.
    pub cell_count: usize,
    /// The first of the suspected displacements that moves a point.
    pub motion: Option<String>,
    pub warnings: Vec<String>,
    notes: Vec<(String, f64)>,
}

impl Pose {
    /// `first` is the mesh of the first frame, when this is a later one.
    pub(super) fn new(
        index: usize,
        dataset: &Dataset,
        selection: &Selection,
        first: Option<&Arc<Triangulation>>,
    ) -> Result<Self, Fault> {
        let mut planar = Planar::of(dataset)?;
        let mut warnings = [&dataset.warnings[..], &planar.warnings].concat();
        let mut undisplaced = None;
        if let Some(text) = &selection.displacement {
            let moved = displacement::apply(dataset, &planar, text)?;
            undisplaced = Some(Arc::new(std::mem::replace(&mut planar.points, moved)));
            let mut fields = dataset
                .fields
                .iter()
                .filter(|field| displacement::mentions(text, &field.name));
            if !planar.is_slab && fields.any(|field| field.is_partial) {
                warnings.push(format!(
                    "some pieces lack `{text}`, and stay where they are"
                ));
            }
        }
        let colouring = selection
            .colouring
            .as_ref()
            .and_then(|name| dataset.field(name));
        let values = colouring.and_then(|field| {
            let warn =
                |cause: &&String| warnings.push(format!("`{}` is shown as 0: {cause}", field.name));
            Some(at_points(
                dataset,
                field,
                field.values.as_ref().inspect_err(warn).ok()?,
            ))
        });
        let (cell_count, rounding, axes) = (planar.cell_count(), planar.rounding, planar.axes);
        let vertices = Arc::new(std::mem::take(&mut planar.points));
        let mesh = mesh_of(
            planar,
            &vertices,
            undisplaced.as_ref().unwrap_or(&vertices),
            first,
        );
        if let Some(&cell) = mesh.connectivity.repeats.first() {
            let (count, number) = (mesh.connectivity.repeats.len(), mesh.numbers[cell as usize]);
            warnings.push(format!(
                "{count} of the cells, such as cell {number}, repeat others, as unmarked ghosts do"
            ));
        }
        Ok(Self {
            values: Arc::new(values.unwrap_or_else(|| vec![0.0; vertices.len()])),
            motion: selection
                .suspects
                .iter()
                .find(|text| displacement::is_moving(dataset, text))
                .cloned(),
            notes: dataset.notes.clone(),
            index,
            mesh,
            vertices,
            undisplaced,
            rounding,
            axes,
            cell_count,
            warnings,
        })
    }

    pub fn note(&self, name: &str) -> Option<f64> {
        self.notes
            .iter()
            .find(|(other, _)| other == name)
            .map(|&(_, value)| value)
    }

    /// Whether each point and cell is the same in both, wherever it has moved.
    pub fn has_mesh_of(&self, other: &Self) -> bool {
        let (own, theirs) = (&self.mesh, &other.mesh);
        Arc::ptr_eq(own, theirs)
            || own.geometry.cells == theirs.geometry.cells
                && is_alike(&own.connectivity, &theirs.connectivity)
    }
}

/// Where each cell has its own points, the lists of nodes are the same for any mesh of one size.
fn is_alike(one: &Connectivity, other: &Connectivity) -> bool {
    one.joined == other.joined && one.wrapping == other.wrapping
}

fn mesh_of(
    planar: Planar,
    vertices: &[DVec2],
    reference: &[DVec2],
    first: Option<&Arc<Triangulation>>,
) -> Arc<Triangulation> {
    let twin = first.filter(|first| {
        first.connectivity.joined.len() == vertices.len()
            && first.geometry.cells == planar.cells
            && first.numbers == planar.numbers
    });
    let is_plain = |own: &Connectivity| {
        own.wrapping.is_empty() && own.joined.iter().copied().eq(0..vertices.len() as u32)
    };
    if let Some(twin) = twin.filter(|twin| is_plain(&twin.connectivity)) {
        return Arc::clone(twin);
    }
    let geometry = Geometry::new(planar.cells);
    let mut connectivity = Connectivity::new(&geometry, vertices, reference, planar.rounding);
    if let Some(twin) = twin.filter(|twin| is_alike(&twin.connectivity, &connectivity)) {
        return Arc::clone(twin);
    }
    if let Some(first) = first {
        connectivity.orient_lone_cells_as(&first.connectivity);
    }
    Arc::new(Triangulation::new(
        geometry,
        connectivity,
        planar.numbers,
        reference,
    ))
}

/// The field, or its length if it is a vector. A cell field is averaged around each point.
fn at_points(dataset: &Dataset, field: &Field, values: &[f64]) -> Vec<f64> {
    let size = |own: &[f64]| match own {
        [scalar] => *scalar,
        _ => own.iter().map(|value| value * value).sum::<f64>().sqrt(),
    };
    let sizes = values.chunks_exact(field.components).map(size);
    if field.centring == Centring::Point {
        return sizes.collect();
    }
    let dimension = |kind| crate::debugger::formats::kind::dimension(kind);
    let top = dataset.cells().map(|(kind, _)| dimension(kind)).max();
    let mut sums = vec![(0.0, 0.0); dataset.points.len()];
    for ((_, nodes), size) in dataset
        .cells()
        .zip(sizes)
        .filter(|((kind, _), _)| Some(dimension(*kind)) == top)
    {
        for &node in nodes.iter().filter(|&&node| node != NONE) {
            let (sum, count) = &mut sums[node as usize];
            (*sum, *count) = (*sum + size, *count + 1.0);
        }
    }
    sums.into_iter()
        .map(|(sum, count): (f64, f64)| sum / count.max(1.0))
        .collect()
}
