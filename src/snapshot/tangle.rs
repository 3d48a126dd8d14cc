//! Where a mesh is no longer valid.

use std::collections::HashSet;

use serde::Serialize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum TangleKind {
    /// A cell's Jacobian is negative, zero or not finite.
    Inverted,
    /// Sound cells lie over each other, because the boundary crosses itself.
    Overlap,
}

#[derive(Clone, Debug, PartialEq, Serialize, thiserror::Error)]
#[error("the mesh tangled at step {step}: {cause}")]
pub struct Tangle {
    pub kind: TangleKind,
    pub step: usize,
    pub time: f64,
    pub count: usize,
    /// Worst first, by signed area over the area in the reference mesh.
    pub triangles: Vec<u32>,
    /// The centroid of the worst; where it was before, if that is not finite.
    pub position: [f64; 2],
    /// What happened to the worst, in one sentence.
    pub cause: String,
    /// The corner of the worst that went through the opposite edge.
    pub vertex: u32,
    /// That edge.
    pub edge: [u32; 2],
    /// In a series of files, the cell that each of `triangles` is or was cut from.
    pub cells: Option<Vec<u32>>,
}

impl Tangle {
    /// As "2 triangles inverted". Another solver's cells are counted whole.
    pub fn tally(&self) -> String {
        let cells = self
            .cells
            .as_ref()
            .filter(|&cells| *cells != self.triangles);
        let (count, noun) = match cells {
            Some(cells) => (cells.iter().collect::<HashSet<_>>().len(), "cell"),
            None => (self.count, "triangle"),
        };
        let state = match self.kind {
            TangleKind::Inverted => "inverted",
            TangleKind::Overlap => "overlapping",
        };
        format!(
            "{count} {noun}{} {state}",
            if count == 1 { "" } else { "s" }
        )
    }
}
