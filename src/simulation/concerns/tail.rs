//! A front that invades an unstable state, led by a tail that the mesh does not resolve.

use glam::{DVec2, DVec3};

use super::concern::{Concern, Cure, rounded};
use crate::adaptive::UnstableState;
use crate::algorithm::State;
use crate::mesh::Range;
use crate::problem::ConcernKind;
use crate::problem::{Limiter, Problem};

/// A triangle is too coarse if the true tail falls by e to this power across it.
const COARSE: f64 = 4.0;
/// Under a limiter, this share of the triangles at the foot of the front must be so.
const COARSE_SHARE: f64 = 0.1;
/// On a steep triangle, the distance from the state falls by this factor.
const STEEP: f64 = 20.0;
/// A front has formed when the reaction has had time to multiply u by e to this power.
const FORMING: f64 = 6.0;

pub fn unresolved(problem: &Problem, state: &State, time: f64) -> Option<Concern> {
    let State {
        topology,
        vertices,
        values,
    } = state;
    let settings = &problem.settings;
    if settings.steady {
        return None;
    }
    let rest = UnstableState::find(problem, vertices, || Range::of(values), time)?;
    // A limiter bounds the tail, which is enough unless the front itself stays coarse once formed.
    let (bounded, patience) = match settings.limiter {
        Limiter::None => (0.0, 0.0),
        Limiter::Fct | Limiter::Repair => (STEEP * rest.nearness(), FORMING),
    };
    let distances = |k: usize| {
        DVec3::from(topology.triangles[k].map(|vertex| rest.distance(values[vertex as usize])))
    };
    let steep = |k: usize| {
        let (corners, triangle) = (distances(k), topology.corners(vertices, k));
        let (high, low) = (corners.max_element(), corners.min_element());
        (high > bounded.max(STEEP * low)).then(|| {
            let gradient = triangle.gradient_of(corners);
            Fall {
                place: triangle.centroid(),
                high,
                direction: gradient.normalize_or_zero(),
                across: (high - low) / gradient.length(),
            }
        })
    };
    let falls: Vec<Fall> = (0..topology.triangles.len()).filter_map(steep).collect();
    let places: Vec<DVec2> = falls.iter().map(|fall| fall.place).collect();
    let own = rest.linearised(problem, &places, time);
    let diffusion = rest.diffusion(problem, &places, falls.iter().map(|fall| fall.high), time);
    let judge = |(k, fall): (usize, &Fall)| {
        let (rate, capacity) = (own[k].rate, own[k].capacity);
        let length = (diffusion[k].form(fall.direction, fall.direction) / (capacity * rate)).sqrt();
        // What the triangle passes on must have time to grow to the height of the front.
        let matters = rate * (settings.end - time) > (rest.width / fall.high).ln();
        (matters && rate * time >= patience && fall.across > COARSE * length)
            .then_some((*fall, length))
    };
    let coarse: Vec<(Fall, f64)> = falls.iter().enumerate().filter_map(judge).collect();
    let on_front = (0..topology.triangles.len())
        .map(distances)
        .filter(|corners| corners.min_element() < bounded && bounded < corners.max_element());
    if (coarse.len() as f64) < COARSE_SHARE * on_front.count() as f64 {
        return None;
    }
    let (fall, length) = coarse
        .into_iter()
        .max_by(|a, b| a.0.high.total_cmp(&b.0.high))?;
    let finding = format!(
        "u = {} is unstable, so a front's speed is set by the tail ahead of it, which falls by a factor of e in {} but lies on triangles {} across",
        rounded(rest.level),
        rounded(length),
        rounded(fall.across)
    );
    Some(Concern::new(
        ConcernKind::Tail,
        finding,
        Some(fall.place),
        Cure::auto(problem),
    ))
}

/// A triangle on which u falls steeply toward the state.
#[derive(Clone, Copy)]
struct Fall {
    place: DVec2,
    /// The distance from the state at its top.
    high: f64,
    direction: DVec2,
    /// Its width in that direction.
    across: f64,
}
