//! What one of our own recordings knows besides its meshes: the equation, and the boundary's parts.

use std::path::Path;
use std::sync::Arc;

use glam::DVec2;

use super::pose::Pose;
use super::triangulation::Triangulation;
use crate::files::recording::{self, note};
use crate::mesh::{BoundaryEdge, Locator, Topology};
use crate::problem::Setup;
use crate::simulation::{Frame, Tangle};

/// The setup of the recording's case, if that is the case of its frames.
pub(super) fn setup(folder: &Path, version: u32, first: &Pose) -> Result<Setup, String> {
    let setup = recording::setup_of(folder, version)?;
    let is_unchanged = first
        .note(note::CASE_CHECKSUM)
        .is_some_and(|own| Some(own) == recording::case_checksum(folder));
    match is_unchanged || has_triangles_of(&first.mesh, &setup.topology) {
        true => Ok(setup),
        false => Err(format!(
            "the mesh of its {} is not that of its frames",
            recording::CASE
        )),
    }
}

fn has_triangles_of(mesh: &Triangulation, topology: &Topology) -> bool {
    mesh.topology.reference.len() == topology.reference.len()
        && mesh.topology.triangles == topology.triangles
}

/// The case's own mesh, or else a reconnected one whose boundary edges and triangles have the parts
/// and the zones of the nearest in that.
pub(super) fn topology(
    mesh: &Triangulation,
    Setup {
        topology: start, ..
    }: &Setup,
) -> Arc<Topology> {
    if has_triangles_of(mesh, start) {
        return Arc::clone(start);
    }
    let mut own = Topology::lenient(
        mesh.topology.reference.clone(),
        mesh.topology.triangles.clone(),
    );
    let ends =
        |edge: &BoundaryEdge, points: &[DVec2]| edge.vertices.map(|end| points[end as usize]);
    for edge in &mut own.boundary {
        let [from, to] = ends(edge, &own.reference);
        let middle = from.midpoint(to);
        let distance = |other: &BoundaryEdge| {
            let [from, to] = ends(other, &start.reference);
            let share = (middle - from).dot(to - from) / from.distance_squared(to);
            from.lerp(to, share.clamp(0.0, 1.0))
                .distance_squared(middle)
        };
        let nearest = start
            .boundary
            .iter()
            .map(|other| (distance(other), other))
            .min_by(|a, b| a.0.total_cmp(&b.0));
        edge.parts = nearest.map_or(Vec::new(), |(_, other)| other.parts.clone());
    }
    own.part_names.clone_from(&start.part_names);
    (own.space, own.regions) = (start.space, Arc::clone(&start.regions));
    if !start.zones.is_empty() {
        let locator = Locator::new(start, &start.reference);
        let zone = |triangle: usize| {
            let centroid = own.corners(&own.reference, triangle).centroid();
            start.zones[locator.nearest(start, &start.reference, centroid).triangle]
        };
        own.zones = (0..own.triangles.len()).map(zone).collect();
    }
    Arc::new(own)
}

/// Gives a frame its tangle, its bounds, and what was in force during the step that led to it.
pub(super) fn complete(frame: &mut Frame, pose: &Pose, setup: Option<&Setup>) {
    // A recording always holds the step just before a tangle.
    let tangle = Tangle::find(
        frame.step,
        frame.time,
        &frame.topology,
        &frame.previous,
        &frame.vertices,
    );
    frame.tangle = tangle.map(|tangle| Tangle {
        cells: Some(tangle.triangles.clone()),
        ..tangle
    });
    frame.diagnostics = frame
        .diagnostics
        .within([note::LOWER, note::UPPER].map(|name| pose.note(name)));
    if let Some(ratio) = pose.note(note::AREA_RATIO) {
        (
            frame.diagnostics.area_ratio,
            frame.diagnostics.min_area_ratio,
        ) = (ratio, ratio);
    }
    frame.problem = setup
        .zip(pose.note(note::DT))
        .and_then(|(Setup { problem, .. }, dt)| {
            let changed = problem.with_due_changes((frame.time - dt).max(0.0)).ok()?;
            Some(changed.map_or_else(|| Arc::clone(problem), Arc::new))
        });
}
