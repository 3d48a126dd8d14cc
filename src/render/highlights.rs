//! The triangles that a picture singles out.

use std::collections::{BTreeSet, HashSet};
use std::sync::Arc;

use egui::Color32;
use glam::DVec2;

use super::{Theme, Threshold};
use crate::mesh::Topology;
use crate::snapshot::{Snapshot, Tangle};

/// The triangles that are singled out, from the mildest kind to the worst.
pub(super) struct Highlights(pub [Vec<u32>; 3]);

impl Highlights {
    pub const COLOURS: [Color32; 3] = [Theme::THIN, Theme::HELD_BACK, Theme::INVERTED];

    /// Thin triangles are marked only with a threshold, as a layer may well need them.
    pub fn new(snapshot: &Snapshot, thin: Option<Threshold>) -> Self {
        let inverted = snapshot
            .tangle
            .as_ref()
            .map_or_else(Vec::new, |tangle| tangle.triangles.clone());
        let Some(thin) = thin else {
            return Self([Vec::new(), snapshot.held_back.clone(), inverted]);
        };
        let listed: HashSet<u32> = inverted.iter().copied().collect();
        let thin = thin
            .thin_triangles(snapshot)
            .map(|triangle| triangle as u32)
            .filter(|triangle| !listed.contains(triangle));
        Self([thin.collect(), snapshot.held_back.clone(), inverted])
    }

    pub fn is_empty(&self) -> bool {
        self.0.iter().all(Vec::is_empty)
    }

    /// For each triangle: 0, or one more than the index of its colour.
    pub fn codes(&self, triangle_count: usize) -> Vec<u8> {
        let mut codes = vec![0; triangle_count];
        for (code, triangles) in (1..).zip(&self.0) {
            for &triangle in triangles {
                codes[triangle as usize] = code;
            }
        }
        codes
    }

    /// The colour and the count of each kind there is, worst first.
    pub fn key(&self, snapshot: &Snapshot) -> Vec<(Color32, String)> {
        let counted = |kind: usize, name: &str| {
            let count = self.0[kind].len();
            (count > 0).then(|| format!("{count} {name}"))
        };
        let texts = [
            counted(0, "thin"),
            counted(1, "held back by the guard"),
            snapshot.tangle.as_ref().map(Tangle::tally),
        ];
        let kinds = Self::COLOURS.into_iter().zip(texts).rev();
        kinds
            .filter_map(|(colour, text)| Some((colour, text?)))
            .collect()
    }
}

/// What the snapshots before one tell of a triangle in it.
#[derive(Clone)]
pub struct Focus {
    pub snapshot: Arc<Snapshot>,
    pub triangle: u32,
    /// Where each corner has been, oldest first.
    pub trails: [Vec<DVec2>; 3],
}

/// A triangle and all that share a vertex with it.
pub fn patch(topology: &Topology, triangle: usize) -> BTreeSet<usize> {
    let stars = topology.triangles[triangle]
        .iter()
        .flat_map(|&vertex| topology.star(vertex as usize));
    stars.map(|corner| corner.triangle as usize).collect()
}
