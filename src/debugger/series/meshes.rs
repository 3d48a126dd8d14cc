//! A frame's cells in the plane, in space, or both if it is one cell thick.

use std::sync::Arc;

use glam::{DVec2, DVec3};

use super::triangulation::Triangulation;
use crate::debugger::cells::{Rounding, Verdict, first_inversion};
use crate::debugger::solids::{Shape, SolidMesh};

/// Where a frame's points are. A volume has none in the plane.
#[derive(Clone)]
pub struct Positions {
    pub plane: Arc<Vec<DVec2>>,
    pub space: Arc<Vec<DVec3>>,
}

#[derive(Clone)]
pub struct Meshes {
    /// It has no cells in a volume. In a slab it has a face of each of the `solids`, in their order.
    pub plane: Arc<Triangulation>,
    pub solids: Option<Arc<SolidMesh>>,
    /// The two axes of the plane, and its normal.
    pub axes: [usize; 3],
}

impl Meshes {
    /// The cells, unless they are those of a plane mesh.
    pub fn volume(&self) -> Option<&Arc<SolidMesh>> {
        self.solids
            .as_ref()
            .filter(|_| self.plane.numbers.is_empty())
    }

    /// The file's number of each cell.
    pub fn numbers(&self) -> &[u32] {
        self.volume()
            .map_or(&self.plane.numbers, |solids| &solids.numbers)
    }

    /// For each point, the first that stands for the same vertex.
    pub fn joined(&self) -> &[u32] {
        self.solids
            .as_ref()
            .map_or(&self.plane.connectivity.joined, |solids| &solids.joined)
    }

    pub fn positions(&self, space: Arc<Vec<DVec3>>) -> Positions {
        let shown = if self.volume().is_some() {
            &[][..]
        } else {
            &space[..]
        };
        Positions {
            plane: Arc::new(projected(shown, self.axes)),
            space,
        }
    }

    /// A slab's cell is inverted if its face is, or if it is as a whole.
    pub fn verdict(
        &self,
        now: &Positions,
        before: Option<&Positions>,
        rounding: Rounding,
    ) -> Verdict {
        let in_space = |solids: &SolidMesh| {
            solids.verdict(&now.space, before.map(|own| &own.space[..]), rounding)
        };
        if let Some(solids) = self.volume() {
            return in_space(solids);
        }
        let Triangulation {
            geometry,
            connectivity,
            topology,
            ..
        } = &*self.plane;
        let before = before.map(|own| &own.plane[..]);
        let mut verdict = Verdict::of(
            geometry,
            connectivity,
            &now.plane,
            before,
            &topology.reference,
            rounding,
        );
        if let Some(solids) = &self.solids {
            let is_left = |cell: &u32| {
                connectivity.is_judged[*cell as usize]
                    && verdict.rounded.binary_search(cell).is_err()
            };
            let whole: Vec<u32> = in_space(solids)
                .inverted
                .into_iter()
                .filter(is_left)
                .collect();
            verdict.inverted.extend(whole);
            verdict.inverted.sort_unstable();
            verdict.inverted.dedup();
        }
        verdict
    }

    /// The file's cell that inverts first, and how many more moves like that between these frames it
    /// lasts.
    pub fn first_inversion(
        &self,
        frames: [&Positions; 2],
        rounding: Rounding,
    ) -> Option<(u32, f64)> {
        let Triangulation {
            geometry,
            connectivity,
            ..
        } = &*self.plane;
        let in_plane = first_inversion(
            geometry,
            connectivity,
            frames.map(|own| &own.plane[..]),
            rounding,
        );
        let in_space = (self.solids.as_ref())
            .and_then(|solids| solids.first_inversion(frames.map(|own| &own.space[..]), rounding));
        let (cell, moves) = in_plane
            .into_iter()
            .chain(in_space)
            .min_by(|a, b| a.1.total_cmp(&b.1))?;
        Some((self.numbers()[cell], moves))
    }

    /// The cells that are listed clockwise, or with a negative volume, while they are sound. Where a
    /// format allows either prism, the way of most prisms is the right one.
    pub fn reversed(&self, has_either_prism: bool) -> Vec<u32> {
        let Some(solids) = &self.solids else {
            let own = &self.plane.connectivity;
            let is_reversed =
                |&cell: &u32| own.clockwise[cell as usize] && own.is_judged[cell as usize];
            return (0..own.clockwise.len() as u32)
                .filter(is_reversed)
                .collect();
        };
        let is_prism = |cell: usize| {
            has_either_prism && solids.cells().elements()[cell].shape() == Some(Shape::Prism)
        };
        let cells = || (0..solids.numbers.len()).filter(|&cell| solids.is_judged[cell]);
        let prisms_are_turned = cells()
            .filter(|&cell| is_prism(cell))
            .map(|cell| solids.sign(cell))
            .sum::<f64>()
            < 0.0;
        let reversed = cells()
            .filter(|&cell| solids.is_reversed[cell] != (prisms_are_turned && is_prism(cell)));
        reversed.map(|cell| cell as u32).collect()
    }
}

pub(super) fn projected(points: &[DVec3], [x, y, _]: [usize; 3]) -> Vec<DVec2> {
    points
        .iter()
        .map(|point| DVec2::new(point[x], point[y]))
        .collect()
}
