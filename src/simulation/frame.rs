//! The state of a run after one step. The next step depends on nothing else.

use std::sync::Arc;

use glam::{DVec2, DVec3};

use super::Tangle;
use super::bounds::Bounds;
use super::clock::Clock;
use super::concerns::Evidence;
use super::rounds::Rounds;
use super::state::{Experience, State};
use crate::fem::Ledger;
use crate::mesh::Topology;
use crate::mesh::cells::Tessellation;
use crate::motion::Edit;
use crate::parallel;
use crate::problem::Problem;

#[derive(Clone, Debug)]
pub struct Frame {
    pub step: usize,
    /// In a steady problem, the round.
    pub time: f64,
    /// Of the step that led here.
    pub dt: f64,
    pub vertices: Arc<Vec<DVec2>>,
    /// The vertices before that step. On a fixed mesh it is the same `Arc`. If the step reconnected
    /// the mesh, they are those after the edits, so they always fit `topology`.
    pub previous: Arc<Vec<DVec2>>,
    pub values: Arc<Vec<f64>>,
    pub topology: Arc<Topology>,
    /// The true shape of another solver's cells, if they are curved or have more than three corners.
    pub tessellation: Option<Arc<Tessellation>>,
    /// What was in force during that step. Another solver's frame has none.
    pub problem: Option<Arc<Problem>>,
    pub diagnostics: Diagnostics,
    /// The equation is never solved on a tangled mesh: its values are those of the frame before.
    pub tangle: Option<Tangle>,
    /// The triangles for whose sake the guard shortened this step's move.
    pub held_back: Vec<u32>,
    /// The flips, splits and collapses of that step.
    pub edits: Vec<Edit>,
    /// `None` in a frame that was read from a file, from which no run can go on.
    pub(super) continuation: Option<Continuation>,
}

/// What a run carries from step to step besides the mesh and the solution.
#[derive(Clone, Debug, Default)]
pub(super) struct Continuation {
    pub clock: Clock,
    pub bounds: Bounds,
    pub experience: Experience,
    pub evidence: Evidence,
    pub rounds: Rounds,
    /// What the equation has added to ∫mu, and what that has in fact grown by, paint aside.
    pub ledger: Ledger,
    pub stored: f64,
    pub is_last: bool,
}

/// The figures of a frame that are cheap enough to take at every step.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Diagnostics {
    pub min: f64,
    pub max: f64,
    pub integral: f64,
    pub area: f64,
    /// The bounds that the true solution keeps, where there are any.
    pub lower: Option<f64>,
    pub upper: Option<f64>,
    /// How far this frame is past them, at least 0.
    pub undershoot: f64,
    pub overshoot: f64,
    /// The least signed area of a triangle over its area in the reference mesh.
    pub area_ratio: f64,
    pub backed_off: bool,
    /// From here on, over the whole run so far.
    pub worst_undershoot: f64,
    pub worst_overshoot: f64,
    pub min_area_ratio: f64,
    pub initial_integral: f64,
    pub back_offs: usize,
    pub reconnections: usize,
}

impl Diagnostics {
    /// Of a first frame with no bounds.
    pub(super) fn of(topology: &Topology, vertices: &[DVec2], values: &[f64]) -> Self {
        let parts = parallel::each(parallel::chunks(topology.triangles.len()), |range| {
            let (mut area, mut integral, mut ratio) = (0.0, 0.0, f64::INFINITY);
            for k in range {
                let own = topology.corners(vertices, k).signed_area();
                let reference = topology.corners(&topology.reference, k).signed_area().abs();
                area += own;
                let corners = topology.triangles[k].map(|vertex| values[vertex as usize]);
                let mut sum: f64 = corners.iter().sum();
                if !topology.space.is_planar() {
                    let depths = DVec3::from(
                        topology
                            .corners(vertices, k)
                            .0
                            .map(|corner| topology.space.depth(corner)),
                    );
                    sum = 0.25 * (sum * depths.element_sum() + depths.dot(corners.into()));
                }
                integral += own * sum;
                if own < ratio * reference {
                    ratio = own / reference;
                }
            }
            [area, integral / 3.0, ratio]
        });
        let integral = parts.iter().map(|part| part[1]).sum();
        let area_ratio = parts
            .iter()
            .map(|part| part[2])
            .fold(f64::INFINITY, f64::min);
        let ranges = parallel::each(parallel::chunks(values.len()), |range| {
            let values = values[range].iter().copied();
            (
                values.clone().fold(f64::INFINITY, f64::min),
                values.fold(f64::NEG_INFINITY, f64::max),
            )
        });
        Self {
            min: ranges
                .iter()
                .map(|range| range.0)
                .fold(f64::INFINITY, f64::min),
            max: ranges
                .iter()
                .map(|range| range.1)
                .fold(f64::NEG_INFINITY, f64::max),
            integral,
            area: parts.iter().map(|part| part[0]).sum(),
            area_ratio,
            min_area_ratio: area_ratio,
            initial_integral: integral,
            ..Self::default()
        }
    }

