//! Untangles one frame of a series, and writes it with its cells and fields as they were.

use std::sync::Arc;

use glam::DVec2;

use super::findings;
use super::reading::{Judged, Series};
use super::triangulation::Triangulation;
use crate::debugger::cells::{Verdict, join};
use crate::debugger::formats::error::{Fault, ReadError};
use crate::debugger::formats::{kind, vtk};
use crate::debugger::untangle::untangle;
use crate::snapshot::Snapshot;

/// A sound mesh, near a tangled one.
#[derive(Clone, Debug)]
pub struct Repair {
    pub points: Vec<DVec2>,
    /// Vertices, of which each may have several points.
    pub moved: usize,
    pub longest_move: f64,
}

/// Where no sound mesh was found.
#[derive(Clone, Debug, thiserror::Error)]
#[error("no sound mesh was found: cell {cell} at ({}, {}) {cause}", .position[0] as f32, .position[1] as f32)]
pub struct Unrepaired {
    /// The file's own number.
    pub cell: u32,
    pub position: [f64; 2],
    cause: &'static str,
}

impl Judged {
    /// The frame when its points have gone this share of the way to their repaired places.
    pub fn on_the_way(&self, repair: &Repair, share: f64) -> Snapshot {
        let (old, mesh) = (&self.snapshot, &self.mesh);
        let between = |(from, &to): (&DVec2, &DVec2)| match share < 1.0 && from.is_finite() {
            true => from.lerp(to, share),
            false => to,
        };
        let points: Arc<Vec<DVec2>> = Arc::new(
            old.vertices
                .iter()
                .zip(&repair.points)
                .map(between)
                .collect(),
        );
        let verdict = Verdict::of(
            &mesh.geometry,
            &mesh.connectivity,
            &points,
            None,
            self.pose.rounding,
        );
        let topology = mesh.topology_at(&points, &verdict.inverted);
        let mut snapshot = Snapshot {
            step: old.step,
            time: old.time,
            dt: old.dt,
            name: old.name.clone(),
            ..Snapshot::new(topology, points, Arc::clone(&old.values))
        };
        snapshot.tessellation = mesh.tessellation(&snapshot.topology);
        snapshot.tangle = findings::tangle(&snapshot, mesh, &verdict);
        snapshot
    }

    pub fn repair(&self) -> Result<Repair, Unrepaired> {
        let Triangulation {
            geometry,
            connectivity,
            numbers,
            ..
        } = &*self.mesh;
        let (old, rounding) = (&self.snapshot.vertices, self.pose.rounding);
        let judge = |points: &[DVec2]| Verdict::of(geometry, connectivity, points, None, rounding);
        let stuck = |cell: u32, cause| {
            let corners = geometry
                .cells
                .corners(cell as usize)
                .iter()
                .map(|&corner| old[corner as usize]);
            let finite: Vec<DVec2> = corners.filter(|corner| corner.is_finite()).collect();
            let position = (finite.iter().sum::<DVec2>() / finite.len().max(1) as f64).to_array();
            Unrepaired {
                cell: numbers[cell as usize],
                position,
                cause,
            }
        };
        let inverted = |cell| stuck(cell, "stays inverted while the boundary keeps its shape");
        // A recording's frames come with no verdict.
        let mut tangled = [&self.verdict.inverted[..], &judge(old).inverted].concat();
        tangled.sort_unstable();
        tangled.dedup();
        let points = untangle(geometry, connectivity, old, rounding, &tangled).map_err(inverted)?;
        let verdict = judge(&points);
        if let Some(&cell) = verdict.inverted.first() {
            return Err(inverted(cell));
        }
        if let Some(overlap) = verdict.overlaps.deep.first() {
            return Err(stuck(
                overlap.side.cell,
                "lies on another, since the boundary crosses itself",
            ));
        }
        let moved = (0..points.len())
            .filter(|&k| connectivity.joined[k] as usize == k && has_moved(old[k], points[k]));
        let lengths: Vec<f64> = moved.map(|k| old[k].distance(points[k])).collect();
        Ok(Repair {
            moved: lengths.len(),
            longest_move: lengths.into_iter().fold(0.0, f64::max),
            points,
        })
    }
}

fn has_moved(from: DVec2, to: DVec2) -> bool {
    to.is_finite() && from != to
}

impl Series {
    /// The VTU file of a repaired frame, and what it lacks. Any displacement has been added.
    pub fn repaired_file(
        &self,
        judged: &Judged,
        repair: &Repair,
    ) -> Result<(String, Vec<String>), ReadError> {
        let index = judged.snapshot.step;
        let (mut dataset, old) = (self.dataset(index)?, &judged.snapshot.vertices);
        let refuse = |fault: Fault| Err(fault.in_file(&self.entries()[index].parts[0].file));
        if dataset.points.len() != old.len() {
            return refuse(Fault::damaged("it has changed since it was read"));
        }
        if dataset
            .cells()
            .any(|(kind, _)| kind >= kind::SERENDIPITY_TRIANGLE)
        {
            return refuse(Fault::unusable(
                "VTK has no cells like its incomplete elements of third or higher order",
            ));
        }
        // Ghosts, patches of the boundary and the far face of a slab move with the points that they
        // coincide with.
        let cells = &judged.mesh.geometry.cells;
        let mut is_placed = vec![false; old.len()];
        for cell in (0..cells.len()).filter(|&cell| judged.mesh.connectivity.is_judged[cell]) {
            cells
                .nodes(cell)
                .iter()
                .for_each(|&node| is_placed[node as usize] = true);
        }
        let twins = join::coincident(
            cells,
            old,
            &join::pieces(cells, old.len()),
            judged.pose.rounding,
        );
        let mut targets = vec![None; old.len()];
        for point in (0..old.len()).filter(|&point| has_moved(old[point], repair.points[point])) {
            targets[twins[point] as usize] = Some(repair.points[point]);
        }
        let [x, y, normal] = judged.pose.axes;
        let level = dataset
            .points
            .iter()
            .map(|point| point[normal])
            .find(|level| level.is_finite());
        for (index, point) in dataset.points.iter_mut().enumerate() {
            let followed = targets[twins[index] as usize].filter(|_| !is_placed[index]);
            [point[x], point[y]] = followed.unwrap_or(repair.points[index]).to_array();
            if !point[normal].is_finite() {
                point[normal] = level.unwrap_or(0.0);
            }
        }
        dataset.keep_groups_as_fields();
        let lost = dataset.fields.iter().filter_map(|field| {
            Some(format!(
                "`{}` is left out: {}",
                field.name,
                field.values.as_ref().err()?
            ))
        });
        Ok((
            vtk::dataset_file(&dataset),
            lost.chain(dataset.warnings.iter().cloned()).collect(),
        ))
    }
}
