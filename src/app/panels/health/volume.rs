//! The inverted cells of a volume, each a button that brings it into the close view.

use egui::Ui;

use crate::render::View;
use crate::snapshot::{Snapshot, Volume};

const LISTED: usize = 24;

pub(super) fn show(ui: &mut Ui, view: &mut View, snapshot: &Snapshot, volume: &Volume) {
    let ids = snapshot
        .tangle
        .as_ref()
        .and_then(|tangle| tangle.ids.as_ref());
    let cells = if volume.inverted.is_empty() {
        &[volume.worst][..]
    } else {
        &volume.inverted
    };
    for (rank, &cell) in cells.iter().take(LISTED).enumerate() {
        let element = ids.map_or(String::new(), |ids| format!(" (element {})", ids[rank]));
        let name = format!("Cell {}{element}", volume.cells.number(cell as usize));
        if ui
            .selectable_label(view.volume.cell == Some(cell), name)
            .clicked()
        {
            view.volume.cell = Some(cell);
        }
    }
    if cells.len() > LISTED {
        ui.weak(format!("and {} more", cells.len() - LISTED));
    }
}