    /// The same, measured against a lower and an upper bound.
    pub fn within(self, [lower, upper]: [Option<f64>; 2]) -> Self {
        let excess = |by: f64| if by > 0.0 { by } else { 0.0 };
        let undershoot = lower.map_or(0.0, |lower| excess(lower - self.min));
        let overshoot = upper.map_or(0.0, |upper| excess(self.max - upper));
        Self {
            lower,
            upper,
            undershoot,
            overshoot,
            worst_undershoot: undershoot,
            worst_overshoot: overshoot,
            ..self
        }
    }

    /// The same, for the frame after `before`.
    pub(super) fn following(self, before: &Self, backed_off: bool, edits: usize) -> Self {
        Self {
            backed_off,
            worst_undershoot: before.worst_undershoot.max(self.undershoot),
            worst_overshoot: before.worst_overshoot.max(self.overshoot),
            min_area_ratio: before.min_area_ratio.min(self.area_ratio),
            initial_integral: before.initial_integral,
            back_offs: before.back_offs + usize::from(backed_off),
            reconnections: before.reconnections + edits,
            ..self
        }
    }
}

impl Frame {
    /// A frame of a series of files, with the diagnostics that need no equation.
    pub fn from_mesh(
        step: usize,
        time: f64,
        topology: Arc<Topology>,
        vertices: Arc<Vec<DVec2>>,
        previous: Arc<Vec<DVec2>>,
        values: Arc<Vec<f64>>,
        dt: f64,
    ) -> Self {
        Self {
            diagnostics: Diagnostics::of(&topology, &vertices, &values),
            step,
            time,
            dt,
            vertices,
            previous,
            values,
            topology,
            tessellation: None,
            problem: None,
            tangle: None,
            held_back: Vec::new(),
            edits: Vec::new(),
            continuation: None,
        }
    }

    /// The same frame, as the tangled one after `before`.
    pub(super) fn tangled(self, before: &Self, tangle: Tangle) -> Self {
        let earlier = &before.diagnostics;
        let diagnostics = self.diagnostics.within([earlier.lower, earlier.upper]);
        Self {
            tangle: Some(tangle),
            diagnostics: diagnostics.following(earlier, false, self.edits.len()),
            ..self
        }
    }

    pub(super) fn state(&self) -> State {
        State {
            topology: self.topology.clone(),
            vertices: self.vertices.clone(),
            values: self.values.clone(),
        }
    }

    /// Whether the end time is reached, or a steady problem has settled.
    pub fn is_last(&self) -> bool {
        self.continuation
            .as_ref()
            .is_some_and(|continuation| continuation.is_last)
    }

    /// Whether a run can go on from here.
    pub fn is_resumable(&self) -> bool {
        self.continuation.is_some() && self.tangle.is_none()
    }

    /// The `t` of the formulas, which is 0 in a steady problem.
    pub fn formula_time(&self) -> f64 {
        let is_steady = self
            .problem
            .as_ref()
            .is_some_and(|problem| problem.settings.steady);
        if is_steady { 0.0 } else { self.time }
    }
}
