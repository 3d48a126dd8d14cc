//! Keeps a move from inverting a triangle.

use glam::DVec2;

use crate::mesh::{Topology, Triangle};
use crate::parallel;

/// The share of its area that a triangle keeps in one move, in reference and in physical space.
const REFERENCE_KEEPS: f64 = 0.05;
const PHYSICAL_KEEPS: f64 = 0.2;
/// No triangle shrinks past this share of its reference area, or many moves could add up to none.
const SMALLEST_RATIO: f64 = 1e-8;
/// After this many halvings, the mesh stays where it is.
const MOST_HALVINGS: i32 = 12;

/// The triangles that a move is too long for.
pub type Squeezed = Vec<u32>;

fn verdict(squeezed: Squeezed) -> Result<(), Squeezed> {
    if squeezed.is_empty() {
        Ok(())
    } else {
        Err(squeezed)
    }
}

pub fn check_reference(topology: &Topology, moved: &[DVec2]) -> Result<(), Squeezed> {
    verdict(parallel::select(topology.triangles.len(), |k| {
        let least = REFERENCE_KEEPS * topology.corners(&topology.reference, k).signed_area();
        let holds = topology.corners(moved, k).signed_area() >= least;
        !holds
    }))
}

/// The mesh halfway counts too, since ALE assembles on it.
pub fn check_physical(topology: &Topology, from: &[DVec2], to: &[DVec2]) -> Result<(), Squeezed> {
    let tiny = SMALLEST_RATIO * topology.area;
    verdict(parallel::select(topology.triangles.len(), |k| {
        let (old, new) = (topology.corners(from, k), topology.corners(to, k));
        let halfway = Triangle([0, 1, 2].map(|corner| old.0[corner].midpoint(new.0[corner])));
        let (before, after) = (old.signed_area(), new.signed_area());
        let collapses = after < tiny.min(before * (1.0 - 1e-6))
            && after < SMALLEST_RATIO * topology.corners(&topology.reference, k).signed_area();
        let holds =
            after >= PHYSICAL_KEEPS * before && halfway.signed_area() >= PHYSICAL_KEEPS * before;
        !holds || collapses
    }))
}

/// What the guard let through.
pub struct Verdict<T> {
    /// `None` if no move is safe.
    pub allowed: Option<T>,
    pub share: f64,
    /// The triangles that stopped the last attempt to fail.
    pub held_back: Squeezed,
}

/// Halves the whole move until `attempt` takes it. Shortening single vertices would leave scars.
pub fn shorten<T>(mut attempt: impl FnMut(f64) -> Result<T, Squeezed>) -> Verdict<T> {
    let mut held_back = Vec::new();
    for halvings in 0..=MOST_HALVINGS {
        let share = 0.5_f64.powi(halvings);
        match attempt(share) {
            Ok(allowed) => {
                return Verdict {
                    allowed: Some(allowed),
                    share,
                    held_back,
                };
            }
            Err(squeezed) => held_back = squeezed,
        }
    }
    Verdict {
        allowed: None,
        share: 0.0,
        held_back,
    }
}
