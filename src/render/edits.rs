//! Where the mesh was reconnected. Edits come in bursts, so each burst stays for some steps and fades.

use std::sync::Arc;

use egui::{Color32, Painter, Stroke};

use super::shapes::{OVERLAY, RIM};
use super::{Projection, Theme};
use crate::mesh::EditKind;
use crate::snapshot::Snapshot;

const FADING_STEPS: usize = 8;
/// More dots than this would only hide the mesh, so they are thinned evenly.
const MOST_DOTS: usize = 2000;

const KINDS: [(EditKind, Color32, &str); 3] = [
    (EditKind::Flip, OVERLAY, "flipped"),
    (EditKind::Split, Theme::THIN, "split"),
    (EditKind::Collapse, Theme::MESH_VELOCITY, "collapsed"),
];

/// Of the snapshots up to `step`, newest first, the last whose edits have not yet faded.
pub fn last_edited<'a>(
    snapshots: impl Iterator<Item = &'a Arc<Snapshot>>,
    step: usize,
) -> Option<Arc<Snapshot>> {
    let mut recent = snapshots.take_while(|own| step - own.step < FADING_STEPS);
    recent.find(|own| !own.edits.is_empty()).cloned()
}

/// The edits of `edited`, as they look at `step`.
pub(super) fn paint(painter: &Painter, edited: &Snapshot, step: usize, projection: &Projection) {
    let age = step.saturating_sub(edited.step).min(FADING_STEPS);
    let opacity = 1.0 - age as f32 / FADING_STEPS as f32;
    let rim = Stroke::new(0.8, RIM.gamma_multiply(opacity));
    for edit in edited
        .edits
        .iter()
        .step_by(edited.edits.len() / MOST_DOTS + 1)
    {
        let place = projection.screen_from_world(edit.place.map(f64::from).into());
        if let Some((_, colour, _)) = KINDS.into_iter().find(|(kind, ..)| *kind == edit.kind) {
            painter.circle(place, 2.0, colour.gamma_multiply(opacity), rim);
        }
    }
}

/// The colour and the count of each kind.
pub(super) fn key(edited: &Snapshot) -> [(Color32, String); 3] {
    KINDS.map(|(kind, colour, name)| {
        let count = edited.edits.iter().filter(|edit| edit.kind == kind).count();
        (colour, format!("{count} {name}"))
    })
}
